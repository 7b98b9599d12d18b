//! The files inside the program, which a path names as `bundled:NAME`.

use std::path::Path;

use plyscope_core::{Error, params::find};

/// The start of a path that names a file inside the program.
pub const BUNDLED: &str = "bundled:";

const BUNDLED_FILES: &[(&str, &[u8])] = &[
    ("decoys.json", include_bytes!("../../../../scenes/graphs/decoys.json")),
    ("plateau.json", include_bytes!("../../../../scenes/graphs/plateau.json")),
    ("biased-rps.csv", include_bytes!("../../../../scenes/matrices/biased-rps.csv")),
    ("football.safetensors", include_bytes!("../../../../assets/football.safetensors")),
    ("go.safetensors", include_bytes!("../../../../assets/go.safetensors")),
    ("mctsnet.safetensors", include_bytes!("../../../../assets/mctsnet.safetensors")),
    ("mctsnet-large.safetensors", include_bytes!("../../../../assets/mctsnet-large.safetensors")),
    ("mctsnet-mouse.safetensors", include_bytes!("../../../../assets/mctsnet-mouse.safetensors")),
    ("mctsnet-uniform.safetensors", include_bytes!("../../../../assets/mctsnet-uniform.safetensors")),
    ("pendulum.safetensors", include_bytes!("../../../../assets/pendulum.safetensors")),
    ("pendulum-alphazero.safetensors", include_bytes!("../../../../assets/pendulum-alphazero.safetensors")),
    ("pendulum-endless.safetensors", include_bytes!("../../../../assets/pendulum-endless.safetensors")),
    ("pods.safetensors", include_bytes!("../../../../assets/pods.safetensors")),
    ("sokoban.safetensors", include_bytes!("../../../../assets/sokoban.safetensors")),
];

/// The bytes of a file inside the program, if `path` asks for one.
pub fn bundled(path: &Path) -> Option<Result<&'static [u8], Error>> {
    let name = path.to_str()?.strip_prefix(BUNDLED)?;
    Some(find(BUNDLED_FILES, |file| file.0, name, "bundled file").map(|file| file.1).map_err(Error::from))
}
