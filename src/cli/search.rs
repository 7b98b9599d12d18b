//! `plyscope search`

use plyscope_figure::words::counted;
use plyscope_lab::Venue;
use plyscope_search::{Action, RootAction};
use serde_json::json;

use super::{Common, Failure, experiment::Experiment, output};

/// Make one decision from the start state
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope search --env sokoban --planner sts:passes=64,horizon=4
  plyscope search --env graph:file=bundled:plateau.json --planner mcts:select=uct,c=0.5 --json
  plyscope search --env matrix:noisy=true --planner blo:passes=100000
  plyscope search decoys --side b")]
pub struct Search {
    #[command(flatten)]
    experiment: Experiment,
    /// The episode, which in a collection is the level's number [default: the scene's, or 0]
    #[arg(long, value_name = "N")]
    episode: Option<u32>,
    #[command(flatten)]
    common: Common,
}

impl Search {
    pub fn run(self) -> Result<(), Failure> {
        let scene = self.experiment.single(&self.common)?;
        let (venue, index) = (Venue::open(&scene.env)?, self.episode.unwrap_or(scene.episode));
        if let Some(levels) = venue.levels().filter(|&levels| self.episode.is_some() && index >= levels) {
            return Err(Failure::Usage(format!("there is no level {index}: they are numbered 0 to {}", levels - 1)));
        }
        let game = venue.game(scene.seed, index)?;
        let mut run = super::experiment::runs(&scene)?.remove(0);
        (run.most_moves, run.by_hand, run.opponent) = (1, Vec::new(), None);
        run.needs_nobody()?;
        let truth = game.true_value(run.discount().unwrap_or(1.0));

        let spinner = output::spinner("searching");
        let episode = game.play(&run)?;
        drop(spinner);

        let (decision, start, seconds) = (&episode.last_decision, game.stage().start, episode.time.as_secs_f64());
        let name = |action| game.action_name(&start, action);
        let chosen = decision.root.iter().position(|root| Some(root.action) == decision.action);
        if chosen.is_none() {
            let cause = if episode.solved { "is already solved" } else { "has no legal move" };
            output::note("warning", &format!("the start state {cause}"));
        }
        let shares = |root: &[RootAction]| root.iter().map(|root| root.share).collect::<Vec<_>>();
        let strategies = decision.reply.as_ref().map(|reply| [shares(&decision.root), shares(&reply.root)]);
        let exploitability =
            game.payoffs().zip(strategies.as_ref()).and_then(|(game, strategies)| game.exploitability(strategies));

        if self.common.json {
            let root = decision.root.iter().enumerate().map(|(index, root)| {
                json!({ "action": index, "name": name(root.action), "visits": root.visits, "q": root.q })
            });
            let mut result = json!({
                "action": chosen,
                "value": decision.value,
                "root": root.collect::<Vec<_>>(),
                "nodes": decision.nodes,
                "expansions": decision.effort.expansions,
                "passes": decision.effort.passes,
                "seconds": seconds,
            });
            if let Some(truth) = truth {
                result["true_value"] = json!(truth);
            }
            if let Some(strategies) = &strategies {
                result["strategies"] = json!(strategies);
            }
            if let Some(exploitability) = exploitability {
                result["exploitability"] = json!(exploitability);
            }
            if game.traits().chance {
                result["outcomes_by_depth"] = json!(decision.outcomes_by_depth);
            }
            return Ok(output::print_json(&result)?);
        }
        let table = |heading: &str, root: &[RootAction], played: Option<Action>| {
            let share = |text: String| strategies.is_some().then_some(text);
            let header =
                [heading, "visits", "q"].map(String::from).into_iter().chain(share("strategy".into())).collect();
            let most = root.iter().map(|root| root.share).fold(0.0, f64::max);
            let row = |root: &RootAction| {
                let q = root.q.map_or("untried".into(), |q| format!("{q:.4}"));
                let stays = if root.stays { "changes nothing, so it leads back to the root" } else { "" };
                let mark = match Some(root.action) == played {
                    true if strategies.is_some() && root.share < most => "← played, by a draw",
                    true => "← played",
                    false => stays,
                };
                [name(root.action), root.visits.to_string(), q]
                    .into_iter()
                    .chain(share(format!("{:.4}", root.share)))
                    .chain([mark.into()])
                    .collect()
            };
            output::table(&[header].into_iter().chain(root.iter().map(row)).collect::<Vec<_>>())
        };
        let tables = match (&decision.reply, game.players()) {
            (Some(reply), [first, second]) => {
                [table(first, &decision.root, decision.action), table(second, &reply.root, Some(reply.action))]
                    .join("\n")
            }
            _ => table("action", &decision.root, decision.action),
        };
        let exploitability = exploitability.map(|gap| format!("\nThe strategies' exploitability is {gap:.4}"));
        let effort = decision.effort;
        let truth = truth.map(|truth| format!("\nThe true value is {truth:.4}"));
        let counts: Vec<_> = decision.outcomes_by_depth.iter().map(u32::to_string).collect();
        let outcomes = (!counts.is_empty()).then(|| format!("\nOutcomes by depth: {}", counts.join(", ")));
        Ok(output::print(&format!(
            "{}\n{} values the root at {:.4}, after {} and {}: {} in {seconds:.3} s{}",
            tables,
            run.label,
            decision.value,
            counted(effort.passes, "pass"),
            counted(effort.expansions, "expansion"),
            counted(decision.nodes, "node"),
            truth.into_iter().chain(exploitability).chain(outcomes).collect::<String>(),
        ))?)
    }
}
