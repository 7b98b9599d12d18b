//! Blackjack with cards that are any number from 1 to 11.

mod picture;
mod values;

use plyscope_core::{
    Action, Defaults, Encoder, Environment, Estimator, Files, Layout, ObservationKind, Player, Rng, SearchError,
    Solvable, Step, Trainable, Traits, Turn, Unsupported, World, WorldError, setup_field,
    world::formula::{self, Features},
};
use plyscope_planners::{
    mcts::{SHOOTING, TREE_SEARCHES},
    strategies::MATRIX_SEARCHES,
};
use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::{Real, real};

/// The lowest card and the highest.
pub(crate) const CARDS: [f64; 2] = [1.0, 11.0];
/// A total above this loses.
pub const BUST: f64 = 21.0;
/// The dealer draws until it has this much.
pub const DEALER_STANDS: f64 = 17.0;
/// The actions' names. Dealing is the only action before the dealer has a card.
pub const ACTIONS: [&str; 3] = ["hit", "stand", "deal"];
const HIT: Action = 0;
const STAND: Action = 1;
const DEAL: Action = 2;

plyscope_core::choices! {
    /// Who decides between hitting and standing.
    pub enum Policy {
        /// The paper's table does, and the search evaluates it.
        Table = "table",
        /// The planner does.
        Free = "free",
    }
}

plyscope_core::params! {
    /// The parameters of blackjack.
    pub struct BlackjackParams {
        /// Who decides between hitting and standing.
        policy: Policy = Policy::Table;
    }
}

/// The total at which the paper's policy stands against the dealer's `card`.
pub fn stands_at(card: f64) -> f64 {
    [12.5, 11.5, 16.5][usize::from(card >= 3.5) + usize::from(card >= 6.5)]
}

/// The two totals. The dealer's is 0 before the deal, and at least 17 once the player has stood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Hands {
    /// The player's.
    pub player: Real,
    /// The dealer's.
    pub dealer: Real,
}

impl Hands {
    /// What the player has won, if the game is over.
    pub fn result(&self) -> Option<f64> {
        let player = self.player.0;
        let dealer = self.dealer.0;
        let wins = player <= BUST && (dealer > BUST || dealer < player);
        (player > BUST || dealer >= DEALER_STANDS).then_some(if wins { 1.0 } else { -1.0 })
    }
}

/// The rules of blackjack. It is its own world, since all its episodes are alike.
#[derive(Clone, Copy, Debug)]
pub struct Blackjack {
    /// Whether the planner may choose its actions.
    pub is_free: bool,
}

impl Environment for Blackjack {
    type State = Hands;

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(-1.0..=1.0, -1.0..=1.0, 24).with_chance();
        traits.prediction = !self.is_free;
        traits
    }

    fn start(&self) -> Hands {
        Hands::default()
    }

    fn turn(&self, hands: &Hands) -> Turn {
        if hands.result().is_some() { Turn::Over } else { Turn::Player(0) }
    }

    fn actions(&self, hands: &Hands, _player: Player, actions: &mut Vec<Action>) {
        match hands.dealer.0 {
            _ if hands.result().is_some() => {}
            0.0 => actions.push(DEAL),
            _ if self.is_free => actions.extend([HIT, STAND]),
            card => actions.push(if hands.player.0 < stands_at(card) { HIT } else { STAND }),
        }
    }

    fn step(&self, hands: &Hands, actions: &[Action], rng: &mut Rng) -> Step<Hands> {
        let mut next = *hands;
        let mut card = || rng.random_range(CARDS[0]..CARDS[1]);
        match actions[0] {
            HIT => next.player.0 += card(),
            DEAL => next.dealer.0 = card(),
            _ => {
                while next.dealer.0 < DEALER_STANDS {
                    next.dealer.0 += card();
                }
            }
        }
        Step::solo(next, next.result().unwrap_or(0.0))
    }

    fn action_name(&self, _hands: &Hands, action: Action) -> String {
        (*ACTIONS.get(action as usize).unwrap_or(&"?")).into()
    }

    fn coordinates(&self, hands: &Hands, point: &mut Vec<f32>) {
        point.extend([hands.player.0 as f32, hands.dealer.0 as f32]);
    }

    fn coordinate_names(&self) -> Vec<String> {
        vec!["player".into(), "dealer".into()]
    }
}

const FEATURES: Features<Blackjack> = Features {
    count: 2,
    fill: |_, hands, input| {
        input.copy_from_slice(&[hands.player, hands.dealer].map(|total| total.0 as f32 / 10.0 - 1.0))
    },
};

impl World for Blackjack {
    type Env = Self;
    type Params = BlackjackParams;
    type Solver = Self;
    type Networks = Self;
    type SavedGames = Unsupported;

    const NAME: &str = "blackjack";
    const ABOUT: &str = "Blackjack with cards that are any number from 1 to 11. A win pays 1 and a loss costs 1.";
    const PLANNER_DEFAULTS: &[Defaults] = &[
        Defaults::of(
            TREE_SEARCHES,
            "value=zero,select=uct,children=unvalued,gamma=1,reuse=false,chance=refining,k=2,alpha=0.1",
        ),
        Defaults::of("mcts", "passes=1000"),
        Defaults::of(TREE_SEARCHES, "k=1,alpha=0.3").when("chance", "widening"),
        Defaults::of(MATRIX_SEARCHES, "value=zero,gamma=1"),
        Defaults::of(SHOOTING, "gamma=1,horizon=24"),
    ];

    fn has_chance(_params: &BlackjackParams) -> bool {
        true
    }

    fn open(params: BlackjackParams, _files: Files<'_>) -> Result<Self, WorldError> {
        Ok(Self { is_free: params.policy == Policy::Free })
    }

    fn episode(&self, _index: u32, _rng: &mut Rng) -> Result<Self, WorldError> {
        Ok(*self)
    }

    fn setup(env: &Self) -> Json {
        json!({ "free": env.is_free })
    }

    fn from_setup(setup: &Json) -> Result<Self, WorldError> {
        Ok(Self { is_free: setup_field(setup, "free")? })
    }

    /// The paper has no estimate but 0.
    fn heuristic(_env: &Self, _discount: f64) -> Box<dyn Estimator<Self>> {
        Box::new(plyscope_core::Zero)
    }

    fn holds(_env: &Self, hands: &Hands) -> bool {
        [hands.player, hands.dealer].iter().all(|total| (0.0..=BUST + CARDS[1]).contains(&total.0))
    }

    fn read_state(&self, state: &Json) -> Result<(Self, Hands), WorldError> {
        let hands =
            Hands { player: real::number(state, "player", 32.0)?, dealer: real::number(state, "dealer", 32.0)? };
        if Self::holds(self, &hands) {
            Ok((*self, hands))
        } else {
            Err(WorldError("a total cannot be negative".into()))
        }
    }

    fn write_state(_env: &Self, hands: &Hands) -> Json {
        json!(hands)
    }
}

impl Solvable<Self> for Blackjack {
    const HAS_TRUE_VALUE: bool = true;

    fn exact(env: &Self, discount: f64) -> Result<Box<dyn Estimator<Self>>, SearchError> {
        let table = values::Table::shared(env.is_free, discount);
        Ok(formula::estimator(move |_, hands| table.value(hands)))
    }
}

impl Trainable<Self> for Blackjack {
    fn layout(_world: &Self, kind: ObservationKind) -> Result<Layout, WorldError> {
        FEATURES.layout(kind, ACTIONS.len())
    }

    fn encoder(_env: &Self, kind: ObservationKind, input: [usize; 3]) -> Result<Box<dyn Encoder<Self>>, WorldError> {
        FEATURES.encoder(kind, input)
    }
}
