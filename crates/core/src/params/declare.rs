//! The macros that declare parameters, and the types that a parameter can have.

use super::{Kind, Value};

/// A type that a parameter can have.
pub trait Field: Sized {
    /// The values that it takes, within `range` if it is a number.
    fn kind(range: Option<(f64, f64)>) -> Kind;
    /// This as a parameter's value.
    fn to_value(&self) -> Value;
    /// A checked value as this type.
    fn from_value(value: &Value) -> Option<Self>;
}

/// The path of a file, or empty for none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FilePath(pub String);

macro_rules! field {
    ($type:ty, $variant:ident, $kind:expr, $to:expr, $from:expr) => {
        impl Field for $type {
            fn kind(range: Option<(f64, f64)>) -> Kind {
                $kind(range.unwrap_or((0.0, f64::from(u32::MAX))))
            }
            fn to_value(&self) -> Value {
                Value::$variant($to(self))
            }
            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$variant(value) = value { $from(value) } else { None }
            }
        }
    };
}

field!(bool, Bool, |_| Kind::Bool, |&on| on, |&on| Some(on));
field!(u32, Int, |(min, max)| Kind::Int(min as i64, max as i64), |&n| i64::from(n), |&n| u32::try_from(n).ok());
field!(f64, Float, |(min, max)| Kind::Float(min, max), |&x| x, |&x| Some(x));
field!(String, Text, |_| Kind::Text, String::clone, |text: &String| Some(text.clone()));
field!(FilePath, Text, |_| Kind::File, |path: &FilePath| path.0.clone(), |text: &String| Some(FilePath(text.clone())));

/// Declares a struct of parameters. Each field has help, a default, a range if it is a number, and may say when it
/// has an effect. `pub struct NAME with pub fields` lets other crates read them.
///
/// ```
/// plyscope_core::params! {
///     /// The settings of a maze.
///     pub struct MazeParams {
///         /// Whether the floor is slippery.
///         ice: bool = false;
///         /// The chance of slipping.
///         slip: f64 = 0.1, in 0.0..=1.0, if |p| p.ice;
///     }
/// }
/// use plyscope_core::params::Params;
/// let maze = MazeParams::from_spec(&"maze:slip=0.5".parse()?)?;
/// assert_eq!((maze.slip, maze.idle()), (0.5, vec!["slip"]));
/// # Ok::<(), plyscope_core::params::ParamError>(())
/// ```
#[macro_export]
macro_rules! params {
    ($(#[$meta:meta])* $vis:vis struct $name:ident { $($fields:tt)* }) => {
        $crate::params! { $(#[$meta])* $vis struct $name with pub(crate) fields { $($fields)* } }
    };
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident with $field_vis:vis fields {
            $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, in $range:expr)? $(, if $used:expr)?;)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        $vis struct $name {
            $($(#[doc = $help])+ $field_vis $field: $type,)*
        }

        impl $crate::params::Params for $name {
            fn declared() -> Vec<$crate::params::Param> {
                vec![$($crate::params::Param::new::<$type>(
                    stringify!($field),
                    $default,
                    None$(.or(Some((f64::from(*$range.start()), f64::from(*$range.end())))))?,
                    concat!($($help),+),
                )),*]
            }

            fn from_spec(spec: &$crate::params::Spec) -> Result<Self, $crate::params::ParamError> {
                let _complete = spec.completed(&Self::declared())?;
                Ok(Self {$(
                    $field: _complete
                        .get(stringify!($field))
                        .and_then($crate::params::Field::from_value)
                        .unwrap_or($default),
                )*})
            }

            fn idle(&self) -> Vec<&'static str> {
                let conditions: &[(&'static str, fn(&Self) -> bool)] = &[$($((stringify!($field), $used),)?)*];
                conditions.iter().filter(|(_, used)| !used(self)).map(|(name, _)| *name).collect()
            }
        }
    };
}

/// Declares an enum whose variants are the choices of a parameter. With `or file`, a path is a choice too.
#[macro_export]
macro_rules! choices {
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident or file { $($(#[doc = $help:literal])+ $variant:ident = $word:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        $vis enum $name {
            $($(#[doc = $help])+ $variant,)+
            /// The file at this path.
            File(String),
        }

        impl $crate::params::Field for $name {
            fn kind(_range: Option<(f64, f64)>) -> $crate::params::Kind {
                $crate::params::Kind::ChoiceOrFile(vec![$(($word, concat!($($help),+).trim())),+])
            }

            fn to_value(&self) -> $crate::params::Value {
                match self {
                    $(Self::$variant => $word.into(),)+
                    Self::File(path) => path.as_str().into(),
                }
            }

            fn from_value(value: &$crate::params::Value) -> Option<Self> {
                Some(match value.to_string().as_str() {
                    $($word => Self::$variant,)+
                    path => Self::File(path.to_owned()),
                })
            }
        }
    };
    (
        $(#[$meta:meta])*
        $vis:vis enum $name:ident { $($(#[doc = $help:literal])+ $variant:ident = $word:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $vis enum $name {
            $($(#[doc = $help])+ $variant,)+
        }

        impl $crate::params::Field for $name {
            fn kind(_range: Option<(f64, f64)>) -> $crate::params::Kind {
                $crate::params::Kind::Choice(vec![$(($word, concat!($($help),+).trim())),+])
            }

            fn to_value(&self) -> $crate::params::Value {
                match self { $(Self::$variant => $word.into(),)+ }
            }

            fn from_value(value: &$crate::params::Value) -> Option<Self> {
                match value.to_string().as_str() {
                    $($word => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
