//! The scenes inside the program.

use plyscope_core::{Error, params::find};

use super::{Scene, read};

/// The name and text of each of these RON files in a folder below `scenes`.
#[macro_export]
macro_rules! bundle {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenes/", $folder, $name, ".ron")))),*]
    };
}

/// The name and text of each scene inside the program. The window starts with the first.
pub const BUNDLED_SCENES: &[(&str, &str)] = bundle![
    "":
    "mcts-vs-sts",
    "one-pass",
    "authors-rules",
    "last-value",
    "well",
    "shooting",
    "plateau",
    "decoys",
    "large-tree",
    "sokoban-net", "sokoban-small", "best-first", "best-first-sts",
    "voronoi", "trap", "trap-blind", "mrp", "blackjack", "pendulum",
    "pendulum-endless", "pendulum-alphazero", "go", "go-play", "go-exploit",
    "biased-rps", "matrix", "pods", "pods-net", "pods-compare", "pods-play",
    "pommerman", "pommerman-compare", "pommerman-levels", "pommerman-mcts", "pommerman-play", "pods-fear",
    "mctsnet", "mctsnet-large", "mctsnet-mouse", "mouse",
    "football", "football-close", "football-shooting", "football-rollouts", "football-conv",
    "lost-box", "what-if"
];

/// The headings that group the bundled scenes, each with the name of its first scene.
pub const SCENE_GROUPS: &[(&str, &str)] = &[
    ("How deep to look?", "mcts-vs-sts"),
    ("What about A*?", "best-first"),
    ("What about chance?", "voronoi"),
    ("Both move at once?", "biased-rps"),
    ("What to fear?", "pommerman"),
    ("Can search be learned?", "mctsnet"),
    ("Will it score?", "football"),
    ("Why did it lose?", "lost-box"),
];

impl Scene {
    /// The scene inside the program that is called `name`.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        let (name, text) = find(BUNDLED_SCENES, |scene| scene.0, name, "bundled scene")?;
        read::scene(text).map_err(|cause| Error::Input(format!("{name}:{cause}")))
    }
}
