//! The fields that the protocol allows in answers. Any other is probably a typo, so the user is warned.

use plyscope_system::notices;
use serde_json::Value as Json;

use crate::program::quoted;

const ANSWER: &[&str] = &["id", "error"];
const HELLO: &[&str] = &[
    "protocol",
    "name",
    "players",
    "simultaneous",
    "chance",
    "puzzle",
    "actions",
    "names",
    "max_moves",
    "rewards",
    "returns",
    "observation",
    "lazy_observations",
    "why_no_observation",
];
const STATE: &[&str] = &[
    "state",
    "reward",
    "done",
    "solved",
    "player",
    "actions",
    "names",
    "key",
    "outcome",
    "chance",
    "value",
    "picture",
    "image",
    "observation",
];

/// Warns of each field in the answer of `program` to `call` that the protocol does not have.
pub(super) fn warn_of_unknown(program: &str, call: &str, answer: &Json) {
    let check = |object: &Json, known: &[&str]| {
        let fields = object.as_object().into_iter().flat_map(|object| object.keys());
        for field in fields.filter(|field| !known.contains(&field.as_str()) && !ANSWER.contains(&field.as_str())) {
            let distance = |name: &&&str| strsim::damerau_levenshtein(name, &field.to_lowercase());
            let nearest = known.iter().min_by_key(distance).filter(|name| distance(name) <= 2);
            let hint = nearest.map(|name| format!(". Did you mean `{name}`?")).unwrap_or_default();
            let field = quoted(field.as_bytes());
            notices::warn(format!("{program} answers with `{field}`, which is no field of the protocol{hint}"));
        }
    };
    match call {
        "hello" => check(answer, HELLO),
        "step" => {
            check(answer, &["states"]);
            answer["states"].as_array().into_iter().flatten().for_each(|state| check(state, STATE));
        }
        _ => check(answer, STATE),
    }
}
