//! Pommerman: its planners, saved games, and the official protocol.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::{Child, Stdio},
};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::support::{column, command, failure, folder, json, run, text};

fn tally(result: &Json) -> [u64; 3] {
    ["wins", "losses", "ties"].map(|key| result[key].as_u64().unwrap())
}

fn games(folder: &TempDir, planner: &str, opponent: &str, count: u32) -> [u64; 3] {
    tally(&json(folder, &format!("eval --env pommerman --planner {planner} --opponent {opponent} --episodes {count}")))
}

/// `plyscope serve`, on a free port of the loopback.
struct Served {
    program: Child,
    address: String,
}

impl Served {
    fn start(folder: &TempDir) -> Self {
        let mut program =
            command(folder, "serve --port 0 --json").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(program.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = serde_json::from_str::<Json>(&line).unwrap()["address"].as_str().unwrap().replace("http://", "");
        Self { program, address }
    }

    fn send(&self, request: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.trim().to_owned())
    }

    fn post(&self, route: &str, body: &str) -> (u16, String) {
        self.send(&format!("POST {route} HTTP/1.1\r\nContent-Length: {}\r\n\r\n{body}", body.len()))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.program.kill().and_then(|()| self.program.wait());
    }
}

#[test]
fn both_agents_beat_the_scripted_player_and_pessimism_helps() {
    let folder = folder();
    assert!(games(&folder, "dypm", "simple", 60)[0] >= 58);
    assert!(games(&folder, "hakozaki", "simple", 12)[0] >= 11);
    assert!(
        tally(&json(&folder, "eval --env pommerman:dated=true --planner dypm --opponent simple --episodes 30"))[0]
            >= 28
    );
    assert!(
        tally(&json(&folder, "eval --env pommerman:mode=ffa --planner dypm --opponent simple --episodes 20"))[0] >= 16
    );
    let tuned = json(&folder, "tune --levels 0,3 --games 30 --against dypm:pessimism=0 -o levels");
    assert_eq!((&tuned["best"], column(&tuned["trials"], "level")), (&json!(3), json!([0, 3])));
    assert!(
        fs::read_to_string(folder.path().join("levels/levels.csv"))
            .unwrap()
            .starts_with("baseline,level,wins,losses,ties\ndypm level 0,0,")
    );
}

#[test]
#[ignore = "long: plays 4,000 games"]
fn the_agents_are_as_strong_as_the_paper_says() {
    let folder = folder();
    for (planner, least) in [("dypm:pessimism=3", 990), ("hakozaki", 970), ("dypm:pessimism=0", 850)] {
        assert!(games(&folder, planner, "simple", 1000)[0] >= least, "{planner}");
    }
    let [wins, losses, _] = games(&folder, "dypm:pessimism=3", "dypm:pessimism=0", 1000);
    assert!(wins >= 650 && losses <= 70, "{wins} won and {losses} lost");
}

#[test]
fn a_game_is_saved_opened_again_and_asked_about() {
    let folder = folder();
    text(&folder, "export pommerman -o game_state.json.gz", "");
    text(&folder, "export game_state.json.gz --side a --agent blue -o again.json", "");
    let saved: Json = serde_json::from_slice(&fs::read(folder.path().join("again.json")).unwrap()).unwrap();
    assert_eq!((&saved["winners"], &saved["agents"][1]), (&json!([0, 2]), &json!("Scripted")));

    let deaths = json(&folder, "deaths pommerman");
    assert_eq!(
        [json(&folder, "deaths again.json"), json(&folder, "deaths game_state.json.gz")],
        [deaths.clone(), deaths.clone()]
    );
    let last = deaths.as_array().unwrap().last().unwrap();
    assert_eq!(last["move"], saved["state"].as_array().unwrap().len() - 1);
    let too_late = format!("search again.json --agent {} --move {}", deaths[0]["agent"], last["move"]);
    assert!(failure(&folder, &too_late, 2).contains("is dead by then"));
    for side in ["a", "b"] {
        let asked = json(
            &folder,
            &format!("search again.json --side {side} --agent {} --move {}", last["agent"], last["rescue"]["move"]),
        );
        assert!(
            asked["purpose"].as_str().is_some_and(|purpose| !purpose.is_empty())
                && asked["appraisals"][0]["name"] == "stop"
        );
    }
}

#[test]
fn the_watched_agent_changes_what_is_in_view_and_not_the_game() {
    let folder = folder();
    let moves = |agent: &str| {
        text(&folder, &format!("export pommerman --agent {agent} -o {agent}.csv"), "");
        let mut table = csv::Reader::from_path(folder.path().join(format!("{agent}.csv"))).unwrap();
        table.records().map(|row| row.unwrap()[5].to_owned()).collect::<Vec<_>>()
    };
    let (red, gold) = (moves("red"), moves("gold"));
    assert_eq!((red.len(), &*red[0], &*gold[0]), (gold.len(), "0", "2"));
}

#[test]
fn a_served_planner_plays_a_whole_team_and_outlives_bad_requests() {
    let folder = folder();
    let served = Served::start(&folder);
    assert!(served.address.starts_with("127.0.0.1:"));
    for ((status, answer), expected, cause) in [
        (served.post("/action", "{"), 400, "the body"),
        (served.post("/action", r#"{"obs": "{\"board\": [[1]]}"}"#), 400, "`board`"),
        (served.post("/init_agent", r#"{"id": "7"}"#), 400, "0 to 3"),
        (served.post("/nowhere", "{}"), 404, "/action"),
        (served.send("GET /action HTTP/1.1\r\n\r\n"), 405, "POST"),
        (served.send("POST /action HTTP/1.1\r\nContent-Length: 99999999999999999999\r\n\r\n"), 413, "256 kB"),
        (served.send(&format!("GET /ping HTTP/1.1\r\nX: {}", "x".repeat(40_000))), 431, "16 kB"),
        (served.send("\u{1}\u{2} rubbish\r\n\r\n"), 400, "not HTTP"),
        (served.send("GET /ping HTTP/1.1\r\n\r\n"), 200, r#"{"success":true}"#),
        (served.post("/shutdown", "{}"), 200, r#"{"success":true}"#),
    ] {
        assert!(status == expected && answer.contains(cause), "{status} {answer}");
    }
    // The wait is long, so that a busy machine changes nothing.
    let opponent = format!("remote:address={},wait_ms=20000", served.address);
    let result =
        json(&folder, &format!("eval --env pommerman:dated=true --planner simple --opponent {opponent} --episodes 4"));
    assert_eq!((tally(&result), &result["missed_moves"]), ([0, 4, 0], &json!(0)));
}

#[test]
fn an_opponent_that_is_late_or_gone_plays_stop_and_that_is_reported() {
    let (folder, silent) = (folder(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = silent.local_addr().unwrap();
    let said = |opponent: &str| {
        let output =
            run(&folder, &format!("eval --env pommerman --planner dypm --opponent {opponent} --episodes 1 --json"), "");
        let result: Json = serde_json::from_slice(&output.stdout).unwrap();
        assert!(result["wins"] == 1 && result["missed_moves"].as_u64() > Some(20), "{result}");
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(said(&format!("{address},wait_ms=2")).contains("gave no answer in 2 ms"));
    drop(silent);
    assert!(said(&format!("http://{address}")).contains("played stop in"));
}

#[test]
fn the_general_method_flies_a_pod() {
    let result =
        json(&folder(), "eval --env pods:idle_blocker=true --planner pessimistic --opponent simple --episodes 20");
    assert!(result["wins"].as_u64() >= Some(9), "as the runner it finishes: {result}");
}

#[test]
fn what_cannot_be_played_says_why() {
    let folder = folder();
    fs::write(folder.path().join("cut.json"), r#"{"state": [{"step_count": "0"}]}"#).unwrap();
    for (arguments, status, cause) in [
        ("search --env go --planner dypm", 2, "only `pommerman`"),
        ("search --env go --planner pessimistic", 2, "`pods` and `pommerman` have"),
        ("search --env pommerman --planner blo", 2, "`dypm`, `hakozaki` and `mcts` can"),
        ("search --env pommerman --planner mcts:value=exact", 2, "`rollout`, `heuristic` or `zero`"),
        ("search --env go --planner mcts --agent red", 2, "no agent 0"),
        ("search pommerman --move 900", 2, "is over after"),
        ("eval --env pommerman --planner dypm --opponent https://127.0.0.1:1", 2, "no address like"),
        ("eval --env pommerman --planner dypm --opponent 127.0.0.1:1,wait_ms", 2, "`wait_ms` is no address"),
        ("search pommerman --planner dypm --episode 1 --agent red --move 2", 2, "the opponent plays"),
        ("deaths cut.json", 1, "cut.json: entry 1 of `state`: `board` is missing"),
        ("tune --planner hakozaki", 2, "no level of pessimism"),
        ("tournament --env pommerman:mode=ffa dypm simple", 2, "two sides"),
        ("serve --planner person", 2, "only in the window"),
        ("export decoys -o game.json", 2, "only a game of `pommerman`"),
    ] {
        let said = failure(&folder, arguments, status);
        assert!(said.contains(cause), "{arguments}: {said}");
    }
}
