//! A scene that is running, or recordings that are being read.

use std::sync::Arc;

use plyscope_analysis::InputFault;
use plyscope_core::{Error, params::Value};
use plyscope_draw::worlds::WorldView;
use plyscope_run::{Session, Waker, WorldFactory, recording::EpisodeRef, registry::world_view};
use plyscope_store::Side;

use super::Document;

pub struct Live {
    pub document: Document,
    pub factory: WorldFactory,
    pub session: Session,
    /// What draws each side's states.
    pub worlds: Vec<Arc<dyn WorldView>>,
    /// What is wrong with the recordings, and for each side what its checks take for granted.
    pub file_faults: Vec<InputFault>,
    pub premises: Vec<Option<String>>,
    /// Why a side's events could not be read, and the warnings that the user has had.
    pub fault: Option<Error>,
    pub warned: Vec<String>,
}

impl Live {
    pub fn start(document: Document, factory: Option<WorldFactory>, waker: &Waker) -> Result<Self, Error> {
        let Document { scene, recordings, .. } = &document;
        let (session, factory) = match recordings.first() {
            Some((first, _)) => {
                let mut session = Session::replay(&EpisodeRef::nth(recordings, scene.episode), true, waker)?;
                if !scene.what_if.is_empty() {
                    session.play(&session.sides[0].game.clone(), document.whole_scene()?.planner_setup(1)?)?;
                }
                (session, WorldFactory::recorded(first.clone()))
            }
            None => {
                let factory = factory.map_or_else(|| WorldFactory::open(&scene.env), Ok)?;
                (Session::start(scene, &factory, waker)?, factory)
            }
        };
        let worlds = session.sides.iter().map(|side| world_view(&side.game)).collect::<Result<_, _>>()?;
        let premises = recordings.iter().map(|(recording, _)| recording.premises().map(String::from)).collect();
        let last_by_hand = scene.by_hand.iter().map(|hand| hand.number).max().filter(|_| recordings.is_empty());
        let mut live = Self {
            document,
            factory,
            session,
            worlds,
            file_faults: Vec::new(),
            premises,
            fault: None,
            warned: Vec::new(),
        };
        // Catch up first, or the user would watch their own game replay at high speed.
        if let Some(last) = last_by_hand.filter(|_| live.has_person()) {
            live.session.wait_for(last - 1);
        }
        Ok(live)
    }

    pub fn has_person(&self) -> bool {
        self.session.sides.iter().any(Side::has_person)
    }

    /// A whole-number parameter of a side's planner, or 0 if it has none by that name.
    pub fn setting(&self, side: usize, key: &str) -> f64 {
        let form = self.document.scene.planner_form(side).ok();
        match form.as_ref().and_then(|form| form.spec.get(key)) {
            Some(&Value::Int(count)) => count as f64,
            _ => 0.0,
        }
    }

    /// The most passes that a side makes for a move, or a guess if it has a time limit.
    pub fn passes_a_move(&self) -> f64 {
        let passes = |side| {
            Some(self.setting(side, "time_ms") * 200.0)
                .filter(|&guess| guess > 0.0)
                .unwrap_or(self.setting(side, "passes"))
        };
        (0..self.session.sides.len()).map(passes).fold(1.0, f64::max)
    }
}
