//! The rules, and the mistakes that break them.

/// How bad a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The search is wrong.
    Fault,
    /// It is right, and may work badly.
    Warning,
    /// It would be a fault, but the planner copies it on purpose.
    Quirk,
}

impl Severity {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        ["fault", "warning", "quirk"][self as usize]
    }
}

/// What must hold in any search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Visit counts add up.
    Visits,
    /// A mean matches the returns backed up.
    Mean,
    /// Each reward counts once.
    Reward,
    /// So does each move's discount.
    Discount,
    /// Values are from the right player's side.
    Side,
    /// A terminal state is neither expanded nor estimated.
    Terminal,
    /// Priors sum to one, over legal moves.
    Priors,
    /// No number is NaN or infinite.
    Finite,
    /// Selections follow the declared formula.
    Selection,
    /// Values and the bonus have like sizes.
    Scale,
    /// No root move is starved after one unlucky sample.
    Starved,
    /// No path runs in a cycle.
    Cycle,
    /// All of the search could be read.
    Input,
}

impl Rule {
    /// Each rule with its name and what it asks, in the order of the variants.
    pub const ALL: [(Self, &str, &str); 13] = [
        (Self::Visits, "visits", "Visit counts add up"),
        (Self::Mean, "mean", "A mean matches the returns backed up"),
        (Self::Reward, "reward", "Each reward counts once"),
        (Self::Discount, "discount", "Each move is discounted once"),
        (Self::Side, "side", "Values are from the right player's side"),
        (Self::Terminal, "terminal", "No end is expanded or estimated"),
        (Self::Priors, "priors", "Priors sum to one, over legal moves"),
        (Self::Finite, "finite", "No number is NaN or infinite"),
        (Self::Selection, "selection", "Selections follow the declared formula"),
        (Self::Scale, "scale", "Values and the bonus have like sizes"),
        (Self::Starved, "starved", "No move is starved by bad luck"),
        (Self::Cycle, "cycle", "No path runs in a cycle"),
        (Self::Input, "input", "All of the search could be read"),
    ];

    /// Its name in reports.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// A way to break a rule, as its likely cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mistake(pub Rule, pub &'static str);

macro_rules! mistakes {
    ($($name:ident: $rule:ident = $cause:literal;)*) => {
        $(#[doc = $cause] pub const $name: Mistake = Mistake(Rule::$rule, $cause);)*
    };
}

mistakes! {
    STALE_COUNT: Visits = "N is raised in one place and the sum in another, or a virtual loss is never taken back.";
    SKIPPED: Visits = "The backup stops early or starts too high, as when its loop leaves out the root or the leaf.";
    TWICE: Visits = "The same value is backed up twice, or a node is on the list of the path twice.";
    TERMINAL_TWICE: Visits = "A terminal leaf is backed up once as a leaf, and again because it ends the pass.";
    OFF_PATH: Visits = "The path is not cleared between passes, or the backup follows parents that a transposition has changed.";
    MORE_BELOW: Visits = "The backup stops before it gets there, a kept subtree has had its root's count reset, or a table has kept a child's visits from another parent.";
    WRONG_WEIGHT: Visits = "N rises by another number than that of the returns added.";
    WRONG_MEAN: Mean = "The running mean is updated with the old count, is overwritten by the last return, or is kept in an integer.";
    SUM_AS_MEAN: Mean = "The sum of the returns is used where their mean is meant.";
    WRONG_RETURN: Mean = "What is backed up is not the leaf's value: it may be another node's, or be clipped or scaled on the way.";
    WRONG_EXTREME: Mean = "A node takes the best of its children where the worst is meant, or the other way round.";
    NO_REWARD: Reward = "The leaf's value is passed up without the rewards on the way.";
    REWARD_TWICE: Reward = "The reward is added in the backup and again in Q, or is part of the child's value already.";
    EXTRA_EDGE: Reward = "The backup starts one move below the node whose value it carries, so that move counts twice.";
    NO_DISCOUNT: Discount = "The return is not multiplied by γ at each move.";
    DISCOUNT_TWICE: Discount = "γ is applied in the backup and again in Q, or once for each player.";
    LATE_REWARD: Discount = "γ·(r + V) stands where r + γ·V is meant.";
    FLIPPED_BACKUP: Side = "The sign is flipped where the player does not change, or is not flipped where it does.";
    FLIPPED_CHOICE: Side = "The player to move compares values that are its opponent's, and so plays for the other side.";
    FLIPPED_ROLLOUT: Side = "The rollout's result is taken from the side of the player to move at the leaf.";
    EXPANDED_END: Terminal = "The end of the game is tested only after the expansion, or not at all.";
    ESTIMATED_END: Terminal = "The estimator is asked before the end of the game is tested. Nothing more is to come there.";
    UNNORMALISED: Priors = "Illegal moves are masked without dividing by what is left, or logits are used as probabilities.";
    ILLEGAL: Priors = "The policy is not masked by the legal moves, or is masked by those of another state.";
    TWO_CHILDREN: Priors = "A move is not taken off the list of untried ones, or a node is expanded twice.";
    NOT_FINITE: Finite = "A division by zero visits, the logarithm of zero, or a network that has diverged.";
    CHILD_COUNT: Selection = "The child's own count stands in for its parent's in the bonus.";
    WRONG_BONUS: Selection = "The bonus has another constant or another form than the planner declares.";
    NOT_BEST: Selection = "The lowest score is taken, the best so far starts at 0, or the scores are compared before the bonus is added.";
    NOT_AS_DECLARED: Selection = "Unless the planner gave its scores, these are the declared formula's. Its own has another constant, count or logarithm, takes Q from the other side or without the reward, or does not take the highest.";
    RULED_OUT: Selection = "The mask of allowed moves is applied after the best is taken, or not at all.";
    WRONG_CHOICE: Selection = "The move is picked by another measure than the planner declares, or with the bonus still added.";
    FAINT_BONUS: Scale = "c is too small for these returns, so a move that starts badly is never tried again. Raise c, or scale the returns.";
    LOUD_BONUS: Scale = "c is too large for these returns, so the visits ignore the values. Lower c, or scale the returns.";
    STARVED: Starved = "There is too little exploration for returns this noisy. Raise c, or try each move several times first.";
    CYCLE: Cycle = "Nothing keeps a pass from returning to a state, so passes are spent on going round. Avoid loops, or make moves cost.";
}
