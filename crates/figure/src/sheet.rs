//! A whole picture or frame: a title, each side with its caption, the plots and the legend.

use kurbo::{Insets, Point, Rect, Size, Vec2};
use plyscope_search::params::Field;

use crate::{
    Anchor, Drawing, Overlays, Palette, Pen, SIDE_NAMES, Scenery, ValueScale,
    chance::{self, Axes, Diagram, Look},
    font,
    heat::{self, HeatScale, Heatmap},
    memory::{self, Memories},
    plots::{Chart, Subject},
    scenarios,
    strategies::{self, Board},
    tree::{self, Camera, LegendEntry, Picture, Scales},
    words::{self, Tone},
    worlds,
};

const MARGIN: f64 = 12.0;
const BODY: f64 = 13.0;
const SMALL: f64 = 11.0;
const LINE: f64 = 20.0;

/// Which pictures a sheet holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Panels {
    /// Each side's world.
    pub world: bool,
    /// Each side's tree.
    pub tree: bool,
    /// Each side's chance node with its cells, in a world that has chance.
    pub chance: bool,
    /// The matrix and the strategies at the root of each side, if it keeps any.
    pub strategies: bool,
    /// The scenario behind each side's move, with what it made of each action, if it has scenarios.
    pub scenario: bool,
    /// The vectors and the readout of each side, if its search is a learned one.
    pub memory: bool,
    /// The charts.
    pub plots: bool,
}

/// All that a sheet depends on.
pub struct Sheet<'a> {
    /// The scene's heading.
    pub title: &'a str,
    /// The sides, from left to right.
    pub subjects: &'a [Subject<'a>],
    /// The charts to draw, if plots are among the panels.
    pub charts: &'a [Chart],
    /// Which pictures it holds.
    pub panels: Panels,
    /// What is drawn on the worlds.
    pub overlays: Overlays,
    /// Each side's heatmap, or none at all.
    pub heatmaps: &'a [Heatmap],
    /// Whether captions tell every event. In a fast movie they could not be read, and tell only the moves.
    pub tells_events: bool,
    /// Its size in points.
    pub size: Size,
    /// Its colours.
    pub palette: &'a Palette,
}

impl Sheet<'_> {
    /// Draws it.
    pub fn draw(&self) -> Drawing {
        let (mut drawing, page) = (Drawing::default(), self.size.to_rect());
        let scales = Scales::covering(self.subjects);
        drawing.rect(page, 0.0, self.palette.panel, Pen::NONE);
        let mut body = page - Insets::new(MARGIN, 6.0, MARGIN, 6.0);
        body.y0 = self.header(body, &mut drawing);
        body.y1 = self.legend(body, &scales, &mut drawing);
        let heat_scale = self.heatmaps.first().map(|first| HeatScale::covering(first.layer, self.heatmaps.iter()));
        if let Some(heat_scale) = heat_scale {
            body.y1 = self.heat_legend(body, heat_scale, &mut drawing);
        }

        let has_sides = self.panels.world
            || self.panels.tree
            || self.panels.strategies
            || self.panels.scenario
            || self.panels.memory
            || self.shows_chance();
        let captions = LINE * if has_sides { 2.0 } else { 1.0 } + 4.0;
        let split = match (has_sides, self.panels.plots) {
            (false, _) => body.y0 + captions,
            (true, true) => body.y1 - (body.height() * 0.27).max(90.0).min(body.height() * 0.45),
            (true, false) => body.y1,
        };
        for (index, (subject, column)) in
            self.subjects.iter().zip(columns(Rect { y1: split, ..body }, self.subjects.len())).enumerate()
        {
            let scale = scales.of(subject.index);
            self.caption(subject, column, has_sides, &mut drawing);
            let area = self.chance(subject, Rect { y0: column.y0 + captions, ..column }, scale, &mut drawing);
            let area = self.scenario(subject, self.strategies(subject, area, &mut drawing), &mut drawing);
            let area = self.memory(subject, area, &mut drawing);
            self.side(subject.scenery, area, scale, self.heatmaps.get(index).zip(heat_scale), &mut drawing);
        }
        if self.panels.plots {
            self.plots(Rect { y0: split + 8.0, ..body }, &mut drawing);
        }
        drawing
    }

    /// Gives the y below it.
    fn header(&self, area: Rect, drawing: &mut Drawing) -> f64 {
        let mut levels: Vec<_> = self.subjects.iter().map(|subject| words::level(&subject.side.game)).collect();
        levels.dedup();
        let (y, level) = (area.y0 + 12.0, font::fitted(&levels.join(" and "), BODY, false, area.width() * 0.4));
        let room = area.width() - font::width(&level, BODY, false) - 20.0;
        drawing.heading(font::fitted(self.title, 15.0, true, room), Point::new(area.x0, y), 15.0, self.palette.ink);
        drawing.text(level, Point::new(area.x1, y), Anchor::Right, BODY, self.palette.muted);
        drawing.line([Point::new(area.x0, y + 15.0), Point::new(area.x1, y + 15.0)], Pen::new(1.0, self.palette.rule));
        y + 20.0
    }

    fn caption(&self, subject: &Subject<'_>, area: Rect, tells: bool, drawing: &mut Drawing) {
        let (palette, replay, y) = (self.palette, &subject.scenery.replay, area.y0 + LINE / 2.0);
        let [place, work] = words::standing(subject.side, replay);
        let room = area.width() - font::width(&place, BODY, false) - 12.0;
        let name = font::fitted(&format!("{}  {}", SIDE_NAMES[subject.index], subject.side.label), BODY, true, room);
        // The place keeps its left end still, so that it does not shake as its digits change.
        let at = Point::new(area.x0 + font::width(&name, BODY, true) + 12.0, y);
        let standing =
            Some(format!("{place} · {work}")).filter(|text| at.x + font::width(text, BODY, false) <= area.x1);
        drawing.heading(name, Point::new(area.x0, y), BODY, palette.sides[subject.index]);
        drawing.text(standing.unwrap_or(place), at, Anchor::Left, BODY, palette.muted);

        let (text, tone) = words::caption(subject.side, replay);
        let colour = match tone {
            _ if !tells => return,
            Tone::Plain if !self.tells_events && replay.tree().chosen.is_none() => return,
            Tone::Plain | Tone::Final => palette.ink,
            Tone::Solved => palette.success,
            Tone::Trouble => palette.danger,
        };
        let size = (BODY * area.width() / font::width(&text, BODY, false)).clamp(10.0, BODY) - 0.01;
        drawing.text(
            font::fitted(&text, size, false, area.width()),
            Point::new(area.x0, y + LINE),
            Anchor::Left,
            size,
            colour,
        );
    }

    fn shows_chance(&self) -> bool {
        self.panels.chance && self.subjects.iter().any(|subject| subject.side.game.traits().chance)
    }

    /// Draws a side's chance node at the right of `area`, and gives what is left of that.
    fn chance(&self, subject: &Subject<'_>, area: Rect, scale: ValueScale, drawing: &mut Drawing) -> Rect {
        if !self.shows_chance() {
            return area;
        }
        let (tree, palette) = (subject.scenery.tree(), self.palette);
        let width =
            if self.panels.world || self.panels.tree { (area.width() * 0.48).min(area.height()) } else { area.width() };
        let rect = Rect { x0: area.x1 - width, y0: area.y0 + 16.0, ..area };
        if let Some(slot) = chance::focus(tree, None, self.tells_events) {
            let name = words::Narrator { tree, game: &subject.side.game }.name(slot);
            drawing.heading(
                font::fitted(&name, SMALL, true, width),
                Point::new(rect.x0, area.y0 + 7.0),
                SMALL,
                palette.ink,
            );
            let colour = &|slot| scale.colour(subject.scenery.layout.value(slot), palette);
            drawing.add(Diagram::new(tree, slot, Axes::Principal).draw(Look { rect, colour, picked: None, palette }));
        }
        Rect { x1: rect.x0 - MARGIN, ..area }
    }

    /// Draws the strategies at a side's root at the right of `area`, and gives what is left of that.
    fn strategies(&self, subject: &Subject<'_>, area: Rect, drawing: &mut Drawing) -> Rect {
        if !self.panels.strategies || !strategies::are_kept(subject.side) {
            return area;
        }
        let width = if self.panels.world || self.panels.tree { (area.width() * 0.5).min(380.0) } else { area.width() };
        let (rect, narrator) = (
            Rect { x0: area.x1 - width, ..area },
            words::Narrator { tree: subject.scenery.tree(), game: &subject.side.game },
        );
        Board::new(narrator, &*subject.scenery.world, 0, rect)
            .inspect(|board| drawing.add(board.draw(None, self.palette)));
        Rect { x1: rect.x0 - MARGIN, ..area }
    }

    /// Draws the scenario behind a side's move at the right of `area`, and gives what is left of that.
    fn scenario(&self, subject: &Subject<'_>, area: Rect, drawing: &mut Drawing) -> Rect {
        if !self.panels.scenario || !scenarios::are_used(subject.side) {
            return area;
        }
        let width = if self.panels.world || self.panels.tree { (area.width() * 0.5).min(400.0) } else { area.width() };
        let (rect, tree) = (Rect { x0: area.x1 - width, ..area }, subject.scenery.tree());
        let table = scenarios::Table::new(words::Narrator { tree, game: &subject.side.game }, rect);
        if tree.scenarios.is_some() {
            drawing.add(table.draw(None, self.palette));
        }
        if let Some(reel) = scenarios::focus(tree, 0).and_then(|leaf| scenarios::reel(subject.scenery, leaf, None)) {
            let film = scenarios::Film::new(&*reel, Rect { y0: table.bounds().y1 + 8.0, ..rect });
            drawing.add(film.draw(reel.boards() / 2, self.palette));
        }
        Rect { x1: rect.x0 - MARGIN, ..area }
    }

    /// Draws what a side's learned search keeps at the right of `area`, and gives what is left of that.
    fn memory(&self, subject: &Subject<'_>, area: Rect, drawing: &mut Drawing) -> Rect {
        if !self.panels.memory || !memory::is_kept(subject.side) {
            return area;
        }
        let width = if self.panels.world || self.panels.tree { (area.width() * 0.5).min(380.0) } else { area.width() };
        let (rect, tree) = (Rect { x0: area.x1 - width, ..area }, subject.scenery.tree());
        let slot = if self.tells_events && tree.chosen.is_none() { tree.pass.focus } else { 0 };
        Memories::new(words::Narrator { tree, game: &subject.side.game }, subject.scenery, slot, rect)
            .inspect(|memories| drawing.add(memories.draw(None, self.palette)));
        Rect { x1: rect.x0 - MARGIN, ..area }
    }

    fn side(
        &self,
        scenery: &Scenery,
        area: Rect,
        scale: ValueScale,
        heat: Option<(&Heatmap, HeatScale)>,
        drawing: &mut Drawing,
    ) {
        let (Panels { world, tree, .. }, palette, aspect) = (self.panels, self.palette, scenery.world.aspect());
        let needs_room = heat.is_some() || scenery.world.needs_room() || scenery.world.fills_pane();
        let (world_area, viewport) = match (world, tree) {
            _ if area.height() < 30.0 || area.width() < 80.0 => return,
            (true, true) if area.width() > area.height() * 1.35 && aspect < 1.8 => {
                let x = area.x0 + (area.height() * aspect).min(area.width() * if needs_room { 0.5 } else { 0.34 });
                (Rect { x1: x, ..area }, Rect { x0: x + MARGIN, ..area })
            }
            (true, true) => {
                let y = area.y0 + (area.width() / aspect).min(area.height() * if needs_room { 0.6 } else { 0.38 });
                (Rect { y1: y, ..area }, Rect { y0: y + 8.0, ..area })
            }
            _ => (area, area),
        };
        if world {
            let crowds = self.overlays.crowds.then(|| scenery.world.crowds(scenery.tree()));
            let shown = worlds::Shown { crowds: crowds.as_ref(), heat, ..scenery.shown(self.overlays, palette) };
            drawing.add(scenery.world.draw(world_area, &shown, palette));
        }
        if tree {
            let (layout, label) = (scenery.shown_layout(), &|slot| scenery.label(slot));
            let bounds =
                Scenery::bounds_among(layout, self.subjects.iter().map(|subject| subject.scenery.shown_layout()));
            let (tree, camera) = (scenery.tree(), Camera::fitting_tree(scenery.tree(), bounds, viewport));
            let picture = Picture {
                tint: None,
                tree,
                layout,
                camera,
                viewport,
                scale,
                palette,
                selected: None,
                hovered: None,
                lit: &[],
                label,
            };
            drawing.rect(viewport, 6.0, palette.canvas, Pen::NONE);
            drawing.add(picture.render().drawing);
        }
    }

    fn plots(&self, area: Rect, drawing: &mut Drawing) {
        let count = self.charts.len().max(1);
        let rows = if count > 2 && area.width() < area.height() * 2.4 { 2 } else { 1 };
        let height = (area.height() + 8.0) / rows as f64;
        for (row, charts) in self.charts.chunks(count.div_ceil(rows)).enumerate() {
            let band = Rect::from_origin_size((area.x0, area.y0 + height * row as f64), (area.width(), height - 8.0));
            charts
                .iter()
                .zip(columns(band, charts.len()))
                .for_each(|(chart, rect)| drawing.add(chart.draw(rect, self.palette)));
        }
    }

    /// Draws the heatmaps' legend at the foot of `area`, and gives the y above it.
    fn heat_legend(&self, area: Rect, scale: HeatScale, drawing: &mut Drawing) -> f64 {
        let (palette, [low, high]) = (self.palette, scale.ends());
        let mut pen = Point::new(area.x0, area.y1 - LINE / 2.0);
        let write = |text: &str, colour, pen: &mut Point, drawing: &mut Drawing| {
            drawing.text(font::fitted(text, SMALL, false, area.x1 - pen.x), *pen, Anchor::Left, SMALL, colour);
            pen.x += font::width(text, SMALL, false) + 6.0;
        };
        write(&format!("heatmap: {}", self.heatmaps[0].layer.to_value()), palette.muted, &mut pen, drawing);
        write(&low, palette.ink, &mut pen, drawing);
        drawing.add(scale.bar(Rect::new(pen.x, pen.y - 4.5, pen.x + 74.0, pen.y + 4.5), palette));
        pen.x += 80.0;
        write(&high, palette.ink, &mut pen, drawing);
        for entry in self.subjects.iter().take(1).flat_map(|subject| heat::legend(&subject.side.game.traits())) {
            drawing.add(entry.sample(Rect::from_center_size(pen + Vec2::new(12.0, 0.0), (16.0, 14.0)), palette));
            pen.x += 23.0;
            write(entry.name, palette.muted, &mut pen, drawing);
        }
        if let Some(gap) = self.heatmaps.iter().find_map(|map| map.gap.as_ref()) {
            write(gap, palette.danger, &mut pen, drawing);
        }
        area.y1 - LINE - 2.0
    }

    /// Draws the legend at the foot of `area`, and gives the y above it.
    fn legend(&self, area: Rect, scales: &Scales, drawing: &mut Drawing) -> f64 {
        const SCALE_WIDTH: f64 = 244.0;
        let (Panels { world, tree, .. }, palette) = (self.panels, self.palette);
        let overlays =
            [(self.overlays.crowds, &worlds::CROWDS_LEGEND), (self.overlays.hazards, &worlds::HAZARDS_LEGEND)];
        let overlays = overlays.into_iter().filter(|overlay| world && overlay.0).map(|overlay| overlay.1);
        let is_used = |entry: &&LegendEntry| {
            entry.name != "picked" && (tree || world && ["best line", "this pass"].contains(&entry.name))
        };
        let sides = self.subjects.iter().map(|subject| subject.side);
        let has_scale = tree || self.shows_chance();
        let mut pen = Vec2::new(if has_scale { SCALE_WIDTH * scales.titled().len() as f64 } else { 0.0 }, 0.0);
        let place = |entry: &'static LegendEntry| {
            let width = 19.0 + font::width(entry.name, SMALL, false);
            pen = if pen.x + width > area.width() { Vec2::new(0.0, pen.y + LINE) } else { pen };
            pen.x += width + 7.0;
            (entry, pen - Vec2::new(width + 7.0, 0.0))
        };
        let marks = tree::legend(sides).into_iter();
        let cells = chance::LEGEND.iter().filter(|_| self.shows_chance());
        let placed: Vec<_> = marks.filter(is_used).chain(cells).chain(overlays).map(place).collect();
        let Some((_, last)) = placed.last() else { return area.y1 };
        let origin = Point::new(area.x0, area.y1 - last.y - LINE / 2.0);
        for &(entry, offset) in &placed {
            drawing.add(
                entry.sample(Rect::from_center_size(origin + offset + Vec2::new(8.0, 0.0), (16.0, 14.0)), palette),
            );
            drawing.text(entry.name, origin + offset + Vec2::new(19.0, 0.0), Anchor::Left, SMALL, palette.muted);
        }
        for (order, (title, scale)) in scales.titled().iter().enumerate().filter(|_| has_scale) {
            let (at, [low, high]) =
                (|x: f64| origin + Vec2::new(x + SCALE_WIDTH * order as f64, 0.0), words::scale_ends(*scale));
            drawing.text(title, at(0.0), Anchor::Left, SMALL, palette.muted);
            drawing.text(low, at(127.0), Anchor::Right, SMALL, palette.ink);
            drawing.ramp(Rect::from_center_size(at(168.0), (74.0, 9.0)), palette);
            drawing.text(high, at(209.0), Anchor::Left, SMALL, palette.ink);
        }
        origin.y - LINE / 2.0 - 4.0
    }
}

fn columns(area: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let step = (area.width() + MARGIN) / count as f64;
    (0..count).map(move |index| {
        Rect::from_origin_size((area.x0 + step * index as f64, area.y0), (step - MARGIN, area.height()))
    })
}
