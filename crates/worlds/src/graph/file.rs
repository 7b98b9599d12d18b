//! The JSON form of an MDP.

use plyscope_core::{WorldError, text};
use serde::{Deserialize, Deserializer, Serialize, de};

/// The largest reward or value. Sums of larger ones would overflow.
const LARGEST: f64 = 1e12;
const MILLIONS_OF_VALUES: usize = 5;

/// A deterministic MDP with an estimate of each state's value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mdp {
    /// What it is called.
    #[serde(default)]
    pub(crate) name: Option<String>,
    /// The index of the first state.
    #[serde(default, deserialize_with = "index")]
    pub start: u32,
    /// The states.
    pub states: Vec<Vertex>,
}

/// One state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Vertex {
    /// Its label in pictures.
    pub name: Option<String>,
    /// The estimate of its value. A terminal state's is ignored.
    pub value: f64,
    /// The standard deviation of a normal error that is added to `value` once in each episode.
    pub(crate) noise: f64,
    /// Whether the episode ends here.
    pub terminal: bool,
    /// Whether ending here counts as solved.
    pub goal: bool,
    /// Where to draw it, with y downwards. This is used only if every state has it.
    pub at: Option<[f64; 2]>,
    /// Its actions, in order.
    pub edges: Vec<Edge>,
}

/// One action.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edge {
    /// The index of the state that it leads to.
    #[serde(deserialize_with = "index")]
    pub to: u32,
    /// Its reward.
    #[serde(default)]
    pub reward: f64,
    /// What it is called.
    #[serde(default)]
    pub(crate) name: Option<String>,
}

/// A state's index. Programs that keep all numbers as floats write `3.0`.
fn index<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    let number = f64::deserialize(input)?;
    let is_index = f64::from(number as u32) == number;
    is_index.then_some(number as u32).ok_or_else(|| de::Error::custom(format!("{number} is not the index of a state")))
}

impl Mdp {
    pub(super) fn read(bytes: &[u8]) -> Result<Self, WorldError> {
        let text = text::decode_document(bytes);
        if text.trim().is_empty() {
            return Err(WorldError("the file is empty".into()));
        }
        text::check_values(text.as_bytes(), MILLIONS_OF_VALUES).map_err(WorldError)?;
        serde_json::from_str::<Self>(&text::with_lower_keys(&text))
            .map_err(|error| WorldError(error.to_string()))?
            .checked()
    }

    pub(super) fn checked(mut self) -> Result<Self, WorldError> {
        let count = self.states.len();
        if self.start as usize >= count {
            return Err(WorldError(format!("`start` is {}, but there are {count} states", self.start)));
        }
        for (index, vertex) in self.states.iter_mut().enumerate() {
            vertex.terminal |= vertex.goal;
            vertex.check(count).map_err(|cause| WorldError(format!("state {index}: {cause}")))?;
        }
        Ok(self)
    }
}

impl Vertex {
    fn check(&self, states: usize) -> Result<(), String> {
        if self.terminal && !self.edges.is_empty() {
            return Err("it is terminal, so it can have no edges".into());
        }
        if self.noise < 0.0 {
            return Err(format!("`noise` is {}, and cannot be negative", self.noise));
        }
        let rewards = self.edges.iter().map(|edge| edge.reward);
        let mut numbers = rewards.chain([self.value, self.noise]).chain(self.at.into_iter().flatten());
        if let Some(number) = numbers.find(|number| number.abs() > LARGEST) {
            return Err(format!("{number:e} is beyond the limit of ±{LARGEST:e}"));
        }
        let mut names = std::collections::HashSet::new();
        for (action, edge) in self.edges.iter().enumerate() {
            if edge.to as usize >= states {
                return Err(format!("edge {action} leads to state {}, but there are {states} states", edge.to));
            }
            if let Some(name) = edge.name.as_ref().filter(|&name| !names.insert(name)) {
                return Err(format!("two edges are called `{name}`"));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_name_their_place() {
        for (json, cause) in [
            (r#"{"states": []}"#, "`start` is 0, but there are 0 states"),
            (r#"{"states": [{}, {"edges": [{"to": 2}]}]}"#, "state 1: edge 0 leads to state 2"),
            (r#"{"states": [{"goal": true, "edges": [{"to": 0}]}]}"#, "state 0: it is terminal"),
            (r#"{"states": [{"value": 1e300}]}"#, "beyond the limit"),
            ("{\"states\": [\n{\"valeu\": 1}]}", "line 2"),
        ] {
            let error = Mdp::read(json.as_bytes()).unwrap_err().0;
            assert!(error.contains(cause), "{json}: {error}");
        }
    }
}
