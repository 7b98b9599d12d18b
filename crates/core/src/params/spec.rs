//! A named thing with its settings, written `name:key=value,key=value`.

use std::{fmt, str::FromStr};

use indexmap::IndexMap;

use super::{Param, ParamError, Value, find};

/// An environment or a planner by name, with values for some of its parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spec {
    /// The name.
    pub name: String,
    values: IndexMap<String, Value>,
}

impl Spec {
    /// A spec that leaves every parameter out.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), values: IndexMap::new() }
    }

    /// The value given for `key`.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.get(key)
    }

    /// Gives `key` a value, unchecked.
    pub fn set(&mut self, key: &str, value: Value) {
        self.values.insert(key.to_owned(), value);
    }

    /// The keys that have values, in order.
    pub fn values(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.values.iter().map(|(key, value)| (key.as_str(), value))
    }

    /// The parameter among `params` that `key` names.
    pub fn param<'a>(&self, params: &'a [Param], key: &str) -> Result<&'a Param, ParamError> {
        find(params, |param| param.name, key, &format!("parameter of `{}`", self.name))
    }

    /// This spec with every key written as declared, and every value checked and in its declared type.
    pub fn checked(&self, params: &[Param]) -> Result<Self, ParamError> {
        let mut checked = Self::new(&self.name);
        for (key, value) in self.values() {
            let param = self.param(params, key)?;
            checked.set(param.name, param.check(value)?);
        }
        Ok(checked)
    }

    /// This spec checked, and with every parameter that it left out at its default.
    pub fn completed(&self, params: &[Param]) -> Result<Self, ParamError> {
        let mut values: IndexMap<_, _> =
            params.iter().map(|param| (param.name.to_owned(), param.default.clone())).collect();
        values.extend(self.checked(params)?.values);
        Ok(Self { name: self.name.clone(), values })
    }

    /// Whether its name is `name`, in any letter case and with `-` and `_` alike.
    pub fn is_named(&self, name: &str) -> bool {
        super::normalized(&self.name) == super::normalized(name)
    }
}

/// Splits `text` at `separators`, except within a pair of brackets or quotes, as in `game(rows=4,columns=4)`.
pub fn split_unbracketed<'a>(text: &'a str, separators: &[char]) -> Vec<&'a str> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut next = 0;
    while let Some(letter) = text[next..].chars().next() {
        if separators.contains(&letter) {
            parts.push(&text[start..next]);
            start = next + letter.len_utf8();
        }
        // An apostrophe within a word, as in a file's name, opens nothing.
        let is_apostrophe = letter == '\'' && text[..next].ends_with(char::is_alphanumeric);
        next += closing(&text[next..]).filter(|_| !is_apostrophe).unwrap_or(0) + letter.len_utf8();
    }
    parts.push(&text[start..]);
    parts
}

/// Where the bracket or quote that `text` starts with is closed.
fn closing(text: &str) -> Option<usize> {
    let pairs = [('(', ')'), ('[', ']'), ('{', '}'), ('"', '"'), ('\'', '\'')];
    let (open, close) = pairs.into_iter().find(|pair| text.starts_with(pair.0))?;
    let mut depth = 1;
    let is_last = |&(_, letter): &(usize, char)| {
        depth += if letter == close { -1 } else { i32::from(letter == open) };
        depth == 0
    };
    text.char_indices().skip(1).find(is_last).map(|(place, _)| place)
}

impl FromStr for Spec {
    type Err = ParamError;

    fn from_str(text: &str) -> Result<Self, ParamError> {
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        if name.contains(['=', ',']) {
            return Err(ParamError(format!("`{text}` must start with a name and a colon, as in `name:key=value`")));
        }
        let mut spec = Self::new(name.trim());
        for part in split_unbracketed(settings, &[',']).into_iter().filter(|part| !part.trim().is_empty()) {
            match (part.split_once('='), spec.values.last_mut()) {
                (Some((key, _)), _) if key.trim().is_empty() => {
                    return Err(ParamError(format!("`{part}` has no key before its `=`")));
                }
                (Some((key, value)), _) => {
                    if spec.values.insert(key.trim().to_owned(), value.trim().into()).is_some() {
                        return Err(ParamError(format!("`{}` is given twice in `{text}`", key.trim())));
                    }
                }
                // A comma with no `=` after it belongs to the value before, which may be a path.
                (None, Some((_, Value::Text(value)))) => *value = format!("{value},{part}"),
                (None, _) => return Err(ParamError(format!("`{part}` needs a value, as in `{part}=…`"))),
            }
        }
        Ok(spec)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        for (index, (key, value)) in self.values().enumerate() {
            write!(f, "{}{key}={value}", if index == 0 { ':' } else { ',' })?;
        }
        Ok(())
    }
}

#[cfg(test)]
#[expect(unreachable_pub, reason = "the macros declare public types")]
mod tests {
    use super::*;
    use crate::params::Params;

    #[test]
    fn a_comma_in_brackets_or_quotes_belongs_to_the_value() {
        for value in ["play four(rows=4,columns=f(a=1,b=2))", "play 'a,b=c'", r#"play "x,y=1" {k,l=2}"#, "bob's", "a(b"]
        {
            let spec: Spec = format!("bridge:command={value},folder=ann's").parse().unwrap();
            let values: Vec<_> = spec.values().map(|(_, value)| value.to_string()).collect();
            assert_eq!(values, [value, "ann's"]);
        }
    }

    crate::choices! {
        /// A rule.
        pub enum Select {
            /// One rule.
            Greedy = "greedy",
            /// Another.
            Uct = "uct",
        }
    }

    crate::params! {
        /// One parameter of each kind.
        pub struct Example {
            /// A count.
            passes: u32 = 10, in 1..=100_000;
            /// A flag.
            avoid_loops: bool = false;
            /// A choice.
            select: Select = Select::Greedy;
            /// A number.
            gamma: f64 = 0.9, in 0.0..=1.0;
        }
    }

    fn complete(text: &str) -> Result<Spec, String> {
        text.parse::<Spec>().and_then(|spec| spec.completed(&Example::declared())).map_err(|error| error.0)
    }

    #[test]
    fn values_take_their_declared_types_whatever_the_letter_case() {
        let spec = complete("sts: Passes=1e3, avoid-loops=TRUE, select=UCT, gamma=1").unwrap();
        assert_eq!(spec.get("passes"), Some(&Value::Int(1000)));
        assert_eq!(spec.get("avoid_loops"), Some(&Value::Bool(true)));
        assert_eq!(spec.get("select"), Some(&"uct".into()));
        assert_eq!(spec.get("gamma"), Some(&Value::Float(1.0)));
        assert_eq!(complete(&spec.to_string()).unwrap(), spec);
    }

    #[test]
    fn a_path_may_hold_commas_and_colons() {
        let spec: Spec = "sokoban:levels=C:/a, b.xsb,max_moves=9".parse().unwrap();
        assert_eq!(spec.get("levels"), Some(&"C:/a, b.xsb".into()));
    }

    #[test]
    fn mistakes_name_their_cause() {
        for (text, cause) in [
            ("sts:pases=3", "Did you mean `passes`?"),
            ("sts:select=gredy", "Did you mean `greedy`?"),
            ("sts:passes=0", "from 1 to"),
            ("sts:passes=2.5", "a whole number"),
            ("sts:gamma=NaN", "from 0 to 1"),
            ("sts:passes", "needs a value"),
            ("sts:passes=1,passes=2", "twice"),
            ("sts,passes=1", "colon"),
        ] {
            let error = complete(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
