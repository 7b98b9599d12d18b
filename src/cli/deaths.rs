//! `plyscope deaths`

use std::{path::PathBuf, sync::Arc};

use plyscope_analysis::narration;
use plyscope_core::Death;
use plyscope_import::{is_recording, open_recording, open_scene};
use plyscope_run::{Session, Waker, WorldFactory, recording::EpisodeRef};
use plyscope_store::{SIDE_NAMES, Side};
use serde_json::json;

use super::{Failure, output};

/// List the deaths in a game of Pommerman, each with the last move that could have avoided it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope deaths pommerman
  plyscope deaths pommerman-levels --json")]
pub struct Deaths {
    /// A saved game, a scene, or a recording, whose first episode it takes
    file: PathBuf,
    /// Print one JSON value in place of sentences
    #[arg(long)]
    json: bool,
}

impl Deaths {
    fn session(&self) -> Result<Session, Failure> {
        let waker: Waker = Arc::new(|| {});
        if is_recording(&self.file) {
            let sides = EpisodeRef::sides_of(&[Arc::new(open_recording(&self.file)?)]);
            return Ok(Session::replay(&EpisodeRef::nth(&sides, 0), false, &waker)?);
        }
        let mut scene = open_scene(&self.file)?;
        let factory = WorldFactory::open(&scene.env)?;
        // A saved game replays the same moves with any planner, so use the cheapest.
        if factory.game(scene.seed, scene.episode)?.replayed_by().is_some()
            && scene.by_hand.is_empty()
            && scene.what_if.is_empty()
        {
            scene.planners = vec!["simple".parse()?];
        }
        Ok(Session::start(&scene, &factory, &waker)?)
    }

    pub fn run(self) -> Result<(), Failure> {
        let mut session = self.session()?;
        if let Some(side) = session.sides.iter().find(|side| side.game.players().len() <= 2) {
            return Err(Failure::Usage(format!("nobody dies in `{}`", side.game.info().world)));
        }
        session.wait_for(u32::MAX);
        let of_side = |(index, side)| Side::deaths(side).into_iter().map(move |death| (index, side, death));
        let deaths: Vec<(usize, &Side, Death)> = session.sides.iter().enumerate().flat_map(of_side).collect();
        if self.json {
            let row = |(index, side, death): &(usize, &Side, Death)| {
                let name = |action| side.game.action_name(&side.game.info().start, action);
                let rescue = death.rescue.map(|(ply, action)| json!({ "move": ply + 1, "action": name(action) }));
                json!({ "side": SIDE_NAMES[*index], "agent": death.player, "move": death.ply + 1, "rescue": rescue })
            };
            return output::print_json(&deaths.iter().map(row).collect());
        }
        let line = |(index, side, death): &(usize, &Side, Death)| {
            let whose = if session.sides.len() > 1 { format!("{}: ", SIDE_NAMES[*index]) } else { String::new() };
            format!("{whose}{}\n", narration::death(&side.game, death))
        };
        let text: String = deaths.iter().map(line).collect();
        output::print(if deaths.is_empty() { "Nobody dies." } else { &text })
    }
}
