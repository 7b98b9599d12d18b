//! Inference and the file of weights, without libtorch. The trainer's tests hold the outputs to libtorch's.
#![cfg(test)]

use plyscope_nets::{Design, Head, Network, Tensor, Weights};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn weights(layers: &str, input: [usize; 3], rng: &mut Pcg64) -> Weights {
    let head = |name: &str, outputs, per_cell| Head { name: name.into(), outputs, per_cell };
    let design = Design {
        input,
        layers: layers.parse().unwrap(),
        heads: vec![head("value", 1, false), head("map", 3, true)],
        search: None,
    };
    let tensor = |(name, shape): (String, Vec<usize>)| {
        let data = (0..shape.iter().product()).map(|_: usize| rng.random_range(-0.3..0.3)).collect();
        (name, Tensor { shape, data })
    };
    Weights { tensors: design.plan().unwrap().tensors().map(tensor).collect(), notes: Default::default(), design }
}

fn small() -> Weights {
    weights("conv 4, dense 5", [2, 3, 3], &mut Pcg64::seed_from_u64(0))
}

const LAYERS: &[&str] =
    &["conv 20", "conv 5 kernel 5", "conv 9 stride 2", "conv 17 kernel 1", "residual", "residual pooled", "dense 19"];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 100, ..Default::default() })]

    #[test]
    fn a_states_outputs_are_the_same_in_any_batch(
        layers in prop::collection::vec(prop::sample::select(LAYERS), 0..4),
        input in [1..18usize, 1..7usize, 1..7usize],
        states in 1..30usize,
        seed: u64,
    ) {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let network = Network::new(&weights(&layers.join(","), input, rng)).unwrap();
        let inputs: Vec<f32> = (0..states * network.design().inputs()).map(|_| rng.random_range(-1.0..1.0)).collect();
        let (mut together, mut apart) = (Vec::new(), Vec::new());
        network.run(&inputs, &mut together);
        inputs.chunks(network.design().inputs()).for_each(|input| network.run(input, &mut apart));
        prop_assert_eq!(together.len(), states * network.design().outputs());
        prop_assert_eq!(together, apart);
    }

    #[test]
    fn a_damaged_file_is_refused_or_runs(place: prop::sample::Index, byte in prop::sample::select(&b"0189,:\"[]{}x -\0\xff"[..]), is_cut: bool) {
        let mut bytes = small().to_bytes().unwrap();
        let place = place.index(900);
        if is_cut { bytes.truncate(place) } else { bytes[place] = byte }
        match Weights::read(&bytes) {
            Ok(weights) => {
                let mut outputs = Vec::new();
                Network::new(&weights).unwrap().run(&vec![1.0; weights.design.inputs()], &mut outputs);
                prop_assert!(!is_cut && outputs.len() == weights.design.outputs());
            }
            Err(cause) => prop_assert!(!cause.0.is_empty()),
        }
    }
}

#[test]
fn weights_survive_their_file() {
    let mut weights = small();
    weights.notes.insert("world".into(), "maze".into());
    assert_eq!(Weights::read(&weights.to_bytes().unwrap()), Ok(weights));
}

#[test]
fn a_wrong_tensor_is_refused_by_name() {
    let cause = |change: fn(&mut Weights)| {
        let mut weights = small();
        change(&mut weights);
        Network::new(&weights).unwrap_err().0
    };
    assert_eq!(
        cause(|weights| weights.design.layers = "conv 4, dense 6".parse().unwrap()),
        "`layers.1.weight` has the shape [5, 36], and the network needs [6, 36]"
    );
    assert!(cause(|weights| _ = weights.tensors.remove("heads.map.bias")).starts_with("`heads.map.bias` is missing"));
    assert_eq!(cause(|weights| _ = weights.design.heads.pop()), "`heads.map.bias` has no place in the network");
    assert_eq!(
        cause(|weights| weights.tensors.get_mut("layers.0.bias").unwrap().data[1] = f32::NAN),
        "`layers.0.bias` holds NaN or infinity"
    );
    assert!(cause(|weights| weights.design.input = [usize::MAX, 2, 2]).contains("numbers a state"));
}

#[test]
fn a_newer_format_is_refused_as_such() {
    let mut bytes = small().to_bytes().unwrap();
    let key = br#"format\":"#;
    let place = bytes.windows(key.len()).position(|window| window == key).unwrap();
    bytes[place + key.len()] = b'2';
    assert!(Weights::read(&bytes).unwrap_err().0.contains("format 2"));
}
