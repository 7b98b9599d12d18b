//! Names one side of one episode of a recording.

use std::sync::Arc;

use plyscope_store::MAX_SIDES;

use super::Recording;

/// One side of one episode of a recording.
#[derive(Clone, Debug)]
pub struct EpisodeRef {
    /// The recording.
    pub recording: Arc<Recording>,
    /// The episode's number.
    pub episode: u32,
    /// The side, from 0.
    pub side: usize,
}

impl EpisodeRef {
    /// The sides to show: every side of a single recording, or the first side of each of several.
    pub fn sides_of(recordings: &[Arc<Recording>]) -> Vec<(Arc<Recording>, usize)> {
        let each = |recording: &Arc<Recording>| if recordings.len() == 1 { recording.about.sides.len() } else { 1 };
        let sides =
            recordings.iter().flat_map(|recording| (0..each(recording)).map(|side| (Arc::clone(recording), side)));
        sides.take(MAX_SIDES).collect()
    }

    /// The `index`th episode of each of `sides`.
    pub fn nth(sides: &[(Arc<Recording>, usize)], index: u32) -> Vec<Self> {
        let episode_ref = |(recording, side): &(Arc<Recording>, usize)| Self {
            recording: Arc::clone(recording),
            episode: recording.nth_episode(index),
            side: *side,
        };
        sides.iter().map(episode_ref).collect()
    }
}
