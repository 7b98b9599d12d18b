//! The changes that can be made at the point on show, and those that a branch has.

use egui::{Align, Button, ComboBox, DragValue, Label, Layout, RichText, Ui};
use plyscope_analysis::Encoded;
use plyscope_core::{Event, Scope, Turn, format, params::Spec};
use plyscope_draw::Subject;
use plyscope_run::{Change, network::short_name};
use plyscope_store::SIDE_NAMES;
use plyscope_viewer::{
    UiContext, page_header,
    widgets::{faint, section, side_letter},
};

use super::form;
use crate::window::{
    commands::Command,
    dialogs::{Dialog, Owner},
    shell::AppContext,
};

/// The values in the input boxes, which are kept between frames.
#[derive(Clone, Copy)]
struct Inputs {
    action: usize,
    passes: u32,
    value: f64,
}

/// The form, with the planner that makes the search on show.
struct Page<'a> {
    subject: Subject<'a>,
    selected: Option<usize>,
    planner: Spec,
    inputs: Inputs,
    requested: Option<Change>,
    /// Why buttons are disabled.
    obstacles: Vec<String>,
}

pub fn show(ui: &mut Ui, cx: &AppContext<'_>, viewer: &UiContext<'_>) {
    let Some(live) = &cx.app.live else { return };
    let subject = viewer.active();
    let side = subject.index;
    let ply = subject.ply();
    let is_branch = cx.app.scene().is_branch(side);
    page_header(ui, viewer, &format!("At move {}, pass {}", ply + 1, format::count(subject.tree().passes)));
    let run = live.session.setups[side].as_ref().ok().filter(|_| live.why_no_branch(side).is_none());
    let Some(run) = run.filter(|_| !subject.tree().nodes().is_empty()) else {
        let cause = live.why_no_branch(side).unwrap_or("the search has not begun".into());
        ui.label(format!("There can be no what-if here: {cause}."));
        return changes(ui, cx);
    };
    let planner = run.of_player(&subject.side.game, subject.tree().agent).planner.clone();
    let settings = run.at_move(ply + 1).planner.clone();
    ui.label(faint(if is_branch {
        "A change is added to this branch.".into()
    } else {
        format!("A change runs beside {}, which stays as it is.", SIDE_NAMES[side])
    }));

    let inputs = ui.data(|data| data.get_temp(ui.id())).unwrap_or(Inputs { action: 0, passes: 100, value: 0.0 });
    let mut page =
        Page { subject, selected: viewer.selected_in(side), planner, inputs, requested: None, obstacles: Vec::new() };
    page.root(ui);
    page.node(ui);
    let Page { inputs, mut requested, .. } = page;
    ui.data_mut(|data| data.insert_temp(ui.id(), inputs));
    ui.separator();
    cx.wire(ui.button("Edit the state…"), Command::Show(Dialog::State));
    if let Some(form) = cx.app.scene().form_of(&settings).ok().filter(|form| !form.params.is_empty()) {
        let parameters = egui::CollapsingHeader::new("Parameters, from this move on");
        match parameters.show_unindented(ui, |ui| form::show(ui, &form)).body_returned.flatten() {
            Some(form::Change::Set(key, value)) => requested = Some(Change::Set(key.into(), value.to_string())),
            Some(form::Change::PickFile(key)) => cx.send(Command::Show(Dialog::FileFor(Owner::Branch, key))),
            None => {}
        }
    }
    changes(ui, cx);
    if let Some(change) = requested {
        cx.send(Command::Branch(change));
    }
}

impl Page<'_> {
    /// A button that requests `change`. If that is an error, the button is greyed out and shows the reason.
    fn offer(&mut self, ui: &mut Ui, name: &str, help: &str, change: Result<Change, &str>) {
        let change =
            change.map_err(String::from).and_then(|change| change.obstacle(&self.planner).map_or(Ok(change), Err));
        let button = ui.add(Button::new(if change.is_ok() { RichText::new(name) } else { RichText::new(name).weak() }));
        match change {
            Ok(change) => {
                if button.on_hover_text(help).clicked() {
                    self.requested.get_or_insert(change);
                }
            }
            Err(cause) => {
                button.on_hover_text(format!("Not here: {cause}."));
                self.obstacles.extend(Some(cause).filter(|cause| !self.obstacles.contains(cause)));
            }
        }
    }

    fn show_obstacles(&mut self, ui: &mut Ui) {
        if !self.obstacles.is_empty() {
            let reasons = std::mem::take(&mut self.obstacles).join("; ");
            ui.label(faint(format!("What is grey cannot be done: {reasons}.")));
        }
    }

    fn if_last_search<T>(&self, allowed: T) -> Result<T, &'static str> {
        let trace = &self.subject.side.trace;
        let rest = self.subject.model.replay.position()..trace.span(self.subject.ply()).end;
        let is_last = !self.subject.side.game.traits().simultaneous
            || trace.find(rest, false, |event| matches!(event, Event::Begin(_))).is_none();
        if is_last { Ok(allowed) } else { Err("only the last search of a move can be changed") }
    }

    fn root(&mut self, ui: &mut Ui) {
        let side = self.subject.side;
        let state = side.state_before(self.subject.ply());
        let actions = side.game.actions(state, side.hand_player());
        let names: Vec<_> = actions.into_iter().map(|action| side.game.action_name(state, action)).collect();
        self.inputs.action = self.inputs.action.min(names.len().saturating_sub(1));
        ui.horizontal(|ui| {
            if !names.is_empty() {
                let list = ComboBox::from_id_salt("move").width(96.0).truncate();
                list.show_index(ui, &mut self.inputs.action, names.len(), |index| &names[index]);
            }
            let name =
                names.get(self.inputs.action).filter(|_| names.len() > 1).cloned().ok_or("there is no other move");
            self.offer(ui, "Force", "Play this move, whatever the search chooses", name.clone().map(Change::Force));
            self.offer(ui, "Forbid", "Search again without this move", name.map(Change::Forbid));
        });
        ui.horizontal(|ui| {
            let passes = DragValue::new(&mut self.inputs.passes).range(1..=10_000_000).suffix(" passes");
            ui.add_sized([96.0, ui.spacing().interact_size.y], passes);
            let change = self.if_last_search(Change::Passes(self.inputs.passes));
            self.offer(ui, "Give more", "Add so many passes to this move's search", change);
        });
        self.show_obstacles(ui);
    }

    fn node(&mut self, ui: &mut Ui) {
        let Some(slot) = self.selected.filter(|&slot| slot > 0) else {
            ui.separator();
            ui.label(faint(
                "Click a node below the root to search on from it, to forbid it, or to give it another value.",
            ));
            return;
        };
        let id = self.subject.tree().nodes()[slot].id.0;
        section(ui, &format!("Node {id}: {}", self.subject.narrator().way_to(slot)));
        let has_fog = self.subject.side.game.traits().fog;
        let tree = self.subject.tree();
        let entry = tree.nodes()[slot];
        let stat = tree.stat(slot);
        let after = tree.passes;
        let state = tree.state(slot).filter(|_| !tree.is_afterstate(slot));
        // A move that no pass has entered has only the estimate that its parent's expansion gave it.
        let is_move = state.is_none() || stat.scope == Scope::Action && entry.traffic == 0;
        let valued = match entry.parent().filter(|_| is_move) {
            _ if entry.turn == Some(Turn::Over) => Err("the game ends there"),
            Some(_) if stat.visits <= entry.traffic => Err("it has no estimate of its own"),
            Some(parent) => Ok((Encoded(tree.state(parent).unwrap_or_default().into()), Some(entry.action))),
            None => Ok((Encoded(state.unwrap_or_default().into()), None)),
        };
        let truth = state.and_then(|_| self.subject.model.exact(slot, true)?.value.ok());
        let truth = truth
            .map(|value| tree.sign(slot) * value)
            .map(|value| if is_move { entry.reward + tree.discount * value } else { value });
        let steered = match () {
            () if tree.is_summary => Err("the recording has the trajectory alone"),
            () if tree.is_avoided(slot) => Err("that move is ruled out"),
            () => Ok(entry.id.0),
        };
        let played = match state {
            _ if has_fog => Err("its state is only what the agent believes"),
            Some(_) if entry.turn == Some(Turn::Over) => Err("the game ends there"),
            Some(state) => Ok(Change::State(Encoded(state.into()))),
            None => Err("it has no state yet"),
        };
        let pruned =
            steered.and_then(|node| if tree.is_outcome(slot) { Err("chance picks its outcomes") } else { Ok(node) });
        let [steered, pruned] = [steered, pruned].map(|node| self.if_last_search(node)?);
        let valued = self.if_last_search(valued).flatten();
        ui.horizontal_wrapped(|ui| {
            let passes = self.inputs.passes;
            let help = format!("Send {} more through this node", format::counted(passes, "pass"));
            self.offer(ui, "Search on", &help, steered.map(|node| Change::SearchOn { node, after, passes }));
            let prune = pruned.map(|node| Change::Prune { node, after });
            self.offer(ui, "Forbid it", "Let no later pass enter this node", prune);
            self.offer(ui, "Play from it", "Put the game in this node's state, and search from there", played);
        });
        ui.horizontal_wrapped(|ui| {
            let input = DragValue::new(&mut self.inputs.value).range(-1e9..=1e9).speed(0.05);
            ui.add_sized([72.0, ui.spacing().interact_size.y], input);
            let change = |value| valued.clone().map(|(state, action)| Change::Value { state, action, value });
            let help = "Search this move again, with this in place of the leaf's estimate";
            self.offer(ui, "Set value", help, change(self.inputs.value));
            if let Some(truth) = truth {
                let help = format!("The same with its true value, {}", format::number(truth));
                self.offer(ui, "True value", &help, change(truth));
            }
        });
        self.show_obstacles(ui);
    }
}

fn describe(change: &Change) -> String {
    match change {
        Change::Force(name) => format!("play {name}"),
        Change::Forbid(name) => format!("forbid {name}"),
        Change::Prune { node, after } => format!("forbid node {node} after pass {after}"),
        Change::SearchOn { node, after, passes } => {
            format!("{} through node {node} after pass {after}", format::counted(*passes, "pass"))
        }
        Change::Passes(passes) => format!("{} more", format::counted(*passes, "pass")),
        Change::Value { value, .. } => format!("a leaf is worth {}", format::number(*value)),
        Change::Set(key, value) => format!("{key}={}", short_name(value)),
        _ => "another state".into(),
    }
}

fn changes(ui: &mut Ui, cx: &AppContext<'_>) {
    let what_if = cx.app.scene().what_if.clone();
    if what_if.is_empty() {
        return;
    }
    section(ui, "Changes");
    for (index, edit) in what_if.iter().enumerate() {
        ui.horizontal(|ui| {
            ui.label(side_letter(ui, edit.side, cx.palette));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.small_button("×").on_hover_text("Take it back").clicked() {
                    cx.send(Command::DropWhatIf(Some(index)));
                }
                let text = Label::new(format!("Move {}: {}", edit.number, describe(&edit.change))).truncate();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(text));
            });
        });
    }
    ui.horizontal_wrapped(|ui| {
        cx.wire(ui.button("Save…"), Command::Show(Dialog::SaveAs));
        if cx.app.scene().is_branch(1) && ui.button("Drop the branch").clicked() {
            cx.send(Command::DropWhatIf(None));
        }
    });
}
