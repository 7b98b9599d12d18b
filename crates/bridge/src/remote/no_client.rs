//! Takes the place of the HTTP client in `plyscope-engine`, which has no world that agents could play.

use std::time::Duration;

use serde_json::Value as Json;

use super::Address;

pub(super) struct Client;

impl Client {
    pub(super) fn new() -> Self {
        Self
    }

    pub(super) fn post(&self, _: &Address, _route: &str, _body: &Json, _wait: Duration) -> Result<Vec<u8>, String> {
        Err("cannot be called, since this program has no HTTP client".into())
    }
}
