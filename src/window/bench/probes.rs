//! What the debugger has found out about the run on show. Each part starts when it is first wanted.

use plyscope_debug::{
    Blame, Blamer, Checker, Errors, Follower, Reading, Report, Sighting, Stops, Verdict, Watcher, Why, matching,
};
use plyscope_lab::{Breakpoint, Condition, Conditions, Error, Quantity, Status, Waker};
use plyscope_search::{NodeId, Player};

use super::{Live, inquiry::Inquiry};

pub struct Checks {
    pub follower: Follower<Sighting>,
    pub report: Report,
}

pub struct Watch {
    pub side: usize,
    pub node: NodeId,
    pub name: String,
    pub readings: Vec<Reading>,
    follower: Follower<Reading>,
}

/// An episode's blame, with the verdict on one of its moves.
pub type Judgement = Result<(Blame, Option<Verdict>), Error>;

/// The moves played, and the move to judge if it is not the one that lost.
type Trial = (usize, Option<u32>);
/// A side, a move and an agent.
type Search = (usize, u32, Player);

#[derive(Default)]
pub struct Probes {
    pub stops: Option<Stops>,
    /// One for each side, or none.
    pub checks: Vec<Checks>,
    pub errors: Vec<Errors>,
    pub watches: Vec<Watch>,
    /// The move whose verdict is on show, if the user has picked one, with its side.
    pub judged: Option<(usize, u32)>,
    /// For each side, the slots of the nodes that have been found.
    pub found: Vec<Vec<usize>>,
    /// What those were found by: the conditions, each side's position, and how far its checks had come.
    found_by: Option<(Conditions, Vec<[usize; 2]>)>,
    why: Option<Inquiry<Search, Result<Why, Error>>>,
    blames: Vec<Inquiry<Trial, Judgement>>,
}

impl Live {
    /// Keeps the parts that are at work abreast of the run and of the cursor.
    pub(super) fn probe(
        &mut self,
        breakpoints: &[Breakpoint],
        sought: Option<&Conditions>,
        tints: bool,
        waker: &Waker,
    ) {
        let sides = &self.session.sides;
        self.probes.stops.take_if(|stops| stops.breakpoints() != breakpoints);
        self.probes.stops.get_or_insert_with(|| Stops::new(breakpoints, sides, waker)).follow(sides);
        for watch in &mut self.probes.watches {
            watch.readings.extend(watch.follower.follow(&sides[watch.side].trace));
        }
        let seeks = |test: fn(&Condition) -> bool| sought.is_some_and(|sought| sought.0.iter().any(test));
        if !self.probes.checks.is_empty() || seeks(|own| *own == Condition::Check) {
            self.check(waker);
        }
        if (tints || seeks(|own| matches!(own, Condition::Bound(bound) if bound.of == Quantity::Error)))
            && self.weigh(waker)
        {
            self.probes.found_by = None;
        }
        self.find(sought);
    }

    pub fn check(&mut self, waker: &Waker) {
        for (index, side) in self.session.sides.iter().enumerate() {
            if self.probes.checks.len() == index {
                self.probes
                    .checks
                    .push(Checks { follower: Follower::new(Checker::new(side), waker), report: Report::default() });
            }
            let Checks { follower, report } = &mut self.probes.checks[index];
            report.add(follower.follow(&side.trace));
        }
    }

    /// Brings the nodes' errors to the cursor, and says whether they have changed.
    fn weigh(&mut self, waker: &Waker) -> bool {
        let (errors, mut has_changed) = (&mut self.probes.errors, false);
        for (index, (view, side)) in self.sides.iter().zip(&self.session.sides).enumerate() {
            if errors.get(index).is_none_or(|own| !own.suits(view.tree())) {
                errors
                    .splice(index..errors.len().min(index + 1), [Errors::new(&side.game, view.tree().discount, waker)]);
            }
            has_changed |= errors[index].update(view.tree(), view.scenery.replay.position());
        }
        has_changed
    }

    fn find(&mut self, sought: Option<&Conditions>) {
        let Probes { checks, errors, found, found_by, .. } = &mut self.probes;
        let pairs = self.session.sides.iter().zip(&self.sides);
        let sides: Vec<_> = pairs.map(|(side, view)| (side, view.tree(), view.scenery.replay.position())).collect();
        let progress = |index: usize| [sides[index].2, checks.get(index).map_or(0, |own| own.follower.position())];
        let key = sought.map(|sought| (sought.clone(), (0..sides.len()).map(progress).collect()));
        if key != *found_by || key.is_none() {
            let find = |(index, sought)| {
                matching(sought, &sides, index, errors.get(index), checks.get(index).map(|own| &own.report))
            };
            (*found, *found_by) = ((0..sides.len()).zip(sought.into_iter().cycle()).map(find).collect(), key);
        }
    }

    /// Starts to watch the inspected node, or stops if it is watched.
    pub fn toggle_watch(&mut self, waker: &Waker) {
        let (side, Some(slot)) = (self.active, self.inspected()) else { return };
        let Some(node) = self.sides[side].tree().nodes().get(slot).map(|node| node.id) else { return };
        match self.probes.watches.iter().position(|watch| (watch.side, watch.node) == (side, node)) {
            Some(index) => _ = self.probes.watches.remove(index),
            None => {
                let (name, follower) = (self.narrator(side).way_to(slot), Follower::new(Watcher::new(node), waker));
                self.probes.watches.insert(0, Watch { side, node, name, readings: Vec::new(), follower });
            }
        }
    }

    /// The move of the search on show, counted from 0.
    pub fn ply(&self, side: usize) -> u32 {
        self.session.sides[side].trace.ply_at(self.sides[side].scenery.replay.position())
    }

    /// Whether more of the side's episode is still to come.
    pub fn is_growing(&self, side: usize) -> bool {
        matches!(self.session.sides[side].status, Status::Running | Status::Resting)
    }

    /// The reasons for the active side's move on show, once its search is over and they are worked out.
    pub fn why(&mut self, waker: &Waker) -> Option<&Result<Why, Error>> {
        let (index, ply) = (self.active, self.ply(self.active));
        let side = Some(&self.session.sides[index])
            .filter(|side| side.trace.plays().len() > ply as usize || !self.is_growing(index))?;
        let explain = |&(_, ply, agent): &Search, side: &_| Why::of(side, ply, Some(agent));
        let inquiry = self.probes.why.get_or_insert_with(|| Inquiry::new(waker, explain));
        inquiry.ask((index, ply, self.sides[index].tree().agent), side).then(|| inquiry.answer())?
    }

    /// The latest blame of a side, and whether it is of all the moves so far.
    pub fn blame(&mut self, index: usize, waker: &Waker) -> Option<(&Judgement, bool)> {
        self.probes.blames.resize_with(self.sides.len(), || {
            let mut blamer = Blamer::default();
            Inquiry::new(waker, move |&(_, ply): &Trial, side| {
                let blame = blamer.blame(side)?;
                let verdict = ply.or(blame.losing).map(|ply| blamer.verdict(side, ply)).transpose()?;
                Ok((blame, verdict))
            })
        });
        let (side, inquiry) = (&self.session.sides[index], &mut self.probes.blames[index]);
        let judged = self.probes.judged.filter(|(own, _)| *own == index).map(|(_, ply)| ply);
        // A world that is too large takes seconds to say so, and would again.
        let is_final = matches!(inquiry.answer(), Some(Err(_)));
        let is_current = is_final || side.trace.end() > 0 && inquiry.ask((side.trace.plays().len(), judged), side);
        Some((inquiry.answer()?, is_current))
    }
}
