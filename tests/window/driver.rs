//! Runs the real window on a virtual display of its own, and reads what it shows.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use serde_json::Value as Json;

const PROGRAM: &str = env!("CARGO_BIN_EXE_plyscope");

/// Far longer than anything takes. It only ends a test that would hang.
const PATIENCE: Duration = Duration::from_secs(60);

/// The software renderer takes every core, so windows run one at a time.
static TURN: Mutex<()> = Mutex::new(());

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub text: String,
    pub at: (i64, i64),
    pub is_cut: bool,
}

pub struct Window {
    app: Process,
    companion: Option<Process>,
    _server: Process,
    pub display: String,
    folder: PathBuf,
    _turn: MutexGuard<'static, ()>,
}

impl Window {
    /// Starts plyscope in `folder`, which also holds its settings.
    pub fn open(folder: &Path, arguments: &[&str]) -> Self {
        Self::open_with(folder, arguments, &[])
    }

    /// As [`Window::open`], with variables of its environment.
    pub fn open_with(folder: &Path, arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let mut app = Command::new(PROGRAM);
        app.envs(variables.iter().copied());
        Self::start(folder, arguments, app, || None)
    }

    /// As [`Window::open`], with no home, no other programs, and where the system allows it no network. What it says goes
    /// to the file `stderr`.
    pub fn open_confined(folder: &Path, arguments: &[&str]) -> Self {
        let unshare = |program: &str| {
            let mut command = Command::new("/usr/bin/unshare");
            command.args(["--map-root-user", "--net", program]);
            command
        };
        let can_unshare = unshare("true").status().is_ok_and(|status| status.success());
        let mut app = if can_unshare { unshare(PROGRAM) } else { Command::new(PROGRAM) };
        app.envs(["HOME", "PATH", "XDG_CACHE_HOME", "PLYSCOPE_TRAIN"].map(|name| (name, folder)));
        app.env_remove("PLYSCOPE_FOOTBALL").stderr(fs::File::create(folder.join("stderr")).unwrap());
        Self::start(folder, arguments, app, || None)
    }

    /// As [`Window::open`], once `companion` has been started and has begun to write `file`.
    pub fn open_after(folder: &Path, arguments: &[&str], mut companion: Command, file: &str) -> Self {
        Self::start(folder, arguments, Command::new(PROGRAM), || {
            let (process, started) = (Process(companion.spawn().unwrap()), Instant::now());
            while !fs::metadata(folder.join(file)).is_ok_and(|file| file.len() > 100) {
                assert!(started.elapsed() < PATIENCE, "{file} never came");
                std::thread::sleep(Duration::from_millis(30));
            }
            Some(process)
        })
    }

    pub fn kill_companion(&mut self) {
        self.companion = None;
    }

    fn start(folder: &Path, arguments: &[&str], mut app: Command, companion: impl FnOnce() -> Option<Process>) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let companion = companion();
        let mut server = Command::new("Xvfb");
        server.args(["-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp", "-noreset"]);
        let mut server =
            Process(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("`./run test` installs Xvfb"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let display = format!(":{number}");

        _ = fs::remove_file(folder.join("screen.json"));
        // With settings it starts without the tour.
        if fs::create_dir(folder.join("plyscope")).is_ok() {
            fs::write(folder.join("plyscope/settings.ron"), "()").unwrap();
        }
        app.args(arguments).current_dir(folder).env("DISPLAY", &display).env_remove("WAYLAND_DISPLAY");
        app.env("XDG_DATA_HOME", folder);
        app.env("XDG_CONFIG_HOME", folder).env("XDG_RUNTIME_DIR", folder).env("WINIT_X11_SCALE_FACTOR", "1");
        let app = Process(app.env("PLYSCOPE_SCREEN_TEXT", folder.join("screen.json")).spawn().unwrap());
        let mut window = Self { app, companion, _server: server, display, folder: folder.to_owned(), _turn: turn };
        window.see("Gallery");
        window.xdotool(&["search", "--sync", "--name", "plyscope", "windowfocus", "--sync"]);
        window.point_at((800, 15));
        window
    }

    fn tool(&self, program: &str, arguments: &[&str]) -> Vec<u8> {
        let output = Command::new(program).args(arguments).env("DISPLAY", &self.display).output().expect(program);
        assert!(output.status.success(), "{program} {arguments:?}: {output:?}");
        output.stdout
    }

    fn frame(&self) -> Json {
        let read = fs::read(self.folder.join("screen.json"));
        read.map_or(Json::Null, |bytes| serde_json::from_slice(&bytes).unwrap())
    }

    /// Sends input, and waits until the window has drawn a few frames or gone back to sleep.
    fn xdotool(&mut self, arguments: &[&str]) {
        let frame = |window: &Self| window.frame()["frame"].as_u64().unwrap_or(0);
        let before = frame(self);
        self.tool("xdotool", arguments);
        let (mut latest, mut since) = (before, Instant::now());
        // Input that changes nothing, such as moving the pointer to where it is, draws no frame.
        while latest < before + 3 && since.elapsed() < Duration::from_millis(if latest == before { 2_000 } else { 400 })
        {
            std::thread::sleep(Duration::from_millis(15));
            if frame(self) != latest {
                (latest, since) = (frame(self), Instant::now());
            }
        }
    }

    pub fn texts(&self) -> Vec<Text> {
        let text = |text: &Json| Text {
            text: text["text"].as_str().unwrap().trim().to_owned(),
            at: (text["x"].as_f64().unwrap() as i64, text["y"].as_f64().unwrap() as i64),
            is_cut: text["cut"] == true,
        };
        self.frame()["texts"].as_array().map_or(Vec::new(), |texts| texts.iter().map(text).collect())
    }

    pub fn wait_until<T>(&mut self, what: &str, mut look: impl FnMut(&Self) -> Option<T>) -> T {
        let started = Instant::now();
        loop {
            if let Some(found) = look(self) {
                return found;
            }
            let shown = || self.texts().into_iter().map(|text| text.text).collect::<Vec<_>>();
            assert!(started.elapsed() < PATIENCE, "never saw {what}. The window shows {:?}", shown());
            assert_eq!(self.app.0.try_wait().unwrap(), None, "the window closed while waiting for {what}");
            std::thread::sleep(Duration::from_millis(30));
        }
    }

    /// Waits for a text, and gives the first that is `wanted`, or else the first that holds it.
    pub fn see(&mut self, wanted: &str) -> Text {
        self.wait_until(wanted, |window| {
            let texts = window.texts();
            texts
                .iter()
                .find(|text| text.text == wanted)
                .or(texts.iter().find(|text| text.text.contains(wanted)))
                .cloned()
        })
    }

    pub fn see_no(&mut self, unwanted: &str) {
        let is_gone = |window: &Self| window.texts().iter().all(|text| !text.text.contains(unwanted)).then_some(());
        self.wait_until(&format!("the end of {unwanted}"), is_gone);
    }

    /// Waits until nothing moves any more, when the window draws no frames.
    pub fn settle(&mut self) {
        self.wait_until("the window go to sleep", |window| {
            let before = window.frame()["frame"].clone();
            std::thread::sleep(Duration::from_millis(700));
            (window.frame()["frame"] == before).then_some(())
        });
    }

    pub fn press(&mut self, keys: &str) {
        keys.split(' ').for_each(|key| self.xdotool(&["key", key]));
    }

    /// Sends xdotool's words, and waits for nothing.
    pub fn send(&self, words: &str) {
        self.tool("xdotool", &words.split(' ').collect::<Vec<_>>());
    }

    /// Waits for a new frame.
    pub fn assert_it_answers(&mut self) {
        let before = self.frame()["frame"].clone();
        self.send("mousemove 800 14 mousemove 800 15");
        self.wait_until("another frame", |window| (window.frame()["frame"] != before).then_some(()));
    }

    pub fn type_text(&mut self, text: &str) {
        self.xdotool(&["type", text]);
    }

    pub fn point_at(&mut self, (x, y): (i64, i64)) {
        self.xdotool(&["mousemove", &x.to_string(), &y.to_string()]);
    }

    pub fn click_at(&mut self, at: (i64, i64)) {
        self.point_at(at);
        self.xdotool(&["click", "1"]);
    }

    pub fn drag(&mut self, from: (i64, i64), to: (i64, i64)) {
        self.point_at(from);
        self.xdotool(&["mousedown", "1"]);
        self.settle();
        self.point_at(to);
        self.settle();
        self.xdotool(&["mouseup", "1"]);
    }

    pub fn click(&mut self, text: &str) {
        // A dialog takes a few frames to find its size.
        let mut at = self.see(text).at;
        loop {
            std::thread::sleep(Duration::from_millis(150));
            let now = self.see(text).at;
            if std::mem::replace(&mut at, now) == now {
                break;
            }
        }
        self.click_at(at);
    }

    /// The pixels on the display, row by row.
    pub fn pixels(&self) -> Vec<[u8; 3]> {
        self.tool("import", &["-window", "root", "-depth", "8", "rgb:-"]).as_chunks().0.to_vec()
    }

    pub fn quit(self) {
        self.send("key ctrl+q");
        self.wait_for_exit(true);
    }

    pub fn see_it_close(self) {
        self.wait_for_exit(false);
    }

    fn wait_for_exit(mut self, discards: bool) {
        let started = Instant::now();
        while self.app.0.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE, "the window did not close");
            if discards && self.texts().iter().any(|text| text.text == "Discard and quit") {
                self.send("key d");
            }
            std::thread::sleep(Duration::from_millis(30));
        }
        assert!(self.app.0.wait().unwrap().success());
    }
}
