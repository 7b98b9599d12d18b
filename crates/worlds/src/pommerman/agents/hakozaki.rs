//! hakozaki: a leaf for each joint move of the agents in view, valued by the times at which the others can arrive.

use std::time::{Duration, Instant};

use indexmap::IndexSet;
use plyscope_core::{Action, Decision, Observer, Rng, SearchError, Turn};
use plyscope_planners::scenarios::{
    Branch, Judgement, MoveEvaluation, Room, ScenarioModel, ScenarioRule, ScenarioSearch,
};
use rand::{RngExt, seq::SliceRandom};
use rustc_hash::FxBuildHasher;

use super::{
    Policy, Situation,
    leaves::{after_own, branch},
    objectives::{Objectives, Plan},
};
use crate::pommerman::{
    Move, Outlook, Rules, Square, State, action,
    rules::{joint_action, move_of},
};

const RULE: ScenarioRule = ScenarioRule { length: 11, pessimism: 10, is_joint: true };
/// The lowest worst-case survivability at which it digs, and at which it pursues other objectives.
const SAFE_TO_DIG: f64 = 1.0;
const SAFE: f64 = 1.5;
/// Stands for 0 in a ratio. It is below the least that a survivor can have.
const DOOMED: f64 = 1e-12;
/// The most that is added to a score at random, which ends a chase in circles.
const NOISE: f64 = 0.3;
const STALE_STEPS: u16 = 10;
/// The corner that each agent digs towards.
const DIGS_TO: [usize; 4] = [3, 2, 3, 2];

plyscope_core::params! {
    /// The parameters of hakozaki.
    pub struct HakozakiParams {
        /// The most leaves for each move. There are never more than 1,296. With fewer, the others' moves are sampled.
        leaves: u32 = 1296, in 6..=1296, if |p| p.time_ms == 0;
        /// Milliseconds for each move, in place of `leaves`, or 0. Runs with a time limit do not repeat.
        time_ms: u32 = 0, in 0..=86_400_000;
    }
}

/// The factor ρ by which a square's weight falls for each step that another agent can arrive sooner.
pub fn arrival_base(rules: Rules, state: &State, agent: usize) -> f64 {
    if rules.enemies(agent).filter(|&enemy| state.agents[enemy].is_alive).count() > 1 { 6.0 } else { 4.0 }
}

pub(crate) struct Hakozaki {
    params: HakozakiParams,
    /// With the square that it was made from.
    last_move: Option<(Square, Move)>,
}

/// One joint move. Those with equal results share a leaf.
struct Joint {
    moves: [Option<Move>; 4],
    /// The action of that leaf.
    leaf: Action,
    /// Each agent's survivability there, once it has been worked out.
    survivabilities: Option<[f64; 4]>,
}

struct JointMoves<'a> {
    at: &'a Situation<'a>,
    base: f64,
    /// The others' moves, in the order in which they are tried.
    replies: Vec<[Option<Move>; 4]>,
    /// The joint moves that begin with each of the agent's own.
    joints: [Vec<Joint>; 6],
    started: Instant,
    time: Option<Duration>,
}

/// The moves of an agent that are not the same as stopping.
fn distinct_moves(board: &State, agent: usize) -> impl Iterator<Item = Move> + Clone {
    let me = board.agents[agent];
    Move::ALL.into_iter().filter(move |&way| match (me.standing(), way) {
        (None, _) => false,
        (Some(place), Move::Bomb) => me.ammo > 0 && board.bomb_at(place).is_none(),
        (Some(place), _) => place.next(way).is_some_and(|next| !board[next].is_solid()),
    })
}

impl ScenarioModel for JointMoves<'_> {
    type State = State;

    fn rule(&self) -> ScenarioRule {
        RULE
    }

    fn branches(&mut self, state: &State, path: &[Action]) -> Vec<Branch<State>> {
        let Situation { rules, agent, .. } = *self.at;
        let mv = match *path {
            [] => {
                let halfway = |mv| Branch { action: action(agent, mv), state: state.clone(), turn: Turn::Others };
                return distinct_moves(state, agent).map(halfway).collect();
            }
            [mv] => move_of(mv),
            _ => return Vec::new(),
        };
        let mut leaves = IndexSet::with_hasher(FxBuildHasher);
        let mut actions = Vec::new();
        for &reply in &self.replies {
            let mut moves = reply;
            moves[agent] = Some(mv);
            let leaf = State { moves: None, ..rules.after(state, moves.map(Option::unwrap_or_default)) };
            let (index, is_new) = leaves.insert_full(leaf);
            actions.extend(is_new.then(|| joint_action(reply)));
            self.joints[mv as usize].push(Joint { moves, leaf: actions[index], survivabilities: None });
        }
        actions.into_iter().zip(leaves).map(|(action, leaf)| branch(action, leaf, agent)).collect()
    }

    fn evaluate(&mut self, leaf: &State, path: &[Action]) -> (f64, Room) {
        let agent = self.at.agent;
        let outlook = Outlook::new(self.at.rules, leaf, self.at.agent, RULE);
        let survivabilities =
            [0, 1, 2, 3].map(|one| leaf.agents[one].standing().map_or(0.0, |_| outlook.weighed_room(one, self.base)));
        if let [mv, reply] = *path {
            let joints = self.joints[move_of(mv) as usize].iter_mut();
            joints.filter(|joint| joint.leaf == reply).for_each(|joint| joint.survivabilities = Some(survivabilities));
        }
        (survivabilities[agent], outlook.ways(agent).room())
    }

    /// Each of its own moves has an equal share of the time.
    fn is_spent(&self, path: &[Action]) -> bool {
        let due = |time: Duration, mv: Action| self.started.elapsed() > time * (move_of(mv) as u32 + 1) / 6;
        self.time.zip(path.first()).is_some_and(|(time, &mv)| due(time, mv))
    }
}

/// What follows from one of its moves, or from one together with one of its teammate's.
#[derive(Clone, Copy)]
struct Prospect {
    /// The worst cases of the agent and of its teammate.
    worst: f64,
    teammate: Option<f64>,
    /// The geometric mean of the enemies' averages, and the best case of any.
    enemies: Option<f64>,
    enemies_best: f64,
    /// The geometric mean of the agent's own cases, which tells moves apart whose worst cases are all fatal.
    mean_case: f64,
}

impl Prospect {
    fn of<'a>(at: &Situation<'_>, joints: impl Iterator<Item = &'a Joint> + Clone) -> Option<Self> {
        let Situation { rules, board, agent, .. } = *at;
        let all = |one: usize| joints.clone().filter_map(move |joint| Some(joint.survivabilities?[one]));
        let worst = |one| all(one).reduce(f64::min);
        let is_seen = |&one: &usize| board.agents[one].standing().is_some();
        let enemies = rules.enemies(agent).filter(is_seen);
        let average = |enemy| all(enemy).sum::<f64>() / all(enemy).count() as f64;
        Some(Self {
            worst: worst(agent)?,
            teammate: rules.teammate(agent).filter(is_seen).and_then(worst),
            enemies: geometric_mean(enemies.clone().map(average)),
            enemies_best: enemies.flat_map(all).fold(0.0, f64::max),
            mean_case: geometric_mean(all(agent))?,
        })
    }

    /// The logarithm of the team's survivability over the enemies'.
    fn score(self) -> Option<f64> {
        Some((geometric_mean([self.worst].into_iter().chain(self.teammate))? / self.enemies?).log10())
    }
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value.max(DOOMED).ln(), count + 1.0));
    (count > 0.0).then(|| f64::exp(sum / count))
}

type Prospects = [Option<Prospect>; 6];

fn best_by(prospects: &Prospects, merit: impl Fn(Move, Prospect) -> Option<f64>) -> Option<Move> {
    let merits = Move::ALL.into_iter().filter_map(|mv| Some((mv, merit(mv, prospects[mv as usize]?)?)));
    merits.reduce(|best, other| if other.1 > best.1 { other } else { best }).map(|best| best.0)
}

impl Hakozaki {
    pub(crate) fn new(params: HakozakiParams) -> Self {
        Self { params, last_move: None }
    }

    /// The others' moves. All of them stopping comes first, so that it is never left out.
    fn replies(&self, at: &Situation<'_>, rng: &mut Rng) -> Vec<[Option<Move>; 4]> {
        let mut replies = vec![[None; 4]];
        for other in (0..4).filter(|&other| other != at.agent && at.board.agents[other].standing().is_some()) {
            let with = |reply: [Option<Move>; 4]| {
                distinct_moves(at.board, other)
                    .map(move |mv| std::array::from_fn(|one| reply[one].or((one == other).then_some(mv))))
            };
            replies = replies.into_iter().flat_map(with).collect();
        }
        let most = self.params.leaves as usize / distinct_moves(at.board, at.agent).count().max(1);
        if self.params.time_ms > 0 || replies.len() > most {
            replies[1..].shuffle(rng);
        }
        replies.truncate(if self.params.time_ms > 0 { usize::MAX } else { most });
        replies
    }

    fn pursue_objective(at: &Situation<'_>, prospects: &Prospects, rng: &mut Rng) -> Option<Plan> {
        let Situation { rules, memory, board, agent, here } = *at;
        let still = ScenarioRule { pessimism: 0, is_joint: false, ..RULE };
        let outlooks = Move::ALL.map(|mv| Outlook::new(rules, &after_own(rules, board, agent, mv), agent, still));
        let ways = outlooks.each_ref().map(|outlook| outlook.ways(agent));
        let above = |least: f64| {
            let is_safe =
                |prospect: Prospect| prospect.worst > least && prospect.teammate.is_none_or(|room| room > DOOMED);
            std::array::from_fn(|mv| prospects[mv].is_some_and(is_safe).then_some(&ways[mv]))
        };
        let sees_enemy = prospects.iter().flatten().any(|prospect| prospect.enemies.is_some());
        let mut objectives =
            Objectives { rules, memory, board, agent, here, outlook: &outlooks[0], ways: above(SAFE_TO_DIG), rng };
        objectives.dig(DIGS_TO[agent]).or_else(|| {
            objectives.ways = above(SAFE);
            let all_live = board.agents.iter().all(|agent| agent.is_alive);
            ((all_live && !sees_enemy).then(|| objectives.chase_enemy()).flatten())
                .or_else(|| objectives.collect())
                .or_else(|| objectives.break_wood())
                .or_else(|| {
                    (!sees_enemy)
                        .then(|| objectives.chase_enemy().or_else(|| objectives.explore(STALE_STEPS)))
                        .flatten()
                })
        })
    }

    /// With two against one, a move that kills that one whatever it does, even if the agent dies too.
    fn finish_off(at: &Situation<'_>, prospects: &Prospects) -> Option<Plan> {
        let lives = |&one: &usize| at.board.agents[one].is_alive;
        let is_ahead = at.rules.teammate(at.agent).filter(lives).is_some()
            && at.rules.enemies(at.agent).filter(lives).count() == 1;
        let kills = |prospect: &Prospect| {
            prospect.enemies.is_some()
                && prospect.enemies_best == 0.0
                && prospect.teammate.is_none_or(|room| room >= SAFE)
        };
        let mv = best_by(prospects, |_, prospect| Some(prospect).filter(kills).map(|prospect| prospect.worst));
        Some((mv.filter(|_| is_ahead)?, "to kill the last enemy for sure"))
    }
}

fn judgement(agent: usize, prospects: &Prospects, scores: &[Option<f64>; 6], purpose: &str) -> Judgement {
    let appraisal = |mv: Move| {
        let prospect = prospects[mv as usize]?;
        let remark = match prospect.worst {
            0.0 => "can be fatal",
            ..=SAFE => "tight",
            _ => "",
        };
        Some(MoveEvaluation {
            action: action(agent, mv),
            own: prospect.worst as f32,
            teammate: prospect.teammate.map(|room| room as f32),
            enemies: prospect.enemies.map(|room| room as f32),
            score: scores[mv as usize].map(|score| score as f32),
            remark: remark.into(),
        })
    };
    let meanings = [
        "Its worst case: the squares that it can end on, each weighed by how early another agent can cross the way there.",
        "The same for the teammate.",
        "The enemies' average case, as a geometric mean over those in view.",
        "log₁₀ of the team's worst case over the enemies' average, with the teammate's best move.",
    ];
    Judgement {
        appraisals: Move::ALL.into_iter().filter_map(appraisal).collect(),
        meanings: meanings.map(String::from),
        purpose: purpose.into(),
    }
}

impl Policy for Hakozaki {
    fn recall(&self) -> u16 {
        1
    }

    fn decide<O: Observer>(
        &mut self,
        at: &Situation<'_>,
        search: &mut ScenarioSearch,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        let Situation { rules, board, agent, here, .. } = *at;
        let mut moves = JointMoves {
            at,
            started: Instant::now(),
            time: (self.params.time_ms > 0).then(|| Duration::from_millis(self.params.time_ms.into())),
            base: arrival_base(rules, board, agent),
            replies: self.replies(at, rng),
            joints: Default::default(),
        };
        search.run(&mut moves, branch(0, board.clone(), agent), agent as u8, observer)?;
        let prospects = moves.joints.each_ref().map(|joints| Prospect::of(at, joints.iter()));
        let scores = moves.joints.each_ref().map(|joints| {
            let of_teammate = |joint: &Joint| rules.teammate(agent).and_then(|teammate| joint.moves[teammate]);
            let with = |way| Prospect::of(at, joints.iter().filter(move |joint| of_teammate(joint) == way))?.score();
            Move::ALL.into_iter().map(Some).chain([None]).filter_map(with).reduce(f64::max)
        });
        // Two agents that want one square would otherwise block each other for ever.
        let is_blocked = |&(from, mv): &(Square, Move)| from.next(mv) != Some(here);
        let blocked_move = self.last_move.filter(is_blocked).filter(|_| rng.random()).map(|(_, mv)| mv);
        let noise = Move::ALL.map(|_| NOISE * rng.random::<f64>());
        let attack = || {
            let score = |mv: Move, prospect: Prospect| {
                let is_allowed = prospect.worst > 0.0 && Some(mv) != blocked_move;
                Some(scores[mv as usize].filter(|_| is_allowed)? + noise[mv as usize])
            };
            Some((best_by(&prospects, score)?, "for the best ratio of its room to the enemies'"))
        };
        let safety = |mv: Move, prospect: Prospect| {
            (mv != Move::Bomb).then(|| (prospect.worst.max(DOOMED) * prospect.mean_case).ln() + noise[mv as usize])
        };
        let (mv, purpose) = (Self::finish_off(at, &prospects))
            .or_else(|| Self::pursue_objective(at, &prospects, rng).filter(|_| blocked_move.is_none()))
            .or_else(attack)
            .unwrap_or_else(|| (best_by(&prospects, safety).unwrap_or_default(), "to stay alive"));
        self.last_move = Some((here, mv));
        Ok(search.choose(Some(action(agent, mv)), judgement(agent, &prospects, &scores, purpose), observer))
    }
}
