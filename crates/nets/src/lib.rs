//! Network inference on the CPU, without libtorch.
//!
//! A [`Design`] says what the layers are, [`Weights`] are a safetensors file in PyTorch's layout, and a [`Network`]
//! runs them. This crate knows no world.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

mod design;
mod kernels;
mod layers;
mod network;
mod weights;

pub use design::{Affine, Block, Design, Head, Part, Plan, Reach, SearchDesign, Shape};
pub(crate) use layers::Layer;
pub use layers::Layers;
pub use network::Network;
pub use weights::{OPTIMISER_PREFIX, Tensor, Weights};

/// Layers or weights that cannot be used. The text names the layer or tensor, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct NetError(pub String);
