//! The picture of every bundled scene, as text whose changes can be reviewed. `INSTA_UPDATE=always` accepts them.

use std::{collections::BTreeMap, fmt::Write, fs, path::Path};

use crate::support::{folder, read, text};

const EVERY_PANEL: &str = "world,tree,chance,strategies,scenario,memory,plots";

/// Each text with its place, and then for each kind and colour of shape a count and a checksum of their geometry.
fn summary(svg: &str) -> String {
    let document = roxmltree::Document::parse(svg).unwrap();
    let mut summary = String::new();
    let mut shapes = BTreeMap::<String, (u32, crc32fast::Hasher)>::new();
    for element in document.root_element().children().filter(roxmltree::Node::is_element) {
        let attribute = |name| element.attribute(name).unwrap_or("-");
        let tag = element.tag_name().name();
        if tag == "text" {
            writeln!(summary, "{:>8} {:>7}  {}", attribute("x"), attribute("y"), element.text().unwrap_or("")).unwrap();
        } else if tag != "title" {
            let (count, checksum) = shapes.entry(format!("{tag} stroke={}", attribute("stroke"))).or_default();
            *count += 1;
            checksum.update(svg[element.range()].as_bytes());
        }
    }
    for (kind, (count, checksum)) in shapes {
        writeln!(summary, "{count:>5} × {kind} {:08x}", checksum.finalize()).unwrap();
    }
    summary
}

#[test]
fn every_bundled_scene_is_drawn_as_its_snapshot_says() {
    let folder = folder();
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let scenes: Vec<_> = names.filter_map(|name| name.strip_suffix(".ron").map(String::from)).collect();
    // Football's engine is installed separately.
    let scenes: Vec<_> = scenes.iter().filter(|scene| !scene.starts_with("football")).collect();
    assert!(scenes.len() >= 40);
    for scene in scenes {
        let point = if scene == "large-tree" { "1:500" } else { "1" };
        text(&folder, &format!("export {scene} --at {point} --panels {EVERY_PANEL} -o picture.svg"), "");
        insta::assert_snapshot!(scene.as_str(), summary(&read(&folder, "picture.svg")));
    }
}
