//! What is exported: one episode's sides, as far as they go.

use std::sync::Arc;

use plyscope_figure::{Scenery, plots::Subject, tree::Pruning};
use plyscope_lab::{Cursor, Error, Lockstep, Session, Side, Waker, recording::Take};

use crate::{Job, options::Sides};

/// One episode's sides, which no longer grow.
#[derive(Clone)]
pub struct Footage {
    title: String,
    pub(crate) sides: Vec<Side>,
}

impl Footage {
    /// The sides of a session as they are now.
    pub fn of(title: &str, session: &Session) -> Self {
        let frozen = |side: &Side| {
            let mut side = side.clone();
            side.status.freeze();
            side
        };
        let planners = || session.sides.iter().map(|side| side.label.as_str()).collect::<Vec<_>>().join(" beside ");
        Self {
            title: if title.is_empty() { planners() } else { title.to_owned() },
            sides: session.sides.iter().map(frozen).collect(),
        }
    }

    /// Reads recorded sides, as far as they are whole.
    pub fn read(takes: &[Take]) -> Result<Self, Error> {
        let waker: Waker = Arc::new(|| {});
        let mut session = Session::replay(takes, false, &waker)?;
        session.wait_for(u32::MAX);
        Ok(Self::of(takes.first().map_or("", |take| &take.recording.about.title), &session))
    }

    /// Its heading.
    pub fn title(&self) -> &str {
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
}

impl<'a> Cast<'a> {
    pub fn new(job: &Job, footage: &'a Footage) -> Result<Self, Error> {
        let chosen = footage.chosen(job)?;
        let sides = &footage.sides[chosen.clone()];
        let mut sceneries = sides.iter().map(Scenery::new).collect::<Result<Vec<_>, _>>()?;
        for (scenery, side) in sceneries.iter_mut().zip(chosen.clone()) {
            *scenery.prune() =
                Pruning { folded: job.folded.get(side).cloned().unwrap_or_default(), ..job.options.pruning() };
        }
        Ok(Self { first: chosen.start, sides, sceneries })
    }

    pub fn lockstep(&self) -> Lockstep<'a> {
        Lockstep::new(self.sides)
    }

    /// Moves to `cursor`, and lets `seconds` of gliding pass.
    pub fn show(&mut self, cursor: Cursor, seconds: f64) -> Result<(), Error> {
        for (scenery, side) in self.sceneries.iter_mut().zip(self.sides) {
            scenery.seek(side, cursor)?;
            scenery.glide(seconds);
        }
        Ok(())
    }

    pub fn subjects(&self) -> Vec<Subject<'_>> {
        let pairs = (self.first..).zip(self.sides).zip(&self.sceneries);
        pairs.map(|((index, side), scenery)| Subject { index, side, scenery }).collect()
    }
}
