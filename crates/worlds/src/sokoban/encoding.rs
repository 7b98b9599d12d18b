//! Sokoban as planes for a network. The player's room is put in the top left corner, and the rest is wall.

use plyscope_core::{Encoder, Layout, MacroMove, ObservationKind, WorldError, world::grid_symmetries};

use super::{
    Cell, Level, Position, Sokoban,
    deadlock::{NEVER, is_frozen, pushes_to},
    rules::SOLVING_REWARD,
    walk::Walk,
};

/// The number of planes for an observation kind, and the input side that a room of a given side needs.
fn planes_and_side(kind: ObservationKind) -> (usize, fn(usize) -> usize) {
    match kind {
        ObservationKind::State => (7, |room| room + 2),
        ObservationKind::Macros => (8, |room| room),
        ObservationKind::Centred => (4, |room| (2 * room).saturating_sub(1)),
    }
}

/// The first row and column of the room, and its rows and columns.
fn room_bounds(level: &Level) -> ([usize; 2], [usize; 2]) {
    let room = level.cells().filter(|&cell| level.in_room(cell)).map(usize::from);
    let (mut first, mut last) = ([usize::MAX; 2], [0; 2]);
    for at in room.map(|cell| [cell / level.width(), cell % level.width()]) {
        (first, last) = ([0, 1].map(|axis| first[axis].min(at[axis])), [0, 1].map(|axis| last[axis].max(at[axis])));
    }
    (first, [0, 1].map(|axis| last[axis] + 1 - first[axis]))
}

pub(super) fn room_size(level: &Level) -> [usize; 2] {
    room_bounds(level).1
}

pub(super) fn layout(kind: ObservationKind, room: [usize; 2]) -> Layout {
    let (planes, side) = planes_and_side(kind);
    let input = [planes, side(room[0]), side(room[1])];
    Layout { macros_per_cell: 4, symmetries: grid_symmetries(input), ..Layout::new(input, 4) }
}

pub(super) fn encoder(
    level: &Level,
    kind: ObservationKind,
    input: [usize; 3],
) -> Result<Box<dyn Encoder<Sokoban>>, WorldError> {
    let ((planes, side), (corner, room)) = (planes_and_side(kind), room_bounds(level));
    let [channels, rows, columns] = input;
    if channels != planes {
        return Err(WorldError(format!("it takes {channels} planes, and Sokoban gives {planes}")));
    }
    if side(room[0]) > rows || side(room[1]) > columns {
        let [most_rows, most_columns] =
            [rows, columns].map(|most| (1..).take_while(|&room| side(room) <= most).count() + 2);
        let [rows, columns] = room.map(|side| side + 2);
        return Err(WorldError(format!(
            "it is made for levels up to {most_columns}×{most_rows}, and this is {columns}×{rows}"
        )));
    }
    let rim = usize::from(kind == ObservationKind::State);
    let grid = PlaneGrid { width: level.width(), corner: corner.map(|at| at - rim), columns, cells: rows * columns };
    Ok(match kind {
        ObservationKind::State => Box::new(Tiles(grid)),
        ObservationKind::Macros => Box::new(Pushes::new(level, grid)),
        ObservationKind::Centred => Box::new(Surroundings::new(level, grid)),
    })
}

/// Where a level's squares lie in the planes.
struct PlaneGrid {
    width: usize,
    corner: [usize; 2],
    columns: usize,
    cells: usize,
}

impl PlaneGrid {
    fn index(&self, plane: usize, cell: Cell) -> usize {
        let row = usize::from(cell) / self.width;
        let column = usize::from(cell) % self.width;
        plane * self.cells + (row - self.corner[0]) * self.columns + column - self.corner[1]
    }
}

/// The paper's planes (A.7): wall, floor, goal, box on a goal, box, player, player on a goal.
struct Tiles(PlaneGrid);

impl Encoder<Sokoban> for Tiles {
    fn encode(&mut self, game: &Sokoban, position: &Position, input: &mut [f32]) {
        let level = game.level();
        let grid = &self.0;
        input[..grid.cells].fill(1.0);
        for cell in level.cells().filter(|&cell| level.in_room(cell)) {
            let planes = if position.has_box(cell) {
                [4, 3]
            } else if cell == position.player {
                [5, 6]
            } else {
                [1, 2]
            };
            input[grid.index(0, cell)] = 0.0;
            input[grid.index(planes[usize::from(level.is_goal(cell))], cell)] = 1.0;
        }
    }
}

/// Planes with the player in the middle: room, goal, live square and box.
struct Surroundings {
    grid: PlaneGrid,
    /// What is set in the first three planes, before they are shifted.
    fixed: Vec<usize>,
}

impl Surroundings {
    fn new(level: &Level, grid: PlaneGrid) -> Self {
        let nearest = pushes_to(level, level.goals());
        let mut fixed = Vec::new();
        for cell in level.cells().filter(|&cell| level.in_room(cell)) {
            let planes = [true, level.is_goal(cell), nearest[usize::from(cell)] != NEVER];
            fixed.extend((0..3).filter(|&plane| planes[plane]).map(|plane| grid.index(plane, cell)));
        }
        Self { grid, fixed }
    }
}

impl Encoder<Sokoban> for Surroundings {
    fn encode(&mut self, _game: &Sokoban, position: &Position, input: &mut [f32]) {
        let PlaneGrid { columns, cells, .. } = self.grid;
        let shift = (cells / columns - 1) / 2 * columns + (columns - 1) / 2 - self.grid.index(0, position.player);
        let boxes = position.boxes().iter().map(|&cell| self.grid.index(3, cell));
        self.fixed.iter().copied().chain(boxes).for_each(|index| input[index + shift] = 1.0);
    }
}

/// Planes for valuing each push: room, goal, live square, nearness to a goal, the share of goals that a box there
/// could reach, box, frozen box, and where the player can walk. So one input serves every square of a walk.
struct Pushes {
    grid: PlaneGrid,
    /// The planes that depend on the level alone.
    fixed: Vec<f32>,
    nearest: Vec<u16>,
    walk: Walk,
}

impl Pushes {
    fn new(level: &Level, grid: PlaneGrid) -> Self {
        let nearest = pushes_to(level, level.goals());
        let room: Vec<_> = level.cells().filter(|&cell| level.in_room(cell)).collect();
        let mut fixed = vec![0.0; 5 * grid.cells];
        for &cell in &room {
            fixed[grid.index(0, cell)] = 1.0;
            fixed[grid.index(1, cell)] = level.is_goal(cell).into();
            if nearest[usize::from(cell)] != NEVER {
                fixed[grid.index(2, cell)] = 1.0;
                fixed[grid.index(3, cell)] = 0.8_f32.powi(nearest[usize::from(cell)].into());
            }
        }
        let share = 1.0 / level.goals().count() as f32;
        for pushes in level.goals().map(|goal| pushes_to(level, [goal].into_iter())) {
            for &cell in room.iter().filter(|&&cell| pushes[usize::from(cell)] != NEVER) {
                fixed[grid.index(4, cell)] += share;
            }
        }
        Self { grid, fixed, nearest, walk: Walk::new(level) }
    }
}

impl Encoder<Sokoban> for Pushes {
    fn encode(&mut self, game: &Sokoban, position: &Position, input: &mut [f32]) {
        let level = game.level();
        let grid = &self.grid;
        input[..self.fixed.len()].copy_from_slice(&self.fixed);
        for &cell in position.boxes() {
            input[grid.index(5, cell)] = 1.0;
            input[grid.index(6, cell)] = is_frozen(level, &self.nearest, position, cell).into();
        }
        self.walk.everywhere(level, position);
        self.walk.reached().iter().for_each(|&cell| input[grid.index(7, cell)] = 1.0);
    }

    fn representative(&mut self, game: &Sokoban, position: &Position) -> Position {
        self.walk.first_in_reach(game.level(), position)
    }

    fn macro_moves(&mut self, game: &Sokoban, position: &Position, discount: f64) -> Vec<MacroMove<Position>> {
        let level = game.level();
        self.walk.everywhere(level, position);
        let idling = 0.0 - game.cost(if discount < 1.0 { f64::INFINITY } else { game.max_moves.into() }, discount);
        let prize = position.boxes.len() as f64 + SOLVING_REWARD - idling;
        let pushes = self.walk.pushes(level, position).map(|push| {
            let next = position.with_box_moved(push.cell, push.ahead, push.cell);
            let walked = discount.powi(push.steps.into());
            let reward =
                walked * game.payment(push.cell, push.ahead, &next) - game.cost(f64::from(push.steps) + 1.0, discount);
            let if_lost = idling - next.boxes.iter().filter(|&&cell| level.is_goal(cell)).count() as f64;
            let slot = (!level.is_solved(&next)).then(|| self.grid.index(0, push.cell) * 4 + push.slot % 4);
            MacroMove { slot, next, reward, discount: walked * discount, if_lost, prize }
        });
        let idle = MacroMove { slot: None, next: position.clone(), reward: idling, discount: 0.0, if_lost: 0.0, prize };
        pushes.chain([idle]).collect()
    }
}

#[cfg(test)]
mod tests {
    use plyscope_core::{Environment, Estimator};

    use super::{
        super::{exact::ExactValues, rules::game},
        *,
    };

    const LEVEL: &str = "######|# .  #|#@$$ #|#  . #|#  # #|######";

    fn planes(rows: &str, kind: ObservationKind, room: [usize; 2]) -> (Vec<f32>, Vec<usize>) {
        let game = game(rows);
        let input = layout(kind, room).input;
        let (mut encoder, mut planes) =
            (encoder(game.level(), kind, input).unwrap(), vec![0.0; input.iter().product()]);
        encoder.encode(&game, &game.start(), &mut planes);
        (planes, encoder.macro_moves(&game, &game.start(), 0.9).iter().filter_map(|push| push.slot).collect())
    }

    #[test]
    fn each_square_is_in_one_of_the_papers_planes() {
        let (planes, _) = planes("  ######|  #+$*$#|  #.####|  ###", ObservationKind::State, [2, 5]);
        let plane = |cell: usize| {
            (0..7).filter(|plane| planes[plane * 28 + cell] == 1.0).map(|plane| plane.to_string()).collect()
        };
        let text: Vec<String> = (0..28).map(plane).collect();
        assert_eq!(text.concat(), ["0000000", "0643400", "0200000", "0000000"].concat());
    }

    #[test]
    fn a_symmetry_gives_the_planes_and_pushes_of_the_turned_level() {
        let rows: Vec<_> = LEVEL.split('|').map(str::as_bytes).collect();
        // Upside down, and then transposed.
        let row = |row: usize| (0..6).map(|column| char::from(rows[5 - column][row])).collect::<String>();
        let turned = (0..6).map(row).collect::<Vec<_>>().join("|");
        for kind in [ObservationKind::State, ObservationKind::Macros] {
            let symmetry = &layout(kind, [4, 4]).symmetries[4];
            let ((before, pushes), (after, turned_pushes)) =
                (planes(LEVEL, kind, [4, 4]), planes(&turned, kind, [4, 4]));
            assert!(before.iter().zip(&symmetry.inputs).all(|(&number, &place)| after[place] == number));
            assert!(pushes.iter().all(|&slot| turned_pushes.contains(&symmetry.macros[slot])));
            assert_eq!((pushes.len(), &symmetry.actions[..]), (turned_pushes.len(), &[3, 2, 0, 1][..]));
        }
    }

    #[test]
    fn with_true_outputs_the_best_macro_move_has_the_true_value() {
        let mut game = game(LEVEL);
        game.step_cost = 0.1;
        let mut exact = ExactValues::new(&game, 0.9).unwrap();
        let mut truth = |position: &Position| {
            let mut values = Vec::new();
            exact.values(&game, std::slice::from_ref(position), &mut values).unwrap();
            values[0]
        };
        let mut encoder = encoder(game.level(), ObservationKind::Macros, [8, 4, 4]).unwrap();
        let moves = |position: &Position| [0, 1, 2, 3].map(|direction| game.play(position, direction).0);
        for position in pathfinding::prelude::bfs_reach(game.start(), moves).filter(|at| !game.is_solved(at)) {
            let macros = encoder.macro_moves(&game, &position, 0.9);
            let best =
                macros.iter().map(|push| push.reward + push.discount * truth(&push.next)).fold(f64::MIN, f64::max);
            assert!((best - truth(&position)).abs() < 1e-9);
            for push in macros.iter().filter(|push| push.slot.is_some()) {
                let later = truth(&push.next);
                let value = push.delay(later).map_or(push.value(-50.0, 0.0), |delay| push.value(50.0, delay));
                assert!((value - push.reward - push.discount * later).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_level_that_is_too_large_names_both_sizes() {
        let error = encoder(game(LEVEL).level(), ObservationKind::Macros, [8, 3, 5]).err().unwrap();
        assert_eq!(error.0, "it is made for levels up to 7×5, and this is 6×6");
    }
}
