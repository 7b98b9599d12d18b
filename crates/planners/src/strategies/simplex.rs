//! Strategies over three actions, as points of a triangle.

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_analysis::narration::Narrator;
use plyscope_core::Tree;
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen, font};

use super::player_colour;
use crate::strategies::StrategyTree;

const TEXT: f64 = 11.0;
const KEY_HEIGHT: f64 = 16.0;

/// The trajectory of the root strategy of each player who has three actions.
pub struct Simplex {
    trajectories: Vec<Trajectory>,
}

struct Trajectory {
    player: usize,
    name: String,
    corners: Vec<String>,
    shares: Vec<Vec<f64>>,
    goal: Option<Vec<f64>>,
}

impl Simplex {
    /// The simplex of a search, if a player has three actions at its root.
    pub(crate) fn of(narrator: Narrator<'_>) -> Option<Self> {
        let Narrator { tree, game } = narrator;
        let exact = game.payoffs().map(|payoffs| payoffs.equilibrium().strategies);
        let name = |action| game.action_name(tree.state(0).unwrap_or_default(), action);
        let corners =
            tree.table(0)?.movers.iter().map(|mover| mover.options.actions.iter().copied().map(name).collect());
        Self::new(Some(tree), &corners.collect::<Vec<_>>(), game.players(), exact.as_ref())
    }

    /// `corners` names each mover's actions.
    pub fn new(
        tree: Option<&Tree>,
        corners: &[Vec<String>],
        players: &[&str],
        exact: Option<&[Vec<f64>; 2]>,
    ) -> Option<Self> {
        let path = |(mover, corners): (usize, &Vec<String>)| {
            let searched = tree.and_then(|tree| tree.table(0)?.movers.get(mover));
            let past = tree
                .into_iter()
                .flat_map(Tree::strategy_history)
                .filter_map(|snapshot| snapshot.strategies.get(mover).cloned());
            let player = searched.map_or(mover, |searched| searched.options.player.into());
            Trajectory {
                player,
                name: players.get(player).copied().unwrap_or("strategy").into(),
                corners: corners.clone(),
                shares: past.chain(searched.map(|searched| searched.strategy())).collect(),
                goal: exact.map(|exact| exact[mover].clone()),
            }
        };
        let trajectories: Vec<_> =
            corners.iter().enumerate().filter(|(_, corners)| corners.len() == 3).map(path).collect();
        (!trajectories.is_empty()).then_some(Self { trajectories })
    }

    /// Draws it within `rect`.
    pub fn draw(&self, rect: Rect, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let has_words = rect.height() >= 110.0 && rect.width() >= 130.0;
        let room = rect - if has_words { Insets::new(6.0, 17.0, 6.0, 17.0 + KEY_HEIGHT) } else { Insets::uniform(5.0) };
        let side = room.width().min(room.height() / 0.866).max(1.0);
        let frame = Rect::from_center_size(room.center(), (side, side * 0.866));
        let corners =
            [Point::new(frame.center().x, frame.y0), Point::new(frame.x0, frame.y1), Point::new(frame.x1, frame.y1)];
        let at = |shares: &[f64]| {
            corners.iter().zip(shares).map(|(corner, &share)| corner.to_vec2() * share).sum::<Vec2>().to_point()
        };
        drawing.polygon(corners, palette.canvas, Pen::new(1.0, palette.edge));
        for (corner, share) in (0..3).flat_map(|corner| [0.25, 0.5, 0.75].map(|share| (corner, share))) {
            let points = [1, 2].map(|other| corners[(corner + other) % 3].lerp(corners[corner], share));
            drawing.line(points, Pen::new(0.7, palette.rule));
        }
        for path in &self.trajectories {
            let points: Vec<_> = path.shares.iter().map(|shares| at(shares)).collect();
            if points.len() > 1 {
                let pen =
                    Pen::new(if path.player == 0 { 2.2 } else { 1.1 }, player_colour(path.player, palette).faded(0.8));
                drawing.line(points, pen);
            }
        }
        for goal in self.trajectories.iter().filter_map(|path| path.goal.as_ref()) {
            drawing.star(at(goal), 8.0, Colour::NONE, Pen::new(1.2, palette.ink));
        }
        for path in &self.trajectories {
            if let Some(shares) = path.shares.last() {
                mark(path.player, at(shares), &mut drawing, palette);
            }
        }
        if has_words {
            self.label(corners, rect, &mut drawing, palette);
        }
        drawing
    }

    fn label(&self, corners: [Point; 3], rect: Rect, drawing: &mut Drawing, palette: &Palette) {
        for (index, (anchor, down)) in
            [(Anchor::Middle, -9.0), (Anchor::Left, 9.0), (Anchor::Right, 9.0)].into_iter().enumerate()
        {
            let mut names: Vec<_> = self.trajectories.iter().map(|path| path.corners[index].as_str()).collect();
            names.dedup();
            let name = font::fitted(&names.join(" / "), TEXT, false, (corners[2].x - corners[1].x) / 2.0 - 2.0);
            drawing.text(name, corners[index] + Vec2::new(0.0, down), anchor, TEXT, palette.ink);
        }
        let goal = self.trajectories.iter().any(|path| path.goal.is_some()).then_some((None, "equilibrium"));
        let entries: Vec<_> =
            self.trajectories.iter().map(|path| (Some(path.player), path.name.as_str())).chain(goal).collect();
        let width = |name: &str| 19.0 + font::width(name, TEXT - 1.0, false);
        let all: f64 = entries.iter().map(|(_, name)| width(name)).sum();
        let mut pen =
            Point::new((rect.center().x - all / 2.0).max(rect.x0) + 6.0, corners[1].y + 17.0 + KEY_HEIGHT / 2.0);
        for (player, name) in entries {
            if pen.x + width(name) - 11.0 > rect.x1 {
                break;
            }
            match player {
                Some(player) => mark(player, pen, drawing, palette),
                None => drawing.star(pen, 6.0, Colour::NONE, Pen::new(1.0, palette.ink)),
            }
            drawing.text(name, pen + Vec2::new(8.0, 0.0), Anchor::Left, TEXT - 1.0, palette.muted);
            pen.x += width(name);
        }
    }
}

/// A disc for the first player, and a smaller square for the second, which may stand on it.
fn mark(player: usize, at: Point, drawing: &mut Drawing, palette: &Palette) {
    let fill = player_colour(player, palette);
    let pen = Pen::new(1.0, palette.canvas);
    if player == 0 {
        drawing.circle(at, 5.5, fill, pen)
    } else {
        drawing.rect(Rect::from_center_size(at, (6.5, 6.5)), 0.0, fill, pen)
    }
}
