//! `nets` beside libtorch on one thread, for `./run bench`. It prints one round as JSON.

#[path = "../src/learner.rs"]
#[expect(dead_code, reason = "only the forward pass is timed")]
mod learner;

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use plyscope_core::{Stream, seeded};
use plyscope_nets::{Affine, Design, Head, NetError, Network, Reach};
use rand::RngExt;
use serde_json::json;

const TURN: Duration = Duration::from_millis(300);

fn calls_a_second(mut call: impl FnMut()) -> f64 {
    let (started, mut calls) = (Instant::now(), 0.0);
    while started.elapsed() < TURN {
        call();
        calls += 1.0;
    }
    calls / started.elapsed().as_secs_f64()
}

/// The multiply-adds that a state takes. Winograd's algorithm makes four outputs of a 3×3 convolution with 16.
fn multiply_adds(map: &Affine) -> usize {
    let [outputs, rows, columns] = map.output();
    match map.reach {
        Reach::All => outputs * map.input.iter().product::<usize>(),
        Reach::Window { .. } => outputs * map.input[0] * 16 * rows.div_ceil(2) * columns.div_ceil(2),
    }
}

fn main() -> Result<(), NetError> {
    tch::set_num_threads(1);
    let (rng, mut round) = (&mut seeded(0, 0, Stream::Planner), Vec::new());
    let head = |(name, outputs): (&str, usize)| Head { name: name.into(), outputs, per_cell: false };
    for (network, layers, input, policy, batches) in [
        ("paper", "paper", [7, 10, 10], None, &[1, 4, 64][..]),
        ("pods", "3 x dense 88", [26, 1, 1], Some(("policy", 14)), &[1]),
    ] {
        let heads = [("value", 1)].into_iter().chain(policy).map(head).collect();
        let design = Design { input, layers: layers.parse()?, heads, search: None };
        let weights = learner::random_weights(&design, |_| false, rng)?;
        let (ours, theirs) = (Network::new(&weights)?, learner::Learner::new(&design, &weights, tch::Device::Cpu)?);
        for &batch in batches {
            let inputs: Vec<f32> = (0..batch * design.inputs()).map(|_| rng.random()).collect();
            let nets = batch as f64 * calls_a_second(|| ours.run(black_box(&inputs), &mut Vec::new()));
            let libtorch = batch as f64 * calls_a_second(|| drop(black_box(theirs.infer(&inputs))));
            let done = nets * design.plan()?.maps().map(multiply_adds).sum::<usize>() as f64;
            round.push(json!({
                "network": network, "batch": batch, "nets": nets, "libtorch": libtorch, "done": done,
            }));
        }
    }
    println!("{}", json!(round));
    Ok(())
}
