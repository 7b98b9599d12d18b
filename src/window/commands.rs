//! Everything that a key or a button can ask for.

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, ResMut, Resource};
use bevy_egui::EguiPrimaryContextPass;
use plyscope_lab::{Cursor, HeatLayer, Unit};
use plyscope_search::{Action, Player};

use super::{
    Frame,
    agent_bar::PERSPECTIVES,
    bench::{Bench, Debug, Framing, Live, Train},
    dialogs::{Dialog, Dialogs},
    dock::Pane,
    heat_bar,
    settings::Settings,
    shell::Docking,
    tour,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Time(Time),
    Tree(TreeCommand),
    Agents(Agents),
    Reel(Reel),
    Debug(Debug),
    ByHand(Action),
    Overlay(Overlay),
    Heatmap,
    NextHeatLayer,
    CloseUp,
    Train(Train),
    ShowTraining,
    Show(Dialog),
    Raise(Pane),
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
    Dismiss,
    Tour,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    Play,
    PlayBackwards,
    Forward,
    Back,
    NextMove,
    PreviousMove,
    Start,
    End,
    Parting,
    NextBookmark,
    PreviousBookmark,
    NextDraw,
    PreviousDraw,
    By(Unit),
    Faster,
    Slower,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TreeCommand {
    Fit,
    Follow,
    ZoomIn,
    ZoomOut,
    Fold,
    UnfoldAll,
    OtherSide,
    Parent,
    BestChild,
    PreviousSibling,
    NextSibling,
}

/// For a game of many agents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Agents {
    Watch(Player),
    WatchNext,
    NextPerspective,
    /// One of the active side's deaths, and the last move that could have avoided it.
    Death(usize),
    Rescue(usize),
    NextDeath,
    PreviousDeath,
    LastChance,
}

/// A step through a scenario's boards, or through its levels of pessimism.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reel {
    Board(i32),
    Level(i32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlay {
    BestLine,
    Pass,
    Crowds,
    Hazards,
    PlacesSecond,
}

impl Overlay {
    pub fn flag(self, settings: &mut Settings) -> &mut bool {
        match self {
            Self::BestLine => &mut settings.overlays.best_line,
            Self::Pass => &mut settings.overlays.pass,
            Self::Crowds => &mut settings.overlays.crowds,
            Self::Hazards => &mut settings.overlays.hazards,
            Self::PlacesSecond => &mut settings.overlays.places_second,
        }
    }
}

/// Commands that wait for their turn in the frame.
#[derive(Resource, Default)]
pub struct Queue(pub Vec<Command>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Queue>().add_systems(EguiPrimaryContextPass, run.in_set(Frame::Commands));
}

fn run(
    mut queue: ResMut<Queue>,
    mut bench: NonSendMut<Bench>,
    mut dialogs: NonSendMut<Dialogs>,
    mut settings: ResMut<Settings>,
    mut docking: ResMut<Docking>,
) {
    for command in queue.0.drain(..) {
        match command {
            Command::Time(command) => {
                bench.debugger.cancel();
                time(command, &mut bench);
            }
            Command::Debug(command) => bench.debug(command),
            Command::Tree(command) => bench.live.iter_mut().for_each(|live| tree(command, live)),
            Command::Agents(command) => agents(command, &mut bench, &mut settings),
            Command::Reel(command) => reel(command, &mut bench),
            Command::ByHand(arrow) => bench.play_arrow(arrow),
            Command::Overlay(overlay) if !bench.draws(overlay) => {
                bench.tell("This world has nothing of that kind to show.")
            }
            Command::Overlay(overlay) => *overlay.flag(&mut settings) ^= true,
            Command::CloseUp => bench.live.iter_mut().for_each(|live| live.chance.is_close ^= true),
            Command::Heatmap | Command::NextHeatLayer if bench.has_many_agents() => {
                bench.tell("Pommerman has no heatmaps.")
            }
            Command::Heatmap => bench.edit(|scene| {
                scene.heatmap = if scene.heatmap == HeatLayer::None { HeatLayer::Estimate } else { HeatLayer::None };
            }),
            Command::NextHeatLayer => bench.edit(|scene| {
                let layers = heat_bar::layers()
                    .map(|(layer, ..)| layer)
                    .filter(|&layer| layer != HeatLayer::Difference || scene.planners.len() > 1);
                scene.heatmap =
                    layers.skip_while(|&layer| layer != scene.heatmap).nth(1).unwrap_or(HeatLayer::Estimate);
            }),
            Command::Train(command) => {
                bench.train(command);
                if command == Train::Start {
                    docking.raise(Pane::Train);
                    docking.raise(Pane::Curves);
                }
            }
            Command::ShowTraining => [Pane::Curves, Pane::Train].into_iter().for_each(|pane| docking.turn_to(pane)),
            Command::Show(dialog) => dialogs.open(dialog, &mut bench),
            Command::Raise(pane) => docking.turn_to(pane),
            Command::Save => match bench.file().map(ToOwned::to_owned) {
                Some(file) => bench.save(&file),
                None => dialogs.open(Dialog::SaveAs, &mut bench),
            },
            Command::Record if bench.recording_to().is_some() => {
                bench.live.iter_mut().for_each(|live| live.session.stop_recording())
            }
            Command::Record if bench.is_recorded() && bench.scene().what_if.is_empty() => {
                bench.tell("This is a recording already.")
            }
            Command::Record => dialogs.open(Dialog::Record, &mut bench),
            Command::Undo => bench.undo(),
            Command::Redo => bench.redo(),
            Command::NextLevel | Command::PreviousLevel => {
                let levels = bench.live.as_ref().and_then(|live| live.venue.levels());
                let episode = i64::from(bench.scene().episode) + if command == Command::NextLevel { 1 } else { -1 };
                let episode = levels.map_or(episode.max(0), |levels| episode.rem_euclid(levels.into()));
                bench.edit(|scene| scene.episode = u32::try_from(episode).unwrap_or(0));
            }
            Command::NextSeed => bench.edit(|scene| scene.seed = scene.seed.wrapping_add(1)),
            Command::RemoveSide(side) => bench.edit(|scene| scene.remove_side(side)),
            Command::SwitchTheme => settings.dark ^= true,
            Command::ResetPanes => {
                (settings.panes, settings.world_share) = (None, Settings::default().world_share);
                *docking = Docking::default();
            }
            Command::Dismiss if settings.tour.is_some() => settings.tour = None,
            Command::Dismiss if bench.debugger.is_running() => bench.debugger.cancel(),
            Command::Dismiss if bench.notice.is_some() => bench.notice = None,
            Command::Dismiss => bench.live.iter_mut().for_each(|live| live.selected = None),
            Command::Tour => settings.tour = tour::next(settings.tour),
            Command::Quit => dialogs.quit(),
        }
    }
}

fn time(command: Time, bench: &mut Bench) {
    let Some(lockstep) = bench.live.as_ref().map(|live| live.session.lockstep()) else {
        if command == Time::Play {
            bench.toggle_play(false);
        }
        return;
    };
    let marks: Vec<_> = bench.bookmarks().into_iter().map(|(.., mark)| lockstep.settle(mark.at)).collect();
    let playback = &mut bench.playback;
    let here = playback.cursor(&lockstep);
    match command {
        Time::Play | Time::PlayBackwards => bench.toggle_play(command == Time::PlayBackwards),
        Time::Forward | Time::Back => playback.step(&lockstep, playback.unit, command == Time::Back),
        Time::NextMove | Time::PreviousMove => playback.step(&lockstep, Unit::Move, command == Time::PreviousMove),
        Time::Start => playback.jump(Cursor::START),
        Time::End => playback.jump(Cursor::choice_of(u32::MAX)),
        Time::Parting => match lockstep.parting() {
            Some(ply) => playback.jump(Cursor::choice_of(ply)),
            None if bench.scene().planners.len() < 2 => bench.tell("There is one planner, so there is no parting."),
            None => bench.tell("The two sides have not played one level differently so far."),
        },
        Time::NextBookmark | Time::PreviousBookmark => {
            let (next, previous) = (marks.iter().find(|&&at| at > here), marks.iter().rfind(|&&at| at < here));
            match if command == Time::NextBookmark { next } else { previous } {
                Some(&at) => playback.jump(at),
                None => bench.tell("There is no bookmark that way. M makes one."),
            }
        }
        Time::NextDraw | Time::PreviousDraw => {
            let (follows, backwards) = (playback.shows_events(), command == Time::PreviousDraw);
            match bench.live.as_mut().and_then(|live| live.step_chance_node(follows, backwards)) {
                Some(step) => playback.jump(step),
                None => bench.tell("There is no chance node on show with another step that way in this search."),
            }
        }
        Time::By(unit) => playback.unit = unit,
        Time::Faster => playback.scale_speed(2.0),
        Time::Slower => playback.scale_speed(0.5),
    }
}

fn agents(command: Agents, bench: &mut Bench, settings: &mut Settings) {
    // The death may be in the watched agent's fog.
    if matches!(command, Agents::Death(_) | Agents::NextDeath | Agents::PreviousDeath) {
        settings.overlays.perspective = Default::default();
    }
    match command {
        _ if !bench.has_many_agents() => bench.tell("This is for a game of Pommerman."),
        Agents::Watch(agent) => bench.watch(agent),
        Agents::WatchNext => bench.watch_next(),
        Agents::NextPerspective => {
            let shown = &mut settings.overlays.perspective;
            *shown = PERSPECTIVES.iter().skip_while(|own| own.0 != *shown).nth(1).unwrap_or(&PERSPECTIVES[0]).0;
        }
        Agents::Death(index) | Agents::Rescue(index) => bench.go_to_death(index, command == Agents::Rescue(index)),
        Agents::NextDeath | Agents::PreviousDeath | Agents::LastChance => {
            bench.step_deaths(command == Agents::PreviousDeath, command == Agents::LastChance)
        }
    }
}

fn reel(command: Reel, bench: &mut Bench) {
    let Some((rule, live)) =
        bench.live.as_mut().and_then(|live| Some((live.sides[live.active].tree().scenarios?, live)))
    else {
        return bench.tell("The search on show has no scenarios.");
    };
    match command {
        Reel::Board(step) => live.film.board = live.film.board.saturating_add_signed(step as isize),
        Reel::Level(step) => {
            let level = live.film.pessimism.unwrap_or(rule.pessimism).saturating_add_signed(step);
            live.film.pessimism = Some(level.min(rule.length.max(rule.pessimism)));
        }
    }
}

fn tree(command: TreeCommand, live: &mut Live) {
    let (side, inspected) = (live.active, live.inspected());
    let tree = live.sides[side].tree();
    let parent = inspected.and_then(|slot| tree.nodes()[slot].parent());
    let siblings = || parent.into_iter().flat_map(|parent| tree.children(parent));
    let goal = match command {
        TreeCommand::Parent => parent,
        TreeCommand::BestChild => inspected.and_then(|slot| tree.best_child(slot).or(tree.children(slot).next())),
        TreeCommand::PreviousSibling => siblings().take_while(|&sibling| Some(sibling) < inspected).last(),
        TreeCommand::NextSibling => siblings().find(|&sibling| Some(sibling) > inspected),
        TreeCommand::OtherSide => return live.select((side + 1) % live.sides.len(), None),
        TreeCommand::Fold => return inspected.into_iter().for_each(|slot| live.sides[side].toggle_fold(slot)),
        TreeCommand::UnfoldAll => return live.sides.iter_mut().for_each(|side| side.unfold_all()),
        TreeCommand::Fit => return live.sides.iter_mut().for_each(|side| side.set_framing(Framing::Fit)),
        TreeCommand::Follow => return live.sides.iter_mut().for_each(|side| side.set_framing(Framing::Follow)),
        TreeCommand::ZoomIn | TreeCommand::ZoomOut => {
            let factor = if command == TreeCommand::ZoomIn { 1.5 } else { 1.0 / 1.5 };
            return live.sides.iter_mut().for_each(|side| *side.pending_zoom.get_or_insert(1.0) *= factor);
        }
    };
    live.select(side, goal.or(inspected));
}
