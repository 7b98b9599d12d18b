//! A node's vector, with the gate and the change of its latest backup.

use kurbo::{Point, Rect, Vec2};
use plyscope_core::{Tree, format};
use plyscope_draw::{Anchor, Colour, Drawing, Palette, Pen};

use super::{HEADING, SMALL, heading};
use crate::learned::MemoryTree;

const ROW: f64 = 17.0;
const LABELS: f64 = 62.0;
const NAMES: [&str; 4] = ["before", "gate", "change", "now"];
const GATE: usize = 1;
const CHANGE: usize = 2;
/// One backup changes little, so its colours are this much stronger.
const CHANGE_GAIN: f64 = 4.0;

pub(crate) struct Strips<'a> {
    tree: &'a Tree,
    slot: usize,
    /// The numbers of each row that there are any for.
    rows: [Vec<f32>; 4],
    pub(crate) rect: Rect,
}

/// Blue below 0 and red above it, fading into the canvas between.
fn signed(number: f64, palette: &Palette) -> Colour {
    palette.canvas.mixed(if number < 0.0 { palette.pointed } else { palette.danger }, number.abs().min(1.0))
}

fn open(share: f64, palette: &Palette) -> Colour {
    palette.canvas.mixed(palette.ink, share.clamp(0.0, 1.0))
}

impl<'a> Strips<'a> {
    pub(crate) fn new(tree: &'a Tree, slot: usize, rect: Rect) -> Self {
        let mut rows: [Vec<f32>; 4] = Default::default();
        if let Some(memory) = tree.memory(slot) {
            rows[3] = memory.vector.numbers().collect();
            if let Some([before, gate]) = &memory.change {
                rows[CHANGE] = rows[3].iter().zip(before.numbers()).map(|(now, before)| now - before).collect();
                (rows[0], rows[GATE]) = (before.numbers().collect(), gate.numbers().collect());
            }
        }
        Self { tree, slot, rows, rect: Rect { y1: rect.y0 + HEADING + 5.0 * ROW, ..rect } }
    }

    fn strip(&self, row: usize) -> Rect {
        let top = self.rect.y0 + HEADING + ROW * row as f64;
        Rect::new(self.rect.x0 + LABELS, top, self.rect.x1, top + ROW - 3.0)
    }

    pub(crate) fn draw(&self, drawing: &mut Drawing, palette: &Palette) {
        let which = match self.tree.nodes()[self.slot].depth {
            0 => "The root's vector".into(),
            depth => format!("The vector at depth {depth}"),
        };
        let title = match self.rows.each_ref().map(Vec::is_empty) {
            [_, _, _, true] if self.tree.is_summary => "The vectors were not recorded".into(),
            [_, _, _, true] => "No vector: its state has not been embedded".into(),
            [true, ..] => format!("{which}, as it was embedded"),
            _ => format!("{which} and its latest backup"),
        };
        heading(&title, self.rect, drawing, palette);
        for (row, numbers) in self.rows.iter().enumerate() {
            let strip = self.strip(row);
            let ink = if numbers.is_empty() { palette.edge } else { palette.muted };
            let (name, gain) =
                if row == CHANGE { (format!("change ×{CHANGE_GAIN}"), CHANGE_GAIN) } else { (NAMES[row].into(), 1.0) };
            drawing.text(name, Point::new(self.rect.x0, strip.center().y), Anchor::Left, 11.0, ink);
            for (entry, &number) in numbers.iter().enumerate() {
                // Each cell reaches the right end, so that no seam shows between two.
                let x0 = strip.x0 + strip.width() * entry as f64 / numbers.len() as f64;
                let fill =
                    if row == GATE { open(number.into(), palette) } else { signed(f64::from(number) * gain, palette) };
                drawing.rect(Rect { x0, ..strip }, 0.0, fill, Pen::NONE);
            }
            drawing.rect(strip, 0.0, Colour::NONE, Pen::new(1.0, palette.rule));
        }
        let foot = self.strip(4);
        let mut key = |at: Point, [low, high]: [&str; 2], colour: &dyn Fn(f64) -> Colour| {
            drawing.text(low, at - Vec2::new(4.0, 0.0), Anchor::Right, SMALL, palette.muted);
            drawing.gradient(Rect::new(at.x, at.y - 4.0, at.x + 44.0, at.y + 4.0), colour);
            drawing.text(high, at + Vec2::new(48.0, 0.0), Anchor::Left, SMALL, palette.muted);
        };
        let y = foot.center().y;
        key(Point::new(foot.x0 + 16.0, y), ["−1", "+1"], &|share| signed(2.0 * share - 1.0, palette));
        key(Point::new(foot.x1 - 74.0, y), ["gate shut", "open"], &|share| open(share, palette));
    }

    pub(crate) fn describe(&self, point: Point) -> Option<String> {
        let strip = (0..4).map(|row| self.strip(row)).find(|strip| strip.contains(point))?;
        let entry = ((point.x - strip.x0) / strip.width() * self.rows[3].len() as f64) as usize;
        let values = |(name, row): (&&str, &Vec<f32>)| Some(format!("{name} {:.2}", row.get(entry)?).replace('-', "−"));
        let values: Vec<_> = NAMES.iter().zip(&self.rows).filter_map(values).collect();
        let rule = "A backup moves each entry towards a proposal, by the share that its gate is open.";
        (!values.is_empty()).then(|| format!("Entry {}: {}\n{rule}", format::count(entry + 1), values.join(", ")))
    }
}
