//! What is exported: one episode's sides, as far as they go.

use std::{collections::BTreeSet, sync::Arc};

use plyscope_figure::{
    Scenery,
    heat::{HeatQuery, Heater, Heatmap},
    plots::Subject,
    tree::Pruning,
};
use plyscope_lab::{Cursor, Error, HeatLayer, Lockstep, Session, Side, Waker, recording::Take};

use plyscope_search::{Player, params::Field};

use crate::{Job, options::Sides};

/// One episode's sides, which no longer grow.
#[derive(Clone)]
pub struct Footage {
    title: String,
    heatmap: HeatLayer,
    pub(crate) sides: Vec<Side>,
}

impl Footage {
    /// The sides of a session as they are now.
    pub fn of(title: &str, heatmap: HeatLayer, session: &Session) -> Self {
        let frozen = |side: &Side| {
            let mut side = side.clone();
            side.status.freeze();
            side
        };
        let planners = || session.sides.iter().map(|side| side.label.as_str()).collect::<Vec<_>>().join(" beside ");
        Self {
            title: if title.is_empty() { planners() } else { title.to_owned() },
            heatmap,
            sides: session.sides.iter().map(frozen).collect(),
        }
    }

    /// Reads recorded sides, as far as they are whole.
    pub fn read(takes: &[Take]) -> Result<Self, Error> {
        let waker: Waker = Arc::new(|| {});
        let mut session = Session::replay(takes, false, &waker)?;
        session.wait_for(u32::MAX);
        let heatmap = takes.first().and_then(|take| take.recording.scene().ok()).map(|scene| scene.heatmap);
        Ok(Self::of(
            takes.first().map_or("", |take| &take.recording.about.title),
            heatmap.unwrap_or_default(),
            &session,
        ))
    }

    /// Its heading.
    pub(crate) fn title(&self) -> &str {
        &self.title
    }

    /// Its sides.
    pub fn sides(&self) -> &[Side] {
        &self.sides
    }

    /// The indices of the sides that a job is about.
    pub(crate) fn chosen(&self, job: &Job) -> Result<std::ops::Range<usize>, Error> {
        match job.options.side {
            Sides::Both => Ok(0..self.sides.len()),
            Sides::A => Ok(0..1),
            Sides::B if self.sides.len() > 1 => Ok(1..2),
            Sides::B => Err(crate::options::wrong("there is one planner, so there is no side b")),
        }
    }
}

/// The chosen sides of some footage, with their pictures.
pub(crate) struct Cast<'a> {
    first: usize,
    pub sides: &'a [Side],
    pub sceneries: Vec<Scenery>,
    /// Empty if none is shown.
    pub heatmaps: Vec<Heatmap>,
    /// Why a heatmap has been left without numbers.
    pub warnings: BTreeSet<String>,
    shows_memory: bool,
    layer: HeatLayer,
    placed: Player,
    /// Each with the side that its estimates are compared with.
    heaters: Vec<(Heater, Option<&'a Side>)>,
}

impl<'a> Cast<'a> {
    pub(crate) fn new(job: &Job, footage: &'a Footage) -> Result<Self, Error> {
        let chosen = footage.chosen(job)?;
        let sides = &footage.sides[chosen.clone()];
        let mut sceneries = sides.iter().map(Scenery::new).collect::<Result<Vec<_>, _>>()?;
        for (scenery, side) in sceneries.iter_mut().zip(chosen.clone()) {
            *scenery.prune() =
                Pruning { folded: job.folded.get(side).cloned().unwrap_or_default(), ..job.options.pruning() };
        }
        let layer = HeatLayer::from_value(&job.options.heatmap.to_value()).unwrap_or(footage.heatmap);
        let is_shown = layer != HeatLayer::None && job.uses("heatmap") && job.options.panels(job.format)?.world;
        let heaters =
            chosen.clone().filter(|_| is_shown).map(|side| (Heater::default(), footage.sides.get(side ^ 1))).collect();
        Ok(Self {
            first: chosen.start,
            sides,
            sceneries,
            heatmaps: Vec::new(),
            warnings: BTreeSet::new(),
            shows_memory: job.options.panels(job.format).is_ok_and(|panels| panels.memory),
            layer,
            placed: job.options.place_second.into(),
            heaters,
        })
    }

    pub(crate) fn lockstep(&self) -> Lockstep<'a> {
        Lockstep::new(self.sides)
    }

    /// Moves to `cursor`, and lets `seconds` of gliding pass.
    pub(crate) fn show(&mut self, cursor: Cursor, seconds: f64) -> Result<(), Error> {
        for (scenery, side) in self.sceneries.iter_mut().zip(self.sides) {
            scenery.seek(side, cursor)?;
            scenery.glide(seconds);
            if self.shows_memory {
                scenery.consult(side, None);
            }
        }
        let heatmaps =
            self.heaters.iter_mut().zip(self.sides).zip(&self.sceneries).map(|(((heater, other), side), scenery)| {
                heater.map(
                    HeatQuery {
                        layer: self.layer,
                        side,
                        other: *other,
                        tree: scenery.tree(),
                        view: &*scenery.world,
                        state: &scenery.state,
                        player: self.placed,
                    },
                    None,
                )
            });
        self.heatmaps = heatmaps.collect();
        self.warnings
            .extend(self.heatmaps.iter().filter_map(|map| Some(format!("a heatmap is empty: {}", map.gap.as_ref()?))));
        Ok(())
    }

    pub(crate) fn subjects(&self) -> Vec<Subject<'_>> {
        let pairs = (self.first..).zip(self.sides).zip(&self.sceneries);
        pairs.map(|((index, side), scenery)| Subject { index, side, scenery }).collect()
    }
}
