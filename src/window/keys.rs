//! The key of every command. Menus, tooltips and the list under `?` all read this table.

use std::borrow::Cow;

use bevy::prelude::{App, IntoScheduleConfigs, Local, NonSend, NonSendMut, ResMut, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::{Event, Key, Modifiers};
use plyscope_draw::view::{Framing, Page, Pane};
use plyscope_planners::{chance, scenarios};
use plyscope_store::Unit;
use plyscope_viewer::{Command as ViewerCommand, DeathCommand, DebugCommand, Overlay, Request, Time, TreeCommand};

use super::{
    Frame,
    app_state::{AppState, Train},
    commands::{Command, Queue},
    dialogs::{Dialog, Dialogs},
    keyboard::Presses,
};

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const ALT: Modifiers = Modifiers::ALT;
const CTRL: Modifiers = Modifiers::COMMAND;

/// A command, its modifiers and key, and what it does.
pub struct Binding(pub Command, Modifiers, Key, pub &'static str);

const fn time(command: Time) -> Command {
    Command::Viewer(ViewerCommand::Time(command))
}

const fn tree(command: TreeCommand) -> Command {
    Command::Viewer(ViewerCommand::Tree(command))
}

const fn debug(command: DebugCommand) -> Command {
    Command::Viewer(ViewerCommand::Debug(command))
}

const fn death(command: DeathCommand) -> Command {
    Command::Viewer(ViewerCommand::Death(command))
}

const fn overlay(overlay: Overlay) -> Command {
    Command::Viewer(ViewerCommand::Overlay(overlay))
}

const fn raise(pane: Pane) -> Command {
    Command::Viewer(ViewerCommand::Request(Request::Raise(pane)))
}

const fn panel(name: &'static str, action: &'static str) -> Command {
    Command::Viewer(ViewerCommand::Panel(name, action))
}

pub const GROUPS: &[(&str, &[Binding])] = &[
    (
        "Time",
        &[
            Binding(time(Time::Play), PLAIN, Key::Space, "Play or pause"),
            Binding(time(Time::PlayBackwards), SHIFT, Key::Space, "Play backwards"),
            Binding(time(Time::Forward), PLAIN, Key::ArrowRight, "Step forwards"),
            Binding(time(Time::Back), PLAIN, Key::ArrowLeft, "Step back"),
            Binding(time(Time::NextMove), PLAIN, Key::ArrowDown, "Next move"),
            Binding(time(Time::PreviousMove), PLAIN, Key::ArrowUp, "Previous move"),
            Binding(time(Time::Start), PLAIN, Key::Home, "Go to the start"),
            Binding(time(Time::End), PLAIN, Key::End, "Go to the end"),
            Binding(time(Time::Parting), PLAIN, Key::P, "Go to where the sides part"),
            Binding(panel("chance", chance::NEXT_STEP), PLAIN, Key::K, "Next step of the chance node"),
            Binding(panel("chance", chance::PREVIOUS_STEP), SHIFT, Key::K, "Its previous step"),
            Binding(time(Time::By(Unit::Event)), PLAIN, Key::Num1, "Step by event"),
            Binding(time(Time::By(Unit::Pass)), PLAIN, Key::Num2, "Step by pass"),
            Binding(time(Time::By(Unit::Move)), PLAIN, Key::Num3, "Step by move"),
            Binding(time(Time::ScaleSpeed(2.0)), PLAIN, Key::Period, "Faster"),
            Binding(time(Time::ScaleSpeed(0.5)), PLAIN, Key::Comma, "Slower"),
        ],
    ),
    (
        "Play by hand",
        &[
            Binding(Command::ByHand(0), SHIFT, Key::ArrowUp, "Up, thrust, or the first action"),
            Binding(Command::ByHand(1), SHIFT, Key::ArrowDown, "Down, shield, or the second"),
            Binding(Command::ByHand(2), SHIFT, Key::ArrowLeft, "Left, or the third"),
            Binding(Command::ByHand(3), SHIFT, Key::ArrowRight, "Right, or the fourth"),
            Binding(Command::ByHand(4), SHIFT, Key::Enter, "Wait, coast, or the fifth"),
            Binding(Command::ByHand(5), SHIFT, Key::B, "Bomb, or the sixth"),
        ],
    ),
    (
        "Tree",
        &[
            Binding(tree(TreeCommand::Frame(Framing::Fit)), PLAIN, Key::F, "Fit the whole tree"),
            Binding(tree(TreeCommand::Frame(Framing::Follow)), PLAIN, Key::G, "Follow the pass"),
            Binding(tree(TreeCommand::Zoom(1.5)), PLAIN, Key::Plus, "Zoom in"),
            Binding(tree(TreeCommand::Zoom(1.0 / 1.5)), PLAIN, Key::Minus, "Zoom out"),
            Binding(tree(TreeCommand::Focus), PLAIN, Key::Enter, "Focus on the node's subtree"),
            Binding(tree(TreeCommand::FocusParent), PLAIN, Key::Backspace, "Focus one level up"),
            Binding(tree(TreeCommand::NextForm), SHIFT, Key::O, "Tree, outline or icicle"),
            Binding(tree(TreeCommand::Fold), PLAIN, Key::Z, "Fold or unfold the node"),
            Binding(tree(TreeCommand::UnfoldAll), SHIFT, Key::Z, "Unfold all"),
            Binding(tree(TreeCommand::OtherSide), PLAIN, Key::X, "Inspect the other side"),
            Binding(tree(TreeCommand::Parent), ALT, Key::ArrowUp, "Select the parent"),
            Binding(tree(TreeCommand::BestChild), ALT, Key::ArrowDown, "Select the best child"),
            Binding(tree(TreeCommand::PreviousSibling), ALT, Key::ArrowLeft, "Select the sibling before"),
            Binding(tree(TreeCommand::NextSibling), ALT, Key::ArrowRight, "Select the sibling after"),
            Binding(Command::Dismiss, PLAIN, Key::Escape, "Close or deselect"),
        ],
    ),
    (
        "On the world",
        &[
            Binding(overlay(Overlay::BestLine), PLAIN, Key::B, "Best line, and futures"),
            Binding(overlay(Overlay::Pass), PLAIN, Key::H, "This pass"),
            Binding(overlay(Overlay::Crowds), PLAIN, Key::V, "Where the nodes stand"),
            Binding(overlay(Overlay::Hazards), PLAIN, Key::D, "Dead squares"),
            Binding(Command::Heatmap, PLAIN, Key::W, "Heatmap of values, or none"),
            Binding(Command::NextHeatLayer, SHIFT, Key::W, "Next layer of the heatmap"),
            Binding(overlay(Overlay::PlacesSecond), ALT, Key::W, "Heatmap of the other pod"),
            Binding(
                Command::Viewer(ViewerCommand::Request(Request::WatchNextAgent)),
                PLAIN,
                Key::A,
                "Watch the next agent",
            ),
            Binding(Command::Viewer(ViewerCommand::NextPerspective), PLAIN, Key::U, "Real, seen or believed"),
            Binding(death(DeathCommand::Next), PLAIN, Key::Y, "Next death"),
            Binding(death(DeathCommand::Previous), SHIFT, Key::Y, "Previous death"),
            Binding(death(DeathCommand::LastChance), ALT, Key::Y, "Last chance to avoid it"),
        ],
    ),
    (
        "Scene",
        &[
            Binding(Command::Show(Dialog::Gallery), PLAIN, Key::O, "Gallery of scenes"),
            Binding(Command::Show(Dialog::Open), CTRL, Key::O, "Open…"),
            Binding(Command::Save, CTRL, Key::S, "Save"),
            Binding(Command::Show(Dialog::SaveAs), CTRL.plus(SHIFT), Key::S, "Save as…"),
            Binding(Command::Undo, CTRL, Key::Z, "Undo a change"),
            Binding(Command::Redo, CTRL.plus(SHIFT), Key::Z, "Redo it"),
            Binding(Command::Show(Dialog::Levels), PLAIN, Key::L, "Browse the levels"),
            Binding(Command::NextLevel, PLAIN, Key::N, "Next level"),
            Binding(Command::PreviousLevel, SHIFT, Key::N, "Previous level"),
            Binding(Command::Show(Dialog::Editor), PLAIN, Key::E, "Edit the level or matrix"),
            Binding(Command::NextSeed, PLAIN, Key::R, "Next seed"),
            Binding(Command::Quit, CTRL, Key::Q, "Quit"),
        ],
    ),
    (
        "Keeping",
        &[
            Binding(Command::Record, CTRL, Key::R, "Record, or stop"),
            Binding(Command::Show(Dialog::Export), CTRL, Key::E, "Export…"),
            Binding(Command::Show(Dialog::OpenBeside), CTRL.plus(SHIFT), Key::O, "Open a recording beside…"),
            Binding(Command::Show(Dialog::Bookmarks), PLAIN, Key::M, "Bookmarks…"),
            Binding(time(Time::NextBookmark), PLAIN, Key::J, "Next bookmark"),
            Binding(time(Time::PreviousBookmark), SHIFT, Key::J, "Previous bookmark"),
        ],
    ),
    (
        "Scenario",
        &[
            Binding(panel("scenario", scenarios::NEXT_BOARD), PLAIN, Key::CloseBracket, "Next board"),
            Binding(panel("scenario", scenarios::PREVIOUS_BOARD), PLAIN, Key::OpenBracket, "Previous board"),
            Binding(panel("scenario", scenarios::MORE_PESSIMISM), PLAIN, Key::PageUp, "More pessimism"),
            Binding(panel("scenario", scenarios::LESS_PESSIMISM), PLAIN, Key::PageDown, "Less pessimism"),
        ],
    ),
    (
        "Training",
        &[
            Binding(Command::ShowTraining, SHIFT, Key::T, "Show the Train panel"),
            Binding(Command::Train(Train::Start), CTRL, Key::T, "Start a run"),
            Binding(Command::Train(Train::PauseOrResume), CTRL, Key::P, "Pause or resume it"),
            Binding(Command::Train(Train::Stop), CTRL.plus(SHIFT), Key::T, "Stop it"),
            Binding(Command::Train(Train::Load(0)), CTRL, Key::Num1, "Load its checkpoint into A"),
            Binding(Command::Train(Train::Load(1)), CTRL, Key::Num2, "Load it into B"),
            Binding(Command::Train(Train::Follow(0)), CTRL, Key::Num3, "A follows the newest"),
            Binding(Command::Train(Train::Follow(1)), CTRL, Key::Num4, "B follows the newest"),
            Binding(Command::Show(Dialog::AddRuns), CTRL.plus(SHIFT), Key::A, "Add a folder of runs…"),
            Binding(Command::Show(Dialog::Tournament), SHIFT, Key::E, "Rate by Elo in a tournament…"),
            Binding(Command::Show(Dialog::Tuning), SHIFT, Key::L, "Tune the level of pessimism…"),
        ],
    ),
    (
        "Window",
        &[
            Binding(raise(Pane::Setup), PLAIN, Key::S, "Show the setup"),
            Binding(raise(Pane::Inspector), PLAIN, Key::I, "Show the inspector"),
            Binding(raise(Pane::Panel(Cow::Borrowed("chance"))), PLAIN, Key::C, "Show the chance node"),
            Binding(panel("chance", chance::CLOSE_UP), SHIFT, Key::C, "One of its balls close up, or all"),
            Binding(raise(Pane::Panel(Cow::Borrowed("strategies"))), SHIFT, Key::S, "Show the strategies"),
            Binding(raise(Pane::Panel(Cow::Borrowed("scenario"))), SHIFT, Key::I, "Show the scenario"),
            Binding(raise(Pane::Panel(Cow::Borrowed("memory"))), SHIFT, Key::M, "Show a learned search's memory"),
            Binding(raise(Pane::Plots), SHIFT, Key::P, "Show the plots"),
            Binding(Command::Viewer(ViewerCommand::Maximise(None)), SHIFT, Key::G, "Fill the window, or show all"),
            Binding(Command::SwitchTheme, PLAIN, Key::T, "Light or dark"),
            Binding(Command::ResetPanes, SHIFT, Key::R, "Reset the panes"),
            Binding(Command::Tour, PLAIN, Key::F1, "The tour, or its next card"),
            Binding(Command::Show(Dialog::Help), PLAIN, Key::Questionmark, "Keys and mouse"),
        ],
    ),
    (
        "Debugger",
        &[
            Binding(debug(DebugCommand::Show(Page::Why)), PLAIN, Key::Num4, "Why this move?"),
            Binding(debug(DebugCommand::Show(Page::Blame)), PLAIN, Key::Num5, "Blame"),
            Binding(debug(DebugCommand::Show(Page::WhatIf)), PLAIN, Key::Num6, "What if"),
            Binding(debug(DebugCommand::Show(Page::Breaks)), PLAIN, Key::Num7, "Breakpoints"),
            Binding(debug(DebugCommand::Show(Page::Watch)), PLAIN, Key::Num8, "Watched nodes"),
            Binding(debug(DebugCommand::Show(Page::Checks)), PLAIN, Key::Num9, "Checks on the search"),
            Binding(debug(DebugCommand::Run), PLAIN, Key::Q, "Run to the next breakpoint"),
            Binding(debug(DebugCommand::RunBack), SHIFT, Key::Q, "Run back to the one before"),
            Binding(debug(DebugCommand::BreakHere), ALT, Key::Q, "Break when the node is visited"),
            Binding(debug(DebugCommand::Watch), SHIFT, Key::X, "Watch the node, or stop"),
            Binding(debug(DebugCommand::GoToBlame), SHIFT, Key::F, "Go to the move that lost"),
            Binding(debug(DebugCommand::ColourByError), SHIFT, Key::D, "Colour by error, or by value"),
            Binding(Command::Show(Dialog::State), ALT, Key::E, "Edit the state, on a branch…"),
            Binding(Command::Show(Dialog::Sweep), SHIFT, Key::V, "Evaluate or sweep…"),
        ],
    ),
];

impl Binding {
    pub fn of(command: &Command) -> Option<&'static Self> {
        GROUPS.iter().flat_map(|group| group.1).find(|binding| binding.0 == *command)
    }

    /// Its keys as people write them.
    pub fn keys(&self) -> String {
        let Self(_, modifiers, key, _) = self;
        let control = if cfg!(target_os = "macos") { "Cmd+" } else { "Ctrl+" };
        let held = [(modifiers.command, control), (modifiers.alt, "Alt+"), (modifiers.shift, "Shift+")];
        let name = match key {
            Key::ArrowUp => "↑",
            Key::ArrowDown => "↓",
            Key::ArrowLeft => "←",
            Key::ArrowRight => "→",
            Key::Escape => "Esc",
            Key::Period | Key::Comma => key.name(),
            _ => key.symbol_or_name(),
        };
        held.iter().filter(|(is_held, _)| *is_held).map(|(_, name)| *name).chain([name]).collect()
    }

    fn matches(&self, key: Key, held: Modifiers) -> bool {
        // Some keyboards need Shift for digits and signs, and `+` shares its key with `=`.
        let is_sign = matches!(self.2.symbol_or_name().as_bytes(), [letter] if !letter.is_ascii_alphabetic())
            || self.2 == Key::Minus;
        let held = Modifiers { shift: held.shift && !is_sign, ..held };
        self.2 == if key == Key::Equals { Key::Plus } else { key } && held.matches_exact(self.1)
    }
}

/// What a command does, with its key, for a tooltip.
pub fn hint(command: &Command) -> String {
    Binding::of(command).map_or(String::new(), |binding| format!("{}  ({})", binding.3, binding.keys()))
}

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, (read_keys, open_dropped_file).in_set(Frame::Input));
}

fn read_keys(
    mut contexts: EguiContexts,
    dialogs: NonSend<Dialogs>,
    mut presses: ResMut<Presses>,
    mut queue: ResMut<Queue>,
    mut was_busy: Local<bool>,
) -> Result {
    let ctx = contexts.ctx_mut()?;
    let presses = std::mem::take(&mut presses.0);
    // A control that has the focus gets the keys. Escape has taken the focus away before this runs.
    let is_busy = dialogs.is_open() || ctx.memory(|memory| memory.focused().is_some()) || egui::Popup::is_any_open(ctx);
    let leaves_control =
        std::mem::replace(&mut *was_busy, is_busy) && presses.first().is_some_and(|press| press.0 == Key::Escape);
    if is_busy {
        return Ok(());
    }
    for (key, held) in presses.into_iter().skip(leaves_control.into()) {
        if let Some(binding) = GROUPS.iter().flat_map(|group| group.1).find(|binding| binding.matches(key, held)) {
            queue.0.push(binding.0.clone());
            // A dialog that the key opens must not get it too.
            ctx.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_) | Event::Key { .. })));
        }
    }
    Ok(())
}

fn open_dropped_file(mut contexts: EguiContexts, mut app: NonSendMut<AppState>) -> Result {
    let files: Vec<_> =
        contexts.ctx_mut()?.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
    if !files.is_empty() {
        app.open(files);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_means_one_command() {
        let bindings = || GROUPS.iter().flat_map(|group| group.1);
        for binding in bindings() {
            let matching = bindings().filter(|other| other.matches(binding.2, binding.1));
            assert_eq!(matching.map(|other| &other.0).collect::<Vec<_>>(), [&binding.0], "{}", binding.keys());
        }
    }
}
