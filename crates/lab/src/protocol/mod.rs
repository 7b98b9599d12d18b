//! Pommerman's official protocol over HTTP, in which the agent is the server and the game its client.

mod client;
mod http;
mod server;

pub use client::planner_at;
pub(crate) use client::{RemoteParams, take_turns};
pub use server::Server;
