//! The trainer's searches against the explorer's.

use std::sync::Arc;

use plyscope_batch::training::TrainingConfig;
use plyscope_nets::{Network, Weights};
use plyscope_run::Scene;
use rand::RngExt;
use tch::Device;

use super::*;
use crate::{
    learner::to_host,
    replay::Replay,
    tests::{rng, trajectories, weights},
};

/// A small training config with its labelled states, and random weights whose gates are half open.
struct Fixture {
    config: TrainingConfig,
    replay: Replay,
    weights: Weights,
}

impl Fixture {
    fn new(env: &str, planner: &str) -> Self {
        let mut scene = Scene::new(env.parse().unwrap(), vec![format!("mctsnet:{planner}").parse().unwrap()]);
        scene.set_training("network=dense 12,residual,memory=6,batch=8,credit=0.7,entropy=0.01").unwrap();
        let config = TrainingConfig::new(&scene).unwrap();
        let mut replay = Replay::default();
        trajectories(&config, 3).into_iter().for_each(|trajectory| replay.add(trajectory, &config));
        let mut weights = weights(&config.design);
        weights.tensors.get_mut("backup.heads.gate.bias").unwrap().data.fill(GATE_SHIFT);
        Self { config, replay, weights }
    }

    fn traces(&self, weights: &Weights) -> Vec<SearchTrace> {
        self.replay.traces(&self.config, &Arc::new(Network::new(weights).unwrap()), &mut rng()).unwrap()
    }

    fn learner(&self) -> Learner {
        Learner::new(&self.config.design, &self.weights, Device::Cpu).unwrap()
    }
}

const SOKOBAN: &str = "sokoban:size=7,boxes=2";

#[test]
fn the_explorer_reads_out_what_the_trainer_does_on_the_same_tree() {
    for (env, planner) in [
        (SOKOBAN, "passes=25"),
        (SOKOBAN, "passes=25,transpositions=false,policy=uniform"),
        (SOKOBAN, "passes=0"),
        ("mouse", "passes=40"),
        ("graph", "passes=9"),
    ] {
        let fixture = Fixture::new(env, planner);
        let traces = fixture.traces(&fixture.weights);
        let theirs = to_host(&Searches { traces: &traces, learner: &fixture.learner() }.readouts().select(1, -1).exp());
        for (trace, theirs) in traces.iter().zip(theirs.data.chunks(theirs.shape[1])) {
            let is_alike = |&(action, share): &(usize, f64)| (f64::from(theirs[action]) - share).abs() < 1e-5;
            assert!(!trace.readout.is_empty() && trace.readout.iter().all(is_alike), "{env} {planner}: {theirs:?}");
        }
    }
}

/// With a uniform π the tree does not depend on the weights, so the explorer's own search gives the differences.
#[test]
fn the_gradient_through_a_whole_search_is_that_of_finite_differences() {
    // A longer step crosses the kinks of the ReLUs, and a shorter one drowns in rounding.
    const STEP: f32 = 3e-4;
    let fixture = Fixture::new(SOKOBAN, "passes=6,policy=uniform");
    let learner = fixture.learner();
    let traces = fixture.traces(&fixture.weights);
    let mut rng = rng();
    let loss = Searches { traces: &traces, learner: &learner }.errors().select(1, -1).sum(Kind::Float);
    let (names, tensors): (Vec<_>, Vec<_>) =
        learner.parameters().filter(|(name, _)| !name.starts_with("policy")).unzip();
    for (name, gradient) in names.iter().zip(Tensor::run_backward(&[loss], &tensors, false, false)) {
        let gradient = to_host(&gradient).data;
        let length = gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
        assert!(length > 0.01, "no gradient reaches {name}");
        let scattered = gradient.iter().map(|_| rng.random_range(-1.0..1.0) / (gradient.len() as f32).sqrt());
        for direction in [gradient.iter().map(|slope| slope / length).collect::<Vec<_>>(), scattered.collect()] {
            let loss_at = |step: f32| {
                let mut weights = fixture.weights.clone();
                let numbers = &mut weights.tensors.get_mut(name).unwrap().data;
                numbers.iter_mut().zip(&direction).for_each(|(number, along)| *number += step * along);
                let right = |trace: &SearchTrace| {
                    trace.readout.iter().filter(|entry| trace.best.contains(&entry.0)).map(|entry| entry.1).sum::<f64>()
                };
                fixture.traces(&weights).iter().map(|trace| -right(trace).ln()).sum::<f64>()
            };
            let measured = (loss_at(STEP) - loss_at(-STEP)) as f32 / (2.0 * STEP);
            let claimed: f32 = gradient.iter().zip(&direction).map(|(slope, along)| slope * along).sum();
            assert!((measured - claimed).abs() < 0.01 * length + 1e-3, "{name}: {measured} against {claimed}");
        }
    }
}

#[test]
fn what_the_deepest_leaf_holds_changes_the_readout_from_its_simulation_on() {
    let fixture = Fixture::new(SOKOBAN, "passes=6,transpositions=false");
    let learner = fixture.learner();
    let mut traces = fixture.traces(&fixture.weights);
    traces.retain(|trace| {
        trace.backups[trace.backups.len() - 1].child != 6 && trace.inputs.len() == 7 * learner.design.inputs()
    });
    let readouts =
        |traces: &[SearchTrace]| Searches { traces: &traces[..1], learner: &learner }.readouts().exp().get(0);
    let before = readouts(&traces);
    traces[0].inputs[6 * learner.design.inputs()..].iter_mut().for_each(|number| *number = 1.0 - *number);
    let changes = to_host(&(readouts(&traces) - before).abs().amax(1, false)).data;
    assert!(changes[..6].iter().all(|&change| change == 0.0) && changes[6] > 1e-4, "{changes:?}");
}

#[test]
fn each_draw_is_credited_with_the_discounted_gains_from_its_simulation_on() {
    let fixture = Fixture::new(SOKOBAN, "passes=5");
    let learner = fixture.learner();
    let traces = fixture.traces(&fixture.weights);
    let network = Network::new(&fixture.weights).unwrap();
    let searches = Searches { traces: &traces, learner: &learner };
    let errors = to_host(&searches.errors()).data;
    let credit = |search: usize, first: usize| {
        let gain = |later: usize| errors[6 * search + later] - errors[6 * search + later + 1];
        (first..5).map(|later| 0.7_f32.powi((later - first) as i32) * gain(later)).sum::<f32>()
    };
    let mut wanted = 0.0;
    for (search, draw) in
        traces.iter().enumerate().flat_map(|(search, trace)| trace.draws.iter().map(move |draw| (search, draw)))
    {
        let mut logits = Vec::new();
        network.part(Part::Policy).unwrap().run(&draw.input, &mut logits);
        let weight = |action: usize| (logits[action] + draw.prior[action]).exp();
        let share = |action| weight(action) / draw.allowed.iter().map(|&other| weight(other)).sum::<f32>();
        let usual = (0..8).map(|other| credit(other, draw.simulation)).sum::<f32>() / 8.0;
        let entropy: f32 = draw.allowed.iter().map(|&action| -share(action) * share(action).ln()).sum();
        wanted -= ((credit(search, draw.simulation) - usual) * share(draw.drawn).ln() + 0.01 * entropy) / 8.0;
    }
    let got = searches.steering_loss(&searches.errors(), &fixture.config.settings).double_value(&[]) as f32;
    assert!(wanted.abs() > 1e-3 && (got - wanted).abs() < 1e-5, "{got} against {wanted}");
}
