//! The frame of the window: the menu bar, a notice, the docked panes and the transport.

use std::cell::RefCell;

use bevy::prelude::{App, IntoScheduleConfigs, Local, NonSend, NonSendMut, Res, ResMut, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::{LayerId, Margin, Panel, Theme, Ui, UiBuilder};
use plyscope_draw::{Palette, view::Pane};
use plyscope_run::Scene;
use plyscope_viewer::{
    Command as ViewerCommand, Dock, Host, UiContext, focus,
    paint::colour,
    scrolled,
    theme::{self, PADDING},
};

use super::{
    Frame,
    app_state::AppState,
    commands::{Command, Queue},
    keys::{self, Binding},
    menu, notice, panes,
    settings::Settings,
    tour,
};

pub fn plugin(app: &mut App) {
    app.init_non_send::<Dock>()
        .add_systems(EguiPrimaryContextPass, (set_theme.in_set(Frame::Advance), draw.in_set(Frame::Panels)));
}

/// What the window's own panes read, and where they leave their commands.
pub struct AppContext<'a> {
    pub app: &'a AppState,
    pub settings: &'a Settings,
    pub palette: &'static Palette,
    commands: RefCell<Vec<Command>>,
    /// The scene with this frame's edits, if it has any.
    edited: RefCell<Option<Scene>>,
}

impl AppContext<'_> {
    pub fn send(&self, command: Command) {
        self.commands.borrow_mut().push(command);
    }

    /// Makes `button` send `command`, and show its shortcut on hover.
    pub fn wire(&self, button: egui::Response, command: Command) {
        if button.on_hover_text(keys::hint(&command)).clicked() {
            self.send(command);
        }
    }

    /// Asks for a change to the scene.
    pub fn edit(&self, change: impl FnOnce(&mut Scene)) {
        change(self.edited.borrow_mut().get_or_insert_with(|| self.app.scene().clone()));
    }
}

impl Host for AppContext<'_> {
    fn binding(&self, command: &ViewerCommand) -> Option<(&'static str, String)> {
        Binding::of(&Command::Viewer(command.clone())).map(|binding| (binding.3, binding.keys()))
    }

    fn pane(&self, ui: &mut Ui, _: &UiContext<'_>, pane: &Pane) {
        match pane {
            Pane::Setup => scrolled(ui, |ui| panes::setup::show(ui, self)),
            Pane::Train => scrolled(ui, |ui| panes::train::show(ui, self)),
            _ => panes::curves::show(ui, self),
        }
    }

    fn what_if(&self, ui: &mut Ui, viewer: &UiContext<'_>) {
        panes::what_if::show(ui, self, viewer);
    }
}

fn set_theme(mut contexts: EguiContexts, settings: Res<Settings>, mut is_installed: Local<bool>) -> Result {
    let ctx = contexts.ctx_mut()?;
    if !std::mem::replace(&mut *is_installed, true) {
        theme::install(ctx);
        ctx.set_zoom_factor(settings.text_scale.clamp(0.5, 3.0));
    }
    ctx.set_theme(if settings.dark { Theme::Dark } else { Theme::Light });
    Ok(())
}

fn draw(
    mut contexts: EguiContexts,
    app: NonSend<AppState>,
    settings: Res<Settings>,
    mut queue: ResMut<Queue>,
    mut dock: NonSendMut<Dock>,
) -> Result {
    let ctx = contexts.ctx_mut()?;
    let palette = settings.palette();
    let cx = AppContext {
        app: &app,
        settings: &settings,
        palette,
        commands: RefCell::default(),
        edited: RefCell::default(),
    };
    let viewer = UiContext::new(&app.viewer, app.source(), palette, &cx);
    dock.catch_tab(ctx);

    let screen = UiBuilder::new().layer_id(LayerId::background()).max_rect(ctx.viewport_rect());
    let ui = &mut Ui::new(ctx.clone(), "screen".into(), screen);
    let bar = egui::Frame::new().fill(colour(palette.panel)).inner_margin(Margin::symmetric(PADDING, 5));
    let menu = Panel::top("menu").frame(bar).show(ui, |ui| menu::show(ui, &cx)).response.rect;
    let transport =
        Panel::bottom("transport").frame(bar).show(ui, |ui| plyscope_viewer::transport(ui, &viewer)).response.rect;
    notice::show(ctx, &cx);
    let sides = app.live.as_ref().map_or(app.scene().planners.len(), |live| live.session.sides.len());
    egui::CentralPanel::no_frame().show(ui, |ui| dock.show(ui, &viewer, sides));
    let [planner, inspector] = [Pane::Side(0), Pane::Inspector].map(|pane| dock.place_of(&pane).unwrap_or(menu));
    tour::show(ctx, &cx, &tour::Regions { planner, transport, inspector, menu });
    focus::outline(ctx, colour(palette.ink));

    queue.0.extend(viewer.finish().into_iter().map(Command::Viewer));
    queue.0.extend(cx.edited.take().map(|scene| Command::SetScene(Box::new(scene))));
    queue.0.extend(cx.commands.take());
    if !queue.0.is_empty() {
        ctx.request_repaint();
    }
    Ok(())
}
