//! The layers of `docs/architecture.md`: what the general crates may name and depend on.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use plyscope_run::registry::{PLANNERS, WORLDS};

const GENERAL: [&str; 5] = ["core", "store", "analysis", "draw", "viewer"];
/// Names of worlds and planners that are ordinary words too. Only a string that is nothing but such a name counts.
const ORDINARY: [&str; 12] = [
    "graph",
    "trap",
    "go",
    "matrix",
    "mouse",
    "tiles",
    "bridge",
    "random",
    "simple",
    "person",
    "remote",
    "pessimistic",
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The names of the packages that `package` is built from.
fn dependencies(package: &str) -> Vec<String> {
    let arguments =
        ["tree", "--locked", "--offline", "--edges", "normal,build", "--prefix", "none", "--package", package];
    let output = Command::new(env!("CARGO")).args(arguments).current_dir(root()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Each line of the general crates that is neither a comment nor in a test module, with its place.
fn general_code() -> Vec<(String, String)> {
    let mut lines = Vec::new();
    for file in GENERAL.iter().flat_map(|name| sources(&root().join("crates").join(name).join("src"))) {
        let text = fs::read_to_string(&file).unwrap();
        let code = (1..).zip(text.lines()).take_while(|(_, line)| *line != "#[cfg(test)]");
        let code = code.filter(|(_, line)| !line.trim_start().starts_with("//"));
        lines.extend(code.map(|(number, line)| (format!("{}:{number}", file.display()), line.to_lowercase())));
    }
    assert!(lines.len() > 10_000);
    lines
}

#[test]
fn the_general_crates_name_no_world_or_planner() {
    let names: Vec<_> =
        WORLDS.iter().map(|world| world.name).chain(PLANNERS.iter().map(|planner| planner.name)).collect();
    for (place, line) in general_code() {
        let words: Vec<_> = line.split(|letter: char| !letter.is_alphanumeric()).collect();
        for name in &names {
            let is_named = line.contains(&format!("\"{name}\"")) || !ORDINARY.contains(name) && words.contains(name);
            assert!(!is_named, "{place} names `{name}`");
        }
    }
}

#[test]
fn the_general_crates_use_no_file_thread_process_or_socket() {
    for (place, line) in general_code() {
        for module in ["fs::", "thread::", "process::", "std::net", "env::var"] {
            assert!(!line.contains(module), "{place} uses `{module}`");
        }
    }
}

#[test]
fn the_general_crates_depend_on_nothing_that_runs_episodes() {
    for name in GENERAL {
        for dependency in dependencies(&format!("plyscope-{name}")) {
            let is_general = dependency.strip_prefix("plyscope-").is_none_or(|name| GENERAL.contains(&name));
            assert!(is_general && !dependency.starts_with("bevy"), "{name} depends on {dependency}");
        }
    }
}

#[test]
fn the_library_has_no_http_client_yaml_parser_or_ui_toolkit() {
    for dependency in dependencies("plyscope-engine") {
        assert!(
            !["ureq", "saphyr", "yaml", "egui", "bevy"].iter().any(|part| dependency.contains(part)),
            "{dependency}"
        );
    }
}

#[test]
fn only_the_trainer_depends_on_libtorch() {
    assert!(dependencies("plyscope-train").contains(&"tch".into()));
    assert!(!dependencies("plyscope").contains(&"tch".into()));
}
