//! The strategies at one node: as a pane with its matrix, and as tables for the inspector.

use plyscope_core::{Formula, format};
use plyscope_draw::{
    Depict, Drawing, Palette, Rect, Subject,
    chart::Chart,
    panel::{Panel, PanelChange, PanelContext, PanelUi, TextStyle},
    table::{Column, Row, Table},
};
use plyscope_store::Side;

use super::{Arm, Board, FAMILY, Strategies, StrategyTree, arms, exploitability_chart, focus, mix_rule, player_colour};
use crate::strategies::narration::StrategyNarrator;

const SENTENCE_HEIGHT: f64 = 38.0;
const LEAST_PICTURE: f64 = 330.0;
const MAX_ROWS: usize = 64;

fn has_two_movers(side: &Side) -> bool {
    side.game.traits().simultaneous && side.game.players().len() == 2
}

impl Depict for Strategies {
    fn panel(&self) -> Option<&'static dyn Panel> {
        Some(&Self)
    }

    fn comparison_chart(&self, subjects: &[Subject<'_>], palette: &Palette) -> Option<Chart> {
        subjects.iter().any(|subject| has_two_movers(subject.side)).then(|| exploitability_chart(subjects, palette))
    }

    /// One table for each player who moves there.
    fn tables(&self, subject: &Subject<'_>, slot: usize, palette: &Palette) -> Option<Vec<Table>> {
        let tree = subject.tree();
        let narrator = subject.narrator();
        let draws = tree.mix_rule()?.bandit.draws();
        let columns = [
            Column::new("visits", 42.0, "How often it took this action here."),
            Column::new("value", 52.0, "Its value to this player, as the latest visit worked it out."),
            if draws {
                Column::new("policy", 48.0, "The chance that the latest visit gave it.")
            } else {
                Column::new("score", 48.0, "That value with its bonus. The highest is taken.")
            },
            Column::new("strategy", 54.0, "Its share of what the search would play."),
        ];
        let mut tables = Vec::new();
        for (mover, player) in tree.table(slot)?.movers.iter().map(|mover| mover.options.player).enumerate() {
            let mut arms: Vec<_> = arms(tree, slot, mover).into_iter().enumerate().collect();
            if arms.len() > 7 {
                arms.sort_by(|a, b| b.1.strategy.total_cmp(&a.1.strategy));
            }
            let row = |(index, arm): &(usize, Arm)| {
                let children =
                    tree.children(slot).filter(|&child| tree.cell(child).is_some_and(|cell| cell[mover] == *index));
                let node = children.max_by_key(|&child| tree.stat(child).visits).map(|child| tree.nodes()[child].id);
                let latest = if draws { format::percent(arm.policy) } else { format::number(arm.score) };
                let cells =
                    [format::count(arm.visits), format::number(arm.value), latest, format::percent(arm.strategy)];
                Row::new(node, narrator.game.action_name(tree.state(slot).unwrap_or_default(), arm.action), cells)
            };
            tables.push(Table {
                heading: narrator.player_name(player).unwrap_or("Its moves"),
                heading_colour: Some(player_colour(player, palette)),
                columns: columns.into(),
                rows: arms.iter().take(MAX_ROWS).map(row).collect(),
                omitted: arms.len().saturating_sub(MAX_ROWS),
                ..Table::default()
            });
        }
        Some(tables)
    }
}

impl Panel for Strategies {
    fn name(&self) -> &'static str {
        "strategies"
    }

    fn title(&self) -> &'static str {
        "Strategies"
    }

    fn applies_to(&self, side: &Side) -> bool {
        if side.lineup.is_ok() { side.uses(&FAMILY) } else { has_two_movers(side) }
    }

    fn why_empty(&self) -> &'static str {
        "these planners keep no strategies"
    }

    fn draw(&self, context: &PanelContext<'_>, rect: Rect) -> Drawing {
        board(context, 0, rect).map(|board| board.draw(None, context.palette)).unwrap_or_default()
    }

    fn show(&self, context: &PanelContext<'_>, ui: &mut dyn PanelUi) {
        let tree = context.tree();
        let at_work = context.subject.at_work().filter(|_| context.follows);
        let slot = focus(tree, context.selected().or(at_work).unwrap_or(0));
        ui.header(slot.unwrap_or(0));
        let Some((slot, rule)) = slot.zip(tree.mix_rule()) else {
            let will_keep = tree.formula == Formula::Table;
            let note =
                if will_keep { "The search has only just begun." } else { "The player on show keeps no strategies." };
            return ui.text(note, TextStyle::Note);
        };
        ui.text(&mix_rule(rule), TextStyle::NoteLine);
        let room = ui.room();
        let rect = room.with_size((room.width(), (room.height() - SENTENCE_HEIGHT).max(LEAST_PICTURE)));
        let Some(board) = board(context, slot, rect) else { return };
        let hover =
            ui.picture(board.bounds(), &board.draw(context.hovered_node().or(context.selected()), context.palette));
        if let Some((hover, spot)) = hover.and_then(|hover| Some((hover, board.spot_at(hover.at)?))) {
            ui.tooltip(&spot.text);
            if let Some(child) = spot.child {
                ui.point_at(child);
                if hover.is_clicked {
                    ui.change(PanelChange::Select(child));
                }
            }
        }
        let picks = context.subject.narrator().latest_picks(slot);
        let sentence = picks.map_or("No pass has gone on from here yet.".into(), |picks| format!("Last time, {picks}"));
        ui.text(&sentence, TextStyle::Sentence);
    }
}

fn board<'a>(context: &PanelContext<'a>, slot: usize, rect: Rect) -> Option<Board<'a>> {
    Board::new(context.subject.narrator(), &*context.subject.model.world, slot, rect)
}
