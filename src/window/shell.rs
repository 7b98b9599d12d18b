//! The frame of the window: the menu bar, a notice, the docked panes and the transport.

use bevy::prelude::{App, IntoScheduleConfigs, NonSendMut, ResMut, Resource, Result};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::{Color32, LayerId, Margin, Panel, RichText, Stroke, Ui, UiBuilder, Visuals, WidgetText};
use egui_tiles::{
    Behavior, EditAction, ResizeState, SimplificationOptions, TabState, Tile, TileId, Tiles, Tree, UiResponse,
};
use plyscope_figure::Palette;

use super::{
    Frame,
    bench::{Bench, Live},
    commands::{Command, Queue},
    dock::{self, Arrangement, Pane},
    focus, keys, menu, notice,
    paint::colour,
    panes,
    settings::Settings,
    theme::{self, PADDING},
    tour, transport,
    widgets::SIDE_NAMES,
};

pub fn plugin(app: &mut App) {
    app.init_resource::<Docking>().add_systems(EguiPrimaryContextPass, draw.in_set(Frame::Panels));
}

#[derive(Resource, Default)]
pub struct Docking {
    tree: Option<Tree<Pane>>,
    is_wide: bool,
    /// The panes that only some scenes have, as far as this one has them.
    extras: Vec<Pane>,
    /// The pane that the user has just asked for, into which Tab goes first.
    asked_for: Option<Pane>,
}

impl Docking {
    /// The panes that are at the front of their tabs.
    fn shown(&self) -> Vec<Pane> {
        let panes = |tree: &Tree<Pane>| {
            tree.active_tiles().iter().filter_map(|tile| tree.tiles.get_pane(tile)).copied().collect()
        };
        self.tree.as_ref().map(panes).unwrap_or_default()
    }

    /// Where a pane is, with its tabs.
    fn place_of(&self, pane: Pane) -> Option<egui::Rect> {
        let tiles = &self.tree.as_ref()?.tiles;
        tiles.rect(tiles.parent_of(tiles.find_pane(&pane)?)?)
    }

    /// Brings a pane forward at the user's wish.
    pub fn turn_to(&mut self, pane: Pane) {
        self.raise(pane);
        self.asked_for = Some(pane);
    }

    /// Brings a pane to the front of its tabs.
    pub fn raise(&mut self, pane: Pane) {
        if let Some(tree) = &mut self.tree {
            tree.make_active(|_, tile| matches!(tile, Tile::Pane(other) if *other == pane));
        }
    }
}

/// What every panel works with.
pub struct Desk<'a> {
    pub bench: &'a mut Bench,
    pub settings: &'a mut Settings,
    pub palette: &'static Palette,
    queue: &'a mut Queue,
    /// For the tab titles, which are made without a `Ui`.
    tab_font: egui::FontId,
    panes_moved: bool,
    /// The pane that takes the focus in this frame.
    entered: Option<Pane>,
}

impl Desk<'_> {
    pub fn ask(&mut self, command: Command) {
        self.queue.0.push(command);
    }

    /// Makes `button` ask for `command`, and tell its key on hover.
    pub fn wire(&mut self, button: egui::Response, command: Command) {
        if button.on_hover_text(keys::hint(command)).clicked() {
            self.ask(command);
        }
    }
}

fn draw(
    mut contexts: EguiContexts,
    mut bench: NonSendMut<Bench>,
    mut settings: ResMut<Settings>,
    mut queue: ResMut<Queue>,
    mut docking: ResMut<Docking>,
) -> Result {
    let ctx = contexts.ctx_mut()?;
    let (palette, tab_font) = (settings.palette(), theme::bold(ctx, theme::BODY));
    let entered = docking.asked_for.take_if(|_| focus::is_sought(ctx)).filter(|pane| docking.shown().contains(pane));
    entered.iter().for_each(|_| focus::hold(ctx));
    let mut desk = Desk {
        bench: &mut bench,
        settings: &mut settings,
        palette,
        queue: &mut queue,
        tab_font,
        panes_moved: false,
        entered,
    };
    let screen = UiBuilder::new().layer_id(LayerId::background()).max_rect(ctx.viewport_rect());
    let ui = &mut Ui::new(ctx.clone(), "screen".into(), screen);
    let bar = egui::Frame::new().fill(colour(palette.panel)).inner_margin(Margin::symmetric(PADDING, 5));

    desk.bench.training.watch(&desk.settings.runs);
    let menu = Panel::top("menu").frame(bar).show(ui, |ui| menu::show(ui, &mut desk)).response.rect;
    let transport = Panel::bottom("transport").frame(bar).show(ui, |ui| transport::show(ui, &mut desk)).response.rect;
    notice::show(ctx, desk.bench, palette);
    egui::CentralPanel::no_frame().show(ui, |ui| docked(ui, &mut desk, &mut docking));
    let [planner, inspector] = [Pane::Side(0), Pane::Inspector].map(|pane| docking.place_of(pane).unwrap_or(menu));
    tour::show(ctx, &mut desk, &tour::Sights { planner, transport, inspector, menu });

    focus::outline(ctx, colour(palette.ink));

    let pointer_moved = desk.bench.live.as_ref().is_some_and(|live| live.pointer != live.next_pointer);
    if pointer_moved || !desk.queue.0.is_empty() {
        ctx.request_repaint();
    }
    Ok(())
}

fn docked(ui: &mut Ui, desk: &mut Desk<'_>, docking: &mut Docking) {
    let is_wide = ui.available_width() >= Arrangement::WIDE;
    let wanted = |live: &Live| {
        [
            (live.has_chance(), Pane::Chance),
            (live.keeps_strategies(), Pane::Strategies),
            (live.has_scenarios(), Pane::Scenario),
            (live.session.sides.iter().any(plyscope_figure::memory::is_kept), Pane::Memory),
        ]
    };
    let extras: Vec<_> =
        desk.bench.live.iter().flat_map(wanted).filter_map(|(is_wanted, pane)| is_wanted.then_some(pane)).collect();
    let new = extras.iter().copied().rfind(|pane| !docking.extras.contains(pane));
    let shown = docking.shown();
    if docking.tree.is_none()
        || desk.settings.panes.is_none() && (docking.is_wide, &docking.extras) != (is_wide, &extras)
    {
        let stored = desk.settings.panes.as_ref().and_then(Arrangement::tree);
        docking.tree = stored.or_else(|| Arrangement::standard(is_wide, !extras.is_empty()).tree());
        let is_regrouped = docking.is_wide != is_wide;
        let is_kept = |pane: &Pane| extras.contains(pane) || !is_regrouped && !docking.extras.contains(pane);
        shown.into_iter().filter(is_kept).collect::<Vec<_>>().into_iter().for_each(|pane| docking.raise(pane));
    }
    (docking.is_wide, docking.extras) = (is_wide, extras.clone());
    // It comes forward unless the user is at work in the setup beside it.
    if let Some(new) =
        new.filter(|_| docking.shown().iter().any(|pane| *pane == Pane::Inspector || dock::EXTRAS.contains(pane)))
    {
        docking.raise(new);
    }
    if std::mem::take(&mut desk.bench.debugger.comes_forward) {
        docking.turn_to(Pane::Debug);
    }
    let Some((root, tree)) = docking.tree.as_mut().and_then(|tree| Some((tree.root()?, tree))) else { return };
    let sides = desk.bench.live.as_ref().map_or(desk.bench.scene().planners.len(), |live| live.sides.len());
    dock::hide_unused(&mut tree.tiles, root, sides, &extras);
    ui.painter().rect_filled(ui.max_rect(), 0.0, colour(desk.palette.panel));
    tree.ui(desk, ui);
    if desk.panes_moved {
        desk.settings.panes = tree.root().and_then(|root| Arrangement::of(&tree.tiles, root));
    }
}

impl Behavior<Pane> for Desk<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        if self.entered == Some(*pane) {
            focus::hand_on(ui);
        }
        panes::show(ui, self, *pane);
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        let title = match *pane {
            Pane::Setup => RichText::new("Setup"),
            Pane::Inspector => RichText::new("Inspector"),
            Pane::Chance => RichText::new("Chance"),
            Pane::Strategies => RichText::new("Strategies"),
            Pane::Scenario => RichText::new("Scenario"),
            Pane::Memory => RichText::new("Memory"),
            Pane::Debug => RichText::new("Debug"),
            Pane::Plots => RichText::new("Plots"),
            Pane::Train => RichText::new("Train"),
            Pane::Curves => RichText::new("Learning curves"),
            Pane::Side(side) => {
                let run = self.bench.live.as_ref().and_then(|live| live.session.sides.get(side));
                let opponent = run
                    .filter(|side| side.game.replayed_by().is_none())
                    .and_then(|side| side.run.as_ref().ok()?.opponent.as_ref());
                let against = opponent.map_or(String::new(), |opponent| format!(" against {}", opponent.label));
                let label = run.map_or("", |side| &side.label);
                RichText::new(format!("{}   {label}{against}", SIDE_NAMES[side]))
                    .color(colour(self.palette.sides[side]))
            }
        };
        title.font(self.tab_font.clone()).into()
    }

    fn tab_title_for_tile(&mut self, tiles: &Tiles<Pane>, tile: TileId) -> WidgetText {
        match tiles.get(tile) {
            Some(Tile::Pane(pane)) => self.tab_title_for_pane(pane),
            Some(Tile::Container(container)) => {
                let titles: Vec<_> = container
                    .children()
                    .map(|&child| self.tab_title_for_tile(tiles, child).text().to_owned())
                    .collect();
                RichText::new(titles.join(" + ")).font(self.tab_font.clone()).into()
            }
            None => WidgetText::default(),
        }
    }

    fn on_edit(&mut self, edit: EditAction) {
        self.panes_moved |= matches!(edit, EditAction::TileResized | EditAction::TileDropped);
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..SimplificationOptions::default() }
    }

    fn min_size(&self) -> f32 {
        110.0
    }

    fn tab_title_spacing(&self, _: &Visuals) -> f32 {
        PADDING.into()
    }

    fn tab_bar_color(&self, _: &Visuals) -> Color32 {
        colour(self.palette.panel.mixed(self.palette.rule, 0.45))
    }

    fn tab_outline_stroke(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, _: &TabState) -> Stroke {
        Stroke::NONE
    }

    fn tab_text_color(&self, _: &Visuals, _: &Tiles<Pane>, _: TileId, state: &TabState) -> Color32 {
        colour(if state.active { self.palette.ink } else { self.palette.muted })
    }

    fn resize_stroke(&self, _: &egui::Style, state: ResizeState) -> Stroke {
        let is_idle = matches!(state, ResizeState::Idle);
        Stroke::new(
            if is_idle { 1.0 } else { 2.0 },
            colour(if is_idle { self.palette.rule } else { self.palette.pointed }),
        )
    }
}
