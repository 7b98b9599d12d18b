//! plyscope, a visual debugger for planners.

mod cli;
mod icon;
#[cfg(feature = "window")]
mod window;

fn main() -> std::process::ExitCode {
    cli::main()
}
