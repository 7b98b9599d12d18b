//! One node in full: its state, its statistics, and the terms of the selection made there.

use egui::{Align, RichText, Sense, Ui, vec2};
use plyscope_analysis::narration;
use plyscope_core::{Prospect, Scope, Selection, Term, Tree, Turn, format};
use plyscope_draw::{
    Fact, Palette, Subject, ViewModel, depicters_of,
    table::{Column, Emphasis, Row, Table},
    tree::Spot,
    view::Page,
};
use plyscope_store::SIDE_NAMES;

use crate::{
    Command, DebugCommand, UiContext, paint,
    widgets::{self, faint},
};

pub(super) const VISITS_HELP: &str = "N: the returns in this move's statistics, its first estimate included. \
    With transpositions, it counts every way to the state reached.";
pub(super) const VALUE_HELP: &str =
    "Q: the move's reward plus the discounted mean return from there, as this search sees it.";
const COLUMNS: [Column; 5] = [
    Column::new("visits", 59.0, VISITS_HELP),
    Column::new("prior", 38.0, "P: the move's prior probability, with any noise."),
    Column::new("value", 50.0, VALUE_HELP),
    Column::new("bonus", 46.0, "What the formula adds for exploration. An untried move may have an infinite bonus."),
    Column::new("total", 50.0, "Value plus bonus. The highest total among the allowed moves is selected."),
];
/// Of more moves than this, the most visited come first.
pub(super) const FEW_MOVES: usize = 6;
const MAX_ROWS: usize = 400;

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let active = cx.active();
    let tree = active.tree();
    // While it plays, the node at work changes too fast to read.
    let inspected =
        if cx.viewer.playback.is_playing { cx.selected_in(active.index) } else { cx.viewer.inspected(cx.source) };
    let slot = inspected.unwrap_or(0);
    super::node_header(ui, cx, slot);
    let prose = tree.state(slot).and_then(|state| active.model.world.prose(state));
    if prose.is_none() {
        picture(ui, active.model, slot, cx.palette);
    }
    for fact in facts(active, slot, cx.viewer.playback.is_playing) {
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), 13.0));
        let (left, right) = row.expand2(vec2(0.0, 2.0)).split_left_right_at_x(row.left() + 92.0);
        widgets::cell(ui, left, RichText::new(fact.name).weak(), Align::Min, &fact.help);
        widgets::cell(ui, right, RichText::new(fact.value), Align::Max, &fact.help);
    }
    if let Some(remark) = active.narrator().remark(slot) {
        ui.label(faint(remark));
    }
    if let Some(node) = cx.view.selected {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.label(faint(format!("Node {} ", node.0)));
            cx.wire(ui.small_button("Watch"), DebugCommand::Watch);
            cx.wire(ui.small_button("Break"), DebugCommand::BreakHere);
            cx.wire(ui.small_button("What if"), DebugCommand::Show(Page::WhatIf));
        });
    }
    ui.separator();
    if let Some(prose) = &prose {
        read(ui, active, slot, prose);
    }
    let (tables, reason) = match depicters_of(tree).find_map(|family| family.tables(&active, slot, cx.palette)) {
        Some(tables) => (tables, None),
        None if tree.is_minimax() || !tree.has_values() => (vec![values(active, slot)], None),
        None => (vec![terms(active, slot)], reason(active, slot)),
    };
    for table in &tables {
        if let Some(node) = widgets::table(ui, cx, table, true).and_then(|row| table.rows[row].node) {
            cx.send(Command::Select(active.index, Some(node)));
        }
    }
    if let Some(reason) = reason {
        ui.label(reason);
    }
    if cx.view.selected.is_none() {
        ui.label(faint("Click any node of a tree to inspect it."));
    }
}

/// A state that is text, and the moves that led to it.
fn read(ui: &mut Ui, subject: Subject<'_>, slot: usize, prose: &str) {
    let selectable = |ui: &mut Ui, text: &str| _ = ui.add(egui::Label::new(text).wrap().selectable(true));
    ui.label(widgets::bold(ui, "Its state"));
    selectable(ui, prose);
    if slot > 0 {
        egui::CollapsingHeader::new(widgets::bold(ui, "The moves to it")).default_open(true).show_unindented(
            ui,
            |ui| {
                for (number, step) in subject.tree().path_to(slot).into_iter().enumerate().skip(1) {
                    selectable(ui, &format!("{number}. {}", subject.narrator().action_to(step)));
                }
            },
        );
    }
    ui.separator();
}

fn picture(ui: &mut Ui, model: &ViewModel, slot: usize, palette: &Palette) {
    let height = (ui.available_width() / model.world.aspect() as f32).min(ui.clip_rect().height() * 0.27);
    let shown = model.shown_at(Spot::Node(slot), palette);
    let (area, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    match shown.filter(|_| model.tree().state(slot).is_some()) {
        Some(shown) => paint::drawing(&ui.painter_at(area), &model.world.draw(paint::rect(area), &shown, palette)),
        None => widgets::placeholder(ui, area, "This move has not been played yet"),
    }
}

fn facts(subject: Subject<'_>, slot: usize, is_playing: bool) -> Vec<Fact> {
    let tree = subject.tree();
    let stat = tree.stat(slot);
    let of = if stat.scope == Scope::State { "from this node's state on" } else { "of the move that leads here" };
    let mut facts = Vec::new();
    if let Some(searcher) = subject.narrator().player_name(tree.agent) {
        let help = "A search keeps every value from the side of the player who searches.";
        facts.push(Fact::new("Values are", format!("{searcher}'s"), help));
    }
    let mean = stat.mean().map_or("none yet".into(), |mean| {
        format!("{} from {}", format::number(mean), format::counted(stat.visits, "visit"))
    });
    if let Some(of_family) = depicters_of(tree).find_map(|family| family.facts(&subject, slot)) {
        facts.extend(of_family);
    } else if tree.has_values() {
        let help = format!("The mean of the discounted returns {of}, as side {} has them.", SIDE_NAMES[subject.index]);
        facts.push(Fact::new("Searched value", mean, help));
        let first = format::number(stat.mean().map_or(f64::NAN, |_| stat.first));
        facts.push(Fact::new("First estimate", first, format!("The first of the returns {of}.")));
    } else {
        let help = "The mean of the discounted rewards that passes met below. The search keeps no such mean.";
        facts.push(Fact::new("Rewards seen", mean, help));
    }
    if tree.is_outcome(slot) {
        facts.push(Fact::new(
            "Outcome",
            subject.model.brief(slot),
            "What tells it from the other outcomes of its move.",
        ));
    }
    let truth = subject.model.exact(slot, !is_playing);
    let (value, help) = match truth.as_ref().map(|truth| &truth.value) {
        Some(Ok(value)) => {
            let later = tree.sign(slot) * value;
            let value =
                if stat.scope == Scope::State { later } else { tree.nodes()[slot].reward + tree.discount * later };
            (format::number(value), format!("The best discounted return {of}, by the exact solver."))
        }
        Some(Err(cause)) => ("out of reach".into(), format!("Not known: {cause}.")),
        None if tree.state(slot).is_none() => ("–".into(), "The state is not known until the move is played.".into()),
        None if is_playing => ("pause to see".into(), "The exact solver works only while the search is paused.".into()),
        None => ("working…".into(), "The exact solver is at work.".to_owned()),
    };
    // The solver knows states, and a chance node stands between two.
    if !tree.is_chance(slot) {
        facts.push(Fact::new("True value", value, help));
    }
    let best_play = match truth.map(|truth| truth.prospect) {
        Some(Prospect::Moves(0)) => "solved".into(),
        Some(Prospect::Moves(moves)) => format!("solved in {} at best", format::counted(moves, "move")),
        Some(Prospect::Lost) => "cannot be solved".into(),
        _ => return facts,
    };
    facts.push(Fact::new("Best play", best_play, "What the exact solver says of this node's state."));
    facts
}

/// The table of a search that has one number for each child: its value, or its probability under a learned policy.
fn values(subject: Subject<'_>, slot: usize) -> Table {
    let tree = subject.tree();
    let narrator = subject.narrator();
    let node = &tree.nodes()[slot];
    let note = match node.turn {
        _ if !tree.has_values() && (!node.expanded || tree.is_summary) => "No move from here is on record.",
        _ if !tree.has_values() => "Each move's visits by any way · its chance when a pass last drew here.",
        _ if !node.expanded => "A leaf. Scenario shows how it was valued.",
        Some(Turn::Others) => "What the others can do. The worst counts.",
        _ => "Its moves, with their values.",
    };
    let has_drawn = !tree.is_summary && tree.children(slot).any(|child| tree.nodes()[child].traffic > 0);
    let best = tree.best_child(slot);
    let row = |child: usize| {
        let visits = format::count(tree.stat(child).visits);
        let number = if tree.has_values() {
            tree.q(child).map_or("–".into(), format::precise)
        } else if tree.is_avoided(child) {
            narrator.ban(child).into()
        } else if has_drawn {
            format!("{visits} · {}", format::percent(tree.nodes()[child].prior.into()))
        } else {
            visits
        };
        let emphasis = if Some(child) == best { Emphasis::Best } else { Emphasis::None };
        Row { emphasis, ..Row::new(Some(tree.nodes()[child].id), narrator.action_to(child), [number]) }
    };
    let rows = tree.children(slot).take(MAX_ROWS).map(row).collect();
    let omitted = tree.children(slot).count().saturating_sub(MAX_ROWS);
    Table { note: note.into(), columns: vec![Column::new("", 90.0, "")], rows, omitted, ..Table::default() }
}

/// The selection that the current pass made at the node in `slot`. The backup changes the numbers that it was made by.
fn selection(tree: &Tree, slot: usize) -> Option<&Selection> {
    let made = tree.pass.selections.iter().find(|made| made.node == tree.nodes()[slot].id);
    made.filter(|made| tree.chosen.is_none() && !made.terms.is_empty())
}

/// Why the node in `slot` picked the child that it did.
fn reason(subject: Subject<'_>, slot: usize) -> Option<String> {
    let tree = Some(subject.tree()).filter(|tree| tree.nodes()[slot].expanded)?;
    match (selection(tree, slot), tree.chosen) {
        (Some(made), _) => Some(subject.narrator().why(made)),
        (None, Some((Some(action), by))) if slot == 0 => Some(subject.narrator().choice(action, by)),
        _ => None,
    }
}

/// The table of the terms that a selection compares.
fn terms(subject: Subject<'_>, slot: usize) -> Table {
    let tree = subject.tree();
    let narrator = subject.narrator();
    if !tree.nodes()[slot].expanded {
        let note =
            if tree.is_summary { "What lies below was not recorded." } else { "A leaf: it has not been expanded." };
        return Table { note: note.into(), ..Table::default() };
    }
    let made = selection(tree, slot);
    let terms = made.map_or_else(|| tree.terms(slot), |made| made.terms.to_vec());
    let mut moves: Vec<_> = tree.children(slot).zip(&terms).collect();
    let leader = moves.iter().filter(|(_, term)| term.allowed).max_by(|a, b| a.1.total().total_cmp(&b.1.total()));
    let (winner, emphasis) = match (made, tree.chosen) {
        (Some(made), _) => (tree.slot(made.child), Emphasis::Taken),
        (None, Some(_)) if slot == 0 => (tree.best_child(0), Emphasis::Best),
        _ => (leader.map(|&(child, _)| child), Emphasis::Best),
    };
    if moves.len() > FEW_MOVES {
        moves.sort_by_key(|(_, term)| std::cmp::Reverse(term.visits));
    }
    let row = |&(child, term): &(usize, &Term)| {
        let node = &tree.nodes()[child];
        let emphasis = match term.allowed {
            _ if Some(child) == winner => emphasis,
            true => Emphasis::None,
            false => Emphasis::RuledOut,
        };
        let mut texts = texts(term, node.prior, narrator.ban(child));
        if term.allowed {
            texts[0] += subject.shared_mark(child);
        }
        Row { emphasis, ..Row::new(Some(node.id), narrator.action_to(child), texts) }
    };
    let player = narrator.player_at(slot);
    let whose = player.map_or("Its moves".into(), |player| format!("{player}'s moves"));
    let flipped = player.filter(|_| tree.sign(slot) < 0.0).map(|player| format!(". These values are {player}'s"));
    Table {
        title: made
            .map_or(format!("{whose} now"), |_| format!("{whose} as pass {} saw them", format::count(tree.passes))),
        note: narration::formula(tree.formula) + &flipped.unwrap_or_default(),
        columns: COLUMNS.into(),
        rows: moves.iter().take(MAX_ROWS).map(row).collect(),
        omitted: moves.len().saturating_sub(MAX_ROWS),
        ..Table::default()
    }
}

fn texts(term: &Term, prior: f32, ban: &str) -> [String; 5] {
    if !term.allowed {
        return ["", "", "", "", ban].map(String::from);
    }
    let value = if term.visits == 0 && term.value == 0.0 { f64::NAN } else { term.value.into() };
    let total = format::number(term.total().into());
    [format::count(term.visits), format!("{prior:.2}"), format::number(value), format::number(term.bonus.into()), total]
}
