//! Opens worlds and generates levels on a thread, since a large one takes seconds.

use std::sync::{
    Arc,
    mpsc::{Receiver, TryRecvError, channel},
};

use plyscope_lab::{Error, Venue, Waker};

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

type Loaded = Result<Live, Error>;
type Request = (Document, Arrival, Option<Venue>);

/// One load runs at a time, and only the latest request waits behind it.
pub struct Loading {
    running: Option<(Document, Arrival, Receiver<Loaded>)>,
    waiting: Option<Request>,
    waker: Waker,
}

impl Loading {
    pub fn new(waker: Waker) -> Self {
        Self { running: None, waiting: None, waker }
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }

    /// `venue` is the scene's world, if it is open already.
    pub(super) fn request(&mut self, document: Document, arrival: Arrival, venue: Option<Venue>) {
        if let Some((_, overtaken, _)) = &self.running {
            // The run on show is not of this episode yet, so its cursor means nothing here.
            let arrival =
                if arrival == Arrival::InPlace && *overtaken == Arrival::Restart { Arrival::Restart } else { arrival };
            self.waiting = Some((document, arrival, venue));
            return;
        }
        let ((sender, result), scene, waker) = (channel(), document.scene.clone(), Arc::clone(&self.waker));
        std::thread::spawn(move || {
            _ = sender.send(Live::start(scene, venue, &waker));
            waker();
        });
        self.running = Some((document, arrival, result));
    }

    pub(super) fn poll(&mut self) -> Option<(Document, Arrival, Loaded)> {
        let result = match self.running.as_ref()?.2.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(Error::Input("loading crashed, which is a bug in plyscope".into())),
        };
        let (document, arrival, _) = self.running.take()?;
        let Some((document, arrival, venue)) = self.waiting.take() else { return Some((document, arrival, result)) };
        self.request(document, arrival, venue);
        None
    }
}
