//! A child process that is ended together with all that it started.

use std::{
    io,
    process::{Child, Command},
    time::Duration,
};

use super::registry;

/// Which process group a child runs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// plyscope's, so that Ctrl+C and Ctrl+Z reach it too.
    Shared,
    /// Its own, so that it goes on working while plyscope stops cleanly.
    Own,
}

/// How to find a child and its descendants.
#[derive(Clone, Debug)]
#[cfg_attr(not(unix), expect(dead_code, reason = "only the child itself is ended there"))]
pub(super) struct ProcessTree {
    id: u32,
    group: Group,
    /// An environment variable that only they have. It finds those that have left the process group.
    marker: String,
    /// How long they have between SIGTERM and SIGKILL.
    grace: Duration,
}

/// A running program. It is ended when this is dropped, or when a signal ends plyscope.
#[derive(Debug)]
pub struct Process {
    key: u64,
    /// The program itself.
    pub child: Child,
}

impl Process {
    /// Starts `command`. When it is asked to end, it has `grace` to do so before it is killed.
    pub fn start(command: &mut Command, group: Group, grace: Duration) -> io::Result<Self> {
        #[cfg(unix)]
        if group == Group::Own {
            std::os::unix::process::CommandExt::process_group(command, 0);
        }
        let mut registry = registry();
        let key = registry.new_key();
        let marker = format!("PLYSCOPE_CHILD_{}_{key}", std::process::id());
        let child = command.env(&marker, "1").spawn()?;
        registry.processes.insert(key, ProcessTree { id: child.id(), group, marker, grace });
        Ok(Self { key, child })
    }

    /// Ends it and its descendants, unless that has been done.
    pub fn end(&mut self) {
        let Some(tree) = registry().processes.get(&self.key).cloned() else { return };
        end(&[&tree]);
        _ = self.child.kill();
        _ = self.child.wait();
        registry().processes.remove(&self.key);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

#[cfg(unix)]
pub(super) use unix::end;

#[cfg(not(unix))]
pub(super) fn end(_trees: &[&ProcessTree]) {}

#[cfg(unix)]
mod unix {
    use std::{
        fs, thread,
        time::{Duration, Instant},
    };

    use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid};

    use super::{Group, ProcessTree};

    /// Asks them all to end, and kills those that do not.
    pub(in crate::cleanup) fn end(trees: &[&ProcessTree]) {
        for signal in [Signal::TERM, Signal::KILL] {
            trees.iter().for_each(|tree| tree.signal(signal));
            let started = Instant::now();
            while trees.iter().any(|tree| started.elapsed() < tree.grace && tree.is_running()) {
                thread::sleep(Duration::from_millis(5));
            }
        }
    }

    impl ProcessTree {
        fn child(&self) -> Option<Pid> {
            Pid::from_raw(self.id.try_into().ok()?)
        }

        /// It does not collect the exit status, which is for the child's owner.
        fn running_child(&self) -> Option<Pid> {
            let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
            self.child().filter(|&child| matches!(waitid(WaitId::Pid(child), options), Ok(None)))
        }

        /// The processes that have the marker. Without `/proc` none are found.
        fn marked(&self) -> impl Iterator<Item = Pid> {
            let variable = format!("{}=1", self.marker);
            fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(move |entry| {
                let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
                let environment = fs::read(entry.path().join("environ")).ok()?;
                environment.split(|&byte| byte == 0).any(|setting| setting == variable.as_bytes()).then_some(id)
            })
        }

        fn is_running(&self) -> bool {
            self.running_child().is_some() || self.marked().next().is_some()
        }

        fn signal(&self, signal: Signal) {
            if let (Group::Own, Some(leader)) = (self.group, self.child()) {
                _ = kill_process_group(leader, signal);
            }
            self.running_child().into_iter().chain(self.marked()).for_each(|id| _ = kill_process(id, signal));
        }
    }
}
