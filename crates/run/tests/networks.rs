//! Networks in planners, in training targets, in heatmaps and in recordings.
#![cfg(test)]

use std::{
    fs,
    path::Path,
    sync::{Arc, Mutex},
};

use plyscope_batch::training::TrainingConfig;
use plyscope_core::{Error, SearchError};
use plyscope_import::{open_recording, open_scene};
use plyscope_run::{
    Scene, Session, Waker, WorldFactory,
    network::{Forward, short_name},
    recording::{EpisodeRef, Writer},
};
use plyscope_store::Detail;

const CORRIDOR: &str = "sokoban:board=#######|#@ $ .#|#######";
const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/weights-1.safetensors");

fn scene(env: &str, planner: &str) -> Scene {
    Scene::new(env.parse().unwrap(), vec![planner.parse().unwrap()])
}

fn waker() -> Waker {
    Arc::new(|| {})
}

/// A value head that says 0, and keeps the inputs of each call.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<Vec<f32>>>>, usize, usize);

impl Forward for Spy {
    fn hidden(&self, _input: &[f32], _units: &mut Vec<f32>) {}

    fn run(&self, inputs: &[f32], outputs: &mut Vec<f32>) -> Result<(), SearchError> {
        self.0.lock().unwrap().push(inputs.to_vec());
        outputs.resize(outputs.len() + inputs.len() / self.1 * self.2, 0.0);
        Ok(())
    }
}

/// The targets of one episode, and the network's calls.
fn collect(env: &str, planner: &str, settings: &str) -> (Vec<Vec<(u32, f32)>>, Spy) {
    let mut scene = scene(env, planner);
    scene.set_training(settings).unwrap();
    let config = TrainingConfig::new(&scene).unwrap();
    let spy = Spy(Arc::default(), config.design.inputs(), config.design.outputs());
    let trajectory = config.collect(0, &config.learner(Box::new(spy.clone()))).unwrap().remove(0);
    (trajectory.samples.into_iter().map(|sample| sample.targets).collect(), spy)
}

#[test]
fn children_are_valued_in_one_batch_and_no_state_twice() {
    let (_, Spy(calls, size, _)) =
        collect("sokoban:size=7,boxes=2,max_moves=20", "sts:transpositions=false,reuse=false", "head=value");
    let calls = calls.lock().unwrap();
    assert!(calls.iter().any(|inputs| inputs.len() >= 3 * size));
    let states: Vec<_> = calls.iter().flat_map(|inputs| inputs.chunks(size)).collect();
    assert!(states.len() > 20 && (1..states.len()).all(|index| !states[..index].contains(&states[index])));
}

#[test]
fn each_kind_of_target_is_what_it_says() {
    let targets = |settings| collect(CORRIDOR, "mcts:passes=20,gamma=0.5", settings).0;
    let returns = [[(0, 2.75)], [(0, 5.5)], [(0, 11.0)]];
    assert_eq!(targets("target=reward-to-go"), returns);
    assert_eq!(targets("target=exact,slips=0"), returns);
    assert_eq!(targets("target=reward-to-go,head=action-values"), [[(3, 2.75)], [(3, 5.5)], [(3, 11.0)]]);
    assert_eq!(targets("target=exact,slips=0,policy=true")[0], [(0, 2.75), (1, 0.0), (2, 0.0), (3, 0.0), (4, 1.0)]);

    // The search's means start from the estimate of 0. The last state's has had the visits of three searches.
    let tree = targets("target=tree,policy=true");
    let (first, last) = (tree[0][0].1, tree[2][0].1);
    assert!(2.0 < first && first < 2.75 && 10.5 < last && last < 11.0, "{tree:?}");
    assert_eq!(tree[0][1..], [(1, 0.0), (2, 0.0), (3, 0.0), (4, 1.0)]);
}

#[test]
fn the_bundled_network_solves_fresh_levels_and_says_which_it_does_not_fit() {
    let play = |env: &str, index| {
        let scene = scene(env, "sts:passes=64,horizon=4,value=net");
        scene.planner_setup(0).unwrap().play(&WorldFactory::open(&scene.env).unwrap().game(0, index).unwrap())
    };
    assert!((0..20).filter(|&index| play("sokoban", index).unwrap().solved).count() >= 19);
    assert!(play(CORRIDOR, 0).unwrap().solved);
    for (env, cause) in [("sokoban:size=14", "made for levels up to 10×10"), ("graph", "no network comes with `graph`")]
    {
        let Err(Error::Search(SearchError::Unfit(text))) = play(env, 0) else { panic!("{env} fits") };
        assert!(text.contains(cause) && text.contains("value=heuristic"), "{text}");
    }
}

#[test]
fn the_well_holds_mcts_and_not_sts() {
    let scene = Scene::bundled("well").unwrap();
    let game = WorldFactory::open(&scene.env).unwrap().game(scene.seed, scene.episode).unwrap();
    let [mcts, sts] = [0, 1].map(|side| scene.planner_setup(side).unwrap().play(&game).unwrap());
    assert_eq!((mcts.solved, mcts.moves, sts.solved), (false, 200, true));
}

#[test]
fn weights_of_format_1_give_the_values_that_they_gave() {
    let scene = scene("sokoban:board=######|#@ $.#|# $ .#|######", &format!("mcts:passes=1,value={FIXTURE}"));
    let mut run = scene.planner_setup(0).unwrap();
    run.most_moves = 1;
    let value = run.play(&WorldFactory::open(&scene.env).unwrap().game(0, 0).unwrap()).unwrap().last_decision.value;
    assert!((value - 10.38305).abs() < 1e-4, "{value}");
}

/// These must open in every later release too, and so must mean the same search.
#[test]
fn weights_of_a_learned_search_in_format_1_give_the_same_readout() {
    let weights = FIXTURE.replace("weights-1", "search-weights-1");
    let scene = scene(
        "sokoban:board=#####|#.  #|#$@ #|#   #|#####,max_moves=1",
        &format!("mctsnet:passes=6,weights={weights}"),
    );
    let played =
        scene.planner_setup(0).unwrap().play(&WorldFactory::open(&scene.env).unwrap().game(0, 0).unwrap()).unwrap();
    let readout: Vec<_> = played.last_decision.root.iter().map(|root| (root.share * 1e3).round()).collect();
    assert_eq!(readout, [285.0, 336.0, 0.0, 379.0]);
}

#[test]
fn weights_go_to_a_planner_that_can_use_them() {
    let mut scene = scene(CORRIDOR, "sts");
    let search = FIXTURE.replace("weights-1", "search-weights-1");
    for (weights, planner) in [(FIXTURE, "sts"), (&search, "mctsnet"), (FIXTURE, "mcts")] {
        scene.use_weights(0, std::path::Path::new(weights));
        assert_eq!((&*scene.planners[0].name, scene.value_of(0).as_deref()), (planner, Some(weights)));
    }
}

#[test]
fn a_survey_marks_dead_states_and_false_peaks() {
    let survey = |scene: &Scene, is_exact: bool| {
        let session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker()).unwrap();
        let side = &session.sides[0];
        let mut surveyor =
            if is_exact { side.game.exact_surveyor(0.5) } else { (side.lineup.as_ref().unwrap().surveyor)().unwrap() };
        surveyor(&side.game.start).unwrap()
    };
    let exact: Vec<_> =
        survey(&scene(CORRIDOR, "sts"), true).iter().map(|at| (at.place, at.value, at.is_dead)).collect();
    assert_eq!(exact, [(8, 2.75, false), (9, 5.5, false), (11, 0.0, true), (12, 0.0, true)]);

    let folder = tempfile::tempdir().unwrap();
    let states = r#"{"states": [{"value": 1, "edges": [{"to": 1}, {"to": 2}]}, {"value": 5, "edges": [{"to": 0}]},
        {"value": 0.5, "edges": [{"to": 3, "reward": 1}]}, {"terminal": true, "goal": true}]}"#;
    fs::write(folder.path().join("well.json"), states).unwrap();
    let peaks = |value: &str| {
        let scene =
            scene(&format!("graph:file={}", folder.path().join("well.json").display()), &format!("sts:value={value}"));
        survey(&scene, false).iter().filter(|at| at.is_false_peak).map(|at| at.place).collect::<Vec<_>>()
    };
    assert_eq!((peaks("heuristic"), peaks("exact")), (vec![1], vec![]));
}

#[test]
fn a_scene_keeps_its_weights_beside_it_and_a_recording_knows_when_they_have_changed() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().canonicalize().unwrap().join(name);
    fs::copy(FIXTURE, at("net")).unwrap();
    scene("sokoban:size=6,boxes=2,max_moves=2", &format!("sts:value={}", at("net").display()))
        .save(&at("scene.ron"))
        .unwrap();
    assert!(fs::read_to_string(at("scene.ron")).unwrap().contains(r#"value: "./net""#));

    let scene = open_scene(&at("scene.ron")).unwrap();
    assert!(scene.save(&at("net")).unwrap_err().to_string().contains("this is an input"));
    let (runs, game) = (scene.runs().unwrap(), WorldFactory::open(&scene.env).unwrap().game(0, 0).unwrap());
    let writer = Writer::create(&at("kept"), &scene, &runs, Detail::Searches, &[]).unwrap();
    writer.play(&game, &runs[0], 0, &|| false).and_then(|_| writer.finish()).unwrap();
    let network = || {
        let takes = EpisodeRef::nth(&EpisodeRef::sides_of(&[Arc::new(open_recording(&at("kept")).unwrap())]), 0);
        Session::replay(&takes, false, &waker()).unwrap().setups[0].clone()?.model().map(drop)
    };
    assert_eq!(network(), Ok(()));
    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets/sokoban.safetensors"), at("net")).unwrap();
    assert!(network().unwrap_err().to_string().contains("has changed since this was recorded"));
    fs::remove_file(at("net")).unwrap();
    assert!(network().unwrap_err().to_string().contains("cannot read it"));
}

#[test]
fn weights_have_short_names() {
    let names =
        ["net", "runs/a/checkpoints/000000640.safetensors", "./a/best.safetensors", "x/mine.safetensors", "runs/a/"];
    assert_eq!(names.map(short_name), ["net", "a@640", "a", "mine", "a"]);
}
