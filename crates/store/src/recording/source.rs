//! Where a recording's bytes come from.

use std::{fmt, sync::Arc};

use plyscope_core::Error;
use serde::de::DeserializeOwned;

use super::frame::{self, Frame, HEADER};

/// The bytes of a recording, in a file or anywhere else.
pub trait ByteSource: fmt::Debug + Send + Sync {
    /// What to call it in messages.
    fn name(&self) -> String;

    /// How many bytes it has now.
    fn length(&self) -> Result<u64, Error>;

    /// So many bytes from `offset` on, or as many as there are.
    fn read_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, Error>;

    /// Whether a program is still adding to it.
    fn has_writer(&self) -> bool {
        false
    }

    /// Gives that program a moment to add more.
    fn wait(&self) {}
}

impl dyn ByteSource + '_ {
    pub(super) fn fault(&self, cause: &str) -> Error {
        Error::Input(format!("{}: {cause}", self.name()))
    }

    /// The frame at `offset`, or `None` if its header is damaged or not all there.
    pub(super) fn frame_at(&self, offset: u64) -> Result<Option<Frame>, Error> {
        Ok(self.read_at(offset, HEADER)?.first_chunk().and_then(|header| Frame::parse(header, offset)))
    }
}

/// A frame that is read when it is needed.
#[derive(Clone, Debug)]
pub(crate) struct FrameRef(pub(super) Arc<dyn ByteSource>, pub(super) Frame);

impl FrameRef {
    pub(super) fn damage(&self, cause: &str) -> Error {
        self.0.fault(&format!("the recording is damaged at byte {}: {cause}", self.1.offset))
    }

    /// The payload as it is stored, checked against its checksum.
    pub(super) fn packed(&self) -> Result<Vec<u8>, Error> {
        let packed = self.0.read_at(self.1.offset + HEADER as u64, self.1.length as usize)?;
        if self.1.matches(&packed) { Ok(packed) } else { Err(self.damage("a checksum does not match")) }
    }

    pub(crate) fn read(&self) -> Result<Vec<u8>, Error> {
        frame::unpack(&self.packed()?).map_err(|cause| self.damage(&cause))
    }

    pub(super) fn json<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_slice(&self.read()?).map_err(|error| self.damage(&error.to_string()))
    }
}
