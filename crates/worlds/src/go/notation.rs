//! Points and positions as text.

use plyscope_core::{Action, Environment, Turn, WorldError};
use serde_json::{Value as Json, json};

use super::{Board, Go, PASS, SIDE, points_of};
use crate::real;

/// A point as in `c3`, or `pass`.
pub fn action_name(action: Action) -> String {
    let row = action / SIDE as u32;
    let column = (action % SIDE as u32) as u8;
    if action < PASS { format!("{}{}", char::from(b'a' + column), row + 1) } else { "pass".into() }
}

fn named(name: &str) -> Option<Action> {
    (0..=PASS).find(|&action| action_name(action).eq_ignore_ascii_case(name.trim()))
}

pub(crate) fn names(set: u32) -> Vec<String> {
    points_of(set).map(action_name).collect()
}

pub(crate) fn write(go: &Go, board: &Board) -> Json {
    let letter =
        |point: usize| ['X', 'O', '.'][board.stones.iter().position(|stones| stones >> point & 1 == 1).unwrap_or(2)];
    let rows: Vec<String> =
        (0..SIDE).rev().map(|row| (0..SIDE).map(|column| letter(row * SIDE + column)).collect()).collect();
    let mut state = json!({
        "board": rows, "played": board.moves, "passes": board.passes, "ko": names(board.ko).pop(), "komi": go.komi,
    });
    if go.turn(board) == Turn::Over {
        state["margin"] = json!(go.margin(board));
    }
    state
}

/// Reads a list of moves, or a board as [`write`] gives it.
pub(crate) fn read(go: &Go, state: &Json) -> Result<Board, WorldError> {
    match (state["moves"].as_array(), state["board"].as_array()) {
        (Some(moves), _) => moves.iter().try_fold(Board::default(), |board, played| {
            let cause = |cause: &str| WorldError(format!("move {}, {played}: {cause}", board.moves + 1));
            Ok(board.after(legal_move(go, &board, played.as_str().unwrap_or_default()).map_err(cause)?))
        }),
        (_, Some(rows)) => from_rows(rows, state),
        _ => Err(WorldError("a state needs `moves`, as in [\"B c3\", \"W pass\"], or `board`".into())),
    }
}

fn legal_move(go: &Go, board: &Board, text: &str) -> Result<Action, &'static str> {
    let (colour, point) = text.trim().split_once(' ').unwrap_or(("", text));
    let action = named(point).ok_or("a move is written as in `B c3` or `W pass`")?;
    if go.turn(board) == Turn::Over {
        Err("the game is over")
    } else if !colour.is_empty() && !colour.eq_ignore_ascii_case(["b", "w"][usize::from(board.mover())]) {
        Err(["it is Black's turn", "it is White's turn"][usize::from(board.mover())])
    } else if action < PASS && board.playable() >> action & 1 == 0 {
        Err("the point is taken, or suicide, or retakes a ko")
    } else {
        Ok(action)
    }
}

fn from_rows(rows: &[Json], state: &Json) -> Result<Board, WorldError> {
    let is_row = |row: &&str| row.len() == SIDE && row.chars().all(|letter| "XO.".contains(letter));
    let letters: Option<String> = rows.iter().rev().map(|row| row.as_str().filter(is_row)).collect();
    let letters = letters.filter(|_| rows.len() == SIDE);
    let letters =
        letters.ok_or_else(|| WorldError("`board` is five rows of five letters, each X, O or a dot".into()))?;
    let ko = match &state["ko"] {
        Json::Null => Some(0),
        ko => ko.as_str().and_then(named).map(|point| 1 << point),
    };
    let board = Board {
        stones: ['X', 'O'].map(|colour| letters.match_indices(colour).map(|(point, _)| 1 << point).sum()),
        ko: ko.ok_or_else(|| WorldError("`ko` is a point such as `c3`, or null".into()))?,
        moves: real::count(state, "played", 1_000_000)?,
        passes: real::count(state, "passes", 2)? as u8,
    };
    Some(board)
        .filter(Board::is_sound)
        .ok_or_else(|| WorldError("a group has no liberty, or `ko` is no empty point".into()))
}
