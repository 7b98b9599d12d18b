//! Cuts a stream of events down to its trajectory. It needs only the tree, so it serves any planner.

use plyscope_search::{
    Begin, Event, MemoryEvent, MixEvent, Mover, NewNode, NodeId, Outcome, ScenarioEvent, StatLink, Summary, Tree, Turn,
    WhatIfEvent,
};

use crate::Error;

#[derive(Default)]
pub(crate) struct Summariser {
    tree: Tree,
    next_id: u32,
}

impl Summariser {
    /// The events that stand for `event`: none during a search, and the whole search at its end.
    pub(crate) fn digest(&mut self, event: &Event) -> Result<Vec<Event>, Error> {
        self.tree
            .apply(event)
            .map_err(|cause| Error::Input(format!("the planner's events do not fit its tree: {cause}")))?;
        Ok(match event {
            Event::Choose { .. } | Event::Commit { .. } if !self.tree.nodes().is_empty() => {
                [self.search(), vec![event.clone()]].concat()
            }
            Event::Play(_) => vec![event.clone()],
            _ => Vec::new(),
        })
    }

    fn search(&mut self) -> Vec<Event> {
        let (tree, root_id) = (&self.tree, NodeId(self.next_id));
        let slots: Vec<_> = [0].into_iter().chain(tree.children(0)).collect();
        let describe = |(id, &slot): (u32, &usize)| {
            let (node, stat) = (&tree.nodes()[slot], tree.stat(slot));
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
        let table = tree.table(0).into_iter().flat_map(|table| {
            let strategy = |mover: &Mover| mover.strategy().into_iter().map(|share| share as f32).collect();
            [
                MixEvent::Open {
                    node: root_id,
                    movers: table.movers.iter().map(|mover| mover.options.clone()).collect(),
                },
                MixEvent::Strategies { node: root_id, strategies: table.movers.iter().map(strategy).collect() },
            ]
        });
        let mixing = tree.mixing.map(MixEvent::Rule).into_iter().chain(table).map(|event| Event::Mix(Box::new(event)));
        let scenarios = tree
            .scenarios
            .map(ScenarioEvent::Rule)
            .into_iter()
            .chain(tree.judgement.clone().map(ScenarioEvent::Judgement));
        let mixing = mixing.chain(scenarios.map(|event| Event::Scenario(Box::new(event))));
        let readouts = tree.readouts().iter().map(|shares| MemoryEvent::Readout { shares: shares.clone() });
        let mixing = mixing.chain(readouts.map(|event| Event::Memory(Box::new(event))));
        let forbidden = children.iter().zip(&slots[1..]).filter(|(_, slot)| tree.is_forbidden(**slot));
        let forbidden: Vec<_> =
            forbidden.map(|(child, _)| Event::WhatIf(WhatIfEvent::Forbid { node: child.id })).collect();
        let (begin, summary) =
            (Begin { agent, root, discount, formula, avoids_loops, pace }, Summary { passes, work, children, totals });
        [Event::Begin(Box::new(begin))]
            .into_iter()
            .chain(mixing)
            .chain([Event::Summary(Box::new(summary))])
            .chain(forbidden)
            .collect()
    }
}
