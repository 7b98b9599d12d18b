//! One node in full: its state, its statistics, and the terms of the selection made there.

use egui::{Align, FontId, Label, RichText, Sense, Ui, vec2};
use plyscope_envs::Prospect;
use plyscope_figure::{Palette, tree::Spot, words};
use plyscope_search::{NodeId, Scope, Selection, Term, Turn};

use crate::window::{
    bench::{Debug, Live, Page, SideView},
    commands::Command,
    keys,
    paint::{self, colour},
    widgets::{self, SIDE_NAMES, faint},
};

pub const VISITS_HELP: &str = "N: the returns in this move's statistics, its first estimate included. \
    With transpositions, it counts every way to the state reached.";
pub const VALUE_HELP: &str = "Q: the move's reward plus the discounted mean return from there, as this search sees it.";
const COLUMNS: [(&str, f32, &str); 5] = [
    ("visits", 44.0, VISITS_HELP),
    ("prior", 38.0, "P: the move's prior probability, with any noise."),
    ("value", 50.0, VALUE_HELP),
    ("bonus", 46.0, "What the formula adds for exploration. An untried move may have an infinite bonus."),
    ("total", 50.0, "Value plus bonus. The highest total among the allowed moves is selected."),
];
/// Of more moves than this, the most visited come first.
pub const FEW_MOVES: usize = 6;
const ROW_HEIGHT: f32 = 20.0;
const MOST_ROWS: usize = 400;

/// Gives the command of a button that was clicked.
pub fn show(ui: &mut Ui, live: &mut Live, palette: &Palette, is_playing: bool) -> Option<Command> {
    // While it plays, the node at work changes too fast to read.
    let inspected =
        live.inspected().map(|slot| if is_playing { live.selected_in(live.active).unwrap_or(0) } else { slot });
    let Some(slot) = inspected.filter(|_| !live.sides[live.active].tree().nodes().is_empty()) else {
        ui.label(faint("There is no tree yet."));
        return None;
    };
    let side = live.active;
    header(ui, live, slot, palette);
    if live.active != side {
        ui.ctx().request_repaint();
        return None;
    }
    picture(ui, live, slot, palette);
    facts(ui, live, slot, is_playing);
    let asked = live.selected.and_then(|node| ui.horizontal(|ui| debug_buttons(ui, node)).inner);
    ui.separator();
    let table = match live.sides[side].tree() {
        tree if tree.is_chance(slot) => super::outcomes::show,
        tree if tree.scenarios.is_some() || tree.is_learned() => values,
        tree if tree.table(slot).is_some() => super::strategies::tables,
        _ => actions,
    };
    let (hovered, clicked) = table(ui, live, slot, palette);
    if let Some(child) = hovered {
        live.point_at(live.active, Spot::Node(child));
    }
    if clicked {
        live.select(live.active, hovered);
    }
    asked
}

fn debug_buttons(ui: &mut Ui, node: NodeId) -> Option<Command> {
    ui.spacing_mut().item_spacing.x = 3.0;
    ui.label(faint(format!("Node {} ", node.0)));
    let buttons = [("Watch", Debug::Watch), ("Break", Debug::BreakHere), ("What if", Debug::Show(Page::WhatIf))];
    let buttons = buttons.into_iter().map(|(name, command)| (name, Command::Debug(command)));
    let clicked: Vec<_> =
        buttons.filter(|&(name, command)| ui.small_button(name).on_hover_text(keys::hint(command)).clicked()).collect();
    clicked.first().map(|(_, command)| *command)
}

/// The buttons that pick the active side, if there are two.
pub fn side_buttons(ui: &mut Ui, live: &mut Live, palette: &Palette) {
    for (other, name) in SIDE_NAMES.into_iter().enumerate().take(if live.sides.len() > 1 { 2 } else { 0 }) {
        let letter = widgets::bold(ui, name).color(colour(palette.sides[other]));
        if ui
            .add(egui::Button::new(letter).selected(other == live.active))
            .on_hover_text("Inspect this side  (X)")
            .clicked()
        {
            live.select(other, None);
        }
    }
    ui.add_space(4.0);
}

pub fn header(ui: &mut Ui, live: &mut Live, slot: usize, palette: &Palette) {
    let (side, name) = (live.active, live.narrator(live.active).name(slot));
    let parent = live.sides[side].tree().nodes()[slot].parent();
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        side_buttons(ui, live, palette);
        ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
            if live.selected.is_some()
                && ui.small_button("Deselect").on_hover_text("Go back to following the search  (Esc)").clicked()
            {
                live.selected = None;
            }
            if parent.is_some() && ui.small_button("↑").on_hover_text("Select the parent  (Alt+↑)").clicked() {
                live.select(side, parent);
            }
            ui.with_layout(egui::Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(widgets::bold(ui, name)).truncate())
            });
        });
    });
}

fn picture(ui: &mut Ui, live: &Live, slot: usize, palette: &Palette) {
    let scenery = &live.sides[live.active].scenery;
    let height = (ui.available_width() / scenery.world.aspect() as f32).min(ui.clip_rect().height() * 0.27);
    let shown = scenery.shown_at(Spot::Node(slot), palette);
    let (area, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    match shown.filter(|_| live.sides[live.active].tree().state(slot).is_some()) {
        Some(shown) => paint::drawing(&ui.painter_at(area), &scenery.world.draw(paint::rect(area), &shown, palette)),
        None => widgets::placeholder(ui, area, "This move has not been played yet"),
    }
}

fn facts(ui: &mut Ui, live: &mut Live, slot: usize, is_playing: bool) {
    let remark = live.narrator(live.active).remark(slot);
    let searcher = live.narrator(live.active).player_name(live.sides[live.active].tree().agent);
    let SideView { scenery, oracle, .. } = &mut live.sides[live.active];
    let tree = scenery.tree();
    let stat = tree.stat(slot);
    let of = if stat.scope == Scope::State { "from this node's state on" } else { "of the move that leads here" };
    let mut fact = |name: &str, value: String, help: &str| {
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), 13.0));
        let (left, right) = row.expand2(vec2(0.0, 2.0)).split_left_right_at_x(row.left() + 92.0);
        widgets::cell(ui, left, RichText::new(name).weak(), Align::Min, help);
        widgets::cell(ui, right, RichText::new(value), Align::Max, help);
    };
    let mean = stat.mean().map_or("none yet".into(), |mean| {
        format!("{} from {}", words::number(mean), words::counted(stat.visits, "visit"))
    });
    if let Some(searcher) = searcher {
        fact(
            "Values are",
            format!("{searcher}'s"),
            "A search keeps every value from the side of the player who searches.",
        );
    }
    if tree.is_learned() {
        fact(
            "Rewards seen",
            mean,
            "The mean of the discounted rewards that passes met below. The search keeps no such mean.",
        );
    } else {
        let help = format!("The mean of the discounted returns {of}, as side {} has them.", SIDE_NAMES[live.active]);
        fact("Searched value", mean, &help);
        let first = words::number(stat.mean().map_or(f64::NAN, |_| stat.first));
        fact("First estimate", first, &format!("The first of the returns {of}."));
    }

    if tree.is_outcome(slot) {
        fact("Outcome", scenery.brief(slot), "What tells it from the other outcomes of its move.");
    }
    let truth = tree.state(slot).and_then(|state| oracle.truth(state, tree.discount, !is_playing));
    let (value, help) = match truth.map(|truth| &truth.value) {
        Some(Ok(value)) => {
            let later = tree.sign(slot) * value;
            let value =
                if stat.scope == Scope::State { later } else { tree.nodes()[slot].reward + tree.discount * later };
            (words::number(value), format!("The best discounted return {of}, by the exact solver."))
        }
        Some(Err(cause)) => ("out of reach".into(), format!("Not known: {cause}.")),
        None if tree.state(slot).is_none() => ("–".into(), "The state is not known until the move is played.".into()),
        None if is_playing => ("pause to see".into(), "The exact solver works only while the search is paused.".into()),
        None => ("working…".into(), "The exact solver is at work.".to_owned()),
    };
    // The solver knows states, and a chance node stands between two.
    if !tree.is_chance(slot) {
        fact("True value", value, &help);
    }
    let best_play = match truth.map(|truth| truth.prospect) {
        Some(Prospect::Moves(0)) => Some("solved".into()),
        Some(Prospect::Moves(moves)) => Some(format!("solved in {} at best", words::counted(moves, "move"))),
        Some(Prospect::Lost) => Some("cannot be solved".into()),
        _ => None,
    };
    if let Some(best_play) = best_play {
        fact("Best play", best_play, "What the exact solver says of this node's state.");
    }
    if let Some(remark) = remark {
        ui.label(faint(remark));
    }
}

/// The same for a search that has one number for each child: its value, or its probability under a learned π.
fn values(ui: &mut Ui, live: &Live, slot: usize, palette: &Palette) -> (Option<usize>, bool) {
    let (tree, narrator, mut pointed) = (live.sides[live.active].tree(), live.narrator(live.active), (None, false));
    ui.label(faint(match tree.nodes()[slot].turn {
        _ if tree.is_learned() && (!tree.nodes()[slot].expanded || tree.is_summary) => {
            "No move from here is on record."
        }
        _ if tree.is_learned() => "Each move's visits by any way · its chance when a pass last drew here.",
        _ if !tree.nodes()[slot].expanded => "A leaf. Scenario shows how it was valued.",
        Some(Turn::Others) => "What the others can do. The worst counts.",
        _ => "Its moves, with their values.",
    }));
    ui.spacing_mut().item_spacing.y = 0.0;
    for child in tree.children(slot).take(MOST_ROWS) {
        let (row, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        if response.contains_pointer() {
            pointed = (Some(child), response.clicked());
        }
        if response.contains_pointer() || Some(child) == tree.best_child(slot) {
            ui.painter().rect_filled(row, 4.0, colour(palette.panel.mixed(palette.ink, 0.1)));
        }
        let number = match tree.is_learned() {
            true if tree.is_avoided(child) => narrator.ban(child).into(),
            true if tree.is_summary || tree.children(slot).all(|child| tree.nodes()[child].traffic == 0) => {
                words::count(tree.stat(child).visits)
            }
            true => format!(
                "{} · {}",
                words::count(tree.stat(child).visits),
                words::percent(tree.nodes()[child].prior.into())
            ),
            false => tree.q(child).map_or("–".into(), words::precise),
        };
        let (name, [value]) = widgets::columns(row.shrink2(vec2(3.0, 0.0)), [90.0]);
        widgets::cell(ui, name, RichText::new(narrator.action_to(child)).size(12.0), Align::Min, "");
        widgets::cell(ui, value, RichText::new(number).size(12.0), Align::Max, "");
    }
    pointed
}

/// The table of a node's actions. Gives the child under the pointer, and whether it was clicked.
fn actions(ui: &mut Ui, live: &Live, slot: usize, palette: &Palette) -> (Option<usize>, bool) {
    let (tree, narrator) = (live.sides[live.active].tree(), live.narrator(live.active));
    if !tree.nodes()[slot].expanded {
        ui.label(faint(if tree.is_summary {
            "What lies below was not recorded."
        } else {
            "A leaf: it has not been expanded."
        }));
        return (None, false);
    }
    // The backup changes the numbers that a selection was made by, so those are shown as they stood.
    let made: Option<&Selection> = tree.pass.selections.iter().find(|made| made.node == tree.nodes()[slot].id);
    let made = made.filter(|made| tree.chosen.is_none() && !made.terms.is_empty());
    let terms = made.map_or_else(|| tree.terms(slot), |made| made.terms.to_vec());
    let leader = tree
        .children(slot)
        .zip(&terms)
        .filter(|(_, term)| term.allowed)
        .max_by(|a, b| a.1.total().total_cmp(&b.1.total()));
    let winner = match (made, tree.chosen) {
        (Some(made), _) => tree.slot(made.child),
        (None, Some(_)) if slot == 0 => tree.best_child(0),
        _ => leader.map(|(child, _)| child),
    };
    let whose = narrator.player_at(slot).map_or("Its moves".into(), |player| format!("{player}'s moves"));
    let title =
        made.map_or(format!("{whose} now"), |_| format!("{whose} as pass {} saw them", words::count(tree.passes)));
    ui.label(widgets::bold(ui, title));
    let side = narrator
        .player_at(slot)
        .filter(|_| tree.sign(slot) < 0.0)
        .map(|player| format!(". These values are {player}'s"));
    ui.label(faint(words::formula(tree.formula) + &side.unwrap_or_default()));

    ui.spacing_mut().item_spacing.y = 0.0;
    let widths = COLUMNS.map(|column| column.1 * (ui.available_width() / 280.0).min(1.0));
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
    for (rect, (name, _, help)) in widgets::columns(row.shrink2(vec2(3.0, 0.0)), widths).1.into_iter().zip(COLUMNS) {
        widgets::cell(ui, rect, faint(name), Align::Max, help);
    }
    // Names that do not fit beside the numbers get a line above them.
    let room = widgets::columns(row, widths).0.width() - 6.0;
    let is_long = |child| widgets::text_width(ui, narrator.action_to(child), FontId::proportional(12.0)) > room;
    let name_line = if tree.children(slot).take(MOST_ROWS).any(is_long) { 14.0 } else { 0.0 };
    let (mut hovered, mut clicked) = (None, false);
    let mut rows: Vec<_> = tree.children(slot).zip(&terms).collect();
    if rows.len() > FEW_MOVES {
        rows.sort_by_key(|(_, term)| std::cmp::Reverse(term.visits));
    }
    for (child, term) in rows.into_iter().take(MOST_ROWS) {
        let (row, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT + name_line), Sense::click());
        if response.contains_pointer() {
            (hovered, clicked) = (Some(child), response.clicked());
        }
        if response.contains_pointer() || Some(child) == winner {
            let tint = if made.is_some() && Some(child) == winner {
                palette.panel.mixed(palette.pass, 0.25)
            } else {
                palette.panel.mixed(palette.ink, 0.1)
            };
            ui.painter().rect_filled(row, 4.0, colour(tint));
        }
        let style = |text: String| {
            if term.allowed { RichText::new(text).size(12.0) } else { RichText::new(text).size(12.0).weak() }
        };
        let row = row.shrink2(vec2(3.0, 0.0));
        let (beside, cells) = widgets::columns(row.with_min_y(row.top() + name_line), widths);
        let name = if name_line > 0.0 { row.with_max_y(row.top() + ROW_HEIGHT) } else { beside };
        widgets::cell(ui, name, style(narrator.action_to(child)), Align::Min, "");
        for (rect, text) in cells.into_iter().zip(texts(term, tree.nodes()[child].prior, narrator.ban(child))) {
            widgets::cell(ui, rect, style(text), Align::Max, "");
        }
    }
    ui.add_space(8.0);
    if terms.len() > MOST_ROWS {
        ui.label(faint(format!("and {} more", words::count(terms.len() - MOST_ROWS))));
    }
    match (made, tree.chosen) {
        (Some(made), _) => _ = ui.label(narrator.why(made)),
        (None, Some((Some(action), by))) if slot == 0 => _ = ui.label(narrator.choice(action, by)),
        _ => {}
    }
    if live.selected_in(live.active).is_none() {
        ui.add_space(8.0);
        ui.label(faint("Click any node of a tree to inspect it."));
    }
    (hovered, clicked)
}

fn texts(term: &Term, prior: f32, ban: &str) -> [String; 5] {
    if !term.allowed {
        return ["", "", "", "", ban].map(String::from);
    }
    let value = if term.visits == 0 && term.value == 0.0 { f64::NAN } else { term.value.into() };
    let total = words::number(term.total().into());
    [words::count(term.visits), format!("{prior:.2}"), words::number(value), words::number(term.bonus.into()), total]
}
