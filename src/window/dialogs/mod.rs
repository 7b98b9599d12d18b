//! What opens over the panes, one at a time.

mod board;
mod bookmarks;
mod closing;
mod consent;
mod editor;
mod export;
mod files;
mod gallery;
mod games;
mod help;
mod levels;
mod payoffs;
mod record;
mod state;
mod sweep;
mod thumbnails;
mod tournament;
mod tuning;
mod unsaved;

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, ResMut, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::{Align, Context, Layout, Modal, Ui, Vec2, vec2};
use plyscope_core::World;
use plyscope_store::Detail;
use plyscope_viewer::widgets;
use plyscope_worlds::{pods::PodsWorld, pommerman::PommermanWorld, sokoban::SokobanWorld};

use super::{Frame, app_state::AppState, settings::Settings};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialog {
    Gallery,
    Levels,
    Editor,
    Help,
    Export,
    Bookmarks,
    Record,
    Tournament,
    Tuning,
    Sweep,
    /// Edits the state, for a what-if.
    State,
    /// Picks the file for a recording.
    RecordTo(Detail),
    Open,
    OpenBeside,
    SaveAs,
    /// Picks a training run, or a folder of them, for the list.
    AddRuns,
    /// Picks the file for a parameter.
    FileFor(Owner, &'static str),
}

/// The part of a scene that a parameter belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    World,
    Planner(usize),
    Opponent,
    Training,
    /// The active side's planner, in a what-if.
    Branch,
}

enum Shown {
    Gallery(gallery::Gallery),
    Levels(levels::Browser),
    Editor,
    Help,
    Export,
    Bookmarks(bookmarks::Bookmarks),
    Record,
    Payoffs,
    Tournament,
    Tuning,
    Sweep,
    State(state::StateEditor),
    Files(Box<files::Picker>),
    Consent(Box<consent::Consent>),
}

#[derive(Default)]
pub struct Dialogs {
    shown: Option<Shown>,
    /// It outlives its dialog, so that closing that loses no work.
    editor: editor::Editor,
    /// It keeps its options, and its work goes on behind the panes.
    export: export::Export,
    payoffs: payoffs::PayoffEditor,
    tournament: tournament::Panel,
    tuning: tuning::Panel,
    sweep: sweep::Panel,
    closing: closing::Closing,
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.shown.is_some() || self.closing.is_asked || self.closing.offer.is_some()
    }

    /// Closes the window, once the user has agreed to what that would lose.
    pub fn quit(&mut self) {
        self.closing.is_asked = true;
    }

    pub fn open(&mut self, dialog: Dialog, app: &mut AppState) {
        self.shown = match dialog {
            Dialog::Gallery => Some(Shown::Gallery(gallery::Gallery::new(app))),
            Dialog::Levels => levels::Browser::new(app).map(Shown::Levels),
            Dialog::Editor if let Some(game) = app.game().and_then(|game| game.payoffs()) => {
                self.payoffs.open(game);
                Some(Shown::Payoffs)
            }
            Dialog::Editor if app.scene().env.name == PodsWorld::NAME => {
                app.notify("Drag a pod or a checkpoint on the track. Setup has their numbers.");
                None
            }
            Dialog::Editor if app.scene().env.name == PommermanWorld::NAME => {
                app.notify("Pommerman's boards are generated, or come from a saved game. N goes to the next.");
                None
            }
            Dialog::Editor | Dialog::State if app.game().is_some_and(|game| game.is_foreign()) => {
                app.notify("Another program keeps this world's states, so they cannot be edited here.");
                None
            }
            Dialog::Tuning => Some(Shown::Tuning),
            Dialog::Sweep => Some(Shown::Sweep),
            Dialog::State => {
                app.pause();
                if app.scene().env.name == SokobanWorld::NAME {
                    return self.open(Dialog::Editor, app);
                }
                app.active().map(state::StateEditor::new).map(Shown::State)
            }
            Dialog::Tournament => Some(Shown::Tournament),
            Dialog::Editor => {
                self.editor.open(app);
                Some(Shown::Editor)
            }
            Dialog::Help => Some(Shown::Help),
            Dialog::Export | Dialog::Bookmarks => {
                // They are about the point on show, which must hold still.
                app.pause();
                Some(if dialog == Dialog::Export { Shown::Export } else { Shown::Bookmarks(Default::default()) })
            }
            Dialog::Record => Some(Shown::Record),
            Dialog::OpenBeside if !app.is_recorded() => {
                app.notify("A recording goes beside another recording. Open one first.");
                None
            }
            Dialog::Open
            | Dialog::OpenBeside
            | Dialog::SaveAs
            | Dialog::RecordTo(_)
            | Dialog::AddRuns
            | Dialog::FileFor(..) => Some(Shown::Files(Box::new(files::Picker::new(dialog, app)))),
        };
    }
}

pub fn plugin(app: &mut App) {
    app.init_non_send::<Dialogs>().add_systems(EguiPrimaryContextPass, draw.in_set(Frame::Dialogs));
    closing::plugin(app);
}

fn draw(
    mut contexts: EguiContexts,
    mut dialogs: NonSendMut<Dialogs>,
    mut app: NonSendMut<AppState>,
    mut settings: ResMut<Settings>,
) -> Result {
    let ctx = &*contexts.ctx_mut()?;
    let palette = settings.palette();
    let Dialogs { shown, editor, export, payoffs, tournament, tuning, sweep, .. } = &mut *dialogs;
    export.show_progress(ctx, &mut app);
    if tournament.played.poll() && !matches!(shown, Some(Shown::Tournament)) {
        app.notify("The tournament is over. Its panel has the results.");
    }
    if tuning.games.poll() && !matches!(shown, Some(Shown::Tuning)) {
        app.notify("The tuning is over. Shift+L shows the results.");
    }
    if sweep.played.poll() && !matches!(shown, Some(Shown::Sweep)) {
        app.notify("The sweep is over. Shift+V shows the results.");
    }
    if let Some(document) = app.awaiting_consent.take() {
        *shown = Some(Shown::Consent(Box::new(consent::Consent::new(document))));
    }
    let mut detail = None;
    let is_done = match shown {
        Some(Shown::Gallery(gallery)) => {
            modal(ctx, "Gallery", vec2(1060.0, 680.0), |ui| gallery.show(ui, &mut app, palette))
        }
        Some(Shown::Levels(browser)) => {
            modal(ctx, "Levels", vec2(1200.0, 860.0), |ui| browser.show(ui, &mut app, palette))
        }
        Some(Shown::Editor) if editor.is_saving() => {
            editor.save(ctx, &app);
            false
        }
        Some(Shown::Editor) => modal(ctx, "Level editor", vec2(980.0, 720.0), |ui| editor.show(ui, &mut app, palette)),
        Some(Shown::Payoffs) => modal(ctx, "Matrix game", vec2(800.0, 440.0), |ui| payoffs.show(ui, &mut app, palette)),
        Some(Shown::Tournament) => {
            modal(ctx, "Tournament", vec2(1240.0, 800.0), |ui| tournament.show(ui, &app, palette))
        }
        Some(Shown::Tuning) => {
            modal(ctx, "Tune the level of pessimism", vec2(1000.0, 560.0), |ui| tuning.show(ui, &mut app, palette))
        }
        Some(Shown::Sweep) => {
            modal(ctx, "Evaluate and sweep", vec2(1300.0, 820.0), |ui| sweep.show(ui, &mut app, palette))
        }
        Some(Shown::State(editor)) => {
            modal(ctx, "What if the state were another?", vec2(940.0, 560.0), |ui| editor.show(ui, &mut app, palette))
        }
        Some(Shown::Consent(consent)) => {
            modal(ctx, consent.title(), vec2(560.0, 150.0), |ui| consent.show(ui, &mut app, palette))
        }
        Some(Shown::Help) => modal(ctx, "Keys and mouse", vec2(1160.0, 620.0), help::show),
        Some(Shown::Export) if export.is_picking() => export.pick(ctx, &mut app, &settings),
        Some(Shown::Export) => modal(ctx, "Export", vec2(840.0, 460.0), |ui| export.show(ui, &app, &settings)),
        Some(Shown::Bookmarks(marks)) => modal(ctx, "Bookmarks", vec2(560.0, 320.0), |ui| marks.show(ui, &mut app)),
        Some(Shown::Record) => modal(ctx, "Record", vec2(440.0, 200.0), |ui| {
            detail = record::show(ui);
            detail.is_some()
        }),
        Some(Shown::Files(picker)) => picker.show(ctx, &mut app, &mut settings),
        None => false,
    };
    if is_done {
        *shown = detail.map(|detail| Shown::Files(Box::new(files::Picker::new(Dialog::RecordTo(detail), &app))));
        ctx.memory_mut(|memory| memory.stop_text_input());
        ctx.request_repaint();
    }
    Ok(())
}

/// A box of at most `size` over the dimmed window. Both it and `contents` return whether the dialog is done.
fn modal(ctx: &Context, title: &str, size: Vec2, contents: impl FnOnce(&mut Ui) -> bool) -> bool {
    let size = size.min(ctx.content_rect().size() - vec2(100.0, 90.0));
    let frame = egui::Frame::window(&ctx.global_style());
    let modal = Modal::new(title.to_owned().into()).frame(frame).show(ctx, |ui| {
        ui.set_min_size(size);
        ui.set_max_size(size);
        let header = |ui: &mut Ui| {
            widgets::heading(ui, title);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.button("Close").on_hover_text("Esc").clicked())
                .inner
        };
        let is_closed = ui.horizontal(header).inner;
        ui.add_space(4.0);
        contents(ui) || is_closed
    });
    modal.inner || modal.should_close()
}
