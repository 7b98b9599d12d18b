//! The sentences of a search with pessimistic scenarios, and of a game with deaths.

use plyscope_envs::Death;
use plyscope_lab::{Game, tuning::Tuned};
use plyscope_search::{Event, ScenarioEvent, Turn};

use super::{Narrator, count, counted, precise};

/// The result of a tuning.
pub fn best_level(tuned: &Tuned) -> String {
    let told = |(level, (baseline, _)): (u32, &(String, _))| format!("Level {level} did best against {baseline}.");
    tuned.best().zip(tuned.0.first()).map(told).unwrap_or_default()
}

/// Who died and when, and until when that could have been avoided.
pub fn death(game: &Game, death: &Death) -> String {
    let (name, start) =
        (game.players().get(usize::from(death.player)).copied().unwrap_or_default(), game.stage().start);
    let rescue = match death.rescue {
        Some((ply, action)) => {
            format!(
                "Had the others moved as they did, {} in move {} would still have saved it.",
                game.action_name(&start, action),
                ply + 1
            )
        }
        None => "No steps of its own shortly before would have saved it.".into(),
    };
    format!("{name} dies in move {}. {rescue}", death.ply + 1)
}

impl Narrator<'_> {
    /// The sentence for `event`, where a search with scenarios tells it otherwise than the rest.
    pub(super) fn tell_of_scenarios(&self, event: &Event) -> Option<String> {
        let (tree, rule) = (self.tree, self.tree.scenarios?);
        let (focus, value) = (tree.pass.focus, |slot| precise(tree.stat(slot).mean().unwrap_or(f64::NAN)));
        Some(match event {
            Event::Scenario(event) => match &**event {
                ScenarioEvent::Tail { room, .. } => match room.iter().position(|&room| room == 0) {
                    Some(_) => "Played out the leaf's scenario: no way lasts to its end untouched.".into(),
                    None => format!(
                        "Played out the leaf's scenario of {}, which does not branch.",
                        counted(room.len(), "board")
                    ),
                },
                ScenarioEvent::Rule(_) => {
                    format!(
                        "Each leaf gets {}, and the others spread for {}.",
                        counted(rule.length, "board"),
                        counted(rule.pessimism, "step")
                    )
                }
                _ => "Weighed the moves of the root.".into(),
            },
            Event::Select(_) => format!("Went on to {}.", self.action_to(focus)),
            Event::Expand { node, .. } => {
                let what = if tree.nodes()[focus].turn == Some(Turn::Others) { "distinct answer" } else { "move" };
                format!("Expanded {}: {}.", self.place(*node), counted(tree.children(focus).count(), what))
            }
            Event::Value { value, .. } => format!("Valued the leaf at {}, by its scenario.", precise(*value)),
            Event::Backup(_) => match tree.nodes()[focus] {
                node if !node.expanded => format!("The leaf keeps its value of {}.", value(focus)),
                node if node.turn == Some(Turn::Others) => {
                    format!("The worst case of {} is {}.", self.action_to(focus), value(focus))
                }
                node => format!("The best below {} is {}.", self.place(node.id), value(focus)),
            },
            Event::PassEnd => {
                let way: Vec<_> = tree.pass.path.iter().skip(1).map(|&slot| self.action_to(slot)).collect();
                format!(
                    "Leaf {}, after {}, is worth {}.",
                    count(tree.passes),
                    way.join(" and then "),
                    value(*tree.pass.path.last()?)
                )
            }
            _ => return None,
        })
    }
}
