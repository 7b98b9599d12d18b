//! What the window remembers from one start to the next.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
};

use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use plyscope_draw::{
    Overlays, Palette, View,
    view::{Arrangement, Pane},
};
use plyscope_system::files::{self, Output};
use serde::{Deserialize, Serialize};

use super::{Frame, app_state::AppState};

const VERSION: u32 = 1;

#[derive(Resource, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    version: u32,
    pub dark: bool,
    pub text_scale: f32,
    /// This and the next two are copies of the view's.
    overlays: Overlays,
    world_share: f32,
    panes: Option<Arrangement<StoredPane>>,
    /// Training runs, and folders of them, that the user has added to the list.
    pub runs: Vec<PathBuf>,
    /// The card of the tour that is on show. It starts by itself only where there are no settings yet.
    #[serde(skip)]
    pub tour: Option<usize>,
}

/// A pane as the file names it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum StoredPane {
    Setup,
    Side(usize),
    Inspector,
    Plots,
    Train,
    Curves,
    Debug,
    Chance,
    Strategies,
    Scenario,
    Memory,
    /// Any other panel of a planner family.
    Panel(String),
}

const PANE_NAMES: [(StoredPane, Pane); 10] = [
    (StoredPane::Setup, Pane::Setup),
    (StoredPane::Inspector, Pane::Inspector),
    (StoredPane::Plots, Pane::Plots),
    (StoredPane::Train, Pane::Train),
    (StoredPane::Curves, Pane::Curves),
    (StoredPane::Debug, Pane::Debug),
    (StoredPane::Chance, Pane::Panel(Cow::Borrowed("chance"))),
    (StoredPane::Strategies, Pane::Panel(Cow::Borrowed("strategies"))),
    (StoredPane::Scenario, Pane::Panel(Cow::Borrowed("scenario"))),
    (StoredPane::Memory, Pane::Panel(Cow::Borrowed("memory"))),
];

impl StoredPane {
    fn of(pane: &Pane) -> Self {
        match (pane, PANE_NAMES.into_iter().find(|(_, named)| named == pane)) {
            (_, Some((stored, _))) => stored,
            (Pane::Side(side), _) => Self::Side(*side),
            (Pane::Panel(name), _) => Self::Panel(name.to_string()),
            _ => Self::Panel(format!("{pane:?}")),
        }
    }

    fn pane(&self) -> Pane {
        match self {
            Self::Side(side) => Pane::Side(*side),
            Self::Panel(name) => Pane::Panel(name.clone().into()),
            _ => PANE_NAMES.into_iter().find(|(stored, _)| stored == self).map_or(Pane::Inspector, |(_, pane)| pane),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            dark: true,
            text_scale: 1.0,
            overlays: Overlays::default(),
            world_share: View::default().world_share,
            panes: None,
            runs: Vec::new(),
            tour: None,
        }
    }
}

impl Settings {
    pub fn palette(&self) -> &'static Palette {
        if self.dark { &Palette::DARK } else { &Palette::LIGHT }
    }

    pub fn add_runs(&mut self, folder: &Path) {
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        // A path that is not UTF-8 could not be written to the settings file.
        if !self.runs.contains(&folder) && folder.to_str().is_some() {
            self.runs.push(folder);
        }
    }

    fn read(path: &Path) -> Result<Self, String> {
        let text = plyscope_core::text::decode(&files::read(path).map_err(|error| error.to_string())?);
        let settings: Self = ron::from_str(&text).map_err(|error| format!("{}:{error}", path.display()))?;
        if settings.version > VERSION {
            return Err(format!("{} was written by a newer plyscope", path.display()));
        }
        let is_valid = settings.world_share.is_finite();
        Ok(if is_valid { settings } else { Self { world_share: Self::default().world_share, ..settings } })
    }

    fn write(&self, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
        path.parent().map(std::fs::create_dir_all).transpose()?;
        let text = ron::ser::to_string_pretty(self, ron::ser::PrettyConfig::default())?;
        Ok(Output::create(path, &[])?.finish(text.as_bytes())?)
    }
}

/// The settings file and what it holds. There is none if it could not be read, so that it is not overwritten.
#[derive(Resource)]
struct Stored(PathBuf, Settings);

pub fn plugin(app: &mut App) {
    let folders = directories::ProjectDirs::from("", "", "plyscope");
    let path = folders.map(|folders| folders.config_dir().join("settings.ron"));
    match path.as_deref().filter(|path| path.exists()).map(Settings::read).transpose() {
        Ok(settings) => {
            let settings = settings.unwrap_or(Settings { tour: Some(0), ..Settings::default() });
            if let Some(path) = path {
                app.insert_resource(Stored(path, settings.clone()));
            }
            let view = &mut app.world_mut().non_send_mut::<AppState>().into_inner().viewer.view;
            view.overlays = settings.overlays;
            view.world_share = settings.world_share;
            view.panes = settings.panes.as_ref().map(|panes| panes.map(&StoredPane::pane));
            app.insert_resource(settings);
        }
        Err(cause) => {
            let text = format!(
                "{cause}. The default settings are used, and none are saved until that file is mended or deleted."
            );
            app.init_resource::<Settings>().world_mut().non_send_mut::<AppState>().fail(text);
        }
    }
    app.add_systems(EguiPrimaryContextPass, save.run_if(resource_exists::<Stored>).in_set(Frame::Finish));
}

fn save(
    mut contexts: EguiContexts,
    mut settings: ResMut<Settings>,
    mut stored: ResMut<Stored>,
    mut app: NonSendMut<AppState>,
) -> Result {
    let ctx = contexts.ctx_mut()?;
    // The stored scale takes a frame to come into force.
    if ctx.cumulative_frame_nr() > 2 {
        settings.text_scale = ctx.zoom_factor();
    }
    let view = &app.viewer.view;
    settings.overlays = view.overlays;
    settings.world_share = view.world_share;
    settings.panes = view.panes.as_ref().map(|panes| panes.map(&StoredPane::of));
    if *settings != stored.1 && !ctx.input(|input| input.pointer.any_down()) {
        stored.1 = settings.clone();
        if let Err(cause) = settings.write(&stored.0) {
            app.fail(format!("The window's settings were not saved: {cause}"));
        }
    }
    Ok(())
}
