//! The bar above a tree: the way back from the node in focus, the form, a search field and the filters.

use egui::{
    Align, Button, DragValue, Label, Layout, RichText, Ui,
    containers::menu::{MenuButton, MenuConfig},
    vec2,
};
use plyscope_draw::{
    Subject, font,
    tree::Pruning,
    view::{Framing, Pane, TreeForm},
};

use crate::{Command, TreeCommand, UiContext, widgets::faint};

const FORMS: [(TreeForm, &str); 3] =
    [(TreeForm::Icicle, "Icicle"), (TreeForm::Outline, "Outline"), (TreeForm::Tree, "Tree")];
/// The room that one move of the breadcrumbs may take.
const CRUMB_WIDTH: f32 = 64.0;
/// A narrower bar has its camera buttons in the menu.
const FULL_WIDTH: f32 = 420.0;

fn button(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).small())
}

/// Fills `ui` from the right.
pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let side = subject.index;
    let shown = &cx.view.sides[side];
    let is_roomy = ui.available_width() >= FULL_WIDTH;
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.spacing_mut().button_padding = vec2(5.0, 1.0);
    ui.spacing_mut().interact_size.y = 17.0;
    let Pruning { top_moves, max_depth, min_visits, .. } = shown.pruning;
    let is_filtered = top_moves.is_some() || max_depth.is_some() || min_visits > 0;
    let stay_open = MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::from_button(button(if is_filtered { "Filtered" } else { "Filter" })).config(stay_open).ui(ui, |ui| {
        find(ui, cx, subject);
        ui.separator();
        filters(ui, cx, side);
        if !is_roomy {
            ui.horizontal(|ui| camera_buttons(ui, cx, side));
        }
    });
    if is_roomy {
        camera_buttons(ui, cx, side);
    }
    ui.add_space(6.0);
    for (form, name) in FORMS {
        if cx.with_hint(ui.add(button(name).selected(shown.form == form)), &TreeCommand::NextForm.into()).clicked() {
            cx.send(Command::SetForm(side, form));
        }
    }
    if !subject.tree().nodes().is_empty() {
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| breadcrumbs(ui, cx, subject));
    }
}

fn camera_buttons(ui: &mut Ui, cx: &UiContext<'_>, side: usize) {
    let shown = &cx.view.sides[side];
    let fill = ui.add(button("Fill").selected(cx.view.maximised.is_some()));
    if cx.with_hint(fill, &Command::Maximise(None)).clicked() {
        cx.send(Command::Maximise(Some(Pane::Side(side))));
    }
    for (framing, name) in
        [(Framing::Follow, "Follow"), (Framing::Fit, "Fit")].into_iter().filter(|_| shown.form == TreeForm::Tree)
    {
        if cx
            .with_hint(ui.add(button(name).selected(shown.framing == framing)), &TreeCommand::Frame(framing).into())
            .clicked()
        {
            cx.send(Command::SetCamera(side, framing, None));
        }
    }
}

fn find(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let id = ui.id().with("find");
    let (mut query, mut has_failed): (String, bool) = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = ui.add(egui::TextEdit::singleline(&mut query).hint_text("Find a move, text, or path: up, left"));
    has_failed &= !field.changed();
    if field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) {
        let found = subject.find(&query, cx.selected_in(subject.index).unwrap_or(0));
        has_failed = found.is_none();
        if found.is_some() {
            cx.select(subject.index, found);
        }
        field.request_focus();
    }
    ui.label(faint(if has_failed { "No node matches." } else { "Enter selects the next match." }));
    ui.data_mut(|data| data.insert_temp(id, (query, has_failed)));
}

fn filters(ui: &mut Ui, cx: &UiContext<'_>, side: usize) {
    let before = &cx.view.sides[side].pruning;
    let mut limits = [before.top_moves.unwrap_or(0) as u64, before.min_visits, before.max_depth.unwrap_or(0).into()];
    egui::Grid::new("filters").show(ui, |ui| {
        for (limit, name) in
            limits.iter_mut().zip(["Most visited moves of each node", "Fewest visits", "Levels below the focus"])
        {
            ui.label(name);
            let off = |limit: f64, _| if limit == 0.0 { "off".into() } else { limit.to_string() };
            ui.add(DragValue::new(limit).range(0..=1_000_000_000).speed(0.1).custom_formatter(off));
            ui.end_row();
        }
    });
    ui.horizontal(|ui| {
        if ui.button("Top 3").clicked() {
            limits[0] = 3;
        }
        if ui.button("Show all").clicked() {
            limits = [0; 3];
        }
    });
    let [top_moves, min_visits, max_depth] = limits;
    let top_moves = (top_moves > 0).then_some(top_moves as usize);
    let after =
        Pruning { top_moves, min_visits, max_depth: (max_depth > 0).then_some(max_depth as u32), ..before.clone() };
    if after != *before {
        cx.send(Command::SetPruning(side, Box::new(after)));
    }
}

/// Shows only the subtree of the node in `slot`.
pub(super) fn focus(cx: &UiContext<'_>, subject: Subject<'_>, slot: usize) {
    let focus = (slot > 0).then(|| subject.tree().nodes()[slot].id);
    cx.send(Command::SetPruning(
        subject.index,
        Box::new(Pruning { focus, ..cx.view.sides[subject.index].pruning.clone() }),
    ));
}

fn breadcrumbs(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let tree = subject.tree();
    let top = cx.view.sides[subject.index].pruning.top(tree);
    let selected = cx.selected_in(subject.index).filter(|&slot| slot != top);
    if let Some(slot) = selected
        && cx.with_hint(ui.add(button("Focus")), &TreeCommand::Focus.into()).clicked()
    {
        focus(cx, subject, slot);
    }
    if top == 0 {
        return;
    }
    // The root, and as many of the last moves as fit.
    let path = tree.path_to(top);
    let room = ((ui.available_width() - 50.0) / (CRUMB_WIDTH + 18.0)) as usize;
    let first = path.len().saturating_sub(room).max(1);
    for (index, &slot) in path.iter().enumerate().filter(|&(index, _)| index == 0 || index >= first) {
        if index > 0 {
            ui.add(Label::new(faint(if index == first && first > 1 { "› … ›" } else { "›" })));
        }
        let name = font::fitted(&subject.short_name(slot), 11.0, false, CRUMB_WIDTH.into());
        if ui
            .link(RichText::new(name).small())
            .on_hover_text(cx.with_keys("Focus on this node", TreeCommand::FocusParent))
            .clicked()
        {
            focus(cx, subject, slot);
        }
    }
}
