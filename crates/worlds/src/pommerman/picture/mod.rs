//! Pommerman's board: as it is, as an agent sees it, or as that agent believes it to be.

mod grid;
mod pieces;
mod scenario_boards;

use grid::Grid;
use kurbo::{Point, Rect};
use plyscope_core::{Action, Player, Tree, World, decode_state};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, font,
    worlds::{Drawn, Perspective, Place, ScenarioBoards, Shown, WorldView},
};
use plyscope_planners::scenarios::{ScenarioRule, rule_at};

use crate::pommerman::{self, Move, NAMES, Outlook, Pommerman, PommermanWorld, Square, State, Tile};

/// The signs of the moves.
const SIGNS: [&str; 6] = ["·", "↑", "↓", "←", "→", "B"];
const ROSTER_WIDTH: f64 = 116.0;
/// A smaller board has no roster beside it.
const ROSTER_FROM: f64 = 175.0;

struct PommermanView(Pommerman);

/// The board, and the roster beside it if there is room.
fn divide(rect: Rect) -> (Grid, Option<Rect>) {
    let side = rect.height().min(rect.width() - ROSTER_WIDTH) - 2.0;
    if side < ROSTER_FROM {
        return (Grid::new(rect.inflate(-1.0, -1.0)), None);
    }
    let spare = (rect.width() - side - ROSTER_WIDTH * 1.3).max(0.0) / 2.0;
    let board = Rect::from_origin_size((rect.x0 + 1.0 + spare, rect.center().y - side / 2.0), (side, side));
    (Grid::new(board), Some(Rect { x0: board.x1 + 10.0, x1: rect.x1, ..board }))
}

fn square_of(place: Place) -> Option<Square> {
    Square::try_from(u8::try_from(place).ok()?).ok()
}

impl PommermanView {
    fn state(&self, bytes: &[u8]) -> Option<State> {
        decode_state(bytes).filter(|state| PommermanWorld::holds(&self.0, state))
    }

    /// The state to draw, and what it is. A node's state is a belief already.
    fn looked_at(&self, shown: &Shown<'_>) -> Option<(State, String)> {
        let state = self.state(shown.state)?;
        let agent = shown.tree.map_or(0, |tree| tree.agent % 4);
        let name = NAMES[usize::from(state.eye.map_or(agent, |eye| eye.agent))];
        // The root holds the belief only until its move is played.
        let belief = || self.state(shown.search.and_then(|(tree, _)| tree.state(0))?);
        Some(match shown.perspective {
            _ if state.eye.is_some() => (state, format!("As {name} imagines it")),
            Perspective::Real => (state, "As it really is".into()),
            Perspective::Believed if let Some(belief) = belief() => (belief, format!("As {name} believes it")),
            _ => (self.0.rules.observe(&state, agent), format!("As {name} sees it")),
        })
    }

    fn ground(&self, grid: Grid, state: &State, drawing: &mut Drawing, palette: &Palette) {
        grid.floor(drawing, palette);
        for square in Square::all() {
            match state[square] {
                Tile::Rigid => pieces::rigid(grid.square(square), drawing, palette),
                Tile::Wood => pieces::wood(grid.square(square), drawing, palette),
                Tile::Fog => pieces::fog(grid.square(square), drawing, palette),
                item if item.is_power_up() => pieces::power_up(grid.square(square), item, drawing, palette),
                _ => {}
            }
        }
        for &(square, item) in state.items.iter().filter(|item| state[item.0] == Tile::Wood && grid.side >= 18.0) {
            pieces::sign(grid.square(square), item, palette.wood.shaded(-0.62), drawing);
        }
        // A bomb may slide on, or be set off by another, before it blasts.
        let still = ScenarioRule { length: 11, pessimism: 0, is_joint: false };
        let outlook = Outlook::new(self.0.rules, state, 0, still);
        for square in Square::all() {
            if let Some(steps) = outlook.next_blast(square) {
                pieces::threat(grid.square(square), steps, drawing, palette);
            }
            let youngest = state.flames.iter().filter(|flame| flame.place == square).map(|flame| flame.life).max();
            if let Some(life) = youngest {
                pieces::flame(grid.square(square), life.into(), drawing);
            }
        }
    }

    /// The bombs and the agents, on their way from `before` if they are gliding.
    fn movers(
        &self,
        grid: Grid,
        state: &State,
        before: Option<(State, f64)>,
        drawing: &mut Drawing,
        palette: &Palette,
    ) {
        let glided = |now: Square, from: Option<Square>| {
            let now = grid.square(now);
            let from = from.map(|from| grid.square(from));
            let way = from.map(|from| from.origin() - now.origin()).filter(|way| way.hypot() < grid.side * 1.2);
            now + way.unwrap_or_default() * before.as_ref().map_or(0.0, |before| 1.0 - before.1)
        };
        let is_stood_on = |square| state.agents.iter().any(|agent| agent.standing() == Some(square));
        for bomb in state.bombs.iter().filter(|bomb| !is_stood_on(bomb.place)) {
            let mut earlier = before.iter().flat_map(|before| &before.0.bombs).map(|old| old.place);
            let from = earlier.find(|from| bomb.way != Move::Stop && from.next(bomb.way) == Some(bomb.place));
            pieces::bomb(glided(bomb.place, from), bomb, drawing, palette);
        }
        for (number, agent) in state.agents.iter().enumerate() {
            let Some(place) = agent.place else { continue };
            let square = glided(place, before.as_ref().and_then(|before| before.0.agents[number].place));
            if agent.is_alive {
                pieces::agent(square, number, 1.0, drawing, palette);
                for bomb in state.bombs.iter().filter(|bomb| bomb.place == place) {
                    pieces::badge(square, bomb, drawing, palette);
                }
            } else if state[place] == Tile::Flame {
                pieces::agent(square, number, 0.55, drawing, palette);
                drawing.cross(square.center(), grid.side * 0.36, Pen::new(2.0, palette.ink));
            }
        }
    }

    /// Veils what is only remembered, and outlines what `agent` sees.
    fn view(&self, grid: Grid, state: &State, agent: Option<Player>, drawing: &mut Drawing, palette: &Palette) {
        let eye = state.eye.or_else(|| self.0.rules.observe(state, agent? % 4).eye);
        let Some((eye, view)) = eye.filter(|_| self.0.rules.has_fog()).map(|eye| (eye, self.0.rules.view(eye))) else {
            return;
        };
        for square in
            Square::all().filter(|&square| state.eye.is_some() && !view.has(square) && state[square] != Tile::Fog)
        {
            drawing.rect(grid.square(square), 0.0, palette.panel.mixed(palette.muted, 0.16).faded(0.55), Pen::NONE);
        }
        let Rect { x0, y0, x1, y1 } =
            view.iter().map(|square| grid.square(square)).reduce(|a, b| a.union(b)).unwrap_or_default();
        let corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)];
        drawing.dashes(corners.map(Point::from), Pen::new(1.2, palette.agent(eye.agent.into())));
    }

    fn search(&self, grid: Grid, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        let centre = |state: &[u8]| Some(grid.square(square_of(self.place_of(state)?)?).center());
        for trail in &shown.trails {
            let mut points: Vec<_> = trail.states.iter().filter_map(|state| centre(state)).collect();
            // A line that begins by staying would seem to begin with its second move.
            if points.get(1) == points.first() {
                continue;
            }
            points.dedup();
            if let [first, second, ..] = &mut points[..] {
                *first = first.lerp(*second, 0.45);
            }
            if let [.., from, tip] = points[..] {
                let point = tip + (tip - from).normalize() * grid.side * 0.2;
                drawing.arrowhead(from, point, grid.side * 0.28, trail.colour);
            }
            trail.draw(points, drawing);
        }
        if let Some(square) = shown.pointed.and_then(square_of) {
            drawing.rect(grid.square(square), 2.0, Colour::NONE, Pen::new(1.5, palette.pointed));
        }
    }

    fn roster(&self, area: Rect, state: &State, title: &str, drawing: &mut Drawing, palette: &Palette) {
        let write = |text: &str, x: f64, y: f64, colour, drawing: &mut Drawing| {
            drawing.text(font::fitted(text, 11.0, false, area.x1 - x), Point::new(x, y), Anchor::Left, 11.0, colour);
        };
        let label = font::fitted(title, 11.0, true, area.width());
        drawing.heading(label, Point::new(area.x0, area.y0 + 7.0), 11.0, palette.ink);
        let icon = |x: f64, y: f64, side: f64| Rect::from_center_size((x + side / 2.0, y), (side, side));
        let order = if self.0.rules.has_teams { [0, 2, 1, 3] } else { [0, 1, 2, 3] };
        let mut y = area.y0 + 28.0;
        for (number, agent) in order.map(|number| (number, state.agents[number])) {
            let opacity = if agent.is_alive { 1.0 } else { 0.3 };
            pieces::agent(icon(area.x0, y + 6.0, 20.0), number, opacity, drawing, palette);
            let player = self.0.replay.as_ref().map(|replay| &*replay.names[number]).filter(|name| !name.is_empty());
            let ink = if agent.is_alive { palette.ink } else { palette.muted };
            write(player.unwrap_or(NAMES[number]), area.x0 + 26.0, y, ink, drawing);
            let x = area.x0 + 24.0;
            let below = y + 14.0;
            match (agent.is_alive, state.eye.filter(|eye| usize::from(eye.agent) != number), agent.place) {
                (false, ..) => write("dead", x + 2.0, below, palette.muted, drawing),
                (_, Some(_), None) => write("in the fog", x + 2.0, below, palette.muted, drawing),
                (_, Some(eye), Some(place)) => {
                    let status = if self.0.rules.view(eye).has(place) { "in view" } else { "remembered" };
                    write(status, x + 2.0, below, palette.muted, drawing)
                }
                _ => {
                    for (offset, item, count) in
                        [(0.0, Tile::ExtraBomb, agent.ammo), (30.0, Tile::LongerBlast, agent.strength)]
                    {
                        pieces::sign(icon(x + offset, below, 16.0), item, palette.actions[1], drawing);
                        write(&count.to_string(), x + offset + 16.0, below, palette.ink, drawing);
                    }
                    if agent.can_kick {
                        pieces::sign(icon(x + 60.0, below, 16.0), Tile::Kick, palette.actions[1], drawing);
                    }
                }
            }
            y += 35.0;
        }
        let keys = [
            (Some(Tile::ExtraBomb), "bombs in hand"),
            (Some(Tile::LongerBlast), "blast strength"),
            (Some(Tile::Kick), "can kick"),
            (None, "a blast to come"),
        ];
        for ((item, name), y) in
            keys.into_iter().zip((0..).map(|row| y + 2.0 + 16.0 * f64::from(row))).filter(|(_, y)| y + 6.0 <= area.y1)
        {
            match item {
                Some(item) => pieces::sign(icon(area.x0, y, 18.0), item, palette.actions[1], drawing),
                None => pieces::threat(icon(area.x0 + 2.0, y, 14.0), 3, drawing, palette),
            }
            write(name, area.x0 + 22.0, y, palette.muted, drawing);
        }
    }
}

impl Drawn for PommermanWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(PommermanView(env))
    }
}

impl WorldView for PommermanView {
    fn aspect(&self) -> f64 {
        1.36
    }

    fn fills_pane(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let ((grid, roster), mut drawing) = (divide(rect), Drawing::default());
        let Some((state, title)) = self.looked_at(shown) else { return drawing };
        self.ground(grid, &state, &mut drawing, palette);
        let before = shown.coming_from.and_then(|(before, share)| Some((self.state(before)?, share)));
        self.movers(grid, &state, before, &mut drawing, palette);
        self.view(grid, &state, shown.tree.map(|tree| tree.agent), &mut drawing, palette);
        self.search(grid, shown, &mut drawing, palette);
        if let Some(area) = roster {
            self.roster(area, &state, &title, &mut drawing, palette);
        }
        drawing
    }

    fn scenario_boards(&self, tree: &Tree, leaf: usize, level: Option<u32>) -> Option<Box<dyn ScenarioBoards>> {
        let state = self.state(tree.state(leaf)?)?;
        let agent = usize::from(tree.agent) % 4;
        Some(Box::new(scenario_boards::Occupancy::new(self.0.rules, state, agent, rule_at(tree, level)?)))
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        divide(rect).0.square_at(point).map(|square| square.index() as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        let state = self.state(state)?;
        Some(state.agents[usize::from(state.eye?.agent)].place?.index() as Place)
    }

    fn describe(&self, place: Place) -> String {
        let [row, column] = square_of(place).unwrap_or_default().position();
        format!("Row {row}, column {column}")
    }

    /// A click on the agent itself lays a bomb.
    fn action_of_player_towards(&self, state: &[u8], place: Place, player: Player) -> Option<Action> {
        let here = self.state(state)?.agents.get(usize::from(player))?.standing()?;
        let mv = Move::ALL.into_iter().rfind(|&mv| here.next(mv) == square_of(place))?;
        Some(pommerman::action(player.into(), mv))
    }

    fn arrow_action(&self, arrow: u32, player: Player) -> Option<Action> {
        let mv = [Move::Up, Move::Down, Move::Left, Move::Right, Move::Stop, Move::Bomb].get(arrow as usize)?;
        Some(pommerman::action(player.into(), *mv))
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        let signs: Vec<_> = pommerman::moves_of(action).into_iter().flatten().map(|mv| SIGNS[mv as usize]).collect();
        if signs.len() > 2 { String::new() } else { signs.concat() }
    }
}
