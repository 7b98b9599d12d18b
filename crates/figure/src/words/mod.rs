//! Numbers, labels and captions.

mod narrator;

pub use narrator::Narrator;
use plyscope_lab::{Game, Replay, Side, Status};
use plyscope_search::{Formula, Pace};

use crate::ValueScale;

/// A value with as many digits as a reader can use.
pub fn number(value: f64) -> String {
    let text = match value.abs() {
        size if size.is_nan() => return "–".into(),
        size if size.is_infinite() => value.to_string().replace("inf", "∞"),
        size if size >= 1e6 => format!("{value:.2e}"),
        size if size >= 100.0 => format!("{value:.1}"),
        size if size < 5e-4 => "0".into(),
        _ => format!("{value:.3}"),
    };
    text.replace('-', "−")
}

/// As [`number`], without zeros at the end.
pub fn short_number(value: f64) -> String {
    let text = number(value);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A count with commas between its thousands.
pub fn count(count: impl TryInto<u64>) -> String {
    let mut text = count.try_into().unwrap_or(u64::MAX).to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3).collect::<Vec<_>>() {
        text.insert(at, ',');
    }
    text
}

/// A count and what is counted, as in `1 node` and `2 passes`.
pub fn counted(how_many: impl TryInto<u64>, thing: &str) -> String {
    match count(how_many).as_str() {
        "1" => format!("1 {thing}"),
        many => format!("{many} {thing}{}", if thing.ends_with(['s', 'x']) { "es" } else { "s" }),
    }
}

/// The unit of a search's work, in the singular.
pub fn work_unit(pace: Pace) -> &'static str {
    match pace {
        Pace::Expansions => "expansion",
        Pace::RolloutMoves => "rollout move",
    }
}

/// What a selection formula picks.
pub fn formula(formula: Formula) -> String {
    match formula {
        Formula::Uct { c } => format!("UCT: value + {}·√(ln ΣN / N)", short_number(c)),
        Formula::Puct { c } => format!("PUCT: value + {}·P·√ΣN / (1 + N)", short_number(c)),
        Formula::Prior => "A draw from the prior P".into(),
        _ => "Greedy: the highest value".into(),
    }
}

/// What a game's level is called. A bare number gets a word before it.
pub fn level(game: &Game) -> String {
    if game.title.parse::<u32>().is_ok() { format!("Level {}", game.title) } else { game.title.clone() }
}

/// The labels of a colour scale's two ends.
pub fn scale_ends(scale: ValueScale) -> [String; 2] {
    [format!("{}{}", if scale.clips { "≤" } else { "" }, short_number(scale.low)), short_number(scale.high)]
}

/// How a caption should look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// An event.
    Plain,
    /// The end of an episode that was not solved.
    Final,
    /// A solution.
    Solved,
    /// A failure.
    Trouble,
}

/// What has just happened to `side`, whose tree is that of `replay`.
pub fn caption(side: &Side, replay: &Replay) -> (String, Tone) {
    match (&side.status, replay.position() == side.trace.end(), replay.event()) {
        (Status::Failed(cause), true, _) => (format!("Stopped: {cause}"), Tone::Trouble),
        (Status::Cut(_), true, _) => ("The recording ends here, before the episode does.".into(), Tone::Trouble),
        (Status::Finished(ending), true, _) => {
            let (verdict, tone) = match (ending.solved, side.game.traits().puzzle) {
                (true, _) => ("Solved in", Tone::Solved),
                (false, true) => ("Not solved after", Tone::Final),
                (false, false) => ("Over after", Tone::Final),
            };
            (
                format!(
                    "{verdict} {}, with a return of {}.",
                    counted(ending.moves, "move"),
                    short_number(ending.total_reward)
                ),
                tone,
            )
        }
        (.., Some(event)) => (Narrator { tree: replay.tree(), game: &side.game }.tell(event), Tone::Plain),
        _ => ("Starting…".into(), Tone::Plain),
    }
}

/// Where a search stands: its move and pass, and its work and size.
pub fn standing(side: &Side, replay: &Replay) -> [String; 2] {
    let (tree, ply) = (replay.tree(), side.trace.ply_at(replay.position()));
    let size = if tree.is_summary { "root only".into() } else { counted(tree.nodes().len(), "node") };
    [
        format!("Move {}, pass {}", ply + 1, count(tree.passes)),
        format!("{} · {size}", counted(tree.work, work_unit(tree.pace))),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([999u32, 1_000, 123_456, 1_234_567].map(count), ["999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([-0.0001, -1.5, 250.0, f64::INFINITY].map(number), ["0", "−1.500", "250.0", "∞"]);
        assert_eq!([0.0, 10.0, 0.25, 1e7].map(short_number), ["0", "10", "0.25", "1.00e7"]);
        assert_eq!([counted(1, "pass"), counted(2, "pass"), counted(0, "node")], ["1 pass", "2 passes", "0 nodes"]);
    }
}
