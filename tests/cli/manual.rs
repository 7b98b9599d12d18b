//! The commands of the README and the manual, on small budgets. Those that need Python are in its package's tests.

use std::{fs, path::Path};

use crate::support::{LEVELS, command, folder, text};

const SMALL_RUN: &str = "max_updates=1,updates=1,episodes=2,parallel=2,batch=2,warm_up=0,validation=1";

/// Those that need Python, another server, or a build.
const ELSEWHERE: [&str; 11] = [
    "--env football",
    "bridge:",
    "lake.plyrec",
    "serve ",
    "http://",
    "./run test",
    "./run bench",
    "./run package",
    "$(",
    "<(",
    "plyscope desktop",
];

fn commands(page: &str) -> Vec<Vec<String>> {
    let lines = page.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
    let own = lines.filter(|line| line.starts_with("./run") || line.starts_with("plyscope"));
    let own = own.filter(|line| !ELSEWHERE.iter().any(|words| line.contains(words)));
    own.map(|line| shlex::split(line).unwrap().split_off(1)).collect()
}

fn shrink(words: &mut Vec<String>) {
    // A bundled sweep's training cannot be cut short, so its scene stands in.
    if words.starts_with(&["sweep".into(), "blo-50".into()]) {
        words.splice(1..2, ["--scene", "pods-net", "--train", ""].map(String::from));
    }
    let has = |word: &str| words.iter().any(|own| own == word);
    let is_movie = words.iter().any(|word| word.ends_with(".mp4"));
    let budget: &[_] = match words.first().map_or("", String::as_str) {
        "eval" => &[("--episodes", "1")],
        "record" if has("--episodes") => &[("--episodes", "2")],
        "search" if has("--move") => &[("--move", "3")],
        "tournament" => &[("--games", "2"), ("--set", "passes=2")],
        "tune" => &[("--games", "2")],
        "train" => &[("--set", SMALL_RUN)],
        "sweep" if has("--train") => &[("--episodes", "1"), ("--seeds", "1"), ("--train", SMALL_RUN)],
        "sweep" => &[("--episodes", "1")],
        "render" if is_movie => &[("--to", "1:3"), ("--size", "640x360")],
        _ => &[],
    };
    for (option, value) in budget {
        if let Some(at) = words.iter().position(|word| word == option) {
            words.drain(at..at + 2);
        }
        words.extend([option, value].map(|word| word.to_string()));
    }
}

#[test]
fn the_manuals_commands_run() {
    let (folder, root) = (folder(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let here = |name: &str| folder.path().join(name);
    fs::create_dir_all(here("unfiltered/test")).unwrap();
    for name in ["my-levels.xsb", "000.txt", "unfiltered/test/000.txt", "TEST.txt", "MEDIUM.txt", "HARD.txt"] {
        fs::write(here(name), LEVELS).unwrap();
    }
    for name in ["search.jsonl", "game.jsonl", "other.jsonl"] {
        fs::copy(root.join("tests/fixtures/events-1.jsonl"), here(name)).unwrap();
    }
    fs::copy(root.join("tests/fixtures/pommerman/game_state.json.gz"), here("game_state.json")).unwrap();
    text(&folder, "export pommerman -o saved.json", "");
    let saved: serde_json::Value = serde_json::from_slice(&fs::read(here("saved.json")).unwrap()).unwrap();
    fs::write(here("017.json"), saved["state"][0].to_string()).unwrap();
    for (recording, planner) in [("mine", "blo"), ("yours", "dpuct")] {
        text(&folder, &format!("record decoys -o {recording}.plyrec"), "");
        text(
            &folder,
            &format!("train pods-net --planner {planner}:passes=2 --set {SMALL_RUN} --out runs/{planner}"),
            "",
        );
    }

    let mut pages: Vec<_> = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.is_file());
    pages.sort();
    let (help, mut count) = (text(&folder, "--help", ""), 0);
    for page in [root.join("README.md")].into_iter().chain(pages) {
        for mut words in commands(&fs::read_to_string(&page).unwrap()) {
            shrink(&mut words);
            let output = command(&folder, "").args(&words).env_remove("WAYLAND_DISPLAY").output().unwrap();
            // The window looks for its display once it has opened its files.
            let is_command =
                words.first().is_some_and(|word| word.starts_with("--") || help.contains(&format!("\n  {word}  ")));
            let told = String::from_utf8_lossy(&output.stderr);
            let has_run = if is_command {
                output.status.success()
            } else {
                told.contains("no display") || told.contains("without its window")
            };
            assert!(has_run, "{}: {}\n{told}", page.display(), words.join(" "));
            count += 1;
        }
    }
    assert!(count > 50);
}

#[test]
fn the_manuals_links_lead_somewhere() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages =
        fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).filter(|page| page.is_file());
    for page in pages.chain([root.join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let slug = |heading: &str| {
                let kept = heading
                    .trim_start_matches('#')
                    .trim()
                    .replace(|letter: char| !letter.is_alphanumeric() && !" -".contains(letter), "");
                kept.to_lowercase().replace(' ', "-")
            };
            let has_heading = || {
                fs::read_to_string(&target).unwrap().lines().any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}
