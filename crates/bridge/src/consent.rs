//! No program starts, and no address is called, until the user has seen it and agreed. An agreement lasts until
//! plyscope ends.

use std::{
    env,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, MutexGuard},
};

use plyscope_core::{lock, params::Spec};
use plyscope_system::notices;

use crate::{Address, Launch};

/// Holds commands and addresses that are agreed to, one on each line. A command is allowed in the folder that follows
/// it after a tab, or else in the current one.
const VARIABLE: &str = "PLYSCOPE_ALLOW";

struct Agreements {
    requests: Vec<Request>,
    asks: bool,
}

fn agreements() -> MutexGuard<'static, Agreements> {
    static AGREEMENTS: Mutex<Agreements> = Mutex::new(Agreements { requests: Vec::new(), asks: false });
    lock(&AGREEMENTS)
}

impl Agreements {
    /// Those given in this process, and those of the variable.
    fn all(&self) -> Vec<Request> {
        let read = |line: &str| {
            let (command, folder) = line.split_once('\t').unwrap_or((line, ""));
            let launch = Request::Start(Launch { command: command.trim().into(), folder: folder.into() });
            Address::parse(line).map_or(launch, Request::Call)
        };
        let listed = env::var(VARIABLE).unwrap_or_default();
        self.requests.iter().cloned().chain(listed.lines().map(read)).collect()
    }

    fn cover(&self, request: &Request) -> bool {
        self.all().iter().any(|agreed| match (agreed, request) {
            (Request::Start(a), Request::Start(b)) => {
                a.command == b.command && canonical(a.folder()) == canonical(b.folder())
            }
            _ => agreed == request,
        })
    }
}

/// Canonicalizes a folder, since a scene and a training run's copy of it write the same path differently.
fn canonical(folder: &Path) -> PathBuf {
    folder.canonicalize().unwrap_or_else(|_| folder.to_owned())
}

/// Escapes invisible and direction-changing characters, so that the user sees the real command.
fn visible(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_graphic() || letter == ' ' || letter.is_alphanumeric();
    text.chars()
        .map(|letter| if is_plain(letter) { letter.into() } else { letter.escape_default().to_string() })
        .collect()
}

/// Something that a scene would do outside plyscope.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// Start a program.
    Start(Launch),
    /// Send requests to an agent.
    Call(Address),
}

impl Request {
    /// Those of a world or a planner.
    fn of(spec: &Spec) -> impl Iterator<Item = Self> + use<> {
        let launch = Launch::of(spec).filter(|launch| !launch.command.is_empty());
        launch.map(Self::Start).into_iter().chain(Address::all_in(spec).into_iter().map(Self::Call))
    }

    /// Those of these worlds and planners that wait for the user's consent.
    pub fn pending<'a>(specs: impl Iterator<Item = &'a Spec>) -> Vec<Self> {
        let agreements = agreements();
        let mut pending = Vec::new();
        for request in specs.flat_map(Self::of) {
            if !agreements.cover(&request) && !request.is_local() && !pending.contains(&request) {
                pending.push(request);
            }
        }
        pending
    }

    /// The command or the address, fit to be shown.
    pub fn text(&self) -> String {
        match self {
            Self::Start(launch) => visible(&launch.command),
            Self::Call(address) => visible(&address.to_string()),
        }
    }

    /// A program's folder, if it has one of its own.
    pub fn folder(&self) -> Option<String> {
        let Self::Start(launch) = self else { return None };
        (!launch.folder.is_empty()).then(|| visible(&launch.folder))
    }

    /// What to call it in a sentence.
    pub(super) fn subject(&self) -> String {
        format!("`{}`{}", self.text(), self.folder().map(|folder| format!(" in {folder}")).unwrap_or_default())
    }

    fn is_local(&self) -> bool {
        matches!(self, Self::Call(address) if address.is_plain_loopback())
    }

    /// Notes that the user has typed it, or has seen it and agreed.
    pub fn agree(self) {
        agreements().requests.push(self);
    }

    /// Asks, if there is a terminal to ask at and the user has not agreed yet.
    pub(crate) fn require_consent(&self) -> Result<(), String> {
        // The lock keeps two threads from asking at once.
        let mut agreements = agreements();
        let subject = self.subject();
        if agreements.cover(self) {
            return Ok(());
        }
        if self.is_local() {
            notices::note(format!("this sends its games to the agent at {subject}, on this machine"));
            return Ok(());
        }
        let (verb, question, entry) = match self {
            Self::Call(_) => ("call", format!("This sends requests to {subject}. Call it?"), "that address"),
            Self::Start(launch) => {
                let is_here = canonical(launch.folder()) == canonical(Path::new("."));
                let entry = if is_here { "that command" } else { "that command, a tab and that folder" };
                ("start", format!("This starts {subject}, which can do all that you can. Start it?"), entry)
            }
        };
        if agreements.asks && io::stdin().is_terminal() && io::stderr().is_terminal() {
            let mut answer = String::new();
            _ = write!(io::stderr(), "{question} [y/N] ");
            _ = io::stdin().read_line(&mut answer);
            if ["y", "yes"].contains(&&*answer.trim().to_lowercase()) {
                agreements.requests.push(self.clone());
                return Ok(());
            }
        }
        Err(format!(
            "this would {verb} {subject}, and you have not agreed to that. If you trust it, set {VARIABLE} to {entry}"
        ))
    }
}

/// Notes that the user has typed this world or planner, with any command or address in it.
pub fn agree_to(spec: &Spec) {
    Request::of(spec).for_each(Request::agree);
}

/// Whether the world `env` is a bridge that has no command yet.
pub fn lacks_command(env: &Spec) -> bool {
    Launch::of(env).is_some_and(|launch| launch.command.is_empty())
}

/// From now on the user is asked, where there is a terminal to ask at.
pub fn ask_at_terminal() {
    agreements().asks = true;
}

/// The agreements so far, as the variable lists them, for a trainer or a worker.
pub fn listed() -> String {
    let mut lines = Vec::new();
    let here = canonical(Path::new("."));
    for request in agreements().all() {
        match request {
            Request::Call(address) => lines.push(vec![address.to_string()]),
            Request::Start(launch) => {
                let folder = canonical(launch.folder());
                // A worker has a current folder of its own.
                lines.extend((folder == here).then(|| vec![launch.command.clone()]));
                lines.push(vec![launch.command, folder.to_string_lossy().into_owned()]);
            }
        }
    }
    lines.retain(|parts| !parts.concat().contains(char::is_control));
    lines.iter().map(|parts| parts.join("\t")).collect::<Vec<_>>().join("\n")
}

/// Hands the agreements so far to a trainer.
pub fn pass_on(trainer: &mut Command) {
    trainer.env(VARIABLE, listed());
}
