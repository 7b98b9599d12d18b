//! Everything that a key or a button can ask for.

use std::path::PathBuf;

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, ResMut, Resource};
use bevy_egui::EguiPrimaryContextPass;
use plyscope_core::Action;
use plyscope_draw::{View, heat::HeatLayer, view::Pane};
use plyscope_planners::scenarios;
use plyscope_run::{Change, Scene};
use plyscope_viewer::{Command as ViewerCommand, DebugCommand, Dock, Request};

use super::{
    Frame,
    app_state::{AppState, Train, TrainingChoices},
    dialogs::{Dialog, Dialogs},
    settings::Settings,
    tour,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Viewer(ViewerCommand),
    /// Plays the move of an arrow key.
    ByHand(Action),
    Heatmap,
    NextHeatLayer,
    SetScene(Box<Scene>),
    /// Opens a scene in the place of the current one.
    OpenScene(Box<Scene>),
    OpenFile(PathBuf),
    /// Makes a pane show another side of its recording.
    ShowRecordedSide(usize, usize),
    Branch(Change),
    /// Takes back one what-if, or all of them.
    DropWhatIf(Option<usize>),
    Train(Train),
    SetTrainingChoices(Box<TrainingChoices>),
    ShowTraining,
    Show(Dialog),
    Save,
    Record,
    Undo,
    Redo,
    NextLevel,
    PreviousLevel,
    NextSeed,
    RemoveSide(usize),
    SwitchTheme,
    ResetPanes,
    /// Closes the topmost thing that can be closed.
    Dismiss,
    CloseNotice,
    AllowMoreMemory,
    Fail(String),
    Tour,
    Quit,
}

/// Commands that wait for their turn in the frame.
#[derive(Resource, Default)]
pub struct Queue(pub Vec<Command>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Queue>().add_systems(EguiPrimaryContextPass, run.in_set(Frame::Commands));
}

fn run(
    mut queue: ResMut<Queue>,
    mut app: NonSendMut<AppState>,
    mut dialogs: NonSendMut<Dialogs>,
    mut settings: ResMut<Settings>,
    mut dock: NonSendMut<Dock>,
) {
    for command in queue.0.drain(..) {
        tracing::trace!(?command);
        match command {
            Command::Viewer(command) => {
                app.apply(command);
                for request in app.viewer.take_requests() {
                    handle_request(request, &mut app, &mut dialogs, &mut dock);
                }
            }
            Command::ByHand(arrow) => app.play_arrow(arrow),
            Command::Heatmap | Command::NextHeatLayer if app.source().has_many_agents() => {
                app.notify("Pommerman has no heatmaps.")
            }
            Command::Heatmap => app.edit(|scene| {
                scene.heatmap = if scene.heatmap == HeatLayer::None { HeatLayer::Estimate } else { HeatLayer::None };
            }),
            Command::NextHeatLayer => app.edit(|scene| {
                let layers = HeatLayer::choices(scene.planners.len()).map(|(layer, ..)| layer);
                scene.heatmap =
                    layers.skip_while(|&layer| layer != scene.heatmap).nth(1).unwrap_or(HeatLayer::Estimate);
            }),
            Command::SetScene(new) => app.edit(|scene| *scene = *new),
            Command::OpenScene(scene) => app.show(*scene),
            Command::OpenFile(file) => app.open(vec![file]),
            Command::ShowRecordedSide(side, recorded) => app.show_recorded_side(side, recorded),
            Command::Branch(change) => app.branch(change),
            Command::DropWhatIf(index) => app.drop_what_if(index),
            Command::Train(command) => {
                app.train(command);
                if command == Train::Start {
                    dock.raise(&Pane::Train);
                    dock.raise(&Pane::Curves);
                }
            }
            Command::SetTrainingChoices(choices) => app.training.choices = *choices,
            Command::ShowTraining => {
                dock.raise(&Pane::Curves);
                dock.turn_to(Pane::Train);
            }
            Command::Show(dialog) => dialogs.open(dialog, &mut app),
            Command::Save => match app.file().map(ToOwned::to_owned) {
                Some(file) => app.save(&file),
                None => dialogs.open(Dialog::SaveAs, &mut app),
            },
            Command::Record if app.recording_to().is_some() => {
                if let Some(live) = &mut app.live {
                    live.session.stop_recording();
                }
            }
            Command::Record if app.is_recorded() && app.scene().what_if.is_empty() => {
                app.notify("This is a recording already.")
            }
            Command::Record => dialogs.open(Dialog::Record, &mut app),
            Command::Undo => app.undo(),
            Command::Redo => app.redo(),
            Command::NextLevel | Command::PreviousLevel => {
                let levels = app.live.as_ref().and_then(|live| live.factory.levels());
                let episode = i64::from(app.scene().episode) + if command == Command::NextLevel { 1 } else { -1 };
                let episode = levels.map_or(episode.max(0), |levels| episode.rem_euclid(levels.into()));
                app.edit(|scene| scene.episode = u32::try_from(episode).unwrap_or(0));
            }
            Command::NextSeed => app.edit(|scene| scene.seed = scene.seed.wrapping_add(1)),
            Command::RemoveSide(side) => app.edit(|scene| scene.remove_side(side)),
            Command::SwitchTheme => settings.dark ^= true,
            Command::ResetPanes => {
                app.viewer.view.panes = None;
                app.viewer.view.world_share = View::default().world_share;
                *dock = Dock::default();
            }
            Command::Dismiss if settings.tour.is_some() => settings.tour = None,
            Command::Dismiss if app.viewer.is_running() => app.apply(DebugCommand::Stop.into()),
            Command::Dismiss if app.notice.is_none() => app.viewer.view.selected = None,
            Command::Dismiss | Command::CloseNotice => app.notice = None,
            Command::AllowMoreMemory => app.live.iter().for_each(|live| live.session.allow_more_memory()),
            Command::Fail(cause) => app.fail(cause),
            Command::Tour => settings.tour = tour::next(settings.tour),
            Command::Quit => dialogs.quit(),
        }
    }
}

/// Handles a request for something that only the window can do.
fn handle_request(request: Request, app: &mut AppState, dialogs: &mut Dialogs, dock: &mut Dock) {
    match request {
        Request::Notify(text) => app.notify(text),
        Request::Fail(cause) => app.fail(cause),
        Request::Raise(pane) => dock.turn_to(pane),
        Request::PlayByHand(side, action) => {
            app.viewer.view.active = side;
            app.play_by_hand(side, action);
        }
        Request::StartFrom(settings) => app.start_from(settings),
        Request::UseHeuristic(side) => app.edit(|scene| scene.use_value(side, "heuristic")),
        Request::SetHeatmap(layer) => app.edit(|scene| scene.heatmap = layer),
        Request::SetBreakpoints(breakpoints) => app.edit(|scene| scene.breakpoints = breakpoints),
        Request::WatchAgentIfHarmless(_) if !app.scene().by_hand.is_empty() => {}
        Request::WatchAgent(agent) | Request::WatchAgentIfHarmless(agent) => app.watch(agent),
        Request::WatchNextAgent => app.watch_next(),
        Request::Named(scenarios::TUNE) => dialogs.open(Dialog::Tuning, app),
        Request::Named(name) => app.fail(format!("a pane asks for `{name}`, which this window does not have")),
    }
}
