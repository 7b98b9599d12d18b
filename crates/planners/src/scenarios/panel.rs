//! The Scenario pane: one leaf's scenario board by board, under what the search made of each move.

use plyscope_analysis::narration;
use plyscope_core::params::Value;
use plyscope_draw::{
    Depict, Drawing, Palette, Rect, Subject,
    chart::Chart,
    panel::{Control, Panel, PanelChange, PanelContext, PanelUi, TextStyle},
    tree::Spot,
};
use plyscope_store::Side;

use super::{ScenarioRule, ScenarioTree, Scenarios, film::ScenarioStrip, focus, room_chart, table::Table};

/// The planners' parameter that holds the level of pessimism.
pub const LEVEL_PARAMETER: &str = "pessimism";
/// The action, and the request to the window, that tunes that level.
pub const TUNE: &str = "tune";
/// The action that shows the next board.
pub const NEXT_BOARD: &str = "next board";
/// The action that shows the board before.
pub const PREVIOUS_BOARD: &str = "previous board";
/// The action that plays the scenario out at a higher level.
pub const MORE_PESSIMISM: &str = "more pessimism";
/// The action that plays it out at a lower level.
pub const LESS_PESSIMISM: &str = "less pessimism";
const RESET_LEVEL: &str = "reset level";

/// The board that is shown in full, from 1.
const BOARD: &str = "scenario.board";
/// A level in place of the search's.
const LEVEL: &str = "scenario.pessimism";

const CONTROLS_HEIGHT: f64 = 72.0;
const MIN_BOARDS_HEIGHT: f64 = 250.0;

impl Depict for Scenarios {
    fn panel(&self) -> Option<&'static dyn Panel> {
        Some(&Self)
    }

    fn side_chart(&self, subject: &Subject<'_>, palette: &Palette) -> Option<Chart> {
        (self.applies_to(subject.side) && subject.side.game.has_separate_agents()).then(|| room_chart(subject, palette))
    }

    fn value_name(&self, side: &Side) -> Option<&'static str> {
        self.applies_to(side).then(|| if side.game.has_separate_agents() { "survivability" } else { "value" })
    }
}

impl Panel for Scenarios {
    fn name(&self) -> &'static str {
        "scenario"
    }

    fn title(&self) -> &'static str {
        "Scenario"
    }

    fn applies_to(&self, side: &Side) -> bool {
        side.uses(&super::FAMILY)
    }

    fn why_empty(&self) -> &'static str {
        "these planners have no scenarios"
    }

    fn prefers(&self, side: &Side) -> bool {
        self.applies_to(side) && !side.has_person()
    }

    fn figure_width(&self, area: Rect) -> f64 {
        (area.width() * 0.5).min(400.0)
    }

    fn draw(&self, context: &PanelContext<'_>, rect: Rect) -> Drawing {
        let tree = context.tree();
        let table = Table::new(context.subject.narrator(), rect);
        let mut drawing = if tree.is_minimax() { table.draw(None, context.palette) } else { Drawing::default() };
        if let Some(scenario_boards) =
            focus(tree, 0).and_then(|leaf| context.subject.model.world.scenario_boards(tree, leaf, None))
        {
            let film = ScenarioStrip::new(&*scenario_boards, Rect { y0: table.bounds().y1 + 8.0, ..rect });
            drawing.add(film.draw(scenario_boards.boards() / 2, context.palette));
        }
        drawing
    }

    fn show(&self, context: &PanelContext<'_>, ui: &mut dyn PanelUi) {
        let Subject { side, model, .. } = context.subject;
        let tree = context.tree();
        let leaf = focus(tree, context.hovered.and_then(Spot::slot).or(context.selected()).unwrap_or(0));
        ui.header(leaf.unwrap_or(0));
        let Some(rule) = tree.scenario_rule() else {
            let advice = if side.game.has_separate_agents() { " A watches another agent." } else { "" };
            return ui
                .text(&format!("{} has no scenarios.{advice}", narration::seated(side, tree.agent)), TextStyle::Note);
        };
        show_moves(context, leaf, ui);
        let Some(scenario_boards) = leaf.and_then(|leaf| model.world.scenario_boards(tree, leaf, level(context)))
        else {
            let note =
                if tree.is_summary { "The leaves were not recorded." } else { "No leaf here has been valued yet." };
            return ui.text(note, TextStyle::Note);
        };
        let show_board = |board: usize| PanelChange::SetOption(BOARD, Some(board as f64 + 1.0));
        if let Some(Spot::Tail(_, board)) = context.hovered {
            ui.change(show_board(board));
        }
        let board = (board(context, rule) as usize).min(scenario_boards.boards()) - 1;
        ui.text(&scenario_boards.summary(), TextStyle::Heading);
        let room = ui.room();
        let height = (room.height() - CONTROLS_HEIGHT).max(MIN_BOARDS_HEIGHT);
        let film = ScenarioStrip::new(&*scenario_boards, room.with_size((room.width(), height)));
        if let Some(hover) = ui.picture(film.bounds(), &film.draw(board, context.palette)) {
            match film.board_at(hover.at) {
                Some(picked) if hover.is_down || hover.is_clicked => ui.change(show_board(picked)),
                Some(_) => {}
                None => ui.tooltip(&film.describe(board, hover.at).unwrap_or_default()),
            }
        }
        show_controls(context, rule, ui);
    }

    fn act(&self, context: &PanelContext<'_>, action: &str) -> Result<PanelChange, &'static str> {
        let rule = context.tree().scenario_rule().ok_or("The search on show has no scenarios.")?;
        let level = level(context).unwrap_or(rule.pessimism);
        let set = |option, value: u32| PanelChange::SetOption(option, Some(value.into()));
        Ok(match action {
            NEXT_BOARD => set(BOARD, board(context, rule) + 1),
            PREVIOUS_BOARD => set(BOARD, board(context, rule) - 1),
            MORE_PESSIMISM => set(LEVEL, level.saturating_add(1).min(rule.length.max(rule.pessimism))),
            LESS_PESSIMISM => set(LEVEL, level.saturating_sub(1)),
            RESET_LEVEL => PanelChange::SetOption(LEVEL, None),
            _ => PanelChange::Request(TUNE),
        })
    }
}

fn board(context: &PanelContext<'_>, rule: ScenarioRule) -> u32 {
    context.option(BOARD).map_or(4, |board| board as u32).min(rule.length).max(1)
}

fn level(context: &PanelContext<'_>) -> Option<u32> {
    context.option(LEVEL).map(|level| level as u32)
}

/// The table of the root's moves. Pointing at a row shows that move's scenario.
fn show_moves(context: &PanelContext<'_>, leaf: Option<usize>, ui: &mut dyn PanelUi) {
    let tree = context.tree();
    let narrator = context.subject.narrator();
    let table = Table::new(narrator, ui.room().with_size((ui.room().width(), 0.0)));
    let first = leaf.and_then(|leaf| tree.path_to(leaf).get(1).map(|&slot| tree.nodes()[slot].action));
    if let Some(hover) = ui.picture(table.bounds(), &table.draw(first, context.palette)) {
        ui.tooltip(table.describe(hover.at).unwrap_or_default());
        if let Some(child) =
            tree.children(0).find(|&child| Some(tree.nodes()[child].action) == table.action_at(hover.at))
        {
            ui.point_at(child);
            if hover.is_clicked {
                ui.change(PanelChange::Select(child));
            }
        }
    }
    let choice = tree.chosen.and_then(|(action, by)| Some(narrator.choice(action?, by)));
    ui.text(&choice.unwrap_or_default(), TextStyle::SentenceLine);
}

fn show_controls(context: &PanelContext<'_>, rule: ScenarioRule, ui: &mut dyn PanelUi) {
    let value = board(context, rule);
    let range = 1..=rule.length;
    ui.controls(vec![Control::Slider { option: BOARD, value, range, label: "board", action: NEXT_BOARD }]);

    let value = level(context).unwrap_or(rule.pessimism);
    let range = 0..=rule.length.max(rule.pessimism);
    let mut row = vec![Control::Slider { option: LEVEL, value, range, label: "pessimism", action: MORE_PESSIMISM }];
    if level(context).is_some() {
        row.push(Control::Button { label: format!("search's: {}", rule.pessimism), action: RESET_LEVEL, is_on: false });
    }
    ui.controls(row);

    let planner = context.subject.side.planner_of(context.tree().agent);
    if let Some(&Value::Int(wanted)) = planner.and_then(|planner| planner.spec.get(LEVEL_PARAMETER)) {
        let mut row = vec![Control::Button { label: "Tune the level…".into(), action: TUNE, is_on: false }];
        if wanted > rule.pessimism.into() {
            row.push(Control::Note(format!("Not {wanted} here: no enemy is known, or no move was safe")));
        }
        ui.controls(row);
    }
}
