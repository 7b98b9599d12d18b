//! Opens files and generates levels on a thread, since a large one takes seconds.

use std::sync::{
    Arc,
    mpsc::{Receiver, TryRecvError, channel},
};

use plyscope_bridge::consent;
use plyscope_core::Error;
use plyscope_run::{Waker, WorldFactory};

use super::{Document, Live};

/// What to do when a run is ready.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// Make its scene the one in hand, and start from the beginning.
    Open,
    /// Start from the beginning.
    Restart,
    /// Keep the cursor and the views.
    InPlace,
}

/// Why there is no run.
pub enum Hold {
    Failed(Error),
    /// The document would start a program, or call an address, that the user has not agreed to.
    Unagreed(Box<Document>),
}

type Loaded = Result<Live, Hold>;
type Load = Box<dyn FnOnce(&Waker) -> Loaded + Send>;

fn start(document: Document, factory: Option<WorldFactory>, waker: &Waker) -> Loaded {
    let scene = &document.scene;
    if document.recordings.is_empty() && (consent::lacks_command(&scene.env) || !scene.pending_requests().is_empty()) {
        return Err(Hold::Unagreed(Box::new(document)));
    }
    Live::start(document, factory, waker).map_err(Hold::Failed)
}

/// One load runs at a time, and only the latest request waits behind it.
pub struct Loading {
    running: Option<(Arrival, Receiver<Loaded>)>,
    waiting: Option<(Arrival, Load)>,
    waker: Waker,
}

impl Loading {
    pub fn new(waker: Waker) -> Self {
        Self { running: None, waiting: None, waker }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// Runs the document that `open` gives, to take the place of the one in hand.
    pub fn open(&mut self, open: impl FnOnce() -> Result<Document, Error> + Send + 'static) {
        self.request(Arrival::Open, Box::new(|waker| start(open().map_err(Hold::Failed)?, None, waker)));
    }

    /// Runs the document in hand. `factory` is its world, if that is open already.
    pub fn run(&mut self, document: Document, arrival: Arrival, factory: Option<WorldFactory>) {
        self.request(arrival, Box::new(|waker| start(document, factory, waker)));
    }

    fn request(&mut self, arrival: Arrival, load: Load) {
        if let Some((overtaken, _)) = &self.running {
            // The run on show is not of this episode yet, so its cursor means nothing here.
            let restarts = arrival == Arrival::InPlace && *overtaken == Arrival::Restart;
            self.waiting = Some((if restarts { Arrival::Restart } else { arrival }, load));
            return;
        }
        let ((sender, result), waker) = (channel(), Arc::clone(&self.waker));
        std::thread::spawn(move || {
            _ = sender.send(load(&waker));
            waker();
        });
        self.running = Some((arrival, result));
    }

    pub fn poll(&mut self) -> Option<(Arrival, Loaded)> {
        let result = match self.running.as_ref()?.1.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                Err(Hold::Failed(Error::Input("loading crashed, which is a bug in plyscope".into())))
            }
        };
        let (arrival, _) = self.running.take()?;
        let Some((arrival, load)) = self.waiting.take() else { return Some((arrival, result)) };
        self.request(arrival, load);
        None
    }
}
