//! Our side of `./run bench`. Each run takes one measure, named by its arguments, and prints it as JSON.

use std::{error::Error, hint::black_box, path::Path, sync::Arc, time::Instant};

use plyscope_core::{Environment, Planner, Recipe, Stream, Turn, Unobserved, World, Zero, params::Params, seeded};
use plyscope_import::open_recording;
use plyscope_planners::mcts::TreeParams;
use plyscope_run::{
    Scene, Session, Waker, WorldFactory,
    recording::{EpisodeRef, Writer},
};
use plyscope_store::{Detail, Replay};
use plyscope_worlds::{go::Go, pommerman::PommermanWorld, sokoban::SokobanWorld};
use pulp::{Arch, Simd, WithSimd};
use rand::RngExt;
use serde_json::{Value as Json, json};

type Measured<T = Json> = Result<T, Box<dyn Error>>;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

/// The most memory that this process has had.
fn peak_bytes() -> Measured<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the peak of memory is not known")?;
    Ok(1024 * line.trim_end_matches("kB").trim().parse::<u64>()?)
}

fn episodes<W: World>(name: &str, count: u32) -> Measured<Vec<W::Env>> {
    let world = W::open(W::Params::from_spec(&name.parse()?)?, &|_| unreachable!("these worlds read no file"))?;
    let rng = &mut seeded(0, 0, Stream::Planner);
    Ok((0..count).map(|index| world.episode(index, rng)).collect::<Result<_, _>>()?)
}

/// Returns lie within ±25 here and ±1 in OpenSpiel, so `c` is 25 times that one's.
fn go(passes: u32) -> Measured {
    let spec = format!(
        "mcts:passes={passes},horizon=1,value=rollout,rollout_moves=1000,select=uct,c=10,children=unvalued,gamma=1,choose=visits,\
         transpositions=false"
    );
    let (go, rng) = (Go::new(0.5, 50), &mut seeded(0, 0, Stream::Planner));
    let mut planner: Box<dyn Planner<Go, Unobserved>> =
        TreeParams::from_spec(&spec.parse()?)?.build(&go, &|_, _| Ok(Box::new(Zero)))?;
    let before = peak_bytes()?;
    let (decision, seconds) = timed(|| planner.plan(&go, &go.start(), 0, rng, &mut Unobserved));
    Ok(json!({ "seconds": seconds, "bytes": peak_bytes()? - before, "nodes": decision?.nodes }))
}

/// Steps a second in random play. Each of `players` has `actions`, numbered on from the one before's.
fn steps<E: Environment, const PLAYERS: usize>(envs: &[E], actions: u32, most_moves: u32) -> Json {
    let (rng, mut steps, mut random) = (&mut seeded(0, 0, Stream::Planner), 0, 1u64);
    let started = Instant::now();
    for env in envs.iter().cycle() {
        let (mut state, first) = (env.start(), steps);
        while env.turn(&state) != Turn::Over && steps - first < most_moves {
            let moves: [_; PLAYERS] = std::array::from_fn(|player| {
                random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                actions * player as u32 + (random >> 33) as u32 % actions
            });
            state = black_box(env.step(&state, &moves, rng)).state;
            steps += 1;
        }
        if steps >= 5_000_000 {
            break;
        }
    }
    json!({ "rate": f64::from(steps) / started.elapsed().as_secs_f64() })
}

/// The seconds of the same twenty episodes with nobody watching, in a session as the window has, and into `file`.
fn recorded(planner: &str, file: &Path) -> Measured {
    const EPISODES: u32 = 20;
    let (mut scene, waker): (_, Waker) = (Scene::new("sokoban".parse()?, vec![planner.parse()?]), Arc::new(|| {}));
    let (factory, run) = (WorldFactory::open(&scene.env)?, scene.planner_setup(0)?);
    let writer = Writer::create(file, &scene, std::slice::from_ref(&run), Detail::Searches, &[])?;
    let mut seconds = [0.0; 3];
    for index in 0..EPISODES {
        let (game, run) = (factory.game(0, index)?, scene.planner_setup(0)?);
        let (played, unobserved) = timed(|| run.play(&game));
        let (_, opening) = timed(|| factory.game(0, index));
        scene.episode = index;
        let (started, watched) =
            timed(|| Session::start(&scene, &factory, &waker).map(|mut own| own.wait_for(u32::MAX)));
        let run = scene.planner_setup(0)?;
        let (written, filed) = timed(|| writer.play(&game, &run, 0, &|| false));
        played.and(started).and(written)?;
        seconds = [seconds[0] + unobserved, seconds[1] + watched - opening, seconds[2] + filed];
    }
    writer.finish()?;
    Ok(json!({ "unobserved": seconds[0], "watched": seconds[1], "filed": seconds[2] }))
}

/// The seconds until all of a recording's first episode is at hand, and those of jumps about in it.
fn jumps(file: &Path) -> Measured {
    let (started, waker): (_, Waker) = (Instant::now(), Arc::new(|| {}));
    let recording = Arc::new(open_recording(file)?);
    let mut session = Session::replay(&EpisodeRef::nth(&[(recording, 0)], 0), false, &waker)?;
    session.wait_for(u32::MAX);
    let (opening, trace) = (started.elapsed().as_secs_f64(), &session.sides[0].trace);
    let (rng, mut replay, mut jumps) = (&mut seeded(0, 0, Stream::Planner), Replay::default(), Vec::new());
    for _ in 0..20 {
        let (sought, seconds) = timed(|| replay.seek(trace, rng.random_range(0..trace.end())));
        jumps.push(sought.map(|()| seconds)?);
    }
    jumps.sort_by(f64::total_cmp);
    Ok(json!({ "events": trace.end(), "opening": opening, "median": jumps[jumps.len() / 2], "slowest": jumps.last() }))
}

/// Multiply-adds that wait neither for memory nor for each other. It gives how many it has made.
struct Peak;

impl WithSimd for Peak {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        const TURNS: usize = 100_000_000;
        let half = black_box(simd.splat_f32s(0.5));
        macro_rules! side_by_side {
            ($($sum:ident)*) => {{
                $(let mut $sum = black_box(half);)*
                for _ in 0..TURNS {
                    $($sum = simd.mul_add_e_f32s($sum, half, half);)*
                }
                black_box([$($sum),*]).len()
            }};
        }
        side_by_side!(a b c d e f g h i j k l) * TURNS * S::F32_LANES
    }
}

fn main() -> Measured<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let measured = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["go", passes] => go(passes.parse()?)?,
        ["peak"] => {
            let (done, seconds) = timed(|| Arch::new().dispatch(Peak));
            json!({ "rate": done as f64 / seconds })
        }
        ["sokoban-steps"] => steps::<_, 1>(&episodes::<SokobanWorld>("sokoban", 200)?, 4, 200),
        ["sokoban-levels"] => {
            let (levels, seconds) = timed(|| episodes::<SokobanWorld>("sokoban", 500));
            json!({ "rate": levels?.len() as f64 / seconds })
        }
        ["pommerman-steps"] => steps::<_, 4>(&episodes::<PommermanWorld>("pommerman", 200)?, 6, 800),
        ["recorded", planner, file] => recorded(planner, Path::new(file))?,
        ["jumps", file] => jumps(Path::new(file))?,
        _ => json!("`./run bench` runs this"),
    };
    println!("{measured}");
    Ok(())
}
