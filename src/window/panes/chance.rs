//! One chance node: its Voronoi diagram, what it has just done, and how it has grown.

use egui::{Align, Button, ComboBox, CursorIcon, DragValue, Label, Layout, RichText, Sense, Ui, vec2};
use plyscope_figure::{
    Palette,
    chance::{self, Axes, Diagram, Look, axis_name},
    plots::{Chart, widening},
    tree::Spot,
    words,
};
use plyscope_search::ChanceRule;

use super::{inspector, plots};
use crate::window::{
    bench::{ChanceView, Live},
    commands::{Command, Time},
    paint,
    shell::Desk,
    theme::{PADDING, SMALL},
    widgets::{self, faint},
};

/// The room for the sentence about the latest step, which must not push the picture about as it changes.
const SENTENCE_HEIGHT: f32 = 34.0;
const GROWTH_HEIGHT: f32 = 140.0;
const LEAST_PICTURE: f32 = 200.0;

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>, pane_height: f32) {
    let (palette, follows) = (desk.palette, desk.bench.playback.shows_events());
    let Some(live) = &mut desk.bench.live else { return };
    let Some((slot, rule)) = live.chance_node(follows).zip(live.sides[live.active].tree().chance.clone()) else {
        ui.label(faint("There is no chance node yet."));
        return;
    };
    let (side, top) = (live.active, ui.cursor().top());
    ui.spacing_mut().item_spacing.y = 3.0;
    inspector::header(ui, live, slot, palette);
    if live.active != side {
        return ui.ctx().request_repaint();
    }
    ui.add(Label::new(faint(words::chance_rule(&rule))).truncate());
    let selected = live.selected_in(side);
    let diagram = live.chance.diagram(&live.sides[side].scenery, side, slot, selected);
    let close_up = ui.horizontal(|ui| {
        let button = diagram.has_balls().then(|| ui.add(Button::new("Close-up").selected(live.chance.is_close)));
        diagram.projected_dimensions().inspect(|&dimensions| axes(ui, &mut live.chance, &rule, dimensions));
        button
    });
    let rest = ui.cursor().top() - top + SENTENCE_HEIGHT + GROWTH_HEIGHT + 78.0 + 2.0 * f32::from(PADDING);
    let height = (pane_height - rest).min(ui.available_width() + 50.0).max(LEAST_PICTURE);
    picture(ui, live, &diagram, slot, height, palette);
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), SENTENCE_HEIGHT));
    let (sentence, buttons) = rect.split_left_right_at_x(rect.right() - 56.0);
    let picked =
        live.selected_in(side).filter(|&picked| live.sides[side].tree().nodes()[picked].parent() == Some(slot));
    let told = match picked {
        Some(child) => {
            format!(
                "{}. {}",
                describe(live, child).join(", "),
                live.narrator(side).outcome_remark(child).unwrap_or_default()
            )
        }
        None => live.narrator(side).latest_draw(slot).unwrap_or("No pass has come here yet.".into()),
    };
    widgets::within(ui, sentence, "sentence", Layout::left_to_right(Align::Center))
        .add(Label::new(RichText::new(told).size(12.0)).wrap());
    let buttons = &mut widgets::within(ui, buttons, "steps", Layout::right_to_left(Align::Center));
    buttons.spacing_mut().item_spacing.x = 3.0;
    let steps = [(buttons.button("→"), Time::NextDraw), (buttons.button("←"), Time::PreviousDraw)];
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().interact_size.y) = (2.0, 15.0);
        chance::legend(&rule).for_each(|entry| widgets::legend_entry(ui, entry, palette));
    });
    diagram.caveat().inspect(|caveat| _ = ui.label(faint(caveat)));
    growth(ui, live, slot, palette);
    steps.into_iter().for_each(|(button, time)| desk.wire(button, Command::Time(time)));
    close_up.inner.into_iter().for_each(|button| desk.wire(button, Command::CloseUp));
}

fn axes(ui: &mut Ui, view: &mut ChanceView, rule: &ChanceRule, dimensions: usize) {
    ui.horizontal(|ui| {
        let name = |axes: Axes| if axes == Axes::Principal { "principal components" } else { "two axes" };
        ui.label(faint("show by"));
        ComboBox::from_id_salt("axes").selected_text(name(view.axes)).show_ui(ui, |ui| {
            for axes in [Axes::Principal, Axes::Pair([0, 1])] {
                if ui.selectable_label(name(axes) == name(view.axes), name(axes)).clicked() {
                    view.axes = axes;
                }
            }
        });
        if let Axes::Pair(pair) = &mut view.axes {
            for axis in pair {
                let drag = DragValue::new(axis).range(0..=dimensions - 1).speed(0.05);
                ui.add(drag.custom_formatter(|axis, _| axis_name(rule, axis as usize)).custom_parser(|text| {
                    let named = rule.axes.iter().position(|name| name == text.trim());
                    named.map(|axis| axis as f64).or_else(|| text.trim_start_matches("unit").trim().parse().ok())
                }))
                .on_hover_text("Drag, or click and type its name or number");
            }
        }
    });
}

fn picture(ui: &mut Ui, live: &mut Live, diagram: &Diagram, slot: usize, height: f32, palette: &Palette) {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click());
    let (side, rect) = (live.active, paint::rect(area));
    let (scenery, scale) = (&live.sides[side].scenery, live.scales.of(live.active));
    let look = Look {
        rect,
        colour: &|slot| scale.colour(scenery.layout.value(slot), palette),
        picked: live.selected_in(side),
        palette,
    };
    paint::drawing(&ui.painter_at(area), live.chance.drawing(diagram, look, scale));
    let Some(child) = response.hover_pos().and_then(|at| diagram.child_at(rect, paint::point(at))) else { return };
    live.point_at(side, Spot::Node(child));
    if response.clicked() {
        live.select(side, Some(if live.selected_in(side) == Some(child) { slot } else { child }));
        ui.ctx().request_repaint();
    }
    let help = format!("{}\nClick to select it", describe(live, child).join("\n"));
    response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text_at_pointer(help);
}

fn describe(live: &Live, child: usize) -> [String; 2] {
    let scenery = &live.sides[live.active].scenery;
    let value = words::number(scenery.tree().q(child).unwrap_or(f64::NAN));
    [format!("Child {}: {}", live.narrator(live.active).ordinal(child), scenery.brief(child)), format!("worth {value}")]
}

fn growth(ui: &mut Ui, live: &mut Live, slot: usize, palette: &Palette) {
    ui.add_space(4.0);
    let (chart, has_own) = {
        let subjects = live.subjects();
        (Chart::growth(&subjects, (live.active, slot), live.chance.schedule, palette), widening(&subjects).is_some())
    };
    let height = (ui.clip_rect().bottom() - ui.cursor().top() - if has_own { 12.0 } else { 38.0 }).clamp(100.0, 260.0);
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), height));
    plots::chart(ui, rect, &chart, false, palette);
    if !has_own {
        ui.horizontal(|ui| {
            let schedule = &mut live.chance.schedule;
            ui.label(RichText::new("widening to compare with").size(SMALL).weak());
            ui.add(DragValue::new(&mut schedule.k).range(0.0..=1e3).speed(0.02).prefix("k "));
            ui.add(DragValue::new(&mut schedule.alpha).range(0.0..=1.0).speed(0.005).prefix("α "));
        });
    }
}
