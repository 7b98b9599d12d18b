//! `./run` and the script that fetches libtorch, with stand-ins for the tools that they call.
#![cfg(unix)]

use std::{fs, path::Path, process::Command};

use tempfile::TempDir;

use crate::support::{command, folder, stand_in, text};

/// What a script of the project prints, to standard output and to standard error.
fn script(folder: &TempDir, nvidia_smi: &str, words: &str, variables: &[(&str, &str)]) -> (String, String) {
    let mut words = words.split(' ');
    let mut command = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(words.next().unwrap()));
    command
        .args(words)
        .env("PATH", stand_in(folder, "nvidia-smi", nvidia_smi))
        .env_remove("LIBTORCH")
        .env_remove("PLYSCOPE_TORCH");
    let output = command
        .env("XDG_CACHE_HOME", folder.path())
        .env("CARGO_TARGET_DIR", folder.path())
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    (String::from_utf8(output.stdout).unwrap().trim().into(), String::from_utf8(output.stderr).unwrap())
}

const DRIVER: &str = "echo 'GPU 0: Some GPU (UUID: GPU-0)'";
const NO_DRIVER: &str = "echo 'It cannot communicate with the driver.'; exit 9";

#[test]
fn the_cuda_libtorch_is_picked_where_a_driver_lists_a_gpu_unless_that_is_overridden() {
    let flavour = |nvidia_smi, variables: &[_]| script(&folder(), nvidia_smi, "scripts/libtorch flavour", variables);
    assert_eq!(flavour(DRIVER, &[]).0, "cuda");
    assert_eq!(flavour(NO_DRIVER, &[]).0, "cpu");
    assert_eq!(flavour(DRIVER, &[("PLYSCOPE_TORCH", "cpu")]).0, "cpu");
    assert_eq!(flavour(NO_DRIVER, &[("PLYSCOPE_TORCH", "cuda")]).0, "cuda");
    assert!(flavour(DRIVER, &[("PLYSCOPE_TORCH", "gpu")]).1.contains("must be auto, cuda, cpu or none"));
}

#[test]
fn run_builds_the_trainer_with_that_libtorch_and_starts_without_it_if_that_fails() {
    let run = |pip: &str, cargo: &str| {
        let folder = folder();
        fs::create_dir(folder.path().join("debug")).unwrap();
        stand_in(&folder, "../debug/plyscope", "echo \"started $*\"");
        stand_in(&folder, "python3", &format!("case \"$*\" in *--version) ;; *) {pip} ;; esac"));
        stand_in(&folder, "cargo", &format!("echo \"$* with ${{LIBTORCH##*plyscope/}}\"; {cargo}"));
        let printed = script(&folder, DRIVER, "run list", &[]);
        (printed, fs::read_dir(folder.path().join("plyscope")).unwrap().count())
    };
    let ((output, _), kept) = run("echo \"$*\"", "");
    assert_eq!(
        (output.as_str(), kept),
        ("build --locked --quiet --workspace with libtorch-2.15.0-cuda/torch\nstarted list", 1)
    );

    let ((output, warnings), kept) = run("exit 1", "");
    assert_eq!((output.as_str(), kept), ("build --locked --quiet with \nstarted list", 0));
    assert!(warnings.contains("going on without the trainer"));

    let ((output, _), _) = run("true", "case \"$*\" in *--workspace*) exit 1 ;; esac");
    assert!(output.contains("build --locked --quiet with") && output.ends_with("started list"), "{output}");
}

#[test]
fn completions_and_a_desktop_entry_are_made() {
    let folder = folder();
    let script = text(&folder, "completions bash", "");
    let ask = "COMP_WORDS=(plyscope eval --epi); COMP_CWORD=2; _plyscope plyscope --epi eval; echo $COMPREPLY";
    fs::write(folder.path().join("ask"), format!("{script}\n{ask}")).unwrap();
    assert_eq!(Command::new("bash").arg(folder.path().join("ask")).output().unwrap().stdout, b"--episodes\n");

    text(&folder, "desktop --into share", "");
    let read = |file: &str| fs::read_to_string(folder.path().join("share").join(file)).unwrap();
    assert!(read("applications/plyscope.desktop").contains("plyscope\" %f\nIcon=plyscope\n"));
    roxmltree::Document::parse(&read("icons/hicolor/scalable/apps/plyscope.svg")).unwrap();
}

#[test]
fn a_trainer_without_its_libtorch_names_the_command_that_fetches_it() {
    let folder = folder();
    stand_in(&folder, "plyscope-train", "echo training");
    stand_in(&folder, "get-libtorch", "");
    let train = || command(&folder, "train").env("PLYSCOPE_TRAIN", "bin/plyscope-train").output().unwrap();
    assert!(String::from_utf8(train().stderr).unwrap().contains("bin/get-libtorch once"));
    fs::create_dir(folder.path().join("bin/libtorch")).unwrap();
    assert_eq!(train().stdout, b"training\n");
}
