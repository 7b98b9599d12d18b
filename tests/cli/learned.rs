//! MCTSnet and MouseGame.

use plyscope_system::run_folder::RunFolder;

use crate::support::{failure, folder, json, lines, text};

#[test]
fn the_bundled_weights_clear_boards_and_their_search_solves_more_levels() {
    let folder = folder();
    let mouse = json(&folder, "eval --env mouse --planner mctsnet --episodes 8");
    assert!(mouse["mean_return"].as_f64().unwrap() > 1150.0, "{mouse}");
    let solved = |passes| {
        let played = json(
            &folder,
            &format!("eval --env sokoban:size=7,boxes=3,max_moves=60 --planner mctsnet:passes={passes} --episodes 80"),
        );
        played["solved_rate"].as_f64().unwrap()
    };
    assert!(solved(25) > solved(1) + 0.1);
}

#[test]
fn training_lowers_the_loss_and_its_weights_search() {
    let folder = folder();
    let world = "--env sokoban:size=5,boxes=1,max_moves=20 --planner mctsnet:passes=3";
    let settings = "network=dense\u{a0}32,memory=8,batch=32,warm_up=2,max_updates=150,learning_rate=0.01,validation=20";
    assert_eq!(json(&folder, &format!("train {world} --threads 1 --set {settings} --out run"))["status"], "finished");
    let losses: Vec<_> =
        RunFolder::at(&folder.path().join("run")).metrics().unwrap().iter().filter_map(|round| round.loss).collect();
    assert!(losses[14] < losses[0] / 2.0, "{losses:?}");
    let searched = json(&folder, &format!("search {world},weights=run/best.safetensors"));
    let readout: f64 = searched["readout"].as_array().unwrap().iter().map(|share| share.as_f64().unwrap()).sum();
    assert!((readout - 1.0).abs() < 1e-9 && searched["value"].is_null(), "{searched}");
    assert!(json(&folder, "eval run --episodes 20")["solved_rate"].as_f64().unwrap() > 0.8);
}

#[test]
fn a_recording_keeps_the_vectors_and_a_picture_shows_them() {
    let folder = folder();
    text(&folder, "record --env mouse:max_moves=2 --planner mctsnet:passes=3 -o mouse.plyrec", "");
    text(&folder, "export mouse.plyrec -o events.jsonl", "");
    let events = lines(&std::fs::read_to_string(folder.path().join("events.jsonl")).unwrap());
    assert_eq!(events.iter().filter(|event| event["event"] == "memory_readout").count(), 8);
    text(&folder, "export mouse.plyrec -o memory.svg --panels memory", "");
    let picture = std::fs::read_to_string(folder.path().join("memory.svg")).unwrap();
    assert!(picture.contains("latest backup") && picture.contains("s move"), "{picture}");
}

#[test]
fn what_does_not_go_together_says_why() {
    let folder = folder();
    for (arguments, status, cause) in [
        ("search --env graph --planner mctsnet", 2, "`graph` has no `weights` for `mctsnet`"),
        ("search --env trap --planner mctsnet", 2, "one player and no chance"),
        ("search --env mouse --planner mctsnet:weights=bundled:mctsnet.safetensors", 1, "it is made for `sokoban`"),
        ("search --env sokoban --planner mctsnet:weights=bundled:sokoban.safetensors", 1, "needs ones trained for it"),
        ("search --env mouse --planner mcts:value=bundled:mctsnet-mouse.safetensors", 1, "estimate no values"),
        ("search --env sokoban:size=14 --planner mctsnet", 1, "levels up to 10×10"),
        ("train --env go --planner mctsnet --out go", 2, "one player and no chance"),
        ("train sokoban-small --planner mctsnet --out small", 2, "`head=search` need each other"),
    ] {
        let said = failure(&folder, arguments, status);
        assert!(said.contains(cause), "{arguments}: {said}");
    }
}
