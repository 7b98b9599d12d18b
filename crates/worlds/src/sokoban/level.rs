//! A board that has been checked, and the positions on it.

use plyscope_core::WorldError;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The most rows or columns that a level may have.
pub const MAX_SIDE: usize = 250;

/// A square's number: `row · width + column`.
pub type Cell = u16;

pub(super) type Boxes = SmallVec<[Cell; 8]>;

/// What a square is, apart from what stands on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tile {
    /// A wall.
    Wall,
    /// Plain floor.
    Floor,
    /// Floor that wants a box.
    Goal,
}

/// Where the player and the boxes stand.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub(super) player: Cell,
    /// In ascending order, so that equal positions compare equal.
    pub(super) boxes: Boxes,
}

impl Position {
    /// The player's square.
    pub fn player(&self) -> Cell {
        self.player
    }

    /// The squares of the boxes in the player's room, in ascending order.
    pub fn boxes(&self) -> &[Cell] {
        &self.boxes
    }

    /// Whether a box stands on `cell`.
    #[inline]
    pub fn has_box(&self, cell: Cell) -> bool {
        self.boxes.binary_search(&cell).is_ok()
    }

    /// This position after the player has moved the box on `from` to `to`, and stands on `player`.
    pub(super) fn with_box_moved(&self, from: Cell, to: Cell, player: Cell) -> Self {
        let mut boxes: Boxes = self.boxes.iter().map(|&cell| if cell == from { to } else { cell }).collect();
        boxes.sort_unstable();
        Self { player, boxes }
    }
}

/// A sound board: one player inside a closed wall, and as many boxes as goals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    width: usize,
    tiles: Vec<Tile>,
    /// The squares that the player could reach if boxes did not block. None of them is on the edge.
    room: Vec<bool>,
    /// Boxes outside the room, which never move.
    stranded: Vec<Cell>,
    start: Position,
}

impl Level {
    /// Reads rows of XSB letters, which may be ragged.
    pub fn from_rows(rows: &[impl AsRef<str>]) -> Result<Self, WorldError> {
        let width = rows.iter().map(|row| row.as_ref().chars().count()).max().unwrap_or(0);
        if width > MAX_SIDE || rows.len() > MAX_SIDE {
            let height = rows.len();
            return Err(WorldError(format!("the board is {width}×{height}, and the limit is {MAX_SIDE}×{MAX_SIDE}")));
        }
        let mut tiles = vec![Tile::Floor; width * rows.len()];
        let mut players = Vec::new();
        let mut boxes = Vec::new();
        for (row, text) in rows.iter().enumerate() {
            for (column, letter) in text.as_ref().chars().enumerate() {
                let cell = row * width + column;
                tiles[cell] = match letter {
                    '#' => Tile::Wall,
                    '.' | '*' | '+' => Tile::Goal,
                    ' ' | '-' | '_' | '$' | '@' => Tile::Floor,
                    _ => {
                        let place = format!("row {}, column {}", row + 1, column + 1);
                        return Err(WorldError(format!("`{letter}` in {place} is not a Sokoban letter")));
                    }
                };
                match letter {
                    '@' | '+' => players.push(cell as Cell),
                    '$' | '*' => boxes.push(cell as Cell),
                    _ => {}
                }
            }
        }
        Self::new(width, tiles, &players, boxes)
    }

    pub(super) fn new(
        width: usize,
        tiles: Vec<Tile>,
        players: &[Cell],
        mut boxes: Vec<Cell>,
    ) -> Result<Self, WorldError> {
        let mut faults = Vec::new();
        let goals = tiles.iter().filter(|&&tile| tile == Tile::Goal).count();
        let count = |n: usize, one: &str, many: &str| format!("{n} {}", if n == 1 { one } else { many });
        if boxes.len() != goals {
            faults.push(format!("has {} but {}", count(boxes.len(), "box", "boxes"), count(goals, "goal", "goals")));
        } else if goals == 0 {
            faults.push("has no boxes".into());
        }
        let room = match players {
            [] => Err("has no player".into()),
            [player] => flood(width, &tiles, usize::from(*player)),
            _ => Err(format!("has {} players", players.len())),
        };
        match room {
            Ok(room) if faults.is_empty() => {
                boxes.sort_unstable();
                let (inside, stranded): (Vec<_>, _) = boxes.iter().partition(|&&cell| room[usize::from(cell)]);
                let start = Position { player: players[0], boxes: inside.into() };
                Ok(Self { width, tiles, room, stranded, start })
            }
            room => {
                faults.extend(room.err());
                Err(WorldError(format!("the board {}", faults.join(", and "))))
            }
        }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.tiles.len() / self.width
    }

    /// Every square, row by row.
    pub fn cells(&self) -> std::ops::Range<Cell> {
        0..self.tiles.len() as Cell
    }

    /// What `cell` is.
    #[inline]
    pub fn tile(&self, cell: Cell) -> Tile {
        self.tiles[usize::from(cell)]
    }

    /// Whether the player could reach `cell` if boxes did not block.
    #[inline]
    pub fn in_room(&self, cell: Cell) -> bool {
        self.room.get(usize::from(cell)) == Some(&true)
    }

    /// The position that play starts from.
    pub fn start(&self) -> &Position {
        &self.start
    }

    /// The square next to `cell`, which must be in the room. Directions 0 to 3 are up, down, left and right, so
    /// `direction ^ 1` is the opposite one.
    #[inline]
    pub fn next_to(&self, cell: Cell, direction: usize) -> Cell {
        let width = self.width as i16;
        cell.wrapping_add_signed([-width, width, -1, 1][direction])
    }

    #[inline]
    pub(super) fn is_goal(&self, cell: Cell) -> bool {
        self.tile(cell) == Tile::Goal
    }

    pub(super) fn goals(&self) -> impl Iterator<Item = Cell> {
        self.cells().filter(|&cell| self.is_goal(cell) && self.in_room(cell))
    }

    /// Whether the boxes that can never move are all on goals.
    pub(super) fn stranded_are_placed(&self) -> bool {
        self.stranded.iter().all(|&cell| self.is_goal(cell))
    }

    /// Whether every box is on a goal.
    #[inline]
    pub(crate) fn is_solved(&self, position: &Position) -> bool {
        position.boxes.iter().all(|&cell| self.is_goal(cell)) && self.stranded_are_placed()
    }

    /// `position` in XSB letters. All rows have the same length.
    pub fn rows(&self, position: &Position) -> Vec<String> {
        let letter = |cell: Cell| {
            let has_box = position.has_box(cell) || self.stranded.binary_search(&cell).is_ok();
            match (self.tile(cell), has_box, cell == position.player) {
                (Tile::Wall, ..) => '#',
                (Tile::Goal, true, _) => '*',
                (Tile::Goal, _, true) => '+',
                (Tile::Goal, ..) => '.',
                (Tile::Floor, true, _) => '$',
                (Tile::Floor, _, true) => '@',
                (Tile::Floor, ..) => ' ',
            }
        };
        let row = |row: usize| (0..self.width).map(|column| letter((row * self.width + column) as Cell)).collect();
        (0..self.height()).map(row).collect()
    }

    /// The starting position in XSB letters.
    pub fn start_rows(&self) -> Vec<String> {
        self.rows(&self.start)
    }
}

/// The squares connected to `player`, or where the wall is open.
fn flood(width: usize, tiles: &[Tile], player: usize) -> Result<Vec<bool>, String> {
    let mut room = vec![false; tiles.len()];
    let mut open = std::collections::VecDeque::from([player]);
    while let Some(cell) = open.pop_front() {
        if tiles[cell] == Tile::Wall || std::mem::replace(&mut room[cell], true) {
            continue;
        }
        let row = cell / width;
        let column = cell % width;
        if row == 0 || column == 0 || column == width - 1 || cell + width >= tiles.len() {
            return Err(format!("is open at row {}, column {}", row + 1, column + 1));
        }
        open.extend([cell - width, cell + width, cell - 1, cell + 1]);
    }
    Ok(room)
}
