//! The bytes of events in a recording.
//!
//! Each type's layout is written out with [`wire_struct!`](crate::wire_struct) or [`wire_enum!`](crate::wire_enum):
//! its fields in the file's order, with the file's types and variant numbers. So reordering a type in memory changes no
//! file, and adding or retyping a field does not compile until the format has been thought about. Numbers, strings and
//! lists are encoded as postcard does.

mod events;

use std::sync::Arc;

pub use events::read_event;
use smallvec::SmallVec;

/// Bytes that are not a value of the type that was expected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    /// A number or a string is malformed, or the bytes end too soon.
    #[error(transparent)]
    Malformed(#[from] postcard::Error),
    /// The named enum has no variant of this number.
    #[error("{1} is no kind of {0}")]
    UnknownVariant(&'static str, u32),
}

/// A type with a fixed layout in recordings.
pub trait Wire: Sized {
    /// Appends its bytes.
    fn write(&self, out: &mut Vec<u8>);

    /// Takes one value from the front of `input`.
    fn read(input: &mut &[u8]) -> Result<Self, WireError>;
}

/// Fixes the layout of a struct: `wire_struct!(Count { node: NodeId, visits: u64 })`.
#[macro_export]
macro_rules! wire_struct {
    ($name:ident { $($field:ident: $type:ty),* $(,)? }) => {
        impl $crate::wire::Wire for $name {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                $(<$type as $crate::wire::Wire>::write(&self.$field, out);)*
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, $crate::wire::WireError> {
                Ok(Self { $($field: <$type as $crate::wire::Wire>::read(input)?),* })
            }
        }
    };
    ($name:ident($type:ty)) => {
        impl $crate::wire::Wire for $name {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                <$type as $crate::wire::Wire>::write(&self.0, out);
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, $crate::wire::WireError> {
                <$type as $crate::wire::Wire>::read(input).map(Self)
            }
        }
    };
}

/// Fixes the layout of an enum: `wire_enum!(Formula { 0 => Greedy, 1 => Uct { c: f64 } })`. A variant after `else` is
/// written by the function given, and is read by the caller.
#[macro_export]
macro_rules! wire_enum {
    (
        $name:ident {
            $($tag:literal => $variant:ident $(($inner:ident: $inner_type:ty))? $({ $($field:ident: $type:ty),* })?),*
            $(,)?
        }
        $(else $other:ident => $write_other:path)?
    ) => {
        impl $crate::wire::Wire for $name {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$variant $(($inner))? $({ $($field),* })? => {
                        <u32 as $crate::wire::Wire>::write(&$tag, out);
                        $(<$inner_type as $crate::wire::Wire>::write($inner, out);)?
                        $($(<$type as $crate::wire::Wire>::write($field, out);)*)?
                    })*
                    $(Self::$other(other) => $write_other(other, out),)?
                }
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, $crate::wire::WireError> {
                match <u32 as $crate::wire::Wire>::read(input)? {
                    $($tag => Ok(Self::$variant
                        $((<$inner_type as $crate::wire::Wire>::read(input)?))?
                        $({ $($field: <$type as $crate::wire::Wire>::read(input)?),* })?
                    ),)*
                    tag => Err($crate::wire::WireError::UnknownVariant(stringify!($name), tag)),
                }
            }
        }
    };
}

/// Appends short fields without calling `memcpy`, which is slow for the one or two bytes that most of them take.
struct Appending<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match *bytes {
            [only] => self.0.push(only),
            [first, second] => self.0.extend_from_slice(&[first, second]),
            [first, second, third] => self.0.extend_from_slice(&[first, second, third]),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

macro_rules! primitives {
    ($($type:ty),*) => {$(
        impl Wire for $type {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                // Appending to a vector cannot fail.
                _ = postcard::serialize_with_flavor(self, Appending(out));
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, WireError> {
                let (value, rest) = postcard::take_from_bytes(input)?;
                *input = rest;
                Ok(value)
            }
        }
    )*};
}

primitives!(bool, u8, i8, u32, u64, usize, f32, f64, String, [String; 4], (f64, u64));

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty, $builder:ty;)*) => {$(
        impl<$($generics)*> Wire for $list {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                self.len().write(out);
                for item in self.iter() {
                    item.write(out);
                }
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, WireError> {
                let length = usize::read(input)?;
                // The length may be damaged, so it is not trusted with much memory.
                let mut list = <$builder>::with_capacity(length.min(1024));
                for _ in 0..length {
                    list.push(T::read(input)?);
                }
                Ok(list.into())
            }
        }
    )*};
}

lists! {
    [T: Wire] Vec<T>, Vec<T>;
    [T: Wire] Arc<[T]>, Vec<T>;
    [T: Wire, A: smallvec::Array<Item = T>] SmallVec<A>, SmallVec<A>;
}

impl<T: Wire> Wire for Option<T> {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        self.is_some().write(out);
        if let Some(value) = self {
            value.write(out);
        }
    }

    #[inline]
    fn read(input: &mut &[u8]) -> Result<Self, WireError> {
        bool::read(input)?.then(|| T::read(input)).transpose()
    }
}

impl<T: Wire> Wire for Box<T> {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        T::write(self, out);
    }

    #[inline]
    fn read(input: &mut &[u8]) -> Result<Self, WireError> {
        T::read(input).map(Self::new)
    }
}
