//! Training runs: starting and steering them, and handing their checkpoints to the sides.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
};

use plyscope_batch::{
    charts::Along,
    training::{Hardware, RunState, Trainer, Watcher},
};
use plyscope_core::Error;
use plyscope_run::{Scene, Waker};
use plyscope_store::MAX_SIDES;
use plyscope_system::{
    files,
    run_folder::{Activity, Order, RunFolder},
};

use super::AppState;

/// What a key or a button can ask of training. Most are about the picked run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Train {
    Start,
    PauseOrResume,
    Stop,
    Load(usize),
    Follow(usize),
    /// Asks the trainer what it can run on. That loads libtorch, so it is put off until the pane shows.
    FindHardware,
}

enum Message {
    Hardware(Result<Hardware, Error>),
    Started(PathBuf),
    Failed(Error),
}

/// What the user has picked in the panes.
#[derive(Clone, Debug, PartialEq)]
pub struct TrainingChoices {
    /// The run that the buttons and keys act on. `None` means the newest.
    pub picked: Option<PathBuf>,
    /// The picked checkpoint, by its number of updates. `None` means the best.
    pub checkpoint: Option<u64>,
    /// The runs that the user has ticked or unticked for plotting.
    pub plotted: HashMap<PathBuf, bool>,
    pub along: Along,
    pub seeds: u32,
    pub device: String,
}

impl TrainingChoices {
    pub fn pick(&mut self, run: &Path) {
        self.picked = Some(run.canonicalize().unwrap_or_else(|_| run.to_owned()));
        self.checkpoint = None;
    }
}

pub struct Training {
    /// Newest first.
    pub runs: Vec<RunState>,
    pub choices: TrainingChoices,
    /// Where new runs go.
    pub home: PathBuf,
    /// What the trainer can run on, once it has been asked and has answered.
    pub hardware: Option<Result<Hardware, Error>>,
    pub has_asked: bool,
    /// For each side, the run whose newest checkpoint it takes, and the value that it was last given.
    following: [Option<(PathBuf, String)>; MAX_SIDES],
    places: Vec<PathBuf>,
    watcher: Watcher,
    messages: (Sender<Message>, Receiver<Message>),
    waker: Waker,
}

impl Training {
    pub fn new(waker: &Waker) -> Self {
        let folders = directories::ProjectDirs::from("", "", "plyscope");
        Self {
            runs: Vec::new(),
            choices: TrainingChoices {
                picked: None,
                checkpoint: None,
                plotted: HashMap::new(),
                along: Along::default(),
                seeds: 1,
                device: "auto".into(),
            },
            home: folders.map_or("runs".into(), |folders| folders.data_dir().join("runs")),
            hardware: None,
            has_asked: false,
            following: Default::default(),
            places: Vec::new(),
            watcher: Watcher::new(Arc::clone(waker)),
            messages: channel(),
            waker: Arc::clone(waker),
        }
    }

    /// Watches its home, `runs` in the current folder, and `others`.
    pub fn watch(&mut self, others: &[PathBuf]) {
        if self.places.get(2..) != Some(others) {
            self.places = [&[self.home.clone(), "runs".into()], others].concat();
            self.watcher.look_in(self.places.clone());
        }
    }

    fn in_background(&self, work: impl FnOnce(&dyn Fn(Message)) + Send + 'static) {
        let sender = self.messages.0.clone();
        let waker = Arc::clone(&self.waker);
        std::thread::spawn(move || {
            work(&|message| {
                _ = sender.send(message);
                waker();
            })
        });
    }

    fn find_hardware(&mut self) {
        self.hardware = None;
        self.has_asked = true;
        self.in_background(|send| send(Message::Hardware(Trainer::find().and_then(|trainer| trainer.hardware()))));
    }

    pub fn picked(&self) -> Option<&RunState> {
        self.runs.iter().find(|run| Some(run.folder.path()) == self.choices.picked.as_deref()).or(self.runs.first())
    }

    pub fn is_followed(&self, run: &RunState, side: usize) -> bool {
        self.following[side].as_ref().is_some_and(|(followed, _)| followed == run.folder.path())
    }

    /// Runs that differ only in their seeds, together and oldest first, so that a new run changes no colour.
    pub fn families(&self) -> Vec<Vec<&RunState>> {
        let mut families: Vec<Vec<&RunState>> = Vec::new();
        for run in self.runs.iter().rev() {
            match families.iter_mut().find(|family| family.iter().all(|other| other.differs_only_in_seed(run))) {
                Some(family) => family.push(run),
                None => families.push(vec![run]),
            }
        }
        families
    }

    /// Unless the user has said otherwise, the runs in the same world as the picked one have curves.
    pub fn is_plotted(&self, run: &RunState) -> bool {
        let world = |run: &RunState| run.scene.as_ref().ok().map(|scene| scene.env.clone());
        let choice = self.choices.plotted.get(run.folder.path()).copied();
        choice.unwrap_or_else(|| self.picked().is_some_and(|picked| world(picked) == world(run)))
    }

    /// Starts a trainer on `run`, which gets `scene` first if it is new. `sharing` trainers share the cores.
    fn launch(&self, run: RunFolder, scene: Option<Scene>, sharing: usize) {
        // One core is left to the window.
        let threads = (std::thread::available_parallelism().map_or(1, |cores| cores.get() - 1) / sharing).max(1);
        let arguments = ["--threads".into(), threads.to_string(), "--device".into(), self.choices.device.clone()];
        self.in_background(move |send| {
            let trained = Trainer::find().and_then(|trainer| {
                scene.map(|scene| Trainer::prepare(&scene, &run)).transpose()?;
                let mut child = trainer.spawn(&run, &arguments)?;
                send(Message::Started(run.path().to_owned()));
                match child.wait().map_err(|error| trainer.failure(&error))?.code() {
                    Some(1..) => Err(Error::Input(format!("Training stopped: {}", Trainer::last_log_line(run.path())))),
                    _ => Ok(()),
                }
            });
            if let Err(cause) = trained {
                // This only removes an empty folder, that is, one where training never began.
                _ = std::fs::remove_dir(run.path());
                send(Message::Failed(cause));
            }
        });
    }

    fn start(&self, scene: &Scene) -> Result<(), Error> {
        let failure = |error| Error::Input(format!("{}: cannot make a run there: {error}", self.home.display()));
        let stem = files::slug(&format!("{} {}", scene.env.name, scene.planners[0].name));
        let taken: Vec<_> =
            std::fs::read_dir(&self.home).into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
        let number =
            |name: &std::ffi::OsString| name.to_str()?.strip_prefix(&stem)?.split('-').nth(1)?.parse::<u32>().ok();
        let name = format!("{stem}-{}", taken.iter().filter_map(number).max().unwrap_or(0).saturating_add(1));
        std::fs::create_dir_all(&self.home).map_err(failure)?;
        for index in 0..self.choices.seeds {
            let mut scene = scene.clone();
            scene.seed = scene.seed.wrapping_add(index.into());
            let folder = if self.choices.seeds > 1 { format!("{name}-seed{}", scene.seed) } else { name.clone() };
            let path = self.home.join(folder);
            std::fs::create_dir(&path).map_err(failure)?;
            self.launch(RunFolder::at(&path), Some(scene), self.choices.seeds as usize);
        }
        Ok(())
    }
}

impl AppState {
    pub fn train(&mut self, command: Train) {
        let training = &mut self.training;
        let done = match (command, training.picked().cloned()) {
            (Train::FindHardware, _) => return training.find_hardware(),
            (Train::Start, _) if self.document.recordings.is_empty() => training.start(&self.document.scene),
            (Train::Start, _) => return self.notify(super::READ_ONLY),
            (_, None) => return self.notify("There is no training run yet. The Train panel starts one."),
            (Train::PauseOrResume, Some(run)) => match run.report.activity {
                Activity::Running => run.folder.give(Order::Pause),
                Activity::Paused => run.folder.give(Order::Go),
                Activity::Finished => return self.notify("That run is finished."),
                _ => return training.launch(run.folder, None, 1),
            },
            (Train::Stop, Some(run)) if run.report.activity.is_live() => run.folder.give(Order::Stop),
            (Train::Stop, Some(_)) => return self.notify("That run is not running."),
            (Train::Follow(side), Some(run)) if training.is_followed(&run, side) => {
                training.following[side] = None;
                Ok(())
            }
            (_, Some(run)) if run.checkpoints.is_empty() => return self.notify("That run has no checkpoint yet."),
            (Train::Load(side), Some(run)) => {
                // The best is loaded by its number too, so that the scene keeps its meaning as the run goes on.
                let updates = training.choices.checkpoint.or(run.report.best);
                training.following[side] = None;
                self.give_value(side, &updates.map_or(run.folder.best(), |updates| run.folder.checkpoint(updates)));
                Ok(())
            }
            (Train::Follow(side), Some(run)) => return self.follow(side, &run),
        };
        done.unwrap_or_else(|cause| self.fail(cause));
    }

    /// Loads `weights` into a side, adding the side if needed. Returns its new `value` setting.
    fn give_value(&mut self, side: usize, weights: &Path) -> Option<String> {
        self.edit(|scene| {
            scene.planners.resize(scene.planners.len().max(side + 1), scene.planners[0].clone());
            scene.use_weights(side, weights);
        });
        let value = self.scene().value_of(side);
        if value.is_none() && !self.is_recorded() {
            self.notify("That planner makes no estimates, so it has no use for a network.");
        }
        value
    }

    fn follow(&mut self, side: usize, run: &RunState) {
        let value = run.checkpoints.last().and_then(|newest| self.give_value(side, &newest.path));
        self.training.following[side] =
            value.filter(|_| !self.is_recorded()).map(|value| (run.folder.path().to_owned(), value));
    }

    pub(super) fn poll_training(&mut self) {
        while let Ok(message) = self.training.messages.1.try_recv() {
            match message {
                Message::Hardware(hardware) => self.training.hardware = Some(hardware),
                Message::Started(run) => {
                    self.training.choices.pick(&run);
                    self.training.watcher.look_in(self.training.places.clone());
                }
                Message::Failed(cause) => self.fail(cause),
            }
        }
        if let Some(runs) = self.training.watcher.news() {
            self.training.runs = runs;
        }
        for side in 0..MAX_SIDES {
            // Stop following once the user has set another value.
            let Some((path, given)) = self.training.following[side].take() else { continue };
            if self.scene().value_of(side).as_ref() != Some(&given) {
                continue;
            }
            let is_newer = |run: &&RunState| {
                run.folder.path() == path
                    && run.checkpoints.last().is_some_and(|newest| newest.path != Path::new(&given))
            };
            // Changing the scene would end a recording.
            match self.training.runs.iter().find(is_newer).filter(|_| self.recording_to().is_none()).cloned() {
                Some(run) => self.follow(side, &run),
                None => self.training.following[side] = Some((path, given)),
            }
        }
    }
}
