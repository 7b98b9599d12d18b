//! One random reward process: a mixture of Gaussians, and a small network that values its draws.

use std::f64::consts::{SQRT_2, TAU};

use plyscope_core::{Rng, Stream, seeded};
use rand::RngExt;

/// The coordinates of a state on level two.
pub(crate) const DIMENSIONS: usize = 30;
/// The standard deviation of a state on level one, which is a single number.
pub const FIRST_SPREAD: f64 = 0.01;
const COMPONENTS: usize = 10;
const UNITS: usize = 50;
/// The standard deviation of the entries of a component's factor.
const FACTOR_SPREAD: f64 = 0.1;
const VALUE_SCALE: f64 = 10.0;
/// The draws that level one's poor estimate is the mean of.
const FIXED_DRAWS: u8 = 5;

pub(super) type Vector = [f64; DIMENSIONS];

/// A standard normal draw by Box–Muller. Recordings store only the seed, so this must not depend on a crate's
/// algorithm.
pub(crate) fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[derive(Debug)]
struct Component {
    weight: f64,
    mean: Vector,
    /// M, where the covariance is MᵀM.
    factor: Vec<Vector>,
}

#[derive(Debug)]
struct Unit {
    weights: Vector,
    bias: f64,
    output: f64,
}

#[derive(Debug)]
pub(crate) struct Process {
    components: Vec<Component>,
    units: Vec<Unit>,
    bias: f64,
    /// The mean value of a few fixed draws.
    pub(crate) guess: f64,
}

impl Process {
    pub(crate) fn new(seed: u64) -> Self {
        let rng = &mut seeded(seed, 0, Stream::World);
        let component = |_| Component {
            // Exponential draws, divided by their sum, are Dirichlet(1).
            weight: -(1.0 - rng.random::<f64>()).ln(),
            mean: std::array::from_fn(|_| normal(rng)),
            factor: (0..DIMENSIONS).map(|_| std::array::from_fn(|_| FACTOR_SPREAD * normal(rng))).collect(),
        };
        let mut components: Vec<_> = (0..COMPONENTS).map(component).collect();
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components.iter_mut().for_each(|component| component.weight /= total);
        let mut uniform = |inputs: usize| (2.0 * rng.random::<f64>() - 1.0) / (inputs as f64).sqrt();
        let unit = |_| Unit {
            weights: std::array::from_fn(|_| uniform(DIMENSIONS)),
            bias: uniform(DIMENSIONS),
            output: uniform(UNITS),
        };
        let units = (0..UNITS).map(unit).collect();
        let mut process = Self { components, units, bias: uniform(UNITS), guess: 0.0 };
        let values = (0..FIXED_DRAWS).map(|_| process.value(&process.draw(0.0, rng)));
        process.guess = values.sum::<f64>() / f64::from(FIXED_DRAWS);
        process
    }

    /// A draw from the mixture, with `shift` added to every coordinate.
    pub(crate) fn draw(&self, shift: f64, rng: &mut Rng) -> Vector {
        let mut left = rng.random::<f64>();
        let passes = |component: &&Component| {
            left -= component.weight;
            left >= 0.0
        };
        let component = &self.components[self.components.iter().take_while(passes).count().min(COMPONENTS - 1)];
        let mut point = component.mean.map(|mean| mean + shift);
        for row in &component.factor {
            let amount = normal(rng);
            point.iter_mut().zip(row).for_each(|(coordinate, entry)| *coordinate += amount * entry);
        }
        point
    }

    pub(crate) fn value(&self, point: &Vector) -> f64 {
        self.output(|unit| (dot(&unit.weights, point) + unit.bias).max(0.0))
    }

    /// The expected value of a draw whose shift is normal, with this mean and standard deviation.
    pub(crate) fn mean_value(&self, shift: f64, spread: f64) -> f64 {
        // A unit's input is normal within each component, and E max(0, N(m, s²)) = m·Φ(m/s) + s·φ(m/s).
        let within = |component: &Component, unit: &Unit| {
            let gain: f64 = unit.weights.iter().sum();
            let mean = dot(&unit.weights, &component.mean) + unit.bias + gain * shift;
            let variance: f64 = component.factor.iter().map(|row| dot(row, &unit.weights).powi(2)).sum();
            let deviation = (variance + (gain * spread).powi(2)).sqrt();
            let z = mean / deviation;
            mean * libm::erfc(-z / SQRT_2) / 2.0 + deviation * (-z * z / 2.0).exp() / TAU.sqrt()
        };
        self.output(|unit| self.components.iter().map(|component| component.weight * within(component, unit)).sum())
    }

    fn output(&self, activation: impl Fn(&Unit) -> f64) -> f64 {
        VALUE_SCALE * (self.units.iter().map(|unit| unit.output * activation(unit)).sum::<f64>() + self.bias)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closed_form_is_the_mean_of_many_draws() {
        for (seed, shift, spread) in [(1, 0.0, FIRST_SPREAD), (2, 0.7, 0.0), (3, -0.2, 1.5)] {
            let process = Process::new(seed);
            let rng = &mut seeded(seed, 0, Stream::Play);
            let value = |_| process.value(&process.draw(shift + spread * normal(rng), rng));
            let mean = (0..40_000).map(value).sum::<f64>() / 4e4;
            assert!(
                (mean - process.mean_value(shift, spread)).abs() < 0.04,
                "{mean}, {}",
                process.mean_value(shift, spread)
            );
        }
    }
}
