//! Turns events into a trace.

use plyscope_core::{Error, Event, Families, Tree, wire::Wire};

use super::{Key, Mark, PassSummary, Segment, Stored, Trace};

const CHUNK_EVENTS: usize = 2048;
/// A snapshot is taken once the events since the last are this many times its size, so snapshots take a fixed share
/// of the memory, and a jump replays about as much as it copies.
const EVENT_BYTES_PER_SNAPSHOT_BYTE: usize = 2;
const FEWEST_BYTES_BETWEEN_SNAPSHOTS: usize = 256 << 10;

/// Encodes and indexes one side's events, and hands them on a stretch at a time.
#[derive(Default)]
pub struct Recorder {
    tree: Tree,
    stretch: Trace,
    position: usize,
    chunk: Vec<u8>,
    chunk_start: usize,
    bytes_since_snapshot: usize,
    /// The key of the segment that is open.
    key: Key,
    /// The work of the searches that this move has had before the one under way.
    earlier_work: u32,
    segment_start: usize,
    moves_begun: u32,
}

impl Recorder {
    /// A recorder whose traces can decode the events of `families`.
    pub fn new(families: Families) -> Self {
        Self { stretch: Trace::new(families), ..Self::default() }
    }

    /// How many events it has recorded.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The move under way, and its tree.
    pub(crate) fn latest(&self) -> (u32, &Tree) {
        (self.moves_begun.saturating_sub(1), &self.tree)
    }

    /// Roughly the memory that its tree takes.
    pub fn tree_bytes(&self) -> usize {
        self.tree.size_in_bytes()
    }

    /// Adds an event, unless it does not fit the tree.
    pub fn record(&mut self, event: &Event) -> Result<(), Error> {
        let position = self.position;
        let faulty = |cause: &dyn std::fmt::Display| Error::Input(format!("event {position}: {cause}"));
        let work_before = self.tree.work;
        self.tree.apply(event).map_err(|cause| faulty(&cause))?;
        if self.moves_begun == self.key.ply {
            self.stretch.move_starts.push(position);
            self.moves_begun += 1;
        }
        match event {
            Event::Choose { .. } => self.open_segment(Key::DONE),
            _ if self.tree.work > work_before => {
                self.open_segment(self.earlier_work.saturating_add(self.tree.work).min(Key::DONE - 1))
            }
            _ => {}
        }

        let bytes_before = self.chunk.len();
        event.write(&mut self.chunk);
        self.bytes_since_snapshot += self.chunk.len() - bytes_before;
        self.position += 1;
        self.index(event);
        if self.position - self.chunk_start == CHUNK_EVENTS {
            self.seal_chunk();
            self.snapshot_if_due();
        }
        Ok(())
    }

    /// All that has been recorded since the last call.
    pub fn take(&mut self) -> Trace {
        self.seal_chunk();
        self.snapshot_if_due();
        let next = Trace::new(self.stretch.families);
        std::mem::replace(&mut self.stretch, next)
    }

    /// As [`Recorder::take`], when no more events will come.
    pub fn finish(&mut self) -> Trace {
        self.close();
        self.take()
    }

    /// Ends the segment that is open, and says whether one was.
    pub(crate) fn close(&mut self) -> bool {
        let was_open = self.position > self.segment_start;
        self.close_segment(Mark::Pass);
        was_open
    }

    fn index(&mut self, event: &Event) {
        match event {
            Event::Begin(_) | Event::Summary(_) => self.close_segment(Mark::Pass),
            Event::Choose { .. } => self.close_segment(Mark::Move),
            Event::Commit { .. } => {
                self.close_segment(Mark::Pass);
                self.earlier_work = self.key.work;
            }
            Event::PassEnd => {
                self.close_segment(Mark::Pass);
                let tree = &self.tree;
                let rollout = tree.rollouts().next_back().filter(|_| tree.pass.rolled_out);
                // A search with an open list goes to its leaf with no selection.
                let leaf_depth = tree.pass.path.last().map_or(0, |&leaf| tree.nodes()[leaf].depth as usize);
                self.stretch.passes.push(PassSummary {
                    end: self.position,
                    work: tree.work,
                    depth: (tree.pass.selections.len().max(leaf_depth)
                        + rollout.map_or(0, |rollout| rollout.steps.len())) as u32,
                    root_values: tree.family_data().find_map(|data| data.root_values(tree)).unwrap_or_else(|| {
                        tree.children(0).map(|child| tree.q(child).map_or(f32::NAN, |q| q as f32)).collect()
                    }),
                });
            }
            Event::Play(play) => {
                self.close_segment(Mark::Pass);
                self.stretch.plays.push((**play).clone());
                (self.key, self.earlier_work) = (Key { ply: self.key.ply + 1, ..Key::default() }, 0);
            }
            _ => {}
        }
    }

    fn open_segment(&mut self, work: u32) {
        self.close_segment(Mark::Event);
        // Keys never go back, whatever the events.
        self.key = self.key.max(Key { ply: self.key.ply, work, phase: 0 });
    }

    fn close_segment(&mut self, mark: Mark) {
        if self.position > self.segment_start {
            self.stretch.segments.push(Segment { key: self.key, mark, end: self.position });
            self.segment_start = self.position;
            self.key.phase += 1;
        }
    }

    fn seal_chunk(&mut self) {
        if self.position > self.chunk_start {
            self.stretch.chunks.push((self.chunk_start, Stored::InMemory(self.chunk.as_slice().into())));
            self.chunk.clear();
            self.chunk_start = self.position;
        }
    }

    fn snapshot_if_due(&mut self) {
        let due = (self.tree.size_in_bytes() * EVENT_BYTES_PER_SNAPSHOT_BYTE).max(FEWEST_BYTES_BETWEEN_SNAPSHOTS);
        if self.bytes_since_snapshot >= due {
            self.stretch.snapshots.push((self.position, Stored::InMemory(self.tree.clone().into())));
            self.bytes_since_snapshot = 0;
        }
    }
}
