//! The table of a recording's frames, which is found by reading their headers.

use std::collections::BTreeMap;

use plyscope_core::Error;

use super::{
    ByteSource,
    frame::{Frame, HEADER, Owner, kind},
};

/// The frames found so far.
#[derive(Debug, Default)]
pub(super) struct Contents {
    pub frames: BTreeMap<Owner, Vec<Frame>>,
    /// The episodes that have an `EPISODE_INFO` frame.
    pub episodes: Vec<u32>,
    /// The offset after the last sound frame.
    pub end: u64,
    pub is_closed: bool,
    /// Whether the header at `end` is damaged.
    pub is_damaged: bool,
    /// The offset of the first damaged `EPISODE_INFO` frame. Its episode is lost unless another side has a copy.
    pub damaged_info: Option<u64>,
    pub is_being_written: bool,
    /// Whether bytes follow `end`.
    pub has_tail: bool,
}

impl Contents {
    /// Reads the headers that have been added since the last scan.
    pub(super) fn scan(&mut self, reader: &dyn ByteSource) -> Result<(), Error> {
        // Check for a writer before reading the length: if it has gone, that length is final.
        let has_writer = reader.has_writer();
        let length = reader.length()?;
        while !self.is_damaged && self.end + HEADER as u64 <= length {
            let frame = reader.frame_at(self.end)?;
            self.is_damaged = frame.is_none();
            let Some(frame) = frame.filter(|frame| frame.end() <= length) else { break };
            let is_sound = ![kind::CLOSE, kind::EPISODE_INFO].contains(&frame.kind)
                || frame.matches(&reader.read_at(self.end + HEADER as u64, frame.length as usize)?);
            match frame.kind {
                kind::ABOUT => {}
                kind::CLOSE => (self.is_closed, self.is_damaged) = (is_sound, !is_sound),
                kind::EPISODE_INFO if !is_sound => _ = self.damaged_info.get_or_insert(self.end),
                _ => self.frames.entry(frame.owner).or_default().push(frame),
            }
            if frame.kind == kind::EPISODE_INFO
                && is_sound
                && let Err(place) = self.episodes.binary_search(&frame.owner.episode)
            {
                self.episodes.insert(place, frame.owner.episode);
            }
            self.end = frame.end();
        }
        (self.is_being_written, self.has_tail) = (has_writer && !self.is_closed && !self.is_damaged, self.end < length);
        Ok(())
    }

    pub(super) fn why_incomplete(&self) -> Option<String> {
        match self {
            Self { is_damaged: true, end, .. } => Some(format!("the recording is damaged at byte {end}")),
            Self { damaged_info: Some(offset), .. } => {
                Some(format!("the recording is damaged at byte {offset}, where an episode begins"))
            }
            Self { is_being_written: true, .. } => Some("the recording is still being written".into()),
            Self { is_closed: true, has_tail: false, .. } => None,
            Self { end, .. } => Some(format!("the recording is cut off at byte {end}")),
        }
    }
}
