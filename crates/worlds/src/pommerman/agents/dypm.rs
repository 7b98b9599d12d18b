//! dypm: six leaves, and the others in ever more places for the first steps of each scenario.

use plyscope_core::{Decision, Observer, Rng, SearchError};
use plyscope_planners::scenarios::{Judgement, MoveEvaluation, ScenarioRule};
use rand::{RngExt, seq::IndexedRandom};
use rand_distr::{Distribution, Gumbel};

use super::{
    Policy, Situation,
    leaves::{OwnMoves, after_own, branch},
    objectives::{Objectives, Plan},
};
use crate::pommerman::{Cells, Move, Outlook, Square, State, Ways, action};

const LENGTH: u32 = 10;
/// An attack must take more than this share of the enemies' room.
const LEAST_THREAT: f64 = 0.1;
/// A bomb that takes this share is laid even where a step would score more.
const GREAT_THREAT: f64 = 0.3;
/// The squares that a move must leave on the last board.
const FEWEST_ENDS: u32 = 2;
/// A bomb cannot be taken back, so it must be survivable at so many times the level of pessimism.
const BOMB_CAUTION: u32 = 3;
/// A move towards an objective must keep this share of the best survivability.
const OBJECTIVE_ROOM: f64 = 0.3;
/// A move that leaves the teammate this many pairs does it no harm.
const TEAMMATE_ROOM: f64 = 55.0;
/// No attack takes this share of the teammate's room.
const TEAMMATE_VETO: f64 = 0.6;
/// The greed that is left after each move that was blocked.
const GREED_KEPT: f64 = 0.95;
/// The corner that each agent digs towards.
const DIGS_TO: [usize; 4] = [3, 0, 3, 0];

plyscope_core::params! {
    /// The parameters of dypm.
    pub struct DypmParams {
        /// The steps for which the others are in ever more places at once.
        pessimism: u32 = 3, in 0..=10;
        /// Its own survivability counts for no more than this (S_th).
        clip: f64 = 88.0, in 1.0..=1210.0;
        /// The weight of an attack's score against the noise that is added to it (β).
        greed: f64 = 200.0, in 0.0..=1e6;
        /// The steps for which an agent that has gone out of view is believed to be where it was.
        recall: u32 = 5, in 1..=800;
    }
}

pub(crate) struct Dypm {
    params: DypmParams,
    /// Where its last move should have led, and how many moves in a row have not.
    headed_for: Option<Square>,
    blocked: i32,
}

/// What follows from one move.
struct Choice {
    mv: Move,
    leaf: State,
    outlook: Outlook,
    ways: Ways,
    /// The square that it ends on, if nobody is in the way.
    place: Square,
    survivability: f64,
    is_allowed: bool,
    remark: &'static str,
    /// The share of the enemies' room that it takes, and of the teammate's.
    threat: Option<f64>,
    harm: Option<f64>,
}

fn rule(pessimism: u32) -> ScenarioRule {
    ScenarioRule { length: LENGTH, pessimism, is_joint: false }
}

/// The six moves at one level of pessimism. With `is_desperate`, any that can be survived is allowed.
fn choices(at: &Situation<'_>, pessimism: u32, is_desperate: bool) -> [Choice; 6] {
    let Situation { rules, board, agent, here, .. } = *at;
    let near = |other: usize| {
        board.agents[other].standing().map_or(Cells::NONE, |place| Cells::from(place).around() | place.into())
    };
    let contested = rules.enemies(agent).map(near).collect::<Cells>();
    let yielded = rules.teammate(agent).filter(|_| agent >= 2).map(near);
    let mut choices = Move::ALL.map(|mv| {
        let leaf = after_own(rules, board, agent, mv);
        let outlook = Outlook::new(rules, &leaf, agent, rule(pessimism));
        let ways = outlook.ways(agent);
        let place = leaf.agents[agent].place.unwrap_or(here);
        let ends_at = |level| Outlook::new(rules, &leaf, agent, rule(level)).ways(agent).last().count();
        let remark = match mv {
            Move::Bomb if board.agents[agent].ammo == 0 => "no bomb in hand",
            Move::Bomb if board.bomb_at(here).is_some() => "a bomb lies here",
            Move::Up | Move::Down | Move::Left | Move::Right if place == here => "goes nowhere",
            _ if !ways.last().any() => "cannot be survived",
            _ if ways.last().count() < FEWEST_ENDS && !is_desperate => "leaves one square",
            Move::Bomb if ends_at(BOMB_CAUTION * pessimism) < FEWEST_ENDS => "can be trapped",
            _ if place != here && !is_desperate && yielded.is_some_and(|near| near.has(place)) => {
                "gives way to the teammate"
            }
            _ => "",
        };
        let survivability = ways.pairs().into();
        let is_allowed = remark.is_empty();
        Choice { mv, leaf, outlook, ways, place, survivability, is_allowed, remark, threat: None, harm: None }
    });
    let stopping = choices[0].survivability;
    for choice in
        choices.iter_mut().filter(|choice| choice.is_allowed && choice.place != here && contested.has(choice.place))
    {
        choice.survivability = (choice.survivability + stopping) / 2.0;
        choice.is_allowed = stopping > 0.0 || is_desperate;
        choice.remark = if choice.is_allowed { "may be blocked" } else { "fatal if it is blocked" };
    }
    choices
}

/// Works out what each move takes from the others' room, with nobody moving.
fn weigh(at: &Situation<'_>, choices: &mut [Choice; 6]) {
    let Situation { rules, board, agent, here, .. } = *at;
    let still = ScenarioRule { length: LENGTH + 1, ..rule(0) };
    let mut bombed = board.clone();
    bombed.bombs.extend(choices[5].leaf.bomb_at(here).filter(|_| board.bomb_at(here).is_none()).copied());
    bombed.bombs[board.bombs.len()..].iter_mut().for_each(|bomb| bomb.life += 1);
    let outlooks = [board, &bombed].map(|board| Outlook::new(rules, board, agent, still));
    for other in (0..4).filter(|&other| other != agent && board.agents[other].standing().is_some()) {
        let [ways, with_bomb] =
            [0, 1].map(|index| outlooks[index].ways_past(other, |frame| frame.others(other) - frame.agents[agent]));
        let pairs = f64::from(ways.pairs());
        for choice in choices.iter_mut().filter(|_| pairs > 0.0) {
            let share = match choice.mv {
                Move::Bomb => 1.0 - f64::from(with_bomb.pairs()) / pairs,
                _ => outlooks[0].share_through(&ways, choice.place),
            };
            if Some(other) == rules.teammate(agent) {
                choice.harm = Some(if (1.0 - share) * pairs < TEAMMATE_ROOM { share.max(0.0) } else { 0.0 });
            } else {
                choice.threat = Some(1.0 - (1.0 - choice.threat.unwrap_or(0.0)) * (1.0 - share.max(0.0)));
            }
        }
    }
}

impl Dypm {
    pub(crate) fn new(params: DypmParams) -> Self {
        Self { params, headed_for: None, blocked: 0 }
    }

    fn score(&self, choice: &Choice) -> Option<f64> {
        let safety = (choice.survivability / self.params.clip).min(1.0);
        Some(choice.threat.filter(|_| choice.is_allowed)? * safety * (1.0 - choice.harm.unwrap_or(0.0)))
    }

    fn attack(&self, choices: &[Choice; 6], rng: &mut Rng) -> Option<Plan> {
        let greed = self.params.greed * GREED_KEPT.powi(self.blocked);
        let noise = Gumbel::new(0.0, 1.0).ok()?;
        let scores = choices.each_ref().map(|choice| {
            let score = self.score(choice).filter(|&score| score > 0.0 && choice.harm < Some(TEAMMATE_VETO))?;
            Some(greed * score + noise.sample(rng))
        });
        let best =
            (0..6).filter_map(|index| Some((&choices[index], scores[index]?))).max_by(|a, b| a.1.total_cmp(&b.1))?.0;
        if scores[5] > Some(LEAST_THREAT * greed) && matches!(best.mv, Move::Bomb | Move::Stop) {
            return Some((Move::Bomb, "to take room from an enemy"));
        }
        if scores[5] > Some(GREAT_THREAT * greed) {
            return Some((Move::Bomb, "as that takes much of an enemy's room"));
        }
        (best.threat > Some(LEAST_THREAT)).then_some((best.mv, "to close in on an enemy's room"))
    }

    fn pursue_objective(&self, at: &Situation<'_>, choices: &[Choice; 6], rng: &mut Rng) -> Option<Plan> {
        let Situation { rules, memory, board, agent, here } = *at;
        let most =
            choices.iter().filter(|choice| choice.is_allowed).map(|choice| choice.survivability).fold(0.0, f64::max);
        let is_fit = |choice: &&Choice| {
            choice.is_allowed
                && choice.harm < Some(TEAMMATE_VETO)
                && choice.survivability >= OBJECTIVE_ROOM * most.min(self.params.clip)
        };
        let ways = choices.each_ref().map(|choice| Some(choice).filter(is_fit).map(|choice| &choice.ways));
        let mut objectives = Objectives { rules, memory, board, agent, here, outlook: &choices[0].outlook, ways, rng };
        (objectives.break_wood_here())
            .or_else(|| objectives.dig(DIGS_TO[agent]))
            .or_else(|| objectives.collect())
            .or_else(|| objectives.break_wood())
            .or_else(|| objectives.inspect_burnt_wood())
            .or_else(|| objectives.chase_enemy())
            .or_else(|| objectives.explore(0))
    }

    fn judgement(&self, agent: usize, choices: &[Choice; 6], purpose: &str) -> Judgement {
        let appraisal = |choice: &Choice| MoveEvaluation {
            action: action(agent, choice.mv),
            own: choice.survivability as f32,
            teammate: choice.harm.map(|harm| 1.0 - harm as f32),
            enemies: choice.threat.map(|threat| 1.0 - threat as f32),
            score: self.score(choice).map(|score| score as f32),
            remark: choice.remark.into(),
        };
        let meanings = [
            "Its survivable pairs of a time and a square, S. If the move may be blocked, the mean with stopping."
                .into(),
            "The share of the teammate's pairs that the move leaves, or 1 if those are plenty.".into(),
            "The share of the enemies' pairs that the move leaves.".into(),
            format!(
                "(1 − enemies) · min(1, S / {}) · teammate. It attacks if that takes over a tenth.",
                self.params.clip
            ),
        ];
        Judgement { appraisals: choices.iter().map(appraisal).collect(), meanings, purpose: purpose.into() }
    }
}

/// The move with most room, or where all are fatal the one that lasts longest with nobody in the way.
fn safest(agent: usize, choices: &[Choice; 6], rng: &mut Rng) -> Plan {
    let allowed: Vec<_> = choices[..5].iter().filter(|choice| choice.is_allowed).collect();
    if let Ok(choice) = allowed.choose_weighted(rng, |choice| choice.survivability.powi(4)) {
        return (choice.mv, "to stay alive");
    }
    let endurance = |choice: &&Choice| {
        let ways = choice.outlook.ways_past(agent, |_| Cells::NONE);
        (ways.pairs(), ways.reachable.iter().filter(|cells| cells.any()).count(), choice.mv != Move::Stop)
    };
    let longest = choices[..5].iter().max_by_key(endurance);
    (longest.map_or(Move::Stop, |choice| choice.mv), "to last longest, as no move is safe")
}

impl Policy for Dypm {
    fn recall(&self) -> u16 {
        self.params.recall as u16
    }

    fn decide<O: Observer>(
        &mut self,
        at: &Situation<'_>,
        search: &mut plyscope_planners::scenarios::ScenarioSearch,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let Situation { rules, board, agent, here, .. } = *at;
        self.blocked = if self.headed_for.is_some_and(|place| place != here) { self.blocked + 1 } else { 0 };
        let knows_enemy = rules.enemies(agent).any(|enemy| board.agents[enemy].standing().is_some());
        let first = if knows_enemy { self.params.pessimism } else { 0 };
        let mut level = first;
        let mut choices = choices(at, first, false);
        for lower in (0..=first).rev() {
            if !choices[..5].iter().any(|choice| choice.is_allowed) {
                (level, choices) = (lower, self::choices(at, lower, true));
            }
        }
        let mut moves = OwnMoves { rules, agent, depth: 1, rule: rule(level) };
        search.run(&mut moves, branch(0, board.clone(), agent), agent as u8, observer)?;
        weigh(at, &mut choices);
        // Two agents that want one square would otherwise block each other for ever.
        let is_patient = self.blocked == 0 || rng.random();
        let objective = |rng: &mut Rng| self.pursue_objective(at, &choices, rng).filter(|_| is_patient);
        // If it has had to lower its level, it only flees.
        let plan = (level == first).then(|| self.attack(&choices, rng).or_else(|| objective(rng))).flatten();
        let (mv, purpose) = plan.unwrap_or_else(|| safest(agent, &choices, rng));
        self.headed_for = Some(choices[mv as usize].place);
        Ok(search.choose(Some(action(agent, mv)), self.judgement(agent, &choices, purpose), observer))
    }
}
