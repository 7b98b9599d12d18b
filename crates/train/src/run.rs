//! The training loop of the paper's Algorithm 2: a round of episodes, a round of updates, and again.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use plyscope_batch::{cluster::ClusterClient, training::TrainingConfig};
use plyscope_core::{Error, Rng, SearchError, Stream, seeded};
use plyscope_nets::{NetError, Network, Weights};
use plyscope_run::network::read_weights;
use plyscope_system::run_folder::{Activity, Metrics, Order, Report, RunFolder};
use tch::{Device, Tensor};

use crate::{
    checkpoint::{self, Progress, in_file},
    learner::Learner,
    note,
    optimiser::Optimiser,
    players::{ClusterJob, Players},
    replay::{Losses, Replay},
    steering::{self, POLL, Steering},
};

/// Broken and oversized levels are skipped, unless this many come in a row.
const MAX_FAILURES: u32 = 30;
/// Reading the loss makes the CPU wait for a GPU, so it is read after this many updates.
const LOSS_READ_INTERVAL: usize = 16;
/// Checkpoints get rarer as a run ages, but are never more than this many seconds apart for that reason.
const LONGEST_GAP: f64 = 1800.0;

/// How long somebody who has stopped a run is kept waiting for its last validation.
const LAST_VALIDATION: Duration = Duration::from_secs(15);

pub struct TrainingRun<'a> {
    config: Arc<TrainingConfig>,
    folder: &'a RunFolder,
    report: Report,
    progress: Progress,
    learner: Learner,
    /// The network as it was after the latest round of updates. It is the target network of Q-learning too.
    copy: Arc<Network>,
    optimiser: Optimiser,
    replay: Replay,
    rng: Rng,
    pool: rayon::ThreadPool,
    /// How long the last validation took.
    validation_time: Duration,
}

fn mean(numbers: impl Iterator<Item = f64>) -> Option<f32> {
    let (sum, count) = numbers.fold((0.0, 0.0), |(sum, count), number| (sum + number, count + 1.0));
    (count > 0.0).then(|| (sum / count) as f32)
}

fn copy_of(learner: &Learner) -> Result<Arc<Network>, NetError> {
    Network::new(&Weights { design: learner.design.clone(), notes: Default::default(), tensors: learner.tensors() })
        .map(Arc::new)
}

impl<'a> TrainingRun<'a> {
    /// `start` holds the weights of a new run.
    pub fn open(
        config: TrainingConfig,
        folder: &'a RunFolder,
        report: Report,
        device: Device,
        threads: usize,
        start: Option<Weights>,
    ) -> Result<Self, Error> {
        tch::set_num_threads(threads as i32);
        let path = folder.resume_path();
        let (weights, progress) = match start {
            Some(weights) if !folder.has_begun() => (weights, Progress::default()),
            _ => checkpoint::load(folder)?,
        };
        let learner = Learner::new(&config.design, &weights, device).map_err(in_file(&path))?;
        let optimiser = Optimiser::new(&config.settings, &learner, &weights).map_err(in_file(&path))?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        Ok(Self {
            rng: seeded(config.seed, progress.latest.round as u32, Stream::Play),
            pool: pool.map_err(|error| Error::Input(format!("cannot start threads: {error}")))?,
            copy: copy_of(&learner).map_err(in_file(&path))?,
            config: Arc::new(config),
            replay: Replay::default(),
            validation_time: Duration::ZERO,
            folder,
            report,
            progress,
            learner,
            optimiser,
        })
    }

    /// Trains until it is finished or stopped, and says which.
    pub fn train(mut self, mut steering: Steering) -> Result<Activity, Error> {
        self.publish_activity(Activity::Running)?;
        let verb = if self.progress.latest.round == 0 {
            "training".into()
        } else {
            format!("resuming at update {}", self.progress.latest.updates)
        };
        note(&format!("{verb} on {}, in {}", self.report.device, self.folder.path().display()));
        self.review_best()?;
        self.checkpoint(self.is_finished(), &steering)?;

        let mut players = Players::start(
            &self.config,
            Arc::clone(&self.copy),
            self.cluster_job()?,
            self.progress.latest.episodes,
            self.pool.current_num_threads(),
        )?;
        let earlier_seconds = self.progress.latest.seconds;
        let mut saved = steering.elapsed();
        let mut rounds = 0;
        let mut goes_on = !self.is_finished();
        while goes_on {
            let before = self.progress.latest.clone();
            let started = steering.elapsed();
            let mut row = Metrics::default();
            (row.round, row.updates, row.episodes, row.samples) =
                (before.round + 1, before.updates, before.episodes, before.samples);
            rounds += 1;
            goes_on = self.play(&mut players, &mut row, &mut steering)?
                && (rounds <= self.config.settings.warm_up || self.update(&mut row, &mut steering)?);
            players.renew(Arc::clone(&self.copy), self.cluster_job()?);
            let seconds = (steering.elapsed() - started).as_secs_f32().max(1e-6);
            row.samples_per_second = Some((row.samples - before.samples) as f32 / seconds).filter(|_| goes_on);
            row.updates_per_second = Some((row.updates - before.updates) as f32 / seconds).filter(|_| goes_on);
            row.seconds = ((earlier_seconds + steering.elapsed().as_secs_f64()) * 1e3).round() / 1e3;
            self.progress.latest = row;
            goes_on &= !self.is_finished();

            let stretched =
                (self.progress.latest.seconds / 20.0).min(LONGEST_GAP).max(self.validation_time.as_secs_f64() * 3.0);
            let is_due = match self.config.settings.checkpoint_rounds {
                0 => {
                    (steering.elapsed() - saved).as_secs_f64() >= self.config.settings.checkpoint_seconds.max(stretched)
                }
                rounds => self.progress.latest.round.is_multiple_of(rounds.into()),
            };
            if is_due || !goes_on {
                self.checkpoint(!goes_on, &steering)?;
                saved = steering.elapsed();
            } else {
                self.folder.append_metrics(&self.progress.latest)?;
            }
        }
        Ok(if self.is_finished() { Activity::Finished } else { Activity::Stopped })
    }

    /// Puts the best weights back in their place, and scores them again if the scene has been edited.
    fn review_best(&mut self) -> Result<(), Error> {
        let has_changed =
            std::mem::replace(&mut self.progress.yardstick, self.config.yardstick.clone()) != self.config.yardstick;
        let Some((updates, _)) = self.progress.best else { return Ok(()) };
        checkpoint::restore_best(self.folder, updates)?;
        match read_weights(&self.folder.best()) {
            Err(_) => self.progress.best = None,
            Ok((weights, _)) if has_changed && self.config.settings.validation > 0 => {
                let config = &self.config;
                self.progress.best = Some((updates, Some(self.pool.install(|| config.validate(&weights, &|| false))?)));
            }
            Ok(_) => return Ok(()),
        }
        self.progress.latest.valid_return = None;
        Ok(())
    }

    fn is_finished(&self) -> bool {
        let settings = &self.config.settings;
        let latest = &self.progress.latest;
        [(settings.max_updates, latest.updates), (settings.max_samples, latest.samples)]
            .iter()
            .any(|&(most, done)| most > 0 && done >= most.into())
    }

    fn publish_activity(&mut self, activity: Activity) -> Result<(), Error> {
        (self.report.activity, self.report.best) = (activity, self.progress.best.map(|(updates, _)| updates));
        self.folder.publish(&self.report)
    }

    /// Waits out a pause, and says whether to go on.
    fn may_go_on(&mut self, steering: &mut Steering) -> Result<bool, Error> {
        while steering.order(self.folder, self.validation_time) == Order::Pause {
            let since = Instant::now();
            if self.report.activity != Activity::Paused {
                self.publish_activity(Activity::Paused)?;
            }
            std::thread::sleep(POLL);
            steering.paused += since.elapsed();
        }
        if self.report.activity == Activity::Paused {
            self.publish_activity(Activity::Running)?;
        }
        Ok(steering.order(self.folder, self.validation_time) != Order::Stop)
    }

    /// Collects a round of episodes, and says whether to go on.
    fn play(&mut self, players: &mut Players, row: &mut Metrics, steering: &mut Steering) -> Result<bool, Error> {
        let mut played = Vec::new();
        let mut kept = 0;
        let mut failures = 0;
        while kept < self.config.settings.episodes {
            if !self.may_go_on(steering)? {
                return Ok(false);
            }
            let Some(collected) = players.serve(&self.learner) else { continue };
            row.episodes += 1;
            let trajectories = collected.and_then(|trajectories| {
                match trajectories.iter().all(|trajectory| trajectory.samples.is_empty()) {
                    true => Err(Error::Input("it has no move to learn from".into())),
                    false => Ok(trajectories),
                }
            });
            match trajectories {
                Ok(trajectories) => {
                    (kept, failures) = (kept + 1, 0);
                    for trajectory in trajectories {
                        row.samples += trajectory.samples.len() as u64;
                        played.extend(trajectory.total_reward.map(|total| (trajectory.solved, total)));
                        self.replay.add(trajectory, &self.config);
                    }
                }
                Err(cause @ Error::Search(SearchError::Unsuited(_))) => return Err(cause),
                Err(cause) if failures >= MAX_FAILURES => {
                    return Err(self.failure(&format!("episode after episode fails: {cause}")));
                }
                Err(_) => failures += 1,
            }
        }
        let (states, batches) = std::mem::take(&mut players.served);
        row.mean_batch = (batches > 0).then(|| states as f32 / batches as f32);
        row.solved_rate = mean(played.iter().map(|&(solved, _)| solved.into())).filter(|_| self.config.is_puzzle);
        row.mean_return = mean(played.iter().map(|&(_, total)| total));
        Ok(true)
    }

    /// Makes a round of updates, and says whether to go on.
    fn update(&mut self, row: &mut Metrics, steering: &mut Steering) -> Result<bool, Error> {
        let config = Arc::clone(&self.config);
        let settings = &config.settings;
        let last = (row.updates + u64::from(settings.updates)).min(if settings.max_updates > 0 {
            settings.max_updates.into()
        } else {
            u64::MAX
        });
        let mut unseen = Vec::<[Option<Tensor>; 3]>::new();
        let mut seen = Vec::<[Option<f64>; 3]>::new();
        let mut goes_on = true;
        while goes_on && row.updates < last {
            let Losses { objective, shown } = self.losses()?;
            row.updates += 1;
            self.optimiser.step(&objective, row.updates);
            unseen.push(shown.map(|loss| loss.map(|loss| loss.detach())));
            goes_on = self.may_go_on(steering)?;
            if unseen.len() == LOSS_READ_INTERVAL || row.updates == last || !goes_on {
                seen.extend(unseen.drain(..).map(|losses| losses.map(|loss| loss.map(|loss| loss.double_value(&[])))));
                if let Some(index) =
                    seen.iter().position(|losses| !losses.iter().flatten().all(|loss| loss.is_finite()))
                {
                    let update = row.updates - (seen.len() - 1 - index) as u64;
                    return Err(self.failure(&format!(
                        "the loss turned NaN or infinite at update {update}. Try a lower `learning_rate`"
                    )));
                }
            }
        }
        // The last update's damage would show only in the next loss, and by then it could have been saved.
        let probe = tch::no_grad(|| self.losses())?.objective;
        if !probe.double_value(&[]).is_finite() {
            return Err(self.failure(&format!(
                "the loss turned NaN or infinite after update {}. Try a lower `learning_rate`",
                row.updates
            )));
        }
        self.copy =
            copy_of(&self.learner).map_err(|cause| self.failure(&format!("{cause}. Try a lower `learning_rate`")))?;
        [row.loss, row.value_loss, row.policy_loss] =
            [0, 1, 2].map(|part| mean(seen.iter().filter_map(|losses| losses[part])));
        Ok(goes_on)
    }

    fn losses(&mut self) -> Result<Losses, Error> {
        self.replay.losses(&self.config, &self.learner, &self.copy, &self.pool, &mut self.rng)
    }

    fn failure(&self, cause: &str) -> Error {
        let kept = self.folder.checkpoints().pop();
        Error::Input(
            kept.map_or(cause.to_owned(), |kept| format!("{cause}. The last good weights are {}", kept.path.display())),
        )
    }

    fn cluster_job(&self) -> Result<ClusterJob, Error> {
        let weights = || Weights {
            design: self.config.design.clone(),
            notes: self.config.notes(),
            tensors: self.learner.tensors(),
        };
        ClusterClient::from_env().map_or(Ok(None), |_| self.config.cluster(&weights()))
    }

    fn weights(&self) -> Weights {
        let tensors = self.learner.tensors().into_iter().chain(self.optimiser.state()).collect();
        Weights { design: self.config.design.clone(), notes: self.config.notes(), tensors }
    }

    /// Saves the run, and then validates the weights. A stop cuts that short: at once, or after a while if this checkpoint
    /// `is_last`. So does running well over the time limit.
    fn checkpoint(&mut self, is_last: bool, steering: &Steering) -> Result<(), Error> {
        let weights = self.weights();
        let updates = self.progress.latest.updates;
        if self.config.settings.validation == 0 || self.progress.best.is_none() {
            self.progress.best = Some((updates, None));
        }
        checkpoint::save(self.folder, weights.clone(), &self.progress)?;
        if self.config.settings.validation > 0 && self.progress.latest.valid_return.is_none() {
            let started = Instant::now();
            let config = &self.config;
            let folder = self.folder;
            let grace = if is_last { LAST_VALIDATION } else { Duration::ZERO };
            let gives_up = || steering.is_overdue() || started.elapsed() >= grace && steering::is_told_to_stop(folder);
            let score = match self.pool.install(|| config.validate(&weights, &gives_up)) {
                Err(Error::Search(SearchError::Cancelled)) => return Ok(()),
                score => score?,
            };
            self.validation_time = started.elapsed();
            let latest = &mut self.progress.latest;
            let [solved_rate, mean_return, nodes] = [score.solved_rate, Some(score.mean_return), score.mean_nodes]
                .map(|number| number.map(|number| number as f32));
            (latest.valid_solved_rate, latest.valid_return, latest.valid_nodes) = (solved_rate, mean_return, nodes);
            if self.progress.best.and_then(|(_, best)| best).is_none_or(|best| score.is_as_good_as(&best)) {
                self.progress.best = Some((updates, Some(score)));
            }
            checkpoint::save(self.folder, weights, &self.progress)?;
        }
        note(&self.progress.latest.to_string());
        self.publish_activity(Activity::Running)
    }
}
