//! A chart as shapes, for pictures and movies.

use kurbo::{Insets, Point, Rect, Vec2};

use super::{Chart, Series, ticks};
use crate::{Anchor, Drawing, Palette, Pen, font, words};

const TEXT: f64 = 11.0;
const LINE: f64 = 15.0;

impl Chart {
    /// Draws it within `rect`, with its title, key and axes.
    pub(crate) fn draw(&self, rect: Rect, palette: &Palette) -> Drawing {
        let (mut drawing, series) = (Drawing::default(), self.drawn());
        let top = self.title_and_key(&series, rect, &mut drawing, palette);
        let has_room = rect.height() >= 200.0;
        let area = Rect { y0: top, ..rect }
            - Insets::new(if has_room { 54.0 } else { 36.0 }, 0.0, 0.0, if has_room { 34.0 } else { 16.0 });
        if area.width() < 20.0 || area.height() < 12.0 {
            return drawing;
        }
        let bounds = self.bounds(&series);
        let at = |point: Point| {
            let share = Vec2::new((point.x - bounds.x0) / bounds.width(), (point.y - bounds.y0) / bounds.height());
            Point::new(area.x0 + share.x * area.width(), area.y1 - share.y * area.height())
        };
        drawing.rect(area, 3.0, palette.canvas, Pen::new(1.0, palette.rule));
        for y in ticks(bounds.y0..=bounds.y1, (area.height() / 34.0).max(3.5), self.is_whole).1 {
            let level = at(Point::new(0.0, y)).y;
            drawing.line([Point::new(area.x0, level), Point::new(area.x1, level)], Pen::new(1.0, palette.rule));
            drawing.text(
                words::short_number(y),
                Point::new(area.x0 - 4.0, level),
                Anchor::Right,
                TEXT - 1.0,
                palette.muted,
            );
        }
        for x in ticks(bounds.x0..=bounds.x1, area.width() / 50.0, true).1 {
            let place = Point::new(at(Point::new(x, 0.0)).x, area.y1 + 9.0);
            drawing.text(words::short_number(x), place, Anchor::Middle, TEXT - 1.0, palette.muted);
        }
        if has_room {
            drawing.text(self.x, Point::new(area.center().x, rect.y1 - 7.0), Anchor::Middle, TEXT, palette.muted);
            drawing.text(self.y, Point::new(rect.x0, area.y0 + 6.0), Anchor::Left, TEXT, palette.muted);
        }
        for series in &series {
            if self.is_histogram {
                let outline: Vec<_> = series.outline().into_iter().map(at).collect();
                drawing.polygon(outline.clone(), series.colour.faded(0.25), Pen::NONE);
                drawing.line(outline, Pen::new(1.5, series.colour));
            } else if let Some(&last) = series.points.last() {
                drawing.line(series.points.iter().copied().map(at).collect::<Vec<_>>(), Pen::new(1.4, series.colour));
                drawing.circle(at(last), 2.2, series.colour, Pen::NONE);
            }
        }
        drawing
    }

    /// Gives the y below them.
    fn title_and_key(&self, series: &[Series], rect: Rect, drawing: &mut Drawing, palette: &Palette) -> f64 {
        let title = font::fitted(&self.title, TEXT, true, rect.width());
        let mut pen = Point::new(rect.x0 + font::width(&title, TEXT, true) + 8.0, rect.y0 + LINE / 2.0);
        drawing.heading(title, Point::new(rect.x0, pen.y), TEXT, palette.ink);
        for series in series {
            let name = font::fitted(&series.name, TEXT, false, rect.width() - 14.0);
            let width = 12.0 + font::width(&name, TEXT, false);
            if pen.x + width > rect.x1 {
                pen = Point::new(rect.x0, pen.y + LINE);
            }
            drawing.line([pen, pen + Vec2::new(9.0, 0.0)], Pen::new(3.0, series.colour));
            drawing.text(name, pen + Vec2::new(12.0, 0.0), Anchor::Left, TEXT, palette.muted);
            pen.x += width + 6.0;
        }
        pen.y + LINE / 2.0 + 3.0
    }
}
