//! `plyscope search`

use plyscope_core::{
    Action, Decision, RootAction,
    format::{counted, precise},
};
use plyscope_planners::scenarios::{Judgement, MoveEvaluation, ScenarioEvent};
use plyscope_run::WorldFactory;
use serde_json::json;

use super::{Common, Failure, experiment::Experiment, output};

/// Make one decision, from the start state or later in the episode
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope search --env sokoban --planner sts:passes=64,horizon=4
  plyscope search --env graph:file=bundled:plateau.json --planner mcts:select=uct,c=0.5 --json
  plyscope search --env matrix:noisy=true --planner blo:passes=100000
  plyscope search decoys --side b
  plyscope search pommerman --move 60 --agent gold")]
pub struct Search {
    #[command(flatten)]
    experiment: Experiment,
    /// The episode, which in a collection is the level's number [default: the scene's, or 0]
    #[arg(long, value_name = "N")]
    episode: Option<u32>,
    /// The move to decide. The episode is played up to it
    #[arg(long = "move", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    number: u32,
    #[command(flatten)]
    common: Common,
}

impl Search {
    pub fn run(self) -> Result<(), Failure> {
        let scene = self.experiment.single(&self.common)?;
        let factory = WorldFactory::open(&scene.env)?;
        let index = self.episode.unwrap_or(scene.episode);
        if let Some(levels) = factory.levels().filter(|&levels| self.episode.is_some() && index >= levels) {
            return Err(Failure::Usage(format!("there is no level {index}: they are numbered 0 to {}", levels - 1)));
        }
        let game = factory.game(scene.seed, index)?;
        let mut run = super::experiment::planner_setups(&scene)?.remove(0);
        run = if index == scene.episode { run } else { run.without_interventions() };
        run.most_moves = self.number;
        run.by_hand.retain(|hand| hand.number < self.number);
        run.opponent.take_if(|_| self.number == 1);
        if game.has_separate_agents() && !std::ptr::eq(run.of_player(&game, run.watched(&game)), &run) {
            return Err(Failure::Usage("the opponent plays that agent in this episode".into()));
        }
        run.require_no_person()?;
        let truth = game.true_value(run.discount().unwrap_or(1.0)).filter(|_| self.number == 1);

        let spinner = output::spinner("searching");
        let episode = run.play(&game)?;
        drop(spinner);
        if self.number > episode.moves.max(1) {
            return Err(Failure::Usage(format!("the episode is over after {}", counted(episode.moves, "move"))));
        }

        if game.has_separate_agents() && game.actions(&episode.last_state, run.watched(&game)).len() < 2 {
            return Err(Failure::Usage(format!("{} is dead by then", game.players()[usize::from(run.watched(&game))])));
        }
        let decision = &episode.last_decision;
        let start = &episode.last_state;
        let seconds = episode.time.as_secs_f64();
        let name = |action| game.action_name(start, action);
        let chosen = decision.root.iter().position(|root| Some(root.action) == decision.action);
        if chosen.is_none() {
            let cause = if episode.solved { "is already solved" } else { "has no legal move" };
            output::warn(&format!("the start state {cause}"));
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
            if run.is_learned() {
                (result["value"], result["readout"]) = (json!(null), json!(shares(&decision.root)));
            }
            if let Some(truth) = truth {
                result["true_value"] = json!(truth);
            }
            if let Some(strategies) = &strategies {
                result["strategies"] = json!(strategies);
            }
            if let Some(exploitability) = exploitability {
                result["exploitability"] = json!(exploitability);
            }
            if let Some(judgement) = judgement(decision) {
                result["purpose"] = json!(judgement.purpose);
                result["appraisals"] = judgement.appraisals.iter().map(|entry| {
                    json!({ "name": name(entry.action), "own": entry.own, "teammate": entry.teammate, "enemies": entry.enemies, "score": entry.score, "remark": entry.remark })
                }).collect();
            }
            if game.traits().chance {
                result["outcomes_by_depth"] = json!(decision.outcomes_by_depth);
            }
            return output::print_json(&result);
        }
        let chose = if game.replayed_by().is_some() { "← would play" } else { "← played" };
        let table = |heading: &str, root: &[RootAction], played: Option<Action>| {
            let share = |text: String| strategies.is_some().then_some(text);
            let mut header = vec![heading, "visits", if run.is_learned() { "readout" } else { "q" }];
            header.extend(strategies.is_some().then_some("strategy"));
            let most = root.iter().map(|root| root.share).fold(0.0, f64::max);
            let row = |root: &RootAction| {
                let q =
                    run.is_learned().then_some(root.share).or(root.q).map_or("untried".into(), |q| format!("{q:.4}"));
                let stays = if root.stays { "changes nothing, so it leads back to the root" } else { "" };
                let mark = match Some(root.action) == played {
                    true if strategies.is_some() && root.share < most => "← played, by a draw",
                    true => chose,
                    false => stays,
                };
                let mut cells = vec![name(root.action), root.visits.to_string(), q];
                cells.extend(share(format!("{:.4}", root.share)));
                cells.push(mark.into());
                cells
            };
            output::table_with_header(&header, root.iter().map(row))
        };
        let tables = match (&decision.reply, game.players()) {
            _ if let Some(judgement) = judgement(decision) => judgement_table(judgement, decision.action, &name, chose),
            (Some(reply), [first, second]) => {
                [table(first, &decision.root, decision.action), table(second, &reply.root, Some(reply.action))]
                    .join("\n")
            }
            _ => table("action", &decision.root, decision.action),
        };
        let exploitability = exploitability.map(|gap| format!("\nThe strategies' exploitability is {gap:.4}"));
        let verdict = match run.is_learned() {
            true => format!("{} reads the root out", run.label),
            false => format!("{} values the root at {:.4}", run.label, decision.value),
        };
        if self.number > 1 {
            return output::print(&format!("{tables}\n{verdict}"));
        }
        let effort = decision.effort;
        let truth = truth.map(|truth| format!("\nThe true value is {truth:.4}"));
        let counts: Vec<_> = decision.outcomes_by_depth.iter().map(u32::to_string).collect();
        let outcomes = (!counts.is_empty()).then(|| format!("\nOutcomes by depth: {}", counts.join(", ")));
        output::print(&format!(
            "{tables}\n{verdict}, after {} and {}: {} in {seconds:.3} s{}",
            counted(effort.passes, "pass"),
            counted(effort.expansions, "expansion"),
            counted(decision.nodes, "node"),
            truth.into_iter().chain(exploitability).chain(outcomes).collect::<String>(),
        ))
    }
}

/// The table of a search with pessimistic scenarios.
fn judgement_table(
    judgement: &Judgement,
    chosen: Option<Action>,
    name: &dyn Fn(Action) -> String,
    mark: &str,
) -> String {
    let row = |entry: &MoveEvaluation| {
        let numbers = [Some(entry.own), entry.teammate, entry.enemies, entry.score];
        let numbers = numbers.map(|number| number.map_or(String::new(), |number| precise(number.into())));
        let remark =
            if Some(entry.action) == chosen { format!("{mark}, {}", judgement.purpose) } else { entry.remark.clone() };
        [name(entry.action)].into_iter().chain(numbers).chain([remark]).collect()
    };
    output::table_with_header(&["action", "own", "teammate", "enemies", "score"], judgement.appraisals.iter().map(row))
}

/// Why a search with pessimistic scenarios chose as it did.
fn judgement(decision: &Decision) -> Option<&Judgement> {
    match decision.details.as_ref()?.get()? {
        ScenarioEvent::Judgement(judgement) => Some(judgement),
        _ => None,
    }
}
