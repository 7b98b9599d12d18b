//! Small pieces that several panes use.

mod table;

use egui::{
    Align, Align2, FontId, Label, Layout, Rect, Response, RichText, Sense, Stroke, Ui, UiBuilder, Vec2, pos2, vec2,
};
use plyscope_draw::{Colour, Drawing, Palette, chart::Chart, tree::LegendEntry};
use plyscope_store::SIDE_NAMES;
pub(crate) use table::table;

use crate::{paint, theme};

/// Text in the heavier weight.
pub fn bold(ui: &Ui, text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::bold(ui.ctx(), theme::BODY))
}

/// A large title.
pub fn heading(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(theme::bold(ui.ctx(), theme::HEADING)));
}

/// Text for a note.
pub fn faint(text: impl Into<String>) -> RichText {
    RichText::new(text).small().weak()
}

/// The width of `text` on one line.
pub fn text_width(ui: &Ui, text: String, font: FontId) -> f32 {
    ui.painter().layout_no_wrap(text, font, egui::Color32::PLACEHOLDER).size().x
}

/// The factor that the wheel or a pinch asks for in this frame.
pub fn wheel_zoom(ui: &Ui) -> f32 {
    ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 260.0).exp())
}

/// A small picture in the flow of the layout.
pub fn swatch(ui: &mut Ui, size: Vec2, draw: impl FnOnce(plyscope_draw::Rect) -> Drawing) -> Response {
    let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
    paint::drawing(ui.painter(), &draw(paint::rect(rect)));
    response
}

/// A sample with its name, which stay on one line.
pub fn legend_entry(ui: &mut Ui, entry: &LegendEntry, palette: &Palette) {
    ui.add_space(4.0);
    if ui.available_size_before_wrap().x < 24.0 + 6.0 * entry.name.len() as f32 {
        ui.end_row();
    }
    let sample = swatch(ui, vec2(16.0, 14.0), |rect| entry.sample(rect, palette));
    (sample | ui.label(faint(entry.name))).on_hover_text(entry.help);
}

/// The places of so many plots: in a row, in a column or in pairs, as suits `area`.
pub fn grid(area: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let across = if area.aspect_ratio() > 2.4 { count } else { 1 + usize::from(area.aspect_ratio() > 0.9) };
    let size = area.size() / vec2(across as f32, count.div_ceil(across) as f32);
    (0..count).map(move |index| {
        Rect::from_min_size(area.min + size * vec2((index % across) as f32, (index / across) as f32), size)
    })
}

/// A dash of colour with its meaning.
pub fn key(ui: &mut Ui, colour: Colour, meaning: &str) {
    let text =
        ui.painter().layout_no_wrap(meaning.into(), FontId::proportional(theme::SMALL), ui.visuals().weak_text_color());
    let (rect, _) = ui.allocate_exact_size(text.size() + vec2(14.0, 0.0), Sense::hover());
    ui.painter().rect_filled(
        Rect::from_min_size(rect.left_center() - vec2(0.0, 1.5), vec2(9.0, 3.0)),
        1.0,
        paint::colour(colour),
    );
    ui.painter().galley(rect.min + vec2(12.0, 0.0), text, ui.visuals().weak_text_color());
}

/// A child that fills `rect` and cannot spill out of it.
pub fn within(ui: &mut Ui, rect: Rect, salt: &str, layout: Layout) -> Ui {
    let mut child = ui.new_child(UiBuilder::new().id_salt(salt).max_rect(rect).layout(layout));
    child.shrink_clip_rect(rect.expand(1.0));
    child
}

/// Text in one cell of a table, which explains itself on hover.
pub fn cell(ui: &mut Ui, rect: Rect, text: RichText, align: Align, help: &str) {
    let layout =
        if align == Align::Min { Layout::left_to_right(Align::Center) } else { Layout::right_to_left(Align::Center) };
    let label = ui.new_child(UiBuilder::new().max_rect(rect).layout(layout)).add(Label::new(text).truncate());
    if !help.is_empty() {
        label.on_hover_text(help);
    }
}

/// The same as [`split_row`], for a fixed number of columns.
pub fn columns<const N: usize>(row: Rect, widths: [f32; N]) -> (Rect, [Rect; N]) {
    let (first, rest) = split_row(row, &widths);
    (first, std::array::from_fn(|index| rest[index]))
}

/// Cuts a row into columns of these widths, after a first one that takes the rest.
pub fn split_row(row: Rect, widths: &[f32]) -> (Rect, Vec<Rect>) {
    let mut left = row.right() - widths.iter().sum::<f32>();
    let first = row.with_max_x(left.max(row.left()));
    let next = |width: &f32| {
        left += width;
        Rect::from_x_y_ranges(left - width..=left, row.y_range())
    };
    (first, widths.iter().map(next).collect())
}

/// Faint text in the middle of `rect`, for a panel that has nothing to show.
pub fn placeholder(ui: &Ui, rect: Rect, text: &str) {
    ui.painter().text(
        rect.center(),
        Align2::CENTER_CENTER,
        text,
        FontId::proportional(theme::BODY),
        ui.visuals().weak_text_color(),
    );
}

/// A side's letter, in its colour.
pub fn side_letter(ui: &Ui, side: usize, palette: &Palette) -> RichText {
    bold(ui, SIDE_NAMES[side]).color(paint::colour(palette.sides[side]))
}

/// A rule, and the title of what follows.
pub fn section(ui: &mut Ui, title: &str) {
    ui.separator();
    ui.label(bold(ui, title));
}

/// Draws `chart` in `rect`, and gives the x that was clicked on.
pub fn chart(ui: &mut Ui, rect: Rect, chart: &Chart, is_clickable: bool, palette: &Palette) -> Option<f64> {
    let area = paint::rect(rect.with_max_x(rect.right() - 8.0));
    paint::drawing(ui.painter(), &chart.draw(area, palette));
    let sense = if is_clickable { Sense::click() } else { Sense::hover() };
    let response = ui.new_child(UiBuilder::new().max_rect(rect)).allocate_rect(rect, sense);
    let pointer = paint::point(response.hover_pos()?);
    let clicked = chart.x_at(area, pointer).filter(|_| response.clicked());
    if let Some((at, text)) = chart.nearest(area, pointer) {
        ui.painter().circle_stroke(pos2(at.x as f32, at.y as f32), 4.0, Stroke::new(1.5, paint::colour(palette.ink)));
        response.on_hover_text_at_pointer(text);
    } else {
        response.on_hover_text_at_pointer(format!(
            "{}{}",
            chart.help,
            if is_clickable { " Click to go there." } else { "" }
        ));
    }
    clicked
}
