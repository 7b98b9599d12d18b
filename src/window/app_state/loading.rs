//! Opens files and generates levels on a thread, since a large one takes seconds.

use std::sync::{
    Arc,
    mpsc::{Receiver, TryRecvError},
};

use plyscope_bridge::consent;
use plyscope_core::Error;
use plyscope_run::{Waker, WorldFactory};

use super::{Document, Live};
use crate::window::wake;

/// What to do when a run is ready.
#[derive(Clone, Copy, PartialEq)]
pub enum LoadMode {
    /// Make its scene the open one, and start from the beginning.
    Open,
    /// Start from the beginning.
    Restart,
    /// Keep the cursor and the views.
    InPlace,
}

/// Why there is no run.
pub enum LoadError {
    Failed(Error),
    /// The document would start a program, or call an address, that the user has not agreed to.
    NeedsConsent(Box<Document>),
}

type Loaded = Result<Live, LoadError>;
type Load = Box<dyn FnOnce(&Waker) -> Loaded + Send>;

fn start(document: Document, factory: Option<WorldFactory>, waker: &Waker) -> Loaded {
    let scene = &document.scene;
    if document.recordings.is_empty() && (consent::lacks_command(&scene.env) || !scene.pending_requests().is_empty()) {
        return Err(LoadError::NeedsConsent(Box::new(document)));
    }
    Live::start(document, factory, waker).map_err(LoadError::Failed)
}

/// One load runs at a time, and only the latest request waits behind it.
pub struct Loading {
    running: Option<(LoadMode, Receiver<Loaded>)>,
    waiting: Option<(LoadMode, Load)>,
    waker: Waker,
}

impl Loading {
    pub fn new(waker: Waker) -> Self {
        Self { running: None, waiting: None, waker }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// Runs the document that `open` gives, which then replaces the open one.
    pub fn open(&mut self, open: impl FnOnce() -> Result<Document, Error> + Send + 'static) {
        self.request(LoadMode::Open, Box::new(|waker| start(open().map_err(LoadError::Failed)?, None, waker)));
    }

    /// Runs the open document. `factory` is its world, if that is open already.
    pub fn run(&mut self, document: Document, mode: LoadMode, factory: Option<WorldFactory>) {
        self.request(mode, Box::new(|waker| start(document, factory, waker)));
    }

    fn request(&mut self, mode: LoadMode, load: Load) {
        if let Some((overtaken, _)) = &self.running {
            // The run on show is not of this episode yet, so its cursor means nothing here.
            let restarts = mode == LoadMode::InPlace && *overtaken == LoadMode::Restart;
            self.waiting = Some((if restarts { LoadMode::Restart } else { mode }, load));
            return;
        }
        let waker = Arc::clone(&self.waker);
        self.running = Some((mode, wake::spawn(&self.waker, move || load(&waker))));
    }

    pub fn poll(&mut self) -> Option<(LoadMode, Loaded)> {
        let result = match self.running.as_ref()?.1.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                Err(LoadError::Failed(Error::Input("loading crashed, which is a bug in plyscope".into())))
            }
        };
        let (mode, _) = self.running.take()?;
        let Some((mode, load)) = self.waiting.take() else { return Some((mode, result)) };
        self.request(mode, load);
        None
    }
}
