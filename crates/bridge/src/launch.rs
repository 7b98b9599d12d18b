//! A bridge's command: its words, its folder, and the files that it runs.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use plyscope_core::{
    World,
    params::{Params, Spec},
};

use crate::{Bridge, bridge::BridgeParams};

/// Outside quotes, a backslash before one of these is an escape, as in a shell.
const SPECIAL: &str = " \t\n\"'\\$`#&|;<>()[]{}*?!~";

/// A program that a world would start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Launch {
    pub(super) command: String,
    /// Empty for the current one.
    pub(super) folder: String,
}

impl Launch {
    /// What opening the world `env` would start, if it is a bridge. Its command may be empty.
    pub fn of(env: &Spec) -> Option<Self> {
        let is_bridge = env.is_named(Bridge::NAME);
        Some(BridgeParams::from_spec(env).ok().filter(|_| is_bridge)?.launch())
    }

    pub(super) fn folder(&self) -> &Path {
        Path::new(if self.folder.is_empty() { "." } else { &self.folder })
    }

    /// Its words, unless a quote is not closed. A backslash that escapes nothing stays, as in a Windows path.
    pub(super) fn words(&self) -> Option<Vec<String>> {
        let mut escaped = String::new();
        let mut quote = None;
        let mut letters = self.command.chars().peekable();
        while let Some(letter) = letters.next() {
            escaped.push(letter);
            match (letter, quote) {
                ('\\', None) => escaped.push(letters.next_if(|&next| SPECIAL.contains(next)).unwrap_or('\\')),
                ('\\', Some('"')) => escaped.extend(letters.next()),
                ('"' | '\'', None) => quote = Some(letter),
                _ if quote == Some(letter) => quote = None,
                _ => {}
            }
        }
        shlex::split(&escaped)
    }

    /// The files that its words name, as paths or as Python modules, and the local modules that those import.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let words = self.words().unwrap_or_default();
        let folder = self.folder();
        // As in `--world=world.py` and `world.py:World`.
        let names = words.iter().flat_map(|word| word.split(['=', ':']).chain([word.as_str()]));
        let mut waiting: Vec<_> =
            names.flat_map(|name| [folder.join(name)].into_iter().chain(module(folder, name))).collect();
        let mut found = BTreeSet::new();
        while let Some(path) = waiting.pop() {
            let Some(file) = path.canonicalize().ok().filter(|file| file.is_file()) else { continue };
            if found.insert(file.clone()) && file.extension().is_some_and(|ending| ending == "py") {
                let source = fs::read_to_string(&file).unwrap_or_default();
                let script_folder = file.with_file_name("");
                waiting.extend(
                    imports(&source).flat_map(|name| [module(&script_folder, &name), module(folder, &name)]).flatten(),
                );
            }
        }
        found
    }
}

/// Where the Python module `name` would be in `folder`.
fn module(folder: &Path, name: &str) -> Vec<PathBuf> {
    let name = name.trim_matches('.');
    if name.is_empty() || !name.chars().all(|letter| letter.is_alphanumeric() || "._".contains(letter)) {
        return Vec::new();
    }
    let path = folder.join(name.replace('.', "/"));
    vec![path.with_extension("py"), path.join("__init__.py"), path.join("__main__.py")]
}

/// The names in Python source that may be modules that it imports.
fn imports(source: &str) -> impl Iterator<Item = String> {
    source.lines().flat_map(|line| {
        let words: Vec<_> = line.split([' ', '\t', ',', '(', ')', ';']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["import", ref names @ ..] => names.iter().map(ToString::to_string).collect(),
            ["from", package, "import", ref names @ ..] => {
                names.iter().map(|name| format!("{package}.{name}")).chain([package.to_owned()]).collect()
            }
            _ => Vec::new(),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backslash_stays_unless_it_escapes_something() {
        let words = |command: &str| Launch { command: command.into(), folder: String::new() }.words();
        assert_eq!(
            words(r"python C:\work\world.py \d+ end\").unwrap(),
            ["python", r"C:\work\world.py", r"\d+", r"end\"]
        );
        assert_eq!(words(r#"my\ world 'a\b' "c\d \"e\"" f\\g"#).unwrap(), ["my world", r"a\b", r#"c\d "e""#, r"f\g"]);
        assert_eq!(words("python 'world.py"), None);
    }

    #[test]
    fn its_files_are_the_scripts_and_modules_that_it_runs() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("rules")).unwrap();
        let sources = [
            ("world.py", "import os, helper\nfrom rules import scoring\n"),
            ("helper.py", "import world\n"),
            ("rules/scoring.py", ""),
            ("map.txt", ""),
            ("unused.py", ""),
        ];
        sources.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let used: BTreeSet<_> =
            sources[..4].iter().map(|source| folder.path().join(source.0).canonicalize().unwrap()).collect();
        for command in ["python world.py map.txt", "python -m world --map=map.txt", "serve world:World ./map.txt"] {
            let launch = Launch { command: command.into(), folder: folder.path().to_string_lossy().into() };
            assert_eq!(launch.files(), used, "{command}");
        }
    }
}
