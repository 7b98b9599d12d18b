//! Somebody else's Pommerman agent: who may call it, and what it is told.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
};

use serde_json::Value as Json;

use crate::support::{command, failure, folder, remarks, write};

type Posts = Arc<Mutex<Vec<(String, Json)>>>;

/// An agent that always lays a bomb, which keeps games short. It answers `/init_agent` with `greeting_status`.
fn agent(greeting_status: u16) -> (String, Posts) {
    let (listener, posts) = (TcpListener::bind("127.0.0.1:0").unwrap(), Posts::default());
    let (address, kept) = (listener.local_addr().unwrap().to_string(), Arc::clone(&posts));
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            let mut reader = BufReader::new(stream.unwrap());
            let head: Vec<_> = (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let length =
                head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; length.unwrap()];
            reader.read_exact(&mut body).unwrap();
            let route = head[0].split(' ').nth(1).unwrap().to_owned();
            let status = if route.ends_with("/init_agent") { greeting_status } else { 200 };
            kept.lock().unwrap().push((route, serde_json::from_slice(&body).unwrap()));
            _ = write!(reader.get_mut(), "HTTP/1.1 {status} OK\r\nContent-Length: 12\r\n\r\n{{\"action\":5}}");
        }
    });
    (address, posts)
}

#[test]
fn an_agent_hears_its_id_once_and_that_stays_true_when_the_seats_change() {
    let (folder, agents) = (folder(), [agent(200), agent(500)]);
    let opponent = format!("{},{},wait_ms=20000", agents[0].0, agents[1].0);
    let told = remarks(&folder, &format!("eval --env pommerman --planner simple --opponent {opponent} --episodes 3"));
    assert!(told.matches("warning").count() == 1 && told.contains("answered /init_agent with status 500"), "{told}");
    for (_, posts) in agents {
        let posts = posts.lock().unwrap();
        let to = |route: &'static str| posts.iter().filter(move |post| post.0 == route).map(|post| &post.1);
        assert_eq!((&*posts[0].0, to("/init_agent").count(), to("/episode_end").count()), ("/init_agent", 1, 3));
        let id: u64 = posts[0].1["id"].as_str().unwrap().parse().unwrap();
        for request in to("/action") {
            let seen: Json = serde_json::from_str(request["obs"].as_str().unwrap()).unwrap();
            let [row, column] = [0, 1].map(|axis| seen["position"][axis].as_u64().unwrap() as usize);
            assert!(seen["board"][row][column] == 10 + id && seen["teammate"] == 10 + (id + 2) % 4, "{id}: {seen}");
        }
    }
}

#[test]
fn an_address_in_a_file_needs_consent_unless_it_is_a_plain_one_of_this_machine() {
    let (folder, (address, posts)) = (folder(), agent(200));
    let scene = |address: &str| {
        let opponent = format!("remote(address: \"{address}\", wait_ms: 20000)");
        write(&folder, "scene.ron", format!("(env: pommerman(), planners: [simple()], opponent: {opponent})"));
    };
    let with_path = format!("http://{address}/admin");
    scene(&with_path);
    write(&folder, "sweep.ron", r#"(grids: [(scene: "scene.ron", episodes: 1)])"#);
    for arguments in ["check scene.ron", "eval scene.ron", "export scene.ron -o moves.csv", "sweep sweep.ron -o grid"] {
        assert!(failure(&folder, arguments, 1).contains(&format!("would call `{with_path}`")), "{arguments}");
    }
    assert!(posts.lock().unwrap().is_empty());

    let allowed = command(&folder, "record scene.ron -o game.plyrec").env("PLYSCOPE_ALLOW", &with_path).output();
    assert!(allowed.unwrap().status.success() && !std::mem::take(&mut *posts.lock().unwrap()).is_empty());
    assert!(failure(&folder, "eval game.plyrec", 1).contains("would call"));
    remarks(&folder, "check game.plyrec");
    assert!(posts.lock().unwrap().is_empty());
    remarks(&folder, &format!("eval scene.ron --episodes 1 --opponent {with_path},wait_ms=20000"));

    scene(&address);
    assert!(
        remarks(&folder, "check scene.ron --moves 1")
            .contains(&format!("note: this sends its games to the agent at `http://{address}`"))
    );
}
