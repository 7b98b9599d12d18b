//! How a world shows its states to a network. Saved weights depend on an encoding, so none may ever change.

use crate::Environment;

/// What a network is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObservationKind {
    /// The whole state, for valuing it or its actions.
    State,
    /// What is needed for valuing the world's [`MacroMove`]s.
    Macros,
    /// The whole state around the player, who is always in the middle. A world with no such view shows the state.
    Centred,
}

/// A way to turn or mirror a state that leaves its value alone. Each list gives every index its new place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symmetry {
    /// For the numbers of the input.
    pub inputs: Vec<usize>,
    /// The places that then change their sign.
    pub negated: Vec<usize>,
    /// For the actions.
    pub actions: Vec<usize>,
    /// For the slots of macro moves.
    pub macros: Vec<usize>,
}

impl Symmetry {
    /// Writes `input` as it is after the turn.
    pub fn apply(&self, input: &[f32], turned: &mut [f32]) {
        self.inputs.iter().zip(input).for_each(|(&place, &number)| turned[place] = number);
        self.negated.iter().for_each(|&place| turned[place] = -turned[place]);
    }
}

/// The symmetries of planes on which actions 0 and 1 go along the columns, and 2 and 3 in the same order along the rows.
pub fn grid_symmetries([planes, rows, columns]: [usize; 3]) -> Vec<Symmetry> {
    let symmetry = |code: usize| {
        let [flips_rows, flips_columns, transposes] = [1, 2, 4].map(|bit| code & bit != 0);
        let cell = |cell: usize| {
            let row = if flips_rows { rows - 1 - cell / columns } else { cell / columns };
            let column = if flips_columns { columns - 1 - cell % columns } else { cell % columns };
            if transposes { column * columns + row } else { row * columns + column }
        };
        let direction = |direction: usize| {
            let flips = if direction < 2 { flips_rows } else { flips_columns };
            direction ^ usize::from(flips) ^ (2 * usize::from(transposes))
        };
        let cells = rows * columns;
        Symmetry {
            inputs: (0..planes * cells).map(|index| index / cells * cells + cell(index % cells)).collect(),
            negated: Vec::new(),
            actions: (0..4).map(direction).collect(),
            macros: (0..4 * cells).map(|slot| cell(slot / 4) * 4 + direction(slot % 4)).collect(),
        }
    };
    (1..if rows == columns { 8 } else { 4 }).map(symmetry).collect()
}

/// The sizes of a network for a world.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The channels, rows and columns of its input.
    pub input: [usize; 3],
    /// One more than the highest action.
    pub actions: usize,
    /// Where two move at once, the first action of the second. Each then has a policy of its own.
    pub second_player: Option<usize>,
    /// The slots for macro moves that each cell of the input has.
    pub macros_per_cell: usize,
    /// The symmetries, without the one that changes nothing.
    pub symmetries: Vec<Symmetry>,
}

impl Layout {
    /// A layout with no macro moves and no symmetry.
    pub fn new(input: [usize; 3], actions: usize) -> Self {
        Self { input, actions, second_player: None, macros_per_cell: 0, symmetries: Vec::new() }
    }
}

/// Several moves whose rewards the world works out exactly, so that a network need only value where they end.
///
/// The network says how likely the game can still be won from there, and how long that takes. Kept apart, the small
/// differences in length are not drowned by the large one between winning and losing. A state is worth its best macro
/// move.
#[derive(Clone, Debug, PartialEq)]
pub struct MacroMove<S> {
    /// The network's outputs for it. There is none if nothing follows, and it is then worth `reward`.
    pub slot: Option<usize>,
    /// Where it ends.
    pub next: S,
    /// Its discounted rewards.
    pub reward: f64,
    /// The discount of all its moves.
    pub discount: f64,
    /// The value of `next` if the game is lost there.
    pub if_lost: f64,
    /// What winning at once would add to that.
    pub prize: f64,
}

/// A delay of 1 leaves `exp(-1 / DELAY_SCALE)` of the prize. With a discount of 0.99 that is about ten moves.
const DELAY_SCALE: f64 = 10.0;

impl<S> MacroMove<S> {
    /// Its value, given the log-odds that `next` can be won and the delay if so.
    pub fn value(&self, log_odds: f64, delay: f64) -> f64 {
        let gain = self.prize * (-delay.max(0.0) / DELAY_SCALE).exp() / (1.0 + (-log_odds).exp());
        self.reward + self.discount * (self.if_lost + gain)
    }

    /// The delay that gives `next` this value, unless that is no better than a lost game's.
    pub fn delay(&self, next_value: f64) -> Option<f64> {
        let share = (next_value - self.if_lost) / self.prize;
        (share > 1e-6).then(|| -share.ln() * DELAY_SCALE)
    }
}

/// Turns one episode's states into a network's input.
pub trait Encoder<E: Environment>: Send {
    /// Fills in `input`, which holds zeros, channel by channel and then row by row.
    fn encode(&mut self, env: &E, state: &E::State, input: &mut [f32]);

    /// One state for all those that have the same input as `state`.
    fn representative(&mut self, _env: &E, state: &E::State) -> E::State {
        state.clone()
    }

    /// The part of the value of `state` that is known, and is added to what the network says.
    fn offset(&self, _env: &E, _state: &E::State) -> f64 {
        0.0
    }

    /// The macro moves of `state`. With [`ObservationKind::Macros`] there is at least one.
    fn macro_moves(&mut self, _env: &E, _state: &E::State, _discount: f64) -> Vec<MacroMove<E::State>> {
        Vec::new()
    }
}
