//! plyscope, a visual debugger for planners.

mod cli;
#[cfg(feature = "window")]
mod window;

fn main() -> std::process::ExitCode {
    cli::main()
}
