//! Pictures of real searches.
#![cfg(test)]

use std::{collections::BTreeSet, sync::Arc};

use plyscope_analysis::narration::Narrator;
use plyscope_core::{Jobs, Tree};
use plyscope_draw::{
    Drawing, Overlays, Palette, Point, Rect, Shape, ViewModel,
    tree::{Camera, Layout, Picture, Pruning, Rendered, text_bounds},
    worlds::{Shown, Trail},
};
use plyscope_import::open_scene;
use plyscope_planners::{
    chance::diagram::{Axes, Diagram, Look},
    scenarios,
    strategies::Board,
};
use plyscope_run::{
    BUNDLED_SCENES, Scene, Session, Waker, WorldFactory,
    registry::{restore, world_view},
};
use plyscope_store::{Cursor, Replay, Unit};

const VIEWPORT: Rect = Rect::new(0.0, 0.0, 600.0, 400.0);

/// The scene's session, and its first side at the end of the first search.
fn first_search(scene: &Scene) -> (Session, Replay) {
    let waker: Waker = Arc::new(|| {});
    let mut session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    session.wait_for(0);
    let (trace, mut replay) = (&session.sides[0].trace, Replay::default());
    replay.seek(trace, Cursor::choice_of(0).position(trace)).unwrap();
    (session, replay)
}

fn render(tree: &Tree, layout: &Layout) -> Rendered {
    let camera = Camera::fitting_tree(tree, layout.bounds(), VIEWPORT);
    let scale = Layout::value_scale([layout].into_iter());
    let (viewport, palette, label) = (VIEWPORT, &Palette::DARK, &|_| String::new());
    Picture {
        tint: None,
        tree,
        layout,
        camera,
        viewport,
        scale,
        palette,
        selected: Some(0),
        hovered: None,
        lit: &[],
        caption: &|_| Default::default(),
        label,
    }
    .render()
}

/// The nodes that a click somewhere in the picture finds.
fn clickable(rendered: &Rendered) -> BTreeSet<usize> {
    let clicks = (0..300 * 200).map(|index| Point::new(f64::from(index % 300 * 2), f64::from(index / 300 * 2)));
    clicks.filter_map(|at| rendered.spot_at(at)?.node()).collect()
}

fn points(drawing: &Drawing) -> impl Iterator<Item = Point> {
    drawing.shapes.iter().flat_map(|shape| match shape {
        Shape::Circle(at, ..) | Shape::Text(_, at, ..) | Shape::Heading(_, at, ..) => vec![*at],
        Shape::Rect(rect, ..) | Shape::Image(rect, _) => vec![rect.center()],
        Shape::Polygon(points, ..) | Shape::Fan(_, points, ..) | Shape::Line(points, _) | Shape::Dashes(points, _) => {
            points.clone()
        }
    })
}

fn assert_fits(drawing: &Drawing, what: &str) {
    assert!(!drawing.shapes.is_empty(), "{what}");
    assert_eq!(points(drawing).find(|&point| !VIEWPORT.inflate(1.0, 1.0).contains(point)), None, "{what}");
}

#[test]
fn every_bundled_scene_fits_its_pane_and_costs_what_the_screen_holds() {
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        let (session, replay) = first_search(&Scene::bundled(name).unwrap());
        let (tree, info) = (replay.tree(), session.sides[0].game.info());
        let drawing = render(tree, &Layout::new(tree, &Pruning::default())).drawing;
        assert_fits(&drawing, name);
        assert!(drawing.shapes.len() < 6_000, "{name}: {} shapes", drawing.shapes.len());
        assert_eq!(tree.nodes().len() >= 100_000, *name == "large-tree");

        let trails = vec![Trail::through(tree, &tree.best_line(), Palette::DARK.ink, 1.0)];
        let shown = Shown { state: &info.start, trails, ..Shown::default() };
        assert_fits(&world_view(&restore(&info, 0, 0).unwrap()).unwrap().draw(VIEWPORT, &shown, &Palette::DARK), name);
    }
}

#[test]
fn a_node_is_found_where_it_is_drawn_until_its_parent_is_folded() {
    let (_, replay) = first_search(&Scene::bundled("one-pass").unwrap());
    let tree = replay.tree();
    let found = |layout: &Layout| {
        let rendered = render(tree, layout);
        let is_missed = |shape: &Shape| matches!(shape, Shape::Circle(at, ..) if rendered.spot_at(*at).is_none());
        assert!(!rendered.drawing.shapes.iter().any(is_missed));
        clickable(&rendered).len()
    };
    let (whole, best) = (Layout::new(tree, &Pruning::default()), tree.best_child(0).unwrap());
    assert_eq!(found(&whole), tree.nodes().len());
    let folded = Layout::new(tree, &Pruning { folded: BTreeSet::from([tree.nodes()[best].id]), ..Pruning::default() });
    assert_eq!(found(&folded), tree.nodes().len() + 1 - whole.subtree_size(best) as usize);
}

#[test]
fn a_graph_without_places_is_laid_out_with_its_loops_and_parallel_edges_inside_the_pane() {
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("awkward.json");
    let json = r#"{"states": [{"edges": [{"to": 0}, {"to": 1}, {"to": 1, "reward": 1}, {"to": 2}]},
        {"edges": [{"to": 0}, {"to": 1}, {"to": 1}, {"to": 2}]}, {"edges": [{"to": 1}, {"to": 2}]}, {}]}"#;
    std::fs::write(&file, json).unwrap();
    let info = first_search(&open_scene(&file).unwrap()).0.sides[0].game.info();
    let shown = Shown { state: &info.start, ..Shown::default() };
    let drawing = world_view(&restore(&info, 0, 0).unwrap()).unwrap().draw(VIEWPORT, &shown, &Palette::LIGHT);
    assert_fits(&drawing, "the graph");
    let edges: BTreeSet<_> = drawing
        .shapes
        .iter()
        .filter(|shape| matches!(shape, Shape::Line(..)))
        .map(|shape| format!("{shape:?}"))
        .collect();
    assert_eq!(edges.len(), 10);
}

#[test]
fn a_pass_is_told_in_plain_words() {
    let env = "sokoban:board=######|#@ $.#|######".parse().unwrap();
    let (session, mut replay) = first_search(&Scene::new(env, vec!["sts:passes=1,horizon=2".parse().unwrap()]));
    let trace = &session.sides[0].trace;
    let tell = |position| {
        replay.seek(trace, position).unwrap();
        Narrator { tree: replay.tree(), game: &session.sides[0].game }.tell(replay.event().unwrap())
    };
    let expected = [
        "A new search begins from a bare root.",
        "Pass 1 starts at the root.",
        "Expanded the root: 4 moves, of which 3 are ruled out as loops.",
        "Valued the root at 10.890: the estimate of its state.",
        "Selected right at the root: no other move is allowed.",
        "Expanded the node at depth 1: 4 moves, and one of them is a solution.",
        "Valued the node at depth 1 at 11.000: the estimate of its state.",
        "Backed up 1 return of 11.000 to the node at depth 1, whose mean is now 11.000.",
        "Backed up 2 returns averaging 10.890 to the root, whose mean is now 10.890.",
        "Pass 1 began with right, went to depth 1 and expanded 2 nodes.",
        "Chose right: it has the highest value, 10.890.",
        "Played right, for a reward of 0.",
    ];
    assert_eq!((1..=trace.span(0).end).map(tell).collect::<Vec<_>>(), expected);
}

fn searched(env: &str, planner: &str) -> Replay {
    first_search(&Scene::new(env.parse().unwrap(), vec![planner.parse().unwrap()])).1
}

#[test]
fn every_chance_node_is_drawn_within_its_pane_in_any_space() {
    for (env, planner) in [
        ("trap", "mcts"),
        ("trap:noise=0", "mcts:chance=sample"),
        ("trap", "mcts:coordinates=y,k=0"),
        ("trap", "mcts:coordinates=x,k=0.004"),
        ("blackjack", "mcts:passes=100,distance=manhattan"),
        ("mrp", "mcts:passes=2500"),
        ("mrp", "mcts:passes=2500,coordinates=x3,k=0.001"),
        ("pendulum", "mcts:passes=40,space=hidden"),
        ("pendulum:horizon=2", "mcts:passes=40"),
        ("go-exploit", "mcts:passes=12"),
    ] {
        let replay = searched(env, planner);
        let (tree, palette) = (replay.tree(), &Palette::DARK);
        for slot in (0..tree.nodes().len()).filter(|&slot| tree.is_chance(slot)).take(12) {
            for (axes, is_close) in [(Axes::Principal, false), (Axes::Pair([1, 1]), false), (Axes::Principal, true)] {
                let look =
                    Look { rect: VIEWPORT, colour: &|_| palette.ink, picked: tree.children(slot).last(), palette };
                let whole = Diagram::new(tree, slot, axes);
                let drawing = if is_close { whole.closer(look.picked) } else { whole }.draw(look);
                assert_fits(&drawing, &format!("{planner} in {env}"));
                assert!(drawing.shapes.len() < 16_000, "{planner} in {env}: {} shapes", drawing.shapes.len());
            }
        }
    }
}

#[test]
fn every_child_has_a_cell_to_click_and_a_place_in_the_tree_however_many_there_are() {
    let replay = searched("mrp", "mcts:passes=60,coordinates=x0,x1");
    let (tree, slot) = (replay.tree(), plyscope_planners::chance::diagram::focus(replay.tree(), None, false).unwrap());
    let diagram = Diagram::new(tree, slot, Axes::Principal);
    let clicks = (0..300 * 200).map(|index| Point::new(f64::from(index % 300 * 2), f64::from(index / 300 * 2)));
    let clicked: BTreeSet<_> = clicks.filter_map(|at| diagram.child_at(VIEWPORT, at)).collect();
    assert!(clicked.len() > 5 && clicked == tree.children(slot).collect());

    let replay = searched("mrp", "mcts:passes=500");
    let (tree, layout) = (replay.tree(), Layout::new(replay.tree(), &Pruning::default()));
    assert!(layout.bounds().width() < 15.0);
    assert_eq!(clickable(&render(tree, &layout)).len(), tree.nodes().len());
}

#[test]
fn an_arena_stays_inside_its_picture_wherever_the_pods_go() {
    let mut scene = Scene::new(
        "pods:turns=30,runner=9000 4000 0 3000 -900,blocker=9800 4000 180".parse().unwrap(),
        vec!["blo:passes=40".parse().unwrap()],
    );
    scene.opponent = Some("random".parse().unwrap());
    let (mut session, _) = first_search(&scene);
    session.wait_for(u32::MAX);
    let (side, lockstep) = (&session.sides[0], session.lockstep());
    let mut model = ViewModel::new(side, world_view(&side.game).unwrap(), &Jobs::default());
    for cursor in std::iter::successors(Some(Cursor::START), |&cursor| lockstep.next(cursor, Unit::Pass)).step_by(7) {
        model.seek(side, cursor, &Pruning::default()).unwrap();
        model.glide(0.1);
        assert_fits(
            &model.world.draw(VIEWPORT, &model.shown(Overlays::default(), &Palette::DARK), &Palette::DARK),
            "the arena",
        );
    }
}

#[test]
fn every_table_is_drawn_within_its_pane_and_each_tried_entry_leads_to_its_node() {
    let wide =
        format!("matrix:payoff={}", (0..20).map(|row| format!("{row} 3 {}", 9 - row)).collect::<Vec<_>>().join(";"));
    for (env, planner) in [
        ("pods", "blo"),
        ("matrix", "dpuct"),
        ("matrix:noisy=true", "blo"),
        ("matrix:payoff=7", "blo"),
        (&wide, "blo"),
        ("go", "blo:passes=40"),
        ("trap", "dpuct"),
    ] {
        let (session, replay) = first_search(&Scene::new(env.parse().unwrap(), vec![planner.parse().unwrap()]));
        let (tree, game) = (replay.tree(), &session.sides[0].game);
        let (view, pane) = (world_view(game).unwrap(), Rect::new(0.0, 0.0, 300.0, 400.0));
        let board = Board::new(Narrator { tree, game }, &*view, 0, pane).unwrap();
        assert_fits(&board.draw(Some(1), &Palette::LIGHT), env);
        let clicks = (0..75 * 100).map(|index| Point::new(f64::from(index % 75 * 4), f64::from(index / 75 * 4)));
        let clicked: BTreeSet<_> = clicks.filter_map(|at| board.spot_at(at)?.child).collect();
        assert!(clicked == tree.children(0).collect() || clicked.len() >= 7 && [&wide, "go"].contains(&env), "{env}");
    }
}

#[test]
fn a_film_fits_any_room_and_shows_the_scenario_that_the_search_used() {
    for name in ["pommerman", "pods-fear"] {
        let (session, _) = first_search(&Scene::bundled(name).unwrap());
        let mut model =
            ViewModel::new(&session.sides[0], world_view(&session.sides[0].game).unwrap(), &Jobs::default());
        model.seek(&session.sides[0], Cursor::choice_of(0), &Pruning::default()).unwrap();
        let (tree, leaf) = (model.tree(), scenarios::focus(model.tree(), 0).unwrap());
        assert_eq!(tree.nodes()[tree.path_to(leaf)[1]].action, tree.chosen.unwrap().0.unwrap(), "{name}");
        let scenario_boards = model.world.scenario_boards(tree, leaf, None).unwrap();
        assert_eq!(scenario_boards.boards(), tree.tail(leaf).unwrap().len());
        assert!(name != "pommerman" || scenario_boards.summary().contains(&format!(" {} ", tree.q(leaf).unwrap())));
        for room in [VIEWPORT, Rect::new(0.0, 0.0, 220.0, 400.0)] {
            let film = scenarios::ScenarioStrip::new(&*scenario_boards, room);
            assert_eq!(film.bounds().union(room.inflate(0.01, 0.01)), room.inflate(0.01, 0.01), "{name}");
            (0..scenario_boards.boards()).for_each(|board| assert_fits(&film.draw(board, &Palette::DARK), name));
        }
    }
}

/// The first side's tree as a figure has it, when the first move is chosen.
fn labelled(side: &plyscope_store::Side, model: &ViewModel, viewport: Rect, is_icicle: bool) -> Drawing {
    let subject = plyscope_draw::Subject { index: 0, side, model };
    let picture = Picture {
        tint: None,
        tree: model.tree(),
        layout: &model.layout,
        camera: Camera::fitting_tree(model.tree(), model.layout.bounds(), viewport),
        viewport,
        scale: Layout::value_scale([&model.layout].into_iter()),
        palette: &Palette::DARK,
        selected: None,
        hovered: None,
        lit: &[],
        label: &|slot| model.label(slot),
        caption: &|slot| subject.node_label(slot),
    };
    if is_icicle { picture.render_icicle(model.pruning()) } else { picture.render() }.drawing
}

#[test]
fn no_label_overlaps_or_is_clipped_and_the_move_chosen_has_one() {
    for (name, _) in BUNDLED_SCENES.iter().filter(|(name, _)| !name.starts_with("football")) {
        let (session, _) = first_search(&Scene::bundled(name).unwrap());
        for side in &session.sides {
            let mut model = ViewModel::new(side, world_view(&side.game).unwrap(), &Jobs::default());
            model.seek(side, Cursor::choice_of(0), &Pruning::default()).unwrap();
            let subject = plyscope_draw::Subject { index: 0, side, model: &model };
            let best = model.tree().nodes().first().and_then(|_| model.tree().best_child(0));
            for (size, is_icicle) in
                [(489.0, 205.0), (1200.0, 700.0)].into_iter().flat_map(|size| [(size, false), (size, true)])
            {
                let viewport = Rect::from_origin_size((10.0, 20.0), size);
                let shapes = labelled(side, &model, viewport, is_icicle).shapes;
                let texts: Vec<_> = shapes.iter().filter_map(|shape| Some((text_bounds(shape)?, shape))).collect();
                for (index, (bounds, text)) in texts.iter().enumerate() {
                    assert!(viewport.contains_rect(*bounds), "{name}: {text:?} is clipped");
                    let other = texts[..index].iter().find(|(other, _)| other.intersect(*bounds).area() > 0.0);
                    assert!(other.is_none(), "{name}: {text:?} overlaps {other:?}");
                }
                if let Some(numbers) = best.filter(|_| !is_icicle).map(|best| subject.node_label(best).numbers) {
                    assert!(
                        shapes.iter().any(|shape| matches!(shape, Shape::Text(text, ..) if *text == numbers)),
                        "{name}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_node_is_found_by_its_path_or_its_move() {
    let (session, _) = first_search(&Scene::bundled("mcts-vs-sts").unwrap());
    let side = &session.sides[0];
    let mut model = ViewModel::new(side, world_view(&side.game).unwrap(), &Jobs::default());
    model.seek(side, Cursor::choice_of(0), &Pruning::default()).unwrap();
    let subject = plyscope_draw::Subject { index: 0, side, model: &model };
    let line = &model.tree().best_line()[1..4];
    let path: Vec<_> = line.iter().map(|&slot| subject.short_name(slot)).collect();
    assert_eq!(subject.find(&path.join(", "), 0), Some(line[2]));
    let first = subject.find("LEFT", 0).unwrap();
    let second = subject.find("left", first).unwrap();
    assert!(first < second && [first, second].map(|slot| subject.short_name(slot)) == ["left"; 2]);
    assert_eq!(subject.find("sideways", 0), None);
}
