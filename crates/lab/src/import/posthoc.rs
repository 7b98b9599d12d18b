//! Posthoc's search traces as lines of nodes. Only their events are read: views, which may hold code, are left alone.

use std::{collections::HashMap, path::Path};

use plyscope_envs::text;
use serde::Deserialize;
use serde_json::{Map, Value as Json, json};
use serde_saphyr::options::{DuplicateKeyPolicy, NonFiniteFloatPolicy};

use crate::{Error, files, foreign::plain};

/// The id of the root above several sources.
const ABOVE_ALL: &str = "all sources";

const MILLIONS_OF_VALUES: usize = 10;

#[derive(Deserialize)]
struct Trace {
    #[serde(alias = "eventList")]
    events: Vec<Json>,
}

type Numbered = (u64, Result<Json, String>);

pub(crate) fn read(path: &Path) -> Result<Vec<Numbered>, Error> {
    let text = text::decode(&files::read(path)?);
    text::check_values(text.as_bytes(), MILLIONS_OF_VALUES)
        .map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
    // No file has more nodes or events than bytes, unless aliases blow it up.
    let (nodes, bytes) = (text.len() + 100, 2 * text.len() + 100);
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! { max_nodes: nodes, max_events: bytes, max_total_scalar_bytes: bytes },
        duplicate_keys: DuplicateKeyPolicy::LastWins,
        strict_booleans: true,
        non_finite_float_policy: NonFiniteFloatPolicy::AsString,
        with_snippet: false,
    };
    let trace = serde_json::from_str::<Trace>(&text).or_else(|_| serde_saphyr::from_str_with_options(&text, options));
    let failure = |cause| Error::Input(format!("{}: this is no search trace of Posthoc's: {cause}", path.display()));
    Ok(lines(trace.map_err(failure)?.events))
}

/// A node takes its place with its first event. Another parent later on makes a transposition.
fn lines(events: Vec<Json>) -> Vec<Numbered> {
    let (mut parents, mut nodes) = (HashMap::<String, Option<String>>::new(), Vec::new());
    for (number, event) in (1..).zip(events) {
        let Json::Object(mut fields) = event else {
            nodes.push((number, Err("an event must be a mapping".to_owned())));
            continue;
        };
        // The first format keeps coordinates apart.
        if let Some(Json::Object(variables)) = fields.shift_remove("variables") {
            fields.extend(variables);
        }
        let mut take = |key| fields.shift_remove(key).filter(|id| !id.is_null()).as_ref().map(plain);
        let (Some(id), parent) = (take("id"), take("pId")) else { continue };
        let parent = parent.filter(|parent| *parent != id);
        if let Some(source) = parent.as_ref().filter(|&parent| !parents.contains_key(parent)) {
            parents.insert(source.clone(), None);
            nodes.push((number, Ok(node(source, None, Map::new()))));
        }
        if parents.get(&id).is_none_or(|known| parent.is_some() && *known != parent) {
            nodes.push((number, Ok(node(&id, parent.as_deref(), fields))));
            parents.insert(id, parent);
        }
    }
    let is_root = |line: &Json| line["parent"].is_null();
    if nodes.iter().flat_map(|(_, line)| line).filter(|line| is_root(line)).count() > 1 {
        let roots = nodes.iter_mut().flat_map(|(_, line)| line).filter(|line| is_root(line));
        roots.for_each(|root| root["parent"] = ABOVE_ALL.into());
        nodes.insert(0, (0, Ok(json!({ "id": ABOVE_ALL }))));
    }
    nodes
}

/// A lower cost is a higher value.
fn node(id: &str, parent: Option<&str>, fields: Map<String, Json>) -> Json {
    let cost = ["f", "g"].iter().find_map(|key| fields.get(*key)?.as_f64());
    let state: Map<_, _> = [("id".to_owned(), id.into())].into_iter().chain(fields).collect();
    json!({ "id": id, "parent": parent, "value": cost.map(|cost| 0.0 - cost), "state": state })
}
