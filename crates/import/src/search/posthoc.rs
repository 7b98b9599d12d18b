//! Posthoc's search traces as lines of nodes. Only their events are read: views, which may hold code, are left alone.

use std::{
    collections::{HashMap, HashSet},
    fmt,
    path::Path,
};

use plyscope_bridge::plain;
use plyscope_core::{Error, text};
use plyscope_system::{files, notices};
use serde::{
    Deserialize, Deserializer,
    de::{MapAccess, SeqAccess, Visitor},
};
use serde_json::{Map, Value as Json, json};
use serde_saphyr::options::{DuplicateKeyPolicy, NonFiniteFloatPolicy};

/// The id of the root above several sources.
const ABOVE_ALL: &str = "all sources";

const MILLIONS_OF_VALUES: usize = 10;
const MAX_LEVELS: usize = 256;
/// The parser of YAML recurses once for each level.
const STACK_BYTES: usize = 64 << 20;

#[derive(Deserialize)]
struct Trace {
    #[serde(alias = "eventList")]
    events: Vec<Value>,
}

type Numbered = (u64, Result<Json, String>);

pub(crate) fn read(path: &Path) -> Result<Vec<Numbered>, Error> {
    let failure = |cause| Error::Input(format!("{}: {cause}", path.display()));
    let text = text::decode_document(&files::read(path)?);
    text::check_values(text.as_bytes(), MILLIONS_OF_VALUES).map_err(failure)?;
    let parser = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || parse(&text));
    let parser = parser.map_err(|error| failure(format!("cannot start a thread: {error}")))?;
    let trace = parser.join().map_err(|_| failure(super::CRASHED.into()))?.map_err(failure)?;
    let (lines, left_out) = lines(trace.events.into_iter().map(|event| event.0));
    if let Some(first) = left_out.first() {
        let others = if left_out.len() > 1 { format!(" and {} more", left_out.len() - 1) } else { String::new() };
        let file = path.display();
        notices::note(format!("{file}: the search never reaches `{first}`{others}, so the tree lacks that"));
    }
    Ok(lines)
}

fn parse(text: &str) -> Result<Trace, String> {
    // No file has more nodes or events than bytes, unless aliases blow it up.
    let nodes = text.len() + 100;
    let bytes = 2 * text.len() + 100;
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_nodes: nodes, max_events: bytes, max_total_scalar_bytes: bytes, max_depth: MAX_LEVELS,
        },
        duplicate_keys: DuplicateKeyPolicy::LastWins,
        strict_booleans: true,
        non_finite_float_policy: NonFiniteFloatPolicy::AsString,
        with_snippet: false,
    };
    let trace = serde_json::from_str(text).or_else(|_| serde_saphyr::from_str_with_options(text, options));
    trace.map_err(|error| match (error.to_string(), error.location()) {
        (cause, Some(place)) if ["depth", "recursion"].iter().any(|word| cause.to_lowercase().contains(word)) => {
            format!("line {}: it is nested deeper than the recursion limit of {MAX_LEVELS} levels", place.line())
        }
        (cause, _) => format!("this is no search trace of Posthoc's: {cause}"),
    })
}

/// A value as JavaScript reads it, in which a number of any size is fine.
struct Value(Json);

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(ValueVisitor).map(Self)
    }
}

struct ValueVisitor;

macro_rules! visit_scalars {
    ($($method:ident($kind:ty) $(as $cast:ty)?),*) => {
        $(fn $method<E>(self, value: $kind) -> Result<Json, E> {
            Ok(json!(value $(as $cast)?))
        })*
    };
}

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit_scalars!(
        visit_bool(bool),
        visit_str(&str),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_i128(i128) as f64,
        visit_u128(u128) as f64
    );

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_none<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element::<Value>().transpose()).map(|item| Ok(item?.0)).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Json, A::Error> {
        let entries = std::iter::from_fn(|| fields.next_entry::<String, Value>().transpose());
        entries.map(|entry| entry.map(|(key, value)| (key, value.0))).collect()
    }
}

/// An event that first names a node, or gives it another parent.
struct Placement {
    number: u64,
    id: String,
    parent: Option<String>,
    fields: Map<String, Json>,
}

/// What the events so far say of a node.
#[derive(Default)]
struct Node {
    parent: Option<String>,
    has_children: bool,
    /// The index of its latest placement.
    last: usize,
}

/// The events that change the tree, and each node as they leave it. A parent that would close a cycle changes nothing.
fn placements(events: Vec<Placement>) -> (Vec<Placement>, HashMap<String, Node>) {
    let ids: HashSet<_> = events.iter().map(|event| event.id.clone()).collect();
    // Planners write -1 for no parent, which an unsigned type makes a huge number.
    let is_none = |id: &String| id.parse().is_ok_and(|number: f64| number == -1.0 || number >= u32::MAX.into());
    let (mut placements, mut nodes) = (Vec::new(), HashMap::<String, Node>::new());
    for mut event in events {
        event.parent.take_if(|parent| *parent == event.id || !ids.contains(parent) && is_none(parent));
        if let Some(known) = nodes.get(&event.id) {
            let mut ancestors = std::iter::successors(event.parent.as_ref(), |id| nodes.get(*id)?.parent.as_ref());
            let is_same = event.parent.is_none() || known.parent == event.parent;
            if is_same || known.has_children && ancestors.any(|id| *id == event.id) {
                continue;
            }
        }
        if let Some(parent) = &event.parent {
            let node = nodes.entry(parent.clone()).or_insert_with(|| {
                let id = parent.clone();
                placements.push(Placement { number: event.number, id, parent: None, fields: Map::new() });
                Node { last: placements.len() - 1, ..Node::default() }
            });
            node.has_children = true;
        }
        let node = nodes.entry(event.id.clone()).or_default();
        (node.parent, node.last) = (event.parent.clone(), placements.len());
        placements.push(event);
    }
    (placements, nodes)
}

/// The lines of the tree, and the ids that have no place in it.
///
/// As in Posthoc, a node's last parent counts, and its children hang there. Under an earlier one it is a transposition.
fn lines(events: impl Iterator<Item = Json>) -> (Vec<Numbered>, Vec<String>) {
    let mut lines = Vec::new();
    let mut named = Vec::new();
    for (number, event) in (1..).zip(events) {
        let Json::Object(mut fields) = event else {
            lines.push((number, Err("an event must be a mapping".to_owned())));
            continue;
        };
        // The first format keeps coordinates apart.
        if let Some(Json::Object(variables)) = fields.shift_remove("variables") {
            fields.extend(variables);
        }
        let mut take = |key| fields.shift_remove(key).filter(|id| !id.is_null()).as_ref().map(plain);
        if let (Some(id), parent) = (take("id"), take("pId")) {
            named.push(Placement { number, id, parent, fields });
        }
    }
    let (placements, nodes) = placements(named);
    let has_edges = nodes.values().any(|node| node.has_children);
    let (mut waiting, mut placed, mut left_out) = (HashMap::<_, Vec<_>>::new(), HashSet::new(), Vec::new());
    for (index, placement) in placements.into_iter().enumerate() {
        let known = &nodes[&placement.id];
        let is_destination = placement.fields.get("type").is_some_and(|kind| kind == "destination" || kind == "goal");
        match &placement.parent {
            // A destination is named before the search reaches it.
            None if known.parent.is_some() => continue,
            None if has_edges && !known.has_children && is_destination => {
                left_out.push(placement.id);
                continue;
            }
            Some(parent) if !placed.contains(parent) => {
                waiting.entry(parent.clone()).or_default().push((index, placement));
                continue;
            }
            _ => {}
        }
        let mut ready = std::collections::VecDeque::from([(index, placement)]);
        while let Some((index, Placement { number, id, parent, fields })) = ready.pop_front() {
            let Node { last, parent: last_parent, .. } = &nodes[&id];
            if index == *last || parent != *last_parent && !placed.contains(&id) {
                lines.push((number, Ok(node(&id, parent.as_deref(), fields))));
            }
            if index == *last {
                ready.extend(waiting.remove(&id).unwrap_or_default());
                placed.insert(id);
            }
        }
    }
    let is_root = |line: &Json| line["parent"].is_null();
    if lines.iter().flat_map(|(_, line)| line).filter(|line| is_root(line)).count() > 1 {
        let roots = lines.iter_mut().flat_map(|(_, line)| line).filter(|line| is_root(line));
        roots.for_each(|root| root["parent"] = ABOVE_ALL.into());
        lines.insert(0, (0, Ok(json!({ "id": ABOVE_ALL }))));
    }
    (lines, left_out)
}

/// A lower cost is a higher value.
fn node(id: &str, parent: Option<&str>, fields: Map<String, Json>) -> Json {
    let cost = ["f", "g"].iter().find_map(|key| fields.get(*key)?.as_f64());
    let state: Map<_, _> = [("id".to_owned(), id.into())].into_iter().chain(fields).collect();
    json!({ "id": id, "parent": parent, "value": cost.map(|cost| 0.0 - cost), "state": state })
}
