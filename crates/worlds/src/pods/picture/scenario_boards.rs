//! A leaf's scenario, in which the other pod is a disc that grows.

use kurbo::{Point, Rect, Vec2};
use plyscope_draw::{
    Drawing, Palette, Pen,
    worlds::{Key, ScenarioBoards},
};
use plyscope_planners::strategies::player_colour;

use super::{
    layout::ArenaLayout,
    pieces::{self, Pose},
};
use crate::pods::{DiscBoard, POD_RADIUS, Pods};

pub(crate) struct Discs {
    pub(crate) pods: Pods,
    pub(crate) player: usize,
    pub(crate) boards: Vec<DiscBoard>,
}

impl Discs {
    /// The discs up to `board`, and the pod's way among them.
    pub(crate) fn overlay(&self, layout: &ArenaLayout, board: usize, drawing: &mut Drawing, palette: &Palette) {
        let colour = player_colour(1 - self.player, palette);
        for (index, disc) in self.boards[..=board].iter().enumerate() {
            let centre = disc.race.pods[1 - self.player].place();
            let radius = disc.reach + POD_RADIUS;
            let ring = (0..=48).map(|step| centre + Vec2::from_angle((f64::from(step) * 7.5).to_radians()) * radius);
            if index == board {
                let Rect { x0, y0, x1, y1 } = layout.arena;
                let inside = |at: Point| Point::new(at.x.clamp(x0, x1), at.y.clamp(y0, y1));
                let corners = ring.clone().skip(1).map(|place| inside(layout.at(place))).collect::<Vec<_>>();
                drawing.polygon(corners, colour.faded(if palette.is_dark { 0.06 } else { 0.2 }), Pen::NONE);
            }
            layout.line(ring, Pen::new(1.0, colour.faded(if index == board { 1.0 } else { 0.3 })), drawing);
        }
        let way = self.boards[..=board].iter().map(|disc| disc.race.pods[self.player].place());
        layout.line(way, Pen::new(1.5, player_colour(self.player, palette)), drawing);
    }
}

impl ScenarioBoards for Discs {
    fn boards(&self) -> usize {
        self.boards.len()
    }

    fn aspect(&self) -> f64 {
        1.55
    }

    fn draw(&self, board: usize, rect: Rect, palette: &Palette) -> Drawing {
        let layout = ArenaLayout::with_controls(&self.pods, rect, 0.0);
        let disc = &self.boards[board];
        let mut drawing = Drawing::default();
        drawing.rect(layout.arena, 3.0, palette.canvas, Pen::new(1.0, palette.rule));
        pieces::checkpoints(&layout, &self.pods, &disc.race, &mut drawing, palette);
        self.overlay(&layout, board, &mut drawing, palette);
        let at = layout.at(disc.race.pods[self.player].place());
        if rect.height() > 70.0 {
            pieces::pod(&layout, self.player, Pose::resting(&disc.race, self.player, None), &mut drawing, palette);
        } else if layout.arena.contains(at) {
            drawing.circle(at, 2.0, player_colour(self.player, palette), Pen::NONE);
        }
        if disc.is_caught && layout.arena.contains(at) {
            drawing.cross(at, (rect.height() * 0.04).max(3.0), Pen::new(1.5, palette.pass));
        }
        drawing
    }

    fn keys(&self, palette: &Palette) -> Vec<Key> {
        let colour = player_colour(1 - self.player, palette);
        vec![
            Key::new("where the other may be", |drawing| {
                drawing.circle(Point::ZERO, 5.5, colour.faded(0.2), Pen::new(1.0, colour))
            }),
            Key::new("touched", |drawing| drawing.cross(Point::ZERO, 4.0, Pen::new(1.5, palette.pass))),
        ]
    }

    fn summary(&self) -> String {
        let touch = self.boards.iter().position(|disc| disc.is_caught);
        match (touch, self.boards.iter().position(|disc| self.pods.winner(&disc.race).is_some())) {
            (Some(board), _) => format!("The disc touches it on board {}", board + 1),
            (_, Some(board)) => format!("The race ends on board {}, before any touch", board + 1),
            _ => "The disc never touches it".into(),
        }
    }
}
