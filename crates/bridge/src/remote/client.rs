//! Posts JSON to an agent.

use std::time::Duration;

use serde_json::Value as Json;

use super::{Address, greetings};

const LARGEST_REPLY: u64 = 64 << 10;

pub(super) struct Client(ureq::Agent);

impl Client {
    pub(super) fn new() -> Self {
        // The game goes to the address given and nowhere else.
        Self(ureq::Agent::config_builder().proxy(None).max_redirects(0).max_idle_connections(0).build().into())
    }

    pub(super) fn post(&self, address: &Address, route: &str, body: &Json, wait: Duration) -> Result<Vec<u8>, String> {
        let request = self.0.post(format!("{address}/{route}")).content_type("application/json");
        let reply = request.config().timeout_global(Some(wait)).build().send(body.to_string());
        reply.and_then(|reply| reply.into_body().into_with_config().limit(LARGEST_REPLY).read_to_vec()).map_err(
            |error| match error {
                ureq::Error::Timeout(_) => format!("gave no answer in {} ms", wait.as_millis()),
                ureq::Error::StatusCode(status) => format!("answered /{route} with status {status}"),
                ureq::Error::Io(error) => {
                    if error.kind() == std::io::ErrorKind::ConnectionRefused {
                        // Whatever listens there next is another process, which has not heard its id.
                        greetings().remove(address);
                    }
                    format!("cannot be reached: {}", error.kind())
                }
                error => format!("cannot be used: {error}"),
            },
        )
    }
}
