//! plyscope, a visual debugger for planners.

mod cli;
mod icon;
#[cfg(feature = "window")]
mod window;

fn main() -> std::process::ExitCode {
    start_logging();
    cli::main()
}

/// Logs errors to standard error, or what `PLYSCOPE_LOG` asks for, such as `plyscope=debug`.
fn start_logging() {
    let filter = tracing_subscriber::EnvFilter::builder()
        .with_default_directive(tracing::Level::ERROR.into())
        .with_env_var("PLYSCOPE_LOG")
        .from_env_lossy();
    tracing_subscriber::fmt().with_env_filter(filter).with_ansi(false).with_writer(std::io::stderr).init();
}
