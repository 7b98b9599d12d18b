//! `plyscope serve`

use plyscope_run::serve::Server;
use serde_json::json;

use super::{Failure, output};

/// Offer a planner as a Pommerman agent over HTTP, for the official environment to call
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope serve
  plyscope serve --planner hakozaki:time_ms=80 --port 10081

It runs until it is interrupted. `plyscope eval --env pommerman --planner simple --opponent 127.0.0.1:10080` plays it.")]
pub struct Serve {
    /// The planner
    #[arg(long, value_name = "SPEC", default_value = "dypm")]
    planner: String,
    /// The address to listen on. 0.0.0.0 lets other machines in, and there is no password
    #[arg(long, value_name = "HOST", default_value = "127.0.0.1")]
    host: String,
    /// The port, or 0 for any that is free
    #[arg(long, value_name = "N", default_value_t = 10080)]
    port: u16,
    /// The seed of the planner's draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the address as JSON
    #[arg(long)]
    json: bool,
}

impl Serve {
    pub fn run(self) -> Result<(), Failure> {
        let server = Server::bind(self.planner.parse()?, self.seed, &self.host, self.port)?;
        let address = server.address().map(|address| format!("http://{address}")).unwrap_or_default();
        if self.json {
            output::print_json(&json!({ "planner": server.label(), "address": address }))?;
        } else {
            output::print(&format!("{} plays at {address}. Ctrl+C stops it.", server.label()))?;
        }
        server.serve(&|warning| output::warn(warning));
        Ok(())
    }
}
