//! Runs the program in a folder of its own.

use std::{
    fs,
    io::Write,
    path::Path,
    process::{Command, Output, Stdio},
    time::{Duration, Instant},
};

use serde_json::Value as Json;
use tempfile::TempDir;

pub const LEVELS: &str = "; =easy\n######\n#@ $.#\n######\n\n; open\n####\n#@$.\n####\n\n; lost\n#####\n#$@.#\n#####\n\n; done\n####\n#@*#\n####\n";

/// A folder to run in, with `levels.xsb` in it.
pub fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("levels.xsb"), LEVELS).unwrap();
    folder
}

pub fn write(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(folder.path().join(name), bytes).unwrap();
}

pub fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

/// The names in a folder, hidden ones too, in order.
pub fn listing(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Waits for what another process is about to do.
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(60), "never came: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The warnings and notes of a command that must succeed.
pub fn remarks(folder: &TempDir, arguments: &str) -> String {
    let output = run(folder, arguments, "");
    assert!(output.status.success(), "{arguments}: {output:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// `arguments` are split at spaces. A no-break space stands for one inside an argument.
pub fn command(folder: &TempDir, arguments: &str) -> Command {
    let mut program = Command::new(env!("CARGO_BIN_EXE_plyscope"));
    program.args(arguments.split_ascii_whitespace()).current_dir(folder).env_remove("DISPLAY");
    program
}

/// What a command that must fail with `status` says.
pub fn failure(folder: &TempDir, arguments: &str, status: i32) -> String {
    let output = run(folder, arguments, "");
    assert_eq!(output.status.code(), Some(status), "{arguments}: {output:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// Makes a shell script called `name`, and gives a `PATH` on which it comes first.
#[cfg(unix)]
pub fn stand_in(folder: &TempDir, name: &str, body: &str) -> String {
    let bin = folder.path().join("bin");
    fs::create_dir_all(&bin).unwrap();
    // Another process writes it. If this one did, a child of another test could hold it open and keep it from running.
    let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
    assert!(Command::new("sh").args(["-c", write]).arg(bin.join(name)).arg(body).status().unwrap().success());
    format!("{}:{}", bin.display(), std::env::var("PATH").unwrap())
}

pub fn run(folder: &TempDir, arguments: &str, input: &str) -> Output {
    let mut program = command(folder, arguments);
    let mut child = program.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

pub fn text(folder: &TempDir, arguments: &str, input: &str) -> String {
    let output = run(folder, arguments, input);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn json(folder: &TempDir, arguments: &str) -> Json {
    serde_json::from_str(&text(folder, &format!("{arguments} --json"), "")).unwrap()
}

pub fn lines(text: &str) -> Vec<Json> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn column(rows: &Json, key: &str) -> Json {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}
