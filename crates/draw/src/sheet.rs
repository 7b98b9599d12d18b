//! A whole picture or frame: a title, each side with its caption, the plots and the legend.

use kurbo::{Insets, Point, Rect, Size, Vec2};
use plyscope_analysis::narration::{self, Tone};
use plyscope_core::params::Field;
use plyscope_store::SIDE_NAMES;

use crate::{
    Anchor, Drawing, Palette, Pen, Subject, ValueScale, View, ViewModel,
    chart::Chart,
    font,
    heat::{self, HeatScale, Heatmap},
    panel::{Panel, PanelContext},
    tree::{self, Camera, LegendEntry, Picture, Scales},
    view::TreeForm,
    worlds,
};

const MARGIN: f64 = 12.0;
const BODY: f64 = 13.0;
const SMALL: f64 = 11.0;
const LINE: f64 = 20.0;

/// Which pictures a sheet holds.
#[derive(Clone)]
pub struct Panels {
    /// Each side's world.
    pub world: bool,
    /// Each side's tree.
    pub tree: bool,
    /// The panels of planner families, from right to left. A side gets those that have a figure of it.
    pub families: Vec<&'static dyn Panel>,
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
    /// What is on show.
    pub view: &'a View,
    /// Whether captions narrate every event. A fast movie narrates only the moves, so that they can be read.
    pub narrates_events: bool,
    /// Its size in points.
    pub size: Size,
    /// Its colours.
    pub palette: &'a Palette,
}

impl Sheet<'_> {
    /// Draws it.
    pub fn draw(&self) -> Drawing {
        let mut drawing = Drawing::default();
        let page = self.size.to_rect();
        let scales = Scales::covering(self.subjects);
        drawing.rect(page, 0.0, self.palette.panel, Pen::NONE);
        let mut body = page - Insets::new(MARGIN, 6.0, MARGIN, 6.0);
        body.y0 = self.header(body, &mut drawing);
        body.y1 = self.legend(body, &scales, &mut drawing);
        let heat_scale = self.heatmaps().next().map(|first| HeatScale::covering(first.layer, self.heatmaps()));
        if let Some(heat_scale) = heat_scale {
            body.y1 = self.heat_legend(body, heat_scale, &mut drawing);
        }

        let has_sides = self.panels.world || self.panels.tree || self.family_panels().next().is_some();
        let captions = LINE * if has_sides { 2.0 } else { 1.0 } + 4.0;
        let split = match (has_sides, self.panels.plots) {
            (false, _) => body.y0 + captions,
            (true, true) => body.y1 - (body.height() * 0.27).max(90.0).min(body.height() * 0.45),
            (true, false) => body.y1,
        };
        for (subject, column) in self.subjects.iter().zip(columns(Rect { y1: split, ..body }, self.subjects.len())) {
            let scale = scales.of(subject.index);
            self.caption(subject, column, has_sides, &mut drawing);
            let area = self.families(*subject, Rect { y0: column.y0 + captions, ..column }, scale, &mut drawing);
            self.side(subject, area, scale, subject.model.heatmap().zip(heat_scale), &mut drawing);
        }
        if self.panels.plots {
            self.plots(Rect { y0: split + 8.0, ..body }, &mut drawing);
        }
        drawing
    }

    fn heatmaps(&self) -> impl Iterator<Item = &Heatmap> {
        self.subjects.iter().filter_map(|subject| subject.model.heatmap())
    }

    /// Draws the title, and returns the y below it.
    fn header(&self, area: Rect, drawing: &mut Drawing) -> f64 {
        let mut levels: Vec<_> = self.subjects.iter().map(|subject| narration::level(&subject.side.game)).collect();
        levels.dedup();
        let y = area.y0 + 12.0;
        let level = font::fitted(&levels.join(" and "), BODY, false, area.width() * 0.4);
        let room = area.width() - font::width(&level, BODY, false) - 20.0;
        drawing.heading(font::fitted(self.title, 15.0, true, room), Point::new(area.x0, y), 15.0, self.palette.ink);
        drawing.text(level, Point::new(area.x1, y), Anchor::Right, BODY, self.palette.muted);
        drawing.line([Point::new(area.x0, y + 15.0), Point::new(area.x1, y + 15.0)], Pen::new(1.0, self.palette.rule));
        y + 20.0
    }

    fn caption(&self, subject: &Subject<'_>, area: Rect, narrates: bool, drawing: &mut Drawing) {
        let palette = self.palette;
        let replay = &subject.model.replay;
        let y = area.y0 + LINE / 2.0;
        let [place, work] = narration::standing(subject.side, replay);
        let room = area.width() - font::width(&place, BODY, false) - 12.0;
        let name = font::fitted(&format!("{}  {}", SIDE_NAMES[subject.index], subject.side.label), BODY, true, room);
        // The place keeps its left end still, so that it does not shake as its digits change.
        let at = Point::new(area.x0 + font::width(&name, BODY, true) + 12.0, y);
        let standing =
            Some(format!("{place} · {work}")).filter(|text| at.x + font::width(text, BODY, false) <= area.x1);
        drawing.heading(name, Point::new(area.x0, y), BODY, palette.sides[subject.index]);
        drawing.text(standing.unwrap_or(place), at, Anchor::Left, BODY, palette.muted);

        let (text, tone) = narration::caption(subject.side, replay);
        let colour = match tone {
            _ if !narrates => return,
            Tone::Plain if !self.narrates_events && replay.tree().chosen.is_none() => return,
            Tone::Plain | Tone::Final => palette.ink,
            Tone::Solved => palette.success,
            Tone::Trouble => palette.danger,
        };
        let size = (BODY * area.width() / font::width(&text, BODY, false)).clamp(10.0, BODY) - 0.01;
        let text = font::fitted(&text, size, false, area.width());
        drawing.text(text, Point::new(area.x0, y + LINE), Anchor::Left, size, colour);
    }

    /// The panels of planner families that some side has a figure for.
    fn family_panels(&self) -> impl Iterator<Item = &'static dyn Panel> {
        let panels = self.panels.families.iter().copied();
        panels.filter(|panel| self.subjects.iter().any(|subject| panel.has_figure(subject.side)))
    }

    /// Draws a side's family panels at the right of `area`, and returns what is left of that.
    fn families(&self, subject: Subject<'_>, mut area: Rect, scale: ValueScale, drawing: &mut Drawing) -> Rect {
        let Self { subjects, view, palette, .. } = *self;
        let context =
            PanelContext { subject, subjects, view, hovered: None, follows: self.narrates_events, scale, palette };
        for panel in self.family_panels().filter(|panel| panel.has_figure(subject.side)) {
            let width = if self.panels.world || self.panels.tree { panel.figure_width(area) } else { area.width() };
            drawing.add(panel.draw(&context, Rect { x0: area.x1 - width, ..area }));
            area.x1 -= width + MARGIN;
        }
        area
    }

    fn side(
        &self,
        subject: &Subject<'_>,
        area: Rect,
        scale: ValueScale,
        heat: Option<(&Heatmap, HeatScale)>,
        drawing: &mut Drawing,
    ) {
        let Panels { world, tree, .. } = self.panels;
        let palette = self.palette;
        let model = subject.model;
        let aspect = model.world.aspect();
        let needs_room = heat.is_some() || model.world.needs_room() || model.world.fills_pane();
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
            let crowds = self.view.overlays.crowds.then(|| model.crowds());
            let shown = worlds::Shown { crowds: crowds.as_deref(), heat, ..model.shown(self.view.overlays, palette) };
            drawing.add(model.world.draw(world_area, &shown, palette));
        }
        if tree {
            let layout = model.shown_layout();
            let label = &|slot| model.label(slot);
            let bounds =
                ViewModel::bounds_among(layout, self.subjects.iter().map(|subject| subject.model.shown_layout()));
            let tree = model.tree();
            let camera = Camera::fitting_tree(model.tree(), bounds, viewport);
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
                caption: &|slot| subject.node_label(slot),
                label,
            };
            drawing.rect(viewport, 6.0, palette.canvas, Pen::NONE);
            let is_icicle = self.view.sides[subject.index].form == TreeForm::Icicle;
            drawing.add(if is_icicle { picture.render_icicle(model.pruning()) } else { picture.render() }.drawing);
        }
    }

    fn plots(&self, area: Rect, drawing: &mut Drawing) {
        let count = self.charts.len().max(1);
        let rows = if count > 2 && area.width() < area.height() * 2.4 { 2 } else { 1 };
        let height = (area.height() + 8.0) / rows as f64;
        for (row, charts) in self.charts.chunks(count.div_ceil(rows)).enumerate() {
            let band = Rect::from_origin_size((area.x0, area.y0 + height * row as f64), (area.width(), height - 8.0));
            for (chart, rect) in charts.iter().zip(columns(band, charts.len())) {
                drawing.add(chart.draw(rect, self.palette));
            }
        }
    }

    /// Draws the heatmaps' legend at the foot of `area`, and returns the y above it.
    fn heat_legend(&self, area: Rect, scale: HeatScale, drawing: &mut Drawing) -> f64 {
        let (palette, [low, high]) = (self.palette, scale.ends());
        let mut pen = Point::new(area.x0, area.y1 - LINE / 2.0);
        let write = |text: &str, colour, pen: &mut Point, drawing: &mut Drawing| {
            drawing.text(font::fitted(text, SMALL, false, area.x1 - pen.x), *pen, Anchor::Left, SMALL, colour);
            pen.x += font::width(text, SMALL, false) + 6.0;
        };
        write(&format!("heatmap: {}", self.view.heatmap.to_value()), palette.muted, &mut pen, drawing);
        write(&low, palette.ink, &mut pen, drawing);
        drawing.add(scale.bar(Rect::new(pen.x, pen.y - 4.5, pen.x + 74.0, pen.y + 4.5), palette));
        pen.x += 80.0;
        write(&high, palette.ink, &mut pen, drawing);
        for entry in self.subjects.iter().take(1).flat_map(|subject| heat::legend(&subject.side.game.traits())) {
            drawing.add(entry.sample(Rect::from_center_size(pen + Vec2::new(12.0, 0.0), (16.0, 14.0)), palette));
            pen.x += 23.0;
            write(entry.name, palette.muted, &mut pen, drawing);
        }
        if let Some(gap) = self.heatmaps().find_map(|map| map.gap.as_ref()) {
            write(gap, palette.danger, &mut pen, drawing);
        }
        area.y1 - LINE - 2.0
    }

    /// Draws the legend at the foot of `area`, and returns the y above it.
    fn legend(&self, area: Rect, scales: &Scales, drawing: &mut Drawing) -> f64 {
        const SCALE_WIDTH: f64 = 244.0;
        let Panels { world, tree, .. } = self.panels;
        let palette = self.palette;
        let overlays = [
            (self.view.overlays.crowds, &worlds::CROWDS_LEGEND),
            (self.view.overlays.hazards, &worlds::HAZARDS_LEGEND),
        ];
        let overlays = overlays.into_iter().filter(|overlay| world && overlay.0).map(|overlay| overlay.1);
        let is_used = |entry: &&LegendEntry| {
            entry.name != "picked" && (tree || world && ["best line", "this pass"].contains(&entry.name))
        };
        let sides = self.subjects.iter().map(|subject| subject.side);
        let has_scale = tree || self.family_panels().any(|panel| !panel.legend().is_empty());
        let mut pen = Vec2::new(if has_scale { SCALE_WIDTH * scales.titled().len() as f64 } else { 0.0 }, 0.0);
        let place = |entry: &'static LegendEntry| {
            let width = 19.0 + font::width(entry.name, SMALL, false);
            pen = if pen.x + width > area.width() { Vec2::new(0.0, pen.y + LINE) } else { pen };
            pen.x += width + 7.0;
            (entry, pen - Vec2::new(width + 7.0, 0.0))
        };
        let marks = tree::legend(sides).into_iter();
        let cells = self.family_panels().flat_map(|panel| panel.legend());
        let placed: Vec<_> = marks.filter(is_used).chain(cells).chain(overlays).map(place).collect();
        let Some((_, last)) = placed.last() else { return area.y1 };
        let origin = Point::new(area.x0, area.y1 - last.y - LINE / 2.0);
        for &(entry, offset) in &placed {
            let sample = Rect::from_center_size(origin + offset + Vec2::new(8.0, 0.0), (16.0, 14.0));
            drawing.add(entry.sample(sample, palette));
            drawing.text(entry.name, origin + offset + Vec2::new(19.0, 0.0), Anchor::Left, SMALL, palette.muted);
        }
        for (order, (title, scale)) in scales.titled().iter().enumerate().filter(|_| has_scale) {
            let (at, [low, high]) = (|x: f64| origin + Vec2::new(x + SCALE_WIDTH * order as f64, 0.0), scale.ends());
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
