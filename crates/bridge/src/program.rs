//! A child process that answers each line with a line, and that may crash, hang or print rubbish.

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader, Read, Write},
    process::{ChildStdin, Command, Stdio},
    sync::{
        Arc, Mutex,
        mpsc::{Receiver, RecvTimeoutError, sync_channel},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use plyscope_core::lock;
use plyscope_system::{
    cleanup::{Group, Process},
    interrupt,
};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::fields;

pub(super) const OUT_OF_ORDER: &str = "Each call must be answered with exactly one line";

const LONGEST_LINE_MB: u64 = 64;
/// An empty pipe takes this much at once, so writing it cannot block.
const PIPE_BYTES: usize = 4096;
const KEPT_BYTES: usize = 4096;
const KEPT_LINES: usize = 8;
const QUOTED_LETTERS: usize = 200;
/// An `error` is written for the user, and may be all that is said.
const ERROR_LETTERS: usize = 1000;
/// How long a program has to exit by itself, or to flush its standard error.
const GRACE: Duration = Duration::from_millis(500);
/// How long it has for an answer once plyscope has been interrupted.
const LAST_WAIT: Duration = Duration::from_secs(2);

pub(super) struct Program {
    /// What to call it in errors.
    name: String,
    process: Process,
    input: Option<Arc<ChildStdin>>,
    lines: Receiver<Vec<u8>>,
    /// The end of its standard error, and the thread that reads it.
    stderr_tail: (Arc<Mutex<VecDeque<u8>>>, JoinHandle<()>),
    timeout: Duration,
    /// The id of the latest call.
    id: u64,
    /// Whether its answers carry the ids of their calls.
    echoes_ids: bool,
}

impl Program {
    pub(super) fn start(name: &str, command: &mut Command, timeout: Duration) -> Result<Self, String> {
        let failure = |error: std::io::Error| {
            let cause = error.to_string();
            format!("{name} cannot be started: {}", cause.split(" (os error").next().unwrap_or_default())
        };
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl+C is for plyscope, which stops cleanly and then closes the program's input.
        let mut process = Process::start(piped, Group::Own, GRACE).map_err(failure)?;
        let child = &mut process.child;
        let (Some(output), Some(mut errors)) = (child.stdout.take(), child.stderr.take()) else {
            return Err(format!("{name} has no output"));
        };
        let ((sender, lines), kept) = (sync_channel(1), Arc::<Mutex<VecDeque<u8>>>::default());
        let mut output = BufReader::with_capacity(1 << 16, output);
        let tail = Arc::clone(&kept);
        let read_lines = move || {
            let mut line = Vec::new();
            while (&mut output).take(LONGEST_LINE_MB << 20).read_until(b'\n', &mut line).is_ok_and(|read| read > 0)
                && sender.send(std::mem::take(&mut line)).is_ok()
            {}
        };
        let read_errors = move || {
            let mut bytes = [0; KEPT_BYTES];
            while let Ok(read @ 1..) = errors.read(&mut bytes) {
                let mut tail = lock(&tail);
                tail.extend(&bytes[..read]);
                let surplus = tail.len().saturating_sub(KEPT_BYTES);
                tail.drain(..surplus);
            }
        };
        thread::Builder::new().spawn(read_lines).map_err(failure)?;
        let stderr_tail = (kept, thread::Builder::new().spawn(read_errors).map_err(failure)?);
        let input = child.stdin.take().map(Arc::new);
        tracing::info!(program = name, pid = child.id(), "started a bridge program");
        Ok(Self { name: name.into(), input, process, lines, stderr_tail, timeout, id: 0, echoes_ids: false })
    }

    pub(super) fn echoes_ids(&self) -> bool {
        self.echoes_ids
    }

    /// Sends one call and reads its answer. After an error the program has been ended.
    pub(super) fn call<T: DeserializeOwned>(&mut self, mut call: Json) -> Result<T, String> {
        self.id += 1;
        call["id"] = self.id.into();
        let what = call["call"].as_str().unwrap_or_default();
        if let Ok(line) = self.lines.try_recv() {
            return Err(self.give_up(&format!("wrote a line that answers no call: {}. {OUT_OF_ORDER}", quoted(&line))));
        }
        if let Some(input) = self.input.clone() {
            let line = format!("{call}\n");
            let is_short = line.len() <= PIPE_BYTES;
            // If the write fails, the program has gone, which the wait for its answer finds out.
            let write = move || _ = (&*input).write_all(line.as_bytes());
            if is_short { write() } else { _ = thread::Builder::new().spawn(write) }
        }
        let cause = match self.next_line() {
            Ok(line) => match serde_json::from_slice::<Json>(&line) {
                Ok(answer) if !answer["error"].is_null() => {
                    let message = super::picture::plain(&answer["error"]);
                    format!("failed in `{what}`: {}", start_of(message.as_bytes(), ERROR_LETTERS))
                }
                Ok(answer) if answer.get("id").map_or(self.echoes_ids && answer.is_object(), |id| *id != self.id) => {
                    let id = self.id;
                    let line = quoted(&line);
                    format!("answered `{what}` with a line that lacks its `id`, {id}: {line}. {OUT_OF_ORDER}")
                }
                Ok(answer) if answer.is_object() => {
                    self.echoes_ids = answer.get("id").is_some();
                    fields::warn_of_unknown(&self.name, what, &answer);
                    match T::deserialize(answer) {
                        Ok(answer) => return Ok(answer),
                        Err(cause) => format!("gave a wrong answer to `{what}`: {cause}, in {}", quoted(&line)),
                    }
                }
                _ if line.len() as u64 >= LONGEST_LINE_MB << 20 => {
                    format!("answered `{what}` with a line of over {LONGEST_LINE_MB} MB")
                }
                _ => format!("answered `{what}` with something that is no JSON object: {}", quoted(&line)),
            },
            Err(RecvTimeoutError::Timeout) if interrupt::has_come() => format!("was interrupted during `{what}`"),
            Err(RecvTimeoutError::Timeout) => {
                let seconds = self.timeout.as_secs_f64();
                format!("did not answer `{what}` within {seconds} s. `timeout` gives it longer")
            }
            Err(RecvTimeoutError::Disconnected) => {
                wait_until(|| !matches!(self.process.child.try_wait(), Ok(None)));
                let status = self.process.child.try_wait().ok().flatten();
                format!("ended during `{what}`{}", status.map_or(String::new(), |status| format!(" ({status})")))
            }
        };
        Err(self.give_up(&cause))
    }

    /// It waits in short spans, so that a program that hangs cannot hold up Ctrl+C.
    fn next_line(&self) -> Result<Vec<u8>, RecvTimeoutError> {
        let mut deadline = Instant::now() + self.timeout;
        loop {
            match self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now()).min(GRACE)) {
                Err(RecvTimeoutError::Timeout) if Instant::now() < deadline => {}
                line => return line,
            }
            if interrupt::has_come() {
                deadline = deadline.min(Instant::now() + LAST_WAIT);
            }
        }
    }

    /// Ends the program, and returns an error message with `cause` and the end of its standard error.
    pub(super) fn give_up(&mut self, cause: &str) -> String {
        self.end();
        wait_until(|| self.stderr_tail.1.is_finished());
        let tail: Vec<_> = lock(&self.stderr_tail.0).iter().copied().collect();
        let lines: Vec<_> = tail.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty()).collect();
        let last = lines[lines.len().saturating_sub(KEPT_LINES)..].iter().map(|line| format!("\n  {}", quoted(line)));
        match last.collect::<String>() {
            last if last.is_empty() => format!("{} {cause}", self.name),
            last => format!("{} {cause}\nIts last output:{last}", self.name),
        }
    }

    fn end(&mut self) {
        self.input = None;
        wait_until(|| !matches!(self.process.child.try_wait(), Ok(None)));
        self.process.end();
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.end();
        tracing::debug!(program = %self.name, "stopped a bridge program");
    }
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() && started.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(2));
    }
}

/// The start of a line, with nothing in it that could steer a terminal.
pub(super) fn quoted(line: &[u8]) -> String {
    start_of(line, QUOTED_LETTERS)
}

fn start_of(line: &[u8], most_letters: usize) -> String {
    let text = String::from_utf8_lossy(line.trim_ascii_end());
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let start: String = letters.by_ref().take(most_letters).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
