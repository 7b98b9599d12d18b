//! The Memory pane: a node's vector, the readout by simulation, and all the vectors on a plane.

use plyscope_draw::{
    Depict, Drawing, Rect,
    panel::{Panel, PanelChange, PanelContext, PanelUi, TextStyle},
};
use plyscope_store::Side;

use super::{
    Learned,
    picture::{Memories, embedded},
};

impl Depict for Learned {
    fn panel(&self) -> Option<&'static dyn Panel> {
        Some(&Self)
    }

    fn value_name(&self, side: &Side) -> Option<&'static str> {
        side.is_learned().then_some("rewards seen")
    }
}

impl Panel for Learned {
    fn name(&self) -> &'static str {
        "memory"
    }

    fn title(&self) -> &'static str {
        "Memory"
    }

    fn applies_to(&self, side: &Side) -> bool {
        side.is_learned()
    }

    fn why_empty(&self) -> &'static str {
        "these planners keep no vectors"
    }

    fn draw(&self, context: &PanelContext<'_>, rect: Rect) -> Drawing {
        memories(context, rect).map(|memories| memories.draw(None, context.palette)).unwrap_or_default()
    }

    fn show(&self, context: &PanelContext<'_>, ui: &mut dyn PanelUi) {
        ui.header(focus(context));
        let room = ui.room();
        let rect = room.with_size((room.width(), room.height().min(room.width() + 280.0).max(Memories::LEAST_HEIGHT)));
        let Some(memories) = memories(context, rect) else {
            return ui.text(&format!("{} keeps means, and no vectors.", context.subject.side.label), TextStyle::Note);
        };
        let Some(hover) = ui.picture(rect, &memories.draw(context.hovered_node(), context.palette)) else { return };
        ui.tooltip(&memories.describe(hover.at).unwrap_or_default());
        if let Some(node) = memories.node_at(hover.at) {
            ui.point_at(node);
            if hover.is_clicked {
                ui.change(PanelChange::Select(node));
            }
        }
    }
}

/// The slot of the node whose vector is shown.
fn focus(context: &PanelContext<'_>) -> usize {
    let tree = context.tree();
    let at_work = (context.follows && tree.chosen.is_none()).then_some(tree.pass.focus);
    context.selected().or(context.hovered_node()).or(at_work).unwrap_or(0)
}

fn memories<'a>(context: &PanelContext<'a>, rect: Rect) -> Option<Memories<'a>> {
    let model = context.subject.model;
    if !context.tree().has_values() {
        model.ask_advice([0].into_iter().chain(embedded(context.tree())));
    }
    Memories::new(context.subject.narrator(), model, focus(context), rect)
}
