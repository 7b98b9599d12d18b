//! The docked panes, which the user can drag and resize.

mod arrangement;

use egui::{Color32, RichText, Stroke, Ui, Visuals, WidgetText};
use egui_tiles::{
    Behavior, EditAction, ResizeState, SimplificationOptions, TabState, Tile, TileId, Tiles, Tree, UiResponse,
};
use plyscope_draw::{Palette, panel::Panel, view::Pane};
use plyscope_store::{MAX_SIDES, SIDE_NAMES};

use crate::{
    Command, UiContext, focus,
    paint::colour,
    state::family_panels,
    theme::{self, PADDING},
};

/// Where the panes are on screen, and which tabs are in front.
#[derive(Default)]
pub struct Dock {
    tree: Option<Tree<Pane>>,
    is_wide: bool,
    /// The family panels that there are, and those that the sides have a use for.
    panels: Vec<Pane>,
    used_panels: Vec<Pane>,
    /// The pane that the user has just asked for, into which Tab goes first.
    asked_for: Option<Pane>,
    /// The pane that takes the focus in this frame.
    entered: Option<Pane>,
}

impl Dock {
    /// The panes that are at the front of their tabs.
    fn shown(&self) -> Vec<Pane> {
        let Some(tree) = &self.tree else { return Vec::new() };
        tree.active_tiles().iter().filter_map(|tile| tree.tiles.get_pane(tile)).cloned().collect()
    }

    /// Where a pane is, with its tabs.
    pub fn place_of(&self, pane: &Pane) -> Option<egui::Rect> {
        let tiles = &self.tree.as_ref()?.tiles;
        tiles.rect(tiles.parent_of(tiles.find_pane(pane)?)?)
    }

    /// Brings a pane forward at the user's wish, so that Tab goes into it.
    pub fn turn_to(&mut self, pane: Pane) {
        self.raise(&pane);
        self.asked_for = Some(pane);
    }

    /// Brings a pane to the front of its tabs.
    pub fn raise(&mut self, pane: &Pane) {
        if let Some(tree) = &mut self.tree {
            tree.make_active(|_, tile| matches!(tile, Tile::Pane(other) if other == pane));
        }
    }

    /// Takes a Tab that is meant for the pane just asked for. Call it before any control is drawn.
    pub fn catch_tab(&mut self, ctx: &egui::Context) {
        self.entered = self.asked_for.take_if(|_| focus::is_sought(ctx)).filter(|pane| self.shown().contains(pane));
        if self.entered.is_some() {
            focus::hold(ctx);
        }
    }

    /// Fills `ui` with the panes. `sides` of them are for sides, which may not be loaded yet.
    pub fn show(&mut self, ui: &mut Ui, cx: &UiContext<'_>, sides: usize) {
        self.arrange(cx, ui.available_width() >= arrangement::WIDE);
        let Some((root, tree)) = self.tree.as_mut().and_then(|tree| Some((tree.root()?, tree))) else { return };
        arrangement::hide_unused(&mut tree.tiles, root, sides, &self.used_panels);
        ui.painter().rect_filled(ui.max_rect(), 0.0, colour(cx.palette.panel));
        let tab_font = theme::bold(ui.ctx(), theme::BODY);
        let mut tabs = Tabs { cx, palette: cx.palette, tab_font, entered: self.entered.take(), panes_moved: false };
        let is_visible = |pane: &&Pane| tree.tiles.find_pane(pane).is_some_and(|tile| tree.tiles.is_visible(tile));
        if let Some(pane) = cx.view.maximised.as_ref().filter(is_visible) {
            ui.horizontal(|ui| {
                ui.add_space(PADDING.into());
                ui.label(tabs.tab_title_for_pane(pane));
                cx.wire(ui.small_button("Show all panes"), Command::Maximise(None));
            });
            let rest = ui.available_rect_before_wrap();
            return crate::show_pane(
                &mut crate::widgets::within(ui, rest, "maximised", egui::Layout::default()),
                cx,
                pane,
            );
        }
        tree.ui(&mut tabs, ui);
        if tabs.panes_moved {
            cx.send(Command::SetPanes(tree.root().and_then(|root| arrangement::from_tiles(&tree.tiles, root))));
        }
    }

    fn arrange(&mut self, cx: &UiContext<'_>, is_wide: bool) {
        let pane = |panel: &dyn Panel| Pane::Panel(panel.name().into());
        let is_used = |panel: &&dyn Panel| cx.source.sides.iter().any(|side| panel.applies_to(side));
        let panels: Vec<_> = family_panels(cx.source).map(pane).collect();
        let used: Vec<_> = family_panels(cx.source).filter(is_used).map(pane).collect();
        let has_changed = self.is_wide != is_wide || self.used_panels != used;
        if self.tree.is_none() || self.panels != panels || cx.view.panes.is_none() && has_changed {
            let shown = self.shown();
            let stored = cx.view.panes.clone().and_then(|stored| arrangement::to_tree(stored, &panels));
            self.tree = stored
                .or_else(|| arrangement::to_tree(arrangement::standard(is_wide, &panels, !used.is_empty()), &panels));
            for pane in shown {
                if used.contains(&pane) || self.is_wide == is_wide && !self.used_panels.contains(&pane) {
                    self.raise(&pane);
                }
            }
        }
        // A panel that has just become of use comes forward, unless the user is at work in Setup beside it.
        if let Some(new) = used.iter().rfind(|pane| !self.used_panels.contains(pane))
            && self.shown().iter().any(|pane| matches!(pane, Pane::Inspector | Pane::Panel(_)))
        {
            self.raise(new);
        }
        self.is_wide = is_wide;
        self.panels = panels;
        self.used_panels = used;
    }
}

/// Draws the tabs and their panes for one frame.
struct Tabs<'a> {
    cx: &'a UiContext<'a>,
    palette: &'a Palette,
    /// The titles are made without a `Ui`.
    tab_font: egui::FontId,
    entered: Option<Pane>,
    panes_moved: bool,
}

impl Behavior<Pane> for Tabs<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        if self.entered.as_ref() == Some(pane) {
            focus::hand_on(ui);
        }
        crate::show_pane(ui, self.cx, pane);
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        let title = match pane {
            Pane::Setup => RichText::new("Setup"),
            Pane::Inspector => RichText::new("Inspector"),
            Pane::Panel(name) => RichText::new(
                family_panels(self.cx.source).find(|panel| panel.name() == name).map_or("", |panel| panel.title()),
            ),
            Pane::Debug => RichText::new("Debug"),
            Pane::Plots => RichText::new("Plots"),
            Pane::Train => RichText::new("Train"),
            Pane::Curves => RichText::new("Learning curves"),
            &Pane::Side(side) => {
                let run = self.cx.source.sides.get(side);
                let opponent = run
                    .filter(|side| side.game.replayed_by().is_none())
                    .and_then(|side| side.lineup.as_ref().ok()?.opponent.as_ref());
                let against = opponent.map_or(String::new(), |opponent| format!(" against {}", opponent.label));
                let label = run.map_or("", |side| &side.label);
                RichText::new(format!("{}   {label}{against}", SIDE_NAMES[side % MAX_SIDES]))
                    .color(colour(self.palette.sides[side % MAX_SIDES]))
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

    fn on_tab_button(&mut self, tiles: &mut Tiles<Pane>, tile: TileId, button: egui::Response) -> egui::Response {
        if button.double_clicked() {
            self.cx.send(Command::Maximise(tiles.get_pane(&tile).cloned()));
        }
        button.on_hover_text("Double-click to let this pane fill the window")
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
