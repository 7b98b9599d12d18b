//! One episode's sides, each fed by a thread that runs a planner or reads a recording. The caller never waits for
//! them, and sees no difference between the two.

mod taping;
mod worker;

use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
};

use plyscope_search::params::Spec;
use serde::{Deserialize, Serialize};
use taping::Taping;
use worker::{Leash, Worker, memory_step};

use crate::{
    Episode, Error, Game, HandMove, Lockstep, MOST_SIDES, Run, Scene, Trace, Venue,
    recording::{Bookmark, Detail, Recording, Take},
};

/// Called from a session's thread when it has news.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// How an episode came out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ending {
    /// The moves played.
    pub moves: u32,
    /// The sum of the rewards of the planner's seat, undiscounted.
    #[serde(rename = "return")]
    pub total_reward: f64,
    /// Whether it ended in a solved state.
    pub solved: bool,
    /// Whether it has only stopped, because it is a person's turn.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waits: bool,
}

impl Ending {
    pub(crate) fn of(episode: &Episode) -> Self {
        Self { moves: episode.moves, total_reward: episode.total_reward, solved: episode.solved, waits: episode.waits }
    }
}

/// What a side's thread is doing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// Searching or reading.
    Running,
    /// Far enough ahead of the viewer.
    Resting,
    /// Paused until [`Session::allow_more_memory`], having taken about this many bytes.
    OutOfMemory(usize),
    /// The episode is over.
    Finished(Ending),
    /// The planner stopped, for this reason.
    Failed(Error),
    /// The recording ends before the episode does, for this reason.
    Cut(String),
    /// Not all of the episode could be read. This says why, and how much is here.
    Damaged(String),
}

impl Status {
    /// Makes this the status of a copy of a side, which will not grow.
    pub fn freeze(&mut self) {
        if self.may_grow() {
            *self = Self::Cut("the episode was still being searched".into());
        }
    }

    pub(crate) fn may_grow(&self) -> bool {
        matches!(self, Self::Running | Self::Resting | Self::OutOfMemory(_))
    }
}

/// One planner's part of a session. A copy is cheap, and stays as it is while the session goes on.
#[derive(Clone)]
#[non_exhaustive]
pub struct Side {
    /// A heading for the planner, such as `STS 64×4`.
    pub label: String,
    /// The world that it plays in.
    pub game: Game,
    /// How it plays, or why a recording cannot tell.
    pub run: Result<Run, Error>,
    /// Its planner, unless that is another program's. Exported events tell it too, though they cannot be run.
    pub planner: Option<Spec>,
    /// What it has done so far.
    pub trace: Trace,
    /// What it is doing.
    pub status: Status,
    /// Its bookmarks, in order.
    pub bookmarks: Vec<Bookmark>,
    /// A hash of its world's rules.
    rules: u64,
}

impl Side {
    /// The deaths in its game so far.
    pub fn deaths(&self) -> Vec<plyscope_envs::Death> {
        self.game.deaths(self.trace.plays())
    }

    /// Whether the two play the same level. Sides from different recordings need not.
    pub fn shares_world_with(&self, other: &Self) -> bool {
        self.rules == other.rules
    }
}

/// A thread's line to its session.
pub(crate) struct Messenger {
    sender: Sender<(Trace, Status)>,
    waker: Waker,
    leash: Arc<Leash>,
}

impl Messenger {
    pub(crate) fn send(&self, stretch: Trace, status: Status) {
        if self.sender.send((stretch, status)).is_ok() {
            (self.waker)();
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.leash.is_cancelled()
    }
}

/// The sides of one episode. Dropping it stops its threads, and closes what it was recording.
pub struct Session {
    /// The sides, in order.
    pub sides: Vec<Side>,
    news: Vec<Receiver<(Trace, Status)>>,
    /// Where each side is recorded, if it is.
    homes: Vec<Option<Take>>,
    leash: Arc<Leash>,
    waker: Waker,
    taping: Option<Taping>,
}

impl Session {
    fn new(waker: &Waker) -> Self {
        let (leash, waker) = (Arc::default(), Arc::clone(waker));
        Self { sides: Vec::new(), news: Vec::new(), homes: Vec::new(), leash, waker, taping: None }
    }

    /// Starts the scene's episode. `venue` is its world, opened.
    pub fn start(scene: &Scene, venue: &Venue, waker: &Waker) -> Result<Self, Error> {
        let (mut session, game) = (Self::new(waker), venue.game(scene.seed, scene.episode)?);
        for side in 0..scene.planners.len().min(MOST_SIDES) {
            let run = scene.run(side)?;
            if run.has_remote() && scene.planners.len() > 1 {
                return Err(Error::Input("another program's agent can play on only one side at a time".into()));
            }
            session.play(&game, run)?;
        }
        Ok(session)
    }

    /// Adds a side on which `run` plays `game`, if there is room for one.
    pub fn play(&mut self, game: &Game, run: Run) -> Result<(), Error> {
        let (side, own) = (self.sides.len(), game.met_by(&run)?);
        if side >= MOST_SIDES {
            return Err(Error::Input("there is no room for another side".into()));
        }
        self.add(run.label.clone(), Ok(run.clone()), own.clone(), move |messenger| {
            Worker::work(side, messenger, &own, &run)
        })
    }

    /// Opens recorded sides. With `follow`, one that is still being written goes on growing.
    pub fn replay(takes: &[Take], follow: bool, waker: &Waker) -> Result<Self, Error> {
        let mut session = Self::new(waker);
        for (index, take) in takes.iter().enumerate() {
            let (recording, own): (&Recording, _) = (&take.recording, take.clone());
            let game = recording.game(take.episode, take.side)?;
            session.add(
                recording.label(take.side)?,
                recording.run(take.episode, take.side),
                game,
                move |messenger| own.feed(follow, &messenger),
            )?;
            if recording.is_imported() {
                session.sides[index].planner = recording.imported_planner(take.episode, take.side);
            }
            session.sides[index].bookmarks = recording.bookmarks(take.episode, take.side);
            session.homes[index] = Some(take.clone());
        }
        Ok(session)
    }

    fn add(
        &mut self,
        label: String,
        run: Result<Run, Error>,
        game: Game,
        work: impl FnOnce(Messenger) + Send + 'static,
    ) -> Result<(), Error> {
        let (sender, news) = channel();
        let messenger = Messenger { sender, waker: Arc::clone(&self.waker), leash: Arc::clone(&self.leash) };
        let thread = std::thread::Builder::new().name(format!("side {}", self.sides.len()));
        thread
            .spawn(move || work(messenger))
            .map_err(|error| Error::Input(format!("cannot start a thread: {error}")))?;
        let rules = BuildHasherDefault::<DefaultHasher>::new().hash_one(game.stage().setup.to_string());
        self.sides.push(Side {
            label,
            game,
            planner: run.as_ref().ok().map(|run| run.planner.clone()),
            run,
            rules,
            trace: Trace::default(),
            status: Status::Running,
            bookmarks: Vec::new(),
        });
        self.news.push(news);
        self.homes.push(None);
        Ok(())
    }

    /// Takes in the threads' news, and tells them which move is being looked at.
    pub fn poll(&mut self, viewed_ply: u32) {
        // A recording draws the planners on to the episode's end, at the pace of its writer.
        let viewed_ply = self.taping.as_mut().map_or(viewed_ply, |taping| taping.pace(viewed_ply));
        if self.leash.limits().viewed_ply != viewed_ply {
            self.leash.change(|limits| limits.viewed_ply = viewed_ply);
        }
        for side in 0..self.sides.len() {
            while let Ok(news) = self.news[side].try_recv() {
                self.take_in(side, news);
            }
        }
    }

    fn take_in(&mut self, side: usize, (stretch, status): (Trace, Status)) {
        if let Some(taping) = &self.taping {
            taping.add(side, &stretch, &status);
        }
        self.sides[side].trace.append(stretch);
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
                let Ok(news) = self.news[side].recv() else { break };
                self.take_in(side, news);
            }
        }
    }

    /// Hands a person's moves to sides that wait for just those, and says whether all did. Otherwise nothing happens,
    /// and the scene has to be run again with the moves in it.
    pub fn go_on_with(&mut self, moves: &[HandMove]) -> bool {
        let waits = |hand: &HandMove| {
            self.sides.get(hand.side).is_some_and(|side| {
     matches!(side.status, Status::Finished(ending) if ending.waits && ending.moves + 1 == hand.number)
  })
        };
        // A recording of the side has ended at the wait.
        if self.taping.is_some() || self.homes.iter().any(Option::is_some) || !moves.iter().all(waits) {
            return false;
        }
        for hand in moves {
            let side = &mut self.sides[hand.side];
            side.status = Status::Running;
            side.run.iter_mut().for_each(|run| run.by_hand.push(hand.clone()));
            self.leash.change(|limits| limits.moves[hand.side] = Some(hand.action.clone()));
        }
        true
    }

    /// Lets sides that are out of memory go on.
    pub fn allow_more_memory(&self) {
        self.leash.change(|limits| limits.extra_memory += memory_step());
    }

    /// The joint timeline, as far as it is known.
    pub fn lockstep(&self) -> Lockstep<'_> {
        Lockstep::new(&self.sides)
    }

    /// Starts to record to `path`: all that has happened, and the rest as it comes.
    pub fn record(&mut self, path: &Path, scene: &Scene, detail: Detail, inputs: &[PathBuf]) -> Result<(), Error> {
        self.taping = Some(Taping::start(path, scene, detail, inputs, &self.sides, &self.waker)?);
        Ok(())
    }

    /// The file that is being recorded to.
    pub fn recording_to(&self) -> Option<&Path> {
        self.taping.as_ref().map(|taping| taping.path.as_path())
    }

    /// Whether the recording has been stopped, and is being completed.
    pub fn is_stopping_recording(&self) -> bool {
        self.taping.as_ref().is_some_and(Taping::is_stopped)
    }

    /// Ends the recording, no earlier than the move being looked at. [`Session::recorded`] tells when it is written.
    pub fn stop_recording(&mut self) {
        self.taping.iter_mut().for_each(Taping::stop);
    }

    /// The file of a recording that has just been completed, or why it could not be.
    pub fn recorded(&mut self) -> Option<Result<PathBuf, Error>> {
        let outcome = self.taping.as_mut()?.outcome()?;
        let path = self.taping.take()?.path.clone();
        let stored = outcome.and_then(|()| {
            let recording = Arc::new(Recording::open(&path)?);
            self.homes = Take::nth(&Take::sides_of(&[recording]), 0).into_iter().map(Some).collect();
            let marked: Vec<_> = (0..self.sides.len()).filter(|&side| !self.sides[side].bookmarks.is_empty()).collect();
            marked.into_iter().try_for_each(|side| self.store_bookmarks(side).map(drop))
        });
        Some(stored.map(|()| path))
    }

    /// Writes the side's bookmarks to its recording. Says whether it has one, or is getting one.
    pub fn store_bookmarks(&mut self, side: usize) -> Result<bool, Error> {
        let bookmarks = &mut self.sides[side].bookmarks;
        bookmarks.sort_by_key(|bookmark| bookmark.at);
        match (&self.taping, &self.homes[side]) {
            (Some(taping), _) => taping.mark(side, bookmarks),
            (None, Some(home)) => home.store_bookmarks(bookmarks)?,
            (None, None) => return Ok(false),
        }
        Ok(true)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.leash.cancel();
    }
}
