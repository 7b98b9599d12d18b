//! What a frame costs with 100,000 nodes in the tree, beside the same with 10,000. Rasterising is not included.

use std::{error::Error, hint::black_box, sync::Arc, time::Instant};

use plyscope_figure::{
    Palette, Rect,
    tree::{Camera, Layout, Picture, Pruning},
};
use plyscope_lab::{Replay, Scene, Session, Trace, Venue, Waker};

const ROUNDS: usize = 41;
const JOBS: [&str; 4] = ["step back", "lay out", "glide", "draw"];

/// The milliseconds of each job for the tree at `position`, and the shapes drawn.
fn measure(trace: &Trace, position: usize) -> Result<([f64; 4], usize), plyscope_lab::Error> {
    let mut replay = Replay::default();
    replay.seek(trace, position + 1)?;
    let (mut times, mut clock) = (Vec::new(), Instant::now());
    let mut lap = || times.push(std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64() * 1e3);
    replay.seek(trace, position)?;
    lap();
    let layout = Layout::new(replay.tree(), &Pruning::default());
    let scale = Layout::value_scale([&layout].into_iter());
    lap();
    black_box(layout.glided_from(&layout, 0.5));
    lap();
    let viewport = Rect::new(0.0, 0.0, 1100.0, 700.0);
    let picture = Picture {
        tint: None,
        tree: replay.tree(),
        layout: &layout,
        camera: Camera::fitting(layout.bounds(), viewport),
        viewport,
        scale,
        palette: &Palette::DARK,
        selected: None,
        hovered: None,
        lit: &[],
        label: &|_| String::new(),
    };
    let shapes = picture.render().drawing.shapes.len();
    lap();
    Ok(([times[0], times[1], times[2], times[3]], shapes))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (scene, waker): (_, Waker) = (Scene::bundled("large-tree")?, Arc::new(|| {}));
    let mut session = Session::start(&scene, &Venue::open(&scene.env)?, &waker)?;
    session.wait_for(0);
    let trace = std::mem::take(&mut session.sides[0].trace);
    drop(session);

    // An expansion in Sokoban adds four nodes.
    let passes = trace.passes(trace.span(0));
    let positions = [10_000, 100_000].map(|nodes| passes[passes.partition_point(|pass| pass.work * 4 < nodes)].end);
    let round = |_| Ok([measure(&trace, positions[0])?, measure(&trace, positions[1])?]);
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>, plyscope_lab::Error>>()?;
    println!("{:10} {:>10} {:>10} {:>6}", "nodes", "10,000", "100,000", "ratio");
    for (job, name) in JOBS.iter().enumerate() {
        let [small, large] = [0, 1].map(|size| {
            let mut times: Vec<_> = rounds.iter().map(|round| round[size].0[job]).collect();
            times.sort_by(f64::total_cmp);
            times[ROUNDS / 2]
        });
        println!("{name:10} {small:7.2} ms {large:7.2} ms {:6.1}", large / small);
    }
    let [small, large] = rounds[0].map(|(_, shapes)| shapes);
    println!("{:10} {small:10} {large:10} {:6.1}", "shapes", large as f64 / small as f64);
    Ok(())
}
