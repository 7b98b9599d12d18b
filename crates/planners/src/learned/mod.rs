//! MCTSnet, a search whose nodes hold vectors, and whose steps are all networks.

mod data;
mod events;
mod narration;
mod networks;
mod panel;
pub mod picture;
mod search;

use plyscope_analysis::Explain;
use plyscope_core::Family;
use plyscope_draw::Depict;

pub use data::{MemoryData, MemoryTree, NodeMemory};
pub use events::{MemoryEvent, Strip};
pub use networks::{Memory, Networks, PolicyInput, SearchNet};
pub use search::MctsNetParams;

/// Learned searches.
pub static FAMILY: Family =
    Family::new::<MemoryEvent>("learned", "Memory", &[&(&Learned as &dyn Explain), &(&Learned as &dyn Depict)])
        .with_format_tag(18);

/// Explains and draws the family's searches.
struct Learned;
