//! `plyscope find`

use plyscope_analysis::{Breakpoint, BreakpointHits, Conditions, Hit, obstacle};
use plyscope_core::{Error, Jobs, format::counted};
use plyscope_store::{Replay, SIDE_NAMES, Side};
use serde_json::json;

use super::{Failure, Source, output};

/// List the points at which breakpoints hold
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope find mcts-vs-sts --when solution --when disagree
  plyscope find search.plyrec --when 'best and visits >= 50'

The conditions are: best, node N, state HEX, solution, dead-end, death, outcome, disagree, check, side a, side b,
and depth, visits, value or error with >= or <= and a number. Of several with `and` between them, the first must
happen to a node, and the others must hold for it.")]
pub struct Find {
    #[command(flatten)]
    source: Source,
    /// A breakpoint [default: the scene's]
    #[arg(long, value_name = "CONDITIONS")]
    when: Vec<Conditions>,
    /// The most points to list of each episode
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: usize,
}

impl Find {
    pub fn run(self) -> Result<(), Failure> {
        let episodes = self.source.open(u32::MAX)?;
        let breakpoints = match &self.when[..] {
            [] => episodes.recording.scene()?.breakpoints,
            all => all.iter().map(|when| Breakpoint { when: when.clone(), off: false }).collect(),
        };
        if breakpoints.iter().all(|breakpoint| breakpoint.off) {
            return Err(Failure::Usage("the scene has no breakpoint that is on, so give one with --when".into()));
        }
        let found = self.source.each(&episodes, |sides| self.find(&breakpoints, sides))?;
        let warnings = found.iter().flat_map(|found| &found.warnings).collect::<std::collections::BTreeSet<_>>();
        warnings.into_iter().for_each(|warning| output::warn(warning));
        let all = found.iter().map(|found| found.count).sum::<usize>();
        let hits = found.iter().flat_map(|found| &found.hits);
        if self.source.common.json {
            return output::print_json(&json!({ "count": all, "hits": hits.collect::<Vec<_>>() }));
        }
        let columns = ["episode", "side", "move", "pass", "node", "when"];
        let cell = |cell: &serde_json::Value| cell.as_str().map_or_else(|| cell.to_string(), String::from);
        let rows: Vec<_> = hits.map(|hit| columns.map(|column| cell(&hit[column])).to_vec()).collect();
        let footer =
            if rows.len() < all { format!(", of which --limit lets {} through", rows.len()) } else { String::new() };
        let table = if rows.is_empty() { String::new() } else { output::table_with_header(&columns, rows) };
        output::print(&format!("{table}{}{footer}.", counted(all, "hit")))
    }

    fn find(&self, breakpoints: &[Breakpoint], sides: &[Side]) -> Result<Found, Error> {
        let mut stops = BreakpointHits::new(breakpoints, sides, &Jobs::default());
        // The jobs run at once, and each call takes in one round of them.
        while !stops.follow(sides) {}
        let conditions = breakpoints.iter().flat_map(|breakpoint| &breakpoint.when.0);
        let idle = conditions.filter_map(|when| Some(format!("`{when}` cannot hold: {}", obstacle(when, sides)?)));
        let mut replays: Vec<_> = sides.iter().map(|_| Replay::default()).collect();
        let describe = |&Hit { side, position, node, breakpoint, .. }: &Hit| {
            let (Side { trace, game, .. }, when) = (&sides[side], breakpoints[breakpoint].when.to_string());
            replays[side].seek(trace, position)?;
            let tree = replays[side].tree();
            let number = trace.ply_at(position) + 1;
            Ok(json!({
                "episode": game.index, "side": SIDE_NAMES[side], "move": number, "agent": tree.agent, "pass": tree.passes,
                "node": node.0, "when": when,
            }))
        };
        Ok(Found {
            count: stops.hits().len(),
            hits: stops.hits().iter().take(self.limit).map(describe).collect::<Result<_, Error>>()?,
            warnings: idle.chain(stops.trouble().map(|cause| format!("some hits cannot be found: {cause}"))).collect(),
        })
    }
}

/// The hits in one episode.
struct Found {
    count: usize,
    hits: Vec<serde_json::Value>,
    warnings: Vec<String>,
}
