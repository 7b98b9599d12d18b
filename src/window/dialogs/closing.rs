//! Keeps the backup of unsaved work up to date, offers an earlier window's, and closes this one.

use bevy::{
    prelude::{App, AppExit, IntoScheduleConfigs, MessageReader, MessageWriter, NonSendMut, ResMut, Result},
    window::WindowCloseRequested,
};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::vec2;

use super::{
    Dialogs, modal,
    unsaved::{self, Answer, Offer},
};
use crate::window::{
    Frame,
    app_state::AppState,
    commands::{Command, Queue},
    rescue::{Backup, Unsaved},
};

#[derive(Default)]
pub struct Closing {
    pub is_asked: bool,
    /// Whether the scene is being saved so that the window can close.
    awaits_save: bool,
    pub offer: Option<Offer>,
    backup: Option<Backup>,
    /// What the backup was last given.
    backed_up: Unsaved,
}

impl Closing {
    fn discard_backup(&mut self) {
        if let Some(backup) = self.backup.take() {
            backup.discard();
        }
    }
}

pub fn plugin(app: &mut App) {
    if let Some(backup) = Backup::left_behind() {
        match backup.read() {
            Ok(unsaved) => app.world_mut().non_send_mut::<Dialogs>().closing.offer = Some(Offer { backup, unsaved }),
            Err(cause) => app.world_mut().non_send_mut::<AppState>().fail(format!(
                "Unsaved work from an earlier start cannot be opened: {cause}. It stays in {} until you delete it.",
                backup.folder().display()
            )),
        }
    }
    app.add_systems(EguiPrimaryContextPass, (offer, back_up, close).chain().in_set(Frame::Finish));
}

impl Dialogs {
    /// All that is unsaved but the scenes, which are too large to copy in every frame.
    fn drafts(&self, app: &AppState) -> Unsaved {
        let recording = app.recording_to().and_then(|file| std::path::absolute(file).ok());
        Unsaved { scenes: Vec::new(), level: self.editor.draft(), payoffs: self.payoffs.draft(), recording }
    }

    fn unsaved(&self, app: &AppState) -> Unsaved {
        Unsaved { scenes: app.unsaved_scenes().cloned().collect(), ..self.drafts(app) }
    }

    fn is_backed_up(&self, app: &AppState) -> bool {
        let (backed_up, Unsaved { scenes: _, level, payoffs, recording }) = (&self.closing.backed_up, self.drafts(app));
        app.unsaved_scenes().eq(&backed_up.scenes)
            && (&level, &payoffs, &recording) == (&backed_up.level, &backed_up.payoffs, &backed_up.recording)
    }

    fn restore(&mut self, Unsaved { scenes, level, payoffs, recording }: Unsaved, app: &mut AppState) {
        app.restore(scenes, recording);
        if let Some(cells) = payoffs {
            self.payoffs.restore(cells);
            self.shown = Some(super::Shown::Payoffs);
        }
        if let Some(rows) = level {
            self.editor.restore(&rows, app);
            self.shown = Some(super::Shown::Editor);
        }
    }
}

fn offer(mut contexts: EguiContexts, mut dialogs: NonSendMut<Dialogs>, mut app: NonSendMut<AppState>) -> Result {
    let Some(offer) = dialogs.closing.offer.take() else { return Ok(()) };
    let ctx = contexts.ctx_mut()?;
    let mut answer = None;
    let is_done = modal(ctx, "Restore unsaved work?", vec2(520.0, 190.0), |ui| {
        answer = unsaved::offer(ui, &offer.unsaved);
        answer.is_some()
    });
    match answer {
        Some(Answer::Keep) => {
            dialogs.closing.backed_up = offer.unsaved.clone();
            dialogs.restore(offer.unsaved, &mut app);
            dialogs.closing.discard_backup();
            dialogs.closing.backup = Some(offer.backup);
        }
        Some(Answer::Discard) => offer.backup.discard(),
        _ if !is_done => dialogs.closing.offer = Some(offer),
        _ => {}
    }
    if is_done {
        ctx.request_repaint();
    }
    Ok(())
}

fn back_up(mut contexts: EguiContexts, mut dialogs: NonSendMut<Dialogs>, mut app: NonSendMut<AppState>) -> Result {
    if dialogs.is_backed_up(&app) || contexts.ctx_mut()?.input(|input| input.pointer.any_down()) {
        return Ok(());
    }
    let unsaved = dialogs.unsaved(&app);
    let closing = &mut dialogs.closing;
    if unsaved == Unsaved::default() {
        closing.discard_backup();
    } else {
        let backup = closing.backup.take().map_or_else(Backup::new, Ok);
        if let Err(cause) = backup.and_then(|backup| closing.backup.insert(backup).write(&unsaved))
            && closing.backed_up == Unsaved::default()
        {
            app.fail(format!("No backup of your unsaved work can be kept: {cause}"));
        }
    }
    closing.backed_up = unsaved;
    Ok(())
}

fn close(
    mut contexts: EguiContexts,
    mut dialogs: NonSendMut<Dialogs>,
    app: NonSendMut<AppState>,
    mut queue: ResMut<Queue>,
    mut requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) -> Result {
    dialogs.closing.is_asked |= requests.read().count() > 0;
    if dialogs.closing.awaits_save && dialogs.shown.is_none() && !queue.0.contains(&Command::Save) {
        dialogs.closing.awaits_save = false;
        dialogs.closing.is_asked |= !app.is_edited();
    }
    if !dialogs.closing.is_asked {
        return Ok(());
    }
    let work = [
        (dialogs.export.is_running(), "An export that is under way"),
        (dialogs.tournament.played.is_running(), "A tournament that is under way"),
        (dialogs.tuning.games.is_running(), "A tuning that is under way"),
        (dialogs.sweep.played.is_running(), "A sweep that is under way"),
    ];
    let mut losses = dialogs.unsaved(&app).list();
    losses.extend(work.iter().filter(|(is_running, _)| *is_running).map(|(_, what)| what.to_string()));
    let ctx = contexts.ctx_mut()?;
    let mut answer = losses.is_empty().then_some(Answer::Discard);
    let is_done = answer.is_some()
        || modal(ctx, "Quit without saving?", vec2(520.0, 190.0), |ui| {
            answer = unsaved::before_closing(ui, &losses, app.is_edited());
            answer.is_some()
        });
    match answer {
        Some(Answer::Keep) => {
            queue.0.push(Command::Save);
            dialogs.closing.awaits_save = true;
        }
        Some(Answer::Discard) => {
            dialogs.closing.discard_backup();
            exit.write(AppExit::Success);
        }
        _ => {}
    }
    if is_done {
        dialogs.closing.is_asked = false;
        ctx.request_repaint();
    }
    Ok(())
}
