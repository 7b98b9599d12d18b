//! GIF, with one table of colours for the whole movie and only the changed pixels in each frame.
//!
//! The table is made from the palette and not from the frames, so that flat colours are exact and nothing flickers.

use std::{
    fs::File,
    io::{BufWriter, Write},
};

use plyscope_core::Error;
use plyscope_draw::{Colour, Palette};
use plyscope_system::files::Output;
use rustc_hash::FxHashMap;

use crate::{movie::Encoder, raster::Frame};

/// The index of pixels that keep the colour of the frame before.
const UNCHANGED: u8 = 255;

pub(crate) struct Gif {
    encoder: gif::Encoder<BufWriter<File>>,
    output: Output,
    width: usize,
    fps: u32,
    colours: Vec<Colour>,
    nearest: FxHashMap<[u8; 4], u8>,
    /// The index of each pixel as the viewer will have it.
    shown: Vec<u8>,
    /// The latest frame waits, since those after it may only lengthen it.
    waiting: Option<gif::Frame<'static>>,
    frames: u32,
    /// The hundredths of a second that the frames written so far take.
    time: u32,
}

impl Gif {
    pub(crate) fn new(output: Output, (width, height): (u32, u32), fps: u32, palette: &Palette) -> Result<Self, Error> {
        let mut colours = palette.blends();
        colours.truncate(UNCHANGED.into());
        let mut table: Vec<u8> = colours.iter().flat_map(|&Colour([red, green, blue, _])| [red, green, blue]).collect();
        table.resize(256 * 3, 0);
        let file = output.open()?;
        let encoder = gif::Encoder::new(BufWriter::new(file), width as u16, height as u16, &table);
        let encoder = encoder.and_then(|mut encoder| encoder.set_repeat(gif::Repeat::Infinite).map(|()| encoder));
        Ok(Self {
            encoder: encoder.map_err(|error| failure(&output, error))?,
            output,
            width: width as usize,
            fps,
            colours,
            nearest: FxHashMap::default(),
            shown: vec![UNCHANGED; width as usize * height as usize],
            waiting: None,
            frames: 0,
            time: 0,
        })
    }

    fn index(&mut self, pixel: [u8; 4]) -> u8 {
        let distance = |colour: &Colour| -> i32 {
            let channels = [3, 5, 2].iter().zip(colour.0).zip(pixel);
            channels.map(|((weight, a), b)| weight * (i32::from(a) - i32::from(b)).pow(2)).sum()
        };
        let nearest = || {
            (0..=u8::MAX).zip(&self.colours).min_by_key(|(_, colour)| distance(colour)).map_or(0, |(index, _)| index)
        };
        *self.nearest.entry(pixel).or_insert_with(nearest)
    }

    fn write_waiting(&mut self) -> Result<(), Error> {
        let Some(mut frame) = self.waiting.take() else { return Ok(()) };
        let now = self.frames * 100 / self.fps;
        frame.delay = (now - std::mem::replace(&mut self.time, now)).min(u16::MAX.into()) as u16;
        self.encoder.write_frame(&frame).map_err(|error| failure(&self.output, error))
    }
}

fn failure(output: &Output, error: gif::EncodingError) -> Error {
    match error {
        gif::EncodingError::Io(error) => output.failure(&error),
        other => output.failure(&std::io::Error::other(other)),
    }
}

impl Encoder for Gif {
    fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        let mut changes = vec![UNCHANGED; self.shown.len()];
        let mut left = usize::MAX;
        let mut right = 0;
        let mut rows = None;
        let mut start = 0;
        for run in frame.rgba.as_chunks::<4>().0.chunk_by(|a, b| a == b) {
            let index = self.index(run[0]);
            for at in (start..start + run.len()).filter(|&at| std::mem::replace(&mut self.shown[at], index) != index) {
                changes[at] = index;
                (left, right) = (left.min(at % self.width), right.max(at % self.width + 1));
                rows.get_or_insert(at / self.width..0).end = at / self.width + 1;
            }
            start += run.len();
        }
        if let Some(rows) = rows {
            self.write_waiting()?;
            let pixels = changes.chunks(self.width).take(rows.end).skip(rows.start).flat_map(|row| &row[left..right]);
            self.waiting = Some(gif::Frame {
                left: left as u16,
                top: rows.start as u16,
                width: (right - left) as u16,
                height: rows.len() as u16,
                transparent: (self.frames > 0).then_some(UNCHANGED),
                dispose: gif::DisposalMethod::Keep,
                buffer: pixels.copied().collect(),
                ..gif::Frame::default()
            });
        }
        self.frames += 1;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<(), Error> {
        self.write_waiting()?;
        let Self { encoder, output, .. } = *self;
        let mut file = encoder.into_inner().map_err(|error| failure(&output, error))?;
        file.flush().map_err(|error| output.failure(&error))?;
        output.keep()
    }
}
