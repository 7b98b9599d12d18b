//! Explains a learned search.

use plyscope_analysis::{
    Contribution, Evidence, Explain, PassEnd, RankedMove,
    checks::{CheckContext, distribution},
    narration::Narrator,
};
use plyscope_core::{Action, Choice, Event, Selection, Tree, Turn, format::percent};

use crate::learned::MemoryEvent;

impl Explain for super::Learned {
    fn measure(&self, _tree: &Tree) -> Option<&'static str> {
        Some("readout")
    }

    fn merit(&self, tree: &Tree, child: usize) -> Option<f64> {
        tree.root_share(child).map(f64::from)
    }

    fn deciding_leaves(&self, tree: &Tree, passes: &[PassEnd], pair: [RankedMove; 2]) -> Option<Evidence> {
        let places = pair.map(|ranked| tree.children(0).position(|child| Some(child) == ranked.slot).unwrap_or(0));
        let share = |shares: &[f32], place: usize| shares.get(place).copied().map_or(0.0, f64::from);
        let lead = |shares: &[f32]| share(shares, places[0]) - share(shares, places[1]);
        let contribution = |(readouts, &(node, position)): (&[Vec<f32>], _)| Contribution {
            weight: lead(&readouts[1]) - lead(&readouts[0]),
            node,
            position,
            value: f64::NAN,
            truth: None,
        };
        let remark = "A leaf's share is its part of all that simulations moved the readout towards the move chosen.";
        Some((tree.root_shares().windows(2).zip(passes).map(contribution).collect(), remark))
    }

    fn check_after(&self, context: &mut CheckContext<'_>) {
        if let Some(MemoryEvent::Readout { shares }) = context.at.event.as_payload() {
            distribution(context, 0, "readouts", shares.iter().copied());
        }
    }

    fn narrate(&self, narrator: Narrator<'_>, event: &Event) -> Option<String> {
        let tree = narrator.tree;
        let focus = tree.nodes().get(tree.pass.focus)?;
        Some(match event {
            _ if let Some(event) = event.as_payload() => match event {
                MemoryEvent::Embed { node, .. } => {
                    format!("Embedded the state of {} as a vector.", narrator.place(*node))
                }
                MemoryEvent::Backup { seen, gate, .. } => {
                    let open = gate.numbers().sum::<f32>() / gate.numbers().len().max(1) as f32;
                    let child = tree.pass.path.get(focus.depth as usize + 1)?;
                    let name = narrator.action_to(*child);
                    let place = narrator.place(seen.node);
                    let open = percent(open.into());
                    format!("Updated {place} from the vector that {name} leads to, with the gate {open} open.")
                }
                _ => {
                    let leader = tree.best_child(0)?;
                    let when = if tree.passes == 0 { "Before any pass" } else { "Now" };
                    let share = percent(tree.root_share(leader)?.into());
                    format!("{when} the readout favours {}, with {share}.", narrator.action_to(leader))
                }
            },
            Event::Backup(backup) => {
                let is_stuck = tree.children(tree.pass.focus).all(|child| tree.is_avoided(child));
                let cause = match focus.turn {
                    Some(Turn::Over) => "where the game ends",
                    _ if is_stuck => "where every move is a loop",
                    _ => "which is new",
                };
                format!("The pass turns back at {}, {cause}.", narrator.place(backup.node))
            }
            _ => return None,
        })
    }

    fn selection(&self, narrator: Narrator<'_>, selection: &Selection) -> Option<String> {
        let child = narrator.tree.slot(selection.child)?;
        let index = narrator.tree.children(narrator.tree.slot(selection.node)?).position(|slot| slot == child)?;
        let name = narrator.action_to(child);
        let place = narrator.place(selection.node);
        Some(format!("Drew {name} at {place}, where π gave it {}.", percent(selection.terms.get(index)?.value.into())))
    }

    fn choice(&self, narrator: Narrator<'_>, action: Action, by: Choice) -> Option<String> {
        let tree = Some(narrator.tree).filter(|_| by == Choice::Readout)?;
        let child = tree.children(0).find(|&child| tree.nodes()[child].action == action)?;
        let name = narrator.action_to(child);
        let share = tree.root_share(child)?;
        Some(match tree.children(0).any(|other| tree.root_share(other) > Some(share)) {
            true => {
                format!("Chose {name}, at {}: the likelier moves lead where the game has been.", percent(share.into()))
            }
            false => format!("Chose {name}: the readout gives it {}.", percent(share.into())),
        })
    }
}
