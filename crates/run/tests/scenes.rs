//! Scene files.
#![cfg(test)]

use std::{fs, path::Path};

use plyscope_core::params::Spec;
use plyscope_import::open_scene;
use plyscope_run::{BUNDLED_SCENES, HandMove, Scene, WorldFactory, registry::PLANNERS};

fn open_text(text: &str) -> Result<Scene, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.ron");
    fs::write(&path, text).unwrap();
    open_scene(&path).map_err(|error| error.to_string())
}

fn meaning(scene: &Scene) -> impl PartialEq + std::fmt::Debug {
    let planners: Vec<_> = (0..scene.planners.len()).map(|side| scene.planner_form(side).unwrap().spec).collect();
    let forms = [scene.env_form(), scene.training_form()].map(|form| form.unwrap().spec);
    (&scene.title, &scene.about, forms, planners, scene.seed, scene.episode, &scene.by_hand, scene.heatmap)
}

#[test]
fn every_bundled_scene_and_planner_survives_saving_with_all_its_defaults_written_out() {
    let bundled = BUNDLED_SCENES.iter().map(|(name, _)| Scene::bundled(name).unwrap());
    let planners = PLANNERS.iter().map(|planner| Scene::new(Spec::new("sokoban"), vec![Spec::new(planner.name)]));
    let folder = tempfile::tempdir().unwrap();
    for mut scene in bundled.chain(planners) {
        scene.title += " \"quoted\" \\ ü\n";
        scene.seed = u64::MAX;
        scene.by_hand.push(HandMove { side: 0, number: 3, action: "left".into() });
        scene.save(&folder.path().join("saved")).unwrap();
        let opened = open_scene(&folder.path().join("saved")).unwrap();
        assert_eq!(meaning(&opened), meaning(&scene));
        assert_eq!(opened.planners[0], scene.planner_form(0).unwrap().spec);
    }
}

#[test]
fn every_planner_plays_every_bundled_world_that_it_fits() {
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        let mut scene = Scene::bundled(name).unwrap();
        let game = WorldFactory::open(&scene.env).unwrap().game(scene.seed, scene.episode).unwrap();
        for planner in
            PLANNERS.iter().filter(|planner| !planner.capabilities.is_person && !planner.capabilities.is_remote)
        {
            (scene.planners, scene.opponent) = (vec![Spec::new(planner.name)], None);

            let mut run = scene.planner_setup(0).unwrap();
            run.most_moves = 3;
            let fits = match (planner.name, scene.env.name.as_str()) {
                ("random", _) => true,
                ("blo" | "dpuct", world) => world != "pommerman",
                ("best-first", _) => game.traits().players == 1 && !game.traits().chance,
                ("simple", "mouse") => true,
                ("mctsnet", world) => world == "mouse" || world == "sokoban" && *name != "large-tree",
                ("simple" | "pessimistic", world) => ["pods", "pommerman"].contains(&world),
                ("dypm" | "hakozaki", world) => world == "pommerman",
                (_, world) => !["pods", "matrix"].contains(&world),
            };
            let moves = run.play(&game).ok().map(|ending| ending.moves);
            assert_eq!(moves, fits.then_some(3.min(game.traits().max_moves)), "{} in {name}", planner.name);
        }
    }
}

#[test]
fn planners_with_the_same_budget_are_told_apart() {
    let scene = Scene::bundled("authors-rules").unwrap();
    assert_eq!(
        [0, 1].map(|side| scene.planner_setup(side).unwrap().label),
        ["STS 10×5, rules=paper", "STS 10×5, rules=authors"]
    );
}

#[test]
fn the_toy_scenes_show_what_they_say() {
    for name in ["plateau", "decoys"] {
        let scene = Scene::bundled(name).unwrap();
        let game = WorldFactory::open(&scene.env).unwrap().game(scene.seed, scene.episode).unwrap();
        assert_eq!(
            [0, 1].map(|side| scene.planner_setup(side).unwrap().play(&game).unwrap().solved),
            [false, true],
            "{name}"
        );
    }
}

#[test]
fn a_mistake_is_reported_with_its_line_and_the_nearest_name() {
    let scene =
        "(\n  env: sokoban(\n    size: 8,\n  ),\n  planners: [\n    sts(\n      select: \"uct\",\n    ),\n  ],\n)";
    open_text(scene).unwrap();
    for (right, wrong, line, cause) in [
        ("env", "evn", 2, "Did you mean `env`?"),
        ("sokoban", "sokoba", 2, "Did you mean `sokoban`?"),
        ("size", "sise", 3, "Did you mean `size`?"),
        ("8", "3", 3, "from 5 to 250"),
        ("8,", "8, size: 9,", 3, "twice"),
        ("sts", "bandit_shoting", 6, "Did you mean `bandit_shooting`?"),
        ("sts", "\"sts\"", 6, "without quotes"),
        ("\"uct\"", "\"utc\"", 7, "Did you mean `uct`?"),
        ("\"uct\"", "uct", 7, "words go in quotes"),
        ("  env", "  version: 9, env", 2, "format 9"),
    ] {
        let error = open_text(&scene.replace(right, wrong)).unwrap_err();
        assert!(error.contains(&format!("scene.ron:{line}:")) && error.contains(cause), "{wrong}: {error}");
    }
}

#[test]
fn a_scene_finds_its_levels_after_their_folder_has_moved() {
    let root = tempfile::tempdir().unwrap();
    let (old, new) = (root.path().join("old"), root.path().join("né w"));
    fs::create_dir(&old).unwrap();
    fs::write(old.join("levels.txt"), "###\n#@$\n###\n\n; sound\n#####\n#@$.#\n#####\n").unwrap();
    let scene = open_scene(&old.join("levels.txt")).unwrap();
    assert!(scene.save(&old.join("levels.txt")).unwrap_err().to_string().contains("is an input"));
    scene.save(&old.join("scene.ron")).unwrap();
    fs::rename(&old, &new).unwrap();
    let scene = open_scene(&new.join("scene.ron")).unwrap();
    assert_eq!(WorldFactory::open(&scene.env).unwrap().game(0, scene.episode).unwrap().title, "sound");
}

/// Every later release must open this file, and play it the same way.
#[test]
fn a_scene_of_format_1_opens_whole() {
    let scene = open_scene(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1.ron")).unwrap();
    assert_eq!((scene.title.as_str(), scene.seed, scene.episode, scene.by_hand.len()), ("Format 1", 7, 2, 1));
    let game = WorldFactory::open(&scene.env).unwrap().game(scene.seed, scene.episode).unwrap();
    let runs = [0, 1].map(|side| scene.planner_setup(side).unwrap());
    assert_eq!(runs.each_ref().map(|run| run.label.as_str()), ["STS 8×3", "Bandit shooting 48×5"]);
    assert_eq!(runs.map(|run| run.play(&game).unwrap().moves), [8, 60]);
}

#[test]
fn a_person_has_one_agent_and_leaves_its_teammate_to_the_other_seat() {
    let mut scene = Scene::bundled("pommerman-play").unwrap();
    let game = WorldFactory::open(&scene.env).unwrap().game(0, 0).unwrap();
    for (watched, persons) in [(None, 0), (Some(2), 2), (Some(1), 0)] {
        scene.agent = watched;
        let run = scene.planner_setup(0).unwrap();
        assert_eq!((0..4).filter(|&agent| run.of_player(&game, agent).is_person()).collect::<Vec<_>>(), [persons]);
        assert_eq!((run.hand_player(&game), run.watched(&game)), (persons, watched.unwrap_or(0)));
    }
    let folder = tempfile::tempdir().unwrap();
    scene.save(&folder.path().join("scene.ron")).unwrap();
    assert_eq!(open_scene(&folder.path().join("scene.ron")).unwrap().agent, Some(1));
}
