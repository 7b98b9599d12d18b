//! Text files as people save them.

mod json;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
pub use json::{check_values, with_lower_keys, with_quoted_infinities};

/// Decodes a text file, and gives every line the ending `\n`.
///
/// The encoding comes from a byte-order mark, or from the zero bytes of UTF-16. Otherwise the text is read as UTF-8,
/// and invalid bytes as Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    decode_declared(bytes, None)
}

/// As [`decode`], for JSON or a scene that may have been copied with the Markdown around it. If the text has one code
/// block and that holds such a document, every other line is made blank, so that lines keep their numbers.
pub fn decode_document(bytes: &[u8]) -> String {
    let text = decode(bytes);
    let is_document =
        |text: &str| ["{", "(", "version:", "events:"].iter().any(|opening| text.trim_start().starts_with(opening));
    if is_document(&text) || !text.contains("```") {
        return text;
    }
    let lines: Vec<_> = text.lines().collect();
    let fences: Vec<_> = (0..lines.len()).filter(|&index| lines[index].trim_start().starts_with("```")).collect();
    let [open, close] = fences[..] else { return text };
    let block = "\n".repeat(open + 1) + &lines[open + 1..close].join("\n") + "\n";
    if is_document(&block) { block } else { text }
}

/// As [`decode`], for a file that names its encoding.
pub fn decode_declared(bytes: &[u8], declared: Option<&'static Encoding>) -> String {
    let zeros_at = |parity| bytes.iter().take(200).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let many = bytes.len().min(200) / 4;
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let wide = marked.or((zeros_at(1) > many).then_some(UTF_16LE)).or((zeros_at(0) > many).then_some(UTF_16BE));
    // Other encodings are almost never valid UTF-8 by chance, while editors often leave a stale declaration.
    let declared =
        declared.filter(|encoding| encoding.output_encoding() != UTF_8 && std::str::from_utf8(bytes).is_err());
    let text: String = match wide.filter(|&encoding| encoding != UTF_8).or(declared) {
        Some(encoding) => encoding.decode(bytes).0.into_owned(),
        // Files pasted together from several sources mix the two.
        None => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
            .collect(),
    };
    let text = text.trim_start_matches('\u{feff}');
    text.trim_end_matches('\u{1a}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "Fran\u{e7}ois\r\n####\r";
        let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            text.chars().map(|letter| letter as u8).collect(),
            utf16(u16::to_le_bytes, text),
            utf16(u16::to_be_bytes, text),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
        ] {
            assert_eq!(decode(&bytes), "Fran\u{e7}ois\n####\n");
        }
        assert_eq!(decode(b"\xc3\xa9 \xe9"), "é é");
    }
}
