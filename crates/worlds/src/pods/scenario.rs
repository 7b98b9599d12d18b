//! A pessimistic scenario in continuous space: the other pod is a disc that grows.

use plyscope_core::{Action, Decision, Environment, Numbering, Observer, Planner, Player, Rng, SearchError, Turn};
use plyscope_planners::scenarios::{
    Branch, Judgement, PessimisticParams, Room, Scenario, ScenarioModel, ScenarioRule, ScenarioSearch,
};

use super::{
    Control, GLIDE, POD_RADIUS, Pods, Race, Vector, action,
    physics::THRUST,
    script::{PACE, block, run},
};

/// To simulate one pod alone, the other is moved this far away.
const OUT_OF_THE_WAY: i32 = 100_000_000;

/// One board of the scenario.
#[derive(Clone, Copy, Debug)]
pub struct DiscBoard {
    /// The race, in which the other pod has coasted to the middle of its disc.
    pub race: Race,
    /// How far from there the other pod's centre may be.
    pub reach: f64,
    /// Whether the searching pod has touched the disc. A runner makes no progress after that.
    pub is_caught: bool,
    /// The speed that thrust may have added.
    gain: f64,
}

struct GrowingDisc<'a> {
    pods: &'a Pods,
    player: usize,
}

impl GrowingDisc<'_> {
    fn touch(&self, board: &mut DiscBoard) {
        let [runner, blocker] = board.race.pods.map(|pod| pod.place());
        board.is_caught |=
            self.pods.winner(&board.race).is_none() && (runner - blocker).hypot() < board.reach + 2.0 * POD_RADIUS;
    }

    /// The race after a turn in which `player` gives `control`, and the other is not there.
    fn alone(&self, race: &Race, player: usize, control: Control) -> Race {
        let mut apart = *race;
        apart.pods[1 - player].x = apart.pods[player].x.saturating_add(OUT_OF_THE_WAY);
        self.pods.after(&apart, [control; 2])
    }
}

impl Scenario for GrowingDisc<'_> {
    type Board = DiscBoard;

    fn forward(&self, before: &DiscBoard) -> DiscBoard {
        if self.pods.winner(&before.race).is_some() || before.is_caught {
            return *before;
        }
        let player = self.player;
        let other = 1 - self.player;
        let mut race = self.alone(&before.race, player, [run, block][player](self.pods, &before.race));
        race.pods[other] = self.alone(&before.race, other, Control::COAST).pods[other];
        let mut board = DiscBoard { race, ..*before };
        self.touch(&mut board);
        board
    }

    fn spread(&self, _step: u32, before: &DiscBoard, after: &mut DiscBoard) {
        if !before.is_caught {
            (after.reach, after.gain) = (after.reach + after.gain + THRUST, (after.gain + THRUST) * GLIDE);
            self.touch(after);
        }
    }
}

/// The scenario that `player` plays out from `leaf`, in which it flies as the scripted pod does.
pub fn disc_scenario(pods: &Pods, leaf: Race, player: Player, rule: ScenarioRule) -> Vec<DiscBoard> {
    let scenario = GrowingDisc { pods, player: usize::from(player) % 2 };
    let before = DiscBoard { race: leaf, reach: 0.0, is_caught: false, gain: 0.0 };
    let mut first = before;
    if rule.pessimism > 0 {
        scenario.spread(0, &before, &mut first);
    }
    scenario.simulate(first, rule.length, rule.pessimism.saturating_sub(1))
}

/// The remaining distance of a runner at `place`, in turns.
fn turns_left(pods: &Pods, race: &Race, place: Vector) -> f64 {
    let legs = (usize::from(race.passed)..pods.checkpoints.len()).scan(place, |from, index| {
        Some((pods.checkpoint(index) - std::mem::replace(from, pods.checkpoint(index))).hypot())
    });
    legs.sum::<f64>() / PACE
}

struct OwnMoves<'a> {
    pods: &'a Pods,
    player: Player,
    params: &'a PessimisticParams,
    /// The runner's remaining distance at the root, in turns.
    way: f64,
}

impl ScenarioModel for OwnMoves<'_> {
    type State = Race;

    fn rule(&self) -> ScenarioRule {
        self.params.rule()
    }

    fn branches(&mut self, race: &Race, path: &[Action]) -> Vec<Branch<Race>> {
        let branch = |control: Control| {
            let mut controls = [Control::COAST; 2];
            controls[usize::from(self.player)] = control;
            let state = self.pods.after(race, controls);
            Branch { action: action(self.player, control), turn: self.pods.turn(&state), state }
        };
        let goes_on = path.len() < self.params.depth() && self.pods.turn(race) != Turn::Over;
        (0..if goes_on { Control::COUNT } else { 0 }).map(Control).map(branch).collect()
    }

    fn evaluate(&mut self, leaf: &Race, _path: &[Action]) -> (f64, Room) {
        let boards = disc_scenario(self.pods, *leaf, self.player, self.rule());
        let worth = |board: &DiscBoard| {
            let [runner, blocker] = board.race.pods.map(|pod| pod.place());
            match self.player {
                0 => self.way - turns_left(self.pods, &board.race, runner),
                _ => {
                    let way = self.pods.checkpoint(board.race.passed.into()) - runner;
                    let front = runner + way * (board.reach / way.hypot().max(1.0)).min(1.0);
                    -(front - blocker).hypot() / PACE
                }
            }
        };
        let room = boards.iter().map(|board| u8::from(self.player == 1 || !board.is_caught)).collect();
        (boards.iter().map(worth).sum::<f64>() / boards.len() as f64, room)
    }
}

pub(super) struct PessimisticPlanner {
    pub params: PessimisticParams,
    pub search: ScenarioSearch,
}

impl<O: Observer> Planner<Pods, O> for PessimisticPlanner {
    fn plan(
        &mut self,
        pods: &Pods,
        race: &Race,
        player: Player,
        _rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let mut moves =
            OwnMoves { pods, player, params: &self.params, way: turns_left(pods, race, race.pods[0].place()) };
        let values =
            self.search.run(&mut moves, Branch { action: 0, state: *race, turn: pods.turn(race) }, player, observer)?;
        let [meaning, purpose] = match player {
            0 => [
                "The turns of way gained, as a mean over the best scenario. Touching the disc ends all gain.",
                "to get furthest before the disc can touch it",
            ],
            _ => [
                "Minus the turns to the front of the runner's disc, as a mean over the best scenario.",
                "to stay nearest to where the runner can be",
            ],
        };
        let (best, judgement) = Judgement::of_values(&values, meaning, purpose);
        Ok(self.search.choose(best, judgement, observer))
    }

    fn numbering(&self) -> Numbering {
        self.search.numbering
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.search.numbering = numbering;
    }
}
