//! A bridge's program: who may start it, what is made of its answers, and what is left when it ends.

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    process::{Command, Stdio},
};

use tempfile::TempDir;

use crate::support::{command, failure, folder, json, listing, read, remarks, wait_until, write};

/// A world of three moves. `prelude` is Python that may replace `step` and `reply`.
fn world(folder: &TempDir, prelude: &str) {
    let script = format!(
        r#"import json, os, subprocess, sys, time
open("ran", "w")
def step(asked):
    return dict(state=asked["state"] + 1, done=asked["state"] == 2, picture=str(asked["state"]), reward=1)
def reply(call, answer):
    print(json.dumps(answer), flush=True)
{prelude}
for line in sys.stdin:
    call = json.loads(line)
    if call["call"] == "hello":
        reply(call, dict(protocol=1, actions=2))
    elif call["call"] == "reset":
        reply(call, dict(state=0))
    else:
        reply(call, dict(states=[step(asked) for asked in call["steps"]]))
"#
    );
    write(folder, "world.py", script);
}

/// The command that plays it, with `planner`.
fn playing(folder: &TempDir, verb: &str, planner: &str) -> Command {
    let mut program = command(folder, &format!("{verb} --planner {planner} --episodes 2 --threads 1"));
    program.args(["--env", "bridge:command=python3 world.py,timeout=30"]);
    program
}

fn stderr(program: &mut Command) -> (bool, String) {
    let output = program.output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn consent_covers_the_folder_as_well_as_the_command() {
    let (folder, stranger) = (folder(), folder());
    world(&stranger, "");
    write(&stranger, "scene.ron", r#"(env: bridge(command: "python3 world.py", folder: "."), planners: [random()])"#);
    let arguments = format!("check {}", stranger.path().join("scene.ron").display());
    let (is_done, told) = stderr(command(&folder, &arguments).env("PLYSCOPE_ALLOW", "python3 world.py"));
    assert!(!is_done && told.contains("a tab and that folder") && !stranger.path().join("ran").exists(), "{told}");

    let with_folder = format!("python3 world.py\t{}", stranger.path().display());
    assert!(stderr(command(&folder, &arguments).env("PLYSCOPE_ALLOW", with_folder)).0);
    assert!(stderr(command(&stranger, &arguments).env("PLYSCOPE_ALLOW", "python3 world.py")).0);
}

#[test]
fn its_script_is_an_input_and_a_sweep_notices_when_that_changes() {
    let folder = folder();
    world(&folder, "");
    assert!(stderr(&mut playing(&folder, "record -o world.py", "random")).1.contains("this is an input"));
    let sweep = || stderr(&mut playing(&folder, "sweep --vary passes=2 -o results", "mcts")).1;
    assert!(!sweep().contains("has changed") && !sweep().contains("has changed"));
    world(&folder, "# another version");
    assert!(sweep().contains("world.py has changed") && sweep().contains("world.py has changed"));
}

#[test]
fn a_line_too_many_is_an_error_with_or_without_ids() {
    for (identified, planner) in [("answer", "random"), ("answer", "mcts"), ("dict(answer, id=call['id'])", "random")] {
        let folder = folder();
        // The line comes late, so that only the order of the answers can give it away.
        let prelude = format!(
            "held = []
def reply(call, answer):
    held.append({identified})
    print(json.dumps(held[-2 if len(held) > 3 else -1]), flush=True)"
        );
        world(&folder, &prelude);
        let (is_done, told) = stderr(&mut playing(&folder, "eval", planner));
        assert!(!is_done && told.contains("exactly one line"), "{planner}: {told}");
    }
}

#[test]
fn a_misspelt_field_gets_one_warning() {
    let folder = folder();
    world(&folder, "plain = step\nstep = lambda asked: dict(plain(asked), sovled=True)");
    let (is_done, told) = stderr(&mut playing(&folder, "eval", "mcts:passes=4"));
    assert!(is_done && told.matches("`sovled`").count() == 1 && told.contains("Did you mean `solved`?"), "{told}");
}

#[test]
fn chance_that_comes_late_is_searched_as_chance_and_the_recording_is_sound() {
    let folder = folder();
    // With the seed 0 the bet is won. It is lost nine times in ten, and then looks the same.
    let prelude = "plain = step
def step(asked):
    if asked['state'] != 2 or asked['action'] == 0:
        return dict(plain(asked), reward=0)
    is_won = asked['seed'] % 10 == 0
    return dict(plain(asked), reward=1 if is_won else -1, outcome=is_won, chance=True)";
    world(&folder, prelude);
    let (is_done, told) = stderr(&mut playing(&folder, "record -o late.plyrec", "mcts:passes=200,value=zero"));
    assert!(is_done && told.matches("has met chance").count() == 1, "{told}");
    remarks(&folder, "export late.plyrec -o moves.csv");
    let mut moves = csv::Reader::from_path(folder.path().join("moves.csv")).unwrap();
    let rewards: Vec<_> = moves.records().map(|row| row.unwrap()[8].to_owned()).collect();
    assert_eq!(rewards, ["0.0"; 6]);
    assert!(json(&folder, "check late.plyrec")["events"].as_u64() > Some(1000));
}

#[test]
fn a_command_keeps_its_backslashes_and_the_commas_in_its_brackets() {
    let folder = folder();
    world(&folder, "open('arguments', 'w').write('|'.join(sys.argv[1:]))");
    let env = r"bridge:command=python3 world.py four(rows=4,columns=4) C:\levels\1.txt,timeout=30";
    assert!(stderr(command(&folder, "eval --planner random --episodes 1").args(["--env", env])).0);
    assert_eq!(read(&folder, "arguments"), r"four(rows=4,columns=4)|C:\levels\1.txt");
    assert!(failure(&folder, "eval --planner random --env bridge:command='a", 1).contains("not closed"));
}

/// It starts two children, of which one leaves its process group, and hangs in its first step.
const HANGS: &str = "import signal
signal.signal(signal.SIGTERM, signal.SIG_IGN)
def step(asked):
    children = [subprocess.Popen(['sleep', '600'], start_new_session=leaves) for leaves in (False, sys.platform == 'linux')]
    open('draft', 'w').write(' '.join(map(str, [os.getpid()] + [child.pid for child in children])))
    os.rename('draft', 'ids')
    time.sleep(600)";

fn assert_all_have_ended(folder: &TempDir) {
    for id in read(folder, "ids").split(' ') {
        // One that has lost its parent may stay listed as a zombie.
        let state = || Command::new("ps").args(["-o", "stat=", "-p", id]).output().unwrap().stdout;
        wait_until("the end of a process", || state().trim_ascii().first().is_none_or(|&state| state == b'Z'));
    }
}

#[test]
fn a_timeout_leaves_no_process() {
    let folder = folder();
    world(&folder, HANGS);
    let mut eval = command(&folder, "eval --planner random --episodes 1");
    assert!(stderr(eval.args(["--env", "bridge:command=python3 world.py,timeout=3"])).1.contains("within 3 s"));
    assert_all_have_ended(&folder);
}

#[test]
fn a_signal_leaves_no_process_and_no_scratch_file() {
    let signals = [("INT", 2), ("TERM", 15), ("HUP", 1)];
    let cases = signals
        .into_iter()
        .flat_map(|signal| [(signal, "eval scene.ron --csv out.csv"), (signal, "export scene.ron -o out.csv")]);
    let interrupt = |((name, number), arguments): ((&str, i32), &str)| {
        let (folder, scratch) = (folder(), tempfile::tempdir().unwrap());
        world(&folder, HANGS);
        write(&folder, "scene.ron", r#"(env: bridge(command: "python3 world.py"), planners: [random()])"#);
        // Under `nohup` a SIGHUP would rightly be ignored.
        let heeds =
            "import os, signal, sys; signal.signal(signal.SIGHUP, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])";
        let mut program = Command::new("python3");
        program.args(["-c", heeds, env!("CARGO_BIN_EXE_plyscope")]).args(arguments.split(' ')).args(["--threads", "1"]);
        program.current_dir(&folder).env("PLYSCOPE_ALLOW", "python3 world.py").env("TMPDIR", scratch.path());
        let mut child = program.stderr(Stdio::null()).spawn().unwrap();
        wait_until("the first step", || folder.path().join("ids").exists());
        assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
        let status = child.wait().unwrap();
        assert!(status.signal() == Some(number) || name == "INT" && status.code() == Some(1), "{name}: {status}");
        assert_all_have_ended(&folder);
        assert_eq!(
            listing(folder.path()),
            ["ids", "levels.xsb", "ran", "scene.ron", "world.py"],
            "{name}: {arguments}"
        );
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 0, "{name}: {arguments}");
    };
    std::thread::scope(|scope| cases.for_each(|case| _ = scope.spawn(move || interrupt(case))));
}
