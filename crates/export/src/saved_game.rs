//! A game as its world's own community saves it.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use plyscope_core::Error;
use plyscope_store::SIDE_NAMES;
use plyscope_system::files::Output;

use crate::{FrozenEpisode, Job, options::wrong};

/// Writes the first of the chosen sides, compressed if the file's name ends in `.gz`. Gives the warnings.
pub(crate) fn write(job: &Job, episode: &FrozenEpisode, output: Output) -> Result<Vec<String>, Error> {
    let chosen = episode.chosen(job)?;
    let side = &episode.sides[chosen.start];
    let plays = episode.sides[chosen.start].trace.plays();
    let played_by = |player| side.planner_of(player).map_or(&side.label, |planner| &planner.label).clone();
    let players = 0..side.game.players().len() as u8;
    let names = side.game.replayed_by().map_or_else(|| players.map(played_by).collect(), Vec::from);
    let no_format = || wrong("only a game of `pommerman` can be saved as .json. A .jsonl has the events of any");
    let now = humantime::format_rfc3339_micros(std::time::SystemTime::now()).to_string();
    let text = side.game.saved_game(plays, &names, now.trim_end_matches('Z')).ok_or_else(no_format)?.to_string();
    if output.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) {
        output.write(|out| {
            let mut packer = GzEncoder::new(out, Compression::default());
            packer.write_all(text.as_bytes()).and_then(|()| packer.try_finish())
        })?;
    } else {
        output.finish(text.as_bytes())?;
    }
    let which = format!("this is the game of side {}, {}", SIDE_NAMES[chosen.start], side.label);
    Ok(Vec::from_iter(episode.sides[chosen].iter().any(|other| other.trace.plays() != plays).then_some(which)))
}
