//! The debugger's answers, on searches whose answers are known.
#![cfg(test)]

mod blame;
mod checks;
mod stops;
mod textbook;
mod what_if;
mod why;

use std::sync::Arc;

use plyscope_core::{Event, Tree};
use plyscope_run::{Scene, Session, Waker, WorldFactory};
use plyscope_store::{Replay, Side};
use serde_json::{Value as Json, json};
use tempfile::NamedTempFile;

fn scene(env: &str, planners: &[&str]) -> Scene {
    Scene::new(env.parse().unwrap(), planners.iter().map(|planner| planner.parse().unwrap()).collect())
}

/// The sides once move `ply` is played.
fn played_to(scene: &Scene, ply: u32) -> Vec<Side> {
    let waker: Waker = Arc::new(|| {});
    let mut session = Session::start(scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
    session.wait_for(ply);
    session.sides.clone()
}

fn played(scene: &Scene) -> Vec<Side> {
    played_to(scene, u32::MAX)
}

/// A state of a graph: its estimate, and each move's name, target and reward. One with no move is an end.
fn state(value: f64, edges: &[(&str, usize, f64)]) -> Json {
    let edges: Vec<_> =
        edges.iter().map(|(name, to, reward)| json!({ "name": name, "to": to, "reward": reward })).collect();
    json!({ "value": value, "terminal": edges.is_empty(), "edges": edges })
}

/// A file with a graph, and the world that reads it.
fn graph(states: &[Json]) -> (NamedTempFile, String) {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, json!({ "states": states }).to_string()).unwrap();
    let env = format!("graph:max_moves=12,file={}", file.path().display());
    (file, env)
}

fn on_graph(states: &[Json], planner: &str) -> Side {
    played(&scene(&graph(states).1, &[planner])).remove(0)
}

fn events(side: &Side) -> Vec<Event> {
    let mut events = Vec::new();
    let keep = |event: &Event| {
        events.push(event.clone());
        Ok::<_, plyscope_core::Error>(())
    };
    side.trace.for_each_event(keep).unwrap();
    events
}

fn tree_at(side: &Side, position: usize) -> Tree {
    let mut replay = Replay::default();
    replay.seek(&side.trace, position).unwrap();
    replay.tree().clone()
}
