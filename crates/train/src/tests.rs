//! The pieces of the trainer against libtorch's own, and the linker's arguments against a real linker.

use std::{collections::HashSet, fs, process::Command, sync::Arc};

use plyscope_batch::training::TrainingConfig;
use plyscope_core::{Rng, SearchError, Stream, seeded};
use plyscope_nets::{Design, Head, Network, Weights};
use plyscope_run::{Scene, network::Forward, samples::Trajectory};
use rand::RngExt;
use tch::{COptimizer, Device, Kind, Tensor};

use crate::{
    learner::{Learner, random_weights},
    link,
    optimiser::Optimiser,
    replay::Replay,
};

pub fn rng() -> Rng {
    seeded(0, 0, Stream::Planner)
}

/// With biases too, which start at zero in training.
pub fn weights(design: &Design) -> Weights {
    let mut weights = random_weights(design, |_| false, &mut rng()).unwrap();
    let mut rng = rng();
    let biases = weights.tensors.values_mut().filter(|tensor| tensor.shape.len() == 1);
    biases.flat_map(|bias| &mut bias.data).for_each(|number| *number = rng.random_range(-0.2..0.3));
    weights
}

fn config(settings: &str) -> TrainingConfig {
    let mut scene = Scene::new("sokoban:size=6,boxes=2".parse().unwrap(), vec!["sts".parse().unwrap()]);
    scene.set_training(&format!("network=conv 8,dense 16,{settings}")).unwrap();
    TrainingConfig::new(&scene).unwrap()
}

/// Gives zeros, so many for each number that it is given.
struct Blank(f64);

impl Forward for Blank {
    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError> {
        outputs.resize(outputs.len() + (inputs.len() as f64 * self.0).round() as usize, 0.0);
        Ok(())
    }

    fn hidden(&self, _input: &[f32], _units: &mut Vec<f32>) {}
}

pub fn trajectories(config: &TrainingConfig, episodes: u64) -> Vec<Trajectory> {
    let learner: Arc<_> =
        config.learner(Box::new(Blank(config.design.outputs() as f64 / config.design.inputs() as f64)));
    (0..episodes).flat_map(|number| config.collect(number, &learner).unwrap()).collect()
}

#[test]
fn nets_gives_libtorchs_outputs_for_every_kind_of_layer() {
    for (layers, input) in [
        ("paper", [7, 10, 10]),
        ("football-mlp", [115, 1, 1]),
        ("football-conv", [4, 9, 12]),
        ("conv 20, conv 9 kernel 5, conv 33 kernel 1, conv 18", [3, 5, 7]),
        ("conv 24, 2 x residual, residual pooled", [8, 8, 8]),
        ("residual pooled, conv 6 kernel 1 stride 2, residual, dense 21, residual, residual pooled", [5, 7, 4]),
        ("", [2, 3, 3]),
    ] {
        let head = |name: &str, outputs, per_cell| Head { name: name.into(), outputs, per_cell };
        let heads = vec![head("value", 1, false), head("map", 4, true), head("policy", 19, false)];
        let design = Design { input, layers: layers.parse().unwrap(), heads, search: None };
        let weights = weights(&design);
        let mut rng = rng();
        let inputs: Vec<f32> = (0..15 * design.inputs()).map(|_| rng.random_range(-2.0..2.0)).collect();
        let wanted = Learner::new(&design, &weights, Device::Cpu).unwrap().infer(&inputs);
        assert!(wanted.iter().any(|number| number.abs() > 0.2), "{layers}: the outputs are too small to tell anything");
        for network in [Network::new(&weights).unwrap(), Network::new(&weights).unwrap().scalar()] {
            let mut got = Vec::new();
            network.run(&inputs, &mut got);
            assert_eq!(got.len(), wanted.len());
            assert!(got.iter().zip(&wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-4), "{layers}");
        }
    }
}

#[test]
fn the_optimisers_take_libtorchs_steps_and_go_on_from_their_saved_state() {
    for (name, theirs) in [
        ("sgd", COptimizer::sgd(0.01, 0.9, 0.0, 0.0, false)),
        ("adam", COptimizer::adam(0.01, 0.9, 0.999, 0.0, 1e-7, false)),
        ("rmsprop", COptimizer::rms_prop(0.01, 0.9, 1e-7, 0.0, 0.0, false)),
    ] {
        let config = config(&format!("optimiser={name},learning_rate=0.01,weight_decay=0.1"));
        let mut theirs = theirs.unwrap();
        let mut saved = weights(&config.design);
        let reference = Learner::new(&config.design, &saved, Device::Cpu).unwrap();
        reference.parameters().for_each(|(_, tensor)| theirs.add_parameters(tensor, 0).unwrap());
        let sum = |terms: Vec<Tensor>| Tensor::stack(&terms, 0).sum(Kind::Float);
        let loss = |learner: &Learner| {
            sum(learner.parameters().map(|(_, tensor)| (tensor - 1.0).square().sum(Kind::Float)).collect())
        };
        for number in 1..=5 {
            let learner = Learner::new(&config.design, &saved, Device::Cpu).unwrap();
            let mut ours = Optimiser::new(&config.settings, &learner, &saved).unwrap();
            ours.step(&loss(&learner), number);
            saved.tensors = learner.tensors().into_iter().chain(ours.state()).collect();

            let squares = reference.plan.maps().map(|map| map.weight.square().sum(Kind::Float));
            theirs.zero_grad().unwrap();
            (loss(&reference) + sum(squares.collect()) * 0.1).backward();
            theirs.step().unwrap();
        }
        for (key, wanted) in reference.tensors() {
            assert!(
                saved.tensors[&key].data.iter().zip(wanted.data).all(|(got, wanted)| (got - wanted).abs() < 1e-5),
                "{name}: {key}"
            );
        }
    }
}

#[test]
fn every_head_learns_from_every_target() {
    tch::set_num_threads(1);
    for head in ["value,policy=true", "action-values,policy=true", "macro-values"] {
        for target in ["tree", "reward-to-go", "exact"] {
            let config = config(&format!(
                "head={head},target={target},symmetries=true,optimiser=muon,learning_rate=0.03,policy_weight=1"
            ));
            let start = weights(&config.design);
            let mut replay = Replay::default();
            let mut rng = rng();
            trajectories(&config, 4).into_iter().for_each(|trajectory| replay.add(trajectory, &config));
            let learner = Learner::new(&config.design, &start, Device::Cpu).unwrap();
            let mut optimiser = Optimiser::new(&config.settings, &learner, &start).unwrap();
            let step = |number| {
                let (value, policy) = replay.batch(&config, &mut rng).losses(&learner);
                assert_eq!(policy.is_some(), config.settings.policy);
                let loss = policy.map_or(value.shallow_clone(), |policy| policy + &value);
                optimiser.step(&loss, number);
                loss.double_value(&[])
            };
            let losses: Vec<_> = (1..=100).map(step).collect();
            let first = losses[..10].iter().sum::<f64>();
            let last = losses[90..].iter().sum::<f64>();
            assert!(last < 0.7 * first, "{head} on {target}: from {first} to {last}");
        }
    }
}

#[test]
fn each_seat_of_go_learns_the_final_margin_from_its_own_side_and_without_komi() {
    let mut scene = Scene::bundled("go").unwrap();
    scene.env = "go:komi=3.5,max_moves=15".parse().unwrap();
    let trajectories = trajectories(&TrainingConfig::new(&scene).unwrap(), 4);
    for (seat, trajectory) in [1.0, -1.0].into_iter().cycle().zip(&trajectories) {
        let blacks_lead = seat * trajectory.total_reward.unwrap() + 3.5;
        for (mover, sample) in [1.0, -1.0].into_iter().cycle().zip(&trajectory.samples) {
            assert!((f64::from(sample.targets[0].1) * 25.0 - mover * blacks_lead).abs() < 1e-5);
            assert!((sample.targets[1..].iter().map(|(_, share)| share).sum::<f32>() - 1.0).abs() < 1e-5);
        }
    }
    assert!(trajectories.iter().any(|trajectory| trajectory.total_reward.unwrap().abs() != 3.5));
}

#[test]
fn a_balanced_batch_is_half_solved_however_rare_that_is_and_old_samples_leave() {
    let config = config("buffer=20,batch=400");
    let template = trajectories(&config, 1).remove(0);
    let mut replay = Replay::default();
    for number in 0..100 {
        let mut trajectory = template.clone();
        trajectory.samples.truncate(1);
        (trajectory.solved, trajectory.samples[0].targets) = (number == 0, vec![(0, number as f32)]);
        replay.add(trajectory, &config);
    }
    let targets = replay.batch(&config, &mut rng()).targets;
    assert_eq!(targets.iter().filter(|&&target| target == 0.0).count(), 200);
    assert_eq!(
        targets.iter().map(|&target| target as u32).collect::<HashSet<_>>(),
        [0].into_iter().chain(90..100).collect()
    );
}

#[test]
fn a_turned_sample_has_its_pushes_on_its_boxes() {
    let config = config("head=macro-values,target=exact,symmetries=true,batch=200");
    let mut replay = Replay::default();
    let cells = 16;
    trajectories(&config, 2).into_iter().for_each(|trajectory| replay.add(trajectory, &config));
    let batch = replay.batch(&config, &mut rng());
    for (input, mask) in batch.inputs.chunks(8 * cells).zip(batch.mask.chunks(8 * cells)) {
        assert!(mask.contains(&1.0));
        for slot in (0..mask.len()).filter(|&slot| mask[slot] == 1.0) {
            let cell = slot / 4 % cells;
            let behind = [4, -4, 1, -1][slot % 4];
            assert_eq!((input[5 * cells + cell], input[7 * cells + cell.strict_add_signed(behind)]), (1.0, 1.0));
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_linker_keeps_a_cuda_library_that_nothing_names_and_the_program_finds_it() {
    let folder = tempfile::Builder::new().prefix("a, b").tempdir().unwrap();
    let lib = folder.path();
    let program = folder.path().join("program");
    let compile = |source: &str, output: &str, arguments: &[String]| {
        fs::write(lib.join("source.c"), source).unwrap();
        assert!(
            Command::new("cc")
                .current_dir(lib)
                .args(["source.c", "-L.", "-Wl,--as-needed", "-o", output])
                .args(arguments)
                .status()
                .unwrap()
                .success()
        );
    };
    let prints = |arguments: &[String]| {
        compile("int main() { return 0; }", "program", arguments);
        let output = Command::new(&program).env_remove("LD_LIBRARY_PATH").output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let shared = ["-shared", "-fPIC"].map(String::from);
    compile("", "libtorch.so", &shared);
    assert!(!link::has_cuda(lib));
    assert_eq!(prints(&link::arguments(lib, "linux")), "");

    // The real one registers the CUDA backend as it loads.
    compile(
        "#include <stdio.h>\n__attribute__((constructor)) void load() { printf(\"cuda\"); }",
        "libtorch_cuda.so",
        &shared,
    );
    assert_eq!(prints(&["-ltorch".into(), "-ltorch_cuda".into()]), "");
    assert_eq!(prints(&link::arguments(lib, "linux")), "cuda");
}
