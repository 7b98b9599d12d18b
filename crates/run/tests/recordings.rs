//! Writing recordings and reading them back, whole or not.
#![cfg(test)]

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use plyscope_core::{Error, Event, Tree, params::Value};
use plyscope_import::open_recording;
use plyscope_planners::{learned::MemoryTree, scenarios::ScenarioTree, strategies::StrategyTree};
use plyscope_run::{
    BUNDLED_SCENES, Scene, Session, Waker, WorldFactory,
    recording::{EpisodeRef, Recording, Writer},
};
use plyscope_store::{Bookmark, Cursor, Detail, Replay, Side, Status, Trace};
use tempfile::TempDir;

fn waker() -> Waker {
    Arc::new(|| {})
}

/// A bundled scene that stops after `moves`.
fn short(name: &str, moves: i64) -> Scene {
    let mut scene = Scene::bundled(name).unwrap();
    if scene.env_form().unwrap().spec.get("max_moves").is_some() {
        scene.env.set("max_moves", Value::Int(moves));
    }
    scene
}

fn live(scene: &Scene) -> Session {
    let mut session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker()).unwrap();
    session.wait_for(u32::MAX);
    session
}

fn play(writer: &Writer, scene: &Scene, side: usize) {
    let game = WorldFactory::open(&scene.env).unwrap().game(scene.seed, scene.episode).unwrap();
    writer.play(&game, &scene.planner_setup(side).unwrap(), side, &|| false).unwrap();
}

fn record(scene: &Scene, detail: Detail) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("any name");
    let writer = Writer::create(&path, scene, &scene.runs().unwrap(), detail, &[]).unwrap();
    (0..scene.planners.len()).for_each(|side| play(&writer, scene, side));
    writer.finish().unwrap();
    (folder, path)
}

fn open(path: &Path, follow: bool) -> Result<(Arc<Recording>, Session), Error> {
    let recording = Arc::new(open_recording(path)?);
    let mut session = Session::replay(
        &EpisodeRef::nth(&EpisodeRef::sides_of(std::slice::from_ref(&recording)), 0),
        follow,
        &waker(),
    )?;
    if !follow {
        session.wait_for(u32::MAX);
    }
    Ok((recording, session))
}

fn tree_at(side: &Side, position: usize) -> Tree {
    let mut replay = Replay::default();
    replay.seek(&side.trace, position).unwrap();
    replay.tree().clone()
}

fn events(side: &Side) -> Vec<Event> {
    let mut events = Vec::new();
    let keep = |event: &Event| {
        events.push(event.clone());
        Ok::<_, Error>(())
    };
    side.trace.for_each_event(keep).unwrap();
    events
}

/// Polls until `done` holds. The limit only ends a test that would hang.
fn poll_until(session: &mut Session, mut done: impl FnMut(&mut Session) -> bool) {
    for _ in 0..6_000 {
        session.poll(0);
        if done(session) {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("it never happened");
}

#[test]
fn every_bundled_scene_opens_with_the_trees_that_it_had_live() {
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        let scene = short(name, 2);
        let (live, (_folder, path)) = (live(&scene), record(&scene, Detail::Searches));
        let (recording, opened) = open(&path, false).unwrap();
        assert_eq!((recording.warning(), opened.lockstep().end()), (None, live.lockstep().end()), "{name}");
        assert_eq!(
            recording.scene().unwrap().planner_setup(0).unwrap().planner,
            scene.planner_setup(0).unwrap().planner
        );
        for (live_side, side) in live.sides.iter().zip(&opened.sides) {
            assert_eq!(
                (&side.label, &side.status, side.game.info()),
                (&live_side.label, &live_side.status, live_side.game.info())
            );
            let mut replay = Replay::default();
            for progress in [2.0, 0.3, 1.7, 1.0, 0.0, 0.9] {
                let cursor = live.lockstep().at_progress(progress);
                replay.seek(&side.trace, cursor.position(&side.trace)).unwrap();
                assert!(
                    *replay.tree() == tree_at(live_side, cursor.position(&live_side.trace)),
                    "{name} at {progress}"
                );
            }
        }
    }
}

#[test]
fn a_trajectory_keeps_the_moves_and_the_roots_statistics_in_a_far_smaller_file() {
    for name in ["mcts-vs-sts", "shooting"] {
        let scene = short(name, 6);
        let [(_a, whole), (_b, brief)] = [Detail::Searches, Detail::Trajectory].map(|detail| record(&scene, detail));
        assert!(fs::metadata(&brief).unwrap().len() * 5 < fs::metadata(&whole).unwrap().len());
        for (live, brief) in live(&scene).sides.iter().zip(&open(&brief, false).unwrap().1.sides) {
            assert_eq!(live.trace.plays(), brief.trace.plays());
            let root = |side: &Side, ply| {
                let tree = tree_at(side, Cursor::choice_of(ply).position(&side.trace));
                (tree.terms(0), tree.stat(0).mean(), tree.passes, tree.work, tree.chosen)
            };
            (0..6).for_each(|ply| assert_eq!(root(live, ply), root(brief, ply)));
        }
    }
}

/// Opens `bytes`, and gives how many events they hold, which must be the first of `whole`'s. It gives nothing if the
/// file is refused. Either way there must be a message that says what is wrong.
fn events_that_survive(path: &Path, bytes: &[u8], whole: &[Vec<Event>]) -> Option<usize> {
    fs::write(path, bytes).unwrap();
    let is_clear = |message: &str| {
        message.contains("any name: ") && ["damaged", "cut off", "empty"].iter().any(|cause| message.contains(cause))
    };
    let (recording, session) = match open(path, false) {
        Ok(opened) => opened,
        Err(error) => {
            assert!(is_clear(&error.to_string()), "{error}");
            return None;
        }
    };
    let cuts = session
        .sides
        .iter()
        .filter_map(|side| if let Status::Damaged(cause) = &side.status { Some(cause.clone()) } else { None });
    let warnings: Vec<_> = cuts.chain(recording.warning()).collect();
    assert!(!warnings.is_empty() && warnings.iter().all(|warning| is_clear(warning)), "{warnings:?}");
    let survivors = |(side, whole): (&Side, &Vec<Event>)| {
        let events = events(side);
        assert!(whole.starts_with(&events));
        assert_eq!(side.trace.end(), events.len());
        assert_eq!(side.trace.plays(), Trace::of(plyscope_run::registry::FAMILIES, &events).unwrap().plays());
        if let Status::Damaged(warning) = &side.status {
            assert!(warning.contains(&format!(" {} events", events.len())), "{warning}");
        }
        tree_at(side, side.trace.end());
        events.len()
    };
    Some(session.sides.iter().zip(whole).map(survivors).sum())
}

/// Cuts and damages a recording of `scene` at so many places, which must give at least `lengths` different counts of events.
fn damage(scene: &Scene, places: usize, lengths: usize) {
    let (_folder, path) = record(scene, Detail::Searches);
    let (bytes, whole) =
        (fs::read(&path).unwrap(), open(&path, false).unwrap().1.sides.iter().map(events).collect::<Vec<_>>());
    let mut counts = Vec::new();
    for offset in (0..bytes.len()).step_by(bytes.len().div_ceil(places)).chain([bytes.len() - 1]) {
        let before_cut = events_that_survive(&path, &bytes[..offset], &whole);
        let mut flipped = bytes.clone();
        flipped[offset] ^= 1 << (offset % 8);
        let before_flip = events_that_survive(&path, &flipped, &whole);
        assert!(
            before_flip >= before_cut || before_cut.is_some() && before_flip.is_none() && offset < 4096,
            "at byte {offset}"
        );
        counts.push(before_cut);
    }
    assert!(counts.is_sorted() && counts[0].is_none());
    assert_eq!(counts.last(), Some(&Some(whole.iter().map(Vec::len).sum())));
    counts.dedup();
    assert!(counts.len() >= lengths, "{counts:?}");
}

#[test]
fn a_file_that_is_cut_or_damaged_opens_up_to_there_or_is_refused_clearly() {
    damage(&short("decoys", 1), 1_000, 4);
    // This one has many stretches and snapshots.
    damage(&short("mcts-vs-sts", 6), 12, 7);
}

#[test]
fn damage_costs_only_the_events_from_its_own_frame_on() {
    let (_folder, path) = record(&short("mcts-vs-sts", 2), Detail::Searches);
    let bytes = fs::read(&path).unwrap();
    let whole: Vec<_> = open(&path, false).unwrap().1.sides.iter().map(events).collect();
    let (all, mut offset, mut kinds) = (whole.iter().map(Vec::len).sum::<usize>(), 16, Vec::new());
    while let Some(header) = bytes.get(offset..offset + 26) {
        let (kind, side) = (header[0], usize::from(header[1]));
        let position = u64::from_le_bytes(header[6..14].try_into().unwrap()) as usize;
        if b"ESI".contains(&kind) {
            let mut flipped = bytes.clone();
            flipped[offset + 26] ^= 1;
            let lost = if kind == b'E' { whole[side].len() - position } else { 0 };
            assert_eq!(events_that_survive(&path, &flipped, &whole), Some(all - lost), "at byte {offset}");
            kinds.push(kind);
        }
        offset += 26 + u32::from_le_bytes(header[14..18].try_into().unwrap()) as usize;
    }
    assert!(kinds.windows(2).any(|pair| pair == b"EE") && kinds.contains(&b'I'), "{kinds:?}");
}

#[test]
#[ignore = "long: damages a recording at every byte"]
fn so_does_one_that_is_cut_or_damaged_at_any_byte() {
    damage(&short("decoys", 1), usize::MAX, 4);
    damage(&short("mcts-vs-sts", 6), 60, 7);
}

#[test]
fn foreign_and_newer_files_are_refused_by_name() {
    let (_folder, path) = record(&short("decoys", 1), Detail::Searches);
    let mut newer = fs::read(&path).unwrap();
    // Format 2, and the CRC-32 of those four bytes.
    newer[8..16].copy_from_slice(&[2, 0, 0, 0, 0x97, 0x17, 0x4d, 0x8b]);
    for (bytes, cause) in
        [(&newer[..], "newer than this plyscope"), (b"\x89PNG\r\n\x1a\n and so on", "not a plyscope recording")]
    {
        fs::write(&path, bytes).unwrap();
        assert!(open_recording(&path).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_file_is_followed_while_it_is_written() {
    let (scene, folder) = (short("decoys", 3), tempfile::tempdir().unwrap());
    let writer =
        Writer::create(&folder.path().join("growing"), &scene, &scene.runs().unwrap(), Detail::Searches, &[]).unwrap();
    play(&writer, &scene, 0);
    let (recording, mut session) = open(writer.path(), true).unwrap();
    poll_until(&mut session, |session| matches!(session.sides[0].status, Status::Finished(_)));
    assert!(
        recording.is_being_written() && session.sides[1].status == Status::Running && session.sides[1].trace.end() == 0
    );
    let rival = Writer::create(writer.path(), &scene, &scene.runs().unwrap(), Detail::Searches, &[]);
    assert!(!cfg!(unix) || rival.is_err_and(|cause| cause.to_string().contains("still writing it")));
    play(&writer, &scene, 1);
    writer.finish().unwrap();
    poll_until(&mut session, |session| session.lockstep().is_complete());
    assert_eq!(events(&session.sides[1]), events(&live(&scene).sides[1]));
}

#[test]
fn a_session_records_itself_and_its_bookmarks_are_kept() {
    let (scene, folder) = (short("mcts-vs-sts", 3), tempfile::tempdir().unwrap());
    let (path, mark) =
        (folder.path().join("kept"), |ply, note: &str| Bookmark { at: Cursor::choice_of(ply), note: note.into() });
    let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker()).unwrap();
    session.sides[1].bookmarks.push(mark(1, "before \"it\" began\n"));
    assert_eq!(session.store_bookmarks(1), Ok(false));
    session.record(&path, &scene, Detail::Searches, &[]).unwrap();
    poll_until(&mut session, |session| session.recorded().transpose().unwrap().is_some());

    let (_, mut opened) = open(&path, false).unwrap();
    assert_eq!(
        (events(&opened.sides[0]), &opened.sides[1].bookmarks),
        (events(&session.sides[0]), &session.sides[1].bookmarks)
    );
    opened.sides[1].bookmarks.push(mark(0, "später"));
    assert_eq!(opened.store_bookmarks(1), Ok(true));
    let (recording, again) = open(&path, false).unwrap();
    assert_eq!(
        (recording.warning(), &again.sides[1].bookmarks[0], again.sides[1].bookmarks.len()),
        (None, &mark(0, "später"), 2)
    );

    let (_other_folder, other) = record(&short("decoys", 1), Detail::Searches);
    fs::rename(other, &path).unwrap();
    assert!(opened.store_bookmarks(1).unwrap_err().to_string().contains("another recording by now"));
}

#[test]
fn a_stopped_recording_is_closed_and_holds_the_move_that_was_on_show() {
    let (scene, folder) = (Scene::bundled("large-tree").unwrap(), tempfile::tempdir().unwrap());
    let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker()).unwrap();
    session.wait_for(0);
    session.record(&folder.path().join("stopped"), &scene, Detail::Trajectory, &[]).unwrap();
    session.stop_recording();
    poll_until(&mut session, |session| session.recorded().transpose().unwrap().is_some());
    let (recording, opened) = open(&folder.path().join("stopped"), false).unwrap();
    assert_eq!((recording.warning(), &opened.sides[0].trace.plays()[0]), (None, &session.sides[0].trace.plays()[0]));
    assert!(matches!(&opened.sides[0].status, Status::Cut(cause) if cause.contains("was stopped")));
}

/// Every later release must open this file. It was made from `format-1.ron`, and has a bookmark.
#[test]
fn a_recording_of_format_1_opens_whole() {
    let (recording, session) =
        open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1.plyrec"), false).unwrap();
    assert_eq!((recording.warning(), recording.episodes(), recording.scene().unwrap().seed), (None, vec![2], 7));
    let summary = |side: &Side| {
        let (tree, plays) = (tree_at(side, Cursor::choice_of(1).position(&side.trace)), side.trace.plays());
        let moves = side.game.notation(&plays[..8]).unwrap();
        format!(
            "{}: {} events, {} nodes, {:.6}, {moves}",
            side.label,
            events(side).len(),
            tree.nodes().len(),
            tree.stat(0).sum
        )
    };
    assert_eq!(
        session.sides.iter().map(summary).collect::<Vec<_>>(),
        [
            "STS 8×3: 855 events, 53 nodes, 315.924734, rDRRldL",
            "Bandit shooting 48×5: 20400 events, 5 nodes, 65.777911, rDRdLuul"
        ]
    );
    assert!(
        matches!(session.sides[0].status, Status::Finished(ending) if ending.solved)
            && session.sides[0].trace.plays()[0].by_hand
    );
    assert_eq!(session.sides[0].bookmarks, [Bookmark { at: Cursor::choice_of(0), note: "played by hand".into() }]);
}

/// Every later release must open these files, which hold each new kind of event and each of these worlds' states.
#[test]
fn recordings_of_chance_and_of_go_in_format_1_open_whole() {
    for (world, count, (key, after_first_move), last_return) in [
        ("mrp", 502, ("point", "[0.0060139144259866925]"), 8.812944017871446),
        ("blackjack", 316, ("dealer", "2.13760010396891"), -1.0),
        ("trap", 131, ("x", "-0.007724799792062181"), 140.0),
        ("pendulum", 129, ("theta_dot", "1.0495961986861957"), -1.520259256840982),
        ("go", 72, ("board", r#"[".....",".....","..X..",".....","....."]"#), 0.0),
        ("go-exploit", 29, ("board", r#"[".....",".....",".O.X.","..X..","....."]"#), 0.5),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/worlds-1/{world}.plyrec"));
        let (recording, session) = open(&path, false).unwrap();
        let side = &session.sides[0];
        assert_eq!((recording.warning(), recording.scene().unwrap().env.name.as_str()), (None, world));
        assert_eq!(session.sides.iter().map(|side| events(side).len()).sum::<usize>(), count, "{world}");
        assert_eq!(side.game.to_json(&side.trace.plays()[0].state)[key].to_string(), after_first_move);
        assert!(
            matches!(side.status, Status::Finished(ending) if (ending.total_reward, ending.waits) == (last_return, world == "go"))
        );
        assert_eq!(tree_at(side, side.trace.end()).has_chance_nodes(), world != "go");
        // The process is drawn again from its seed, so it must come out the same.
        assert!(world != "mrp" || (side.game.true_value(1.0).unwrap() + 0.6074292216211985).abs() < 1e-9);
    }
}

/// And these, which hold strategies, pairs of actions, and two searches for one move.
#[test]
fn recordings_of_moves_made_at_once_in_format_1_open_whole() {
    for (world, count, actions, key, after_first_move) in
        [("pods", 124, [1, 11], "timeout", "3"), ("matrix", 51, [0, 3], "payoff", "0.5")]
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/worlds-1/{world}.plyrec"));
        let (recording, session) = open(&path, false).unwrap();
        let (side, first) = (&session.sides[0], &session.sides[0].trace.plays()[0]);
        assert_eq!((recording.warning(), recording.scene().unwrap().env.name.as_str()), (None, world));
        assert_eq!((events(side).len(), &first.actions[..]), (count, &actions[..]), "{world}");
        assert_eq!(side.game.to_json(&first.state)[key].to_string(), after_first_move);
        assert_eq!(tree_at(side, side.trace.end()).table(0).unwrap().movers.len(), 2);
    }
}

/// And this one, which holds scenarios, joint moves, and four searches for one move.
#[test]
fn a_recording_of_pommerman_in_format_1_opens_whole() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/worlds-1/pommerman.plyrec");
    let (recording, session) = open(&path, false).unwrap();
    let (side, last) = (&session.sides[0], &session.sides[0].trace.plays()[1]);
    assert_eq!((recording.warning(), recording.scene().unwrap().opponent.unwrap().name.as_str()), (None, "hakozaki"));
    assert_eq!((events(side).len(), &last.actions[..]), (392, &[5, 10, 13, 20][..]));
    assert_eq!(side.game.to_json(&last.state)["bombs"][0]["life"], 9);
    let tree = tree_at(side, side.trace.end());
    assert_eq!(tree.tail(6).unwrap().iter().sum::<u8>(), 39);
    assert_eq!(tree.judgement().unwrap().purpose, "to break wood");
}

/// And this one, which holds the vectors and readouts of a learned search.
#[test]
fn a_recording_of_mousegame_in_format_1_opens_whole() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/worlds-1/mouse.plyrec");
    let (recording, session) = open(&path, false).unwrap();
    let (side, last) = (&session.sides[0], &session.sides[0].trace.plays()[1]);
    assert_eq!((recording.warning(), &side.game.to_json(&last.state)[4]), (None, &"pc...mcc.p".into()));
    let tree = tree_at(side, side.trace.end());
    assert_eq!((tree.root_shares().len(), (tree.root_shares()[3][2] * 1e3).round()), (4, 998.0));
    assert_eq!(tree.memory(0).unwrap().change.as_ref().unwrap()[1].numbers().len(), 32);
}

/// And these, which hold each kind of picture that another program can give.
#[test]
fn recordings_of_other_programs_worlds_in_format_1_open_whole() {
    let pictures = |world: &str| {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/worlds-1/{world}.plyrec"));
        let (recording, session) = open(&path, false).unwrap();
        let (Side { game, trace, .. }, start) = (&session.sides[0], session.sides[0].game.info().start);
        assert_eq!((recording.warning(), recording.scene().unwrap().env.name.as_str()), (None, world));
        let states = [&start].into_iter().chain(trace.plays().iter().map(|play| &play.state));
        (states.map(|state| game.to_json(state)["picture"].clone()).collect::<Vec<_>>(), game.action_name(&start, 1))
    };
    let ((bridge, own_name), (football, name)) = (pictures("bridge"), pictures("football"));
    assert_eq!((own_name.as_str(), name.as_str()), ("only", "left"));
    assert!(bridge[0] == "text" && bridge[1][1][0] == "x" && bridge[2]["png"].as_str().unwrap().starts_with("iVBOR"));
    assert_eq!(football[2]["pitch"]["left"].as_array().unwrap().len(), 4);
}
