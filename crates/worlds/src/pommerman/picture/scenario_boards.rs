//! A leaf's scenario: where each other agent may be and since when, and which squares can be survived.

use kurbo::{Point, Rect};
use plyscope_core::format;
use plyscope_draw::{
    Anchor, Drawing, Palette, Pen,
    worlds::{Key, ScenarioBoards},
};
use plyscope_planners::scenarios::ScenarioRule;

use super::{
    grid::Grid,
    pieces::{self, DETAILED_FROM},
};
use crate::pommerman::{NAMES, Outlook, Rules, Square, State, Ways, arrival_base};

pub(crate) struct Occupancy {
    leaf: State,
    agent: usize,
    outlook: Outlook,
    ways: Ways,
    /// hakozaki's survivability, if that is the measure.
    weighed: Option<f64>,
}

fn survivable(square: Rect, drawing: &mut Drawing, palette: &Palette) {
    let share = if square.width() < DETAILED_FROM { 0.4 } else { 0.2 };
    drawing.circle(square.center(), square.width() * share, palette.ink, Pen::NONE);
}

fn doomed(square: Rect, drawing: &mut Drawing, palette: &Palette) {
    drawing.cross(square.center(), square.width() * 0.2, Pen::new((square.width() * 0.09).max(0.8), palette.pass));
}

impl Occupancy {
    pub(crate) fn new(rules: Rules, leaf: State, agent: usize, rule: ScenarioRule) -> Self {
        let outlook = Outlook::new(rules, &leaf, agent, rule);
        let weighed = rule.is_joint.then(|| outlook.weighed_room(agent, arrival_base(rules, &leaf, agent)));
        Self { ways: outlook.ways(agent), leaf, agent, outlook, weighed }
    }

    /// The others that may be on `square`, each with the board since which it may.
    fn occupants(&self, square: Square, board: usize) -> Vec<(usize, usize)> {
        let others = (0..4).filter(|&other| other != self.agent && !self.outlook.frames[board].burning().has(square));
        others.filter_map(|other| Some((other, 1 + self.outlook.since(other, square, board)?))).collect()
    }

    fn square(&self, grid: Grid, square: Square, board: usize, drawing: &mut Drawing, palette: &Palette) {
        let rect = grid.square(square);
        let occupants = self.occupants(square, board);
        let stripe = rect.width() / occupants.len() as f64;
        for (order, &(other, _)) in occupants.iter().enumerate() {
            let part = Rect { x0: rect.x0 + stripe * order as f64, ..rect };
            drawing.rect(part, 0.0, palette.floor.mixed(palette.agent(other), 0.5), Pen::NONE);
        }
        let stands_here = |&agent: &usize| self.leaf.agents[agent].standing() == Some(square);
        let is_reachable = self.ways.reachable[board].has(square);
        let since = occupants.iter().map(|occupant| occupant.1).min();
        match (0..4).find(stands_here) {
            Some(agent) if board == 0 || occupants.iter().any(|occupant| occupant.0 == agent) => {
                pieces::agent(rect, agent, 1.0, drawing, palette)
            }
            _ if grid.side < DETAILED_FROM || is_reachable => {}
            _ if let Some(since) = since => {
                drawing.text(since.to_string(), rect.center(), Anchor::Middle, (grid.side * 0.45).max(9.0), palette.ink)
            }
            _ => {}
        }
        let bomb = self.outlook.frames[board].bombs.iter().find(|bomb| bomb.place == square);
        match bomb {
            Some(bomb) if is_reachable || !occupants.is_empty() => pieces::badge(rect, bomb, drawing, palette),
            Some(bomb) => pieces::bomb(rect, bomb, drawing, palette),
            None => {}
        }
        match self.ways.survivable[board].has(square) {
            _ if board == 0 || !is_reachable => {}
            true => survivable(rect, drawing, palette),
            false => doomed(rect, drawing, palette),
        }
    }
}

impl ScenarioBoards for Occupancy {
    fn boards(&self) -> usize {
        self.outlook.frames.len()
    }

    fn aspect(&self) -> f64 {
        1.0
    }

    fn draw(&self, board: usize, rect: Rect, palette: &Palette) -> Drawing {
        let grid = Grid::new(rect.inflate(-1.0, -1.0));
        let frame = &self.outlook.frames[board];
        let mut drawing = Drawing::default();
        grid.floor(&mut drawing, palette);
        frame.rigid.iter().for_each(|square| pieces::rigid(grid.square(square), &mut drawing, palette));
        frame.wood.iter().for_each(|square| pieces::wood(grid.square(square), &mut drawing, palette));
        frame.fog.iter().for_each(|square| pieces::fog(grid.square(square), &mut drawing, palette));
        for square in frame.items.iter().filter(|_| grid.side >= DETAILED_FROM) {
            pieces::power_up(grid.square(square), self.leaf[square], &mut drawing, palette);
        }
        for square in frame.burning().iter() {
            let life = frame.flames.iter().rposition(|cells| cells.has(square)).unwrap_or(0);
            pieces::flame(grid.square(square), life, &mut drawing);
        }
        Square::all().for_each(|square| self.square(grid, square, board, &mut drawing, palette));
        drawing
    }

    fn keys(&self, palette: &Palette) -> Vec<Key> {
        let sample = Rect::from_center_size(Point::ZERO, (18.0, 18.0));
        let mut keys = vec![
            Key::new("survivable", |drawing| survivable(sample, drawing, palette)),
            Key::new("reachable but doomed", |drawing| doomed(sample, drawing, palette)),
        ];
        keys.push(Key::new("may be here, since that board", |drawing| {
            let other = (0..4).find(|&other| other != self.agent && self.leaf.agents[other].standing().is_some());
            let colour = palette.floor.mixed(palette.agent(other.unwrap_or(self.agent ^ 1)), 0.5);
            drawing.rect(Rect::from_center_size(Point::ZERO, (13.0, 13.0)), 0.0, colour, Pen::NONE);
            drawing.text("2", Point::ZERO, Anchor::Middle, 9.0, palette.ink);
        }));
        keys
    }

    fn summary(&self) -> String {
        match (self.weighed, self.ways.pairs()) {
            _ if !self.leaf.agents[self.agent].is_alive => format!("{} is dead at this leaf", NAMES[self.agent]),
            (Some(weighed), _) => format!("This leaf: {}, by arrival times", format::precise(weighed)),
            (None, 0) => "No way lasts to the end".into(),
            (None, pairs) => format!("This leaf: {pairs} survivable times and squares"),
        }
    }

    fn describe(&self, board: usize, rect: Rect, point: Point) -> Option<String> {
        let square = Grid::new(rect.inflate(-1.0, -1.0)).square_at(point)?;
        let ([row, column], name) = (square.position(), NAMES[self.agent]);
        let fate = match (self.ways.survivable[board].has(square), self.ways.reachable[board].has(square)) {
            (true, _) => format!("{name} can be here, and last to the end"),
            (_, true) => format!("{name} can be here, but cannot last to the end"),
            _ => format!("{name} cannot be here"),
        };
        let others = self.occupants(square, board).into_iter();
        let others = others.map(|(other, since)| format!("\n{} may be here, since board {since}", NAMES[other]));
        let burns = self.outlook.frames.iter().skip(board).position(|frame| frame.burning().has(square));
        let burns = burns.map(|later| format!("\nIt burns on board {}", 1 + board + later));
        Some(format!("Row {row}, column {column}\n{fate}{}", others.chain(burns).collect::<String>()))
    }
}
