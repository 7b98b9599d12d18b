//! A scene, opened for training.

use std::{path::PathBuf, sync::Arc};

use plyscope_core::{
    Error, Estimate, ObservationKind, SearchError,
    params::{ParamError, Params, Spec},
};
use plyscope_nets::{Design, SearchDesign, Weights};
use plyscope_planners::learned::MctsNetParams;
use plyscope_run::{
    PlannerSetup, Scene, WorldFactory,
    network::{Forward, Model, heads, weights_path},
    registry::{WorldKind, is_person},
    samples::{Head, Sampler, Settings, Start, Target, Trajectory},
};
use plyscope_system::files;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use crate::{
    cluster::{ClusterClient, JobBundle},
    eval::Evaluation,
};

// Both lie beyond the episodes that the command line can ask for, so generated levels in `eval` are always fresh.
const FIRST_VALIDATED: u32 = 1_500_000_000;
const FIRST_TRAINED: u32 = 2_000_000_000;

/// Everything that a training run needs: the world, the planner, the network's design and the settings.
pub struct TrainingConfig {
    sampler: Sampler,
    /// Where two move at once, the first action of the second. Each has a policy of its own.
    pub second_player: Option<usize>,
    /// The seed of all randomness.
    pub seed: u64,
    /// A hash of what its validation scores depend on. Scores with different ones cannot be compared.
    pub yardstick: String,
    /// Whether its world has solved states.
    pub is_puzzle: bool,

    /// How validation is played.
    validation_setup: PlannerSetup,
    factory: WorldFactory,
    /// The world of self-play.
    self_play_world: WorldFactory,
    /// Its scene, packed for the cluster if there is one.
    bundle: Option<JobBundle>,
}

impl std::ops::Deref for TrainingConfig {
    type Target = Sampler;

    fn deref(&self) -> &Sampler {
        &self.sampler
    }
}

/// `self_play` separates its settings with spaces, since a comma would end it. This turns them back into commas.
fn with_commas(settings: &str) -> String {
    settings
        .split(' ')
        .flat_map(|word| [if word.find('=').is_some_and(|at| at > 0) { "," } else { " " }, word])
        .collect()
}

/// How well a checkpoint played the validation episodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The share solved, in a puzzle.
    pub solved_rate: Option<f64>,
    /// The mean sum of rewards.
    pub mean_return: f64,
    /// The mean expansions until a solution was found.
    pub mean_nodes: Option<f64>,
}

impl Score {
    /// Whether it solves more, or as many with no more nodes. Without solutions, the return decides.
    pub fn is_as_good_as(&self, other: &Self) -> bool {
        let rank = |score: &Self| (score.solved_rate, score.mean_nodes.map(|nodes| -nodes), score.mean_return);
        rank(self) >= rank(other)
    }
}

impl TrainingConfig {
    /// Opens the world, and works out the network. The scene's first planner plays, with the network as its value.
    pub fn new(scene: &Scene) -> Result<Self, Error> {
        let settings = Settings::from_spec(&scene.training_form()?.spec)?;
        let mut scene = scene.clone();
        scene.clear_moves();
        scene.use_value(0, "net");
        scene.opponent.take_if(|opponent| is_person(opponent));
        let validation_setup = scene.planner_setup(0)?;
        let factory = WorldFactory::open(&scene.env)?;
        let mut form = scene.planner_form(0)?;
        let mut self_play_world = scene.env_form()?;
        let typed = format!("{}:{}", form.spec.name, with_commas(&settings.self_play));
        let changed = typed.parse::<Spec>().and_then(|changes| {
            changes.values().try_for_each(|(key, value)| {
                let (form, key) = key.strip_prefix("env.").map_or((&mut form, key), |key| (&mut self_play_world, key));
                let param = form.spec.param(&form.params, key)?;
                form.spec.set(param.name, param.check(value)?);
                Ok(())
            })
        });
        changed.map_err(|cause| ParamError(format!("`self_play`: {cause}")))?;
        let self_play_world = if self_play_world.spec == scene.env_form()?.spec {
            factory.clone()
        } else {
            WorldFactory::open(&self_play_world.spec)?
        };
        let setup = scene.setup_for(&form, None)?;
        // Only Sokoban can have a broken first level, so the fallback below uses its traits.
        let traits = factory.game(scene.seed, 0).map(|game| game.traits());
        if setup.is_learned()
            && let Ok(traits) = &traits
        {
            MctsNetParams::suits(traits)?;
        }
        let (has_chance, is_puzzle) = traits.map_or((false, true), |traits| (traits.chance, traits.puzzle));
        if settings.target == Target::Exact && has_chance {
            return Err(ParamError("`target=exact` is for worlds without chance".into()).into());
        }
        let is_self_play = matches!(settings.target, Target::Tree | Target::RewardToGo);
        if WorldKind::named(&scene.env.name)?.simultaneous && !(is_self_play && settings.head == Head::Value) {
            let cause = "moves made at once need `head=value`, with `target=reward-to-go` or `tree`";
            return Err(ParamError(cause.into()).into());
        }
        if setup.is_learned() != (settings.head == Head::Search) {
            return Err(ParamError("the planner `mctsnet` and the setting `head=search` need each other".into()).into());
        }
        let layout = self_play_world.layout(match settings.head {
            Head::Macros => ObservationKind::Macros,
            Head::Search => ObservationKind::Centred,
            _ => ObservationKind::State,
        })?;
        let head = |name: &str, outputs, per_cell| plyscope_nets::Head { name: name.into(), outputs, per_cell };
        let mut heads = match settings.head {
            Head::Value => vec![head(heads::VALUE, 1, false)],
            Head::Search => vec![head(heads::MEMORY, settings.memory as usize, false)],
            Head::Actions => vec![head(heads::ACTIONS, layout.actions, false)],
            Head::Macros => [heads::ODDS, heads::DELAYS].map(|name| head(name, layout.macros_per_cell, true)).into(),
        };
        let search = setup.is_learned().then_some(SearchDesign { actions: layout.actions });
        heads.extend((settings.policy && search.is_none()).then(|| head(heads::POLICY, layout.actions, false)));
        let design = Design { input: layout.input, layers: settings.layers()?, heads, search };
        design.plan().map_err(|cause| ParamError(format!("`network`: {cause}")))?;
        let symmetries = if settings.symmetries { layout.symmetries } else { Vec::new() };
        let discount = setup.estimate.as_ref().map_or(0.99, |(_, discount)| *discount);
        let seats = [Some(&validation_setup), validation_setup.opponent.as_deref()];
        let planners: String = seats.into_iter().flatten().map(|setup| setup.planner.to_string()).collect();
        let measured =
            (scene.env_form()?.spec.to_string(), planners, scene.seed, settings.validation, settings.caution);
        let yardstick = files::hash(format!("{measured:?}").as_bytes());
        // A learned search's samples hold their games, and searching them is the trainer's work.
        let bundle =
            ClusterClient::from_env().filter(|_| !setup.is_learned()).map(|_| JobBundle::of(&scene)).transpose()?;
        Ok(Self {
            bundle,
            sampler: Sampler { settings, design, symmetries, discount, setup },
            yardstick,
            seed: scene.seed,
            is_puzzle,
            validation_setup,
            factory,
            self_play_world,
            second_player: layout.second_player,
        })
    }

    /// What a file of its weights must say besides the design.
    pub fn notes(&self) -> Map<String, Json> {
        let mut notes =
            Map::from_iter([("world".into(), self.setup.world.into()), ("gamma".into(), self.discount.into())]);
        notes.extend((self.settings.head == Head::Macros).then(|| ("caution".into(), self.settings.caution.into())));
        notes.extend((self.value_scale() != 1.0).then(|| ("value_scale".into(), self.value_scale().into())));
        notes
    }

    /// The file of the weights to start from, if they are not random.
    pub fn start_from(&self) -> Option<PathBuf> {
        let estimate = match &self.settings.start_from {
            Start::Random => return None,
            Start::Net => Estimate::Net,
            Start::File(path) => Estimate::File(path.clone()),
        };
        weights_path(&estimate, self.setup.bundled_network)
    }

    /// The network under training, as planners see it.
    pub fn learner(&self, forward: Box<dyn Forward>) -> Arc<Model> {
        Arc::new(Model {
            name: "the network in training".into(),
            hash: String::new(),
            discount: Some(self.discount),
            caution: self.settings.caution,
            value_scale: self.value_scale(),
            world: self.setup.world.into(),
            design: self.design.clone(),
            forward: forward.into(),
            search: None,
        })
    }

    /// The cluster that plays its episodes, if there is one, and its scene packed with `weights`.
    pub fn cluster(&self, weights: &Weights) -> Result<Option<(&'static ClusterClient, JobBundle)>, Error> {
        Ok(ClusterClient::from_env().zip(self.bundle.as_ref().map(|bundle| bundle.with(weights)).transpose()?))
    }

    /// Plays or labels the run's episode `number`.
    pub fn collect(&self, number: u64, learner: &Arc<Model>) -> Result<Vec<Trajectory>, Error> {
        let index = FIRST_TRAINED + (number % u64::from(u32::MAX - FIRST_TRAINED)) as u32;
        self.sampler.collect(&self.self_play_world.game(self.seed, index)?, learner)
    }

    /// Plays the validation episodes with these weights as `eval` would, on the current thread pool.
    pub fn validate(&self, weights: &Weights, cancelled: &(dyn Fn() -> bool + Sync)) -> Result<Score, Error> {
        let setup = self.validation_setup.with_model(Arc::new(Model::new("the checkpoint", weights)?));
        let episodes = FIRST_VALIDATED..FIRST_VALIDATED + self.settings.validation;
        let play = |game: &plyscope_core::Game| {
            if cancelled() { Err(SearchError::Cancelled.into()) } else { setup.play(game) }
        };
        let played = match self.cluster(weights)? {
            Some((cluster, bundle)) => {
                let play = |index| {
                    if cancelled() { Err(SearchError::Cancelled.into()) } else { cluster.play(&bundle, index, false) }
                };
                let threads =
                    rayon::ThreadPoolBuilder::new().num_threads(cluster.slots().min(episodes.len()).max(1)).build();
                let threads = threads.map_err(|error| Error::Input(format!("cannot start threads: {error}")))?;
                threads.install(|| Evaluation::gather(episodes, &play, &|| {}))?
            }
            None => Evaluation::run(&self.factory, self.seed, episodes, &play, &|| {})?,
        };
        Ok(Score {
            solved_rate: played.solved_rate().filter(|_| played.puzzle).map(|rate| rate.value),
            mean_return: played.mean(|episode| Some(episode.total_reward)).map_or(0.0, |mean| mean.value),
            mean_nodes: played.mean_effort(|effort| effort.expansions).map(|mean| mean.value),
        })
    }
}
