//! A form made from the declarations of parameters.

use std::path::Path;

use egui::{Align, Button, ComboBox, DragValue, FontId, Layout, Response, RichText, TextEdit, Ui, vec2};
use plyscope_core::params::{Kind, Param, Value};
use plyscope_run::{network, registry::Form};
use plyscope_viewer::{theme, widgets};

/// How many parameters are shown above "More".
const FIRST_FEW: usize = 6;
/// A planner that has this parameter, for chance nodes, shows all parameters up to it.
const LAST_OF_CHANCE: &str = "alpha";
const LABEL_WIDTH: f32 = 118.0;

/// What the user did in a form.
pub enum Change {
    Set(&'static str, Value),
    PickFile(&'static str),
}

pub fn show(ui: &mut Ui, form: &Form) -> Option<Change> {
    let fields = form.params.iter().zip(form.spec.values().map(|(_, value)| value));
    let fields: Vec<_> = fields.filter(|(param, _)| !form.foreign.contains(&param.name)).collect();
    let few = fields.iter().position(|(param, _)| param.name == LAST_OF_CHANCE).map_or(FIRST_FEW, |last| last + 1);
    let (first, rest) = fields.split_at(if fields.len() > few + 2 { few } else { fields.len() });
    let rows = |ui: &mut Ui, fields: &[(&Param, &Value)]| {
        fields.iter().filter_map(|(param, value)| field(ui, param, value, form.idle.contains(&param.name))).last()
    };
    let change = rows(ui, first);
    if rest.is_empty() {
        return change;
    }
    let changed = rest.iter().filter(|(param, value)| param.default != **value).count();
    let title =
        format!("{} more{}", rest.len(), if changed > 0 { format!(", {changed} changed") } else { String::new() });
    let more = egui::CollapsingHeader::new(RichText::new(title).weak())
        .id_salt("more")
        .show_unindented(ui, |ui| rows(ui, rest));
    change.or(more.body_returned.flatten())
}

/// A label on the left, and a control that fills the rest.
pub fn row<T>(ui: &mut Ui, label: RichText, help: &str, control: impl FnOnce(&mut Ui) -> T) -> T {
    let contents = |ui: &mut Ui| {
        let (_, rect) =
            ui.allocate_space(vec2(LABEL_WIDTH.min(ui.available_width() * 0.5), ui.spacing().interact_size.y));
        widgets::cell(ui, rect, label, Align::Min, help);
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().combo_width = ui.available_width();
        control(ui)
    };
    ui.horizontal(contents).inner
}

/// A box for text that reports only when the user has finished with it.
pub fn text_box(ui: &mut Ui, text: &str, is_multiline: bool) -> Option<String> {
    let id = ui.next_auto_id();
    let mut draft = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| text.to_owned());
    let edit =
        if is_multiline { TextEdit::multiline(&mut draft).desired_rows(2) } else { TextEdit::singleline(&mut draft) };
    let response = ui.add(edit.desired_width(ui.available_width()));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft.clone()));
    } else {
        ui.data_mut(|data| data.remove::<String>(id));
    }
    let is_changed = response.lost_focus() && draft != text;
    if !is_multiline && !response.has_focus() {
        show_in_full(ui, response, text);
    }
    is_changed.then_some(draft)
}

/// Shows `text` on hover, if its control may be too narrow for it.
fn show_in_full(ui: &Ui, control: Response, text: &str) {
    let width = || widgets::text_width(ui, text.into(), FontId::proportional(theme::BODY));
    if control.hovered() && width() > control.rect.width() - 2.0 * ui.spacing().icon_width {
        control.on_hover_text(text);
    }
}

/// A [`row`] with a [`number_box`]. Returns whether the number changed.
pub fn number_row(ui: &mut Ui, label: &str, help: &str, drag: DragValue<'_>) -> bool {
    row(ui, label.into(), help, |ui| number_box(ui, drag))
}

pub fn number_box(ui: &mut Ui, drag: DragValue<'_>) -> bool {
    let size = vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.add_sized(size, drag.update_while_editing(false).clamp_existing_to_range(false)).changed()
}

pub fn field(ui: &mut Ui, param: &Param, value: &Value, is_idle: bool) -> Option<Change> {
    let label = match () {
        () if is_idle => RichText::new(param.name).weak(),
        () if *value != param.default => widgets::bold(ui, param.name),
        () => RichText::new(param.name),
    };
    let default = Some(param.default.to_string()).filter(|default| !default.is_empty()).unwrap_or("none".into());
    let idle = if is_idle { "\nIt has no effect with the other settings." } else { "" };
    let help = format!("{}\nIt takes {}. The default is {default}.{idle}", param.help, param.kind);
    row(ui, label, &help, |ui| {
        let scoped = |ui: &mut Ui| {
            if is_idle {
                // egui would fade it, which bevy_egui's blending turns into a dark patch on the light theme.
                let visuals = ui.visuals_mut();
                (visuals.disabled_alpha, visuals.override_text_color) = (1.0, visuals.weak_text_color);
                (visuals.widgets.inactive.weak_bg_fill, visuals.widgets.inactive.bg_fill) =
                    (visuals.faint_bg_color, visuals.faint_bg_color);
                ui.disable();
            }
            control(ui, param, value)
        };
        ui.push_id(param.name, scoped).inner
    })
}

fn control(ui: &mut Ui, param: &Param, value: &Value) -> Option<Change> {
    let new = match (&param.kind, value.clone()) {
        (Kind::Bool, Value::Bool(mut on)) => ui.checkbox(&mut on, "").changed().then_some(Value::Bool(on)),
        (&Kind::Int(min, max), Value::Int(mut count)) => {
            let speed = (count as f64 * 0.01).max(0.1);
            number_box(ui, DragValue::new(&mut count).range(min..=max).speed(speed)).then_some(Value::Int(count))
        }
        (&Kind::Float(min, max), Value::Float(mut number)) => {
            // A rate such as 0.00025 has to be dragged, and rounded, on its own scale.
            let least = if number > 0.0 && number < 0.01 {
                number * 0.01
            } else if max <= 1.0 {
                0.002
            } else {
                0.01
            };
            let speed = if max <= 1.0 { least } else { (number.abs() * 0.01).max(least) };
            let drag = DragValue::new(&mut number).range(min..=max).speed(speed);
            let drag = drag.custom_formatter(|number, _| number.to_string());
            number_box(ui, drag).then_some(Value::Float(number))
        }
        (Kind::Choice(choices), Value::Text(chosen)) => choice(ui, &chosen, choices.iter().copied()).map(Value::from),
        (Kind::ChoiceOrFile(choices), Value::Text(chosen)) => {
            const FILE: (&str, &str) = ("a file…", "A network's weights. The Train panel loads checkpoints too.");
            match choice(ui, &network::short_name(&chosen), choices.iter().copied().chain([FILE])) {
                Some(picked) if picked == FILE.0 => return Some(Change::PickFile(param.name)),
                picked => picked.map(Value::from),
            }
        }
        (Kind::File, Value::Text(path)) => return file(ui, param, &path),
        (_, value) => text_box(ui, &value.to_string(), false).map(Value::Text),
    };
    new.map(|value| Change::Set(param.name, value))
}

/// A drop-down list of names with their help.
pub fn choice(
    ui: &mut Ui,
    chosen: &str,
    choices: impl Iterator<Item = (&'static str, &'static str)>,
) -> Option<&'static str> {
    let list = |ui: &mut Ui| {
        choices.filter(|(name, help)| ui.selectable_label(*name == chosen, *name).on_hover_text(*help).clicked()).last()
    };
    let picked = ComboBox::from_id_salt("choice").selected_text(chosen).height(400.0).truncate().show_ui(ui, list);
    show_in_full(ui, picked.response, chosen);
    picked.inner.flatten().map(|(name, _)| name).filter(|name| *name != chosen)
}

fn file(ui: &mut Ui, param: &Param, path: &str) -> Option<Change> {
    let buttons = |ui: &mut Ui| {
        if param.default != path.into() && ui.button("×").on_hover_text("Go back to the default").clicked() {
            return Some(Change::Set(param.name, param.default.clone()));
        }
        let name = Path::new(path).file_name().map_or("Choose a file…".into(), |name| name.to_string_lossy());
        let button = ui.add(Button::new(name).truncate().min_size(vec2(ui.available_width(), 0.0)));
        let button = if path.is_empty() { button } else { button.on_hover_text(path) };
        button.clicked().then_some(Change::PickFile(param.name))
    };
    ui.with_layout(Layout::right_to_left(Align::Center), buttons).inner
}
