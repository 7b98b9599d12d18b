//! The forward pass.

use std::cell::RefCell;

use pulp::{Arch, Simd, WithSimd};

use crate::{
    Block, Design, NetError, Part, Plan, Reach, Weights,
    kernels::{Buffer, Packed, pitch},
};

/// The states that go through the layers together. More would only push each other out of the cache.
const BATCH: usize = 12;

/// A network ready to run. Threads may share it.
#[derive(Debug)]
pub struct Network {
    design: Design,
    plan: Plan<Packed>,
    parts: Vec<Self>,
    arch: Arch,
}

#[derive(Default)]
struct Buffers {
    current: Buffer,
    next: Buffer,
    inner: Buffer,
    pooled: Buffer,
    scratch: Buffer,
}

thread_local! {
    static BUFFERS: RefCell<Buffers> = RefCell::default();
}

impl Network {
    /// Packs the weights for the best vector instructions that this CPU has.
    pub fn new(weights: &Weights) -> Result<Self, NetError> {
        let mut plan = weights.design.plan()?;
        weights.check(&plan)?;
        // A dense layer needs no grid, and a grid would pad each cell's few channels to a whole vector.
        if let Some(Block::Plain(first)) = plan.trunk.first_mut()
            && first.reach == Reach::All
        {
            first.input = [weights.design.inputs(), 1, 1];
        }
        let mut plan = plan.convert(&|map| {
            let [weight, bias] = map.tensors().map(|(name, _)| &weights.tensors[&name].data);
            Packed::new(map, weight, bias)
        });
        let arch = Arch::new();
        let parts = weights.design.parts().into_iter().zip(std::mem::take(&mut plan.parts));
        let parts = parts.map(|((_, design), plan)| Self { design, plan, parts: Vec::new(), arch }).collect();
        Ok(Self { design: weights.design.clone(), plan, parts, arch })
    }

    /// The same network without vector instructions, as it runs on a CPU that lacks them.
    pub fn scalar(self) -> Self {
        Self { arch: Arch::Scalar, parts: self.parts.into_iter().map(Self::scalar).collect(), ..self }
    }

    /// One of the small networks, if it is a learned search.
    pub fn part(&self, part: Part) -> Option<&Self> {
        self.parts.get(part as usize)
    }

    /// What it is.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Appends the outputs for each state in `inputs`, where one is given channel by channel and then row by row.
    /// A state's outputs are the same to the bit in any batch.
    pub fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) {
        BUFFERS.with_borrow_mut(|buffers| {
            for inputs in inputs.chunks(BATCH * self.design.inputs()) {
                self.arch.dispatch(Forward { network: self, inputs, outputs, buffers, has_heads: true });
            }
        });
    }

    /// Appends what the last layer before the heads holds for one state, channel by channel and then row by row.
    pub fn hidden(&self, input: &[f32], units: &mut Vec<f32>) {
        BUFFERS.with_borrow_mut(|buffers| {
            self.arch.dispatch(Forward { network: self, inputs: input, outputs: units, buffers, has_heads: false });
        });
    }
}

struct Forward<'a> {
    network: &'a Network,
    inputs: &'a [f32],
    outputs: &'a mut Vec<f32>,
    buffers: &'a mut Buffers,
    has_heads: bool,
}

impl WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Network { design, plan, .. }, buffers) = (self.network, self.buffers);
        let [channels, rows, columns] = plan.maps().next().map_or(design.input, |first| first.map.input);
        let cells = rows * columns;
        let states = self.inputs.len() / design.inputs();
        let current = buffers.current.resized(states * cells * pitch(channels));
        current.fill(0.0);
        for (input, state) in
            self.inputs.chunks_exact(design.inputs()).zip(current.chunks_exact_mut(cells * pitch(channels)))
        {
            for (channel, plane) in input.chunks_exact(cells).enumerate() {
                state[channel..].iter_mut().step_by(pitch(channels)).zip(plane).for_each(|(to, from)| *to = *from);
            }
        }
        for block in &plan.trunk {
            buffers.run(simd, block);
        }

        if !self.has_heads {
            let channels = plan.heads[0].map.input[0];
            let cells = buffers.current.numbers();
            let units = (0..channels).flat_map(|channel| cells[channel..].iter().step_by(pitch(channels)));
            return self.outputs.extend(units);
        }
        let width = design.outputs();
        let mut start = self.outputs.len();
        self.outputs.resize(start + states * width, 0.0);
        for head in &plan.heads {
            let [outputs, rows, columns] = head.map.output();
            let product = multiply(simd, head, buffers.current.numbers(), &mut buffers.next, &mut buffers.scratch);
            for (index, cell) in product.chunks_exact(pitch(outputs)).enumerate() {
                let state = index / (rows * columns);
                let place = index % (rows * columns);
                let numbers = &mut self.outputs[start + state * width + place * outputs..][..outputs];
                numbers.iter_mut().zip(cell.iter().zip(&head.bias)).for_each(|(to, (sum, bias))| *to = sum + bias);
            }
            start += outputs * rows * columns;
        }
    }
}

impl Buffers {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, block: &Block<Packed>) {
        let Self { current, next, inner, pooled, scratch } = self;
        let input = current.numbers();
        match block {
            Block::Plain(map) => activate(multiply(simd, map, input, next, scratch), &map.bias),
            Block::Residual { first, pool, second } => {
                let hidden = multiply(simd, first, input, inner, scratch);
                if let Some(pool) = pool {
                    summarise(input, first, pooled);
                    let shifts = multiply(simd, pool, pooled.numbers(), next, scratch);
                    let state = hidden.len() / (shifts.len() / pool.bias.len());
                    for (hidden, shift) in hidden.chunks_exact_mut(state).zip(shifts.chunks_exact_mut(pool.bias.len()))
                    {
                        add(shift, &pool.bias);
                        add(shift, &first.bias);
                        activate(hidden, shift);
                    }
                } else {
                    activate(hidden, &first.bias);
                }
                let output = multiply(simd, second, hidden, next, scratch);
                add(output, input);
                activate(output, &second.bias);
            }
        }
        std::mem::swap(current, next);
    }
}

/// Goes through the dispatch again, so that the kernels are compiled once and not at every call.
#[inline(never)]
fn multiply<'a, S: Simd>(
    simd: S,
    map: &Packed,
    input: &[f32],
    output: &'a mut Buffer,
    scratch: &mut Buffer,
) -> &'a mut [f32] {
    struct Multiply<'a, 'b>(&'b Packed, &'b [f32], &'a mut Buffer, &'b mut Buffer);

    impl<'a> WithSimd for Multiply<'a, '_> {
        type Output = &'a mut [f32];

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> &'a mut [f32] {
            self.0.multiply(simd, self.1, self.2, self.3)
        }
    }
    simd.vectorize(Multiply(map, input, output, scratch))
}

#[inline(always)]
fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Adds the bias to each cell, and applies the ReLU.
#[inline(always)]
fn activate(cells: &mut [f32], bias: &[f32]) {
    for cell in cells.chunks_exact_mut(bias.len()) {
        for (sums, bias) in cell.as_chunks_mut::<8>().0.iter_mut().zip(bias.as_chunks::<8>().0) {
            *sums = std::array::from_fn(|lane| (sums[lane] + bias[lane]).max(0.0));
        }
    }
}

/// For each state that goes into `map`, every channel's mean and then every channel's maximum.
#[inline(always)]
fn summarise(input: &[f32], map: &Packed, pooled: &mut Buffer) {
    let [channels, rows, columns] = map.map.input;
    let states = input.chunks_exact(rows * columns * pitch(channels));
    let pooled = pooled.resized(states.len() * pitch(2 * channels));
    pooled.fill(0.0);
    for (state, pooled) in states.zip(pooled.chunks_exact_mut(pitch(2 * channels))) {
        let (means, tops) = pooled[..2 * channels].split_at_mut(channels);
        tops.copy_from_slice(&state[..channels]);
        for cell in state.chunks_exact(pitch(channels)) {
            add(means, cell);
            tops.iter_mut().zip(cell).for_each(|(top, number)| *top = top.max(*number));
        }
        means.iter_mut().for_each(|sum| *sum /= (rows * columns) as f32);
    }
}

#[cfg(test)]
mod tests {
    use pulp::{Scalar128b, Scalar256b, Scalar512b};

    use super::*;
    use crate::{Head, Tensor};

    fn outputs<S: Simd>(simd: S, network: &Network, inputs: &[f32]) -> Vec<f32> {
        let mut outputs = Vec::new();
        let buffers = &mut Buffers::default();
        Forward { network, inputs, outputs: &mut outputs, buffers, has_heads: true }.with_simd(simd);
        outputs
    }

    /// Few machines have all three, so each width is run with portable vectors.
    #[test]
    fn the_widths_of_neon_avx2_and_avx512_agree_to_the_bit() {
        let wave = |index: usize| (index as f32 * 0.7).sin() * 0.3;
        let heads = vec![Head { name: "value".into(), outputs: 3, per_cell: false }];
        let layers = "conv 20, residual, conv 8 stride 2, dense 50".parse().unwrap();
        let design = Design { input: [3, 5, 4], layers, heads, search: None };
        let tensor = |(name, shape): (String, Vec<usize>)| {
            (name, Tensor { data: (0..shape.iter().product()).map(wave).collect(), shape })
        };
        let tensors = design.plan().unwrap().maps().flat_map(|map| map.tensors()).map(tensor).collect();
        let network = Network::new(&Weights { design, notes: Default::default(), tensors }).unwrap();
        for states in [1, 7] {
            let inputs: Vec<_> = (0..states * 60).map(wave).collect();
            let narrow = outputs(Scalar128b, &network, &inputs);
            assert!(narrow.iter().any(|output| output.abs() > 0.01));
            assert_eq!(narrow, outputs(Scalar256b, &network, &inputs));
            assert_eq!(narrow, outputs(Scalar512b, &network, &inputs));
            let portable = outputs(pulp::Scalar, &network, &inputs);
            assert!(narrow.iter().zip(portable).all(|(a, b)| (a - b).abs() < 1e-4 * (1.0 + a.abs())));
        }
    }
}
