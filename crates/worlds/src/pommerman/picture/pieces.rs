//! The pieces of Pommerman, each drawn within one square.

use kurbo::{Point, Rect, Vec2};
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen};

use crate::pommerman::{Bomb, Move, NAMES, Tile};

const IRON: Colour = Colour([0x1b, 0x1f, 0x2a, 255]);
/// In a smaller square a piece is a plain shape.
pub(crate) const DETAILED_FROM: f64 = 11.0;

/// A point of `square`, in shares of its side from its middle.
fn at(square: Rect, x: f64, y: f64) -> Point {
    square.center() + Vec2::new(x, y) * square.width()
}

pub(crate) fn rigid(square: Rect, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    if side < DETAILED_FROM {
        return drawing.rect(square, 0.0, palette.wall, Pen::NONE);
    }
    drawing.rect(square.inflate(-0.5, -0.5), side * 0.1, palette.wall.shaded(-0.18), Pen::NONE);
    let area = Rect::from_points(at(square, -0.42, -0.44), at(square, 0.42, 0.32));
    drawing.rect(area, side * 0.08, palette.wall, Pen::NONE);
}

pub(crate) fn wood(square: Rect, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    let fill = palette.wood.mixed(palette.floor, 0.35);
    drawing.rect(square.inflate(-side * 0.05, -side * 0.05), side * 0.08, fill, Pen::NONE);
    if side >= DETAILED_FROM {
        let pen = Pen::new((side * 0.04).max(0.8), fill.shaded(-0.3));
        [-0.15, 0.15].into_iter().for_each(|y| drawing.line([at(square, -0.45, y), at(square, 0.45, y)], pen));
        for (x, y) in [(0.1, -0.45), (-0.15, -0.15), (0.18, 0.15)] {
            drawing.line([at(square, x, y), at(square, x, y + 0.3)], pen);
        }
    }
}

pub(crate) fn fog(square: Rect, drawing: &mut Drawing, palette: &Palette) {
    drawing.rect(square.expand(), 0.0, palette.panel.mixed(palette.muted, 0.16), Pen::NONE);
    if square.width() >= DETAILED_FROM {
        let pen = Pen::new(1.0, palette.panel.mixed(palette.muted, 0.32));
        for (x, y) in [(-0.28, -0.1), (-0.12, 0.1)] {
            drawing.line([at(square, x, y), at(square, x + 0.4, y)], pen);
        }
    }
}

/// `life` counts the further steps in which it kills.
pub(crate) fn flame(square: Rect, life: usize, drawing: &mut Drawing) {
    let side = square.width();
    let size = 0.7 + 0.15 * life as f64;
    if side < DETAILED_FROM {
        return drawing.rect(square, 0.0, Palette::FIRE[0], Pen::NONE);
    }
    drawing.rect(square.inflate(-0.5, -0.5), side * 0.12, Palette::FIRE[0].faded(0.2 + 0.1 * life as f64), Pen::NONE);
    let outline = [
        (0.02, -0.46),
        (0.15, -0.16),
        (0.27, -0.26),
        (0.34, 0.1),
        (0.24, 0.33),
        (0.0, 0.42),
        (-0.24, 0.33),
        (-0.34, 0.1),
        (-0.25, -0.16),
        (-0.15, -0.08),
    ];
    for (colour, size, drop) in [(Palette::FIRE[0], size, 0.0), (Palette::FIRE[1], size * 0.5, 0.15)] {
        drawing.polygon(outline.map(|(x, y)| at(square, x * size, y * size + drop)), colour, Pen::NONE);
    }
}

/// A bomb with its timer, and with an arrow if it slides.
pub(crate) fn bomb(square: Rect, bomb: &Bomb, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    if side < 8.0 {
        return drawing.circle(square.center(), side * 0.42, palette.ink, Pen::NONE);
    }
    if let Some(way) = direction(bomb.way) {
        drawing.arrowhead(square.center(), square.center() + way * side * 0.72, side * 0.3, palette.ink);
    }
    let rim = if bomb.life <= 3 { Palette::FIRE[0] } else { palette.muted };
    drawing.line([at(square, 0.2, -0.24), at(square, 0.34, -0.38)], Pen::new(side * 0.08, rim));
    drawing.circle(at(square, 0.36, -0.4), side * 0.07, Palette::FIRE[1], Pen::NONE);
    drawing.circle(at(square, 0.0, 0.03), side * 0.36, IRON, Pen::new((side * 0.05).max(1.0), rim));
    if side >= DETAILED_FROM {
        let label = bomb.life.to_string();
        drawing.text(label, at(square, 0.0, 0.03), Anchor::Middle, (side * 0.5).max(8.0), IRON.contrast());
    }
}

pub(crate) fn direction(way: Move) -> Option<Vec2> {
    let (x, y) = [None, Some((0.0, -1.0)), Some((0.0, 1.0)), Some((-1.0, 0.0)), Some((1.0, 0.0)), None][way as usize]?;
    Some(Vec2::new(x, y))
}

/// The sign of a power-up: a bomb, a blast or a boot.
pub(crate) fn sign(square: Rect, item: Tile, ink: Colour, drawing: &mut Drawing) {
    let side = square.width();
    match item {
        Tile::ExtraBomb => {
            drawing.circle(at(square, -0.03, 0.05), side * 0.2, ink, Pen::NONE);
            drawing.line([at(square, 0.0, 0.0), at(square, 0.22, -0.24)], Pen::new(side * 0.08, ink));
        }
        Tile::LongerBlast => {
            let corner = |index: u8| {
                square.center()
                    + Vec2::from_angle(f64::from(index) * std::f64::consts::FRAC_PI_4)
                        * side
                        * [0.33, 0.11][usize::from(index % 2)]
            };
            drawing.polygon((0..8).map(corner).collect::<Vec<_>>(), ink, Pen::NONE);
        }
        _ => {
            let leg = Rect::from_points(at(square, -0.2, -0.26), at(square, 0.02, 0.22));
            let foot = Rect::from_points(at(square, -0.2, 0.02), at(square, 0.27, 0.24));
            drawing.rect(leg, side * 0.03, ink, Pen::NONE);
            drawing.rect(foot, side * 0.09, ink, Pen::NONE);
        }
    }
}

pub(crate) fn power_up(square: Rect, item: Tile, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    let colour = palette.actions[1];
    let area = square.inflate(-side * 0.12, -side * 0.12);
    drawing.rect(area, side * 0.2, palette.floor.mixed(colour, 0.22), Pen::new(1.0, colour));
    if side >= DETAILED_FROM {
        sign(square.inflate(-side * 0.06, -side * 0.06), item, colour, drawing);
    }
}

/// An agent, with the first letter of its name. One team is round and the other square.
pub(crate) fn agent(square: Rect, agent: usize, strength: f64, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    let colour = palette.floor.mixed(palette.agent(agent), strength);
    let rounding = side * if agent.is_multiple_of(2) { 0.4 } else { 0.14 };
    if side >= DETAILED_FROM {
        for x in [-0.2, 0.2] {
            drawing.circle(at(square, x, 0.36), side * 0.11, colour.shaded(-0.3), Pen::NONE);
        }
    }
    let area = Rect::from_center_size(at(square, 0.0, -0.03), (side * 0.8, side * 0.8));
    drawing.rect(area, rounding, colour, Pen::new(1.0, colour.shaded(-0.4)));
    if side >= DETAILED_FROM {
        let letter = &NAMES[agent % 4][..1];
        let size = (side * 0.5).max(8.0);
        let centre = at(square, 0.0, -0.03);
        let heading = plyscope_draw::Shape::Heading(letter.into(), centre, Anchor::Middle, size, colour.contrast());
        drawing.shapes.push(heading);
    }
}

/// The timer of a bomb that an agent stands on.
pub(crate) fn badge(square: Rect, bomb: &Bomb, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width() * 0.68;
    self::bomb(Rect::from_center_size(at(square, 0.3, 0.28), (side, side)), bomb, drawing, palette);
}

/// A square that a blast will cover in so many `steps` has a frame, the heavier the sooner that is.
pub(crate) fn threat(square: Rect, steps: usize, drawing: &mut Drawing, palette: &Palette) {
    let side = square.width();
    let urgency = 1.0 - steps.min(10) as f64 / 10.0;
    let pen =
        Pen::new((side * (0.03 + 0.06 * urgency)).max(1.0), palette.floor.mixed(Palette::FIRE[0], 0.5 + 0.5 * urgency));
    let fill = Palette::FIRE[0].faded(if palette.is_dark { 0.03 } else { 0.2 });
    drawing.rect(square.inflate(-side * 0.13, -side * 0.13), side * 0.14, fill, pen);
}
