//! All that plyscope does to the machine: it reads and writes files, keeps result folders, and starts and ends processes.
//!
//! This crate is a part of the program, and changes with it. The library for other programs is `plyscope-engine`.
#![warn(unreachable_pub, unnameable_types)]

pub mod cleanup;
pub mod files;
pub mod interrupt;
pub mod notices;
pub mod results;
pub mod run_folder;
pub mod table;
