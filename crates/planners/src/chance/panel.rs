//! The Chance pane: one chance node's Voronoi diagram, what it has just done, and how it has grown.

use std::cmp::Reverse;

use plyscope_core::{Effect, Event, format};
use plyscope_draw::{
    Depict, Drawing, Palette, Point, Rect, Subject, font,
    panel::{Control, Panel, PanelChange, PanelContext, PanelUi, TextStyle},
    table::{Column, Row, Table},
    tree::LegendEntry,
};
use plyscope_store::Side;

use super::{
    Chance, ChanceRule, ChanceTree, Schedule, chance_rule,
    chart::widening,
    diagram::{self, Axes, Diagram, Look, axis_name},
    growth_chart,
    narration::ChanceNarrator,
};

/// The action that goes to the next step of the chance node on show.
pub const NEXT_STEP: &str = "next step";
/// The action that goes to its previous step.
pub const PREVIOUS_STEP: &str = "previous step";
/// The action that lets one ball fill the picture, or shows all again.
pub const CLOSE_UP: &str = "close-up";

const IS_CLOSE: &str = "chance.close_up";
const BY_AXES: &str = "chance.by_axes";
const AXES: [&str; 2] = ["chance.x_axis", "chance.y_axis"];
const K: &str = "chance.k";
const ALPHA: &str = "chance.alpha";

const STATUS_HEIGHT: f64 = 34.0;
/// The room for the status, the legend and the chart.
const BELOW_PICTURE: f64 = STATUS_HEIGHT + 218.0;
const MAX_ROWS: usize = 40;
const COLUMNS: [Column; 3] = [
    Column::new("visits", 40.0, "The returns that have been backed up through this outcome."),
    Column::new("reward", 50.0, "What the move paid in this outcome. Samples that it absorbs get the same."),
    Column::new("value", 52.0, "The reward plus the discounted mean return from there."),
];

impl Depict for Chance {
    fn panel(&self) -> Option<&'static dyn Panel> {
        Some(&Self)
    }

    fn tables(&self, subject: &Subject<'_>, slot: usize, _palette: &Palette) -> Option<Vec<Table>> {
        let tree = Some(subject.tree()).filter(|tree| tree.is_chance(slot))?;
        let mut children: Vec<_> = (1..).zip(tree.children(slot)).collect();
        children.sort_by_key(|&(_, child)| Reverse(tree.stat(child).visits));
        let row = |&(number, child): &(usize, usize)| {
            let node = &tree.nodes()[child];
            let value = tree.q(child).unwrap_or(f64::NAN);
            let cells = [format::count(tree.stat(child).visits), format::number(node.reward), format::number(value)];
            Row::new(Some(node.id), format!("{number}: {}", subject.model.brief(child)), cells)
        };
        Some(vec![Table {
            title: "Its outcomes, most visited first".into(),
            note: tree.chance_rule().map(chance_rule).unwrap_or_default(),
            columns: COLUMNS.into(),
            rows: children.iter().take(MAX_ROWS).map(row).collect(),
            omitted: children.len().saturating_sub(MAX_ROWS),
            ..Table::default()
        }])
    }
}

impl Panel for Chance {
    fn name(&self) -> &'static str {
        "chance"
    }

    fn title(&self) -> &'static str {
        "Chance"
    }

    fn applies_to(&self, side: &Side) -> bool {
        match &side.lineup {
            Ok(lineup) => {
                side.game.traits().chance || side.game.may_have_chance() && lineup.planner.spec.get("chance").is_some()
            }
            // Another program's planner tells no samples.
            Err(_) => side.game.traits().chance && !side.game.is_foreign(),
        }
    }

    fn has_figure(&self, side: &Side) -> bool {
        side.game.traits().chance
    }

    fn why_empty(&self) -> &'static str {
        "this world has no chance"
    }

    fn prefers(&self, side: &Side) -> bool {
        side.game.traits().chance
            && side.lineup.as_ref().is_ok_and(|lineup| lineup.planner.spec.get("chance") == Some(&"refining".into()))
    }

    fn figure_width(&self, area: Rect) -> f64 {
        (area.width() * 0.48).min(area.height())
    }

    fn legend(&self) -> &'static [LegendEntry] {
        diagram::LEGEND
    }

    fn draw(&self, context: &PanelContext<'_>, rect: Rect) -> Drawing {
        let mut drawing = Drawing::default();
        if let Some(slot) = focus(context) {
            let name = font::fitted(&context.subject.narrator().name(slot), 11.0, true, rect.width());
            drawing.heading(name, Point::new(rect.x0, rect.y0 + 7.0), 11.0, context.palette.ink);
            let diagram = Diagram::new(context.tree(), slot, axes(context));
            drawing.add(draw_diagram(&diagram, context, Rect { y0: rect.y0 + 16.0, ..rect }));
        }
        drawing
    }

    fn show(&self, context: &PanelContext<'_>, ui: &mut dyn PanelUi) {
        let Some((slot, rule)) = focus(context).zip(context.tree().chance_rule()) else {
            return ui.text("There is no chance node yet.", TextStyle::Note);
        };
        ui.header(slot);
        ui.text(&chance_rule(rule), TextStyle::NoteLine);
        let model = context.subject.model;
        let selected = context.selected();
        let is_close = context.option(IS_CLOSE).is_some();
        let subject = (model.replay.position(), slot, axes(context), is_close.then_some(selected));
        let diagram = model.memo(subject, || {
            let whole = Diagram::new(context.tree(), slot, axes(context));
            if is_close { whole.closer(selected) } else { whole }
        });
        ui.controls(controls(&diagram, rule, context));

        let room = ui.room();
        let rect = room.with_size((room.width(), (room.height() - BELOW_PICTURE).min(room.width() + 50.0).max(200.0)));
        let look = (subject, rect, selected, context.scale, context.palette.is_dark);
        let hover = ui.picture(rect, &model.memo(look, || draw_diagram(&diagram, context, rect)));
        if let Some((hover, child)) = hover.and_then(|hover| Some((hover, diagram.child_at(rect, hover.at)?))) {
            ui.point_at(child);
            ui.tooltip(&format!("{}\nClick to select it", describe(context, child).join("\n")));
            if hover.is_clicked {
                ui.change(PanelChange::Select(if selected == Some(child) { slot } else { child }));
            }
        }

        let narrator = context.subject.narrator();
        let status = match selected.filter(|&child| context.tree().nodes()[child].parent() == Some(slot)) {
            Some(child) => format!(
                "{}. {}",
                describe(context, child).join(", "),
                narrator.outcome_remark(child).unwrap_or_default()
            ),
            None => narrator.latest_draw(slot).unwrap_or("No pass has come here yet.".into()),
        };
        let steps = [("←", PREVIOUS_STEP), ("→", NEXT_STEP)];
        let buttons = steps.map(|(label, action)| Control::Button { label: label.into(), action, is_on: false });
        ui.status(&status, STATUS_HEIGHT, buttons.into());
        ui.legend(&diagram::legend(rule).collect::<Vec<_>>());
        if let Some(caveat) = diagram.caveat() {
            ui.text(&caveat, TextStyle::Note);
        }
        show_growth(context, slot, ui);
    }

    fn act(&self, context: &PanelContext<'_>, action: &str) -> Result<PanelChange, &'static str> {
        if action == CLOSE_UP {
            return Ok(PanelChange::SetOption(IS_CLOSE, context.option(IS_CLOSE).is_none().then_some(1.0)));
        }
        step(context, action == PREVIOUS_STEP)
            .ok_or("There is no chance node on show with another step that way in this search.")
    }
}

fn focus(context: &PanelContext<'_>) -> Option<usize> {
    diagram::focus(context.tree(), context.selected(), context.follows)
}

fn axes(context: &PanelContext<'_>) -> Axes {
    if context.option(BY_AXES) == Some(1.0) {
        Axes::Pair([0, 1].map(|axis| context.option(AXES[axis]).map_or(axis, |index| index as usize)))
    } else {
        Axes::Principal
    }
}

fn step(context: &PanelContext<'_>, backwards: bool) -> Option<PanelChange> {
    let node = context.tree().nodes()[focus(context)?].id;
    let trace = &context.subject.side.trace;
    let position = context.subject.model.replay.position();
    let search = trace.span(context.subject.ply());
    let within = if backwards { search.start..position.saturating_sub(1) } else { position..search.end };
    let is_step = |event: &Event| matches!(event.effect(), Effect::At(at) | Effect::Descends(at, _) if at == node);
    Some(PanelChange::GoTo(trace.find(within, backwards, is_step)?, node))
}

fn draw_diagram(diagram: &Diagram, context: &PanelContext<'_>, rect: Rect) -> Drawing {
    let colour = &|slot| context.scale.colour(context.subject.model.layout.value(slot), context.palette);
    diagram.draw(Look { rect, colour, picked: context.selected(), palette: context.palette })
}

fn controls(diagram: &Diagram, rule: &ChanceRule, context: &PanelContext<'_>) -> Vec<Control> {
    let mut controls = Vec::new();
    if diagram.has_balls() {
        let is_on = context.option(IS_CLOSE).is_some();
        controls.push(Control::Button { label: "Close-up".into(), action: CLOSE_UP, is_on });
    }
    if let Some(dimensions) = diagram.projected_dimensions() {
        let value = usize::from(axes(context) != Axes::Principal);
        controls.push(Control::Note("show by".into()));
        controls.push(Control::Choice { option: BY_AXES, value, names: &["principal components", "two axes"] });
        if let Axes::Pair(pair) = axes(context) {
            for (option, value) in AXES.into_iter().zip(pair) {
                let names = (0..dimensions).map(|axis| axis_name(rule, axis)).collect();
                controls.push(Control::Index { option, value, names });
            }
        }
    }
    controls
}

fn describe(context: &PanelContext<'_>, child: usize) -> [String; 2] {
    let number = context.subject.narrator().ordinal(child);
    let value = format::number(context.tree().q(child).unwrap_or(f64::NAN));
    [format!("Child {number}: {}", context.subject.model.brief(child)), format!("worth {value}")]
}

fn show_growth(context: &PanelContext<'_>, slot: usize, ui: &mut dyn PanelUi) {
    let mut schedule = Schedule::USUAL;
    schedule.k = context.option(K).unwrap_or(schedule.k);
    schedule.alpha = context.option(ALPHA).unwrap_or(schedule.alpha);
    let chart = growth_chart(context.subjects, (context.subject.index, slot), schedule, context.palette);
    let some_side_widens = widening(context.subjects).is_some();
    ui.chart(&chart, (ui.room().height() - if some_side_widens { 6.0 } else { 32.0 }).clamp(100.0, 260.0));
    if !some_side_widens {
        ui.controls(vec![
            Control::Note("widening to compare with".into()),
            Control::Number { option: K, value: schedule.k, range: 0.0..=1e3, speed: 0.02, prefix: "k " },
            Control::Number { option: ALPHA, value: schedule.alpha, range: 0.0..=1.0, speed: 0.005, prefix: "α " },
        ]);
    }
}
