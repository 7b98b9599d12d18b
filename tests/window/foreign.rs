//! Other programs' events and worlds in the window.

use std::{fs, io::Write};

use crate::{assert_nothing_is_cut, driver::Window};

#[test]
fn a_file_of_events_is_followed_and_its_bad_line_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = fs::File::create(folder.path().join("search.jsonl")).unwrap();
    let mut write = |lines: &str| file.write_all(lines.replace(' ', "\n").as_bytes()).unwrap();
    write(r#"{"id":0,"state":["xo",".."]} {"id":1,"parent":0,"action":"north"} {"event":"pass","leaf":1,"value":1} "#);
    let mut window = Window::open(folder.path(), &["search.jsonl"]);
    window.see("Move 1, pass 1");
    write(r#"rubbish {"id":2,"parent":0,"action":"southwest"} {"event":"pass","leaf":2,"value":2} "#);
    window.see("search.jsonl:4: this is no JSON");
    window.click("Dismiss");
    window.press("End");
    window.see("southwest");
    write(r#"{"event":"choose","action":"southwest"} {"event":"end"} "#);
    window.see("1 move");
    window.press("End");
    window.see("Played southwest");
    window.settle();
    assert_nothing_is_cut(&window);
}

#[test]
fn a_scene_shows_its_command_before_it_starts_it_and_a_crash_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"touch ran
        read -r call; echo '{"protocol":1,"name":"Corridor","actions":1}'
        read -r call; echo '{"state":0,"picture":"A.."}'
        for n in 1 2; do read -r call; echo '{"states":[{"state":1,"picture":".A."}]}'; done
        echo the floor gave way >&2"#;
    fs::write(folder.path().join("world.sh"), script).unwrap();
    fs::write(folder.path().join("own.ron"), r#"(env: bridge(command: "sh world.sh"), planners: [random()])"#).unwrap();
    let mut window = Window::open(folder.path(), &["own.ron"]);
    window.see("sh world.sh");
    window.press("Return space y");
    window.settle();
    assert!(!folder.path().join("ran").exists());
    window.click("Start it");
    window.see("Corridor, episode 0");
    window.see("the floor gave way");
}
