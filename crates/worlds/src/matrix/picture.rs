//! A matrix game: its payoffs, the search's strategies beside the exact ones, and for three actions the simplex.

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, Pair, Tree, World, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, ValueScale, font,
    worlds::{Drawn, Place, Shown, WorldView},
};
use plyscope_planners::strategies::{Simplex, StrategyTree, player_colour};

use crate::matrix::{Matrix, Played};

/// Places are the actions, and from here on the entries, row by row.
const FIRST_ENTRY: Place = 1000;

struct MatrixView(Matrix);

/// A grid with the names in its first row and column, and the search's and the exact shares in its last two.
struct GridLayout {
    grid: Rect,
    sides: [usize; 2],
    simplex: Rect,
}

impl GridLayout {
    fn cell(&self, row: usize, column: usize) -> Rect {
        let size =
            Vec2::new(self.grid.width() / (self.sides[1] + 3) as f64, self.grid.height() / (self.sides[0] + 3) as f64);
        let corner = self.grid.origin() + Vec2::new(size.x * column as f64, size.y * row as f64);
        Rect::from_origin_size(corner, size.to_size())
    }

    /// The cell of a player's action, so many cells along its row or its column.
    fn along(&self, player: usize, action: usize, along: usize) -> Rect {
        if player == 0 { self.cell(action + 1, along) } else { self.cell(along, action + 1) }
    }

    fn places(&self) -> impl Iterator<Item = (Place, Rect)> {
        let [rows, columns] = self.sides;
        let names =
            (0..rows).map(|row| self.cell(row + 1, 0)).chain((0..columns).map(|column| self.cell(0, column + 1)));
        let entries = (0..rows * columns).map(move |entry| self.cell(entry / columns + 1, entry % columns + 1));
        (0..).zip(names).chain((FIRST_ENTRY..).zip(entries))
    }

    fn text_size(&self) -> f64 {
        (self.cell(0, 0).height() * 0.5).min(self.cell(0, 0).width() * 0.27).min(15.0).floor()
    }

    fn write(&self, text: &str, cell: Rect, colour: Colour, drawing: &mut Drawing) {
        if self.text_size() >= 8.0 {
            let room = cell.width() - 1.0;
            let size = (self.text_size() * room / font::width(text, self.text_size(), false))
                .floor()
                .clamp(8.0, self.text_size());
            drawing.text(font::fitted(text, size, false, room), cell.center(), Anchor::Middle, size, colour);
        }
    }
}

impl MatrixView {
    fn names(&self) -> [Vec<String>; 2] {
        [self.0.payoffs().rows.clone(), self.0.payoffs().columns.clone()]
    }

    fn sides(&self) -> [usize; 2] {
        [self.0.payoffs().rows.len(), self.0.payoffs().columns.len()]
    }

    fn layout(&self, rect: Rect) -> GridLayout {
        let sides = self.sides();
        let split = if sides.contains(&3) { rect.x0 + rect.width() * 0.53 } else { rect.x1 };
        let room = Rect { x1: split, y1: rect.y1 - if rect.height() >= 110.0 { 18.0 } else { 0.0 }, ..rect };
        let width = room.width().min(86.0 * (sides[1] + 3) as f64);
        let height = room.height().min(width / (sides[1] + 3) as f64 * 0.85 * (sides[0] + 3) as f64);
        GridLayout {
            grid: Rect::from_center_size(room.center(), (width, height)),
            sides,
            simplex: Rect { x0: (split + 6.0).min(rect.x1), ..rect },
        }
    }

    fn played(&self, state: &[u8]) -> Option<Played> {
        decode_state(state).filter(|played| Matrix::holds(&self.0, played)).flatten()
    }

    fn shares(&self, layout: &GridLayout, tree: Option<&Tree>, drawing: &mut Drawing, palette: &Palette) {
        for (player, names) in self.names().iter().enumerate() {
            let searched =
                tree.and_then(|tree| Some(tree.table(0)?.movers.get(player)?.strategy())).unwrap_or_default();
            let colour = player_colour(player, palette);
            let first = layout.sides[1 - player] + 1;
            for (action, name) in names.iter().enumerate() {
                layout.write(name, layout.along(player, action, 0), colour, drawing);
                let shares = [
                    (searched.get(action), colour),
                    (self.0.equilibrium().strategies[player].get(action), palette.muted),
                ];
                for (along, (share, colour)) in (first..).zip(shares) {
                    let cell = layout.along(player, action, along).inflate(-1.0, -1.0);
                    let share = share.copied().unwrap_or(f64::NAN);
                    if share > 0.005 {
                        let area = Rect { x1: cell.x0 + cell.width() * share.min(1.0), ..cell };
                        drawing.rect(area, 2.0, palette.panel.mixed(colour, 0.45), Pen::NONE);
                    }
                    layout.write(&format::percent(share), cell, palette.ink, drawing);
                }
            }
            for (along, name) in (first..).zip(["search", "exact"]) {
                let cell = if player == 0 { layout.cell(0, along) } else { layout.cell(along, 0) };
                layout.write(name, cell, palette.muted, drawing);
            }
        }
    }
}

impl Drawn for Matrix {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(MatrixView(env))
    }
}

impl WorldView for MatrixView {
    fn aspect(&self) -> f64 {
        if self.sides().contains(&3) { 2.0 } else { 1.4 }
    }

    fn fills_pane(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = self.layout(rect);
        let mut drawing = Drawing::default();
        let payoffs = self.0.payoffs();
        let scale = ValueScale::spanning(payoffs.range().into_iter());
        for (row, entries) in payoffs.payoff.iter().enumerate() {
            for (column, &payoff) in entries.iter().enumerate() {
                let cell = layout.cell(row + 1, column + 1).inflate(-0.7, -0.7);
                let fill = scale.colour(payoff, palette);
                drawing.rect(cell, 2.0, fill, Pen::NONE);
                layout.write(&format::short_number(payoff), cell, fill.contrast(), &mut drawing);
            }
        }
        self.shares(&layout, shown.tree, &mut drawing, palette);
        let outlined = [(shown.ghost, palette.pass), (Some(shown.state), palette.ink)];
        for (played, colour) in outlined.into_iter().filter_map(|(state, colour)| Some((self.played(state?)?, colour)))
        {
            let area = layout.cell(played.row as usize + 1, played.column as usize + 1);
            drawing.rect(area, 2.0, Colour::NONE, Pen::new(2.5, colour));
        }
        if let Some((_, cell)) = shown.pointed.and_then(|pointed| layout.places().find(|(place, _)| *place == pointed))
        {
            drawing.rect(cell, 2.0, Colour::NONE, Pen::new(1.5, palette.pointed));
        }
        if rect.height() >= 110.0 {
            let note = format!("Row's payoffs. The game is worth {}", format::short_number(self.0.equilibrium().value));
            let at = Point::new(layout.grid.center().x, layout.grid.y1 + 10.0);
            let label = font::fitted(&note, 10.0, false, layout.grid.width());
            drawing.text(label, at, Anchor::Middle, 10.0, palette.muted);
        }
        let simplex = Simplex::new(shown.tree, &self.names(), Matrix::PLAYERS, Some(&self.0.equilibrium().strategies));
        if let Some(simplex) = simplex {
            drawing.add(simplex.draw(layout.simplex, palette));
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        self.layout(rect).places().find(|(_, cell)| cell.contains(point)).map(|(place, _)| place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.played(state).map(|played| FIRST_ENTRY + played.row * self.sides()[1] as Place + played.column)
    }

    fn describe(&self, place: Place) -> String {
        let (payoffs, [rows, columns], place) = (self.0.payoffs(), self.sides(), place as usize);
        match place.checked_sub(FIRST_ENTRY as usize).map(|entry| (entry / columns, entry % columns)) {
            Some((row, column)) => {
                let payoff = format::precise(payoffs.payoff[row][column]);
                format!("{} against {}: Row gets {payoff}", payoffs.rows[row], payoffs.columns[column])
            }
            None => {
                let (player, action) = if place < rows { (0, place) } else { (1, place - rows) };
                let share = format::precise(self.0.equilibrium().strategies[player][action]);
                let name = &self.names()[player][action];
                format!("{} plays {name}, with a share of {share} at the equilibrium", Matrix::PLAYERS[player])
            }
        }
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        (place < FIRST_ENTRY && self.played(state).is_none()).then_some(place)
    }

    fn nodes_at(&self, tree: &Tree, place: Place) -> Vec<usize> {
        let is_there = |&slot: &usize| {
            Pair::of(tree.nodes()[slot].action).is_some_and(|Pair([row, column])| {
                let columns = self.sides().map(|side| side as Place);
                [row, column, FIRST_ENTRY + row * columns[1] + column.saturating_sub(columns[0])].contains(&place)
            })
        };
        tree.children(0).filter(is_there).collect()
    }

    fn brief(&self, _before: &[u8], state: &[u8]) -> String {
        self.played(state).map_or(String::new(), |played| format!("pays {}", format::short_number(played.payoff.0)))
    }

    /// The first letter of a name, or the number of one that has no better.
    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        if let Some(Pair(actions)) = Pair::of(action) {
            let labels = actions.map(|action| self.label(action, None));
            return labels.join(if labels.concat().contains(|letter: char| letter.is_ascii_digit()) {
                ","
            } else {
                ""
            });
        }
        let (names, [rows, _]) = (self.names(), self.sides());
        let (names, index) =
            if (action as usize) < rows { (&names[0], action as usize) } else { (&names[1], action as usize - rows) };
        let initial = |name: &String| name.chars().next();
        let letter = names
            .get(index)
            .and_then(initial)
            .filter(|&letter| names.iter().filter(|name| initial(name) == Some(letter)).count() == 1);
        letter.map_or((index + 1).to_string(), String::from)
    }
}
