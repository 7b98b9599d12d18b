//! A number that can be part of a state.

use std::hash::{Hash, Hasher};

use plyscope_core::WorldError;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// An `f64` that equals another only if all their bits do, so that states can be keys of a table.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Real(pub f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_bits().hash(hasher);
    }
}

/// Reads the field `name` of a JSON state as a number within `±most`.
pub(crate) fn number(state: &Json, name: &str, most: f64) -> Result<Real, WorldError> {
    let number = state.get(name).and_then(Json::as_f64).filter(|number| number.abs() <= most);
    number.map(Real).ok_or_else(|| WorldError(format!("a state needs `{name}`, a number from -{most} to {most}")))
}

/// Reads the field `name` of a JSON state as a count, which defaults to 0.
pub(crate) fn count(state: &Json, name: &str, most: u32) -> Result<u32, WorldError> {
    let count = state.get(name).map_or(Some(0), Json::as_u64).filter(|&count| count <= most.into());
    count
        .map(|count| count as u32)
        .ok_or_else(|| WorldError(format!("`{name}` must be a whole number from 0 to {most}")))
}
