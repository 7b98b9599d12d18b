//! Times the search for a sample's nearest child, beside a look at every child.

use std::{hint::black_box, time::Instant};

use plyscope_core::{Rng, Stream, seeded};
use plyscope_planners::chance::{Metric, Neighbours, Point};
use rand_distr::{Distribution, StandardNormal};

const ROUNDS: usize = 11;
const QUERIES: usize = 200;

fn points(count: usize, dimensions: usize, rng: &mut Rng) -> Vec<Point> {
    (0..count).map(|_| (0..dimensions).map(|_| Distribution::<f32>::sample(&StandardNormal, rng)).collect()).collect()
}

fn microseconds(queries: &[Point], find: impl Fn(&[f32]) -> Option<f64>) -> f64 {
    let started = Instant::now();
    queries.iter().for_each(|query| _ = black_box(find(query)));
    started.elapsed().as_secs_f64() * 1e6 / queries.len() as f64
}

fn median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_by(f64::total_cmp);
    numbers[numbers.len() / 2]
}

fn main() {
    let (rng, metric) = (&mut seeded(0, 0, Stream::Planner), Metric::Euclidean);
    println!("| Dimensions | Children | k | k-d tree, µs | Every child, µs | Ratio |\n|---|---|---|---|---|---|");
    for (dimensions, count, reach) in
        [(2, 10_000, 1.0), (5, 10_000, 1.0), (30, 1_000, 1.0), (30, 10_000, 1.0), (30, 10_000, f64::INFINITY)]
    {
        let (children, queries, mut neighbours) =
            (points(count, dimensions, rng), points(QUERIES, dimensions, rng), Neighbours::default());
        (0..).zip(&children).for_each(|(name, point)| neighbours.insert(name, point.clone()));
        let round = |_| {
            [
                microseconds(&queries, |query| neighbours.nearest(metric, query, reach).map(|found| found.1)),
                microseconds(&queries, |query| {
                    children.iter().map(|child| metric.between(query, child)).reduce(f64::min)
                }),
            ]
        };
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        let [tree, scan] = [0, 1].map(|side| median(rounds.iter().map(|round| round[side])));
        let ratio = median(rounds.iter().map(|round| round[1] / round[0]));
        println!("| {dimensions} | {count} | {reach} | {tree:.1} | {scan:.0} | {ratio:.1} |");
    }
}
