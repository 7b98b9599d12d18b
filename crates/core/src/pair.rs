//! Two simultaneous actions as one.

use crate::Action;

/// The actions of two players who move at once. As an [`Action`] it leads to one child of their node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair(pub [Action; 2]);

impl Pair {
    const MARK: Action = 1 << 30;
    /// Each of the two actions must be below this.
    pub const LIMIT: Action = 1 << 15;

    /// The two as one action.
    pub fn action(self) -> Action {
        Self::MARK + self.0[0] * Self::LIMIT + self.0[1]
    }

    /// The two that `action` stands for, if it is a pair.
    pub fn of(action: Action) -> Option<Self> {
        let code = action.checked_sub(Self::MARK).filter(|&code| code < Self::MARK)?;
        Some(Self([code / Self::LIMIT, code % Self::LIMIT]))
    }

    /// The one action that stands for all those of a move.
    pub fn join(actions: &[Action]) -> Option<Action> {
        match *actions {
            [first, second] if first.max(second) < Self::LIMIT => Some(Self([first, second]).action()),
            _ => actions.first().copied(),
        }
    }
}
