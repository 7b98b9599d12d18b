//! Joins one side's frames into stretches of its trace, and rebuilds the index where it is damaged.

use plyscope_core::{Error, Event, Families};

use super::{FrameRef, frame::kind};
use crate::{
    Trace,
    trace::{Extent, Recorder, Stored},
};

#[derive(Default)]
pub(super) struct Assembler {
    families: Families,
    /// All the events so far, and how many of these chunks have been handed on.
    chunks: Vec<(usize, Stored<[u8]>)>,
    chunks_emitted: usize,
    /// The snapshots since the last stretch.
    stretch: Trace,
    emitted: Extent,
    /// The position of the last index. Events between the last segment and there are in a segment that is still open.
    indexed: usize,
    /// Rebuilds a damaged or missing index, with the count of chunks that it has read.
    indexer: Option<(Recorder, usize)>,
    /// The first damage that has cost no event.
    pub damage: Option<Error>,
}

impl Assembler {
    pub(super) fn new(families: Families) -> Self {
        Self { families, ..Self::default() }
    }

    /// The events that have been handed on.
    pub(super) fn events(&self) -> usize {
        self.emitted.end()
    }

    /// Checks a frame, and gives the stretch that it completes. After an error no later event can be used.
    pub(super) fn add(&mut self, frame_ref: FrameRef) -> Result<Option<Trace>, Error> {
        let position = usize::try_from(frame_ref.1.position).unwrap_or(usize::MAX);
        let added = match frame_ref.1.kind {
            kind::EVENTS => {
                frame_ref.packed()?;
                if self.chunks.last().map_or(position > 0, |(last, _)| position <= *last) {
                    return Err(frame_ref.damage("its events are out of order"));
                }
                self.chunks.push((position, Stored::InFile(frame_ref)));
                Ok(None)
            }
            kind::INDEX if self.indexer.is_none() => {
                self.indexed = position;
                self.index(&frame_ref).map(Some).inspect_err(|_| self.indexer = Some(Default::default()))
            }
            kind::SNAPSHOT => frame_ref.packed().map(|_| {
                self.stretch.snapshots.push((position, Stored::InFile(frame_ref)));
                None
            }),
            _ => frame_ref.packed().map(|_| None),
        };
        Ok(added.unwrap_or_else(|damage| {
            self.damage.get_or_insert(damage);
            None
        }))
    }

    fn index(&mut self, frame_ref: &FrameRef) -> Result<Trace, Error> {
        let index = Trace::read_index(&frame_ref.read()?).filter(|index: &Trace| index.follows(&self.emitted));
        Ok(self.emit(index.ok_or_else(|| frame_ref.damage("its index is not sound"))?))
    }

    fn emit(&mut self, index: Trace) -> Trace {
        self.emitted.add(&index);
        self.stretch.chunks = self.chunks[std::mem::replace(&mut self.chunks_emitted, self.chunks.len())..].to_vec();
        self.stretch.append(index);
        std::mem::take(&mut self.stretch)
    }

    /// The intact events that no index has followed, as a stretch. It ends before any event that makes no sense.
    pub(super) fn rest(&mut self) -> Option<Trace> {
        if self.chunks_emitted == self.chunks.len() && self.indexed <= self.events() {
            return None;
        }
        let ((recorder, chunks_read), mut events) = (self.indexer.get_or_insert_default(), Vec::<Event>::new());
        let is_first = recorder.position() == 0;
        let mut index = Trace::default();
        for (start, chunk) in &self.chunks[*chunks_read..] {
            let is_sound = *start == recorder.position()
                && chunk.decode(self.families, &mut events).is_ok()
                && events.drain(..).all(|event| recorder.record(&event).is_ok());
            index.append(recorder.take().into_index());
            if !is_sound {
                break;
            }
            *chunks_read += 1;
        }
        index.append(recorder.finish().into_index());
        let index = if is_first { index.after(&self.emitted) } else { index };
        index.follows(&self.emitted).then(|| self.emit(index))
    }
}
