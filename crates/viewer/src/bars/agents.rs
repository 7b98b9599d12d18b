//! In a game of many agents, a row above the trees' legend: whom to watch, through whose eyes, and the deaths.

use egui::{Button, Label, RichText, Ui};
use plyscope_analysis::narration;
use plyscope_core::Player;
use plyscope_draw::worlds::Perspective;
use plyscope_store::SIDE_NAMES;

use crate::{Command, DeathCommand, Request, UiContext, paint::colour, widgets::faint};

const PERSPECTIVES: [(Perspective, &str, &str); 3] = [
    (Perspective::Real, "real", "The board as it really is, with all that is hidden."),
    (Perspective::Seen, "seen", "The watched agent's observation."),
    (
        Perspective::Believed,
        "believed",
        "The board that it plans on: what it sees, and under a veil what it remembers.",
    ),
];

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    if !cx.source.has_many_agents() {
        return;
    }
    let active = cx.active();
    let game = &active.side.game;
    let small = |text: &str| RichText::new(text).small();
    let coloured = |agent: Player, text: &str| small(text).color(colour(cx.palette.agent(agent.into())));
    // Each tooltip names the key that steps through the buttons of its group.
    let button = |ui: &mut Ui, button: Button<'_>, help: &str, key: Command, command: Command| {
        if ui.add(button).on_hover_text(cx.with_keys(help, key)).clicked() {
            cx.send(command);
        }
    };
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.y = 1.0;
        let (label, help) = match game.replayed_by() {
            Some(_) => ("in the place of ", "Ask what the planner would do in this agent's place"),
            None => ("watch ", "Keep this agent's search in view"),
        };
        ui.label(faint(label));
        for (agent, name) in (0..).zip(game.players()) {
            let is_shown = agent == active.tree().agent;
            let text = if is_shown { small(name) } else { coloured(agent, name) };
            button(
                ui,
                Button::new(text).selected(is_shown),
                help,
                Request::WatchNextAgent.into(),
                Request::WatchAgent(agent).into(),
            );
        }
        ui.label(faint("   board "));
        for (perspective, name, help) in PERSPECTIVES {
            let choice = Button::new(small(name)).selected(cx.view.overlays.perspective == perspective);
            button(ui, choice, help, Command::NextPerspective, Command::SetPerspective(perspective));
        }
        let deaths = active.deaths();
        let whose = if cx.subjects.len() > 1 { format!(" in {}", SIDE_NAMES[active.index]) } else { String::new() };
        ui.add(
            Label::new(faint(format!("   deaths{whose}{} ", if deaths.is_empty() { ": none" } else { "" }))).truncate(),
        );
        for (index, death) in deaths.iter().enumerate() {
            let story = narration::death(game, death);
            let text =
                coloured(death.player, &format!("{} at {}", game.players()[usize::from(death.player)], death.ply + 1));
            button(
                ui,
                Button::new(text),
                &story,
                Command::Death(DeathCommand::Next),
                Command::Death(DeathCommand::Show(index)),
            );
            if let Some((ply, _)) = death.rescue {
                let rescue = Button::new(small(&format!("last chance {}", ply + 1)));
                button(
                    ui,
                    rescue,
                    &story,
                    Command::Death(DeathCommand::LastChance),
                    Command::Death(DeathCommand::Rescue(index)),
                );
            }
            ui.add_space(6.0);
        }
    });
}
