//! Reads one side's episode into a session.

use std::sync::Arc;

use super::{
    Filed, POLL, Recording,
    frame::{Owner, kind},
    lock,
    write::Outcome,
};
use crate::{
    Error, MOST_SIDES, Status, Trace,
    session::Messenger,
    trace::{Beat, Stored},
};

/// One side of one episode of a recording.
#[derive(Clone, Debug)]
pub struct Take {
    /// The recording.
    pub recording: Arc<Recording>,
    /// The episode's number.
    pub episode: u32,
    /// The side, from 0.
    pub side: usize,
}

/// The frames since the last index, which count only once an index follows them.
#[derive(Default)]
struct Assembly {
    stretch: Trace,
    last_beat: Option<Beat>,
    last_chunk: Option<usize>,
}

impl Take {
    /// The sides to show of one recording, which is all of them, or of several, which is the first of each.
    pub fn sides_of(recordings: &[Arc<Recording>]) -> Vec<(Arc<Recording>, usize)> {
        let each = |recording: &Arc<Recording>| if recordings.len() == 1 { recording.about.sides.len() } else { 1 };
        let sides =
            recordings.iter().flat_map(|recording| (0..each(recording)).map(|side| (Arc::clone(recording), side)));
        sides.take(MOST_SIDES).collect()
    }

    /// The `index`th episode of each of `sides`.
    pub fn nth(sides: &[(Arc<Recording>, usize)], index: u32) -> Vec<Self> {
        let take = |(recording, side): &(Arc<Recording>, usize)| Self {
            recording: Arc::clone(recording),
            episode: recording.nth_episode(index),
            side: *side,
        };
        sides.iter().map(take).collect()
    }

    pub(crate) fn feed(&self, follow: bool, messenger: &Messenger) {
        let status = self.read(follow, messenger).unwrap_or_else(|cause| Status::Cut(cause.to_string()));
        messenger.send(Trace::default(), status);
    }

    fn read(&self, follow: bool, messenger: &Messenger) -> Result<Status, Error> {
        let Recording { reader, contents, .. } = &*self.recording;
        let owner = Owner { episode: self.episode, side: self.side as u8 };
        let (mut assembly, mut seen, mut reported) = (Assembly::default(), 0, Status::Running);
        while !messenger.is_cancelled() {
            let (frames, shortfall, is_being_written, is_final) = {
                let mut contents = lock(contents);
                if follow {
                    contents.scan(reader)?;
                }
                let frames = contents.frames.get(&owner).map_or(Vec::new(), |frames| frames[seen..].to_vec());
                (frames, contents.shortfall(), contents.is_being_written, contents.is_closed || contents.is_damaged)
            };
            seen += frames.len();
            let mut ending = None;
            for frame in frames.into_iter().take_while(|_| !messenger.is_cancelled()) {
                let filed = Filed(Arc::clone(reader), frame);
                if frame.kind == kind::ENDING {
                    ending = Some(filed.json::<Outcome>()?.status());
                } else if let Some(stretch) = assembly.add(filed)? {
                    reported = Status::Running;
                    messenger.send(stretch, Status::Running);
                }
            }
            let cause = shortfall.unwrap_or("the recording was stopped before the episode's end".into());
            let cut = Status::Cut(reader.fault(&cause).to_string());
            match ending {
                Some(ending) => return Ok(ending),
                None if is_final || !follow => return Ok(cut),
                // Without a lock it may grow all the same, as when it is being copied.
                None if !is_being_written && reported != cut => {
                    reported = cut;
                    messenger.send(Trace::default(), reported.clone());
                }
                None => std::thread::sleep(POLL),
            }
        }
        Ok(reported)
    }
}

impl Assembly {
    /// Checks a frame, and gives the stretch that it completes.
    fn add(&mut self, filed: Filed) -> Result<Option<Trace>, Error> {
        let position = usize::try_from(filed.1.position).unwrap_or(usize::MAX);
        if filed.1.kind != kind::INDEX {
            filed.packed()?;
        }
        match filed.1.kind {
            kind::EVENTS if self.last_chunk.replace(position).map_or(position > 0, |last| position <= last) => {
                return Err(filed.damage("its events are out of order"));
            }
            kind::EVENTS => self.stretch.chunks.push((position, Stored::Filed(filed))),
            kind::SNAPSHOT => self.stretch.snapshots.push((position, Stored::Filed(filed))),
            kind::INDEX => {
                let index =
                    postcard::from_bytes(&filed.read()?).ok().filter(|index: &Trace| index.follows(self.last_beat));
                let index = index.ok_or_else(|| filed.damage("its index is not sound"))?;
                self.last_beat = index.beats.last().copied().or(self.last_beat);
                self.stretch.append(index);
                return Ok(Some(std::mem::take(&mut self.stretch)));
            }
            _ => {}
        }
        Ok(None)
    }
}
