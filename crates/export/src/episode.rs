//! What is exported: one episode's sides, as far as they go.

use std::{collections::BTreeSet, sync::Arc};

use plyscope_core::{Error, Jobs, params::Field};
use plyscope_draw::{Subject, View, ViewModel, heat::HeatLayer};
use plyscope_run::{Session, Waker, recording::EpisodeRef, registry::world_view};
use plyscope_store::{Cursor, Lockstep, Side};

use crate::{Job, options::Sides};

/// One episode's sides, which no longer grow.
#[derive(Clone)]
pub struct FrozenEpisode {
    title: String,
    heatmap: HeatLayer,
    pub(crate) sides: Vec<Side>,
}

impl FrozenEpisode {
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
    pub fn read(sources: &[EpisodeRef]) -> Result<Self, Error> {
        let waker: Waker = Arc::new(|| {});
        let mut session = Session::replay(sources, false, &waker)?;
        session.wait_for(u32::MAX);
        let recording = sources.first().map(|first| &first.recording);
        let heatmap = recording.and_then(|recording| recording.scene().ok()).map(|scene| scene.heatmap);
        let title = recording.map_or("", |recording| &recording.about.title);
        Ok(Self::of(title, heatmap.unwrap_or_default(), &session))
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

/// The sides that a job exports, with their view models.
pub(crate) struct ExportView<'a> {
    first: usize,
    pub sides: &'a [Side],
    pub models: Vec<ViewModel>,
    /// The job's view, with its options applied.
    pub view: View,
    /// Why a heatmap has been left without numbers.
    pub warnings: BTreeSet<String>,
    /// Includes the sides that are not exported, since a heatmap may compare with them.
    all_sides: &'a [Side],
}

impl<'a> ExportView<'a> {
    pub(crate) fn new(job: &Job, episode: &'a FrozenEpisode) -> Result<Self, Error> {
        let chosen = episode.chosen(job)?;
        let sides = &episode.sides[chosen.clone()];
        let model = |side: &Side| Ok(ViewModel::new(side, world_view(&side.game)?, &Jobs::default()));
        let models = sides.iter().map(model).collect::<Result<_, Error>>()?;
        let mut view = job.view.clone().unwrap_or_default();
        job.options.apply_to(&mut view);
        view.heatmap = HeatLayer::None;
        if job.uses("heatmap") && job.options.panels(job.format)?.world {
            view.heatmap = HeatLayer::from_value(&job.options.heatmap.to_value()).unwrap_or(episode.heatmap);
        }
        Ok(Self { first: chosen.start, sides, models, view, warnings: BTreeSet::new(), all_sides: &episode.sides })
    }

    pub(crate) fn lockstep(&self) -> Lockstep<'a> {
        Lockstep::new(self.sides)
    }

    /// Seeks to `cursor`, and advances the animations by `seconds`.
    pub(crate) fn show(&mut self, cursor: Cursor, seconds: f64) -> Result<(), Error> {
        self.view.cursor = cursor;
        for (index, model) in (self.first..).zip(&mut self.models) {
            let side = &self.all_sides[index];
            model.seek(side, cursor, &self.view.sides[index].pruning)?;
            model.glide(seconds);
            model.update_heatmap(&self.view, None, side, self.all_sides.get(index ^ 1));
            if let Some(gap) = model.heatmap().and_then(|map| map.gap.as_ref()) {
                self.warnings.insert(format!("a heatmap is empty: {gap}"));
            }
        }
        Ok(())
    }

    pub(crate) fn subjects(&self) -> Vec<Subject<'_>> {
        let pairs = (self.first..).zip(self.sides).zip(&self.models);
        pairs.map(|((index, side), model)| Subject { index, side, model }).collect()
    }
}
