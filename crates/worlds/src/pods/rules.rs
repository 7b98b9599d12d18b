//! The race: checkpoints, the clock, and who wins.

use plyscope_core::{Action, Environment, Player, Rng, Script, Step, Traits, Turn};
use serde::{Deserialize, Serialize};

use super::{
    Control, Motion, Pod, SHIELD_TURNS, Vector,
    physics::crosses,
    script::{Idle, Pilot},
};

/// The most checkpoints of a track.
pub(crate) const MAX_CHECKPOINTS: usize = 32;
pub(super) const MAX_TURNS: u16 = 1000;
/// No race within the other limits goes further than this, or faster.
const FURTHEST: u32 = 1_000_000_000;

/// The state of a race.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Race {
    /// The runner and the blocker.
    pub pods: [Pod; 2],
    /// The checkpoints that the runner has passed.
    pub passed: u8,
    /// The turns that it has left for the next.
    pub timeout: u16,
}

/// One race's rules. The runner's actions are the numbers of the controls, and the blocker's follow them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pods {
    /// The checkpoints, in order.
    pub checkpoints: Vec<[i32; 2]>,
    /// The turns for each.
    pub turns: u16,
    pub(super) start: Race,
    /// Whether the scripted blocker does nothing.
    pub(super) idle_blocker: bool,
}

/// The control that either player's action stands for.
pub fn control(action: Action) -> Control {
    Control(action % Control::COUNT)
}

/// The action by which `player` gives a control.
pub fn action(player: Player, control: Control) -> Action {
    Action::from(player) * Control::COUNT + control.0
}

impl Pods {
    /// The centre of checkpoint `index`, or of the last if there is no such.
    pub fn checkpoint(&self, index: usize) -> Vector {
        let [x, y] = self.checkpoints[index.min(self.checkpoints.len() - 1)];
        Vector::new(x.into(), y.into())
    }

    /// The checkpoints still to pass.
    pub(crate) fn left(&self, race: &Race) -> usize {
        self.checkpoints.len().saturating_sub(race.passed.into())
    }

    /// The player who has won, if one has.
    pub fn winner(&self, race: &Race) -> Option<Player> {
        if self.left(race) == 0 { Some(0) } else { (race.timeout == 0).then_some(1) }
    }

    pub(super) fn after(&self, race: &Race, controls: [Control; 2]) -> Race {
        let motion = Motion::new(race.pods, controls);
        let mut state = Race { pods: motion.end(), ..*race };
        let from = race.pods[0].place();
        let to = state.pods[0].place();
        let bend = motion.contact.filter(|contact| contact.time < 1.0).map(|contact| contact.places[0]);
        for (from, to) in [(from, bend.unwrap_or(to))].into_iter().chain(bend.map(|bend| (bend, to))) {
            if self.left(&state) > 0 && crosses(from, to, self.checkpoint(state.passed.into())) {
                (state.passed, state.timeout) = (state.passed + 1, self.turns);
            }
        }
        state.timeout = state.timeout.saturating_sub(1);
        state
    }

    /// Says what is wrong with `race` on this track, if something is.
    pub(super) fn check(&self, race: &Race) -> Result<(), String> {
        let count = self.checkpoints.len();
        let coordinates = race
            .pods
            .iter()
            .flat_map(|pod| [pod.x, pod.y, pod.vx, pod.vy])
            .chain(self.checkpoints.iter().flatten().copied());
        if !(1..=MAX_CHECKPOINTS).contains(&count) {
            Err(format!("a track has 1 to {MAX_CHECKPOINTS} checkpoints, not {count}"))
        } else if usize::from(race.passed) > count {
            Err(format!("`passed` is {}, and there are {count} checkpoints", race.passed))
        } else if !(2..=MAX_TURNS).contains(&self.turns) || race.timeout > MAX_TURNS {
            Err(format!("the clock has 2 to {MAX_TURNS} turns"))
        } else if race.pods.iter().any(|pod| pod.angle >= 360 || pod.shield >= SHIELD_TURNS) {
            Err(format!("a pod's `angle` is from 0 to 359, and its `shield` from 0 to {}", SHIELD_TURNS - 1))
        } else if coordinates.into_iter().any(|number| number.unsigned_abs() > FURTHEST) {
            Err(format!("places and velocities lie within ±{FURTHEST}"))
        } else {
            Ok(())
        }
    }
}

impl Environment for Pods {
    type State = Race;

    fn traits(&self) -> Traits {
        let longest =
            u32::from(self.start.timeout) + self.left(&self.start).saturating_sub(1) as u32 * u32::from(self.turns);
        let mut traits = Traits::solitaire(-1.0..=1.0, -1.0..=1.0, longest);
        (traits.players, traits.simultaneous) = (2, true);
        traits
    }

    fn start(&self) -> Race {
        self.start
    }

    fn turn(&self, race: &Race) -> Turn {
        if self.winner(race).is_some() { Turn::Over } else { Turn::Everyone }
    }

    fn actions(&self, race: &Race, player: Player, actions: &mut Vec<Action>) {
        if self.winner(race).is_none() {
            actions.extend((0..Control::COUNT).map(|number| action(player, Control(number))));
        }
    }

    fn step(&self, race: &Race, actions: &[Action], _rng: &mut Rng) -> Step<Race> {
        let state = self.after(race, [control(actions[0]), control(actions[1])]);
        let reward = self.winner(&state).map_or(0.0, |winner| if winner == 0 { 1.0 } else { -1.0 });
        Step::zero_sum(state, reward)
    }

    fn action_name(&self, _race: &Race, action: Action) -> String {
        control(action).name().into()
    }

    fn script(&self) -> Option<Box<dyn Script<Self>>> {
        Some(if self.idle_blocker { Box::new(Idle) } else { Box::new(Pilot) })
    }
}
