//! Other programs' events.
#![cfg(test)]

use std::{path::Path, sync::Arc};

use plyscope_import::open_recording;
use plyscope_run::{Session, Waker, recording::EpisodeRef};
use plyscope_store::{Replay, Side, Status};
use proptest::prelude::*;
use serde_json::{Value as Json, json};

fn sides(path: &Path) -> Vec<Side> {
    let (Ok(recording), waker): (_, Waker) = (open_recording(path).map(Arc::new), Arc::new(|| {})) else {
        return Vec::new();
    };
    let read = |episode: u32| {
        let take = EpisodeRef { recording: Arc::clone(&recording), episode, side: 0 };
        let mut session = Session::replay(&[take], false, &waker).unwrap();
        session.wait_for(u32::MAX);
        session.sides[0].clone()
    };
    recording.episodes().into_iter().map(read).collect()
}

fn line() -> impl Strategy<Value = Json> {
    let (id, small) = (|| 0..6, || proptest::option::of(0..3));
    let node = (id(), proptest::option::weighted(0.9, id()), small(), small(), small(), any::<[bool; 2]>());
    let node = node.prop_map(|(id, parent, visits, player, action, [chance, terminal])| {
        json!({ "id": id, "parent": parent, "visits": visits, "value": action, "player": player, "action": action, "chance": chance, "terminal": terminal })
    });
    let path = proptest::collection::vec((id(), 0..4), 0..4).prop_map(|steps| {
        let (path, visits): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
        json!({ "event": "pass", "path": path, "visits": visits, "totals": visits, "value": 1 })
    });
    prop_oneof![
        10 => node,
        2 => path,
        3 => id().prop_map(|id| json!({ "event": "pass", "leaf": id, "value": id })),
        1 => id().prop_map(|id| json!({ "event": "choose", "id": id })),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: proptest::test_runner::RngSeed::Fixed(0), ..ProptestConfig::default() })]

    #[test]
    fn any_lines_after_a_root_give_episodes_that_replay_to_their_ends(lines in proptest::collection::vec(line(), 0..60)) {
        let folder = tempfile::tempdir().unwrap();
        let start = [json!({ "event": "header", "formula": "uct", "c": 1, "side": "parent" }), json!({ "id": 0 })];
        let path = folder.path().join("any.jsonl");
        std::fs::write(&path, start.iter().chain(&lines).map(|line| format!("{line}\n")).collect::<String>()).unwrap();
        let sides = sides(&path);
        prop_assert!(!sides.is_empty(), "{:?}", open_recording(&path).err());
        for side in sides {
            prop_assert!(matches!(side.status, Status::Finished(_)), "{:?}", side.status);
            Replay::default().seek(&side.trace, side.trace.end()).unwrap();
        }
    }
}
