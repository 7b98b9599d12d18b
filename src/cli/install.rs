//! `plyscope completions` and `plyscope desktop`, which fit the program into a system.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use clap::CommandFactory;
use plyscope_system::files::Output;

use super::{Cli, Failure, output};

/// Print completions for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope completions bash
  plyscope completions zsh

Have your shell read that as it starts, as with `source <(plyscope completions bash)` in ~/.bashrc.")]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<(), Failure> {
        // The generator panics if its writer fails, as a closed pipe does.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "plyscope", &mut script);
        output::print(&String::from_utf8_lossy(&script))
    }
}

/// Put this program into the desktop's menu, with its icon
#[derive(clap::Args)]
pub struct Desktop {
    /// The folder that has `applications` and `icons` [default: ~/.local/share]
    #[arg(long, value_name = "DIR")]
    into: Option<PathBuf>,
}

impl Desktop {
    pub fn run(self) -> Result<(), Failure> {
        let named = env::var_os("XDG_DATA_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let folder = self.into.or(named).or_else(|| Some(env::home_dir()?.join(".local/share")));
        let folder = folder.ok_or(Failure::Usage("you have no home folder, so name one with --into".into()))?;
        let entry = format!(
            "[Desktop Entry]\nType=Application\nName=plyscope\nComment={}\nExec={} %f\nIcon=plyscope\n\
             Categories=Development;Debugger;\nStartupWMClass=plyscope\n",
            env!("CARGO_PKG_DESCRIPTION"),
            quoted(&env::current_exe()?)
        );
        for (place, name, text) in [
            ("applications", "plyscope.desktop", entry),
            ("icons/hicolor/scalable/apps", "plyscope.svg", crate::icon::svg()),
        ] {
            let place = folder.join(place);
            fs::create_dir_all(&place).map_err(|error| Failure::Failed(format!("{}: {error}", place.display())))?;
            Output::create(&place.join(name), &[])?.finish(text.as_bytes())?;
            output::print(&format!("Wrote {}", place.join(name).display()))?;
        }
        Ok(())
    }
}

/// An entry's `Exec` is unescaped twice: as a string, and then as an argument.
fn quoted(program: &Path) -> String {
    let escaped = |letter: char| match letter {
        '\\' => r"\\\\".into(),
        '"' | '`' | '$' => format!(r"\\{letter}"),
        '%' => "%%".into(),
        '\n' => r"\n".into(),
        _ => letter.to_string(),
    };
    format!("\"{}\"", program.to_string_lossy().chars().map(escaped).collect::<String>())
}
