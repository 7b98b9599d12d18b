//! Draws the pane of a planner family with egui.

use egui::{
    Align, Button, ComboBox, CursorIcon, DragValue, Label, Layout, Response, RichText, Sense, Slider, Ui, vec2,
};
use plyscope_draw::{
    Drawing, Rect,
    chart::Chart,
    panel::{Control, Hover, Panel, PanelChange, PanelUi, TextStyle},
    tree::{LegendEntry, Spot},
};

use crate::{
    Command, UiContext, paint,
    theme::PADDING,
    widgets::{self, faint},
};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, panel: &dyn Panel, pane_height: f32) {
    ui.spacing_mut().item_spacing.y = 3.0;
    let bottom = ui.cursor().top() + pane_height - 2.0 * f32::from(PADDING);
    panel.show(&cx.panel_context(), &mut Painter { ui, cx, name: panel.name(), bottom, picture: None });
}

struct Painter<'a> {
    ui: &'a mut Ui,
    cx: &'a UiContext<'a>,
    name: &'static str,
    /// Where the pane ends before it is scrolled.
    bottom: f32,
    picture: Option<Response>,
}

impl PanelUi for Painter<'_> {
    fn room(&self) -> Rect {
        let top_left = paint::point(self.ui.cursor().min);
        Rect::new(top_left.x, top_left.y, top_left.x + f64::from(self.ui.available_width()), self.bottom.into())
    }

    fn header(&mut self, slot: usize) {
        super::node_header(self.ui, self.cx, slot);
    }

    fn text(&mut self, text: &str, style: TextStyle) {
        let label = match style {
            TextStyle::Note => Label::new(faint(text)).wrap(),
            TextStyle::NoteLine => Label::new(faint(text)).truncate(),
            TextStyle::Sentence => Label::new(RichText::new(text).size(12.0)).wrap(),
            TextStyle::SentenceLine => Label::new(RichText::new(text).size(12.0)).truncate(),
            TextStyle::Heading => Label::new(widgets::bold(self.ui, text)).truncate(),
        };
        self.ui.add(label);
    }

    fn controls(&mut self, controls: Vec<Control>) {
        self.ui.horizontal(|ui| {
            for one in controls {
                control(ui, self.cx, self.name, one);
            }
        });
    }

    fn status(&mut self, text: &str, height: f64, buttons: Vec<Control>) {
        let (_, rect) = self.ui.allocate_space(vec2(self.ui.available_width(), height as f32));
        let (left, right) = rect.split_left_right_at_x(rect.right() - 28.0 * buttons.len() as f32);
        widgets::within(self.ui, left, "status", Layout::left_to_right(Align::Center))
            .add(Label::new(RichText::new(text).size(12.0)).wrap());
        let ui = &mut widgets::within(self.ui, right, "buttons", Layout::right_to_left(Align::Center));
        ui.spacing_mut().item_spacing.x = 3.0;
        for button in buttons.into_iter().rev() {
            control(ui, self.cx, self.name, button);
        }
    }

    fn legend(&mut self, entries: &[&LegendEntry]) {
        self.ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().interact_size.y = 15.0;
            for entry in entries {
                widgets::legend_entry(ui, entry, self.cx.palette);
            }
        });
    }

    fn chart(&mut self, chart: &Chart, height: f64) {
        let (_, rect) = self.ui.allocate_space(vec2(self.ui.available_width(), height as f32));
        widgets::chart(self.ui, rect, chart, false, self.cx.palette);
    }

    fn picture(&mut self, rect: Rect, drawing: &Drawing) -> Option<Hover> {
        let rect = paint::rect_to_screen(rect);
        let response = self.picture.insert(self.ui.allocate_rect(rect, Sense::click_and_drag()));
        paint::drawing(&self.ui.painter_at(rect.expand(3.0)), drawing);
        let at = paint::point(response.hover_pos()?);
        Some(Hover { at, is_down: response.is_pointer_button_down_on(), is_clicked: response.clicked() })
    }

    fn tooltip(&mut self, text: &str) {
        if let Some(picture) = self.picture.take().filter(|_| !text.is_empty()) {
            picture.on_hover_text_at_pointer(text);
        }
    }

    fn point_at(&mut self, slot: usize) {
        self.ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        self.cx.point_at(self.cx.view.active, Spot::Node(slot));
    }

    fn change(&mut self, change: PanelChange) {
        // A panel may ask for the same in every frame, which must not keep the window awake.
        if !matches!(change, PanelChange::SetOption(name, value) if self.cx.view.options.get(name) == value.as_ref()) {
            self.cx.send(Command::of_panel(change, self.cx.active()));
        }
    }
}

fn control(ui: &mut Ui, cx: &UiContext<'_>, panel: &'static str, control: Control) {
    let set = |option, is_changed: bool, value: f64| {
        if is_changed {
            cx.send(Command::SetOption(option, Some(value)));
        }
    };
    match control {
        Control::Note(text) => _ = ui.add(Label::new(faint(text)).wrap()),
        Control::Button { label, action, is_on } => {
            cx.wire(ui.add(Button::new(label).selected(is_on)), Command::Panel(panel, action))
        }
        Control::Choice { option, mut value, names } => {
            let list = ComboBox::from_id_salt(option).show_index(ui, &mut value, names.len(), |index| names[index]);
            set(option, list.changed(), value as f64);
        }
        Control::Index { option, mut value, names } => {
            let parse = |text: &str| {
                let named = names.iter().position(|name| name == text.trim());
                named
                    .map(|index| index as f64)
                    .or_else(|| text.trim_start_matches(char::is_alphabetic).trim().parse().ok())
            };
            let drag =
                DragValue::new(&mut value).range(0..=names.len().saturating_sub(1)).speed(0.05).custom_parser(parse);
            let drag = ui.add(drag.custom_formatter(|index, _| names.get(index as usize).cloned().unwrap_or_default()));
            set(option, drag.on_hover_text("Drag, or click and type its name or number").changed(), value as f64);
        }
        Control::Number { option, mut value, range, speed, prefix } => {
            let drag = ui.add(DragValue::new(&mut value).range(range).speed(speed).prefix(prefix));
            set(option, drag.changed(), value);
        }
        Control::Slider { option, mut value, range, label, action } => {
            let (_, rect) = ui.allocate_space(vec2(60.0, 18.0));
            widgets::cell(ui, rect, faint(label), Align::Min, "");
            ui.spacing_mut().slider_width = (ui.available_width() - 130.0).max(60.0);
            let slider =
                cx.with_hint(ui.add(Slider::new(&mut value, range).show_value(false)), &Command::Panel(panel, action));
            // The arrow keys go on stepping through time.
            slider.surrender_focus();
            ui.label(value.to_string());
            set(option, slider.changed(), value.into());
        }
    }
}
