//! Best-first search in words, and its checks.

use plyscope_analysis::{
    Contribution, Evidence, Explain, Narrator, PassEnd, RankedMove, Rule,
    checks::{CheckContext, finite, rules::Mistake},
};
use plyscope_core::{
    Action, Choice, Event, Tree, Turn,
    format::{counted, number},
};

use super::{BestFirst, BestFirstData, BestFirstEvent, Cost};

const NOT_FIRST: Mistake =
    Mistake(Rule::Selection, "The open list is sorted the wrong way round, or by something other than f.");
const NOT_OPEN: Mistake =
    Mistake(Rule::Selection, "The closed list is not consulted, or a replaced node is not removed.");
const WRONG_SUM: Mistake = Mistake(Rule::Selection, "A weight is on the wrong term, or g is that of another path.");

/// What f is, with these weights of g and h.
pub(super) fn formula(weights: [f64; 2]) -> String {
    match weights {
        [0.0, _] => "f = h".into(),
        [1.0, 1.0] => "f = g + h".into(),
        [_, weight] => format!("f = g + {weight}·h"),
    }
}

fn terms(cost: Cost) -> String {
    format!("f = {}, from g = {} and h = {}", number(cost.f), number(cost.g.into()), number(cost.h.into()))
}

fn best_under(tree: &Tree, child: usize) -> Option<Cost> {
    tree.data::<BestFirstData>()?.open_under(tree.nodes()[child].id).next()
}

impl Explain for BestFirst {
    fn narrate(&self, narrator: Narrator<'_>, event: &Event) -> Option<String> {
        let data = narrator.tree.data::<BestFirstData>()?;
        let open = counted(data.open_count(), "node");
        Some(match event {
            Event::PassBegin => format!("The open list has {open}."),
            Event::PassEnd => {
                let node = narrator.tree.nodes()[*narrator.tree.pass.path.last()?].id;
                format!("Took {}, with {}. The open list has {open}.", narrator.place(node), terms(data.cost(node)?))
            }
            _ => match event.as_payload()? {
                BestFirstEvent::Rule { .. } if data.goal.is_some() => "It follows the path that it has found.".into(),
                BestFirstEvent::Rule { .. } => format!("The open list is sorted by {}.", formula(data.weights)),
                BestFirstEvent::Take { node } => {
                    format!("Took {}, which has the lowest {}.", narrator.place(*node), terms(data.cost(*node)?))
                }
                BestFirstEvent::Open { costs, replaced } if replaced.is_empty() => {
                    format!("Opened {}.", counted(costs.len(), "node"))
                }
                BestFirstEvent::Open { costs, replaced } => {
                    format!(
                        "Opened {}, {} by a better path to an open state.",
                        counted(costs.len(), "node"),
                        replaced.len()
                    )
                }
            },
        })
    }

    fn choice(&self, narrator: Narrator<'_>, action: Action, by: Choice) -> Option<String> {
        let tree = Some(narrator.tree).filter(|tree| by == Choice::Judgement && !tree.is_summary)?;
        let data = tree.data::<BestFirstData>()?;
        let reason = match (data.goal.and_then(|goal| tree.slot(goal)), data.first_open(tree, 1).first()) {
            (Some(goal), _) => {
                let end = if tree.nodes()[goal].solved { "a solution" } else { "the end" };
                format!("it begins the path found to {end}, of {}", counted(tree.nodes()[goal].depth, "move"))
            }
            (None, Some(first)) => format!("it leads to the first open node, with f = {}", number(first.f)),
            (None, None) => "the open list ran out with no solution, and it leads to the lowest h".into(),
        };
        Some(format!("Chose {}: {reason}.", narrator.action_at(0, action)))
    }

    fn measure(&self, _tree: &Tree) -> Option<&'static str> {
        Some("score")
    }

    /// Minus the lowest f among the move's open nodes. Of moves that tie, the one that the search would choose leads.
    fn merit(&self, tree: &Tree, child: usize) -> Option<f64> {
        let merit = -best_under(tree, child)?.f;
        Some(if tree.best_child(0) == Some(child) { merit } else { merit.next_down() })
    }

    fn deciding_leaves(&self, tree: &Tree, passes: &[PassEnd], moves: [RankedMove; 2]) -> Option<Evidence> {
        let leaf = || {
            let slot = tree.slot(best_under(tree, moves[0].slot?)?.node)?;
            let parent = tree.nodes()[tree.nodes()[slot].parent()?].id;
            let &(_, position) = passes.iter().find(|&&(taken, _)| taken == parent)?;
            Some(Contribution {
                weight: 1.0,
                node: tree.nodes()[slot].id,
                position,
                value: tree.stat(slot).mean()?,
                truth: None,
            })
        };
        let remark = if passes.is_empty() {
            "The search of an earlier move found the path. A move's score is minus the lowest f among its open nodes."
        } else {
            "One open node decides. A move's score is minus the lowest f among its open nodes."
        };
        Some((leaf().into_iter().collect(), remark))
    }

    fn check_before(&self, context: &mut CheckContext<'_>) {
        let tree = context.at.tree;
        let (Some(data), Some(event)) = (tree.data::<BestFirstData>(), context.at.event.as_payload()) else { return };
        match event {
            BestFirstEvent::Rule { .. } => {}
            &BestFirstEvent::Take { node } => {
                let Some(slot) = tree.slot(node) else { return };
                match (data.cost(node).filter(|_| data.is_open(node)), data.first_open(tree, 1).first()) {
                    (None, _) => context.flag(NOT_OPEN, slot, |narrator| {
                        format!("The search took {}, which is not open.", narrator.node(slot))
                    }),
                    (Some(taken), Some(first)) if taken.f > first.f => context.flag(NOT_FIRST, slot, |narrator| {
                        format!(
                            "The search took {} with f = {}, and an open node has {}.",
                            narrator.node(slot),
                            number(taken.f),
                            number(first.f)
                        )
                    }),
                    _ => {}
                }
            }
            BestFirstEvent::Open { costs, .. } => {
                for (cost, slot) in costs.iter().filter_map(|cost| Some((cost, tree.slot(cost.node)?))) {
                    finite(context, slot, "f", cost.f);
                    let [g, h] = [data.weights[0] * f64::from(cost.g), data.weights[1] * f64::from(cost.h)];
                    if (g + h - cost.f).abs() > 1e-5 * (1.0 + g.abs() + h.abs()) {
                        context.flag(WRONG_SUM, slot, |narrator| {
                            format!("At {}, {}, where {}.", narrator.node(slot), terms(*cost), formula(data.weights))
                        });
                    }
                }
            }
        }
    }
}

/// Which list the node in `slot` is on.
pub(super) fn list_of(data: &BestFirstData, tree: &Tree, slot: usize) -> &'static str {
    let node = &tree.nodes()[slot];
    match data.cost(node.id) {
        _ if tree.is_summary => "not recorded",
        _ if data.goal == Some(node.id) => "goal",
        _ if node.expanded => "closed",
        _ if data.is_open(node.id) => "open",
        Some(_) => "replaced",
        None if tree.is_forbidden(slot) => "forbidden",
        None if node.turn == Some(Turn::Over) && !node.solved => "dead end",
        None => "duplicate",
    }
}
