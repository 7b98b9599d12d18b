//! MP4 and WebM, by piping frames to ffmpeg.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    process::{Child, Command, Stdio},
};

use plyscope_lab::{Error, files::Output};

use crate::{Format, movie::Encoder, raster::Frame};

/// The encoder's name, and its arguments. Browsers and slide programs want 4:2:0 colour and the index in front.
fn codec(format: Format) -> (&'static str, &'static str) {
    match format {
        Format::WebM => ("libvpx-vp9", "-crf 30 -b:v 0 -deadline good -cpu-used 5 -row-mt 1 -f webm"),
        _ => ("libx264", "-crf 18 -preset fast -tune animation -movflags +faststart -f mp4"),
    }
}

fn cannot_start(error: &io::Error) -> Error {
    Error::Input(match error.kind() {
        io::ErrorKind::NotFound => {
            "MP4 and WebM need the program ffmpeg, which is not on the PATH. Install it, as with \
                                    `apt install ffmpeg`, or make a .gif, which needs no other program"
                .into()
        }
        _ => format!("ffmpeg cannot be started: {error}"),
    })
}

/// Whether ffmpeg is there and has the encoder.
pub(crate) fn check(format: Format) -> Result<(), Error> {
    let listed = Command::new("ffmpeg").args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    let (listed, encoder) = (listed.map_err(|error| cannot_start(&error))?, codec(format).0);
    if listed.status.success() && !String::from_utf8_lossy(&listed.stdout).contains(encoder) {
        return Err(Error::Input(format!(
            "this ffmpeg was built without {encoder}. Install a full one, or choose another format"
        )));
    }
    Ok(())
}

/// A running ffmpeg, which is ended if this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub(crate) struct Ffmpeg {
    // It comes first so that it has ended before the draft is deleted.
    process: Process,
    /// A file, since a pipe that nobody reads would stall it.
    log: File,
    output: Output,
}

impl Ffmpeg {
    pub(crate) fn start(output: Output, format: Format, (width, height): (u32, u32), fps: u32) -> Result<Self, Error> {
        let (encoder, settings) = codec(format);
        let arguments = format!(
            "-loglevel error -y -f rawvideo -pix_fmt rgba -video_size {width}x{height} -framerate {fps} -i pipe:0 \
             -vf scale=out_color_matrix=bt709:out_range=tv,format=yuv420p -colorspace bt709 -color_primaries bt709 \
             -color_trc bt709 -c:v {encoder} {settings}"
        );
        // Without the prefix, a name with a colon would be taken for a protocol.
        let mut target = std::ffi::OsString::from("file:");
        target.push(output.draft_path());
        let start = || {
            let log = tempfile::tempfile().map_err(io::Error::other)?;
            let mut command = Command::new("ffmpeg");
            command.args(arguments.split_whitespace()).arg(target).stdin(Stdio::piped()).stdout(Stdio::null());
            Ok((Process(command.stderr(log.try_clone()?).spawn()?), log))
        };
        let (process, log) = start().map_err(|error| cannot_start(&error))?;
        Ok(Self { process, log, output })
    }

    /// Closes its input, waits for it, and gives its last words if it failed.
    fn wait(&mut self) -> Result<(), Error> {
        drop(self.process.0.stdin.take());
        let status = self.process.0.wait().map_err(|error| cannot_start(&error))?;
        let mut log = Vec::new();
        _ = self.log.rewind().and_then(|()| self.log.read_to_end(&mut log));
        let log = String::from_utf8_lossy(&log);
        // Some versions report a full disk and still end with success.
        if status.success() && !log.contains("Error ") {
            return Ok(());
        }
        let last_words = log.lines().rev().take(3).collect::<Vec<_>>().join("; ");
        Err(self.output.failure(&io::Error::other(format!("ffmpeg failed ({status}): {last_words}"))))
    }
}

impl Encoder for Ffmpeg {
    fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        let written = self.process.0.stdin.as_mut().map_or(Ok(()), |input| input.write_all(&frame.rgba));
        written.or_else(|error| self.wait().and(Err(self.output.failure(&error))))
    }

    fn finish(mut self: Box<Self>) -> Result<(), Error> {
        self.wait()?;
        self.output.keep()
    }
}
