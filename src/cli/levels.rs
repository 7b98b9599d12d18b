//! `plyscope levels`

use std::path::PathBuf;

use plyscope_system::files;
use plyscope_worlds::sokoban::{Board, DEFAULT_STATE_LIMIT, Solution, read_collection, solve};
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use super::{Common, Failure, output};

/// List the levels of a Sokoban collection (XSB, SOK, SLC or Boxoban)
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope levels microban.xsb
  plyscope levels microban.xsb --solve --json")]
pub struct Levels {
    /// The collection
    file: PathBuf,
    /// Find the fewest moves that solve each level
    #[arg(long)]
    solve: bool,
    /// The positions that the solver may hold before it calls a level too large. Each takes about 100 bytes
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STATE_LIMIT as u32, requires = "solve")]
    limit: u32,
    #[command(flatten)]
    common: Common,
}

impl Levels {
    pub fn run(self) -> Result<(), Failure> {
        let file = self.file.display();
        let boards =
            read_collection(&files::read(&self.file)?).map_err(|cause| Failure::Failed(format!("{file}: {cause}")))?;
        let solutions = if self.solve { self.solve_all(&boards)? } else { vec![None; boards.len()] };
        for (index, board) in boards.iter().enumerate() {
            if let Err(cause) = &board.level {
                output::warn(&format!("{file}: level {index} is broken: {cause}"));
            }
        }
        let levels = boards.iter().zip(&solutions);
        if self.common.json {
            return output::print_json(&levels.map(|(board, solution)| self.json(board, solution.as_ref())).collect());
        }
        let header = ["level", "title", "size", "boxes", if self.solve { "fewest moves" } else { "" }];
        let mut rows = vec![header.map(String::from).to_vec()];
        for (index, (board, solution)) in levels.enumerate() {
            let mut row = vec![index.to_string(), shortened(&board.title)];
            row.extend(match &board.level {
                Ok(level) => [format!("{}×{}", level.width(), level.height()), level.start().boxes().len().to_string()],
                Err(_) => ["broken".into(), String::new()],
            });
            row.extend(solution.as_ref().map(|solution| match solution {
                Solution::Moves(moves) => moves.len().to_string(),
                other => verdict(other).into(),
            }));
            rows.push(row);
        }
        output::print(&output::table(&rows))
    }

    fn solve_all(&self, boards: &[Board]) -> Result<Vec<Option<Solution>>, Failure> {
        let bar = output::progress_bar(boards.len() as u64, "levels");
        let solve_one = |board: &Board| {
            let solution = board.level.as_ref().ok().map(|level| solve(level, level.start(), self.limit as usize));
            bar.inc(1);
            solution
        };
        self.common.in_pool(|| boards.par_iter().with_max_len(1).map(solve_one).collect())
    }

    fn json(&self, board: &Board, solution: Option<&Solution>) -> Json {
        let mut level = json!({ "title": board.title, "rows": board.rows });
        if let Err(cause) = &board.level {
            level["error"] = json!(cause.0);
        }
        if self.solve {
            let moves = if let Some(Solution::Moves(moves)) = solution { Some(moves) } else { None };
            level["optimal_moves"] = json!(moves.map(String::len));
            level["solution"] = json!(moves);
            level["verdict"] = json!(solution.map_or("broken", verdict));
        }
        level
    }
}

fn verdict(solution: &Solution) -> &'static str {
    match solution {
        Solution::Moves(_) => "solved",
        Solution::Unsolvable => "unsolvable",
        Solution::TooLarge => "too large",
    }
}

fn shortened(title: &str) -> String {
    title.char_indices().nth(48).map_or_else(|| title.to_owned(), |(end, _)| format!("{}…", &title[..end]))
}
