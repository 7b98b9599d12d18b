//! The scene's breakpoints, the form that builds one, and the nodes that conditions find.

use egui::{Align, Button, ComboBox, DragValue, Label, Layout, RichText, Ui};
use plyscope_debug::{describe, obstacle};
use plyscope_figure::{SIDE_NAMES, words};
use plyscope_lab::{Breakpoint, Condition, Conditions, Encoded};

use super::section;
use crate::window::{
    bench::{Debug, Framing, Live, sentence},
    commands::Command,
    paint::colour,
    shell::Desk,
    widgets::{self, faint},
};

const FIND_HELP: &str = "Light the nodes of the trees on show that meet all these conditions";

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let breakpoints = desk.bench.scene().breakpoints.clone();
    ui.horizontal(|ui| {
        let is_armed = breakpoints.iter().any(|own| !own.off);
        desk.wire(ui.button("← Run back"), Command::Debug(Debug::RunBack));
        desk.wire(ui.add(Button::new("Run →").selected(is_armed)), Command::Debug(Debug::Run));
        if desk.bench.debugger.is_running() && ui.button("Stop").clicked() {
            desk.bench.debugger.cancel();
        }
    });
    if breakpoints.is_empty() {
        ui.label(faint("Play and Run stop where a breakpoint holds. The timeline marks those points, and the scene keeps the breakpoints."));
    } else {
        widgets::key(ui, desk.palette.danger, "a hit, on the timeline");
    }
    for (index, breakpoint) in breakpoints.iter().enumerate() {
        ui.separator();
        ui.push_id(index, |ui| entry(ui, desk, index, breakpoint));
    }
    if let Some(trouble) = desk.bench.live.as_ref().and_then(|live| live.probes.stops.as_ref()?.trouble()) {
        ui.label(
            RichText::new(format!("Some hits cannot be found: {trouble}.")).small().color(colour(desk.palette.danger)),
        );
    }
    section(ui, "New breakpoint");
    form(ui, desk);
    found(ui, desk);
}

fn obstacles(ui: &mut Ui, desk: &Desk<'_>, conditions: &[Condition]) {
    let sides = desk.bench.live.as_ref().map_or(&[][..], |live| &live.session.sides);
    if let Some(cause) = conditions.iter().find_map(|condition| obstacle(condition, sides)) {
        ui.label(RichText::new(format!("It cannot hold: {cause}.")).small().color(colour(desk.palette.danger)));
    }
}

fn find_button(ui: &mut Ui, desk: &mut Desk<'_>, conditions: &Conditions, is_small: bool) {
    let (sought, button) =
        (&mut desk.bench.debugger.sought, if is_small { Button::new("Find").small() } else { Button::new("Find") });
    let is_sought = sought.as_ref() == Some(conditions);
    if ui.add(button.selected(is_sought)).on_hover_text(FIND_HELP).clicked() {
        *sought = (!is_sought).then(|| conditions.clone());
        ui.ctx().request_repaint();
    }
}

fn entry(ui: &mut Ui, desk: &mut Desk<'_>, index: usize, breakpoint: &Breakpoint) {
    let mut is_on = !breakpoint.off;
    if ui
        .checkbox(&mut is_on, format!("When {}", sentence(&breakpoint.when)))
        .on_hover_text(breakpoint.when.to_string())
        .changed()
    {
        desk.bench.edit(|scene| scene.breakpoints[index].off = !is_on);
    }
    ui.horizontal(|ui| {
        let tally = desk.bench.live.as_ref().filter(|_| is_on).and_then(|live| {
            let (stops, lockstep) = (live.probes.stops.as_ref()?, live.session.lockstep());
            let is_whole = lockstep.is_complete() && stops.frontier() == Some(lockstep.end());
            Some(format!("{}{}", words::counted(stops.count(index), "hit"), if is_whole { "" } else { " so far" }))
        });
        ui.label(faint(tally.unwrap_or("off".into())));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let is_dropped = ui.small_button("×").on_hover_text("Delete it").clicked();
            let is_edited = ui.small_button("Edit").on_hover_text("Take it back into the form").clicked();
            find_button(ui, desk, &breakpoint.when, true);
            if is_edited {
                desk.bench.debugger.draft.clone_from(&breakpoint.when.0);
            }
            if is_dropped || is_edited {
                desk.bench.edit(|scene| scene.breakpoints.retain(|own| own != breakpoint));
            }
        });
    });
    obstacles(ui, desk, &breakpoint.when.0);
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
fn aim(condition: &mut Condition, live: &Live) {
    let (view, slot) = (&live.sides[live.active], live.inspected().unwrap_or(0));
    match condition {
        Condition::Node(node) => *node = view.tree().nodes().get(slot).map_or(*node, |own| own.id),
        Condition::State(state) => *state = Encoded(view.tree().state(slot).unwrap_or(&view.scenery.state).into()),
        Condition::Side(side) => *side = live.active,
        _ => {}
    }
}

fn form(ui: &mut Ui, desk: &mut Desk<'_>) {
    let (Some(live), draft) = (&desk.bench.live, &mut desk.bench.debugger.draft) else { return };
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
                            aim(&mut kind, live);
                            *condition = kind;
                        }
                    }
                })
            });
            if index > 0 && ui.small_button("×").on_hover_text("Drop this condition").clicked() {
                dropped = Some(index);
            }
        });
        ui.push_id(index, |ui| parameters(ui, condition, live));
    }
    dropped.into_iter().for_each(|index| _ = draft.remove(index));
    let conditions = Conditions(draft.clone());
    obstacles(ui, desk, &conditions.0);
    ui.horizontal(|ui| {
        if ui.add(Button::new("Add").selected(true)).clicked() {
            desk.bench.add_breakpoint(conditions.clone());
            desk.bench.debugger.draft.truncate(1);
        }
        find_button(ui, desk, &conditions, false);
        if ui.button("+ condition").on_hover_text("One more that must hold for the same node").clicked() {
            desk.bench.debugger.draft.push(Condition::kinds()[6].clone());
        }
    });
}

fn parameters(ui: &mut Ui, condition: &mut Condition, live: &Live) {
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
                return SIDE_NAMES.iter().enumerate().for_each(|(own, name)| _ = ui.selectable_value(side, own, *name));
            }
            Condition::Node(node) => _ = ui.add(DragValue::new(&mut node.0).prefix("node ").speed(0.2)),
            _ => {}
        }
        if ui.button("Take the selected").on_hover_text("With none selected it is the node in the inspector").clicked()
        {
            aim(condition, live);
        }
    });
}

fn found(ui: &mut Ui, desk: &mut Desk<'_>) {
    let (Some(live), Some(sought)) = (&mut desk.bench.live, &desk.bench.debugger.sought) else { return };
    section(ui, "Found");
    let held: Vec<_> = sought.0.iter().map(|condition| describe(condition, false)).collect();
    ui.label(faint(format!("A node is lit if {}.", held.join(" and "))));
    for (side, slots) in live.probes.found.clone().iter().enumerate() {
        ui.horizontal(|ui| {
            ui.label(super::side_letter(ui, side, desk.palette));
            ui.label(words::counted(slots.len(), "node"));
            let selected = live.selected_in(side);
            let (before, after) =
                (slots.iter().rfind(|&&slot| Some(slot) < selected), slots.iter().find(|&&slot| Some(slot) > selected));
            for (name, slot) in [("Previous", before.or(slots.last())), ("Next", after.or(slots.first()))] {
                if slot.is_some() && ui.small_button(name).on_hover_text("Select it, and bring it into view").clicked()
                {
                    live.select(side, slot.copied());
                    live.sides[side].set_framing(Framing::Follow);
                }
            }
        });
    }
    if ui.button("Clear").clicked() {
        desk.bench.debugger.sought = None;
        ui.ctx().request_repaint();
    }
}
