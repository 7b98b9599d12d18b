//! The learning curves of the runs that are ticked in the Train panel.

use egui::{Align, Layout, Ui, vec2};
use plyscope_batch::{
    charts::{Along, Family, Quantity},
    training::RunState,
};
use plyscope_viewer::{
    theme::PADDING,
    widgets::{self, faint},
};

use crate::window::{app_state::TrainingChoices, commands::Command, shell::AppContext};

const KEY_HEIGHT: f32 = 22.0;

pub fn show(ui: &mut Ui, cx: &AppContext<'_>) {
    let training = &cx.app.training;
    let palette = cx.palette;
    let (top, area) =
        ui.max_rect().shrink2(vec2(PADDING.into(), 3.0)).split_top_bottom_at_y(ui.max_rect().top() + KEY_HEIGHT + 3.0);
    let mut along = training.choices.along;
    let family = |(index, runs): (usize, Vec<&'_ RunState>)| {
        let runs: Vec<_> = runs.into_iter().filter(|run| training.is_plotted(run)).collect();
        let name = runs.first()?.name();
        let name = match runs.len() {
            1 => name,
            seeds => {
                format!("{}, {seeds} seeds with 95% band", name.rsplit_once("-seed").map_or(&*name, |(stem, _)| stem))
            }
        };
        Some((name, index, runs.into_iter().map(|run| run.metrics.clone().unwrap_or_default()).collect::<Vec<_>>()))
    };
    let plotted: Vec<_> = training.families().into_iter().enumerate().filter_map(family).collect();
    let families = plotted.iter().map(|(name, index, runs)| Family {
        name: name.clone(),
        colour: palette.line(*index),
        runs: runs.iter().map(|rounds| &rounds[..]).collect(),
    });
    let families: Vec<_> = families.collect();
    if families.is_empty() {
        let hint = "Start a run in the Train panel, or tick one there, to see its curves";
        return widgets::placeholder(ui, ui.max_rect(), hint);
    }

    let bar = &mut widgets::within(ui, top, "key", Layout::right_to_left(Align::Center));
    bar.spacing_mut().item_spacing.x = 3.0;
    bar.spacing_mut().interact_size.y = 17.0;
    bar.spacing_mut().button_padding.y = 1.0;
    for choice in [Along::Minutes, Along::Updates, Along::Samples] {
        bar.selectable_value(&mut along, choice, egui::RichText::new(choice.name()).small());
    }
    bar.label(faint("x axis "));
    let keys =
        &mut widgets::within(bar, bar.available_rect_before_wrap(), "keys", Layout::left_to_right(Align::Center));
    keys.spacing_mut().item_spacing.x = 8.0;
    families.iter().rev().for_each(|family| widgets::key(keys, family.colour, &family.name));
    keys.label(faint("- - untrained"));
    if along != training.choices.along {
        cx.send(Command::SetTrainingChoices(Box::new(TrainingChoices { along, ..training.choices.clone() })));
    }

    let mut rows = families.iter().flat_map(|family| &family.runs).copied().flatten();
    let is_puzzle = rows.all(|row| row.valid_return.is_none() || row.valid_solved_rate.is_some());
    let quantities: &[_] = if is_puzzle {
        &[Quantity::Loss, Quantity::Solved, Quantity::Nodes, Quantity::Speed]
    } else {
        &[Quantity::Loss, Quantity::Return, Quantity::Speed]
    };
    for (&quantity, rect) in quantities.iter().zip(widgets::grid(area, quantities.len())) {
        widgets::chart(ui, rect, &plyscope_batch::charts::learning_curves(&families, quantity, along), false, palette);
    }
}
