//! Breakpoints as scenes keep them.

use std::{fmt, str::FromStr};

use plyscope_core::{NodeId, params::find};
use serde::{Deserialize, Serialize};

use super::Encoded;

/// A number that a node has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Its moves from the root.
    Depth,
    /// The count of its statistics.
    Visits,
    /// Their mean.
    Value,
    /// How far that is from the true value, either way.
    Error,
}

/// A limit on such a number. The limit itself is within it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    /// The number.
    pub of: Quantity,
    /// Whether that must be at least `limit`, and not at most.
    pub is_floor: bool,
    /// The limit.
    pub limit: f64,
}

impl Bound {
    /// Whether `number` is within it.
    pub fn admits(self, number: f64) -> bool {
        if self.is_floor { number >= self.limit } else { number <= self.limit }
    }
}

/// Something that a node can be, and that can happen to it.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// The root's best move.
    Best,
    /// One node.
    Node(NodeId),
    /// Any node with this state.
    State(Encoded),
    /// A solved state.
    Solution,
    /// A state with no allowed move, or where a puzzle ends unsolved.
    DeadEnd,
    /// A state in which the searching agent has died or lost, or cannot last its scenario.
    Death,
    /// A node whose number is within a bound.
    Bound(Bound),
    /// A chance node that has children.
    Outcome,
    /// The root's best move, where the other side has another.
    Disagree,
    /// The node of a check's finding.
    Check,
    /// Any node of one side.
    Side(usize),
}

const fn floor(of: Quantity, limit: f64) -> Condition {
    Condition::Bound(Bound { of, is_floor: true, limit })
}

impl Condition {
    /// One of each kind.
    pub fn kinds() -> [Self; 14] {
        use Quantity::{Depth, Error, Value, Visits};
        [
            Self::Best,
            Self::Node(NodeId(0)),
            Self::State(Encoded::default()),
            Self::Solution,
            Self::DeadEnd,
            Self::Death,
            floor(Depth, 10.0),
            floor(Visits, 100.0),
            floor(Value, 1.0),
            floor(Error, 1.0),
            Self::Outcome,
            Self::Disagree,
            Self::Check,
            Self::Side(0),
        ]
    }

    /// The word that it starts with.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Node(_) => "node",
            Self::State(_) => "state",
            Self::Solution => "solution",
            Self::DeadEnd => "dead-end",
            Self::Death => "death",
            Self::Bound(bound) => ["depth", "visits", "value", "error"][bound.of as usize],
            Self::Outcome => "outcome",
            Self::Disagree => "disagree",
            Self::Check => "check",
            Self::Side(_) => "side",
        }
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (word, rest) = text.split_at(text.find([' ', '<', '>', '=']).unwrap_or(text.len()));
        let kinds = Self::kinds();
        let rest = rest.trim();
        let kind = find(&kinds, |kind| kind.word(), word, "condition").map_err(|error| error.0)?;
        let read = match kind {
            Self::Node(_) => rest.parse().ok().map(NodeId).map(Self::Node),
            Self::State(_) if rest.is_empty() => return Err("`state` needs a state, in hexadecimal".into()),
            Self::State(_) => Some(Self::State(rest.parse()?)),
            Self::Side(_) => ["a", "b"].iter().position(|name| name.eq_ignore_ascii_case(rest)).map(Self::Side),
            &Self::Bound(Bound { of, .. }) => [(">=", true), ("<=", false)].into_iter().find_map(|(sign, is_floor)| {
                let limit = rest.strip_prefix(sign)?.trim().parse().ok().filter(|limit: &f64| limit.is_finite())?;
                Some(Self::Bound(Bound { of, is_floor, limit }))
            }),
            bare => rest.is_empty().then(|| bare.clone()),
        };
        let other = if matches!(kind, Self::Bound(_)) { ", or with `<=`" } else { "" };
        read.ok_or_else(|| format!("`{text}` must be written as in `{kind}`{other}"))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())?;
        match self {
            Self::Node(node) => write!(f, " {}", node.0),
            Self::State(state) => write!(f, " {state}"),
            Self::Bound(bound) => write!(f, " {} {}", if bound.is_floor { ">=" } else { "<=" }, bound.limit),
            Self::Side(side) => f.write_str(if *side == 0 { " a" } else { " b" }),
            _ => Ok(()),
        }
    }
}

/// Conditions on one node, written with `and` between them. The first must happen, and the others must hold then.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Conditions(pub Vec<Condition>);

impl FromStr for Conditions {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words: Vec<_> = text.split_whitespace().collect();
        let parts = words.split(|word| word.eq_ignore_ascii_case("and"));
        if parts.clone().any(<[_]>::is_empty) {
            return Err(format!("`{text}` lacks a condition. They are written as in `solution and depth >= 5`"));
        }
        parts.map(|part| part.join(" ").parse()).collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Condition::to_string).collect::<Vec<_>>().join(" and "))
    }
}

impl TryFrom<String> for Conditions {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Conditions> for String {
    fn from(conditions: Conditions) -> Self {
        conditions.to_string()
    }
}

/// Where play stops.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Breakpoint {
    /// What it waits for.
    pub when: Conditions,
    /// Whether it is kept, but stops nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_read_back_and_mistakes_show_the_right_form() {
        let mut all = Condition::kinds().to_vec();
        all[2] = Condition::State("00ff1a".parse().unwrap());
        assert_eq!(Conditions(all.clone()).to_string().parse(), Ok(Conditions(all)));
        assert_eq!("Value<=-2.5  AND side B".parse::<Conditions>().unwrap().to_string(), "value <= -2.5 and side b");
        for (text, cure) in [
            ("depth > 3", "`depth >= 10`, or with `<=`"),
            ("value >= NaN", "`value >= 1`"),
            ("best and", "lacks a condition"),
            ("solutoin", "solution"),
            ("state é", "hexadecimal"),
            ("death 3", "as in `death`"),
        ] {
            assert!(text.parse::<Conditions>().unwrap_err().contains(cure), "{text}");
        }
    }
}
