//! One chance node: its children as points with their Voronoi cells and ε-balls, as in Figure 1 of the paper on
//! abstraction refining, and how it has grown.

mod cells;
mod draw;
mod plane;

use std::collections::HashMap;

use kurbo::Point;
use plyscope_core::{Tree, Turn, format};

use crate::chance::{ChanceRule, ChanceTree, Draw, Method, Test, Verdict};

pub(crate) use draw::LEGEND;
pub use draw::{Look, legend};
pub(crate) use plane::Plane;
pub use plane::{Axes, axis_name};

/// How many of the latest absorbed samples are drawn.
const MAX_SAMPLES: usize = 1_500;

/// Picks the chance node to show. That is `selected` or the one next to it. Without a selection it is the current
/// pass's if `follows` is set, or else the one on the best line with the most outcomes.
pub fn focus(tree: &Tree, selected: Option<usize>, follows: bool) -> Option<usize> {
    let rule = tree.chance_rule()?;
    let at_work = || tree.pass.path.iter().copied().rfind(|&slot| tree.is_chance(slot));
    let richness = |&slot: &usize| {
        tree.children(slot).filter(|&child| rule.merges_ends || tree.nodes()[child].turn != Some(Turn::Over)).count()
    };
    let richest = || tree.best_line().into_iter().filter(|&slot| tree.is_chance(slot)).rev().max_by_key(richness);
    match selected {
        Some(slot) if tree.is_chance(slot) => Some(slot),
        Some(slot) => tree.nodes()[slot].parent().or(tree.best_child(slot)),
        None if follows && !tree.pass.is_over => at_work().or_else(richest),
        None => richest(),
    }
    .or(tree.children(0).next())
}

/// The chance node of `other` that the same actions lead to as to `slot`, by way of the most visited outcomes.
pub(crate) fn counterpart(tree: &Tree, slot: usize, other: &Tree) -> Option<usize> {
    other.chance_rule()?;
    tree.path_to(slot).into_iter().skip(1).try_fold(0, |here, step| match tree.is_chance(step) {
        true => other.children(here).find(|&child| other.nodes()[child].action == tree.nodes()[step].action),
        false => other.best_child(here),
    })
}

/// A child.
struct Site {
    slot: usize,
    at: Point,
    visits: u32,
    is_end: bool,
    /// Whether it takes part in the Voronoi diagram. If any can absorb samples, only those do.
    has_cell: bool,
    absorbs: bool,
}

/// The latest visit, as far as it has got.
struct Latest {
    at: Option<Point>,
    test: Option<Test>,
    /// The site that the sample was compared with.
    nearest: Option<usize>,
    /// The verdict, and the site that the pass went on to.
    settled: Option<(Verdict, Option<usize>)>,
}

/// A chance node in the plane.
pub struct Diagram {
    rule: ChanceRule,
    plane: Plane,
    sites: Vec<Site>,
    /// Each with the site that absorbed it.
    samples: Vec<(Point, usize)>,
    latest: Option<Latest>,
    /// The children that have no point.
    unplaced: usize,
    /// The site whose ball fills the picture.
    close_up: Option<usize>,
}

impl Diagram {
    /// The diagram of the chance node in `slot`.
    pub fn new(tree: &Tree, slot: usize, axes: Axes) -> Self {
        let rule = tree.chance_rule().cloned().unwrap_or_default();
        let draws = tree.draws(slot);
        let open = tree.open_draw().filter(|open| open.node == tree.nodes()[slot].id);
        let open_point = open.and_then(|open| open.sample.as_ref()).map(|(_, point)| &point[..]);
        let placed = |verdict| draws.iter().filter(move |draw| draw.verdict == verdict && !draw.point.is_empty());
        let points =
            placed(Verdict::Added).chain(placed(Verdict::Absorbed)).map(|draw| &draw.point[..]).chain(open_point);
        let plane = Plane::new(&points.filter(|point| !point.is_empty()).collect::<Vec<_>>(), &rule, axes);
        let refines = matches!(rule.method, Method::Refining(_));
        let site = |draw: &Draw| {
            let slot = tree.slot(draw.child)?;
            let is_end = tree.nodes()[slot].turn == Some(Turn::Over);
            let absorbs = refines && (!is_end || rule.merges_ends);
            Some(Site { slot, at: plane.project(&draw.point), visits: 0, is_end, has_cell: true, absorbs })
        };
        let mut sites: Vec<_> = placed(Verdict::Added).filter_map(site).collect();
        if sites.iter().any(|site| site.absorbs) {
            sites.iter_mut().for_each(|site| site.has_cell = site.absorbs);
        }
        let index: HashMap<_, _> =
            sites.iter().enumerate().map(|(index, site)| (tree.nodes()[site.slot].id, index)).collect();
        draws.iter().filter_map(|draw| index.get(&draw.child)).for_each(|&site| sites[site].visits += 1);
        let sample = |draw: &Draw| Some((plane.project(&draw.point), *index.get(&draw.child)?));
        let mut samples: Vec<_> = placed(Verdict::Absorbed).rev().take(MAX_SAMPLES).filter_map(sample).collect();
        samples.reverse();
        let latest = |point: Option<&[f32]>, test: Option<Test>, settled| Latest {
            at: point.filter(|point| !point.is_empty()).map(|point| plane.project(point)),
            nearest: if let Some(Test::Distance { nearest, .. }) = test { index.get(&nearest).copied() } else { None },
            test,
            settled,
        };
        let last =
            |draw: &Draw| latest(Some(&draw.point), draw.test, Some((draw.verdict, index.get(&draw.child).copied())));
        let latest = open.map(|open| latest(open_point, open.test, None)).or_else(|| draws.last().map(last));
        let unplaced = tree.children(slot).count().saturating_sub(sites.len());
        Self { rule, plane, sites, samples, latest, unplaced, close_up: None }
    }

    /// The same, showing only the surroundings of one ball: that of the child in `picked`, or else the latest sample's nearest.
    pub fn closer(self, picked: Option<usize>) -> Self {
        let picked = self.sites.iter().position(|site| Some(site.slot) == picked);
        let latest = self.latest.as_ref().and_then(|latest| latest.nearest.or(latest.settled?.1));
        let has_ball = |&site: &usize| self.radius(&self.sites[site], 1).is_some_and(|radius| radius > 0.0);
        Self { close_up: picked.or(latest).filter(has_ball), ..self }
    }

    /// Whether any child has a ball.
    pub fn has_balls(&self) -> bool {
        self.sites.iter().any(|site| site.absorbs)
    }

    /// How many coordinates its points have, if that is more than it can show.
    pub fn projected_dimensions(&self) -> Option<usize> {
        (self.plane.dimensions > 2 && !self.plane.is_line).then_some(self.plane.dimensions)
    }

    /// A warning about what the picture distorts or leaves out, if anything.
    pub fn caveat(&self) -> Option<String> {
        let projection = self.projected_dimensions().map(format::count).map(|dimensions| {
            format!("A projection of {dimensions} dimensions. Cells and balls are this plane's, and verdicts the full space's.")
        });
        let unplaced = (self.unplaced > 0)
            .then(|| format!("Not drawn, for lack of a point: {}.", format::counted(self.unplaced, "child")));
        let ends = (matches!(self.rule.method, Method::Refining(_)) && self.sites.iter().any(|site| !site.absorbs))
            .then(|| "Squares end the game, and absorb nothing.".into());
        [projection, unplaced, ends].into_iter().flatten().reduce(|a, b| format!("{a} {b}"))
    }

    /// The radius in the plane of a site's ball after so many visits, if it has one.
    fn radius(&self, site: &Site, visits: u32) -> Option<f64> {
        let (Method::Refining(schedule), true) = (self.rule.method, site.absorbs) else { return None };
        Some(schedule.radius(visits.max(1)) * self.plane.radius_factor)
    }
}
