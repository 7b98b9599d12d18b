//! Reads one side's episode, a stretch at a time.

use std::sync::Arc;

use plyscope_core::{Error, lock};

use super::{
    Filed, RecordingReader,
    assembly::Assembly,
    frame::{Owner, kind},
    write::Outcome,
};
use crate::{Status, Trace};

/// Takes a side's events as they are read.
pub trait Receiver {
    /// Takes the next stretch of the trace, which may be empty, and the side's status after it.
    fn send(&self, stretch: Trace, status: Status);

    /// Whether the rest is no longer wanted.
    fn is_cancelled(&self) -> bool;
}

impl RecordingReader {
    /// Reads one side's episode into `receiver`. With `follow` it waits for more while the recording is being written.
    pub fn read_side(&self, episode: u32, side: usize, follow: bool, receiver: &dyn Receiver) {
        SideReader { recording: self, episode, side }.feed(follow, receiver);
    }
}

struct SideReader<'a> {
    recording: &'a RecordingReader,
    episode: u32,
    side: usize,
}

impl SideReader<'_> {
    fn feed(&self, follow: bool, receiver: &dyn Receiver) {
        let mut assembly = Assembly::new(self.recording.families);
        let read = self.read(&mut assembly, follow, receiver);
        if !receiver.is_cancelled() {
            assembly.rest().into_iter().for_each(|stretch| receiver.send(stretch, Status::Running));
        }
        let status = match (read, assembly.damage.take()) {
            (Ok(Status::Finished(_) | Status::Failed(_)), Some(damage)) => self.damaged(&damage, "All", &assembly),
            (Err(damage), _) | (Ok(_), Some(damage)) => self.damaged(&damage, "The first", &assembly),
            (Ok(status), None) => status,
        };
        receiver.send(Trace::default(), status);
    }

    fn damaged(&self, damage: &Error, which: &str, assembly: &Assembly) -> Status {
        let label = self.recording.about.sides.get(self.side).map_or("", String::as_str);
        let (events, episode) = (assembly.events(), self.episode);
        Status::Damaged(format!("{damage}. {which} {events} events of {label} in episode {episode} are here"))
    }

    fn read(&self, assembly: &mut Assembly, follow: bool, receiver: &dyn Receiver) -> Result<Status, Error> {
        let RecordingReader { reader, contents, .. } = self.recording;
        let owner = Owner { episode: self.episode, side: self.side as u8 };
        let (mut seen, mut reported) = (0, Status::Running);
        while !receiver.is_cancelled() {
            let (frames, shortfall, is_being_written, is_final) = {
                let mut contents = lock(contents);
                if follow {
                    contents.scan(&**reader)?;
                }
                let frames = contents.frames.get(&owner).map_or(Vec::new(), |frames| frames[seen..].to_vec());
                (frames, contents.shortfall(), contents.is_being_written, contents.is_closed || contents.is_damaged)
            };
            seen += frames.len();
            let mut ending = None;
            for frame in frames.into_iter().take_while(|_| !receiver.is_cancelled()) {
                let filed = Filed(Arc::clone(reader), frame);
                if frame.kind == kind::ENDING {
                    ending = Some(filed.json::<Outcome>()?.status());
                } else if let Some(stretch) = assembly.add(filed)? {
                    reported = Status::Running;
                    receiver.send(stretch, Status::Running);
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
                        reader.wait();
                    } else {
                        reported = status;
                        receiver.send(rest.unwrap_or_default(), reported.clone());
                    }
                }
                (None, Some(_)) => reader.wait(),
            }
        }
        Ok(reported)
    }
}
