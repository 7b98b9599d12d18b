//! A game as its world's own community saves it.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use plyscope_figure::SIDE_NAMES;
use plyscope_lab::{Error, files::Output};

use crate::{Footage, Job, options::wrong};

/// Writes the first of the chosen sides, compressed if the file's name ends in `.gz`. Gives the warnings.
pub(crate) fn write(job: &Job, footage: &Footage, output: Output) -> Result<Vec<String>, Error> {
    let chosen = footage.chosen(job)?;
    let (side, plays) = (&footage.sides[chosen.start], footage.sides[chosen.start].trace.plays());
    let played_by =
        |player| side.run.as_ref().map_or(&side.label, |run| &run.of_player(&side.game, player).label).clone();
    let names = side
        .game
        .replayed_by()
        .map_or_else(|| (0..side.game.players().len() as u8).map(played_by).collect(), Vec::from);
    let no_format = || wrong("only a game of `pommerman` can be saved as .json. A .jsonl has the events of any");
    let text = side.game.saved_game(plays, &names).ok_or_else(no_format)?.to_string();
    if output.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) {
        output.write(|out| {
            let mut packer = GzEncoder::new(out, Compression::default());
            packer.write_all(text.as_bytes()).and_then(|()| packer.try_finish())
        })?;
    } else {
        output.finish(text.as_bytes())?;
    }
    let which = format!("this is the game of side {}, {}", SIDE_NAMES[chosen.start], side.label);
    Ok(Vec::from_iter(footage.sides[chosen].iter().any(|other| other.trace.plays() != plays).then_some(which)))
}
