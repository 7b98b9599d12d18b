//! An image that another program has made.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    io::Cursor,
};

/// Some graphics drivers reject larger textures.
const LONGEST_SIDE: u32 = 2048;

/// Opaque pixels, with the file that they come from.
#[derive(Debug, PartialEq, Eq)]
pub struct Bitmap {
    /// Its width and height.
    pub size: [u32; 2],
    /// Four bytes to a pixel, row by row.
    pub rgba: Vec<u8>,
    /// The PNG file.
    pub png: Vec<u8>,
    /// A hash of that file.
    pub key: u64,
}

impl Bitmap {
    /// A hash that names the image in a PNG file.
    pub fn key_of(png: &[u8]) -> u64 {
        let mut hasher = DefaultHasher::new();
        png.hash(&mut hasher);
        hasher.finish()
    }

    /// Decodes a PNG file. Transparent pixels are blended onto white.
    pub fn decode(png: &[u8]) -> Result<Self, String> {
        let mut decoder = png::Decoder::new(Cursor::new(png));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().map_err(|error| error.to_string())?;
        let size = [reader.info().width, reader.info().height];
        if size[0].max(size[1]) > LONGEST_SIDE {
            return Err(format!("a side is over the limit of {LONGEST_SIDE} pixels"));
        }
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let channels = reader.next_frame(&mut bytes).map_err(|error| error.to_string())?.color_type.samples();
        let pixel = |samples: &[u8]| {
            let alpha = u16::from(if channels % 2 == 0 { samples[channels - 1] } else { 255 });
            let on_white = |channel: usize| {
                let level = u16::from(samples[if channels < 3 { 0 } else { channel }]);
                (level * alpha / 255 + 255 - alpha) as u8
            };
            [on_white(0), on_white(1), on_white(2), 255]
        };
        let mut rgba: Vec<_> = bytes.chunks_exact(channels).flat_map(pixel).collect();
        rgba.resize(size[0] as usize * size[1] as usize * 4, 255);
        Ok(Self { size, rgba, png: png.to_vec(), key: Self::key_of(png) })
    }

    /// Whether it is so small that its pixels are meant to be seen as squares.
    pub fn is_coarse(&self) -> bool {
        self.size[0].max(self.size[1]) <= 128
    }
}
