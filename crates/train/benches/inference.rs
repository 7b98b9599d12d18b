//! `nets` beside libtorch on one thread, in turns within one run.

#[path = "../src/learner.rs"]
#[expect(dead_code, reason = "only the forward pass is timed")]
mod learner;

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use plyscope_nets::{Design, Head, NetError, Network};
use plyscope_search::{Stream, seeded};
use rand::RngExt;

const ROUNDS: usize = 11;
const TURN: Duration = Duration::from_millis(100);

fn calls_a_second(mut call: impl FnMut()) -> f64 {
    let (started, mut calls) = (Instant::now(), 0.0);
    while started.elapsed() < TURN {
        call();
        calls += 1.0;
    }
    calls / started.elapsed().as_secs_f64()
}

fn median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_by(f64::total_cmp);
    numbers[numbers.len() / 2]
}

fn main() -> Result<(), NetError> {
    tch::set_num_threads(1);
    let rng = &mut seeded(0, 0, Stream::Planner);
    println!("| Network | Batch | nets, states/s | libtorch, states/s | Ratio |\n|---|---|---|---|---|");
    for (layers, input, batches) in [("paper", [7, 10, 10], &[1, 4, 64][..]), ("football-mlp", [115, 1, 1], &[1])] {
        let heads = vec![Head { name: "value".into(), outputs: 1, per_cell: false }];
        let design = Design { input, layers: layers.parse()?, heads, search: None };
        let weights = learner::random_weights(&design, |_| false, rng)?;
        let (ours, theirs) = (Network::new(&weights)?, learner::Learner::new(&design, &weights, tch::Device::Cpu)?);
        for &batch in batches {
            let inputs: Vec<f32> = (0..batch * design.inputs()).map(|_| rng.random()).collect();
            let round = |_| {
                [
                    calls_a_second(|| ours.run(black_box(&inputs), &mut Vec::new())),
                    calls_a_second(|| drop(black_box(theirs.infer(&inputs)))),
                ]
            };
            let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
            let [nets, libtorch] = [0, 1].map(|side| batch as f64 * median(rounds.iter().map(|round| round[side])));
            let ratio = median(rounds.iter().map(|round| round[0] / round[1]));
            println!("| {layers} | {batch} | {nets:.0} | {libtorch:.0} | {ratio:.1} |");
        }
    }
    Ok(())
}
