//! One episode's sides, each fed by a thread that runs a planner or reads a recording. The caller never waits for
//! them, and sees no difference between the two.

mod live_recording;
mod worker;

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
};

use live_recording::LiveRecording;
use plyscope_core::{Error, Game};
use plyscope_store::{Detail, Lockstep, MAX_SIDES, Origin, Side, Status, Trace};
use worker::{Throttle, Worker, memory_step};

use crate::{
    HandMove, PlannerSetup, Scene, WorldFactory,
    recording::{EpisodeRef, Recording},
    registry::FAMILIES,
};

/// Called from a session's thread after it has sent new events.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// Sends one side's events from its thread to the session.
pub(crate) struct SideSender {
    sender: Sender<(Trace, Status)>,
    waker: Waker,
    throttle: Arc<Throttle>,
}

impl plyscope_store::Receiver for SideSender {
    fn send(&self, chunk: Trace, status: Status) {
        if self.sender.send((chunk, status)).is_ok() {
            (self.waker)();
        }
    }

    fn is_cancelled(&self) -> bool {
        self.throttle.is_cancelled()
    }
}

/// The sides of one episode. Dropping it stops its threads, and closes what it was recording.
pub struct Session {
    /// The sides, in order.
    pub sides: Vec<Side>,
    /// How each side is played, or why a recording cannot tell.
    pub setups: Vec<Result<PlannerSetup, Error>>,
    receivers: Vec<Receiver<(Trace, Status)>>,
    /// Where each side is recorded, if it is.
    saved_at: Vec<Option<EpisodeRef>>,
    throttle: Arc<Throttle>,
    waker: Waker,
    live_recording: Option<LiveRecording>,
}

impl Session {
    fn new(waker: &Waker) -> Self {
        Self {
            sides: Vec::new(),
            setups: Vec::new(),
            receivers: Vec::new(),
            saved_at: Vec::new(),
            throttle: Arc::default(),
            waker: Arc::clone(waker),
            live_recording: None,
        }
    }

    /// Starts the scene's episode. `factory` is its world, opened.
    pub fn start(scene: &Scene, factory: &WorldFactory, waker: &Waker) -> Result<Self, Error> {
        let mut session = Self::new(waker);
        let game = factory.game(scene.seed, scene.episode)?;
        for side in 0..scene.planners.len().min(MAX_SIDES) {
            let setup = scene.planner_setup(side)?;
            if setup.has_remote() && scene.planners.len() > 1 {
                return Err(Error::Input("another program's agent can play on only one side at a time".into()));
            }
            session.play(&game, setup)?;
        }
        Ok(session)
    }

    /// Adds a side on which `setup` plays `game`. Fails if the session is full.
    pub fn play(&mut self, game: &Game, setup: PlannerSetup) -> Result<(), Error> {
        let side = self.sides.len();
        let game = setup.game_for(game)?;
        if side >= MAX_SIDES {
            return Err(Error::Input("there is no room for another side".into()));
        }
        self.add(setup.label.clone(), Origin::Live, Ok(setup.clone()), game.clone(), move |side_sender| {
            Worker::work(side, side_sender, |sink| setup.play_watched(&game, sink))
        })
    }

    /// Opens recorded sides. With `follow`, one that is still being written goes on growing.
    pub fn replay(sources: &[EpisodeRef], follow: bool, waker: &Waker) -> Result<Self, Error> {
        let mut session = Self::new(waker);
        for (index, source) in sources.iter().enumerate() {
            let EpisodeRef { recording, episode, side } = source;
            let reader = source.clone();
            let game = recording.game(*episode, *side)?;
            let origin = if recording.is_imported() { Origin::Imported } else { Origin::Saved };
            let read =
                move |sender: SideSender| reader.recording.read_side(reader.episode, reader.side, follow, &sender);
            session.add(recording.label(*side)?, origin, recording.planner_setup(*episode, *side), game, read)?;
            if recording.is_imported() {
                session.sides[index].planner = recording.imported_planner(*episode, *side);
            }
            session.sides[index].bookmarks = recording.bookmarks(*episode, *side);
            session.saved_at[index] = Some(source.clone());
        }
        Ok(session)
    }

    fn add(
        &mut self,
        label: String,
        origin: Origin,
        setup: Result<PlannerSetup, Error>,
        game: Game,
        work: impl FnOnce(SideSender) + Send + 'static,
    ) -> Result<(), Error> {
        let (sender, receiver) = channel();
        let side_sender = SideSender { sender, waker: Arc::clone(&self.waker), throttle: Arc::clone(&self.throttle) };
        let thread = std::thread::Builder::new().name(format!("side {}", self.sides.len()));
        thread
            .spawn(move || work(side_sender))
            .map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
        let lineup = setup.as_ref().map(|setup| setup.lineup(&game)).map_err(Error::clone);
        self.sides.push(Side::new(label, game, origin, lineup, FAMILIES));
        self.setups.push(setup);
        self.receivers.push(receiver);
        self.saved_at.push(None);
        Ok(())
    }

    /// Receives the threads' new events, and tells them which move is being viewed.
    pub fn poll(&mut self, viewed_ply: u32) {
        // While recording, the planners run to the episode's end, as fast as the writer keeps up.
        let viewed_ply =
            self.live_recording.as_mut().map_or(viewed_ply, |live_recording| live_recording.pace(viewed_ply));
        if self.throttle.limits().viewed_ply != viewed_ply {
            self.throttle.change(|limits| limits.viewed_ply = viewed_ply);
        }
        for side in 0..self.sides.len() {
            while let Ok(update) = self.receivers[side].try_recv() {
                self.append(side, update);
            }
        }
    }

    fn append(&mut self, side: usize, (chunk, status): (Trace, Status)) {
        if let Some(live_recording) = &self.live_recording {
            live_recording.add(side, &chunk, &status);
        }
        self.sides[side].trace.append(chunk);
        self.sides[side].status = status;
    }

    /// Blocks until move `ply` is known in full on every side, or the side can go no further.
    pub fn wait_for(&mut self, ply: u32) {
        self.poll(ply);
        for side in 0..self.sides.len() {
            let waits = |side: &Side| {
                side.trace.plays().len() <= ply as usize && matches!(side.status, Status::Running | Status::Resting)
            };
            while waits(&self.sides[side]) {
                let Ok(update) = self.receivers[side].recv() else { break };
                self.append(side, update);
            }
        }
    }

    /// Sends a person's moves to the sides that wait for exactly those. If one does not, it returns false and sends none,
    /// and the scene has to be run again with the moves in it.
    pub fn go_on_with(&mut self, moves: &[HandMove]) -> bool {
        let waits = |hand: &HandMove| {
            self.sides.get(hand.side).is_some_and(|side| {
     matches!(side.status, Status::Finished(ending) if ending.waits && ending.moves + 1 == hand.number)
  })
        };
        // A recording of the side has ended at the wait.
        if self.live_recording.is_some() || self.saved_at.iter().any(Option::is_some) || !moves.iter().all(waits) {
            return false;
        }
        for hand in moves {
            self.sides[hand.side].status = Status::Running;
            if let Ok(setup) = &mut self.setups[hand.side] {
                setup.by_hand.push(hand.clone());
            }
            self.throttle.change(|limits| limits.moves[hand.side] = Some(hand.action.clone()));
        }
        true
    }

    /// Lets sides that are out of memory go on.
    pub fn allow_more_memory(&self) {
        self.throttle.change(|limits| limits.extra_memory += memory_step());
    }

    /// The joint timeline, as far as it is known.
    pub fn lockstep(&self) -> Lockstep<'_> {
        Lockstep::new(&self.sides)
    }

    /// Starts to record to `path`: all that has happened, and the rest as it comes.
    pub fn record(&mut self, path: &Path, scene: &Scene, detail: Detail, inputs: &[PathBuf]) -> Result<(), Error> {
        self.live_recording = Some(LiveRecording::start(path, scene, detail, inputs, self)?);
        Ok(())
    }

    /// The file that is being recorded to.
    pub fn recording_to(&self) -> Option<&Path> {
        self.live_recording.as_ref().map(|live_recording| live_recording.path.as_path())
    }

    /// Whether the recording has been stopped, and is being completed.
    pub fn is_stopping_recording(&self) -> bool {
        self.live_recording.as_ref().is_some_and(LiveRecording::is_stopped)
    }

    /// Ends the recording, no earlier than the move being looked at. [`Session::recorded`] tells when it is written.
    pub fn stop_recording(&mut self) {
        if let Some(live_recording) = &mut self.live_recording {
            live_recording.stop();
        }
    }

    /// The file of a recording that has just been completed, or why it could not be.
    pub fn recorded(&mut self) -> Option<Result<PathBuf, Error>> {
        let outcome = self.live_recording.as_mut()?.outcome()?;
        let path = self.live_recording.take()?.path.clone();
        let stored = outcome.and_then(|()| {
            let recording = Arc::new(Recording::open_file(&path)?);
            self.saved_at = EpisodeRef::nth(&EpisodeRef::sides_of(&[recording]), 0).into_iter().map(Some).collect();
            let marked: Vec<_> = (0..self.sides.len()).filter(|&side| !self.sides[side].bookmarks.is_empty()).collect();
            marked.into_iter().try_for_each(|side| self.store_bookmarks(side).map(drop))
        });
        Some(stored.map(|()| path))
    }

    /// Writes the side's bookmarks to its recording. Returns false if it has none, finished or in progress.
    pub fn store_bookmarks(&mut self, side: usize) -> Result<bool, Error> {
        let bookmarks = &mut self.sides[side].bookmarks;
        bookmarks.sort_by_key(|bookmark| bookmark.at);
        match (&self.live_recording, &self.saved_at[side]) {
            (Some(live_recording), _) => live_recording.mark(side, bookmarks),
            (None, Some(saved)) => saved.store_bookmarks(bookmarks)?,
            (None, None) => return Ok(false),
        }
        Ok(true)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.throttle.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_panics_fails_its_own_side_and_keeps_its_events() {
        let scene = Scene::new("graph".parse().unwrap(), vec!["mcts".parse().unwrap()]);
        let waker: Waker = Arc::new(|| {});
        let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
        let game = session.sides[0].game.clone();
        let setup = PlannerSetup { most_moves: 1, ..scene.planner_setup(0).unwrap() };
        let added = session.add(String::new(), Origin::Live, Ok(setup.clone()), game.clone(), move |sender| {
            Worker::work(1, sender, |sink| setup.play_watched(&game, sink).map(|_| panic!("on purpose")));
        });
        added.unwrap();
        session.wait_for(u32::MAX);
        let [sound, crashed] = &session.sides[..] else { panic!() };
        assert!(matches!(sound.status, Status::Finished(_)) && crashed.trace.end() > 5);
        assert!(matches!(&crashed.status, Status::Failed(cause) if cause.to_string().contains("crashed")));
    }
}
