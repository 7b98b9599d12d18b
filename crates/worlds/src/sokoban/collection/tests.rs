use proptest::prelude::*;

use super::*;

const BOARD: &str = "#####\n#@$.#\n#####";

fn read(text: &str) -> Vec<Board> {
    read_collection(text.replace("BOARD", BOARD).as_bytes()).unwrap()
}

fn titles(text: &str) -> Vec<String> {
    read(text).into_iter().map(|board| board.title).collect()
}

#[test]
fn every_spelling_of_a_board_gives_the_same_rows() {
    let expected = [" ####", "##  #", "#@$.#", "#####"];
    for text in [
        " ####\n##  #\n#@$.#\n#####",
        " ####  \r\n##  #\r\n#@$.#\t\r\n#####\r\n",
        "_####\n##--#\n#pb.#\n#####\n",
        "\t ####\n\t##  #\n\t#@$.#\n\t#####\n",
        "-4#|2#2-#|#@$.#|5#|",
        "-2(2#)|##--#|\n#@$.#|2(2(#))#",
        "#1\n:: #####\n; ###\n\n ####\n##  #\n#@$.#\n#####\n| 12 #\n\n########\n",
        "<?xml version='1.0'?><!DOCTYPE a SYSTEM 'a.dtd'><SokobanLevels><Level Id='a'>\
         <L> ####</L><L>##  #</L><L>#@$.#</L><L>#####</L></Level></SokobanLevels>",
    ] {
        let boards = read(text);
        assert_eq!(boards.len(), 1, "{text}");
        assert_eq!(boards[0].rows, expected, "{text}");
        assert!(boards[0].level.is_ok(), "{text}");
    }
}

#[test]
fn titles_are_found_wherever_the_file_puts_them() {
    for text in [
        "; a\nBOARD\n\n; b\nBOARD\n",
        "; a\nBOARD\n; b\nBOARD\n",
        "; Set\n; by someone\n; for all\n\nBOARD\n; a\n\nBOARD\n; b\n",
        "Author: x\n\na\n\nBOARD\n\nSolution\nR\n\nb\n\nBOARD",
        "Title: Set\n\n;1\nBOARD\nTITLE: a\nAuthor: x\n\n;2\nBOARD\ntitle:b",
        "Title: a\nBOARD\n\nTitle: b\nBOARD\n",
    ] {
        assert_eq!(titles(text), ["a", "b"], "{text}");
    }
    assert_eq!(titles("BOARD\nAuthor: x\n\nBOARD"), ["0", "1"]);
}

#[test]
fn a_broken_board_is_reported_and_the_rest_load() {
    let boards = read("BOARD\n\n#####\n#@x.#\n#####\n\n####\n#@$\n####\n\n999999999999999999999999#\n\nBOARD");
    let errors: Vec<_> =
        boards.iter().map(|board| board.level.clone().err().unwrap_or(WorldError("".into())).0).collect();
    assert_eq!(errors.len(), 5);
    assert_eq!((errors[0].as_str(), errors[4].as_str()), ("", ""));
    assert!(errors[1].starts_with("line 5: `x` in row 2, column 3"), "{}", errors[1]);
    assert!(errors[2].starts_with("line 9:") && errors[2].contains("open"), "{}", errors[2]);
    assert!(errors[3].contains("limit"), "{}", errors[3]);
}

#[test]
fn a_row_of_floor_joins_one_board_and_parts_two() {
    assert_eq!(read("-#-\n-#-\n-#-\n-----\nBOARD")[0].rows.len(), 7);
    assert_eq!(read("BOARD\n-----\nBOARD").iter().filter(|board| board.level.is_ok()).count(), 2);
}

#[test]
fn slc_honours_its_declared_encoding() {
    let start = b"<?xml version=\"1.0\" encoding=\"windows-1251\"?>\n<SokobanLevels>\n<Level Id=\"\xc4\xee\xec\">";
    let boards = read_collection(&[&start[..], b"<L>#</L></Level></SokobanLevels>"].concat()).unwrap();
    assert_eq!(boards[0].title, "Дом");
    assert!(boards[0].level.clone().unwrap_err().0.starts_with("line 3:"));
}

#[test]
fn a_file_without_boards_says_why() {
    for (bytes, cause) in [(&b""[..], "empty"), (b"hello", "no Sokoban board"), (b"<?xml version='1.0'?><a>", "XML")] {
        assert!(read_collection(bytes).unwrap_err().0.contains(cause));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), cases: 3000, ..Default::default() })]

    #[test]
    fn whatever_loads_survives_being_written_and_read_again(text in "(#####\n#@\\$\\.#\n#####\n|[#@$.*+ \t0-9|()pBé;:_-]{0,9}\n?){0,8}") {
        for level in read_collection(text.as_bytes()).into_iter().flatten().filter_map(|board| board.level.ok()) {
            prop_assert_eq!(&Level::from_rows(&level.start_rows()).unwrap(), &*level);
        }
    }
}
