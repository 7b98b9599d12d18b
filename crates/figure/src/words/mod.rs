//! Numbers, labels and captions.

mod chance;
mod memory;
mod narrator;
mod scenarios;
mod strategies;

pub use chance::chance_rule;
pub use narrator::Narrator;
use plyscope_lab::{Game, Replay, Side, Status};
use plyscope_search::{Event, Formula, Pace, Player};

pub use scenarios::{best_level, death};
pub use strategies::{mix_rule, percent, rating, seats};

use crate::{ValueScale, font};

/// A value with as many digits as a reader can use.
pub fn number(value: f64) -> String {
    let text = match value.abs() {
        size if size.is_nan() => return "–".into(),
        size if size.is_infinite() => value.to_string().replace("inf", "∞"),
        size if size >= 1e6 => format!("{value:.2e}"),
        size if size >= 100.0 => format!("{value:.1}"),
        // Its sign takes the room of a digit.
        _ if value <= -10.0 => format!("{value:.2}"),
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

/// Writes the values of a `range` alike: with as many decimals, up to three, as fit in `room` at this `size`, or else
/// in thousands or more.
pub(crate) fn number_within(range: [f64; 2], size: f64, room: f64) -> impl Fn(f64) -> String {
    let write = |value: f64, (power, digits): (usize, usize)| match value.is_nan() {
        true => "–".into(),
        false => format!("{:.digits$}{}", value / 1e3_f64.powi(power as i32) + 0.0, ["", "k", "M", "G", "T"][power])
            .replace('-', "−"),
    };
    let largest = range[0].abs().max(range[1].abs());
    let styles = (0..5)
        .filter(|&power| power == 0 || largest >= 1e3_f64.powi(power as i32))
        .flat_map(|power| (0..=3).rev().map(move |digits| (power, digits)));
    let fits = |&style: &(usize, usize)| range.iter().all(|&end| font::width(&write(end, style), size, false) <= room);
    let style = styles.clone().find(fits).or(styles.last()).unwrap_or_default();
    move |value| write(value, style)
}

/// A value to four figures, however small it is.
pub fn precise(value: f64) -> String {
    let digits = if value == 0.0 { 0.0 } else { 3.0 - value.abs().log10().floor() };
    let text = if digits > 7.0 { format!("{value:.2e}") } else { format!("{value:.*}", digits.max(0.0) as usize) };
    let text = if digits > 0.0 && digits <= 7.0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    text.replace('-', "−")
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
        many if thing == "leaf" => format!("{many} leaves"),
        many if thing == "child" => format!("{many} children"),
        many => format!("{many} {thing}{}", if thing.ends_with(['s', 'x']) { "es" } else { "s" }),
    }
}

/// The unit of a search's work, in the singular.
pub(crate) fn work_unit(pace: Pace) -> &'static str {
    match pace {
        Pace::Expansions => "expansion",
        Pace::RolloutMoves => "rollout move",
        Pace::Leaves => "leaf",
    }
}

/// What a selection formula picks.
pub fn formula(formula: Formula) -> String {
    match formula {
        Formula::Uct { c } => format!("UCT: value + {}·√(ln ΣN / N)", short_number(c)),
        Formula::Puct { c } => format!("PUCT: value + {}·P·√ΣN / (1 + N)", short_number(c)),
        Formula::PuctFromMean { c } => {
            format!("PUCT: value + {}·P·√ΣN / (1 + N), untried at the mean", short_number(c))
        }
        Formula::Learned => "A draw from the simulation policy π".into(),
        Formula::Each => "Each in turn".into(),
        Formula::Undeclared => "The planner has not declared its formula".into(),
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
    let (tree, players) = (replay.tree(), side.game.players());
    let narrator = Narrator { tree, game: &side.game };
    let moves_played = side.trace.ply_at(replay.position()) as usize + usize::from(tree.played.is_some());
    match (&side.status, replay.position() == side.trace.end(), replay.event()) {
        (Status::Finished(ending), _, event) if ending.waits && moves_played == side.trace.plays().len() => {
            let last =
                event.filter(|_| tree.played.is_some()).map_or(String::new(), |event| narrator.tell(event) + " ");
            let seat = side
                .run
                .as_ref()
                .ok()
                .filter(|_| side.game.traits().simultaneous)
                .map(|run| run.hand_player(&side.game));
            let how = if side.game.payoffs().is_some() {
                "click the name of a move"
            } else if players.len() > 2 {
                "Shift with an arrow, B to bomb, or Enter to wait"
            } else {
                "click a button, or use Shift and the arrows"
            };
            let told = match seat.and_then(|seat| narrator.player_name(seat)) {
                Some(name) => format!("It is your move as {name}: {how}."),
                None => format!("{last}It is your move: click it on the world."),
            };
            (told, Tone::Final)
        }
        // Another program's file may end anywhere in its game.
        (Status::Finished(ending), true, Some(event)) if side.run.is_err() && !ending.solved => {
            (narrator.tell(event), Tone::Final)
        }
        (Status::Finished(ending), true, _)
            if let Some(winners) = side.trace.plays().last().and_then(|play| side.game.winners(&play.state)) =>
        {
            let names: Vec<_> = winners.iter().filter_map(|&winner| narrator.player_name(winner)).collect();
            let result = match winners[..] {
                [] => "Nobody has won".into(),
                [winner] => format!("{} wins", seated(side, winner)),
                _ => format!("{} win", names.join(" and ")),
            };
            (format!("{result}, after {}.", counted(ending.moves, "move")), Tone::Final)
        }
        (Status::Finished(ending), true, _) if !players.is_empty() => {
            let winner = side.game.seat() ^ u8::from(ending.total_reward < 0.0);
            let result = match ending.total_reward.abs() {
                0.0 if side.game.payoffs().is_none() => "A tie".into(),
                _ if side.game.payoffs().is_some() => {
                    format!("{} gets {}", seated(side, side.game.seat()), short_number(ending.total_reward))
                }
                _ if side.game.traits().returns == (-1.0..=1.0) => format!("{} wins", seated(side, winner)),
                margin => format!("{} wins by {}", seated(side, winner), short_number(margin)),
            };
            (format!("{result}, after {}.", counted(ending.moves, "move")), Tone::Final)
        }
        (Status::Failed(cause), true, _) => (format!("Stopped: {cause}"), Tone::Trouble),
        (Status::Cut(_) | Status::Damaged(_), true, _) => {
            ("The recording ends here, before the episode does.".into(), Tone::Trouble)
        }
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
        (.., Some(event @ Event::Choose { .. })) if let Some(real) = really_played(side, replay) => (
            format!("{} In the saved game it played {real}.", narrator.tell(event).replacen("Chose", "Would play", 1)),
            Tone::Plain,
        ),
        (.., Some(event)) => (narrator.tell(event), Tone::Plain),
        _ => ("Starting…".into(), Tone::Plain),
    }
}

/// The move that the agent on show made, in a game that was played elsewhere and has not been changed by hand.
fn really_played(side: &Side, replay: &Replay) -> Option<String> {
    let (tree, plays) = (replay.tree(), side.trace.plays().get(..=side.trace.ply_at(replay.position()) as usize)?);
    let (root, action) = (tree.state(0)?, *plays.last()?.actions.get(usize::from(tree.agent))?);
    let is_as_saved = side.game.replayed_by().is_some() && plays.iter().all(|play| !play.by_hand);
    (is_as_saved && side.game.actions(root, tree.agent).len() > 1).then(|| side.game.action_name(root, action))
}

/// A player of a game with whoever has that seat, as in `Black (MCTS 100×1)`.
pub fn seated(side: &Side, player: Player) -> String {
    let name = side.game.players().get(usize::from(player)).copied().unwrap_or_default();
    match &side.run {
        Ok(run) => format!("{name} ({})", run.of_player(&side.game, player).label),
        Err(_) => name.into(),
    }
}

/// Where a search stands: its move and pass, and its work and size.
pub fn standing(side: &Side, replay: &Replay) -> [String; 2] {
    let (tree, ply) = (replay.tree(), side.trace.ply_at(replay.position()));
    let searcher =
        if side.game.players().is_empty() { String::new() } else { format!(" by {}", seated(side, tree.agent)) };
    // In a game, a player that makes no passes might be thought to have passed.
    let pass =
        if tree.passes == 0 && !searcher.is_empty() { String::new() } else { format!(", pass {}", count(tree.passes)) };
    let size = if tree.is_summary { "root only".into() } else { counted(tree.nodes().len(), "node") };
    [format!("Move {}{searcher}{pass}", ply + 1), format!("{} · {size}", counted(tree.work, work_unit(tree.pace)))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([999u32, 1_000, 123_456, 1_234_567].map(count), ["999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([-0.0001, -1.5, 250.0, f64::INFINITY].map(number), ["0", "−1.500", "250.0", "∞"]);
        assert_eq!(
            [0.0, 200.0, 0.087_051, -1.25e-7, 12_345.6].map(precise),
            ["0", "200", "0.08705", "−1.25e−7", "12346"]
        );
        assert_eq!([0.0, 10.0, 0.25, 1e7].map(short_number), ["0", "10", "0.25", "1.00e7"]);
        assert_eq!([counted(1, "pass"), counted(2, "pass"), counted(0, "node")], ["1 pass", "2 passes", "0 nodes"]);
    }
}
