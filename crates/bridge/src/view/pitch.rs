//! A football pitch from above, with the ways that the search has sent the ball and the player. Lengths are in metres.

use std::sync::Mutex;

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Action, Player, Tree, lock};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, font,
    worlds::{Drawn, Place, Shown, WorldView},
};

use super::position;
use crate::{Football, Footballer, Picture, Pitch};

/// The engine's units along the pitch and across it.
const UNIT: Vec2 = Vec2::new(54.4, 83.6);
const FIELD: Rect = Rect::new(-54.4, -35.1, 54.4, 35.1);
const HALF_GOAL: f64 = 3.7;
/// The picture holds the goal, and this much around the ball: with one player to steer, and with others to pass to.
const AROUND_BALL: [f64; 2] = [11.0, 21.0];
/// Places are squares of this side, counted from the corner of the ground.
const SQUARE: f64 = 2.0;
const GROUND: Rect = Rect::new(-60.0, -40.0, 60.0, 40.0);
const SQUARES_ALONG: u32 = 60;
const KEY_HEIGHT: f64 = 15.0;
const MAX_FUTURES: usize = 1500;
const LABELS: [&str; 19] =
    ["·", "←", "↖", "↑", "↗", "→", "↘", "↓", "↙", "lp", "hp", "sp", "S", "»", "st", "«", "sl", "dr", "nd"];

const OURS: Colour = Colour([0xf0, 0xe4, 0x42, 255]);
const THEIRS: Colour = Colour([0xd5, 0x5e, 0x00, 255]);
const FUTURE: Colour = Colour([0x8f, 0xd3, 0xff, 255]);
const WHITE: Colour = Colour([255; 4]);
const DARK: Colour = Colour([0x10, 0x14, 0x1c, 255]);

/// Remembers the part of the ground drawn last, to map the pointer to a place.
#[derive(Default)]
pub(crate) struct PitchView(Mutex<Rect>);

fn pitch(state: &[u8]) -> Option<Pitch> {
    let Picture::Pitch(pitch) = position(state)?.picture().clone() else { return None };
    Some(*pitch)
        .filter(|pitch| pitch.left.iter().chain(&pitch.right).flatten().chain(&pitch.ball).all(|x| x.is_finite()))
}

fn metres(x: f32, y: f32) -> Point {
    Point::new(f64::from(x) * UNIT.x, f64::from(y) * UNIT.y)
}

fn ball(pitch: &Pitch) -> Point {
    metres(pitch.ball[0], pitch.ball[1])
}

fn steered(pitch: &Pitch) -> Option<Point> {
    pitch.left.get(usize::from(pitch.active?)).map(|&[x, y, ..]| metres(x, y))
}

/// A part of the ground in a rectangle of the picture.
struct Camera {
    seen: Rect,
    rect: Rect,
}

impl Camera {
    fn room(rect: Rect) -> Rect {
        Rect { y1: rect.y1 - if rect.height() >= 110.0 { KEY_HEIGHT } else { 0.0 }, ..rect }
    }

    fn on(pitch: Option<&Pitch>, rect: Rect) -> Self {
        let ball = pitch.map_or(Point::ZERO, ball);
        let reach = AROUND_BALL[usize::from(pitch.is_some_and(|pitch| pitch.left.len() > 2))];
        let ball = Point::new(ball.x.clamp(FIELD.x0, FIELD.x1), ball.y.clamp(FIELD.y0, FIELD.y1));
        let goal = Rect::new(FIELD.x1 - 18.0, -9.0, FIELD.x1 + 4.0, 9.0);
        let wanted = Rect::from_center_size(ball, (2.0 * AROUND_BALL[0], 2.0 * reach)).intersect(GROUND).union(goal);
        let scale = (rect.width() / wanted.width()).min(rect.height() / wanted.height()).max(1e-6);
        let size = rect.size() / scale;
        let middle = wanted.center().y;
        let half = size.height / 2.0;
        Self { seen: Rect::new(wanted.x1 - size.width, middle - half, wanted.x1, middle + half), rect }
    }

    fn scale(&self) -> f64 {
        self.rect.width() / self.seen.width()
    }

    fn player_radius(&self) -> f64 {
        (self.scale() * 0.8).clamp(3.0, 9.0)
    }

    fn at(&self, point: Point) -> Point {
        self.rect.origin() + (point - self.seen.origin()) * self.scale()
    }

    fn fill(&self, area: Rect, colour: Colour, drawing: &mut Drawing) {
        let area = area.intersect(self.seen);
        if area.area() > 0.0 {
            let rect = Rect::from_points(self.at(area.origin()), self.at(Point::new(area.x1, area.y1)));
            drawing.rect(rect, 0.0, colour, Pen::NONE);
        }
    }

    /// The runs of a line that can be seen.
    fn runs(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let runs = points.split(|&point| !self.seen.contains(point)).filter(|run| run.len() > 1);
        runs.map(|run| run.iter().map(|&point| self.at(point)).collect()).collect()
    }

    fn line(&self, points: &[Point], pen: Pen, drawing: &mut Drawing) {
        self.runs(points).into_iter().for_each(|run| drawing.line(run, pen));
    }
}

fn ground(camera: &Camera, drawing: &mut Drawing, palette: &Palette) {
    let grass = if palette.is_dark { Colour([0x1c, 0x44, 0x30, 255]) } else { Colour([0x3a, 0x7d, 0x52, 255]) };
    let chalk = grass.mixed(WHITE, 0.55);
    let width = 0.6 / camera.scale();
    camera.fill(camera.seen, grass.shaded(-0.22), drawing);
    camera.fill(FIELD, grass, drawing);
    for stripe in (0..20).step_by(2).map(|stripe| FIELD.x0 + f64::from(stripe) * FIELD.width() / 20.0) {
        camera.fill(Rect { x0: stripe, x1: stripe + FIELD.width() / 20.0, ..FIELD }, grass.shaded(0.03), drawing);
    }
    let mut outline = |Rect { x0, y0, x1, y1 }: Rect, colour| {
        for edge in
            [Rect::new(x0, y0, x1, y0), Rect::new(x0, y1, x1, y1), Rect::new(x0, y0, x0, y1), Rect::new(x1, y0, x1, y1)]
        {
            camera.fill(edge.inflate(width, width), colour, drawing);
        }
    };
    for end in [FIELD.x0, FIELD.x1] {
        let from_line = |depth: f64, half: f64| Rect::new(end, -half, end - end.signum() * depth, half).abs();
        [from_line(FIELD.x1, FIELD.y1), from_line(16.5, 20.15), from_line(5.5, 9.15)]
            .into_iter()
            .for_each(|area| outline(area, chalk));
        outline(from_line(-2.2, HALF_GOAL), WHITE);
    }
    for (centre, reach) in [(0.0, std::f64::consts::PI), (FIELD.x1 - 11.0, 0.925), (FIELD.x0 + 11.0, 0.925)] {
        let towards = if centre > 0.0 { -9.15 } else { 9.15 };
        let arc =
            (-48..=48).map(|step| Point::new(centre, 0.0) + Vec2::from_angle(reach * f64::from(step) / 48.0) * towards);
        camera.line(&arc.collect::<Vec<_>>(), Pen::new(1.2, chalk), drawing);
        camera.fill(Rect::from_center_size((centre, 0.0), (4.0 * width, 4.0 * width)), chalk, drawing);
    }
}

/// Every move below `top` as a stroke of the ball's, wider with its visits.
fn futures(tree: &Tree, top: usize, camera: &Camera, drawing: &mut Drawing, palette: &Palette) {
    let most = tree.children(top).map(|child| tree.nodes()[child].traffic).max().unwrap_or(0).max(1) as f64;
    let mut open: std::collections::VecDeque<_> =
        tree.state(top).and_then(pitch).map(|pitch| (top, ball(&pitch))).into_iter().collect();
    let mut goals = Vec::new();
    for _ in 0..MAX_FUTURES {
        let Some((slot, from)) = open.pop_front() else { break };
        for (child, reached) in tree.children(slot).filter_map(|child| Some((child, pitch(tree.state(child)?)?))) {
            let node = &tree.nodes()[child];
            let to = ball(&reached);
            let share = (node.traffic as f64 / most).sqrt().min(1.0);
            camera.line(&[from, to], Pen::new(0.8 + 1.8 * share, FUTURE.faded(0.35 + 0.5 * share)), drawing);
            goals.extend((node.solved && camera.seen.contains(to)).then_some(to));
            open.push_back((child, to));
        }
    }
    goals.into_iter().for_each(|at| drawing.star(camera.at(at), 5.0, palette.success, Pen::new(0.8, DARK)));
}

fn footballer(player: Footballer, is_ours: bool, is_steered: bool, camera: &Camera, drawing: &mut Drawing) {
    let place = metres(player[0], player[1]);
    let radius = camera.player_radius();
    if !camera.seen.inset(-radius / camera.scale()).contains(place) {
        return;
    }
    let at = camera.at(place);
    let colour = if is_ours { OURS } else { THEIRS };
    // Where it would be in half a second.
    camera.line(&[place, place + metres(player[2], player[3]).to_vec2() * 5.0], Pen::new(1.5, colour), drawing);
    shirt(at, radius, is_ours, drawing);
    if is_steered {
        drawing.circle(at, radius + 2.5, Colour::NONE, Pen::new(1.3, WHITE));
    }
}

fn shirt(at: Point, radius: f64, is_ours: bool, drawing: &mut Drawing) {
    match is_ours {
        true => drawing.circle(at, radius, OURS, Pen::new(1.0, DARK)),
        false => {
            drawing.rect(Rect::from_center_size(at, (1.8 * radius, 1.8 * radius)), 1.5, THEIRS, Pen::new(1.0, DARK))
        }
    }
}

fn key(rect: Rect, drawing: &mut Drawing, palette: &Palette) {
    let mut at = Point::new(rect.x0 + 5.0, rect.y1 - KEY_HEIGHT * 0.4);
    for (index, name) in ["ours", "theirs", "ball's futures", "goal"].into_iter().enumerate() {
        let width = font::width(name, 10.0, false);
        if at.x + 8.0 + width > rect.x1 {
            break;
        }
        match index {
            0 | 1 => shirt(at, 3.5, index == 0, drawing),
            2 => drawing.line(
                [at - (4.0, 0.0), at + (4.0, 0.0)],
                Pen::new(2.0, if palette.is_dark { FUTURE } else { FUTURE.shaded(-0.25) }),
            ),
            _ => drawing.star(at, 5.0, palette.success, Pen::NONE),
        }
        drawing.text(name, at + (8.0, 0.0), Anchor::Left, 10.0, palette.muted);
        at.x += width + 21.0;
    }
}

/// Interpolates from the previous state to `now` during an animation, unless the ball has jumped.
fn glided(mut now: Pitch, from: Option<(&[u8], f64)>) -> Pitch {
    let is_near = |before: &Pitch| ball(before).distance(ball(&now)) < 6.0;
    let Some((before, share)) = from.and_then(|(state, share)| Some((pitch(state).filter(is_near)?, share as f32)))
    else {
        return now;
    };
    let numbers = now.left.iter_mut().chain(&mut now.right).flatten().chain(&mut now.ball);
    for (number, old) in numbers.zip(before.left.iter().chain(&before.right).flatten().chain(&before.ball)) {
        *number = old + (*number - old) * share;
    }
    now
}

fn square_at(point: Point) -> Option<Place> {
    let from_corner = (point - GROUND.origin()) / SQUARE;
    GROUND.contains(point).then_some(from_corner.y as u32 * SQUARES_ALONG + from_corner.x as u32)
}

fn square(place: Place) -> Rect {
    let corner = GROUND.origin() + Vec2::new((place % SQUARES_ALONG).into(), (place / SQUARES_ALONG).into()) * SQUARE;
    Rect::from_origin_size(corner, (SQUARE, SQUARE))
}

impl Drawn for Football {
    fn view(_env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(PitchView::default())
    }
}

impl WorldView for PitchView {
    fn aspect(&self) -> f64 {
        1.7
    }

    fn needs_room(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let now = pitch(shown.state).map(|now| glided(now, shown.coming_from));
        // The picture holds still while one node after another is pointed at.
        let root = shown.search.filter(|&(_, slot)| slot > 0).and_then(|(tree, _)| pitch(tree.state(0)?));
        let camera = Camera::on(root.as_ref().or(now.as_ref()), Camera::room(rect));
        *lock(&self.0) = camera.seen;
        ground(&camera, &mut drawing, palette);
        let Some(now) = now else { return drawing };
        if let Some(place) = shown.pointed {
            camera.fill(square(place), palette.pointed.faded(0.5), &mut drawing);
        }
        let balls = |states: &[&[u8]]| {
            states.iter().filter_map(|state| pitch(state)).map(|pitch| ball(&pitch)).collect::<Vec<_>>()
        };
        camera.line(&balls(&shown.played_trail(palette).states), Pen::new(1.0, WHITE.faded(0.3)), &mut drawing);
        if let Some((tree, slot)) = shown.search.filter(|_| shown.futures) {
            futures(tree, slot, &camera, &mut drawing, palette);
            for rollout in tree.rollouts().filter(|_| slot == 0) {
                let states: Vec<_> = rollout.steps.iter().map(|step| &step.state[..]).collect();
                camera.line(&balls(&states), Pen::new(0.8, FUTURE.faded(0.45)), &mut drawing);
            }
        }
        for trail in &shown.trails {
            // The grass is dark in both themes.
            let colour = if trail.colour.0[..3] == palette.ink.0[..3] { WHITE } else { trail.colour };
            let lit = plyscope_draw::worlds::Trail { states: Vec::new(), colour, ..*trail };
            camera.runs(&balls(&trail.states)).into_iter().for_each(|run| lit.draw(run, &mut drawing));
        }
        now.right.iter().for_each(|&player| footballer(player, false, false, &camera, &mut drawing));
        (0..)
            .zip(&now.left)
            .for_each(|(index, &player)| footballer(player, true, now.active == Some(index), &camera, &mut drawing));
        if let Some(ghost) =
            shown.ghost.and_then(pitch).as_ref().and_then(steered).filter(|&at| camera.seen.contains(at))
        {
            drawing.circle(camera.at(ghost), camera.player_radius(), Colour::NONE, Pen::new(1.5, palette.pass));
        }
        if camera.seen.contains(ball(&now)) {
            let radius = (camera.scale() * 0.4).clamp(2.2, 5.0) * (1.0 + f64::from(now.ball[2]).clamp(0.0, 8.0) / 8.0);
            drawing.circle(camera.at(ball(&now)), radius, WHITE, Pen::new(1.0, DARK));
        }
        if now.score != [0, 0] {
            let score = format!("{} : {}", now.score[0], now.score[1]);
            let at = Point::new(camera.rect.center().x, camera.rect.y0 + 12.0);
            drawing.tag(&score, at, Anchor::Middle, palette.ink, palette);
        }
        if camera.rect != rect {
            key(rect, &mut drawing, palette);
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let camera = Camera { seen: *lock(&self.0), rect: Camera::room(rect) };
        square_at(camera.seen.origin() + (point - camera.rect.origin()) / camera.scale())
            .filter(|_| camera.rect.contains(point))
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        square_at(ball(&pitch(state)?))
    }

    fn arrow_action(&self, arrow: u32, _player: Player) -> Option<Action> {
        [3, 7, 1, 5, 0, 12].get(arrow as usize).copied()
    }

    fn describe(&self, place: Place) -> String {
        format!("The ball {:.0} m from the goal", square(place).center().distance(Point::new(FIELD.x1, 0.0)))
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        LABELS.get(action as usize).copied().unwrap_or("?").into()
    }
}
