//! Real training, for a second or two at a time. `./run test` builds the trainer that these start.

use std::{
    fs,
    process::{Child, Stdio},
    time::{Duration, Instant},
};

use plyscope_system::run_folder::{Activity, Order, RunFolder};
use tempfile::TempDir;

use crate::support::{command, failure, folder, json};

pub const QUICK: &str = "network=dense\u{a0}32,optimiser=adam,learning_rate=0.01,zero_init=true,parallel=8,episodes=8,updates=20,validation=4";
const WORLD: &str = "--env sokoban:size=5,boxes=1,max_moves=20 --planner sts:passes=4,horizon=3";

fn arguments(settings: &str) -> String {
    format!("train {WORLD} --threads 1 --set {QUICK} --set {settings} --out run")
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn start(folder: &TempDir, arguments: &str) -> Running {
    Running(command(folder, arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
}

fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(90), "never saw {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn self_play_lowers_the_loss_and_its_weights_plan() {
    let folder = folder();
    let result = json(&folder, &arguments("max_updates=300"));
    assert_eq!((&result["status"], &result["updates"]), (&"finished".into(), &300.into()));
    assert!(result["device"].as_str().unwrap().ends_with("1 thread"));
    let rounds = RunFolder::at(&folder.path().join("run")).metrics().unwrap();
    assert!(rounds[15].loss.unwrap() < rounds[1].loss.unwrap() / 3.0, "{rounds:?}");
    // Eight episodes at once give the device more than one node's children.
    assert!(rounds.iter().filter_map(|round| round.mean_batch).any(|states| states > 4.0), "{rounds:?}");

    let searched = json(&folder, &format!("search {WORLD},value=run/checkpoints/000000300.safetensors"));
    assert!(searched["value"].as_f64().unwrap() > 5.0);
    assert_eq!(json(&folder, "eval run --episodes 3")["episodes"], 3);
    assert_eq!(json(&folder, "train run")["updates"], 300);
    assert!(
        failure(&folder, &arguments("max_updates=300,batch=7"), 1).contains("the run there has `batch=32`, not `7`")
    );
}

#[test]
fn a_run_that_has_lost_files_mends_itself_or_says_so() {
    let (folder, rows) = (folder(), |run: &RunFolder| run.metrics().unwrap().len());
    let (run, trained) = (RunFolder::at(&folder.path().join("run")), json(&folder, &arguments("max_updates=100")));
    let (best, rounds) = (fs::read(run.best()).unwrap(), rows(&run));
    let value = |more: &str| json(&folder, &format!("search run {more}"))["value"].clone();
    assert_eq!(value(""), value("--planner sts:passes=4,horizon=3"));

    fs::remove_file(run.best()).unwrap();
    assert!(failure(&folder, "eval run", 1).contains("best.safetensors: cannot read it"));
    fs::write(run.resume_path(), "torn").unwrap();
    assert!(failure(&folder, "train run", 1).contains("Delete it to go on from the newest checkpoint"));
    fs::remove_file(run.resume_path()).unwrap();
    assert_eq!(json(&folder, "train run")["best_updates"], trained["best_updates"]);
    assert_eq!((fs::read(run.best()).unwrap(), rows(&run)), (best, rounds));

    let scene = fs::read_to_string(run.scene_path()).unwrap();
    fs::write(run.scene_path(), scene.replace("dense\\u{a0}32", "dense 33").replace("dense\u{a0}32", "dense 33"))
        .unwrap();
    assert!(failure(&folder, "train run", 1).contains("`layers.0.weight` has the shape [32, 175]"));
}

#[test]
fn a_run_of_format_1_resumes() {
    let (folder, fixture) =
        (folder(), RunFolder::at(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/run-1").as_ref()));
    let run = RunFolder::at(&folder.path().join("run"));
    fs::create_dir_all(run.path().join("checkpoints")).unwrap();
    let files =
        [fixture.best(), fixture.resume_path(), fixture.metrics_path(), fixture.checkpoint(0), fixture.checkpoint(10)];
    for file in files {
        fs::copy(&file, run.path().join(file.strip_prefix(fixture.path()).unwrap())).unwrap();
    }
    let scene = fs::read_to_string(fixture.scene_path()).unwrap();
    fs::write(run.scene_path(), scene.replace("max_updates: 10", "max_updates: 15")).unwrap();
    assert_eq!(json(&folder, "train run --threads 1")["updates"], 15);
    assert_eq!((run.metrics().unwrap().len(), &run.metrics().unwrap()[..3]), (4, &fixture.metrics().unwrap()[..]));
}

#[test]
fn every_planner_trains_in_every_world() {
    for (env, planner, settings) in [
        ("graph", "mcts:children=action-values,select=puct,prior=estimator", "head=action-values,policy=true"),
        ("graph:file=bundled:plateau.json", "random", "target=exact"),
        (
            "sokoban:levels=levels.xsb,max_moves=9",
            "random-shooting:passes=4,prior=estimator",
            "target=reward-to-go,policy=true",
        ),
        ("sokoban:size=5,boxes=1,max_moves=9", "sts:value=rollout,passes=2", "head=macro-values,optimiser=sgd"),
    ] {
        let result = json(
            &folder(),
            &format!(
                "train --env {env} --planner {planner} --threads 1 --set {QUICK} --set {settings},max_updates=40 -o run"
            ),
        );
        assert!(result["loss"].is_f64() && result["valid_return"].is_f64(), "{planner} on {env}: {result}");
    }
}

#[test]
fn a_run_killed_at_any_moment_resumes_from_its_last_checkpoint() {
    let (folder, arguments) = (folder(), arguments("checkpoint_seconds=0"));
    let run = RunFolder::at(&folder.path().join("run"));
    let newest = || run.checkpoints().last().map_or(0, |checkpoint| checkpoint.updates);
    for wait in [0, 3, 17, 41] {
        let (before, trainer) = (newest(), start(&folder, &arguments));
        wait_until("a new checkpoint", || newest() > before);
        std::thread::sleep(Duration::from_millis(wait));
        drop(trainer);
        assert_eq!(run.report().activity, Activity::Interrupted);
    }
    let reached = newest();
    assert!(json(&folder, "train run --minutes 0.01 --threads 1")["updates"].as_u64().unwrap() >= reached);
    let rounds = run.metrics().unwrap();
    assert!(rounds.iter().zip(0..).all(|(row, round)| row.round == round), "{rounds:?}");
    assert!(rounds.is_sorted_by_key(|row| row.updates) && rounds.is_sorted_by_key(|row| row.seconds));
    assert_eq!(run.report().activity, Activity::Stopped);
    assert!(
        fs::read_dir(run.path()).unwrap().all(|entry| !entry.unwrap().file_name().to_string_lossy().starts_with('.'))
    );
    json(&folder, "search run");
}

#[test]
fn a_folder_has_one_trainer_who_takes_interventions() {
    let (folder, arguments) = (folder(), arguments("batch=32"));
    let (run, mut trainer) = (RunFolder::at(&folder.path().join("run")), start(&folder, &arguments));
    wait_until("a round", || run.metrics().unwrap().len() > 1);
    run.give(Order::Pause).unwrap();
    wait_until("the pause", || run.report().activity == Activity::Paused);
    let rounds = run.metrics().unwrap().len();
    assert!(failure(&folder, &arguments, 1).contains("another trainer is using this folder"));
    assert_eq!((run.report().activity, run.metrics().unwrap().len()), (Activity::Paused, rounds));
    run.give(Order::Go).unwrap();
    wait_until("another round", || run.metrics().unwrap().len() > rounds);
    run.give(Order::Stop).unwrap();
    assert!(trainer.0.wait().unwrap().success());
    assert_eq!(run.checkpoints().pop().unwrap().updates, run.metrics().unwrap().pop().unwrap().updates);
}

#[test]
fn a_loss_that_turns_nan_stops_the_run_and_keeps_the_good_weights() {
    let folder = folder();
    let cause = failure(&folder, &arguments("optimiser=sgd,learning_rate=1e20"), 1);
    assert!(cause.contains("the loss turned NaN") && cause.contains("000000000.safetensors"), "{cause}");
    assert_eq!(RunFolder::at(&folder.path().join("run")).report().activity, Activity::Failed);
    assert!(json(&folder, "search run")["value"].is_f64());
}

#[test]
fn mistakes_are_named_and_leave_no_run() {
    let folder = folder();
    fs::write(folder.path().join("text.safetensors"), "no weights").unwrap();
    fs::create_dir(folder.path().join("mine"))
        .and_then(|()| fs::write(folder.path().join("mine/scene.ron"), "()"))
        .unwrap();
    for (arguments, status, cause) in [
        (
            arguments("start_from=net"),
            1,
            "`layers.0.weight` has the shape [32, 8, 3, 3], and the network needs [32, 175]",
        ),
        (arguments("network=dens"), 2, "the layer `dens`"),
        (arguments("batch=1 --device cuda:99"), 1, "there is no device `cuda:99` here"),
        ("train --env graph --set head=macro-values -o run".into(), 1, "a graph has no macro moves"),
        ("train sokoban-small".into(), 2, "--out DIR"),
        ("train sokoban-small -o .".into(), 1, "holds other files"),
        ("train sokoban-small -o mine".into(), 1, "holds other files"),
        (format!("eval {WORLD},value=text.safetensors"), 1, "text.safetensors: the file is not whole safetensors"),
        (format!("eval {WORLD},value=nett"), 2, "Did you mean `net`?"),
    ] {
        let error = failure(&folder, &arguments, status);
        assert!(error.contains(cause) && !folder.path().join("run").exists(), "{arguments}: {error}");
    }
    let missing = command(&folder, "train sokoban-small -o run").env("PLYSCOPE_TRAIN", "absent").output().unwrap();
    assert!(String::from_utf8_lossy(&missing.stderr).contains("PLYSCOPE_TRAIN names absent"));
    // A link, since a copy that is still open in a thread's new child cannot be run.
    let apart = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    fs::hard_link(env!("CARGO_BIN_EXE_plyscope"), apart.path().join("plyscope")).unwrap();
    let mut alone = std::process::Command::new(apart.path().join("plyscope"));
    alone.args(["train", "sokoban-small", "-o", "run"]).current_dir(&folder).env_remove("PLYSCOPE_TRAIN");
    let missing = alone.env("PATH", "").output().unwrap();
    assert!(String::from_utf8_lossy(&missing.stderr).contains("plyscope-train, which is not installed"));
}

#[test]
#[cfg(unix)]
fn a_gpu_that_libtorch_cannot_use_gets_advice() {
    let folder = folder();
    let mut probe = command(&folder, "train --devices");
    probe
        .env("PATH", crate::support::stand_in(&folder, "nvidia-smi", "echo 'GPU 0: Some GPU'"))
        .env("CUDA_VISIBLE_DEVICES", "");
    let hardware: serde_json::Value = serde_json::from_slice(&probe.output().unwrap().stdout).unwrap();
    assert!(hardware["advice"].as_str().unwrap().starts_with("There is an NVIDIA GPU"));
}

/// The mean return of a planner with the weights that a run started from, and with those that it ended with.
fn before_and_after(folder: &TempDir, experiment: &str) -> [f64; 2] {
    let checkpoints = RunFolder::at(&folder.path().join("run")).checkpoints();
    [&checkpoints[0], &checkpoints[checkpoints.len() - 1]].map(|checkpoint| {
        let arguments =
            format!("eval {experiment},value=run/checkpoints/{:09}.safetensors --episodes 100", checkpoint.updates);
        json(folder, &arguments)["mean_return"].as_f64().unwrap()
    })
}

#[test]
fn q_learning_finds_a_graphs_true_values() {
    let folder = folder();
    let graph = r#"{"states": [{"edges": [{"to": 1}, {"to": 3, "reward": 2}]}, {"edges": [{"to": 2, "reward": -1}, {"to": 0}]},
        {"edges": [{"to": 3, "reward": 8}]}, {"terminal": true}]}"#;
    fs::write(folder.path().join("graph.json"), graph).unwrap();
    let (world, planner) =
        ("--env graph:file=graph.json,max_moves=4", "--planner mcts:passes=1,children=action-values,gamma=0.9");
    let settings = "target=q-learning,head=action-values,value_scale=4,exploration=0.8,parallel=0,weight_decay=0,max_updates=800,cool_down=0.5";
    json(&folder, &format!("train {world} {planner} --threads 1 --set {QUICK} --set {settings} --out run"));
    let root = &json(&folder, &format!("search {world} {planner},value=run/checkpoints/000000800.safetensors"))["root"];
    for (action, value) in [0.9 * (-1.0 + 0.9 * 8.0), 2.0].into_iter().enumerate() {
        assert!((root[action]["q"].as_f64().unwrap() - value).abs() < 0.05, "{root}");
    }
    assert!(failure(&folder, "train pendulum --set head=value --out other", 2).contains("needs `head=action-values`"));
}

#[test]
fn the_pendulum_is_learnt_by_dqn_and_by_alphazero() {
    for (scene, settings) in [("pendulum", ""), ("pendulum-alphazero", "self_play=passes=20,")] {
        let folder = folder();
        json(
            &folder,
            &format!(
                "train {scene} --threads 1 --set {settings}zero_init=true,max_updates=1000,validation=0 --out run"
            ),
        );
        let [before, after] = before_and_after(&folder, "--env pendulum --planner mcts:passes=1");
        assert!(after > before + 5.0, "{scene}: from {before} to {after}");
    }
}
