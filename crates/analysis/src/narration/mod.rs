//! What a search is doing, in plain sentences.

mod narrator;

pub use narrator::Narrator;
use plyscope_core::{
    Death, Event, Formula, Game, Pace, Player,
    format::{count, counted, short_number},
};
use plyscope_store::{Replay, Side, Status};

/// The unit of a search's work, in the singular.
pub fn work_unit(pace: Pace) -> &'static str {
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
    let tree = replay.tree();
    let players = side.game.players();
    let narrator = Narrator { tree, game: &side.game };
    let moves_played = side.trace.ply_at(replay.position()) as usize + usize::from(tree.played.is_some());
    match (&side.status, replay.position() == side.trace.end(), replay.event()) {
        (Status::Finished(ending), _, event) if ending.waits && moves_played == side.trace.plays().len() => {
            let last =
                event.filter(|_| tree.played.is_some()).map_or(String::new(), |event| narrator.tell(event) + " ");
            let seat = (side.lineup.is_ok() && side.game.traits().simultaneous).then(|| side.hand_player());
            let how = if side.game.payoffs().is_some() {
                "click the name of a move"
            } else if side.game.has_separate_agents() {
                "Shift with an arrow, B to bomb, or Enter to wait"
            } else {
                "click a button, or use Shift and the arrows"
            };
            let prompt = match seat.and_then(|seat| narrator.player_name(seat)) {
                Some(name) => format!("It is your move as {name}: {how}."),
                None => format!("{last}It is your move: click it on the world."),
            };
            (prompt, Tone::Final)
        }
        // Another program's file may end anywhere in its game.
        (Status::Finished(ending), true, Some(event)) if side.lineup.is_err() && !ending.solved => {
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
            let moves = counted(ending.moves, "move");
            (format!("{verdict} {moves}, with a return of {}.", short_number(ending.total_reward)), tone)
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
    let tree = replay.tree();
    let plays = side.trace.plays().get(..=side.trace.ply_at(replay.position()) as usize)?;
    let root = tree.state(0)?;
    let action = *plays.last()?.actions.get(usize::from(tree.agent))?;
    let is_as_saved = side.game.replayed_by().is_some() && plays.iter().all(|play| !play.by_hand);
    (is_as_saved && side.game.actions(root, tree.agent).len() > 1).then(|| side.game.action_name(root, action))
}

/// A player of a game with whoever has that seat, as in `Black (MCTS 100×1)`.
pub fn seated(side: &Side, player: Player) -> String {
    let name = side.game.players().get(usize::from(player)).copied().unwrap_or_default();
    side.planner_of(player).map_or(name.into(), |planner| format!("{name} ({})", planner.label))
}

/// Where a search stands: its move and pass, and its work and size.
pub fn standing(side: &Side, replay: &Replay) -> [String; 2] {
    let tree = replay.tree();
    let ply = side.trace.ply_at(replay.position());
    let searcher =
        if side.game.players().is_empty() { String::new() } else { format!(" by {}", seated(side, tree.agent)) };
    // In a game, a player that makes no passes might be thought to have passed.
    let pass =
        if tree.passes == 0 && !searcher.is_empty() { String::new() } else { format!(", pass {}", count(tree.passes)) };
    let size = if tree.is_summary { "root only".into() } else { counted(tree.nodes().len(), "node") };
    [format!("Move {}{searcher}{pass}", ply + 1), format!("{} · {size}", counted(tree.work, work_unit(tree.pace)))]
}

/// Who died and when, and until when that could have been avoided.
pub fn death(game: &Game, death: &Death) -> String {
    let name = game.players().get(usize::from(death.player)).copied().unwrap_or_default();
    let rescue = match death.rescue {
        Some((ply, action)) => {
            let action = game.action_name(&game.start, action);
            format!("Had the others moved as they did, {action} in move {} would still have saved it.", ply + 1)
        }
        None => "No steps of its own shortly before would have saved it.".into(),
    };
    format!("{name} dies in move {}. {rescue}", death.ply + 1)
}
