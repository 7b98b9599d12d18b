//! `plyscope why`

use plyscope_analysis::Candidate;
use plyscope_core::{Error, format, params::ParamError};
use plyscope_store::{SIDE_NAMES, Side};
use serde_json::{Value as Json, json};

use super::{super::experiment::Watched, Failure, Source, leaves_json, leaves_table, output};

/// Explain a move: the line expected, the runner-up, the last change of the lead, and the leaves that decided
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope why decoys
  plyscope why search.plyrec --episode 3 --move 12 --json")]
pub struct Why {
    #[command(flatten)]
    source: Source,
    /// The move's number
    #[arg(long = "move", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    number: u32,
    #[command(flatten)]
    watched: Watched,
}

impl Why {
    pub fn run(self) -> Result<(), Failure> {
        let mut episodes = self.source.open(self.number)?;
        if episodes.indices.len() > 1 {
            output::note("note", "using the first episode. --episode picks another");
            episodes.indices = 0..1;
        }
        let explain = |sides: &[Side]| {
            let most = sides.iter().map(|side| side.trace.moves()).max().unwrap_or(0);
            if self.number > most {
                return Err(ParamError(format!("the episode is over after {}", format::counted(most, "move"))).into());
            }
            let sides = sides.iter().zip(SIDE_NAMES).filter(|(side, _)| self.number <= side.trace.moves());
            let explain_side = |(side, name)| {
                Ok(report(side, name, &plyscope_analysis::Why::of(side, self.number - 1, self.watched.agent())?))
            };
            sides.map(explain_side).collect::<Result<Vec<_>, Error>>()
        };
        self.source.print_sides(self.source.each(&episodes, explain)?)
    }
}

fn report(side: &Side, name: &str, why: &plyscope_analysis::Why) -> (Json, String) {
    let candidate = |entry: &Candidate| json!({ "action": entry.name, "visits": entry.visits, "value": entry.value, why.measure: entry.merit });
    let line: Vec<_> = why.line.iter().map(|(_, name)| &name[..]).collect();
    let result = json!({
        "side": name, "planner": side.label, "episode": side.game.index, "move": why.ply + 1, "verdict": why.verdict,
        "chosen": why.candidates.first().map(candidate), "runner_up": why.candidates.get(1).map(candidate), "line": line,
        "lead_changed_at_pass": why.lead_change.as_ref().map(|lead_change| lead_change.pass), "leaves": leaves_json(&why.leaves),
    });
    let mut text = format!("{name}  {}, move {}\n{}\n", side.label, why.ply + 1, why.verdict);
    if let Some(Candidate { name, visits, value, .. }) = why.candidates.get(1) {
        let value = value.map_or(String::new(), |value| format!(" and a value of {}", format::number(value)));
        text += &format!("The runner-up is {name}, with {}{value}.\n", format::counted(*visits, "visit"));
    }
    if !line.is_empty() {
        text += &format!("It expects {}.\n{}\n", line.join(", "), why.lead());
    }
    (result, format!("{text}{}\n{}", why.remark, leaves_table(&why.leaves)))
}
