//! The scene's breakpoints, the form that builds one, and the nodes that conditions find.

use egui::{Align, Button, ComboBox, DragValue, Label, Layout, RichText, Ui};
use plyscope_analysis::{Breakpoint, Condition, Conditions, Encoded, describe, obstacle};
use plyscope_core::format;
use plyscope_draw::view::Framing;
use plyscope_store::SIDE_NAMES;

use crate::{
    Command, DebugCommand, Request, UiContext,
    paint::colour,
    state::sentence,
    widgets::{self, faint, section, side_letter},
};

const FIND_HELP: &str = "Light the nodes of the trees on show that meet all these conditions";

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let breakpoints = cx.source.breakpoints;
    ui.horizontal(|ui| {
        let is_armed = breakpoints.iter().any(|breakpoint| !breakpoint.off);
        cx.wire(ui.button("← Run back"), DebugCommand::RunBack);
        cx.wire(ui.add(Button::new("Run →").selected(is_armed)), DebugCommand::Run);
        if cx.viewer.is_running() && ui.button("Stop").clicked() {
            cx.send(DebugCommand::Stop);
        }
    });
    if breakpoints.is_empty() {
        ui.label(faint("Play and Run stop where a breakpoint holds. The timeline marks those points, and the scene keeps the breakpoints."));
    } else {
        widgets::key(ui, cx.palette.danger, "a hit, on the timeline");
    }
    for (index, breakpoint) in breakpoints.iter().enumerate() {
        ui.separator();
        ui.push_id(index, |ui| entry(ui, cx, index, breakpoint));
    }
    if let Some(trouble) = cx.viewer.probes.stops.as_ref().and_then(|stops| stops.trouble()) {
        ui.label(
            RichText::new(format!("Some hits cannot be found: {trouble}.")).small().color(colour(cx.palette.danger)),
        );
    }
    section(ui, "New breakpoint");
    form(ui, cx);
    found(ui, cx);
}

fn obstacles(ui: &mut Ui, cx: &UiContext<'_>, conditions: &[Condition]) {
    if let Some(cause) = conditions.iter().find_map(|condition| obstacle(condition, cx.source.sides)) {
        ui.label(RichText::new(format!("It cannot hold: {cause}.")).small().color(colour(cx.palette.danger)));
    }
}

fn find_button(ui: &mut Ui, cx: &UiContext<'_>, conditions: &Conditions, is_small: bool) {
    let button = if is_small { Button::new("Find").small() } else { Button::new("Find") };
    let is_sought = cx.view.sought.as_ref() == Some(conditions);
    if ui.add(button.selected(is_sought)).on_hover_text(FIND_HELP).clicked() {
        cx.send(DebugCommand::Find((!is_sought).then(|| conditions.clone())));
    }
}

fn entry(ui: &mut Ui, cx: &UiContext<'_>, index: usize, breakpoint: &Breakpoint) {
    let mut is_on = !breakpoint.off;
    if ui
        .checkbox(&mut is_on, format!("When {}", sentence(&breakpoint.when)))
        .on_hover_text(breakpoint.when.to_string())
        .changed()
    {
        let mut breakpoints = cx.source.breakpoints.to_vec();
        breakpoints[index].off = !is_on;
        cx.send(Request::SetBreakpoints(breakpoints));
    }
    ui.horizontal(|ui| {
        let tally = cx.viewer.probes.stops.as_ref().filter(|_| is_on).map(|stops| {
            let lockstep = cx.source.lockstep();
            let is_whole = lockstep.is_complete() && stops.frontier() == Some(lockstep.end());
            format!("{}{}", format::counted(stops.count(index), "hit"), if is_whole { "" } else { " so far" })
        });
        ui.label(faint(tally.unwrap_or("off".into())));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let is_dropped = ui.small_button("×").on_hover_text("Delete it").clicked();
            let is_edited = ui.small_button("Edit").on_hover_text("Take it back into the form").clicked();
            find_button(ui, cx, &breakpoint.when, true);
            if is_edited {
                cx.send(DebugCommand::SetDraft(breakpoint.when.0.clone()));
            }
            if is_dropped || is_edited {
                let others = cx.source.breakpoints.iter().filter(|&other| other != breakpoint);
                cx.send(Request::SetBreakpoints(others.cloned().collect()));
            }
        });
    });
    obstacles(ui, cx, &breakpoint.when.0);
}

/// What a kind of condition is called in the list of them.
fn kind_name(kind: &Condition, is_first: bool) -> String {
    match (kind, is_first) {
        (Condition::Bound(_), true) => {
            format!("{} crosses a bound", kind.word()).replace("visits crosses", "visits cross")
        }
        (Condition::Bound(_), false) => format!("a bound holds for its {}", kind.word()),
        (Condition::Node(_), true) => "a chosen node is visited".into(),
        (Condition::Node(_), false) => "it is a chosen node".into(),
        (Condition::Side(_), true) => "a side begins a search".into(),
        (Condition::Side(_), false) => "it is on a chosen side".into(),
        _ => describe(kind, is_first),
    }
}

/// Makes `condition` about what is selected.
fn aim(condition: &mut Condition, cx: &UiContext<'_>) {
    let active = cx.active();
    let slot = cx.viewer.inspected(cx.source).unwrap_or(0);
    match condition {
        Condition::Node(node) => *node = active.tree().nodes().get(slot).map_or(*node, |item| item.id),
        Condition::State(state) => *state = Encoded(active.tree().state(slot).unwrap_or(&active.model.state).into()),
        Condition::Side(side) => *side = active.index,
        _ => {}
    }
}

fn form(ui: &mut Ui, cx: &UiContext<'_>) {
    let mut draft = cx.viewer.draft.clone();
    draft.extend(draft.is_empty().then_some(Condition::Best));
    let mut dropped = None;
    for (index, condition) in draft.iter_mut().enumerate() {
        ui.horizontal(|ui| {
            ui.add_sized([32.0, 18.0], Label::new(faint(["when", "if", "and"][index.min(2)])));
            let width = ui.available_width() - if index > 0 { 28.0 } else { 0.0 };
            let list = ComboBox::from_id_salt(index)
                .selected_text(kind_name(condition, index == 0))
                .width(width)
                .height(400.0);
            ui.allocate_ui([width, 20.0].into(), |ui| {
                list.truncate().show_ui(ui, |ui| {
                    for mut kind in Condition::kinds() {
                        if ui.selectable_label(kind.word() == condition.word(), kind_name(&kind, index == 0)).clicked()
                        {
                            aim(&mut kind, cx);
                            *condition = kind;
                        }
                    }
                })
            });
            if index > 0 && ui.small_button("×").on_hover_text("Drop this condition").clicked() {
                dropped = Some(index);
            }
        });
        ui.push_id(index, |ui| parameters(ui, condition, cx));
    }
    dropped.into_iter().for_each(|index| _ = draft.remove(index));
    let conditions = Conditions(draft.clone());
    obstacles(ui, cx, &conditions.0);
    ui.horizontal(|ui| {
        if ui.add(Button::new("Add").selected(true)).clicked() {
            cx.send(cx.source.with_breakpoint(conditions.clone()));
            draft.truncate(1);
        }
        find_button(ui, cx, &conditions, false);
        if ui.button("+ condition").on_hover_text("One more that must hold for the same node").clicked() {
            draft.push(Condition::kinds()[6].clone());
        }
    });
    if draft != cx.viewer.draft {
        cx.send(DebugCommand::SetDraft(draft));
    }
}

fn parameters(ui: &mut Ui, condition: &mut Condition, cx: &UiContext<'_>) {
    if !matches!(condition, Condition::Bound(_) | Condition::Node(_) | Condition::State(_) | Condition::Side(_)) {
        return;
    }
    ui.horizontal(|ui| {
        ui.add_space(32.0 + ui.spacing().item_spacing.x);
        match condition {
            Condition::Bound(bound) => {
                ui.selectable_value(&mut bound.is_floor, true, "at least");
                ui.selectable_value(&mut bound.is_floor, false, "at most");
                let speed = (bound.limit.abs() * 0.01).max(0.02);
                ui.add(
                    DragValue::new(&mut bound.limit)
                        .range(-1e12..=1e12)
                        .speed(speed)
                        .custom_formatter(|limit, _| limit.to_string()),
                );
                return;
            }
            Condition::Side(side) => {
                return SIDE_NAMES
                    .iter()
                    .enumerate()
                    .for_each(|(index, name)| _ = ui.selectable_value(side, index, *name));
            }
            Condition::Node(node) => _ = ui.add(DragValue::new(&mut node.0).prefix("node ").speed(0.2)),
            _ => {}
        }
        if ui.button("Take the selected").on_hover_text("With none selected it is the node in the inspector").clicked()
        {
            aim(condition, cx);
        }
    });
}

fn found(ui: &mut Ui, cx: &UiContext<'_>) {
    let Some(sought) = &cx.view.sought else { return };
    section(ui, "Found");
    let held: Vec<_> = sought.0.iter().map(|condition| describe(condition, false)).collect();
    ui.label(faint(format!("A node is lit if {}.", held.join(" and "))));
    for (side, slots) in cx.viewer.probes.found.iter().enumerate() {
        ui.horizontal(|ui| {
            ui.label(side_letter(ui, side, cx.palette));
            ui.label(format::counted(slots.len(), "node"));
            let selected = cx.selected_in(side);
            let before = slots.iter().rfind(|&&slot| Some(slot) < selected);
            let after = slots.iter().find(|&&slot| Some(slot) > selected);
            for (name, slot) in [("Previous", before.or(slots.last())), ("Next", after.or(slots.first()))] {
                if slot.is_some() && ui.small_button(name).on_hover_text("Select it, and bring it into view").clicked()
                {
                    cx.select(side, slot.copied());
                    cx.send(Command::SetCamera(side, Framing::Follow, None));
                }
            }
        });
    }
    if ui.button("Clear").clicked() {
        cx.send(DebugCommand::Find(None));
    }
}
