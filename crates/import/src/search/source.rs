//! Lines of JSON from a file or a pipe, as they come.

use std::{
    collections::VecDeque,
    fs::{self, File},
    io::{self, Read},
    path::Path,
    sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel},
    time::Duration,
};

use plyscope_core::{Error, text};
use plyscope_system::files;
use serde_json::Value as Json;

const LONGEST_LINE_MB: usize = 64;
const MILLIONS_OF_VALUES: usize = 5;
const CHUNK_BYTES: usize = 1 << 16;
/// How long a writer must be silent to count as idle.
const POLL: Duration = Duration::from_millis(150);
/// A file that has not changed for this long when it is opened has no writer to wait for.
const STALE: Duration = Duration::from_secs(300);

pub(super) enum Item {
    /// A line's number, with its value or what is wrong with it.
    Line(u64, Result<Json, String>),
    /// There is nothing more for now.
    Idle,
    /// There is nothing more, perhaps for this reason.
    End(Option<String>),
}

#[derive(Default)]
pub(super) struct Source {
    ready: VecDeque<Item>,
    chunks: Option<Receiver<io::Result<Vec<u8>>>>,
    /// The line that is still coming in, and whether that is the rest of one that has been dealt with.
    partial: Vec<u8>,
    is_skipping: bool,
    /// Whether the last byte was a CR, so that an LF belongs to the same line's end.
    is_after_return: bool,
    lines: u64,
    is_followed: bool,
    /// The whole file, if it is one that can be read again.
    pub(crate) path: Option<Box<Path>>,
}

/// Whether `path` can be read only once, as standard input and a pipe can.
pub(crate) fn is_stream(path: &Path) -> bool {
    #[cfg(unix)]
    let is_pipe = |file: fs::Metadata| std::os::unix::fs::FileTypeExt::is_fifo(&file.file_type());
    #[cfg(not(unix))]
    let is_pipe = |_| false;
    let is_named = path.starts_with("/dev/stdin") || path.extension().is_some_and(|ending| ending == "jsonl");
    path == Path::new("-")
        || fs::metadata(path).is_ok_and(|file| is_named && !file.is_file() && !file.is_dir() || is_pipe(file))
}

impl Source {
    pub(crate) fn of(lines: Vec<(u64, Result<Json, String>)>) -> Self {
        let ready = lines.into_iter().map(|(number, line)| Item::Line(number, line)).collect();
        Self { ready, ..Self::default() }
    }

    pub(crate) fn lines(path: &Path, follows: bool) -> Result<Self, Error> {
        let ((sender, chunks), mut source) = (sync_channel(16), Self::of(Vec::new()));
        let open = || File::open(path).map_err(|error| files::failure(path, "read", &error));
        let read: Box<dyn FnOnce() + Send> = if path == Path::new("-") {
            Box::new(move || send_all(io::stdin(), &sender, |_| false))
        } else if is_stream(path) {
            let pipe = open()?;
            Box::new(move || send_all(pipe, &sender, |_| false))
        } else {
            let file = open()?;
            let mut start = Vec::new();
            _ = open()?.take(4).read_to_end(&mut start);
            let age = file.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
            source.path = Some(path.into());
            // UTF-16 has zero bytes among its first letters. Only a shell's redirection writes it, and then at once.
            if start.contains(&0) {
                let text = text::decode(&files::read(path)?);
                Box::new(move || send_all(text.as_bytes(), &sender, |_| false))
            } else {
                let is_followed = follows && age.is_none_or(|age| age < STALE);
                let may_grow = move |read| is_followed && file_length(&file) >= read;
                source.is_followed = is_followed;
                let file = open()?;
                Box::new(move || send_all(file, &sender, may_grow))
            }
        };
        std::thread::Builder::new().spawn(read).map_err(|error| files::failure(path, "read", &error))?;
        Ok(Self { chunks: Some(chunks), ..source })
    }

    /// Whether the writer may still append after the end of the file.
    pub(crate) fn is_followed(&self) -> bool {
        self.is_followed
    }

    /// Up to `count` of the next lines that are JSON: all that there are for now, once there is a node among them.
    pub(crate) fn peek(&mut self, count: usize) -> Vec<(u64, Json)> {
        let sound =
            |item: &Item| if let Item::Line(number, Ok(line)) = item { Some((*number, line.clone())) } else { None };
        let is_node = |item: &Item| matches!(item, Item::Line(_, Ok(line)) if line["event"] != "header");
        while self.ready.len() < count && self.chunks.is_some() && (self.receive() || !self.ready.iter().any(is_node)) {
        }
        self.ready.iter().take(count).filter_map(sound).collect()
    }

    pub(crate) fn next(&mut self) -> Item {
        while self.ready.is_empty() && self.chunks.is_some() {
            if !self.receive() && self.ready.is_empty() {
                return Item::Idle;
            }
        }
        self.ready.pop_front().unwrap_or(Item::End(None))
    }

    /// Takes in the next bytes, and says whether any came.
    fn receive(&mut self) -> bool {
        match self.chunks.as_ref().map_or(Err(RecvTimeoutError::Disconnected), |chunks| chunks.recv_timeout(POLL)) {
            Ok(Ok(chunk)) if !chunk.is_empty() => {
                chunk.split_inclusive(|byte| b"\r\n".contains(byte)).for_each(|part| self.add(part));
                return true;
            }
            // The last line may never get its line ending, so accept it once it parses.
            Ok(Ok(_)) | Err(RecvTimeoutError::Timeout) => {
                if self.partial.trim_ascii_end().ends_with(b"}") && parse(&self.partial).is_ok() {
                    self.end_line();
                    (self.lines, self.is_skipping) = (self.lines - 1, true);
                }
            }
            ended => {
                self.end_line();
                self.chunks = None;
                self.ready.push_back(Item::End(ended.ok().and_then(Result::err).map(|error| error.to_string())));
            }
        }
        false
    }

    fn add(&mut self, part: &[u8]) {
        if std::mem::replace(&mut self.is_after_return, part.ends_with(b"\r")) && part == b"\n" {
            return;
        }
        if !self.is_skipping {
            self.partial.extend_from_slice(part);
        }
        if self.partial.len() > LONGEST_LINE_MB << 20 {
            let cause = format!("the line is over the limit of {LONGEST_LINE_MB} MB");
            self.ready.push_back(Item::Line(self.lines + 1, Err(cause)));
            (self.partial, self.is_skipping) = (Vec::new(), true);
        }
        if self.is_after_return || part.ends_with(b"\n") {
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        (self.lines, self.is_skipping) = (self.lines + 1, false);
        let line = std::mem::take(&mut self.partial);
        let content = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        if self.lines == 1 && content.starts_with(b"\x89PLY") {
            self.ready.push_back(Item::Line(1, Err("this is a recording, which must be a file and not a pipe".into())));
        } else if !content.is_empty() && !content.starts_with(b"```") {
            self.ready.push_back(Item::Line(self.lines, parse(&line)));
        }
    }
}

fn file_length(file: &File) -> u64 {
    file.metadata().map_or(0, |file| file.len())
}

/// At the end of `input`, `may_grow` is asked with the bytes read so far. An empty chunk stands for each wait.
fn send_all(mut input: impl Read, chunks: &SyncSender<io::Result<Vec<u8>>>, may_grow: impl Fn(u64) -> bool) {
    let (mut bytes, mut all) = (vec![0; CHUNK_BYTES], 0);
    loop {
        let read = match input.read(&mut bytes) {
            Ok(0) if !may_grow(all) => return,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            read => read,
        };
        let length = read.as_ref().ok().copied();
        if chunks.send(read.map(|length| bytes[..length].to_vec())).is_err() {
            return;
        }
        match length {
            Some(0) => std::thread::sleep(POLL),
            Some(length) => all += length as u64,
            None => return,
        }
    }
}

pub(crate) fn parse(line: &[u8]) -> Result<Json, String> {
    text::check_values(line, MILLIONS_OF_VALUES)?;
    let mended = || serde_json::from_str(&text::with_quoted_infinities(&text::decode(line)));
    match serde_json::from_slice(line).or_else(|_| mended()) {
        Ok(object @ Json::Object(_)) => Ok(object),
        Ok(_) => Err("a line must be a JSON object, in braces".into()),
        Err(error) => {
            let cause = error.to_string();
            Err(format!("this is no JSON: {}", cause.split(" at line").next().unwrap_or_default()))
        }
    }
}
