//! Cuts a stream of events down to its trajectory. It needs only the tree, so it serves any planner.

use plyscope_core::{Begin, Error, Event, NewNode, NodeId, Outcome, StatLink, Summary, Tree, Turn, WhatIfEvent};

#[derive(Default)]
pub(crate) struct Summariser {
    tree: Tree,
    next_id: u32,
}

impl Summariser {
    /// The events that stand for `event`: none during a search, and the whole search at its end.
    pub(crate) fn digest(&mut self, event: &Event) -> Result<Vec<Event>, Error> {
        let misfit = |cause| Error::Input(format!("the planner's events do not fit its tree: {cause}"));
        self.tree.apply(event).map_err(misfit)?;
        Ok(match event {
            Event::Choose { .. } | Event::Commit { .. } if !self.tree.nodes().is_empty() => {
                [self.search(), vec![event.clone()]].concat()
            }
            Event::Play(_) => vec![event.clone()],
            _ => Vec::new(),
        })
    }

    fn search(&mut self) -> Vec<Event> {
        let tree = &self.tree;
        let root_id = NodeId(self.next_id);
        let slots: Vec<_> = [0].into_iter().chain(tree.children(0)).collect();
        let describe = |(id, &slot): (u32, &usize)| {
            let node = &tree.nodes()[slot];
            let stat = tree.stat(slot);
            let outcome = node.turn.zip(tree.state(slot)).map(|(turn, state)| Outcome {
                state: if turn == Turn::Chance { Default::default() } else { state.into() },
                reward: node.reward,
                turn,
                solved: node.solved,
                repeats: tree.repeated(slot).map(|_| root_id),
            });
            let stat = StatLink::Fresh { scope: stat.scope, estimate: stat.mean().map(|_| stat.first) };
            NewNode { id: NodeId(id), action: node.action, prior: node.prior, stat, outcome }
        };
        let mut children: Vec<_> = (self.next_id..).zip(&slots).map(describe).collect();
        self.next_id += slots.len() as u32;
        let root = children.remove(0);
        let totals = slots.iter().map(|&slot| (tree.stat(slot).sum, tree.stat(slot).visits)).collect();
        let Tree { agent, discount, formula, avoids_loops, pace, passes, work, .. } = *tree;
        let of_family = tree.family_data().flat_map(|data| data.summary(tree, root_id));
        let forbidden = children.iter().zip(&slots[1..]).filter(|(_, slot)| tree.is_forbidden(**slot));
        let forbidden: Vec<_> =
            forbidden.map(|(child, _)| Event::WhatIf(WhatIfEvent::Forbid { node: child.id })).collect();
        let begin = Event::Begin(Box::new(Begin { agent, root, discount, formula, avoids_loops, pace }));
        let summary = Event::Summary(Box::new(Summary { passes, work, children, totals }));
        [vec![begin], of_family.collect(), vec![summary], forbidden].concat()
    }
}
