//! The plots: nodes by depth, depth by pass, and each side's root values by pass.

use egui::{Align, Label, Layout, Rect, Ui, vec2};
use egui_plot::{Bar, BarChart, GridInput, GridMark, HoverPosition, Line, Plot, PlotResponse, PlotUi, Points};
use plyscope_figure::{
    Colour, Palette,
    plots::{Passes, ticks},
    words,
};
use plyscope_lab::Cursor;

use crate::window::{
    bench::Live,
    paint::colour,
    theme::{PADDING, SMALL},
    widgets::{self, SIDE_NAMES},
};

const MOST_ACTIONS: usize = 6;

/// Draws the plots, and gives the pass that was clicked on.
pub fn show(ui: &mut Ui, live: &Live, palette: &Palette) -> Option<Cursor> {
    let area = ui.max_rect().shrink2(vec2(PADDING.into(), 4.0));
    let count = 2 + live.sides.len();
    let across = if area.aspect_ratio() > 2.4 {
        count
    } else if area.aspect_ratio() > 0.9 {
        2
    } else {
        1
    };
    let size = area.size() / vec2(across as f32, count.div_ceil(across) as f32);
    let mut part = |index: usize| {
        let rect = Rect::from_min_size(area.min + size * vec2((index % across) as f32, (index / across) as f32), size);
        let mut part =
            widgets::within(ui, rect.with_max_x(rect.right() - 8.0), &index.to_string(), Layout::top_down(Align::Min));
        part.set_clip_rect(rect.expand(2.0));
        part.spacing_mut().item_spacing = vec2(4.0, 0.0);
        part.spacing_mut().interact_size.y = 15.0;
        part.style_mut().text_styles.insert(egui::TextStyle::Body, egui::FontId::proportional(SMALL));
        part
    };
    histogram(&mut part(0), live, palette);
    depths(&mut part(1), live, palette);
    (0..live.sides.len()).fold(None, |clicked, side| clicked.or(root_values(&mut part(2 + side), live, side, palette)))
}

fn title(ui: &mut Ui, title: &str, help: &str, keys: impl Iterator<Item = (Colour, String)>) {
    ui.horizontal_wrapped(|ui| {
        ui.add(Label::new(widgets::bold(ui, title).size(SMALL)).truncate()).on_hover_text(help);
        ui.add_space(3.0);
        keys.for_each(|(colour, name)| widgets::key(ui, colour, &name));
    });
}

fn side_keys(live: &Live, palette: &Palette) -> impl Iterator<Item = (Colour, String)> {
    palette.sides.into_iter().zip(SIDE_NAMES.map(String::from)).take(live.sides.len())
}

/// A plot that always shows all its data. `x` and `y` name the axes in its tooltip.
fn plot<'a>(ui: &Ui, x: &'a str, y: &'a str, whole_y: bool) -> Plot<'a> {
    let marks = |count: f32, is_whole: bool| {
        move |input: GridInput| {
            // A label at the very end would be cut off.
            let (low, high) = input.bounds;
            let (step_size, values) = ticks(low..=high - (high - low) * 0.04, count.into(), is_whole);
            // egui_plot fades marks by their step, so they claim a large one.
            values.into_iter().map(|value| GridMark { value, step_size: step_size * 20.0 }).collect()
        }
    };
    Plot::new(ui.id())
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .min_size(vec2(32.0, 24.0))
        .set_margin_fraction(vec2(0.06, 0.08))
        .y_axis_min_width(26.0)
        .show_grid([false, true])
        .grid_color(ui.visuals().widgets.noninteractive.bg_stroke.color)
        .x_grid_spacer(marks(ui.available_width() / 50.0, true))
        .y_grid_spacer(marks((ui.available_height() / 30.0).max(3.0), whole_y))
        .x_axis_formatter(|mark, _| words::short_number(mark.value))
        .y_axis_formatter(|mark, _| words::short_number(mark.value))
        .label_formatter(move |hover| match hover {
            HoverPosition::NearDataPoint { plot_name, position, .. } => Some(format!(
                "{plot_name}\n{x} {}\n{y} {}",
                words::short_number(position.x),
                words::short_number(position.y)
            )),
            HoverPosition::Elsewhere { .. } => None,
        })
}

fn histogram(ui: &mut Ui, live: &Live, palette: &Palette) {
    title(
        ui,
        "Nodes by depth",
        "How many expanded nodes each side's tree has at each depth.",
        side_keys(live, palette),
    );
    plot(ui, "depth", "nodes", true).include_y(4.0).include_x(4.0).show(ui, |plot| {
        for ((side, tint), name) in live.sides.iter().zip(palette.sides).zip(SIDE_NAMES) {
            let bar = |(depth, &count): (usize, &u32)| {
                Bar::new(depth as f64, count.into())
                    .width(1.0)
                    .fill(colour(tint.faded(if palette.is_dark { 0.1 } else { 0.3 })))
                    .stroke(egui::Stroke::NONE)
            };
            let steps = side
                .depths
                .iter()
                .enumerate()
                .flat_map(|(depth, &count)| [-0.5, 0.5].map(|edge| [depth as f64 + edge, count.into()]));
            let outline = [[-0.5, 0.0]].into_iter().chain(steps).chain([[side.depths.len() as f64 - 0.5, 0.0]]);
            let bars = BarChart::new(name, side.depths.iter().enumerate().map(bar).collect());
            plot.bar_chart(bars.element_formatter(Box::new(move |bar, _| {
                format!("{name}\ndepth {}\nnodes {}", bar.argument, bar.value)
            })));
            plot.line(Line::new(name, outline.collect::<Vec<_>>()).color(colour(tint)).width(1.5).allow_hover(false));
        }
    });
}

/// A line with a dot at its latest point, which may be its only one.
fn line(plot: &mut PlotUi<'_>, name: &str, points: Vec<[f64; 2]>, tint: Colour) {
    plot.points(Points::new(name, Vec::from_iter(points.last().copied())).radius(2.2).color(colour(tint)));
    plot.line(Line::new(name, points).color(colour(tint)).width(1.4));
}

fn passes(live: &Live, side: usize) -> Passes<'_> {
    Passes::new(&live.session.sides[side].trace, &live.sides[side].replay)
}

fn depths(ui: &mut Ui, live: &Live, palette: &Palette) {
    let help = "How deep each pass of this search went, a rollout included. \
                A pass is placed at the work done by its end, so that the sides line up.";
    let unit = words::work_unit(live.sides[0].tree().pace);
    title(ui, &format!("Pass depth by {unit}"), help, side_keys(live, palette));
    let most = (0..live.sides.len()).map(|side| passes(live, side).planned_work).max().unwrap_or(0);
    plot(ui, unit, "depth", true).include_y(0.0).include_y(4.0).include_x(0.0).include_x(most.max(1)).show(
        ui,
        |plot| {
            for (side, name) in SIDE_NAMES.iter().enumerate().take(live.sides.len()) {
                line(plot, name, passes(live, side).depths(), palette.sides[side]);
            }
        },
    );
}

fn root_values(ui: &mut Ui, live: &Live, side: usize, palette: &Palette) -> Option<Cursor> {
    let (tree, passes) = (live.sides[side].tree(), passes(live, side));
    let moves = tree.children(0).enumerate().filter(|&(_, child)| !tree.is_avoided(child)).take(MOST_ACTIONS);
    let lines: Vec<_> =
        moves.map(|(index, child)| (palette.action(index), live.narrator(side).action_to(child), index)).collect();
    let help = "The value Q of each allowed move at the root, after each pass of this search. Click to go to a pass.";
    let keys = lines.iter().map(|(colour, name, _)| (*colour, name.clone()));
    title(ui, &format!("{}: Q by pass", SIDE_NAMES[side]), help, keys);
    let PlotResponse { inner, response, .. } =
        plot(ui, "pass", "Q", false).include_x(0.0).include_x(passes.planned.len().max(1) as f64).show(ui, |plot| {
            if passes.done.is_empty() {
                plot.set_plot_bounds_y(0.0..=1.0);
            } else {
                plot.set_auto_bounds(true);
            }
            for (tint, name, index) in &lines {
                line(plot, name, passes.root_values(*index), *tint);
            }
            plot.pointer_coordinate()
        });
    let number = inner.filter(|_| response.clicked())?.x.round().max(1.0) as usize;
    let pass = passes.planned.get(number - 1).or(passes.planned.last())?;
    Some(live.session.lockstep().at_position(&live.session.sides[side].trace, pass.end))
}
