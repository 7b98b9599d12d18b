//! The plots: nodes by depth, depth by pass, and each side's root values by pass.

use egui::{Align, Label, Layout, Rect, Ui, vec2};
use egui_plot::{Bar, BarChart, GridInput, GridMark, HoverPosition, Line, Plot, PlotBounds, PlotUi, Points};
use plyscope_figure::{
    Palette, Point,
    plots::{Chart, Series, ticks},
    words,
};
use plyscope_lab::Cursor;

use crate::window::{
    bench::Live,
    paint::colour,
    theme::{PADDING, SMALL},
    widgets,
};

/// Draws the plots, and gives the pass that was clicked on.
pub fn show(ui: &mut Ui, live: &Live, palette: &Palette) -> Option<Cursor> {
    let (area, subjects) = (ui.max_rect().shrink2(vec2(PADDING.into(), 4.0)), live.subjects());
    let charts = Chart::all(&subjects, palette);
    let mut clicked = None;
    for (index, (shown, rect)) in charts.iter().zip(widgets::grid(area, charts.len())).enumerate() {
        // The last charts are by pass, one for each side.
        let by_pass = (index + subjects.len()).checked_sub(charts.len()).map(|side| &subjects[side]);
        if let Some((x, subject)) = chart(ui, rect, shown, by_pass.is_some(), palette).zip(by_pass) {
            let passes = subject.passes().1;
            let pass = passes.get(x.round().max(1.0) as usize - 1).or(passes.last());
            clicked = pass.map(|pass| live.session.lockstep().at_position(&subject.side.trace, pass.end));
        }
    }
    clicked
}

/// Draws one chart in `rect`, and gives the x that was clicked on.
pub fn chart(ui: &mut Ui, rect: Rect, chart: &Chart, is_clickable: bool, palette: &Palette) -> Option<f64> {
    let salt = format!("{}{:?}", chart.help, chart.title.split_once(':').map(|(side, _)| side));
    let ui = &mut widgets::within(ui, rect.with_max_x(rect.right() - 8.0), &salt, Layout::top_down(Align::Min));
    ui.set_clip_rect(rect.expand(2.0).intersect(ui.clip_rect().expand2(vec2(8.0, 1.0))));
    ui.spacing_mut().item_spacing = vec2(4.0, 0.0);
    ui.spacing_mut().interact_size.y = 15.0;
    ui.style_mut().text_styles.insert(egui::TextStyle::Body, egui::FontId::proportional(SMALL));
    let series = chart.drawn();
    ui.horizontal_wrapped(|ui| {
        let help = format!("{}{}", chart.help, if is_clickable { " Click to go there." } else { "" });
        ui.add(Label::new(widgets::bold(ui, &chart.title).size(SMALL)).truncate()).on_hover_text(help);
        ui.add_space(3.0);
        series.iter().for_each(|series| widgets::key(ui, series.colour, &series.name));
    });
    let marks = |count: f32, is_whole: bool| {
        move |input: GridInput| {
            let (step_size, values) = ticks(input.bounds.0..=input.bounds.1, count.into(), is_whole);
            // egui_plot fades marks by their step, so they claim a large one.
            values.into_iter().map(|value| GridMark { value, step_size: step_size * 20.0 }).collect()
        }
    };
    let label = |hover: &HoverPosition<'_>| {
        let HoverPosition::NearDataPoint { plot_name, position, .. } = hover else { return None };
        Some(format!(
            "{plot_name}\n{} {}\n{} {}",
            chart.x,
            words::short_number(position.x),
            chart.y,
            words::short_number(position.y)
        ))
    };
    let shown = Plot::new(ui.id())
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .min_size(vec2(32.0, 24.0))
        .y_axis_min_width(26.0)
        .show_grid([false, true])
        .grid_color(colour(palette.rule))
        .x_grid_spacer(marks(ui.available_width() / 50.0, true))
        .y_grid_spacer(marks((ui.available_height() / 30.0).max(3.5), chart.is_whole))
        .x_axis_formatter(|mark, _| words::short_number(mark.value))
        .y_axis_formatter(|mark, _| words::short_number(mark.value))
        .label_formatter(label)
        .show(ui, |plot| {
            let bounds = chart.bounds(&series);
            plot.set_plot_bounds(PlotBounds::from_min_max([bounds.x0, bounds.y0], [bounds.x1, bounds.y1]));
            series.iter().for_each(|series| {
                if chart.is_histogram { bars(plot, series, [chart.x, chart.y], palette) } else { line(plot, series) }
            });
            plot.pointer_coordinate()
        });
    shown.inner.filter(|_| shown.response.clicked()).map(|at| at.x)
}

fn pairs(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().map(|point| [point.x, point.y]).collect()
}

fn bars(plot: &mut PlotUi<'_>, series: &Series, [x, y]: [&'static str; 2], palette: &Palette) {
    let (name, fill) = (series.name.clone(), colour(series.colour.faded(if palette.is_dark { 0.1 } else { 0.3 })));
    let bars = series.points.iter().map(|top| Bar::new(top.x, top.y).width(1.0).fill(fill).stroke(egui::Stroke::NONE));
    let label =
        move |bar: &Bar, _: &BarChart| format!("{name}\n{x} {}\n{y} {}", bar.argument, words::short_number(bar.value));
    plot.bar_chart(BarChart::new(&series.name, bars.collect()).element_formatter(Box::new(label)));
    plot.line(
        Line::new(&series.name, pairs(&series.outline())).color(colour(series.colour)).width(1.5).allow_hover(false),
    );
}

/// A line with a dot at its latest point, which may be its only one.
fn line(plot: &mut PlotUi<'_>, series: &Series) {
    let last = pairs(series.points.last_chunk::<1>().map_or(&[], |last| last));
    plot.points(Points::new(&series.name, last).radius(2.2).color(colour(series.colour)));
    plot.line(Line::new(&series.name, pairs(&series.points)).color(colour(series.colour)).width(1.4));
}
