//! Every reader is given sound files with seeded damage. It may refuse them, but what it accepts must work.
#![cfg(test)]

use std::{
    fs,
    io::Read,
    panic::{self, AssertUnwindSafe, catch_unwind},
    path::Path,
    sync::{Arc, Mutex, Once, PoisonError},
};

use plyscope_batch::sweep::{BUNDLED_SWEEPS, Sweep};
use plyscope_core::{Error, Rng, Stream, params::Spec, seeded};
use plyscope_import::{open_recording, open_scene};
use plyscope_nets::{Network, Weights};
use plyscope_run::{BUNDLED_SCENES, Scene, Session, Waker, WorldFactory, recording::EpisodeRef, registry::WORLDS};
use plyscope_store::{Replay, Status};
use rand::{RngExt, seq::IndexedRandom};
use serde_json::{Value as Json, json};

const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "-1",
    "7",
    "11",
    "255",
    "256",
    "65536",
    "4294967295",
    "18446744073709551615",
    "0.5",
    "1e308",
    "-1e-320",
];
const WORDS: &[&str] = &[
    "null", "NaN", "true", "[]", "{}", "\"\"", "\n", "\r", "\0", "é", "\u{feff}", "(", ")", "|", "#", "@", "$", ",",
    ";", "\"", "\t", "<", "&",
];

fn damaged(sound: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        let at = rng.random_range(0..=bytes.len());
        let end = (at + rng.random_range(0..12)).min(bytes.len());
        let (range, new): (_, Vec<u8>) = match rng.random_range(0..10) {
            0 => (at..end, Vec::new()),
            1 => (at..(at + 1).min(end), vec![rng.random()]),
            2 => (at..at, bytes[rng.random_range(0..=at)..at].to_vec()),
            3 | 4 => (at..(at + 1).min(end), (*WORDS.choose(rng).unwrap()).into()),
            // A number in another's place keeps the syntax, and so gets furthest.
            _ => {
                let start = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
                (start..start + length, (*NUMBERS.choose(rng).unwrap()).into())
            }
        };
        bytes.splice(range, new);
    }
    bytes
}

/// Panics on the threads that readers start. Those come back as errors, which a damaged file may rightly give.
static STRAY_PANICS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn watch_for_panics() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            STRAY_PANICS.lock().unwrap_or_else(PoisonError::into_inner).push(panic.to_string());
            usual(panic);
        }));
    });
}

/// `read` gets each damaged copy, and the path of a file called `name` that holds it.
fn fuzz(name: &str, sound: &[u8], rounds: u32, read: impl Fn(&[u8], &Path) -> Result<(), Error>) {
    watch_for_panics();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let attempt = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let shown = || String::from_utf8_lossy(&bytes[..bytes.len().min(3000)]).into_owned();
        let result = catch_unwind(AssertUnwindSafe(|| read(bytes, &path)));
        let panics = std::mem::take(&mut *STRAY_PANICS.lock().unwrap_or_else(PoisonError::into_inner));
        assert!(panics.is_empty(), "{panics:?}, perhaps from {name}: {:?}", shown());
        result.unwrap()
    };
    assert_eq!(attempt(sound), Ok(()), "{name}");
    for round in 0..rounds {
        _ = attempt(&damaged(sound, &mut seeded(0, round, Stream::Planner)));
    }
}

fn play(env: &Spec) -> Result<(), Error> {
    let mut run = Scene::new(env.clone(), vec![Spec::new("random")]).planner_setup(0)?;
    run.most_moves = 3;
    run.play(&WorldFactory::open(env)?.game(0, 0)?).map(drop)
}

fn worlds(rounds: u32) {
    let mut saved = String::new();
    let packed = include_bytes!("../../../tests/fixtures/pommerman/game_state.json.gz");
    flate2::read::GzDecoder::new(&packed[..]).read_to_string(&mut saved).unwrap();
    let mut saved: Json = serde_json::from_str(&saved).unwrap();
    saved["state"].as_array_mut().unwrap().truncate(1);
    for (name, sound) in [
        ("levels.xsb", "; 1\n######\n#@ $.#\n######\nTitle: one\n\n5#|#@$.#|2(#3-#|)5#\n"),
        (
            "levels.slc",
            "<?xml version='1.0' encoding='ISO-8859-1'?><a><Level Id='1'><L>5#</L><L>#@$.#</L><L>#####</L></Level></a>",
        ),
        ("graph.json", include_str!("../../../scenes/graphs/decoys.json")),
        ("matrix.csv", include_str!("../../../scenes/matrices/biased-rps.csv")),
        ("matrix.json", r#"{"name": "a", "payoff": [[1, 0], [0.2, 0.4]]}"#),
        ("pairs.tsv", "\tL\tR\nU\t3,1\t0,4\nD\t1,3\t2,2\n"),
        ("game.nfg", "NFG 1 R \"g\" { \"a\" \"b\" } { 2 2 }\n1 -1 0 0 -1/2 1/2 2 -2\n"),
        ("game_state.json", &saved.to_string()),
    ] {
        fuzz(name, sound.as_bytes(), rounds, |_, path| play(&open_scene(path)?.env));
    }
}

fn states(rounds: u32) {
    for world in WORLDS.iter().filter(|world| !["bridge", "football"].contains(&world.name)) {
        let factory = WorldFactory::open(&Spec::new(world.name)).unwrap();
        let game = factory.game(0, 0).unwrap();
        let (start, traits) = (game.info().start, game.traits());
        let action = if traits.simultaneous {
            json!(vec![0; traits.players.into()])
        } else {
            json!(game.action_name(&start, game.actions(&start, 0)[0]))
        };
        fuzz(world.name, json!([game.to_json(&start), action]).to_string().as_bytes(), rounds, |bytes, _| {
            let asked: Json = serde_json::from_slice(bytes).unwrap_or_default();
            factory.step(&asked[0], &asked[1], &mut seeded(0, 0, Stream::Planner)).map(drop)
        });
    }
}

fn experiments(rounds: u32) {
    let scenes =
        BUNDLED_SCENES.iter().filter(|(name, _)| ["what-if", "sokoban-small", "voronoi", "pods-play"].contains(name));
    for sound in scenes.map(|(_, text)| *text).chain([include_str!("fixtures/format-1.ron")]) {
        fuzz("scene.ron", sound.as_bytes(), rounds, |_, path| {
            let (scene, copy) = (open_scene(path)?, path.with_file_name("copy.ron"));
            scene.save(&copy)?;
            assert_eq!(open_scene(&copy).unwrap().title, scene.title);
            Ok(())
        });
    }
    let (_, sweep) = BUNDLED_SWEEPS.iter().find(|(name, _)| *name == "blo-50").unwrap();
    fuzz("sweep.ron", sweep.as_bytes(), rounds, |_, path| Sweep::open(path)?.cells().map(drop));
    for spec in [
        "matrix:payoff=1 0; 0.2 0.4,noisy=true",
        "go:komi=0.5,max_moves=9,opening=2",
        "pods:turns=25",
        "mouse:max_moves=3",
    ] {
        fuzz("spec", spec.as_bytes(), rounds, |bytes, _| play(&String::from_utf8_lossy(bytes).parse()?));
    }
}

fn searches(rounds: u32) {
    let trace = "version: 1.4.0\nevents:\n- {type: source, id: 1, f: 4}\n- {id: 2, pId: 1, f: 5}\n- id: 3\n  pId: 2\n";
    for (name, sound) in
        [("events.jsonl", include_str!("../../../tests/fixtures/events-1.jsonl")), ("a.trace.yaml", trace)]
    {
        fuzz(name, sound.as_bytes(), rounds, |_, path| {
            let (recording, waker): (_, Waker) = (Arc::new(open_recording(path)?), Arc::new(|| {}));
            let mut session = Session::replay(&EpisodeRef::nth(&[(recording, 0)], 0), false, &waker)?;
            session.wait_for(u32::MAX);
            assert!(!matches!(session.sides[0].status, Status::Running), "its reader has crashed");
            Replay::default().seek(&session.sides[0].trace, usize::MAX)
        });
    }
}

fn weights(rounds: u32) {
    for file in
        [&include_bytes!("fixtures/weights-1.safetensors")[..], include_bytes!("fixtures/search-weights-1.safetensors")]
    {
        let (header, numbers) = file[8..].split_at(u64::from_le_bytes(file[..8].try_into().unwrap()) as usize);
        fuzz("header", header, rounds, |header, _| {
            let file = [&(header.len() as u64).to_le_bytes(), header, numbers].concat();
            let network = Weights::read(&file).and_then(|weights| Network::new(&weights));
            let network = network.map_err(|cause| Error::Input(cause.to_string()))?;
            network.run(&vec![0.5; network.design().inputs()], &mut Vec::new());
            Ok(())
        });
    }
}

const READERS: [fn(u32); 5] = [worlds, states, experiments, searches, weights];

#[test]
fn damaged_input_is_refused_or_works() {
    READERS.iter().for_each(|reader| reader(150));
}

#[test]
#[ignore = "long: damages each file 10,000 times"]
fn much_more_damaged_input_is_refused_or_works() {
    std::thread::scope(|scope| READERS.iter().for_each(|reader| _ = scope.spawn(|| reader(10_000))));
}
