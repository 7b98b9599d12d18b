//! Pommerman's official protocol over HTTP, in which the agent is the server and the game its client.

mod address;
mod client;
mod http;
mod server;

pub use address::{Address, planner_at};
pub(crate) use client::{RemoteParams, take_turns};
pub use server::Server;
