//! Seeded randomness.

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma};

/// The one generator in use. It is named, so that a seed means the same in every release.
pub type Rng = rand_pcg::Pcg64;

/// What a generator is for. Separate streams keep a planner's draws from changing the world that it plays in.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    /// Making the episode's world, such as a generated level.
    World,
    /// The chance in the real game.
    Play,
    /// The planner's own draws.
    Planner,
}

/// The generator of one stream of one episode.
pub fn seeded(seed: u64, episode: u32, stream: Stream) -> Rng {
    let base: u64 = Rng::seed_from_u64(seed).random();
    Rng::seed_from_u64(base ^ (u64::from(episode) << 8 | stream as u64))
}

/// The index of the highest score. Exact ties go to a uniform draw, or without a generator to the first.
#[inline]
pub fn best(scores: impl Iterator<Item = Option<f64>>, mut rng: Option<&mut Rng>) -> Option<usize> {
    let mut leader = None;
    let mut top = f64::NEG_INFINITY;
    let mut tied = 0u32;
    for (index, score) in scores.enumerate() {
        let Some(score) = score else { continue };
        if leader.is_none() || score > top {
            (leader, top, tied) = (Some(index), score, 1);
        } else if score == top
            && let Some(rng) = rng.as_deref_mut()
        {
            tied += 1;
            if rng.random_range(0..tied) == 0 {
                leader = Some(index);
            }
        }
    }
    leader
}

/// An index drawn in proportion to its weight, or uniformly if the weights are all zero.
pub fn draw(weights: impl Iterator<Item = Option<f64>> + Clone, rng: &mut Rng) -> Option<usize> {
    let total: f64 = weights.clone().flatten().sum();
    if total <= 0.0 {
        return best(weights, Some(rng));
    }
    index_at(weights, rng.random::<f64>() * total)
}

/// A fast [`draw`] from `count` equal weights, with the same result. It sums them only where rounding could matter.
#[inline]
pub fn draw_evenly(count: usize, rng: &mut Rng) -> usize {
    let uniform = rng.random::<f64>();
    let place = uniform * count as i32 as f64;
    let index = place as i32;
    if count <= 1024 && (1e-9..1.0 - 1e-9).contains(&(place - f64::from(index))) {
        return index as usize;
    }
    let shares = std::iter::repeat_n(Some(1.0 / count as f64), count);
    index_at(shares.clone(), uniform * shares.flatten().sum::<f64>()).unwrap_or(0)
}

/// The index of the weight in which a running sum passes `left`.
fn index_at(weights: impl Iterator<Item = Option<f64>>, mut left: f64) -> Option<usize> {
    let mut drawn = None;
    for (index, weight) in weights.enumerate() {
        if let Some(weight) = weight.filter(|&weight| weight > 0.0) {
            drawn = Some(index);
            left -= weight;
            if left < 0.0 {
                break;
            }
        }
    }
    drawn
}

/// Turns scores into probabilities in proportion to `exp(score / temperature)`.
pub fn softmax(scores: &mut [f64], temperature: f64) {
    let top = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for score in scores.iter_mut() {
        *score = if *score == top { 1.0 } else { ((*score - top) / temperature).exp() };
    }
    let total: f64 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
}

/// `count` shares from the symmetric Dirichlet distribution.
pub fn dirichlet(alpha: f64, count: usize, rng: &mut Rng) -> Vec<f64> {
    let Ok(gamma) = Gamma::new(alpha + 1.0, 1.0) else { return vec![1.0 / count as f64; count] };
    // Gamma(α) = Gamma(α + 1)·U^(1/α), taken in logarithms because it underflows for small α.
    let log_gamma = |_| {
        let uniform: f64 = rand::distr::Open01.sample(rng);
        f64::ln(gamma.sample(rng)) + uniform.ln() / alpha
    };
    let mut shares: Vec<f64> = (0..count).map(log_gamma).collect();
    softmax(&mut shares, 1.0);
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_draw_is_the_weighted_one() {
        let mut quick = seeded(0, 0, Stream::Planner);
        let mut slow = seeded(0, 0, Stream::Planner);
        for count in (1..40).chain([1024, 3000]).cycle().take(20_000) {
            let shares = std::iter::repeat_n(Some(1.0 / count as f64), count);
            assert_eq!(Some(draw_evenly(count, &mut quick)), draw(shares, &mut slow));
        }
    }
}
