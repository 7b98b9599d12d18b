//! What chance nodes do, in plain sentences.

use plyscope_analysis::{Explain, narration::Narrator};
use plyscope_core::{
    Event, NodeId, Turn,
    format::{count, counted, precise, short_number},
};

use crate::chance::{ChanceEvent, ChanceRule, ChanceTree, Method, Metric, Test, Verdict};

/// How the chance nodes of a search work.
pub fn chance_rule(rule: &ChanceRule) -> String {
    match rule.method {
        Method::Widening(schedule) => format!(
            "Widening: a chance node samples while it has at most {}·N^{} children.",
            short_number(schedule.k),
            short_number(schedule.alpha)
        ),
        Method::Refining(schedule) => format!(
            "Refining: ε = {}·n^−{}, by {} distance on {}.",
            short_number(schedule.k),
            short_number(schedule.alpha),
            if rule.metric == Metric::Manhattan { "Manhattan" } else { "Euclidean" },
            rule.space,
        ),
        _ => "Plain sampling: every new outcome becomes a child.".into(),
    }
}

impl Explain for super::Chance {
    fn narrate(&self, narrator: Narrator<'_>, event: &Event) -> Option<String> {
        Some(match event.as_payload()? {
            ChanceEvent::Rule(rule) => chance_rule(rule),
            ChanceEvent::Sample { node, .. } | ChanceEvent::Test { node, .. } | ChanceEvent::Settle { node, .. } => {
                narrator.tree.slot(*node).and_then(|slot| narrator.latest_draw(slot)).unwrap_or_default()
            }
        })
    }

    fn remark(&self, narrator: Narrator<'_>, slot: usize) -> Option<String> {
        narrator.outcome_remark(slot)
    }
}

#[easy_ext::ext(ChanceNarrator)]
pub(super) impl Narrator<'_> {
    fn child(&self, id: NodeId) -> String {
        self.tree.slot(id).map_or("a child".into(), |slot| format!("child {}", count(self.ordinal(slot))))
    }

    /// The latest thing that the chance node in `slot` has done.
    fn latest_draw(&self, slot: usize) -> Option<String> {
        if let Some(open) = self.tree.open_draw().filter(|open| open.node == self.tree.nodes()[slot].id) {
            return Some(match open.test {
                Some(Test::Distance { nearest, distance, radius }) => format!(
                    "The nearest is {}, at {}: {} its ε of {}.",
                    self.child(nearest),
                    precise(distance),
                    if distance <= radius { "within" } else { "beyond" },
                    precise(radius),
                ),
                Some(Test::Width { children, allowance }) if open.sample.is_none() => format!(
                    "It has {} and k·N^α is {}, so it {}.",
                    counted(children, "child"),
                    precise(allowance),
                    if f64::from(children) <= allowance { "may sample another" } else { "must reuse one" },
                ),
                _ => format!("Sampled an outcome of {}.", self.action_to(slot)),
            });
        }
        let draw = self.tree.draws(slot).last()?;
        let child = self.child(draw.child);
        Some(match (draw.verdict, draw.test, self.tree.chance_rule()?.method) {
            (Verdict::Absorbed, Some(Test::Distance { radius, .. }), Method::Refining(schedule)) => {
                let shrunk = schedule.radius(self.visits(slot, draw.child));
                format!(
                    "The sample is absorbed by {child}, whose ε shrinks from {} to {}.",
                    precise(radius),
                    precise(shrunk)
                )
            }
            (Verdict::Added, Some(Test::Distance { .. }), _) => {
                format!("The sample is too far from its nearest, and becomes {child}.")
            }
            (Verdict::Added, ..) => format!("The sample becomes {child}."),
            (Verdict::Ordered, ..) => format!("A what-if sends the pass on to {child}."),
            (Verdict::Reused, ..) => format!("With no room to widen, the pass goes on to {child}."),
            _ => format!("The sample equals {child}."),
        })
    }

    fn visits(&self, slot: usize, child: NodeId) -> u32 {
        self.tree.draws(slot).iter().filter(|draw| draw.child == child).count() as u32
    }

    /// What the outcome in `slot` has stood for, if it can absorb samples.
    fn outcome_remark(&self, slot: usize) -> Option<String> {
        let rule = self
            .tree
            .chance_rule()
            .filter(|rule| rule.merges_ends || self.tree.nodes()[slot].turn != Some(Turn::Over))?;
        let (node, Method::Refining(schedule)) = (self.tree.nodes()[slot], rule.method) else {
            return None;
        };
        let visits = self.visits(node.parent()?, node.id);
        Some(format!(
            "It has absorbed {}, and its ε is {}.",
            counted(visits.saturating_sub(1), "sample"),
            precise(schedule.radius(visits))
        ))
    }
}
