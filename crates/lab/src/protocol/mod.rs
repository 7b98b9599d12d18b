//! Pommerman's official protocol over HTTP, in which the agent is the server and the game its client.

mod client;
mod http;
mod server;

pub(crate) use client::take_turns;
pub use client::{RemoteParams, planner_at};
pub use server::Server;
