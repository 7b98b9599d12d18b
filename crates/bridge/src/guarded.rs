//! Wraps a library user's environment, and checks each step against the traits that it declares.

use std::{
    fmt,
    hash::{Hash, Hasher},
    sync::{Arc, OnceLock},
};

use plyscope_core::{Action, Environment, Player, Rng, Script, Step, Traits, Turn, encode_state};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Depicted, key_of, position::Facts};

/// Rewards that are worked out in floats may miss a bound by this share.
const SLACK: f64 = 1e-9;

/// A world from outside plyscope, which is held to what it declares.
pub struct Guarded<E> {
    env: Arc<E>,
    traits: Traits,
    fault: OnceLock<String>,
}

/// A state that is encoded as a bridge's would be. It cannot be decoded.
pub struct Seen<E: Depicted> {
    pub(super) state: E::State,
    /// It is `Over` after a fault, whatever the world says.
    turn: Turn,
    pub(super) env: Arc<E>,
}

impl<E: Depicted> Guarded<E> {
    /// Wraps `env`, or says what is wrong with its declaration.
    pub fn new(env: E) -> Result<Self, String> {
        let mut traits = env.traits();
        let start = env.start();
        let mut point = Vec::new();
        if !(1..=2).contains(&traits.players) || traits.simultaneous || traits.fog {
            return Err("a world from outside must hide nothing, and have one player or two who take turns".into());
        }
        if traits.max_moves == 0 {
            return Err("`max_moves` must be at least 1".into());
        }
        env.coordinates(&start, &mut point);
        (traits.seats, traits.distance) = (2, traits.distance && !point.is_empty());
        let guarded = Self { env: Arc::new(env), traits, fault: OnceLock::new() };
        guarded.sound_turn(&start).map(|_| guarded)
    }

    fn seen(&self, state: E::State, turn: Turn) -> Seen<E> {
        Seen { state, turn, env: Arc::clone(&self.env) }
    }

    fn sound_turn(&self, state: &E::State) -> Result<Turn, String> {
        let turn = self.env.turn(state);
        let players = self.traits.players;
        let mut legal = Vec::new();
        match turn {
            Turn::Over => return Ok(turn),
            Turn::Player(player) if player < players => self.env.actions(state, player, &mut legal),
            _ => return Err(format!("`turn` gives {turn:?} in {state:?}, and not Over or a Player below {players}")),
        }
        if legal.is_empty() {
            Err(format!("`actions` gives none in {state:?}, and `turn` does not say that the game is over"))
        } else if !legal.is_sorted_by(|a, b| a < b) {
            Err(format!("`actions` gives {legal:?} in {state:?}, and they must ascend, each once"))
        } else {
            Ok(turn)
        }
    }

    fn flaw_of(&self, rewards: &[f64], has_drawn: bool) -> Option<String> {
        let Traits { players, chance, rewards: bounds, .. } = &self.traits;
        let is_within = |reward: f64| {
            reward.is_finite() && {
                let slack = SLACK * reward.abs().max(1.0);
                (bounds.start() - slack..=bounds.end() + slack).contains(&reward)
            }
        };
        Some(match *rewards {
            _ if has_drawn && !chance => "draws a random number, and `traits` declares no `chance`".into(),
            _ if rewards.len() != usize::from(*players) => {
                format!("gives the rewards {rewards:?}, and `traits` has `players` = {players}, with one for each")
            }
            [first, ..] if !is_within(first) => format!("gives the reward {first}, and `traits` declares {bounds:?}"),
            [first, second] if first != -second => format!("gives the rewards {rewards:?}, which must sum to 0"),
            _ => return None,
        })
    }

    /// The step that `make` makes if it is sound, and otherwise the end of the game.
    fn checked(
        &self,
        from: &Seen<E>,
        actions: &[Action],
        rng: &mut Rng,
        make: impl FnOnce(&E, &E::State, &[Action], &mut Rng) -> Step<E::State>,
    ) -> Step<Seen<E>> {
        if self.fault.get().is_none() {
            let before = rng.clone();
            let Step { state, rewards } = make(&self.env, &from.state, actions, rng);
            let flaw = self.flaw_of(&rewards, *rng != before);
            let describe = |flaw| Err(format!("the `step` of action {} in {from:?} {flaw}", actions[0]));
            match flaw.map_or_else(|| self.sound_turn(&state), describe) {
                Ok(turn) => return Step { state: self.seen(state, turn), rewards },
                Err(cause) => _ = self.fault.set(cause),
            }
        }
        let rewards = (0..self.traits.players).map(|_| 0.0).collect();
        Step { state: self.seen(from.state.clone(), Turn::Over), rewards }
    }
}

impl<E: Depicted> Environment for Guarded<E> {
    type State = Seen<E>;

    fn traits(&self) -> Traits {
        self.traits.clone()
    }

    fn start(&self) -> Seen<E> {
        let start = self.env.start();
        let turn = self.env.turn(&start);
        self.seen(start, turn)
    }

    fn turn(&self, seen: &Seen<E>) -> Turn {
        seen.turn
    }

    fn actions(&self, seen: &Seen<E>, player: Player, actions: &mut Vec<Action>) {
        self.env.actions(&seen.state, player, actions);
    }

    fn step(&self, seen: &Seen<E>, actions: &[Action], rng: &mut Rng) -> Step<Seen<E>> {
        self.checked(seen, actions, rng, E::step)
    }

    fn play(&self, seen: &Seen<E>, actions: &[Action], rng: &mut Rng) -> Step<Seen<E>> {
        self.checked(seen, actions, rng, E::play)
    }

    fn fault(&self) -> Option<&str> {
        self.env.fault().or(self.fault.get().map(String::as_str))
    }

    fn action_name(&self, seen: &Seen<E>, action: Action) -> String {
        self.env.action_name(&seen.state, action)
    }

    fn is_solved(&self, seen: &Seen<E>) -> bool {
        self.env.is_solved(&seen.state)
    }

    fn standing(&self, seen: &Seen<E>, player: Player) -> Option<f64> {
        self.env.standing(&seen.state, player)
    }

    fn coordinates(&self, seen: &Seen<E>, point: &mut Vec<f32>) {
        self.env.coordinates(&seen.state, point);
    }

    fn coordinate_names(&self) -> Vec<String> {
        self.env.coordinate_names()
    }

    fn script(&self) -> Option<Box<dyn Script<Self>>> {
        Some(Box::new(self.env.script()?))
    }
}

impl<E: Depicted> Script<Guarded<E>> for Box<dyn Script<E>> {
    fn act(&mut self, guarded: &Guarded<E>, seen: &Seen<E>, player: Player, rng: &mut Rng) -> Action {
        (**self).act(&guarded.env, &seen.state, player, rng)
    }

    fn lapse(&mut self) -> Option<String> {
        (**self).lapse()
    }

    fn finish(&mut self, reward: f64) {
        (**self).finish(reward);
    }
}

impl<E: Depicted> Serialize for Seen<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self { state, turn, env }, mut legal) = (self, Vec::new());
        turn.movers(1).for_each(|player| env.actions(state, player, &mut legal));
        let names = legal.iter().map(|&action| env.action_name(state, action)).collect();
        let facts = Facts::new(key_of(&[&encode_state(state)]), *turn, env.picture(state));
        Facts { solved: env.is_solved(state), legal: Some(legal), names, ..facts }.serialize(serializer)
    }
}

impl<'de, E: Depicted> Deserialize<'de> for Seen<E> {
    fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(serde::de::Error::custom("a picture does not hold its state"))
    }
}

impl<E: Depicted> Clone for Seen<E> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), turn: self.turn, env: Arc::clone(&self.env) }
    }
}

impl<E: Depicted> fmt::Debug for Seen<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(f)
    }
}

impl<E: Depicted> PartialEq for Seen<E> {
    fn eq(&self, other: &Self) -> bool {
        (&self.state, self.turn) == (&other.state, other.turn)
    }
}

impl<E: Depicted> Eq for Seen<E> {}

impl<E: Depicted> Hash for Seen<E> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}
