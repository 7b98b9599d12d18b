//! What the window keeps for the chance pane: the user's choices, and the latest diagram, which is dear to make.

use std::sync::Arc;

use plyscope_figure::{
    Drawing, Rect, Scenery, ValueScale,
    chance::{self, Axes, Diagram, Look},
};
use plyscope_lab::{Cursor, Side};
use plyscope_search::{Event, Schedule};

use super::Live;

/// The side, the position in its trace, the chance node's slot, the axes, and for a close-up the picked child.
type Subject = (usize, usize, usize, Axes, Option<Option<usize>>);
/// The place, the picked child, the colours of values, and whether the theme is dark.
type Style = (Rect, Option<usize>, ValueScale, bool);

pub struct ChanceView {
    pub axes: Axes,
    /// Whether one ball fills the picture.
    pub is_close: bool,
    /// The widening to compare with, where no side has its own.
    pub schedule: Schedule,
    diagram: Option<(Subject, Arc<Diagram>)>,
    drawing: Option<(Style, Drawing)>,
}

impl Default for ChanceView {
    fn default() -> Self {
        Self { axes: Axes::Principal, is_close: false, schedule: Schedule::USUAL, diagram: None, drawing: None }
    }
}

impl ChanceView {
    pub fn diagram(&mut self, scenery: &Scenery, side: usize, slot: usize, picked: Option<usize>) -> Arc<Diagram> {
        let subject = (side, scenery.replay.position(), slot, self.axes, self.is_close.then_some(picked));
        if self.diagram.take_if(|(known, _)| *known != subject).is_some() {
            self.drawing = None;
        }
        let make = || {
            let whole = Diagram::new(scenery.tree(), slot, self.axes);
            (subject, Arc::new(if self.is_close { whole.closer(picked) } else { whole }))
        };
        Arc::clone(&self.diagram.get_or_insert_with(make).1)
    }

    pub fn drawing(&mut self, diagram: &Diagram, look: Look<'_>, scale: ValueScale) -> &Drawing {
        let style = (look.rect, look.picked, scale, look.palette.is_dark);
        self.drawing.take_if(|(known, _)| *known != style);
        &self.drawing.get_or_insert_with(|| (style, diagram.draw(look))).1
    }
}

impl Live {
    pub fn has_chance(&self) -> bool {
        let samples = |side: &Side| side.run.as_ref().is_ok_and(|run| run.planner.get("chance").is_some());
        // Another program's planner tells no samples.
        let mut sides = self.session.sides.iter().filter(|side| side.run.is_ok() || !side.game.is_foreign());
        sides.any(|side| side.game.traits().chance || side.game.may_have_chance() && samples(side))
    }

    /// The slot of the active side's chance node that is on show.
    pub fn chance_node(&self, follows: bool) -> Option<usize> {
        chance::focus(self.sides[self.active].tree(), self.selected_in(self.active), follows)
    }

    /// Selects the chance node on show, and finds its next step in this search, or its last.
    pub fn step_chance_node(&mut self, follows: bool, backwards: bool) -> Option<Cursor> {
        let slot = self.chance_node(follows)?;
        self.select(self.active, Some(slot));
        let (trace, position) =
            (&self.session.sides[self.active].trace, self.sides[self.active].scenery.replay.position());
        let span = trace.span(trace.ply_at(position));
        let is_its = |event: &Event| matches!(event, Event::Chance(event) if event.node() == self.selected);
        let within = if backwards { span.start..position.saturating_sub(1) } else { position..span.end };
        Some(self.session.lockstep().at_position(trace, trace.find(within, backwards, is_its)?))
    }
}
