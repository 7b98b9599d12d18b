//! What a program says of its world as a whole.

use std::{
    collections::BTreeMap,
    ops::Range,
    sync::{Arc, PoisonError, RwLock},
};

use plyscope_core::{Action, Pair, Player, Traits};
use serde::{Deserialize, Serialize};

use crate::key_of;

const MAX_INPUTS: usize = 1 << 22;
/// A longer observation is no point to measure distances between.
const MAX_COORDINATES: usize = 64;

/// The answer to `hello`. A recording keeps it, so no field may go or change its meaning.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct About {
    /// The world's name.
    pub name: String,
    /// How many play.
    pub players: Player,
    /// Whether they move at once.
    pub simultaneous: bool,
    /// Whether a step can have several outcomes.
    pub chance: bool,
    /// Whether some states count as solved.
    pub puzzle: bool,
    /// One more than the highest action.
    pub actions: u32,
    /// What the actions are called.
    pub names: Names,
    /// The move after which an episode is cut off.
    pub max_moves: u32,
    /// Bounds on the reward of one step.
    pub rewards: Option<[f64; 2]>,
    /// Bounds on the sum of rewards in an episode.
    pub returns: Option<[f64; 2]>,
    /// The sizes of an observation: a length, or rows and columns, or channels, rows and columns.
    pub observation: Vec<usize>,
    /// Whether it gives observations only when asked. That says nothing of the world, so no recording keeps it.
    #[serde(skip_serializing)]
    pub lazy_observations: bool,
    /// Why it gives none, for whoever asks for a network.
    #[serde(skip_serializing)]
    pub why_no_observation: String,
}

impl Default for About {
    fn default() -> Self {
        Self {
            name: String::new(),
            players: 1,
            simultaneous: false,
            chance: false,
            puzzle: false,
            actions: 0,
            names: Names::default(),
            max_moves: 1000,
            rewards: None,
            returns: None,
            observation: Vec::new(),
            lazy_observations: false,
            why_no_observation: String::new(),
        }
    }
}

impl About {
    pub(crate) const MAX_ACTIONS: u32 = 1 << 24;

    pub(crate) fn check(&self) -> Result<(), String> {
        let inputs = self.observation.iter().try_fold(1usize, |all, &size| all.checked_mul(size));
        let most_actions = if self.simultaneous { Pair::LIMIT / 2 } else { Self::MAX_ACTIONS };
        let rules = [
            ((1..=2).contains(&self.players), "`players` must be 1 or 2".to_owned()),
            (!self.simultaneous || self.players == 2, "`simultaneous` needs two `players`".into()),
            (self.actions <= most_actions, format!("`actions` must be at most {most_actions}")),
            (self.max_moves > 0, "`max_moves` must be at least 1".into()),
            (
                self.observation.len() <= 3 && inputs.is_some_and(|inputs| (1..=MAX_INPUTS).contains(&inputs)),
                format!("`observation` must be up to three sizes, of 1 to {MAX_INPUTS} numbers in all"),
            ),
            (
                [self.rewards, self.returns].iter().flatten().all(|[low, high]| low <= high),
                "`rewards` and `returns` must each give their lower bound first".into(),
            ),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, cause)| Err(cause))
    }

    /// The channels, rows and columns of a network's input, if there are observations.
    pub(crate) fn input(&self) -> Option<[usize; 3]> {
        match self.observation[..] {
            [length] => Some([length, 1, 1]),
            [rows, columns] => Some([1, rows, columns]),
            [channels, rows, columns] => Some([channels, rows, columns]),
            _ => None,
        }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.input().map_or(0, |sizes| sizes.iter().product())
    }

    pub(crate) fn traits(&self) -> Traits {
        let [rewards, returns] = [self.rewards, self.returns].map(|bounds| bounds.unwrap_or([f64::MIN, f64::MAX]));
        let mut traits = Traits::solitaire(rewards[0]..=rewards[1], returns[0]..=returns[1], self.max_moves);
        (traits.players, traits.simultaneous) = (self.players, self.simultaneous);
        (traits.chance, traits.puzzle) = (self.chance, self.puzzle);
        traits.distance = self.chance && (1..=MAX_COORDINATES).contains(&self.inputs());
        traits
    }
}

/// The names of actions. Copies share them, since a file that is being followed goes on naming more.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "NameList", into = "BTreeMap<String, String>")]
pub struct Names(Arc<RwLock<BTreeMap<Action, String>>>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "`names` must be a list of strings")]
enum NameList {
    InOrder(Vec<String>),
    ByNumber(BTreeMap<String, String>),
}

impl From<NameList> for Names {
    fn from(list: NameList) -> Self {
        Self(Arc::new(RwLock::new(match list {
            NameList::InOrder(names) => (0..).zip(names).collect(),
            NameList::ByNumber(names) => {
                names.into_iter().filter_map(|(number, name)| Some((number.parse().ok()?, name))).collect()
            }
        })))
    }
}

impl From<Names> for BTreeMap<String, String> {
    fn from(names: Names) -> Self {
        let names = names.0.read().unwrap_or_else(PoisonError::into_inner);
        names.iter().map(|(number, name)| (number.to_string(), name.clone())).collect()
    }
}

impl Names {
    /// The name of `action`, if it has one.
    pub fn get(&self, action: Action) -> Option<String> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&action).cloned()
    }

    pub(crate) fn add(&self, action: Action, name: &str) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).entry(action).or_insert_with(|| name.into());
    }

    /// The action that has this name, which gets a free number in `range` if it is new.
    pub fn number_for(&self, name: &str, range: Range<Action>) -> Action {
        let mut names = self.0.write().unwrap_or_else(PoisonError::into_inner);
        // The search starts at a hash, so that two files agree on the numbers of their moves.
        let first = range.start + (key_of(&[name.as_bytes()]) % range.len() as u64) as Action;
        let mut numbers = (first..range.end).chain(range.start..first);
        numbers.find(|&number| names.entry(number).or_insert_with(|| name.into()) == name).unwrap_or(first)
    }
}
