//! In a game of many agents, a row above the trees' legend: whom to watch, through whose eyes, and the deaths.

use egui::{Button, Label, RichText, Ui};
use plyscope_figure::{
    words,
    worlds::{Perspective, agent_colour},
};

use super::{
    commands::{Agents, Command},
    keys,
    paint::colour,
    shell::Desk,
    widgets::{SIDE_NAMES, faint},
};

pub const PERSPECTIVES: [(Perspective, &str, &str); 3] = [
    (Perspective::Real, "real", "The board as it really is, with what the wood hides."),
    (Perspective::Seen, "seen", "The watched agent's observation."),
    (
        Perspective::Believed,
        "believed",
        "The board that it plans on: what it sees, and under a veil what it remembers.",
    ),
];

pub fn show(ui: &mut Ui, desk: &mut Desk<'_>) {
    let Some(live) = desk.bench.live.as_ref().filter(|live| live.has_many_agents()) else { return };
    let (view, game, palette) = (&live.sides[live.active], &live.session.sides[live.active].game, desk.palette);
    let (mut asked, key) =
        (None, |command| keys::Binding::of(Command::Agents(command)).map(keys::Binding::keys).unwrap_or_default());
    ui.horizontal(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.y) = (3.0, 1.0);
        let named =
            |agent: u8, text: String| RichText::new(text).small().color(colour(agent_colour(agent.into(), palette)));
        let what = if game.replayed_by().is_some() {
            "Ask what the planner would do in this agent's place"
        } else {
            "Keep this agent's search in view"
        };
        ui.label(faint(if game.replayed_by().is_some() { "in the place of " } else { "watch " }));
        for (agent, name) in (0..).zip(game.players()) {
            let is_shown = agent == view.tree().agent;
            let text = if is_shown { RichText::new(*name).small() } else { named(agent, name.to_string()) };
            let button = ui
                .add(Button::new(text).selected(is_shown))
                .on_hover_text(format!("{what}  ({})", key(Agents::WatchNext)));
            asked = asked.or(button.clicked().then_some(Agents::Watch(agent)));
        }
        ui.label(faint("   board "));
        for (perspective, name, help) in PERSPECTIVES {
            let shown = &mut desk.settings.overlays.perspective;
            let button = ui.add(Button::new(RichText::new(name).small()).selected(*shown == perspective));
            if button.on_hover_text(format!("{help}  ({})", key(Agents::NextPerspective))).clicked() {
                *shown = perspective;
            }
        }
        let whose = if live.sides.len() > 1 { format!(" in {}", SIDE_NAMES[live.active]) } else { String::new() };
        ui.add(
            Label::new(faint(format!("   deaths{whose}{} ", if view.deaths().is_empty() { ": none" } else { "" })))
                .truncate(),
        );
        for (index, death) in view.deaths().iter().enumerate() {
            let (name, told) = (game.players()[usize::from(death.player)], words::death(game, death));
            let button = ui.add(Button::new(named(death.player, format!("{name} at {}", death.ply + 1))));
            asked = asked.or(button
                .on_hover_text(format!("{told}  ({})", key(Agents::NextDeath)))
                .clicked()
                .then_some(Agents::Death(index)));
            if let Some((ply, _)) = death.rescue {
                let button = ui.add(Button::new(RichText::new(format!("last chance {}", ply + 1)).small()));
                asked = asked.or(button
                    .on_hover_text(format!("{told}  ({})", key(Agents::LastChance)))
                    .clicked()
                    .then_some(Agents::Rescue(index)));
            }
            ui.add_space(6.0);
        }
    });
    asked.into_iter().for_each(|command| desk.ask(Command::Agents(command)));
}
