//! MP4 and WebM, by piping frames to ffmpeg.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    process::{Command, Stdio},
    time::Duration,
};

use plyscope_core::Error;
use plyscope_system::{
    cleanup::{Group, Process},
    files::Output,
};

use crate::{Format, movie::Encoder, raster::Frame};

/// An encoder's name, and its arguments.
type Codec = (&'static str, &'static str);

/// The best comes first. Many systems ship an ffmpeg without libx264, for its patents or its licence.
const H264: &[Codec] = &[
    ("libx264", "-crf 18 -preset fast -tune animation"),
    ("libopenh264", "-b:v 8M"),
    ("h264_videotoolbox", "-b:v 8M -allow_sw 1"),
    ("h264_mf", "-b:v 8M"),
    ("h264_nvenc", "-b:v 8M"),
    ("h264_qsv", "-b:v 8M"),
    ("h264_amf", "-b:v 8M"),
    ("h264_v4l2m2m", "-b:v 8M"),
];
const VP9: &[Codec] = &[("libvpx-vp9", "-crf 30 -b:v 0 -deadline good -cpu-used 5 -row-mt 1")];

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

/// The best encoder for `format` that this ffmpeg can use.
pub(crate) fn codec(format: Format) -> Result<Codec, Error> {
    let codecs = if format == Format::WebM { VP9 } else { H264 };
    let listed = Command::new("ffmpeg").args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    let listed = listed.map_err(|error| cannot_start(&error))?;
    if !listed.status.success() {
        return Ok(codecs[0]);
    }
    let listing = String::from_utf8_lossy(&listed.stdout);
    let built: Vec<_> = codecs.iter().filter(|codec| listing.split_whitespace().any(|word| word == codec.0)).collect();
    let chosen = match built[..] {
        [first, ..] if built.len() == 1 || *first == codecs[0] => Some(first),
        // An encoder is listed even if its hardware or its library is missing.
        _ => built.iter().find(|codec| works(codec)).or(built.first()).copied(),
    };
    chosen.copied().ok_or_else(|| {
        let others = if codecs.len() > 1 { " or any other H.264 encoder" } else { "" };
        let hint = "Install a full one, or choose another format";
        Error::Input(format!("this ffmpeg was built without {}{others}. {hint}", codecs[0].0))
    })
}

fn works((encoder, settings): &Codec) -> bool {
    let trial =
        format!("-f lavfi -i color=size=320x240 -frames:v 1 -pix_fmt yuv420p -c:v {encoder} {settings} -f null -");
    let done = Command::new("ffmpeg").args(trial.split_whitespace()).stdin(Stdio::null()).output();
    done.is_ok_and(|done| done.status.success())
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
        let (encoder, settings) = codec(format)?;
        // Browsers and slide programs want 4:2:0 colour and the index in front.
        let container = if format == Format::WebM { "-f webm" } else { "-movflags +faststart -f mp4" };
        let arguments = format!(
            "-loglevel error -y -f rawvideo -pix_fmt rgba -video_size {width}x{height} -framerate {fps} -i pipe:0 \
             -vf scale=out_color_matrix=bt709:out_range=tv,format=yuv420p -colorspace bt709 -color_primaries bt709 \
             -color_trc bt709 -c:v {encoder} {settings} {container}"
        );
        // Without the prefix, a name with a colon would be taken for a protocol.
        let mut target = std::ffi::OsString::from("file:");
        target.push(output.draft_path());
        let start = || {
            let log = tempfile::tempfile().map_err(io::Error::other)?;
            let mut command = Command::new("ffmpeg");
            command.args(arguments.split_whitespace()).arg(target).stdin(Stdio::piped()).stdout(Stdio::null());
            Ok((Process::start(command.stderr(log.try_clone()?), Group::Shared, Duration::ZERO)?, log))
        };
        let (process, log) = start().map_err(|error| cannot_start(&error))?;
        Ok(Self { process, log, output })
    }

    /// Closes its input and waits for it. If it failed, the error quotes the end of its log.
    fn wait(&mut self) -> Result<(), Error> {
        drop(self.process.child.stdin.take());
        let status = self.process.child.wait().map_err(|error| cannot_start(&error))?;
        let mut log = Vec::new();
        _ = self.log.rewind().and_then(|()| self.log.read_to_end(&mut log));
        let log = String::from_utf8_lossy(&log);
        // Some versions report a full disk and still end with success.
        if status.success() && !log.contains("Error ") {
            return Ok(());
        }
        let last_lines = log.lines().rev().take(3).collect::<Vec<_>>().join("; ");
        Err(self.output.failure(&io::Error::other(format!("ffmpeg failed ({status}): {last_lines}"))))
    }
}

impl Encoder for Ffmpeg {
    fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        let written = self.process.child.stdin.as_mut().map_or(Ok(()), |input| input.write_all(&frame.rgba));
        written.or_else(|error| self.wait().and(Err(self.output.failure(&error))))
    }

    fn finish(mut self: Box<Self>) -> Result<(), Error> {
        self.wait()?;
        self.output.keep()
    }
}
