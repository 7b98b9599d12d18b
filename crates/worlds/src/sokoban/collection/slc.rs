//! SLC: `SokobanLevels` > `LevelCollection` > `Level` > one `L` for each row.

use std::cell::Cell;

use encoding_rs::Encoding;
use plyscope_core::WorldError;
use roxmltree::{Document, Node, ParsingOptions};

use super::Board;

pub(crate) fn is_xml(text: &str) -> bool {
    let start = text.trim_start();
    ["<?xml", "<!", "<Sokoban", "<Level"].iter().any(|opening| start.starts_with(opening))
}

/// The encoding that an XML declaration names.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = start.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    Encoding::for_label(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.as_bytes())
}

pub(crate) fn boards(text: &str, squares: &Cell<usize>) -> Result<Vec<Board>, WorldError> {
    if text.contains("<!ENTITY") {
        return Err(WorldError(
            "the file declares XML entities, which SLC does not use and plyscope does not read".into(),
        ));
    }
    // XML allows nothing before its declaration, but people leave blank lines there.
    let xml = text.trim_start();
    let mut line = 1 + text[..text.len() - xml.len()].matches('\n').count();
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document =
        Document::parse_with_options(xml, options).map_err(|error| WorldError(format!("bad XML: {error}")))?;
    let is = |node: &Node<'_, '_>, name: &str| node.tag_name().name().eq_ignore_ascii_case(name);
    let mut counted = 0;
    let board = |level: Node<'_, '_>| {
        let start = level.range().start;
        line += xml[std::mem::replace(&mut counted, start)..start].matches('\n').count();
        let rows: Vec<_> = level.children().filter(|row| is(row, "L")).map(|row| row.text().unwrap_or("")).collect();
        let id = level.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case("Id"));
        Board { title: id.map_or("", |id| id.value().trim()).to_owned(), ..Board::from_lines(&rows, line, squares) }
    };
    Ok(document.descendants().filter(|node| is(node, "Level")).map(board).collect())
}
