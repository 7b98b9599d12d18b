//! The shape of each kind of node, and the legend that explains them.

use kurbo::{Point, Rect, Vec2};
use plyscope_store::Side;

use crate::{Colour, Drawing, Palette, Pen, depict::depicters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Plain,
    /// It shares the statistics of an earlier node.
    Transposition,
    /// An action whose outcome is left to chance.
    Chance,
    /// Stands for the many leaves of a chance node.
    LeafGrid,
    Avoided,
    Terminal,
    Solved,
    Rollout,
    /// The last move of a rollout, which shows its return.
    RolloutEnd,
    RolloutSolved,
    /// A board of a scenario.
    Board,
    /// The first board of a scenario on which the agent has no safe square.
    Doomed,
}

impl Mark {
    pub(crate) fn is_rollout(self) -> bool {
        matches!(self, Self::Rollout | Self::RolloutEnd | Self::RolloutSolved)
    }

    pub(crate) fn is_tail(self) -> bool {
        matches!(self, Self::Board | Self::Doomed)
    }

    pub(super) fn draw(
        self,
        drawing: &mut Drawing,
        at: Point,
        radius: f64,
        [fill, ring]: [Colour; 2],
        palette: &Palette,
    ) {
        // The ring is a larger shape under the fill, which leaves no seam between them.
        let has_ring = radius >= 4.0 && ring != fill;
        let layers = [(radius, ring), (if has_ring { radius * 0.76 } else { radius }, fill)]
            .into_iter()
            .skip((!has_ring).into());
        match self {
            Self::Plain => layers.for_each(|(radius, colour)| drawing.circle(at, radius, colour, Pen::NONE)),
            Self::Transposition => layers.for_each(|(radius, colour)| {
                let corners = [(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)];
                drawing.polygon(corners.map(|corner| at + Vec2::from(corner) * radius * 1.25), colour, Pen::NONE);
            }),
            Self::Chance => {
                let corners = [(0.0, -1.15), (1.15, 0.8), (-1.15, 0.8)];
                drawing.polygon(corners.map(|corner| at + Vec2::from(corner) * radius), fill, Pen::NONE);
            }
            Self::LeafGrid => {
                let rect = Rect::from_center_size(at, (radius * 3.4, radius * 2.4));
                drawing.rect(rect, 2.0, palette.panel, Pen::new(1.0, palette.edge));
            }
            Self::Terminal => layers.for_each(|(radius, colour)| {
                drawing.rect(Rect::from_center_size(at, (radius * 1.8, radius * 1.8)), 1.0, colour, Pen::NONE);
            }),
            Self::Solved => drawing.star(at, (radius * 1.5).max(6.0), fill, Pen::new(1.0, palette.ink)),
            Self::Board => {
                drawing.rect(Rect::from_center_size(at, (radius * 2.0, radius * 2.0)), 1.0, palette.muted, Pen::NONE)
            }
            Self::Avoided | Self::Doomed => {
                let pen = Pen::new((radius * 0.3).clamp(0.8, 1.8), palette.danger.faded(0.8));
                drawing.cross(at, (radius * 0.7).min(4.5), pen);
            }
            Self::Rollout => drawing.circle(at, (radius * 0.5).max(1.5), palette.canvas, Pen::new(1.0, palette.muted)),
            Self::RolloutEnd => drawing.circle(at, (radius * 0.75).max(2.0), palette.canvas, Pen::new(1.8, fill)),
            Self::RolloutSolved => {
                drawing.star(at, (radius * 1.2).max(5.0), palette.canvas, Pen::new(1.0, palette.success))
            }
        }
    }
}

/// A pale square behind a node that an earlier move's search made.
pub(super) fn draw_kept_sign(drawing: &mut Drawing, at: Point, radius: f64, palette: &Palette) {
    let side = 2.0 * radius + (radius * 0.8).clamp(2.0, 5.0);
    drawing.rect(Rect::from_center_size(at, (side, side)), 1.0, palette.canvas.mixed(palette.muted, 0.4), Pen::NONE);
}

pub(super) fn pass_pen(width: f64, palette: &Palette) -> Pen {
    Pen::new(width, palette.pass.faded(0.85))
}

/// One entry of the legend.
pub struct LegendEntry {
    /// Its label.
    pub name: &'static str,
    /// What it means, in full.
    pub help: &'static str,
    /// Draws its sample.
    pub draw: fn(&mut Drawing, Rect, &Palette),
}

impl LegendEntry {
    /// Its sample, drawn in `rect`.
    pub fn sample(&self, rect: Rect, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        (self.draw)(&mut drawing, rect, palette);
        drawing
    }
}

fn across(rect: Rect) -> [Point; 2] {
    [Point::new(rect.x0, rect.center().y), Point::new(rect.x1, rect.center().y)]
}

fn sample(mark: Mark, drawing: &mut Drawing, rect: Rect, palette: &Palette) {
    mark.draw(drawing, rect.center(), 4.5, [palette.ramp(if mark == Mark::Solved { 1.0 } else { 0.55 }); 2], palette);
}

/// The legend entries for the marks that can appear in these sides' trees.
pub fn legend<'a, S: Iterator<Item = &'a Side> + Clone>(sides: S) -> Vec<&'static LegendEntry> {
    let Some(game) = sides.clone().next().map(|side| &side.game) else { return Vec::new() };
    let traits = game.traits();
    let tails = sides.clone().any(Side::is_minimax);
    let samples = !sides.clone().all(Side::is_minimax) || traits.players == 2;
    let chance = game.may_have_chance() && samples;
    let puzzle = traits.puzzle;
    let is_used = |entry: &&LegendEntry| match entry.name {
        "chance" | "many leaves" => chance,
        "before the others move" => sides.clone().any(Side::expands_joint_moves),
        "scenario: room" | "no room" => tails,
        "fill: searched, ring: estimate" | "visits" | "rollout" => samples,
        "kept" => traits.players == 1 && !tails,
        "transposition" => !chance && !traits.simultaneous,
        "loop avoided" => !chance && traits.players == 1,
        "solved" | "other end" => puzzle,
        "end" => !puzzle,
        _ => true,
    };
    let mut entries: Vec<_> = LEGEND.iter().filter(is_used).collect();
    for side in sides {
        for entry in depicters(side.trace.families()).flat_map(|depicter| depicter.legend(side)) {
            if entries.iter().all(|listed| listed.name != entry.name) {
                entries.push(entry);
            }
        }
    }
    entries
}

const LEGEND: &[LegendEntry] = &[
    LegendEntry {
        name: "fill: searched, ring: estimate",
        help: "A node's fill is its value after search, and its ring is its first estimate. \
               Where they differ, the search has changed its mind. Small dots are leaves that no pass has entered.",
        draw: |drawing, rect, palette| {
            Mark::Plain.draw(drawing, rect.center(), 7.0, [palette.ramp(0.25), palette.ramp(0.95)], palette);
        },
    },
    LegendEntry {
        name: "visits · value",
        help: "The numbers at a node. ◆ marks visits that it shares with other nodes of the same state, so the visits of a \
               node's moves can add up to more than its own.",
        draw: |drawing, rect, palette| drawing.heading("Aa", Point::new(rect.x0, rect.center().y), 11.0, palette.ink),
    },
    LegendEntry {
        name: "kept",
        help: "A node that the search of an earlier move made.",
        draw: |drawing, rect, palette| {
            draw_kept_sign(drawing, rect.center(), 4.5, palette);
            sample(Mark::Plain, drawing, rect, palette);
        },
    },
    LegendEntry {
        name: "visits",
        help: "An edge is wider the more returns were backed up through it.",
        draw: |drawing, rect, palette| {
            let [left, right] = across(rect);
            drawing.polygon([left, right - Vec2::new(0.0, 3.0), right + Vec2::new(0.0, 3.0)], palette.edge, Pen::NONE);
        },
    },
    LegendEntry {
        name: "best line",
        help: "The moves of highest value from the root, in the tree and on the world. Where the players keep \
               strategies, it is the likeliest moves.",
        draw: |drawing, rect, palette| drawing.line(across(rect), Pen::new(2.0, palette.ink)),
    },
    LegendEntry {
        name: "this pass",
        help: "The path of the latest pass, in the tree and on the world. There, outlines show where it has taken the pieces.",
        draw: |drawing, rect, palette| drawing.line(across(rect), pass_pen(5.0, palette)),
    },
    LegendEntry {
        name: "picked",
        help: "The node that you point at or have selected, and the path to it.",
        draw: |drawing, rect, palette| drawing.line(across(rect), Pen::new(2.0, palette.pointed)),
    },
    LegendEntry {
        name: "chance",
        help: "A move whose outcome is left to chance. Its children are the outcomes drawn so far.",
        draw: |drawing, rect, palette| sample(Mark::Chance, drawing, rect, palette),
    },
    LegendEntry {
        name: "before the others move",
        help: "The agent's own move. Its children are what the others can do at the same time, and its value is their worst.",
        draw: |drawing, rect, palette| sample(Mark::Chance, drawing, rect, palette),
    },
    LegendEntry {
        name: "scenario: room",
        help: "A board of a leaf's scenario, which does not branch. Its area is the number of places in which the agent can be and still come through.",
        draw: |drawing, rect, palette| sample(Mark::Board, drawing, rect, palette),
    },
    LegendEntry {
        name: "no room",
        help: "From here on, no way lasts to the scenario's end without meeting another agent or a flame.",
        draw: |drawing, rect, palette| sample(Mark::Doomed, drawing, rect, palette),
    },
    LegendEntry {
        name: "many leaves",
        help: "The outcomes of one chance node that no pass has gone beyond, side by side in the order in which they came.",
        draw: |drawing, rect, palette| {
            sample(Mark::LeafGrid, drawing, rect, palette);
            for (index, share) in (0..).zip([0.3, 0.9, 0.6, 0.7, 0.45, 1.0]) {
                let offset = Vec2::new(f64::from(index % 3 - 1), f64::from(index / 3) - 0.5) * 4.2;
                drawing.circle(rect.center() + offset, 1.6, palette.ramp(share), Pen::NONE);
            }
        },
    },
    LegendEntry {
        name: "transposition",
        help: "A node that shares its statistics with an earlier one, because another path leads to the same state. \
               Point at it to see the others.",
        draw: |drawing, rect, palette| sample(Mark::Transposition, drawing, rect, palette),
    },
    LegendEntry {
        name: "loop avoided",
        help: "A move that is ruled out because it returns to a state of its own path. A blocked move is one. \
               A move that a what-if has barred has the same mark.",
        draw: |drawing, rect, palette| sample(Mark::Avoided, drawing, rect, palette),
    },
    LegendEntry {
        name: "rollout",
        help: "Moves played to value a leaf. They do not enter the tree. The last ring has the colour of their return.",
        draw: |drawing, rect, palette| {
            drawing.dashes(across(rect), Pen::new(1.0, palette.muted));
            Mark::Rollout.draw(drawing, across(rect)[1] - Vec2::new(3.0, 0.0), 6.0, [Colour::NONE; 2], palette);
        },
    },
    LegendEntry {
        name: "solved",
        help: "A state that solves the puzzle.",
        draw: |drawing, rect, palette| sample(Mark::Solved, drawing, rect, palette),
    },
    LegendEntry {
        name: "other end",
        help: "A state in which the game ends unsolved.",
        draw: |drawing, rect, palette| sample(Mark::Terminal, drawing, rect, palette),
    },
    LegendEntry {
        name: "end",
        help: "A state in which the game ends.",
        draw: |drawing, rect, palette| sample(Mark::Terminal, drawing, rect, palette),
    },
    LegendEntry {
        name: "merged",
        help: "A subtree that is folded, or too small to see. Double-click a node to fold or unfold it, and scroll to zoom.",
        draw: |drawing, rect, palette| {
            let corners = [(0.0, -6.0), (5.0, 6.0), (-5.0, 6.0)].map(|corner| rect.center() + Vec2::from(corner));
            drawing.polygon(corners, palette.ramp(0.55).faded(0.6), Pen::NONE);
        },
    },
];
