//! No program starts until the user has seen its command and agreed. An agreement lasts until plyscope ends.

use std::{
    env, fmt,
    io::{self, IsTerminal, Write},
    process::Command,
    sync::{Mutex, MutexGuard, PoisonError},
};

use plyscope_envs::{World, WorldError};
use plyscope_search::params::{Params, Spec};

use super::{Bridge, bridge::BridgeParams};
use crate::catalog::WorldKind;

/// Holds commands that are agreed to, one on each line. A tab and a folder after one bind it to that folder.
const VARIABLE: &str = "PLYSCOPE_ALLOW";

struct Agreements {
    launches: Vec<Launch>,
    asks: bool,
}

fn agreements() -> MutexGuard<'static, Agreements> {
    static AGREEMENTS: Mutex<Agreements> = Mutex::new(Agreements { launches: Vec::new(), asks: false });
    AGREEMENTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A program that a world would start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Launch {
    pub(super) command: String,
    pub(super) folder: String,
}

/// With every letter that cannot be seen, or that changes the order of others, spelled out.
fn visible(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_graphic() || letter == ' ' || letter.is_alphanumeric();
    text.chars()
        .map(|letter| if is_plain(letter) { letter.into() } else { letter.escape_default().to_string() })
        .collect()
}

impl fmt::Display for Launch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.command())?;
        self.folder().map_or(Ok(()), |folder| write!(f, " in {folder}"))
    }
}

impl Launch {
    fn of(env: &Spec) -> Option<Self> {
        let launch = BridgeParams::from_spec(env).ok().filter(|_| is_bridge(env))?.launch();
        (!launch.command.is_empty()).then_some(launch)
    }

    /// The program that opening the world `env` would start, if the user has not yet agreed to it.
    pub fn pending(env: &Spec) -> Option<Self> {
        Self::of(env).filter(|launch| !launch.is_among(&agreements()))
    }

    /// Its command, fit to be shown.
    pub fn command(&self) -> String {
        visible(&self.command)
    }

    /// Its folder, if it has one of its own.
    pub fn folder(&self) -> Option<String> {
        (!self.folder.is_empty()).then(|| visible(&self.folder))
    }

    /// Its folder is spelled one way in a scene and another in the copy that a training run keeps.
    fn place(folder: &str) -> String {
        let folder = if folder.is_empty() { "." } else { folder };
        std::fs::canonicalize(folder).map_or(folder.into(), |folder| folder.to_string_lossy().into_owned())
    }

    fn is_among(&self, agreements: &Agreements) -> bool {
        let is_it = |command: &str, folder: Option<&str>| {
            command.trim() == self.command
                && folder.is_none_or(|folder| Self::place(folder) == Self::place(&self.folder))
        };
        let is_listed = |line: &str| line.split_once('\t').map_or(is_it(line, None), |(own, at)| is_it(own, Some(at)));
        agreements.launches.iter().any(|launch| is_it(&launch.command, Some(&launch.folder)))
            || env::var(VARIABLE).is_ok_and(|lines| lines.lines().any(is_listed))
    }

    pub(super) fn require_consent(&self) -> Result<(), WorldError> {
        // The lock keeps two threads from asking at once.
        let mut agreements = agreements();
        if self.is_among(&agreements) {
            return Ok(());
        }
        if agreements.asks && io::stdin().is_terminal() && io::stderr().is_terminal() {
            let mut answer = String::new();
            _ = write!(io::stderr(), "This starts {self}, which can do all that you can. Start it? [y/N] ");
            _ = io::stdin().read_line(&mut answer);
            if ["y", "yes"].contains(&&*answer.trim().to_lowercase()) {
                agreements.launches.push(self.clone());
                return Ok(());
            }
        }
        let cure = format!("If you trust it, set {VARIABLE} to that command");
        Err(WorldError(format!("this would start {self}, and you have not agreed to that. {cure}")))
    }
}

/// Notes that the user has typed the command of the world `env`, or has seen it and agreed.
pub fn agree_to(env: &Spec) {
    agreements().launches.extend(Launch::of(env));
}

/// Whether the world `env` cannot open until the user has given its command, or agreed to it.
pub fn is_needed(env: &Spec) -> bool {
    Launch::pending(env).is_some()
        || is_bridge(env) && BridgeParams::from_spec(env).is_ok_and(|own| own.launch().command.is_empty())
}

fn is_bridge(env: &Spec) -> bool {
    WorldKind::named(&env.name).is_ok_and(|world| world.name == Bridge::NAME)
}

/// From now on the user is asked, where there is a terminal to ask at.
pub fn ask_at_terminal() {
    agreements().asks = true;
}

/// The commands agreed to so far, as the variable lists them. Another machine has other folders.
pub(crate) fn agreed_commands() -> String {
    let (agreements, listed) = (agreements(), env::var(VARIABLE).unwrap_or_default());
    let listed = listed.lines().filter_map(|line| line.split('\t').next());
    let commands = agreements.launches.iter().map(|launch| launch.command.as_str()).chain(listed);
    commands.filter(|command| !command.contains(char::is_control)).collect::<Vec<_>>().join("\n")
}

/// Hands the agreements so far to a trainer.
pub(crate) fn pass_on(trainer: &mut Command) {
    let agreements = agreements();
    let lines = agreements.launches.iter().map(|launch| [launch.command.clone(), Launch::place(&launch.folder)]);
    let lines = lines.filter(|parts| !parts.concat().contains(char::is_control)).map(|parts| parts.join("\t"));
    trainer.env(VARIABLE, env::var(VARIABLE).into_iter().chain(lines).collect::<Vec<_>>().join("\n"));
}
