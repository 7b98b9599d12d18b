//! The fields of each kind of line.

use plyscope_bridge::plain;
use plyscope_core::{Choice, Formula, Player, ValueSource};
use serde_json::{Map, Value as Json};

const VERSION: u32 = 1;
/// Counts stay far enough from the end of their type to be added up.
const MAX_VISITS: f64 = 1e15;

/// The fields of a line that have not been read yet.
pub(crate) struct Fields(pub Map<String, Json>);

fn number(value: &Json) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

fn count(value: &Json) -> Option<u64> {
    number(value).filter(|count| (0.0..=MAX_VISITS).contains(count) && count.fract() == 0.0).map(|count| count as u64)
}

/// A list in which null stands for what is not known.
fn list<T>(value: &Json, item: impl Fn(&Json) -> Option<T>) -> Option<Vec<Option<T>>> {
    let read = |element: &Json| if element.is_null() { Some(None) } else { item(element).map(Some) };
    value.as_array()?.iter().map(read).collect()
}

impl Fields {
    fn any(&mut self, key: &str) -> Option<Json> {
        self.0.remove(key).filter(|value| !value.is_null())
    }

    fn read<T>(&mut self, key: &str, what: &str, read: impl Fn(&Json) -> Option<T>) -> Result<Option<T>, String> {
        let Some(value) = self.any(key) else { return Ok(None) };
        read(&value).map(Some).ok_or_else(|| format!("`{key}` must be {what}, not {value}"))
    }

    fn number(&mut self, key: &str) -> Result<Option<f64>, String> {
        self.read(key, "a number", number)
    }

    fn flag(&mut self, key: &str) -> Result<Option<bool>, String> {
        self.read(key, "true or false", Json::as_bool)
    }

    fn text(&mut self, key: &str) -> Option<String> {
        self.any(key).as_ref().map(plain)
    }

    fn player(&mut self) -> Result<Option<Player>, String> {
        self.read("player", "0 or 1", |value| count(value).filter(|&player| player < 2).map(|player| player as Player))
    }

    fn choice<T: Copy>(&mut self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>, String> {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        self.read(key, &format!("one of {}", names.join(", ")), |value| {
            let word = value.as_str()?;
            choices.iter().find(|(name, _)| word.eq_ignore_ascii_case(name)).map(|&(_, choice)| choice)
        })
    }
}

/// Whose point of view a node's values are from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Viewpoint {
    Root,
    Mover,
    Parent,
    First,
}

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) title: String,
    pub(crate) planner: String,
    pub(crate) world: Option<String>,
    pub(crate) players: Option<Player>,
    pub(crate) side: Viewpoint,
    pub(crate) returns: Option<[f64; 2]>,
    pub(crate) discount: f64,
    pub(crate) includes_reward: bool,
    pub(crate) formula: Formula,
    pub(crate) choose: Choice,
}

/// A node's statistics, as its planner keeps them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stats {
    pub(crate) visits: Option<u64>,
    pub(crate) mean: Option<f64>,
    pub(crate) total: Option<f64>,
}

impl Stats {
    pub(crate) fn total(self) -> Option<f64> {
        // The mean of no returns may be anything.
        self.total.or_else(|| {
            Some(if self.visits? == 0 { self.mean.map(|_| 0.0)? } else { self.mean? * self.visits? as f64 })
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NodeLine {
    pub(crate) id: String,
    pub(crate) parent: Option<String>,
    pub(crate) action: Option<Json>,
    pub(crate) prior: Option<f64>,
    pub(crate) reward: Option<f64>,
    pub(crate) state: Option<Json>,
    pub(crate) player: Option<Player>,
    pub(crate) terminal: Option<bool>,
    pub(crate) solved: Option<bool>,
    pub(crate) chance: Option<bool>,
    pub(crate) stats: Stats,
    pub(crate) estimate: Option<f64>,
}

pub(crate) struct PassLine {
    pub(crate) path: Vec<String>,
    pub(crate) leaf: Option<String>,
    pub(crate) value: Option<f64>,
    pub(crate) player: Option<Player>,
    pub(crate) source: Option<ValueSource>,
    pub(crate) visits: Option<Vec<Option<u64>>>,
    pub(crate) means: Option<Vec<Option<f64>>>,
    pub(crate) totals: Option<Vec<Option<f64>>>,
    pub(crate) scores: Option<Vec<Option<Vec<Option<f64>>>>>,
}

pub(super) enum Line {
    Header(Header),
    Node(NodeLine),
    Pass(PassLine),
    /// One of the root's children by its id or its action, and the real reward.
    Choose {
        id: Option<String>,
        action: Option<Json>,
        reward: Option<f64>,
    },
    Episode,
    End,
}

impl Header {
    pub(crate) fn read(fields: &mut Fields) -> Result<Self, String> {
        if let Some(version) =
            fields.read("version", "a whole number", count)?.filter(|&version| version > VERSION.into())
        {
            return Err(format!("this is version {version} of the format, and this plyscope reads up to {VERSION}"));
        }
        let c = fields.read("c", "a number that is not negative", |value| value.as_f64().filter(|&c| c >= 0.0))?;
        let formulas = [
            ("uct", c.map(|c| Formula::Uct { c })),
            ("puct", c.map(|c| Formula::Puct { c })),
            ("greedy", Some(Formula::Greedy)),
        ];
        let formula = fields.choice("formula", &formulas)?.unwrap_or(Some(Formula::Undeclared));
        let sides = [
            ("root", Viewpoint::Root),
            ("mover", Viewpoint::Mover),
            ("parent", Viewpoint::Parent),
            ("first", Viewpoint::First),
        ];
        let choices = [("visits", Choice::Visits), ("value", Choice::Value)];
        let bounds =
            |value: &Json| serde_json::from_value(value.clone()).ok().filter(|[low, high]: &[f64; 2]| low <= high);
        let one_or_two = |value: &Json| [1, 2].into_iter().find(|&players| count(value) == Some(players.into()));
        let share = |value: &Json| value.as_f64().filter(|share| (0.0..=1.0).contains(share));
        Ok(Self {
            title: fields.text("title").unwrap_or_default(),
            planner: fields.text("planner").unwrap_or_default(),
            world: fields.text("world"),
            players: fields.read("players", "1 or 2", one_or_two)?,
            side: fields.choice("side", &sides)?.unwrap_or(Viewpoint::Root),
            returns: fields.read("returns", "the lowest and the highest, as in [-1, 1]", bounds)?,
            discount: fields.read("discount", "a number from 0 to 1", share)?.unwrap_or(1.0),
            includes_reward: fields.flag("includes_reward")?.unwrap_or(false),
            formula: formula.ok_or("this `formula` needs its constant `c`")?,
            choose: fields.choice("choose", &choices)?.unwrap_or(Choice::Remote),
        })
    }
}

impl Line {
    /// Takes the fields that it knows out of `fields`.
    pub(crate) fn read(fields: &mut Fields) -> Result<Self, String> {
        let numbers = |value: &Json| list(value, number);
        Ok(match fields.text("event").map(|event| event.trim().to_lowercase()).as_deref().unwrap_or("node") {
            "header" => Self::Header(Header::read(fields)?),
            "node" => {
                let node = NodeLine {
                    id: fields.text("id").ok_or("a node needs an `id`")?,
                    parent: fields.any("parent").filter(|parent| *parent != -1).as_ref().map(plain),
                    action: fields.any("action"),
                    prior: fields.number("prior")?,
                    reward: fields.number("reward")?,
                    state: fields.any("state"),
                    player: fields.player()?,
                    terminal: fields.flag("terminal")?,
                    solved: fields.flag("solved")?,
                    chance: fields.flag("chance")?,
                    stats: Stats {
                        visits: fields.read("visits", "a whole number that is not negative", count)?,
                        mean: fields.number("value")?,
                        total: fields.number("total")?,
                    },
                    estimate: fields.number("estimate")?,
                };
                if node.stats.total.is_some() && node.stats.visits.is_none() {
                    return Err("`total` needs `visits`".into());
                }
                Self::Node(node)
            }
            "pass" => {
                let ids = |value: &Json| Some(value.as_array()?.iter().map(plain).collect());
                let sources = [
                    ("estimate", ValueSource::Estimate),
                    ("rollout", ValueSource::Rollout),
                    ("terminal", ValueSource::Terminal),
                ];
                Self::Pass(PassLine {
                    path: fields.read("path", "a list of ids", ids)?.unwrap_or_default(),
                    leaf: fields.text("leaf"),
                    value: fields.number("value")?,
                    player: fields.player()?,
                    source: fields.choice("source", &sources)?,
                    visits: fields.read("visits", "a list of whole numbers", |value| list(value, count))?,
                    means: fields.read("values", "a list of numbers", numbers)?,
                    totals: fields.read("totals", "a list of numbers", numbers)?,
                    scores: fields.read("scores", "a list of lists of numbers", |value| list(value, numbers))?,
                })
            }
            "choose" => {
                Self::Choose { id: fields.text("id"), action: fields.any("action"), reward: fields.number("reward")? }
            }
            "episode" => Self::Episode,
            "end" => Self::End,
            other => {
                return Err(format!("`{other}` is no event. There are header, node, pass, choose, episode and end"));
            }
        })
    }
}
