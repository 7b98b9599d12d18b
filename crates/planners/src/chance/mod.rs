//! What MCTS and STS do at a chance node: plain sampling, progressive widening or abstraction refining.

mod chart;
mod data;
pub mod diagram;
mod events;
mod narration;
mod nearest;
mod panel;

use plyscope_analysis::Explain;
use plyscope_core::Family;
use plyscope_draw::Depict;

pub use chart::growth_chart;
pub use data::{ChanceData, ChanceTree, Draw, OpenDraw};
pub use events::{ChanceEvent, ChanceRule, Method, Metric, Point, Schedule, Test, Verdict};
pub use narration::chance_rule;
pub use nearest::Neighbours;
pub use panel::{CLOSE_UP, NEXT_STEP, PREVIOUS_STEP};

/// Searches with chance nodes.
pub static FAMILY: Family =
    Family::new::<ChanceEvent>("chance", "", &[&(&Chance as &dyn Explain), &(&Chance as &dyn Depict)])
        .with_format_tag(14);

/// Explains and draws the family's searches.
struct Chance;
