//! Parameters, declared once with a default, a range and help.
//!
//! The command line, the scene format, the forms in the window and the reference page all come from what
//! [`params!`](crate::params!) declares, and [`Param::check`] is the one place that checks a value.

mod declare;
mod spec;

use std::fmt;

pub use declare::{Field, FilePath};
use serde::Serialize;
pub use spec::{Spec, split_unbracketed};

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// On or off.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// Any number.
    Float(f64),
    /// A choice, a path or text.
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// The values that a parameter takes.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// `true` or `false`.
    Bool,
    /// A whole number between these two, inclusive.
    Int(i64, i64),
    /// A number between these two, inclusive.
    Float(f64, f64),
    /// One of these names, each with its help.
    Choice(Vec<(&'static str, &'static str)>),
    /// One of these names, or a path. Text with a dot or a slash is a path, and anything else must be a name.
    ChoiceOrFile(Vec<(&'static str, &'static str)>),
    /// The path of a file, or empty for none.
    File,
    /// Any text.
    Text,
}

impl Kind {
    /// The names that it takes, each with its help.
    pub fn choices(&self) -> &[(&'static str, &'static str)] {
        match self {
            Self::Choice(choices) | Self::ChoiceOrFile(choices) => choices,
            _ => &[],
        }
    }

    /// Whether `value` is the path of a file.
    pub fn names_file(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::File, Value::Text(path)) => !path.is_empty(),
            (Self::ChoiceOrFile(_), Value::Text(word)) => word.contains(['.', '/', '\\']),
            _ => false,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => write!(f, "true or false"),
            Self::Int(min, max) => write!(f, "a whole number from {min} to {max}"),
            Self::Float(min, max) => write!(f, "a number from {min} to {max}"),
            Self::Choice(choices) | Self::ChoiceOrFile(choices) => {
                let or_file = if matches!(self, Self::Choice(_)) { "" } else { ", or a file's path" };
                write!(f, "one of {}{or_file}", choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", "))
            }
            Self::File => write!(f, "a file's path"),
            Self::Text => write!(f, "text"),
        }
    }
}

/// One declared parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    /// Its key.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: Kind,
    /// Its value when none is given.
    pub default: Value,
    /// What it does.
    pub help: &'static str,
}

impl Param {
    /// Declares a parameter whose kind follows from the type of its default.
    pub fn new<T: Field>(name: &'static str, default: T, range: Option<(f64, f64)>, help: &'static str) -> Self {
        Self { name, kind: T::kind(range), default: default.to_value(), help: help.trim() }
    }

    /// `value` in this parameter's own type, if it is in range. Text is parsed.
    pub fn check(&self, value: &Value) -> Result<Value, ParamError> {
        let text = value.to_string();
        let word = text.trim();
        let number = word.replace('_', "").parse::<f64>().ok();
        let checked = match &self.kind {
            Kind::Bool => word.to_lowercase().parse().ok().map(Value::Bool),
            Kind::Int(min, max) => number
                .filter(|n| n.fract() == 0.0 && (*min as f64..=*max as f64).contains(n))
                .map(|n| Value::Int(n as i64)),
            Kind::Float(min, max) => number.filter(|n| (*min..=*max).contains(n)).map(Value::Float),
            Kind::ChoiceOrFile(_) if self.kind.names_file(&word.into()) => Some(word.into()),
            Kind::Choice(choices) | Kind::ChoiceOrFile(choices) => {
                let is_closed = matches!(self.kind, Kind::Choice(_));
                let hint = if is_closed { String::new() } else { format!(". A file is written as in `./{word}`") };
                // A choice that is a number may be written as any number may.
                let word = number.map_or(word.to_owned(), |number| number.to_string());
                let found = find(choices, |choice| choice.0, &word, &format!("value of `{}`", self.name));
                Some(found.map_err(|error| ParamError(error.0 + &hint))?.0.into())
            }
            Kind::File | Kind::Text => Some(Value::Text(text.clone())),
        };
        checked.ok_or_else(|| ParamError(format!("`{}` must be {}, not `{text}`", self.name, self.kind)))
    }
}

/// A struct of parameters. [`params!`](crate::params!) implements this.
pub trait Params: Sized {
    /// The declarations, in order.
    fn declared() -> Vec<Param>;

    /// Reads and checks `spec`. Keys that it leaves out take their declared defaults.
    fn from_spec(spec: &Spec) -> Result<Self, ParamError>;

    /// The parameters that have no effect, given the values of the others.
    fn idle(&self) -> Vec<&'static str>;
}

/// A name or a value that is not valid. The text says which, and what would be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParamError(pub String);

fn normalized(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-")
}

/// The item called `name`, whatever its letter case and with `-` and `_` alike. The error suggests the nearest name.
pub fn find<'a, T>(items: &'a [T], name_of: impl Fn(&T) -> &str, name: &str, what: &str) -> Result<&'a T, ParamError> {
    let wanted = normalized(name);
    if let Some(item) = items.iter().find(|item| normalized(name_of(item)) == wanted) {
        return Ok(item);
    }
    let likeness = |item: &T| {
        let name = normalized(name_of(item));
        let is_part = wanted.len() >= 3 && name.contains(&wanted) || name.len() >= 3 && wanted.contains(&name);
        strsim::normalized_damerau_levenshtein(&name, &wanted) + if is_part { 0.5 } else { 0.0 }
    };
    let Some(nearest) = items.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) else {
        return Err(ParamError(format!("`{name}` is no {what}: there are none")));
    };
    let all = items.iter().map(&name_of).collect::<Vec<_>>().join(", ");
    Err(ParamError(format!("`{name}` is no {what}. Did you mean `{}`? The valid names are: {all}", name_of(nearest))))
}
