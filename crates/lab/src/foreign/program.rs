//! A child process that answers each line with a line, and that may crash, hang or print rubbish.

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader, Read, Write},
    process::{Child, ChildStdin, Command, Stdio},
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{Receiver, RecvTimeoutError, sync_channel},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use serde::de::DeserializeOwned;
use serde_json::Value as Json;

const LONGEST_LINE_MB: u64 = 64;
/// An empty pipe takes this much at once, so writing it cannot block.
const PIPE_BYTES: usize = 4096;
const KEPT_BYTES: usize = 4096;
const KEPT_LINES: usize = 8;
const QUOTED_LETTERS: usize = 200;
/// How long a program has to end by itself, or to get its last words out.
const GRACE: Duration = Duration::from_millis(500);

pub(super) struct Program {
    /// What to call it in errors.
    name: String,
    child: Child,
    input: Option<Arc<ChildStdin>>,
    lines: Receiver<Vec<u8>>,
    /// The end of its standard error, and the thread that reads it.
    last_words: (Arc<Mutex<VecDeque<u8>>>, JoinHandle<()>),
    patience: Duration,
}

impl Program {
    pub(super) fn start(name: &str, command: &mut Command, patience: Duration) -> Result<Self, String> {
        let failure = |error: std::io::Error| {
            let cause = error.to_string();
            format!("{name} cannot be started: {}", cause.split(" (os error").next().unwrap_or_default())
        };
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl+C is for plyscope, which stops cleanly and then closes the program's input.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(piped, 0);
        let mut child = piped.spawn().map_err(failure)?;
        let (Some(output), Some(mut errors)) = (child.stdout.take(), child.stderr.take()) else {
            return Err(format!("{name} has no output"));
        };
        let ((sender, lines), kept) = (sync_channel(1), Arc::<Mutex<VecDeque<u8>>>::default());
        let (mut output, words) = (BufReader::with_capacity(1 << 16, output), Arc::clone(&kept));
        let read_lines = move || {
            let mut line = Vec::new();
            while (&mut output).take(LONGEST_LINE_MB << 20).read_until(b'\n', &mut line).is_ok_and(|read| read > 0)
                && sender.send(std::mem::take(&mut line)).is_ok()
            {}
        };
        let read_errors = move || {
            let mut bytes = [0; KEPT_BYTES];
            while let Ok(read @ 1..) = errors.read(&mut bytes) {
                let mut words = words.lock().unwrap_or_else(PoisonError::into_inner);
                words.extend(&bytes[..read]);
                let surplus = words.len().saturating_sub(KEPT_BYTES);
                words.drain(..surplus);
            }
        };
        thread::Builder::new().spawn(read_lines).map_err(failure)?;
        let last_words = (kept, thread::Builder::new().spawn(read_errors).map_err(failure)?);
        Ok(Self { name: name.into(), input: child.stdin.take().map(Arc::new), child, lines, last_words, patience })
    }

    /// Sends one call and reads its answer. After an error the program has been ended.
    pub(super) fn call<T: DeserializeOwned>(&mut self, call: &Json) -> Result<T, String> {
        let what = call["call"].as_str().unwrap_or_default();
        if let Some(input) = self.input.clone() {
            let line = format!("{call}\n");
            let is_short = line.len() <= PIPE_BYTES;
            // If the write fails, the program has gone, which the wait for its answer finds out.
            let write = move || _ = (&*input).write_all(line.as_bytes());
            if is_short { write() } else { _ = thread::Builder::new().spawn(write) }
        }
        let cause = match self.lines.recv_timeout(self.patience) {
            Ok(line) => match serde_json::from_slice::<Json>(&line) {
                Ok(answer) if !answer["error"].is_null() => {
                    format!("failed in `{what}`: {}", quoted(super::picture::plain(&answer["error"]).as_bytes()))
                }
                Ok(answer) if answer.is_object() => match T::deserialize(answer) {
                    Ok(answer) => return Ok(answer),
                    Err(cause) => format!("gave a wrong answer to `{what}`: {cause}, in {}", quoted(&line)),
                },
                _ if line.len() as u64 >= LONGEST_LINE_MB << 20 => {
                    format!("answered `{what}` with a line of over {LONGEST_LINE_MB} MB")
                }
                _ => format!("answered `{what}` with something that is no JSON object: {}", quoted(&line)),
            },
            Err(RecvTimeoutError::Timeout) => {
                let seconds = self.patience.as_secs_f64();
                format!("did not answer `{what}` within {seconds} s. `timeout` gives it longer")
            }
            Err(RecvTimeoutError::Disconnected) => {
                wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
                let status = self.child.try_wait().ok().flatten();
                format!("ended during `{what}`{}", status.map_or(String::new(), |status| format!(" ({status})")))
            }
        };
        Err(self.give_up(&cause))
    }

    /// Ends the program, and tells `cause` with its last output.
    pub(super) fn give_up(&mut self, cause: &str) -> String {
        self.end();
        wait_until(|| self.last_words.1.is_finished());
        let words: Vec<_> = self.last_words.0.lock().unwrap_or_else(PoisonError::into_inner).iter().copied().collect();
        let lines: Vec<_> = words.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty()).collect();
        let last = lines[lines.len().saturating_sub(KEPT_LINES)..].iter().map(|line| format!("\n  {}", quoted(line)));
        match last.collect::<String>() {
            last if last.is_empty() => format!("{} {cause}", self.name),
            last => format!("{} {cause}\nIts last output:{last}", self.name),
        }
    }

    fn end(&mut self) {
        self.input = None;
        wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.end();
    }
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() && started.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(2));
    }
}

/// The start of a line, with nothing in it that could steer a terminal.
fn quoted(line: &[u8]) -> String {
    let text = String::from_utf8_lossy(line.trim_ascii_end());
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let start: String = letters.by_ref().take(QUOTED_LETTERS).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
