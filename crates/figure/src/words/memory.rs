//! The sentences of a learned search.

use plyscope_search::{Action, Event, MemoryEvent, Selection, Turn};

use super::{Narrator, percent};

impl Narrator<'_> {
    /// The sentence for `event`, where a learned search tells it otherwise than the rest.
    pub(super) fn tell_of_memory(&self, event: &Event) -> Option<String> {
        let tree = Some(self.tree).filter(|tree| tree.is_learned())?;
        let focus = tree.nodes().get(tree.pass.focus)?;
        Some(match event {
            Event::Memory(event) => match &**event {
                MemoryEvent::Embed { node, .. } => format!("Embedded the state of {} as a vector.", self.place(*node)),
                MemoryEvent::Backup { seen, gate, .. } => {
                    let open = gate.numbers().sum::<f32>() / gate.numbers().len().max(1) as f32;
                    let child = tree.pass.path.get(focus.depth as usize + 1)?;
                    let (name, place, open) = (self.action_to(*child), self.place(seen.node), percent(open.into()));
                    format!("Updated {place} from the vector that {name} leads to, with the gate {open} open.")
                }
                _ => {
                    let (leader, when) =
                        (tree.best_child(0)?, if tree.passes == 0 { "Before any pass" } else { "Now" });
                    let share = percent(tree.readout(leader)?.into());
                    format!("{when} the readout favours {}, with {share}.", self.action_to(leader))
                }
            },
            Event::Backup(backup) => {
                let is_stuck = tree.children(tree.pass.focus).all(|child| tree.is_avoided(child));
                let cause = match focus.turn {
                    Some(Turn::Over) => "where the game ends",
                    _ if is_stuck => "where every move is a loop",
                    _ => "which is new",
                };
                format!("The pass turns back at {}, {cause}.", self.place(backup.node))
            }
            _ => return None,
        })
    }

    pub(super) fn learned_draw(&self, selection: &Selection) -> Option<String> {
        let child = self.tree.slot(selection.child)?;
        let index = self.tree.children(self.tree.slot(selection.node)?).position(|slot| slot == child)?;
        let (name, place) = (self.action_to(child), self.place(selection.node));
        Some(format!("Drew {name} at {place}, where π gave it {}.", percent(selection.terms.get(index)?.value.into())))
    }

    pub(super) fn read_out(&self, action: Action) -> Option<String> {
        let tree = self.tree;
        let child = tree.children(0).find(|&child| tree.nodes()[child].action == action)?;
        let (name, share) = (self.action_to(child), tree.readout(child)?);
        Some(match tree.children(0).any(|other| tree.readout(other) > Some(share)) {
            true => {
                format!("Chose {name}, at {}: the likelier moves lead where the game has been.", percent(share.into()))
            }
            false => format!("Chose {name}: the readout gives it {}.", percent(share.into())),
        })
    }
}
