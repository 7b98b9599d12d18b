//! A state of another program's world.

use std::{
    hash::{Hash, Hasher},
    sync::{Arc, OnceLock},
};

use plyscope_core::{Action, Turn};
use serde::{Deserialize, Serialize};

use crate::{Picture, link::Handle};

/// What is known here of a state that another program keeps. Its encoding is enough to show it, and not to play on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Position(pub(super) Arc<Facts>);

/// Recordings hold the fields that are not skipped, so those never change.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Facts {
    /// It tells states apart.
    pub key: u64,
    pub turn: Turn,
    pub solved: bool,
    /// The legal actions, unless all are.
    pub legal: Option<Vec<Action>>,
    /// Their names, if they depend on the state.
    pub names: Vec<String>,
    /// The name of the action that led here, unless the world's names tell it.
    pub via: String,
    pub picture: Picture,
    #[serde(skip)]
    pub value: f64,
    /// The numbers of its observation that are not 0, once that has been asked for.
    #[serde(skip)]
    pub observation: OnceLock<Vec<(u32, f32)>>,
    #[serde(skip)]
    pub handle: Option<Handle>,
}

impl Facts {
    pub(super) fn new(key: u64, turn: Turn, picture: Picture) -> Self {
        let (names, via, observation) = Default::default();
        Self { key, turn, solved: false, legal: None, names, via, picture, value: 0.0, observation, handle: None }
    }
}

impl Position {
    /// A state that can only be shown.
    pub fn shown(key: u64, picture: Picture, via: &str) -> Self {
        Self(Arc::new(Facts { via: via.into(), legal: Some(Vec::new()), ..Facts::new(key, Turn::Player(0), picture) }))
    }

    /// Tells it from other states with the same picture.
    pub(super) fn key(&self) -> String {
        format!("{:016x}", self.0.key)
    }

    /// How its program shows it.
    pub fn picture(&self) -> &Picture {
        &self.0.picture
    }

    /// The name of the action that led to it, if only it can tell.
    pub fn via(&self) -> &str {
        &self.0.via
    }

    pub(super) fn name_of(&self, action: Action) -> Option<&String> {
        self.0.names.get(self.0.legal.as_ref()?.iter().position(|&legal| legal == action)?)
    }
}

impl PartialEq for Position {
    fn eq(&self, other: &Self) -> bool {
        self.0.key == other.0.key
    }
}

impl Eq for Position {}

impl Hash for Position {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.key.hash(hasher);
    }
}

/// A key that is the same in every release and on every machine.
pub fn key_of(parts: &[&[u8]]) -> u64 {
    use sha2::{Digest, Sha256};
    let digest = parts.iter().fold(Sha256::new(), |all, part| all.chain_update(part).chain_update([0xff])).finalize();
    digest.first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
}
