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
        Method::Widening(schedule) => {
            let [k, alpha] = [schedule.k, schedule.alpha].map(short_number);
            format!("Widening: a chance node samples while it has at most {k}·N^{alpha} children.")
        }
        Method::Refining(schedule) => {
            let [k, alpha] = [schedule.k, schedule.alpha].map(short_number);
            let metric = if rule.metric == Metric::Manhattan { "Manhattan" } else { "Euclidean" };
            format!("Refining: ε = {k}·n^−{alpha}, by {metric} distance on {}.", rule.space)
        }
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
                let shrunk = precise(schedule.radius(self.visits(slot, draw.child)));
                format!("The sample is absorbed by {child}, whose ε shrinks from {} to {shrunk}.", precise(radius))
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
        let node = self.tree.nodes()[slot];
        let rule = self.tree.chance_rule().filter(|rule| rule.merges_ends || node.turn != Some(Turn::Over))?;
        let Method::Refining(schedule) = rule.method else { return None };
        let visits = self.visits(node.parent()?, node.id);
        let absorbed = counted(visits.saturating_sub(1), "sample");
        Some(format!("It has absorbed {absorbed}, and its ε is {}.", precise(schedule.radius(visits))))
    }
}
