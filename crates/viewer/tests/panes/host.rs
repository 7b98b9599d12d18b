//! The least that a host of the viewer must do, around egui's test harness.

use std::sync::Arc;

use egui::{Event, PointerButton, Pos2, Shape, Ui, vec2};
use egui_kittest::Harness;
use plyscope_core::Jobs;
use plyscope_draw::{Palette, View};
use plyscope_run::{Scene, Session, Waker, WorldFactory, registry::world_view};
use plyscope_store::Side;
use plyscope_viewer::{Command, Dock, Host, Request, Source, Time, UiContext, Viewer, theme, transport};

struct NoKeys;

impl Host for NoKeys {}

struct App {
    scene: Scene,
    sides: Vec<Side>,
    viewer: Viewer,
    dock: Dock,
    commands: Vec<Command>,
    /// Those that this host does not answer.
    requests: Vec<Request>,
}

impl App {
    fn frame(&mut self, ui: &mut Ui) {
        let source =
            Source { sides: &self.sides, breakpoints: &self.scene.breakpoints, can_play: true, ..Source::default() };
        for command in self.commands.drain(..) {
            self.viewer.apply(command, source);
        }
        self.viewer.update(source, f64::INFINITY);
        let cx = UiContext::new(&self.viewer, source, &Palette::DARK, &NoKeys);
        egui::Panel::bottom("transport").show(ui, |ui| transport(ui, &cx));
        egui::CentralPanel::no_frame().show(ui, |ui| self.dock.show(ui, &cx, self.sides.len()));
        self.commands = cx.finish();
        for request in self.viewer.take_requests() {
            match request {
                Request::Raise(pane) => self.dock.raise(&pane),
                Request::SetBreakpoints(breakpoints) => self.scene.breakpoints = breakpoints,
                other => self.requests.push(other),
            }
        }
    }
}

/// A text on screen.
#[derive(Debug, PartialEq)]
pub struct Text {
    text: String,
    at: Pos2,
    is_cut: bool,
}

pub struct Screen(Harness<'static, App>);

impl Screen {
    /// A bundled scene that has been played until move `ply` is known, paused at its start.
    pub fn open(name: &str, ply: u32) -> Self {
        let scene = Scene::bundled(name).unwrap();
        let waker: Waker = Arc::new(|| {});
        let mut session = Session::start(&scene, &WorldFactory::open(&scene.env).unwrap(), &waker).unwrap();
        session.wait_for(ply);
        let mut sides = session.sides.clone();
        sides.iter_mut().for_each(|side| side.status.freeze());
        let mut viewer = Viewer::new(Jobs::default());
        viewer.open(&sides, &sides.iter().map(|side| world_view(&side.game).unwrap()).collect::<Vec<_>>());
        let app = App {
            scene,
            sides,
            viewer,
            dock: Dock::default(),
            commands: vec![Time::Start.into()],
            requests: Vec::new(),
        };
        let harness =
            Harness::builder().with_size(vec2(1280.0, 720.0)).build_ui_state(|ui, app: &mut App| app.frame(ui), app);
        theme::install(&harness.ctx);
        let mut screen = Self(harness);
        screen.settle();
        screen
    }

    /// Jobs run at once here, so a few frames are enough for all to be worked out.
    fn settle(&mut self) {
        self.0.run_steps(10);
    }

    pub fn view(&self) -> &View {
        &self.0.state().viewer.view
    }

    pub fn requests(&self) -> &[Request] {
        &self.0.state().requests
    }

    pub fn send(&mut self, command: impl Into<Command>) {
        self.0.state_mut().commands.push(command.into());
        self.settle();
    }

    /// Pictures hold text too, so this reads the shapes and not the tree of widgets.
    pub fn texts(&self) -> Vec<Text> {
        let visible = self.0.output().shapes.iter().filter_map(|clipped| {
            let Shape::Text(text) = &clipped.shape else { return None };
            let rect = Some(text.visual_bounding_rect()).filter(|&rect| clipped.clip_rect.intersects(rect))?;
            let is_cut = text.galley.elided || !clipped.clip_rect.expand(1.0).x_range().contains(rect.max.x);
            Some(Text { text: text.galley.text().into(), at: rect.center().round(), is_cut })
        });
        visible.collect()
    }

    /// The place of the text that is `wanted`, or else of one that holds it.
    #[track_caller]
    pub fn see(&self, wanted: &str) -> Pos2 {
        let texts = self.texts();
        let found =
            texts.iter().find(|text| text.text == wanted).or(texts.iter().find(|text| text.text.contains(wanted)));
        found
            .unwrap_or_else(|| {
                panic!("no `{wanted}` among {:?}", texts.iter().map(|text| &text.text).collect::<Vec<_>>())
            })
            .at
    }

    #[track_caller]
    pub fn click(&mut self, text: &str) {
        self.click_at(self.see(text));
    }

    pub fn press(&mut self, key: egui::Key) {
        self.0.key_press(key);
        self.settle();
    }

    pub fn click_at(&mut self, pos: Pos2) {
        self.0.event(Event::PointerMoved(pos));
        for pressed in [true, false] {
            self.0.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Default::default(),
            });
        }
        self.0.event(Event::PointerGone);
        self.settle();
    }

    #[track_caller]
    pub fn assert_nothing_is_cut(&self) {
        assert_eq!(self.texts().into_iter().filter(|text| text.is_cut).collect::<Vec<_>>(), []);
    }
}
