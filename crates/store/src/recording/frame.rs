//! The container: a signature, then frames that each carry their own checksums. `docs/recordings.md` describes it.

use std::io::{self, Read, Write};

use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

/// Like PNG's, it is changed by whatever mangles line ends or high bits.
pub(crate) const SIGNATURE: [u8; 8] = *b"\x89PLY\r\n\x1a\n";
pub(crate) const VERSION: u32 = 1;
/// The signature, the version, and the version's checksum.
pub(crate) const PREAMBLE: usize = 16;
pub(crate) const HEADER: usize = 26;
/// The most that one frame may unpack to.
const LARGEST_MB: u64 = 1024;

/// What a frame holds. A reader passes over kinds that it does not know.
pub(super) mod kind {
    pub(crate) const ABOUT: u8 = b'A';
    pub(crate) const EPISODE_INFO: u8 = b'W';
    pub(crate) const EVENTS: u8 = b'E';
    pub(crate) const SNAPSHOT: u8 = b'S';
    pub(crate) const INDEX: u8 = b'I';
    pub(crate) const ENDING: u8 = b'R';
    pub(crate) const BOOKMARKS: u8 = b'B';
    pub(crate) const CLOSE: u8 = b'Z';
}

/// The episode and side that a frame belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner {
    pub(crate) episode: u32,
    pub(crate) side: u8,
}

/// A frame's header, and where its payload is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(crate) kind: u8,
    pub(crate) owner: Owner,
    pub(crate) position: u64,
    pub(crate) length: u32,
    checksum: u32,
    /// Where the header starts in the file.
    pub(crate) offset: u64,
}

pub(crate) fn preamble() -> Vec<u8> {
    let version = VERSION.to_le_bytes();
    [&SIGNATURE[..], &version, &crc32fast::hash(&version).to_le_bytes()].concat()
}

/// Says what is wrong with the first bytes of a file, if anything is.
pub(crate) fn check_preamble(bytes: &[u8]) -> Result<(), String> {
    let [.., v0, v1, v2, v3, c0, c1, c2, c3] = *bytes.first_chunk::<PREAMBLE>().unwrap_or(&[0; PREAMBLE]);
    let version = u32::from_le_bytes([v0, v1, v2, v3]);
    let is_signed = SIGNATURE.iter().zip(bytes).all(|(expected, found)| expected == found);
    Err(match bytes {
        [] => "the file is empty".into(),
        _ if !is_signed && resembles(bytes) => {
            "the recording's signature is damaged, as by a transfer in text mode".into()
        }
        _ if !is_signed => "the file is not a plyscope recording".into(),
        _ if bytes.len() < PREAMBLE => "the recording is cut off before anything that it holds".into(),
        _ if crc32fast::hash(&[v0, v1, v2, v3]).to_le_bytes() != [c0, c1, c2, c3] => format!(
            "the recording is damaged where it gives its format, which reads {version}. This plyscope reads up to \
             format {VERSION}"
        ),
        _ if version > VERSION => {
            format!(
                "the recording is newer than this plyscope: it has format {version}, and this reads up to {VERSION}"
            )
        }
        _ => return Ok(()),
    })
}

/// Whether a file starts as a recording does, give or take some damage.
pub fn resembles(bytes: &[u8]) -> bool {
    let same = SIGNATURE.iter().zip(bytes).filter(|(expected, found)| expected == found).count();
    bytes.starts_with(&SIGNATURE[..4]) || same >= 7 || same > 0 && same == bytes.len()
}

/// A whole frame, ready to be appended in one write.
pub(crate) fn encode(kind: u8, owner: Owner, position: u64, payload: &[u8]) -> io::Result<Vec<u8>> {
    let mut packer = DeflateEncoder::new(vec![0; HEADER], Compression::new(2));
    packer.write_all(payload)?;
    let mut frame = packer.finish()?;
    let (header, packed) = frame.split_at_mut(HEADER);
    let length = u32::try_from(packed.len()).map_err(io::Error::other)?;
    let fields: [&[u8]; 5] = [
        &[kind, owner.side],
        &owner.episode.to_le_bytes(),
        &position.to_le_bytes(),
        &length.to_le_bytes(),
        &crc32fast::hash(packed).to_le_bytes(),
    ];
    let fields = fields.concat();
    header.copy_from_slice(&[&fields[..], &crc32fast::hash(&fields).to_le_bytes()].concat());
    Ok(frame)
}

impl Frame {
    /// The frame whose header this is, unless it is damaged.
    pub(crate) fn parse(header: &[u8; HEADER], offset: u64) -> Option<Self> {
        let word = |at: usize| header[at..].first_chunk().map(|bytes| u32::from_le_bytes(*bytes));
        (word(22)? == crc32fast::hash(&header[..22])).then_some(Self {
            kind: header[0],
            owner: Owner { side: header[1], episode: word(2)? },
            position: u64::from_le_bytes(*header[6..].first_chunk()?),
            length: word(14)?,
            checksum: word(18)?,
            offset,
        })
    }

    pub(crate) fn end(&self) -> u64 {
        self.offset + HEADER as u64 + u64::from(self.length)
    }

    pub(crate) fn matches(&self, packed: &[u8]) -> bool {
        crc32fast::hash(packed) == self.checksum
    }
}

pub(crate) fn unpack(packed: &[u8]) -> Result<Vec<u8>, String> {
    let limit = LARGEST_MB << 20;
    let mut payload = Vec::new();
    match DeflateDecoder::new(packed).take(limit + 1).read_to_end(&mut payload) {
        Ok(length) if length as u64 > limit => Err(format!("it unpacks to more than the limit of {LARGEST_MB} MB")),
        Ok(_) => Ok(payload),
        Err(error) => Err(error.to_string()),
    }
}
