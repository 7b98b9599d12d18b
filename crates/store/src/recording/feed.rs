//! Reads one side's episode, a stretch at a time.

use std::sync::Arc;

use plyscope_core::{Error, lock};

use super::{
    FrameRef, RecordingReader,
    assembler::Assembler,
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
        let owner = Owner { episode, side: side as u8 };
        let mut assembler = Assembler::new(self.families);
        let read = self.read_frames(owner, &mut assembler, follow, receiver);
        if !receiver.is_cancelled()
            && let Some(stretch) = assembler.rest()
        {
            receiver.send(stretch, Status::Running);
        }
        let damaged = |damage, which| self.damaged(owner, &damage, which, &assembler);
        let status = match (read, assembler.damage.clone()) {
            (Ok(Status::Finished(_) | Status::Failed(_)), Some(damage)) => damaged(damage, "All"),
            (Err(damage), _) | (Ok(_), Some(damage)) => damaged(damage, "The first"),
            (Ok(status), None) => status,
        };
        receiver.send(Trace::default(), status);
    }

    fn damaged(&self, owner: Owner, damage: &Error, which: &str, assembler: &Assembler) -> Status {
        let label = self.about.sides.get(usize::from(owner.side)).map_or("", String::as_str);
        let events = assembler.events();
        let episode = owner.episode;
        Status::Damaged(format!("{damage}. {which} {events} events of {label} in episode {episode} are here"))
    }

    fn read_frames(
        &self,
        owner: Owner,
        assembler: &mut Assembler,
        follow: bool,
        receiver: &dyn Receiver,
    ) -> Result<Status, Error> {
        let Self { reader, contents, .. } = self;
        let mut seen = 0;
        let mut reported = Status::Running;
        while !receiver.is_cancelled() {
            let (frames, problem, is_being_written, is_final) = {
                let mut contents = lock(contents);
                if follow {
                    contents.scan(&**reader)?;
                }
                let frames = contents.frames.get(&owner).map_or(Vec::new(), |frames| frames[seen..].to_vec());
                let is_final = contents.is_closed || contents.is_damaged;
                (frames, contents.why_incomplete(), contents.is_being_written, is_final)
            };
            seen += frames.len();
            let mut ending = None;
            for frame in frames.into_iter().take_while(|_| !receiver.is_cancelled()) {
                let frame_ref = FrameRef(Arc::clone(reader), frame);
                if frame.kind == kind::ENDING {
                    ending = Some(frame_ref.json::<Outcome>()?.status());
                } else if let Some(stretch) = assembler.add(frame_ref)? {
                    reported = Status::Running;
                    receiver.send(stretch, Status::Running);
                }
            }
            let is_last_look = is_final || !follow;
            match (ending, problem.map(|cause| reader.fault(&cause))) {
                (Some(ending), _) => return Ok(ending),
                (None, Some(cause)) if is_last_look && is_being_written => return Ok(Status::Cut(cause.to_string())),
                (None, Some(cause)) if is_last_look => return Err(cause),
                (None, None) => {
                    let cause = reader.fault("the recording was stopped before the episode's end");
                    return Ok(Status::Cut(cause.to_string()));
                }
                // Without a lock it may grow all the same, as when it is being copied.
                (None, Some(cause)) if !is_being_written => {
                    let rest = assembler.rest();
                    let status = self.damaged(owner, &cause, "The first", assembler);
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
