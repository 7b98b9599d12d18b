//! What the analysis has found out about the sides on show. Each part starts when it is first wanted.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use plyscope_analysis::{
    Blame, Blamer, BreakpointHits, Checker, Condition, Conditions, Errors, Follower, Occurrence, Quantity, Reading,
    Report, Verdict, Watcher, Why, matching,
};
use plyscope_core::{Error, Jobs, NodeId, Player, Worker};
use plyscope_draw::{Subject, ValueScale, View, ViewModel, view::ColourBy};
use plyscope_store::Side;

use crate::{Source, Viewer};

pub(crate) struct Checks {
    pub follower: Follower<Occurrence>,
    pub report: Report,
}

pub(crate) struct Watch {
    pub side: usize,
    pub node: NodeId,
    pub name: String,
    pub readings: Vec<Reading>,
    follower: Follower<Reading>,
}

/// An episode's blame, with the verdict on one of its moves.
type Judgement = Result<(Blame, Option<Verdict>), Error>;

/// The moves played, and the move to judge if it is not the one that lost.
type BlameKey = (usize, Option<u32>);

/// A side, a move and an agent.
type WhyKey = (usize, u32, Player);

/// The latest answer to a question about a whole side.
struct Query<K, A> {
    worker: Worker<(K, Side), A>,
    latest: Option<(K, Rc<A>)>,
}

impl<K: PartialEq + Send + 'static, A: Send + 'static> Query<K, A> {
    fn new(jobs: &Jobs, mut answer: impl FnMut(&K, &Side) -> A + Send + 'static) -> Self {
        Self { worker: Worker::new(jobs, move |(key, side): &(K, Side)| answer(key, side)), latest: None }
    }

    /// The latest answer, and whether it is to `key`. If it is not, a job starts on that once the worker is free.
    fn ask(&mut self, key: K, side: &Side) -> Option<(Rc<A>, bool)> {
        if let Some(((key, _), answer)) = self.worker.poll() {
            self.latest = Some((key, Rc::new(answer)));
        }
        let is_current = self.latest.as_ref().is_some_and(|(answered, _)| *answered == key);
        if !is_current && !self.worker.is_busy() {
            self.worker.ask((key, side.clone()));
        }
        self.latest.as_ref().map(|(_, answer)| (Rc::clone(answer), is_current))
    }
}

#[derive(Default)]
pub(crate) struct Probes {
    pub stops: Option<BreakpointHits>,
    /// One for each side, once a pane has set `wants_checks`.
    pub checks: Vec<Checks>,
    pub wants_checks: Cell<bool>,
    pub errors: Vec<Errors>,
    pub watches: Vec<Watch>,
    /// The move whose verdict is on show, if the user has picked one, with its side.
    pub judged: Option<(usize, u32)>,
    /// For each side, the slots of the nodes that meet the conditions sought.
    pub found: Vec<Vec<usize>>,
    /// What those were found by: the conditions, each side's position, and how far its checks had come.
    found_by: Option<(Conditions, Vec<[usize; 2]>)>,
    why: RefCell<Option<Query<WhyKey, Result<Why, Error>>>>,
    blames: RefCell<Vec<Query<BlameKey, Judgement>>>,
}

impl Probes {
    /// Keeps the parts that are at work up with the sides and the cursor.
    pub(super) fn update(&mut self, source: Source<'_>, models: &[ViewModel], view: &View, jobs: &Jobs) {
        let sides = source.sides;
        self.stops.take_if(|stops| stops.breakpoints() != source.breakpoints);
        self.stops.get_or_insert_with(|| BreakpointHits::new(source.breakpoints, sides, jobs)).follow(sides);
        for watch in &mut self.watches {
            watch.readings.extend(watch.follower.follow(&sides[watch.side].trace));
        }
        let sought = view.sought.as_ref().map_or(&[][..], |sought| &sought.0);
        if self.wants_checks.get() || sought.contains(&Condition::Check) {
            self.update_checks(sides, jobs);
        }
        let is_about_errors =
            |condition: &Condition| matches!(condition, Condition::Bound(bound) if bound.of == Quantity::Error);
        if view.colour_by == ColourBy::Error || sought.iter().any(is_about_errors) {
            self.update_errors(sides, models, jobs);
        }
        self.find(view.sought.as_ref(), sides, models);
    }

    fn update_checks(&mut self, sides: &[Side], jobs: &Jobs) {
        for side in &sides[self.checks.len()..] {
            self.checks.push(Checks { follower: Follower::new(Checker::new(side), jobs), report: Report::default() });
        }
        for (checks, side) in self.checks.iter_mut().zip(sides) {
            checks.report.add(checks.follower.follow(&side.trace));
        }
    }

    fn update_errors(&mut self, sides: &[Side], models: &[ViewModel], jobs: &Jobs) {
        for (index, (model, side)) in models.iter().zip(sides).enumerate() {
            let tree = model.tree();
            match self.errors.get_mut(index) {
                Some(errors) if errors.suits(tree) => {}
                Some(errors) => *errors = Errors::new(&side.game, tree.discount, jobs),
                None => self.errors.push(Errors::new(&side.game, tree.discount, jobs)),
            }
            if self.errors[index].update(tree, model.replay.position()) {
                self.found_by = None;
            }
        }
    }

    /// One scale for the errors of all sides, with 0 in the middle.
    pub(crate) fn error_scale(&self) -> ValueScale {
        let reach = self.errors.iter().map(Errors::reach).fold(0.01, f64::max);
        ValueScale::spanning([-reach, reach].into_iter())
    }

    fn find(&mut self, sought: Option<&Conditions>, sides: &[Side], models: &[ViewModel]) {
        let Some(sought) = sought else {
            self.found.clear();
            self.found_by = None;
            return;
        };
        let sides: Vec<_> =
            sides.iter().zip(models).map(|(side, model)| (side, model.tree(), model.replay.position())).collect();
        let progress =
            |index: usize| [sides[index].2, self.checks.get(index).map_or(0, |checks| checks.follower.position())];
        let key = Some((sought.clone(), (0..sides.len()).map(progress).collect()));
        if key != self.found_by {
            let report = |index: usize| self.checks.get(index).map(|checks| &checks.report);
            self.found = (0..sides.len())
                .map(|index| matching(sought, &sides, index, self.errors.get(index), report(index)))
                .collect();
            self.found_by = key;
        }
    }

    /// Starts to watch the node in `slot`, or stops if it is watched.
    pub(super) fn toggle_watch(&mut self, subject: Subject<'_>, slot: usize, jobs: &Jobs) {
        let node = subject.tree().nodes()[slot].id;
        match self.watches.iter().position(|watch| watch.side == subject.index && watch.node == node) {
            Some(index) => _ = self.watches.remove(index),
            None => {
                let name = subject.narrator().way_to(slot);
                let follower = Follower::new(Watcher::new(node), jobs);
                self.watches.insert(0, Watch { side: subject.index, node, name, readings: Vec::new(), follower });
            }
        }
    }
}

impl Viewer {
    /// The reasons for the move on show, once its search is over and they are worked out.
    pub(crate) fn why(&self, subject: Subject<'_>) -> Option<Rc<Result<Why, Error>>> {
        let ply = subject.ply();
        if subject.side.trace.plays().len() <= ply as usize && subject.side.is_growing() {
            return None;
        }
        let explain = |&(_, ply, agent): &WhyKey, side: &Side| Why::of(side, ply, Some(agent));
        let mut query = self.probes.why.borrow_mut();
        let query = query.get_or_insert_with(|| Query::new(&self.jobs, explain));
        let (why, is_current) = query.ask((subject.index, ply, subject.tree().agent), subject.side)?;
        is_current.then_some(why)
    }

    /// The latest blame of a side, and whether it is of all the moves so far.
    pub(crate) fn blame(&self, index: usize, source: Source<'_>) -> Option<(Rc<Judgement>, bool)> {
        let mut blames = self.probes.blames.borrow_mut();
        blames.resize_with(source.sides.len(), || {
            let mut blamer = Blamer::default();
            Query::new(&self.jobs, move |&(_, ply): &BlameKey, side| {
                let blame = blamer.blame(side)?;
                let verdict = ply.or(blame.losing).map(|ply| blamer.verdict(side, ply)).transpose()?;
                Ok((blame, verdict))
            })
        });
        // A world that is too large takes seconds to say so, and would again.
        if let Some((_, failure)) = blames[index].latest.as_ref().filter(|(_, judgement)| judgement.is_err()) {
            return Some((Rc::clone(failure), true));
        }
        let side = Some(&source.sides[index]).filter(|side| side.trace.end() > 0)?;
        let judged = self.probes.judged.filter(|&(side, _)| side == index).map(|(_, ply)| ply);
        blames[index].ask((side.trace.plays().len(), judged), side)
    }
}
