//! Puts one side's frames together into stretches of its trace, and makes good what damage has taken from them.

use plyscope_core::{Error, Event, Families};

use super::{Filed, frame::kind};
use crate::{
    Trace,
    trace::{Extent, Recorder, Stored},
};

#[derive(Default)]
pub(super) struct Assembly {
    families: Families,
    /// All the events so far, and how many of these chunks have been handed on.
    chunks: Vec<(usize, Stored<[u8]>)>,
    chunks_given: usize,
    /// The snapshots since the last stretch.
    stretch: Trace,
    given: Extent,
    /// The position of the last index. Events between the last beat and there are in a beat that is still open.
    indexed: usize,
    /// Indexes the events anew, once the file's own index has been found wanting. It has read so many chunks.
    indexer: Option<(Recorder, usize)>,
    /// The first damage that has cost no event.
    pub damage: Option<Error>,
}

impl Assembly {
    pub(super) fn new(families: Families) -> Self {
        Self { families, ..Self::default() }
    }

    /// The events that have been handed on.
    pub(super) fn events(&self) -> usize {
        self.given.end()
    }

    /// Checks a frame, and gives the stretch that it completes. After an error no later event can be used.
    pub(super) fn add(&mut self, filed: Filed) -> Result<Option<Trace>, Error> {
        let position = usize::try_from(filed.1.position).unwrap_or(usize::MAX);
        let added = match filed.1.kind {
            kind::EVENTS => {
                filed.packed()?;
                if self.chunks.last().map_or(position > 0, |(last, _)| position <= *last) {
                    return Err(filed.damage("its events are out of order"));
                }
                self.chunks.push((position, Stored::Filed(filed)));
                Ok(None)
            }
            kind::INDEX if self.indexer.is_none() => {
                self.indexed = position;
                self.index(&filed).map(Some).inspect_err(|_| self.indexer = Some(Default::default()))
            }
            kind::SNAPSHOT => filed.packed().map(|_| {
                self.stretch.snapshots.push((position, Stored::Filed(filed)));
                None
            }),
            _ => filed.packed().map(|_| None),
        };
        Ok(added.unwrap_or_else(|damage| {
            self.damage.get_or_insert(damage);
            None
        }))
    }

    fn index(&mut self, filed: &Filed) -> Result<Trace, Error> {
        let index = Trace::read_index(&filed.read()?).filter(|index: &Trace| index.follows(&self.given));
        Ok(self.give(index.ok_or_else(|| filed.damage("its index is not sound"))?))
    }

    fn give(&mut self, index: Trace) -> Trace {
        self.given.add(&index);
        self.stretch.chunks = self.chunks[std::mem::replace(&mut self.chunks_given, self.chunks.len())..].to_vec();
        self.stretch.append(index);
        std::mem::take(&mut self.stretch)
    }

    /// The intact events that no index has followed, as a stretch. It ends before any event that makes no sense.
    pub(super) fn rest(&mut self) -> Option<Trace> {
        if self.chunks_given == self.chunks.len() && self.indexed <= self.events() {
            return None;
        }
        let ((recorder, chunks_read), mut events) = (self.indexer.get_or_insert_default(), Vec::<Event>::new());
        let (is_first, mut index) = (recorder.position() == 0, Trace::default());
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
        let index = if is_first { index.after(&self.given) } else { index };
        index.follows(&self.given).then(|| self.give(index))
    }
}
