//! Reads one side's episode into a session.

use std::sync::Arc;

use super::{
    Filed, POLL, Recording,
    assembly::Assembly,
    frame::{Owner, kind},
    lock,
    write::Outcome,
};
use crate::{Error, MOST_SIDES, Status, Trace, session::Messenger};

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
        let mut assembly = Assembly::default();
        let read = self.read(&mut assembly, follow, messenger);
        if !messenger.is_cancelled() {
            assembly.rest().into_iter().for_each(|stretch| messenger.send(stretch, Status::Running));
        }
        let status = match (read, assembly.damage.take()) {
            (Ok(Status::Finished(_) | Status::Failed(_)), Some(damage)) => self.damaged(&damage, "All", &assembly),
            (Err(damage), _) | (Ok(_), Some(damage)) => self.damaged(&damage, "The first", &assembly),
            (Ok(status), None) => status,
        };
        messenger.send(Trace::default(), status);
    }

    fn damaged(&self, damage: &Error, which: &str, assembly: &Assembly) -> Status {
        let label = self.recording.about.sides.get(self.side).map_or("", String::as_str);
        let (events, episode) = (assembly.events(), self.episode);
        Status::Damaged(format!("{damage}. {which} {events} events of {label} in episode {episode} are here"))
    }

    fn read(&self, assembly: &mut Assembly, follow: bool, messenger: &Messenger) -> Result<Status, Error> {
        let Recording { reader, contents, .. } = &*self.recording;
        let owner = Owner { episode: self.episode, side: self.side as u8 };
        let (mut seen, mut reported) = (0, Status::Running);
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
            let is_last_look = is_final || !follow;
            match (ending, shortfall.map(|cause| reader.fault(&cause))) {
                (Some(ending), _) => return Ok(ending),
                (None, Some(cause)) if is_last_look && is_being_written => return Ok(Status::Cut(cause.to_string())),
                (None, Some(cause)) if is_last_look => return Err(cause),
                (None, None) => {
                    let cause = reader.fault("the recording was stopped before the episode's end");
                    return Ok(Status::Cut(cause.to_string()));
                }
                // Without a lock it may grow all the same, as when it is being copied.
                (None, Some(cause)) if !is_being_written => {
                    let (rest, status) = (assembly.rest(), self.damaged(&cause, "The first", assembly));
                    if rest.is_none() && reported == status {
                        std::thread::sleep(POLL);
                    } else {
                        reported = status;
                        messenger.send(rest.unwrap_or_default(), reported.clone());
                    }
                }
                (None, Some(_)) => std::thread::sleep(POLL),
            }
        }
        Ok(reported)
    }
}
