//! Child processes and scratch files that must not outlast the program.
//!
//! Each is ended or deleted when its owner is dropped. A signal drops nothing, so they are also listed here.

mod process;
mod scratch;

use std::{
    collections::BTreeMap,
    path::PathBuf,
    sync::{Mutex, MutexGuard},
};

use plyscope_core::lock;

pub use process::{Group, Process};
pub use scratch::Scratch;

struct Registry {
    next_key: u64,
    processes: BTreeMap<u64, process::ProcessTree>,
    paths: BTreeMap<u64, PathBuf>,
}

impl Registry {
    fn new_key(&mut self) -> u64 {
        self.next_key += 1;
        self.next_key
    }
}

fn registry() -> MutexGuard<'static, Registry> {
    static REGISTRY: Mutex<Registry> =
        Mutex::new(Registry { next_key: 0, processes: BTreeMap::new(), paths: BTreeMap::new() });
    lock(&REGISTRY)
}

/// Ends every child and deletes every scratch file. The program must exit next.
pub fn before_exit() {
    let registry = registry();
    process::end(&registry.processes.values().collect::<Vec<_>>());
    registry.paths.values().for_each(|path| scratch::remove(path));
    // Other threads now wait for the exit. They cannot start a child, or report the end of one as a failure.
    std::mem::forget(registry);
}
