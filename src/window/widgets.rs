//! Small pieces that several panels use.

use egui::{
    Align, Align2, FontId, Label, Layout, Rect, Response, RichText, Sense, Shape, Stroke, Ui, UiBuilder, Vec2, pos2,
    vec2,
};
use plyscope_figure::{Colour, Drawing, Palette, tree::LegendEntry};

use super::{paint, theme};

pub use plyscope_figure::SIDE_NAMES;

pub fn bold(ui: &Ui, text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::bold(ui.ctx(), theme::BODY))
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(theme::bold(ui.ctx(), theme::HEADING)));
}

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
pub fn swatch(ui: &mut Ui, size: Vec2, draw: impl FnOnce(plyscope_figure::Rect) -> Drawing) -> Response {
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

/// Cuts a row into columns of these widths, after a first one that takes the rest.
pub fn columns<const N: usize>(row: Rect, widths: [f32; N]) -> (Rect, [Rect; N]) {
    let mut left = row.right() - widths.iter().sum::<f32>();
    let first = row.with_max_x(left.max(row.left()));
    (
        first,
        widths.map(|width| {
            left += width;
            Rect::from_x_y_ranges(left - width..=left, row.y_range())
        }),
    )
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

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Play,
    Pause,
    Forward,
    Back,
    End,
    Start,
}

/// A transport button. Its icon is drawn, so that it does not depend on a font.
pub fn icon_button(ui: &mut Ui, icon: Icon) -> Response {
    let is_main = matches!(icon, Icon::Play | Icon::Pause);
    let response =
        ui.add(egui::Button::new("").min_size(vec2(if is_main { 40.0 } else { 28.0 }, 28.0)).selected(is_main));
    let (ink, centre) = (ui.visuals().text_color(), response.rect.center());
    let way = if matches!(icon, Icon::Back | Icon::Start) { -1.0 } else { 1.0 };
    let at = |x: f32, y: f32| pos2(centre.x + x * way, centre.y + y);
    let triangle = |x: f32, size: f32| {
        Shape::convex_polygon(vec![at(x, -size), at(x + size * 1.6, 0.0), at(x, size)], ink, Stroke::NONE)
    };
    let bar = |x: f32, width: f32, size: f32| {
        Shape::rect_filled(Rect::from_two_pos(at(x, -size), at(x + width, size)), 0.5, ink)
    };
    ui.painter().extend(match icon {
        Icon::Play => vec![triangle(-4.0, 6.5)],
        Icon::Pause => vec![bar(-5.0, 3.5, 6.0), bar(1.5, 3.5, 6.0)],
        Icon::Forward | Icon::Back => {
            vec![Shape::line(vec![at(-2.5, -5.0), at(2.5, 0.0), at(-2.5, 5.0)], Stroke::new(2.0, ink))]
        }
        Icon::End | Icon::Start => vec![triangle(-5.0, 5.0), bar(3.0, 2.0, 5.0)],
    });
    response
}
