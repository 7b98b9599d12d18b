//! Puts a heatmap together from the surveys of workers and the statistics of a tree.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use plyscope_core::{Cache, Error, Jobs, Placement, Player, Scope, StateBytes, Survey, Surveyor, Tree};
use plyscope_store::Side;

use super::{HeatCell, Heatmap};
use crate::{heat::HeatLayer, worlds::WorldView};

/// How many surveys are cached for each surveyor.
const SURVEYS_KEPT: usize = 64;

type Surveys = Cache<StateBytes, Arc<Survey>>;

/// Makes one side's heatmaps. Each surveyor is made when it is first needed.
#[derive(Default)]
pub(crate) struct HeatmapBuilder {
    estimates: Option<Surveys>,
    exact: Option<Surveys>,
    other: Option<Surveys>,
    /// Shown while the next survey is computed, in worlds that need a new one for every move.
    latest: Option<Arc<Survey>>,
}

/// The survey that holds `state`. If there is none yet, a job starts on it.
fn survey(
    surveys: &mut Option<Surveys>,
    state: &[u8],
    jobs: &Jobs,
    surveyor: impl FnOnce() -> Result<Surveyor, Error>,
) -> Option<Arc<Survey>> {
    let surveys = surveys.get_or_insert_with(|| {
        let mut surveyor = surveyor();
        let compute = move |state: &StateBytes| match &mut surveyor {
            Ok(surveyor) => Arc::new(surveyor(state)),
            Err(cause) => Arc::new(Err(cause.clone())),
        };
        Cache::new(jobs, compute).with_capacity(SURVEYS_KEPT)
    });
    let holds_state = |asked: &StateBytes, survey: &Arc<Survey>| {
        **asked == *state || survey.iter().flatten().any(|placement| *placement.state == *state)
    };
    surveys.poll();
    surveys.find(holds_state).or_else(|| {
        surveys.request([state.into()]);
        surveys.find(holds_state)
    })
}

/// The inputs of a heatmap.
#[derive(Clone, Copy)]
pub(crate) struct HeatQuery<'a> {
    pub layer: HeatLayer,
    pub side: &'a Side,
    /// The side beside it.
    pub other: Option<&'a Side>,
    /// Its tree.
    pub tree: &'a Tree,
    /// The view of its world.
    pub view: &'a dyn WorldView,
    /// The encoded state whose player is moved about.
    pub state: &'a [u8],
    /// Which player that is, where two have places.
    pub player: Player,
}

impl HeatmapBuilder {
    /// The heatmap as far as it is known.
    pub(crate) fn map(&mut self, query: HeatQuery<'_>, jobs: &Jobs) -> Heatmap {
        let HeatQuery { layer, side, other, tree, view, state, player } = query;
        let estimator = |side: &Side| (side.lineup.as_ref().map_err(Error::clone)?.surveyor)();
        let fresh = survey(&mut self.estimates, state, jobs, || estimator(side));
        let estimates = fresh.clone().or(self.latest.take().filter(|_| view.has_momentum()));
        self.latest.clone_from(&estimates);
        // Before its first event a tree does not know its discount.
        let exact = (!tree.nodes().is_empty())
            .then(|| survey(&mut self.exact, state, jobs, || Ok(side.game.exact_surveyor(tree.discount))))
            .flatten();
        let alone = || Err(Error::Input("there is one planner, so there is nothing to compare with".into()));
        let other = (layer == HeatLayer::Difference)
            .then(|| survey(&mut self.other, state, jobs, || other.map_or_else(alone, estimator)))
            .flatten();

        let surveys = [&estimates, &exact, &other].map(|survey| survey.as_deref());
        let cells = cells(surveys, tree, view, if side.game.traits().simultaneous { player } else { 0 });
        let needed = match layer {
            HeatLayer::Estimate => vec![&estimates],
            HeatLayer::Error => vec![&estimates, &exact],
            HeatLayer::Difference => vec![&estimates, &other],
            HeatLayer::Exact => vec![&exact],
            _ if cells.is_empty() => vec![&exact],
            _ => Vec::new(),
        };
        let gap = |survey: &Option<Arc<Survey>>| match survey.as_deref() {
            None => Some("working it out…".into()),
            Some(Err(cause)) => Some(cause.to_string()),
            Some(Ok(all)) => all
                .iter()
                .any(|placement| placement.value.is_nan())
                .then(|| "the level is too large for exact values".into()),
        };
        let is_pending = fresh.is_none() || exact.is_none() || layer == HeatLayer::Difference && other.is_none();
        Heatmap { layer, player, gap: needed.into_iter().find_map(gap), cells, is_pending }
    }
}

fn cells(surveys: [Option<&Survey>; 3], tree: &Tree, view: &dyn WorldView, player: Player) -> Vec<HeatCell> {
    let [estimates, exact, other] = surveys.map(|survey| {
        let all: &[Placement] = survey.and_then(|survey| survey.as_deref().ok()).unwrap_or_default();
        let from = |player: Player| all.partition_point(|placement| view.placed(placement.place).0 < player);
        &all[from(player)..from(player + 1)]
    });
    let placements = if estimates.is_empty() { exact } else { estimates };
    let indices: HashMap<_, _> =
        placements.iter().enumerate().map(|(index, placement)| (&placement.state[..], index)).collect();
    let index_of = |state: &[u8]| match view.is_continuous() {
        true => placements
            .binary_search_by_key(&view.place_of_player(state, player)?, |placement| view.placed(placement.place).1)
            .ok(),
        false => indices.get(state).copied(),
    };
    let (mut totals, mut counted) = (vec![(0.0, 0); placements.len()], BTreeSet::new());
    for (slot, node) in tree.nodes().iter().enumerate() {
        if let Some(index) = tree.state(slot).filter(|_| !tree.is_chance(slot)).and_then(index_of)
            && counted.insert(node.stat.0)
        {
            let stat = tree.stat(slot);
            let sum = if stat.scope == Scope::State {
                stat.sum
            } else {
                (stat.sum - node.reward * stat.visits as f64) / tree.discount
            };
            totals[index] = (totals[index].0 + tree.sign(slot) * sum, totals[index].1 + stat.visits);
        }
    }
    let cell = |(index, (sum, visits)): (usize, (f64, u64))| {
        let [estimate, truth, rival] =
            [estimates, exact, other].map(|survey| survey.get(index).map_or(f64::NAN, |placement| placement.value));
        HeatCell {
            place: view.placed(placements[index].place).1,
            estimate,
            searched: sum / visits as f64,
            visits,
            exact: truth,
            other: rival,
            is_dead: exact.get(index).is_some_and(|placement| placement.is_dead),
            is_false_peak: estimates.get(index).is_some_and(|placement| placement.is_false_peak),
        }
    };
    totals.into_iter().enumerate().map(cell).collect()
}
