//! Explains a search with pessimistic scenarios.

use plyscope_analysis::{Contribution, Evidence, Explain, PassEnd, RankedMove, narration::Narrator};
use plyscope_core::{
    Action, Choice, Event, Tree, Turn,
    format::{count, counted, precise},
};

use crate::scenarios::{ScenarioEvent, ScenarioTree};

impl Explain for super::Scenarios {
    fn choice(&self, narrator: Narrator<'_>, action: Action, by: Choice) -> Option<String> {
        let judgement = narrator.tree.judgement().filter(|_| by == Choice::Judgement)?;
        Some(format!("Chose {}, {}.", narrator.action_at(0, action), judgement.purpose))
    }

    fn measure(&self, tree: &Tree) -> Option<&'static str> {
        tree.judgement()?.appraisals.iter().any(|evaluation| evaluation.score.is_some()).then_some("score")
    }

    fn merit(&self, tree: &Tree, child: usize) -> Option<f64> {
        let action = tree.nodes()[child].action;
        tree.judgement()?.appraisals.iter().find(|evaluation| evaluation.action == action)?.score.map(f64::from)
    }

    fn deciding_leaves(&self, tree: &Tree, passes: &[PassEnd], moves: [RankedMove; 2]) -> Option<Evidence> {
        let leaf_of = |contender: RankedMove| {
            let slot = std::iter::successors(contender.slot, |&slot| tree.best_child(slot)).last()?;
            let &(node, position) = passes.iter().find(|(leaf, _)| *leaf == tree.nodes()[slot].id)?;
            Some(Contribution { weight: 1.0, node, position, value: tree.q(slot)?, truth: None })
        };
        let remark = "Each of the two moves has the value of one leaf. The Scenario pane has what else was weighed.";
        Some((moves.into_iter().filter_map(leaf_of).collect(), remark))
    }

    fn narrate(&self, narrator: Narrator<'_>, event: &Event) -> Option<String> {
        let tree = narrator.tree;
        let rule = narrator.tree.scenario_rule()?;
        let focus = tree.pass.focus;
        let value = |slot| precise(tree.stat(slot).mean().unwrap_or(f64::NAN));
        Some(match event {
            _ if let Some(event) = event.as_payload() => match event {
                ScenarioEvent::Tail { room, .. } if room.contains(&0) => {
                    "Played out the leaf's scenario: no way lasts to its end untouched.".into()
                }
                ScenarioEvent::Tail { room, .. } => format!(
                    "Played out the leaf's scenario of {}, which does not branch.",
                    counted(room.len(), "board")
                ),
                ScenarioEvent::Rule(_) => {
                    let steps = counted(rule.pessimism, "step");
                    format!("Each leaf gets {}, and the others spread for {steps}.", counted(rule.length, "board"))
                }
                _ => "Weighed the moves of the root.".into(),
            },
            Event::Select(_) => format!("Went on to {}.", narrator.action_to(focus)),
            Event::Expand { node, .. } => {
                let what = if tree.nodes()[focus].turn == Some(Turn::Others) { "distinct answer" } else { "move" };
                format!("Expanded {}: {}.", narrator.place(*node), counted(tree.children(focus).count(), what))
            }
            Event::Value { value, .. } => format!("Valued the leaf at {}, by its scenario.", precise(*value)),
            Event::Backup(_) => match tree.nodes()[focus] {
                node if !node.expanded => format!("The leaf keeps its value of {}.", value(focus)),
                node if node.turn == Some(Turn::Others) => {
                    format!("The worst case of {} is {}.", narrator.action_to(focus), value(focus))
                }
                node => format!("The best below {} is {}.", narrator.place(node.id), value(focus)),
            },
            Event::PassEnd => {
                let path: Vec<_> = tree.pass.path.iter().skip(1).map(|&slot| narrator.action_to(slot)).collect();
                let worth = value(*tree.pass.path.last()?);
                format!("Leaf {}, after {}, is worth {worth}.", count(tree.passes), path.join(" and then "))
            }
            _ => return None,
        })
    }
}
