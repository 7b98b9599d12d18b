//! The linker's arguments for a libtorch. The build script uses this, and the tests check it.

use std::path::Path;

pub fn has_cuda(lib: &Path) -> bool {
    ["libtorch_cuda.so", "torch_cuda.dll"].iter().any(|name| lib.join(name).exists())
}

pub fn arguments(lib: &Path, system: &str) -> Vec<String> {
    // `-Xlinker` passes a path whole, where `-Wl,` would split it at commas.
    let rpath = ["-Xlinker", "-rpath", "-Xlinker", &lib.to_string_lossy()].map(String::from).to_vec();
    match system {
        "windows" => Vec::new(),
        "macos" => rpath,
        _ => {
            // The old kind of rpath also holds for the libraries that libtorch loads.
            let mut arguments = [vec!["-Wl,--disable-new-dtags".into()], rpath].concat();
            if has_cuda(lib) {
                // No symbol of these is named, so the linker would drop them, and training would stay on the CPU.
                let kept = ["-Wl,--push-state,--no-as-needed", "-ltorch", "-ltorch_cuda", "-Wl,--pop-state"];
                arguments.extend(kept.map(String::from));
            }
            arguments
        }
    }
}
