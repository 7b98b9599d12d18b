//! `plyscope step`

use std::io::{self, BufRead};

use plyscope_core::{Stream, seeded};
use plyscope_run::WorldFactory;
use serde_json::Value as Json;

use super::{Common, Failure, output};

/// Apply the rules: read lines of {state, action}, and write lines of {next, reward, done}
#[derive(clap::Args)]
#[command(after_help = r#######"Examples:
  echo '{"state": ["#####", "#@$.#", "#####"], "action": "right"}' | plyscope step --env sokoban
  echo '{"state": 0, "action": 1}' | plyscope step --env graph:file=bundled:decoys.json

Each answer is written at once, so another program can hold a dialogue with it."#######)]
pub struct Step {
    /// The environment, such as `sokoban:step_cost=0.1`
    #[arg(long, value_name = "SPEC")]
    env: String,
    #[command(flatten)]
    common: Common,
}

impl Step {
    pub fn run(self) -> Result<(), Failure> {
        let factory = WorldFactory::open(&super::experiment::typed_env(&self.env)?)?;
        let mut rng = seeded(self.common.seed.unwrap_or(0), 0, Stream::Play);
        for (index, line) in io::stdin().lock().split(b'\n').enumerate() {
            let faulty = |cause: &str| Failure::Failed(format!("standard input, line {}: {cause}", index + 1));
            let line = String::from_utf8(line?).map_err(|_| faulty("it is not UTF-8"))?;
            let line = line.trim_start_matches('\u{feff}').trim();
            if line.is_empty() {
                continue;
            }
            let asked: Json = serde_json::from_str(line)
                .map_err(|error| faulty(&format!("bad JSON: {}", error.to_string().replace("line 1 ", ""))))?;
            let field = |name| asked.get(name).ok_or_else(|| faulty(&format!("`{name}` is missing")));
            let answer = factory.step(field("state")?, field("action")?, &mut rng);
            output::print_json(&answer.map_err(|error| faulty(&error.to_string()))?)?;
        }
        Ok(())
    }
}
