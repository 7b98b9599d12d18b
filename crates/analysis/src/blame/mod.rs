//! What each move cost, and which of them lost the episode.

mod cause;
mod matrix;

pub use cause::{Cause, Verdict};
use plyscope_core::{
    Action, Error, Prospect,
    format::{counted, precise},
};
use plyscope_store::{Replay, Side};

use crate::{evidence::search_span, truths::Truths};

/// The samples for a move's true value under chance.
const SAMPLES: u32 = 100_000;

/// What one move cost.
#[derive(Clone, Debug, PartialEq)]
pub struct Regret {
    /// The best true value of any move minus that of the move played, or 0 if that is within sampling error.
    pub amount: f64,
    played: Action,
    /// Each legal action with its true value.
    worths: Vec<(Action, f64)>,
}

impl Regret {
    fn worth(&self, action: Action) -> f64 {
        self.worths.iter().find(|(other, _)| *other == action).map_or(f64::NAN, |&(_, worth)| worth)
    }
}

/// An episode set against the truth.
#[derive(Clone, Debug, PartialEq)]
pub struct Blame {
    /// The regret of each move so far.
    pub regrets: Vec<Regret>,
    /// The first move that lost the episode, counted from 0, if one did.
    pub losing: Option<u32>,
    /// That in a sentence.
    pub summary: String,
}

/// Sets one side's moves against the truth. It keeps what it works out, so it can follow a growing episode.
#[derive(Default)]
pub struct Blamer {
    truths: Option<Truths>,
    regrets: Vec<Regret>,
}

impl Blamer {
    fn truths(&mut self, side: &Side) -> Result<&mut Truths, Error> {
        let mut replay = Replay::default();
        replay.seek(&side.trace, 1)?;
        let truths = self.truths.get_or_insert_with(|| Truths::new(&side.game, replay.tree().discount));
        truths.solver.value(side.state_before(0))?;
        Ok(truths)
    }

    /// The regrets of the moves that `side` has played, and the one to blame. It fails where the truth is not known.
    pub fn blame(&mut self, side: &Side) -> Result<Blame, Error> {
        self.truths(side)?;
        for ply in self.regrets.len()..side.trace.plays().len() {
            let regret = self.regret(side, ply as u32)?;
            self.regrets.push(regret);
        }
        let (losing, summary) = self.losing_move(side)?;
        Ok(Blame { regrets: self.regrets.clone(), losing, summary })
    }

    /// Why move `ply`, counted from 0, went as it did.
    pub fn verdict(&mut self, side: &Side, ply: u32) -> Result<Verdict, Error> {
        let regret = match self.regrets.get(ply as usize) {
            Some(regret) => regret.clone(),
            None => self.regret(side, ply)?,
        };
        let position = search_span(&side.trace, ply, None)?.end;
        let mut replay = Replay::default();
        replay.seek(&side.trace, position)?;
        cause::Case { side, tree: replay.tree(), ply, position, regret: &regret }.judge(self.truths(side)?)
    }

    fn regret(&mut self, side: &Side, ply: u32) -> Result<Regret, Error> {
        let play = side.trace.plays().get(ply as usize);
        let play = play.ok_or_else(|| Error::Input(format!("move {} has not been played", ply + 1)))?;
        if let Some(payoffs) = side.game.payoffs() {
            return matrix::regret(side, payoffs, play);
        }
        let state = side.state_before(ply);
        let played = play.actions.first().copied().unwrap_or_default();
        let solver = &mut self.truths.as_mut().ok_or_else(|| Error::Input("the truth is not known".into()))?.solver;
        let actual = solver.worth(state, played, SAMPLES)?;
        let legal = side.game.actions(state, 0);
        let mut worths = Vec::new();
        for action in legal {
            worths.push((action, if action == played { actual } else { solver.worth(state, action, SAMPLES)? }));
        }
        let best = worths.iter().map(|&(_, truth)| truth).max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(actual);
        let standard_error = 3.0 * actual.standard_error.hypot(best.standard_error) + 1e-9 * (1.0 + best.value.abs());
        let amount = Some(best.value - actual.value).filter(|&amount| amount > standard_error).unwrap_or(0.0);
        Ok(Regret { amount, played, worths: worths.into_iter().map(|(action, worth)| (action, worth.value)).collect() })
    }

    fn losing_move(&mut self, side: &Side) -> Result<(Option<u32>, String), Error> {
        let traits = side.game.traits();
        let moves = self.regrets.len() as u32;
        let first_regret =
            self.regrets.iter().position(|regret| regret.amount > 0.0).map(|ply| (ply, self.regrets[ply].amount));
        let solver = &self.truths(side)?.solver;
        let prospect = |ply| solver.prospect(side.state_before(ply));
        let is_lost = |ply| match prospect(ply) {
            Prospect::Moves(needed) => needed > traits.max_moves.saturating_sub(ply),
            other => other == Prospect::Lost,
        };
        Ok(match (prospect(0), first_regret) {
            _ if traits.prediction => (None, "Each state has one move, so none can be wrong.".into()),
            (Prospect::Unknown, Some((ply, amount))) => (
                Some(ply as u32),
                format!("Move {} is the first that lost anything: {} in expectation.", ply + 1, precise(amount)),
            ),
            (Prospect::Unknown, None) => (None, "No move so far has lost anything.".into()),
            _ if is_lost(0) => (None, "It could not be solved from the start, so no move lost it.".into()),
            _ if prospect(moves) == Prospect::Moves(0) => (None, "It was solved, so no move lost it.".into()),
            _ if !is_lost(moves) => (None, format!("It can still be solved after {}.", counted(moves, "move"))),
            _ => {
                // A lost episode stays lost and each solver call is slow, so bisect.
                let mut open = 0;
                let mut lost = moves;
                while lost - open > 1 {
                    let middle = open.midpoint(lost);
                    *if is_lost(middle) { &mut lost } else { &mut open } = middle;
                }
                let after = match prospect(lost) {
                    Prospect::Moves(needed) => {
                        let left = traits.max_moves.saturating_sub(lost);
                        format!("a solution takes {}, with {left} left", counted(needed, "move"))
                    }
                    _ => "there is no solution".into(),
                };
                (Some(open), format!("Move {lost} lost the episode: after it {after}."))
            }
        })
    }
}
