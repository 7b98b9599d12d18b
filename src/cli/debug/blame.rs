//! `plyscope blame`

use plyscope_analysis::{Blamer, Verdict};
use plyscope_core::{Error, format::number};
use plyscope_store::{SIDE_NAMES, Side};
use serde_json::{Value as Json, json};

use super::{Failure, Source, leaves_json, leaves_table, output};

/// Find the first move that lost each episode, and why the search played it, where the truth can be computed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope blame lost-box
  plyscope blame my-scene.ron --episode 17     a row of `plyscope eval my-scene.ron`
  plyscope blame search.plyrec --json")]
pub struct Blame {
    #[command(flatten)]
    source: Source,
    /// Judge this move, and not the one that lost the episode
    #[arg(long = "move", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    number: Option<u32>,
}

impl Blame {
    pub fn run(self) -> Result<(), Failure> {
        let episodes = self.source.open(u32::MAX)?;
        let judge = |sides: &[Side]| {
            sides.iter().zip(SIDE_NAMES).map(|(side, name)| self.judge(side, name)).collect::<Result<Vec<_>, _>>()
        };
        self.source.print_sides(self.source.each(&episodes, judge)?)
    }

    fn judge(&self, side: &Side, name: &str) -> Result<(Json, String), Error> {
        let mut blamer = Blamer::default();
        let episode = side.game.index;
        let unknown = |cause| Error::Input(format!("episode {episode} cannot be set against the truth: {cause}"));
        let blame = blamer.blame(side).map_err(unknown)?;
        let verdict =
            self.number.map(|number| number - 1).or(blame.losing).map(|ply| blamer.verdict(side, ply)).transpose()?;
        let regrets: Vec<_> = blame.regrets.iter().map(|regret| regret.amount).collect();
        let mut result = json!({
            "side": name, "planner": side.label, "episode": episode, "losing_move": blame.losing.map(|ply| ply + 1),
            "summary": blame.summary, "regrets": regrets, "verdict": null,
        });
        let mut text = format!("{name}  {}, episode {episode}\n{}\n", side.label, blame.summary);
        if let Some(Verdict { ply, names, searched, truths, cause, explanation, leaves, .. }) = verdict {
            let [played, right] = [0, 1]
                .map(|index| json!({ "action": names[index], "value": searched[index], "true_value": truths[index] }));
            result["verdict"] = json!({
                "move": ply + 1, "played": played, "right": right, "cause": cause.name(), "explanation": explanation,
                "leaves": leaves_json(&leaves),
            });
            let row = |(index, role): (usize, &str)| {
                vec![
                    role.into(),
                    names[index].clone(),
                    number(searched[index].unwrap_or(f64::NAN)),
                    number(truths[index]),
                ]
            };
            let rows = [row((0, "played")), row((1, "right"))];
            let table = output::table_with_header(&["", "move", "searched value", "true value"], rows);
            text += &format!("Move {}: {}. {explanation}\n\n{table}\n{}", ply + 1, cause.name(), leaves_table(&leaves));
        }
        Ok((result, text))
    }
}
