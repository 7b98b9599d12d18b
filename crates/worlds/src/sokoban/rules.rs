//! Moves and rewards.

use std::sync::Arc;

use plyscope_core::{Action, Environment, Player, Rng, Step, Traits, Turn};

use super::{Cell, Level, Position};

pub(super) const SOLVING_REWARD: f64 = 10.0;

/// One level, with what a move costs. All four moves are always legal, and a blocked one changes nothing.
#[derive(Clone, Debug)]
pub struct Sokoban {
    level: Arc<Level>,
    pub(super) step_cost: f64,
    pub(super) max_moves: u32,
}

impl Sokoban {
    /// The game on `level`.
    pub(crate) fn new(level: Arc<Level>, step_cost: f64, max_moves: u32) -> Self {
        Self { level, step_cost, max_moves }
    }

    /// The level.
    pub fn level(&self) -> &Level {
        &self.level
    }

    /// What so many moves cost, discounted.
    pub(super) fn cost(&self, moves: f64, discount: f64) -> f64 {
        if self.step_cost == 0.0 {
            return 0.0;
        }
        self.step_cost * if discount < 1.0 { (1.0 - discount.powf(moves)) / (1.0 - discount) } else { moves }
    }

    /// The position after a move in `direction`, and the move's reward.
    #[inline]
    pub(super) fn play(&self, position: &Position, direction: usize) -> (Position, f64) {
        let level = self.level();
        let ahead = level.next_to(position.player, direction);
        let cost = 0.0 - self.step_cost;
        if !level.in_room(ahead) {
            return (position.clone(), cost);
        }
        if !position.has_box(ahead) {
            return (Position { player: ahead, boxes: position.boxes.clone() }, cost);
        }
        let beyond = level.next_to(ahead, direction);
        if !level.in_room(beyond) || position.has_box(beyond) {
            return (position.clone(), cost);
        }
        let next = position.with_box_moved(ahead, beyond, ahead);
        let reward = cost + self.payment(ahead, beyond, &next);
        (next, reward)
    }

    /// What a push from one square to another pays, before the step cost.
    #[inline]
    pub(super) fn payment(&self, from: Cell, to: Cell, next: &Position) -> f64 {
        let placed = f64::from(i8::from(self.level.is_goal(to)) - i8::from(self.level.is_goal(from)));
        placed + if self.level.is_solved(next) { SOLVING_REWARD } else { 0.0 }
    }
}

impl Environment for Sokoban {
    type State = Position;

    fn traits(&self) -> Traits {
        let boxes = self.level.start().boxes.len() as f64;
        let rewards = -1.0 - self.step_cost..=1.0 + SOLVING_REWARD;
        let returns = -boxes - self.step_cost * f64::from(self.max_moves)..=boxes + SOLVING_REWARD;
        let mut traits = Traits::solitaire(rewards, returns, self.max_moves);
        traits.puzzle = true;
        traits
    }

    fn start(&self) -> Position {
        self.level.start().clone()
    }

    #[inline]
    fn turn(&self, state: &Position) -> Turn {
        if self.level.is_solved(state) { Turn::Over } else { Turn::Player(0) }
    }

    #[inline]
    fn actions(&self, _state: &Position, _player: Player, actions: &mut Vec<Action>) {
        actions.extend(0..4);
    }

    #[inline]
    fn step(&self, state: &Position, actions: &[Action], _rng: &mut Rng) -> Step<Position> {
        let (state, reward) = self.play(state, actions[0] as usize);
        Step::solo(state, reward)
    }

    fn action_name(&self, _state: &Position, action: Action) -> String {
        ["up", "down", "left", "right"].get(action as usize).map_or_else(|| action.to_string(), |&name| name.into())
    }

    #[inline]
    fn is_solved(&self, state: &Position) -> bool {
        self.level.is_solved(state)
    }
}

#[cfg(test)]
pub(super) fn game(rows: &str) -> Sokoban {
    Sokoban::new(Arc::new(Level::from_rows(&rows.split('|').collect::<Vec<_>>()).unwrap()), 0.0, 200)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_move_has_its_result_and_reward() {
        for (before, after, reward) in [
            ("#@ $.  #", "# @$.  #", 0.0),
            ("# $.  @#", "# $.  @#", 0.0),
            ("# .  @$#", "# .  @$#", 0.0),
            ("#@$$ ..#", "#@$$ ..#", 0.0),
            ("#@$ .  #", "# @$.  #", 0.0),
            ("#@$. $.#", "# @* $.#", 1.0),
            ("#@*  $.#", "# +$ $.#", -1.0),
            ("#@*. $ #", "# +* $ #", 0.0),
            ("#@$.#*##", "# @*#*##", 11.0),
            ("#@$.#$.#", "# @*#$.#", 1.0),
        ] {
            let game = game(&format!("########|{before}|########"));
            let (next, got) = game.play(&game.start(), 3);
            assert_eq!((game.level.rows(&next)[1].as_str(), got), (after, reward), "from {before}");
        }
    }

    #[test]
    fn a_broken_board_says_what_is_wrong() {
        for (rows, cause) in [
            ("####|#@$|####", "has 1 box but 0 goals, and is open at row 2, column 4"),
            ("#####|# $.#|#####", "has no player"),
            ("######|#@@$.#|######", "has 2 players"),
            ("###|#@#|###", "has no boxes"),
            ("#####|#@x.#|#####", "`x` in row 2, column 3"),
            ("", "has no player"),
        ] {
            let error = Level::from_rows(&rows.split('|').collect::<Vec<_>>()).unwrap_err().0;
            assert!(error.contains(cause), "{rows}: {error}");
        }
    }
}
