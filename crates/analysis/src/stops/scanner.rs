//! Reads one side's events for the points at which breakpoints hold.

use plyscope_core::{Action, Effect, Event, Game, NodeId, Player, StateBytes, Traits, Tree};
use plyscope_store::Side;
use rustc_hash::FxHashSet;

use super::conditions::Facts;
use crate::{
    Checker, Condition, Conditions, Moment, Occurrence, Quantity, Reader,
    lead::{Lead, Ranking},
    truths::{Query, Truths},
};

/// The move that a side favours from some position on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stance {
    pub(crate) position: usize,
    /// The move, the agent, and the root's state.
    pub(crate) search: (u32, Player, StateBytes),
    pub(crate) action: Option<Action>,
    /// The move that it favoured before in the same search.
    pub(crate) before: Option<Action>,
}

pub(crate) enum Note {
    /// A breakpoint holds, as far as this side alone can tell.
    Hit {
        breakpoint: usize,
        position: usize,
        node: NodeId,
    },
    Stance(Stance),
    /// Why errors are not known.
    Trouble(String),
}

struct Trap {
    /// The breakpoint's place in the scene.
    index: usize,
    conditions: Conditions,
    /// Whether its first appearance in this search is past.
    is_sprung: bool,
    /// Whether its bound held for the node that is being backed up to.
    held: bool,
}

/// What the traps ask about.
struct Knowledge {
    game: Game,
    traits: Traits,
    side: usize,
    lead: Lead,
    flagged: FxHashSet<NodeId>,
    /// With its discount.
    truths: Option<(f64, Truths)>,
    trouble: Option<String>,
}

impl Knowledge {
    fn with_facts<T>(&mut self, tree: &Tree, ask: impl FnOnce(&mut Facts<'_>) -> T) -> T {
        let Self { game, traits, side, lead, flagged, truths, trouble } = self;
        let mut error = |slot| {
            let (query, mean) = (
                Query::of_mean(tree, slot)?,
                tree.stat(slot).mean().filter(|_| trouble.is_none() && tree.has_values())?,
            );
            truths.take_if(|(discount, _)| *discount != tree.discount);
            let (_, truths) = truths.get_or_insert_with(|| (tree.discount, Truths::new(game, tree.discount)));
            Some(mean - truths.of(&query).map_err(|cause| *trouble = Some(cause.to_string())).ok()?)
        };
        let (best, error) = (lead.holder.and_then(|holder| holder.slot), &mut |slot| error(slot).unwrap_or(f64::NAN));
        // Whether the sides disagree is settled when both have been read.
        ask(&mut Facts { tree, traits, side: *side, best, disagrees: true, flagged, error })
    }
}

pub(crate) struct Scanner {
    traps: Vec<Trap>,
    known: Knowledge,
    checker: Option<Checker>,
    sightings: Vec<Occurrence>,
    /// Absent unless a breakpoint compares the sides.
    stance: Option<Stance>,
    /// The nodes of the tree before the event.
    size: usize,
    /// Of many players, how many were in the game after the last move.
    alive: usize,
    has_told_trouble: bool,
}

/// The node whose statistics an event changes.
fn backed_up_to(event: &Event) -> Option<NodeId> {
    match event {
        Event::Backup(backup) => Some(backup.node),
        _ if let Effect::BacksUp(node) = event.effect() => Some(node),
        _ => None,
    }
}

impl Scanner {
    pub(crate) fn new(breakpoints: &[(usize, Conditions)], index: usize, side: &Side) -> Self {
        let uses = |wanted| breakpoints.iter().any(|(_, conditions)| conditions.0.contains(wanted));
        let trap = |(index, conditions): &(usize, Conditions)| Trap {
            index: *index,
            conditions: conditions.clone(),
            is_sprung: false,
            held: false,
        };
        let (game, lead) = (side.game.clone(), Lead::new(Ranking::of(side)));
        Self {
            traps: breakpoints.iter().filter(|(_, conditions)| !conditions.0.is_empty()).map(trap).collect(),
            checker: uses(&Condition::Check).then(|| Checker::new(side)),
            sightings: Vec::new(),
            stance: uses(&Condition::Disagree).then(Stance::default),
            size: 0,
            alive: game.players().len(),
            has_told_trouble: false,
            known: Knowledge {
                traits: game.traits(),
                game,
                side: index,
                lead,
                flagged: FxHashSet::default(),
                truths: None,
                trouble: None,
            },
        }
    }

    /// Whether the event is a move in which one of many players dies.
    fn sees_death(&mut self, event: &Event) -> bool {
        let (Event::Play(play), game) = (event, &self.known.game) else { return false };
        let lives = |player: &Player| game.actions(&play.state, *player).len() > 1;
        let alive = (0..game.players().len() as Player).filter(lives).count();
        // When the game is over nobody has a move, and without a winner it may be the clock that ended it.
        let has_died = alive > 0 || game.winners(&play.state).is_some_and(|winners| !winners.is_empty());
        game.has_separate_agents() && alive < std::mem::replace(&mut self.alive, alive) && has_died
    }

    /// Notes the move that the side favours now, and says whether that is news.
    fn takes_stance(&mut self, Moment { tree, event, position, ply }: Moment<'_>, notes: &mut Vec<Note>) -> bool {
        let Some(stance) = &mut self.stance else { return false };
        let is_new_search = matches!(event, Event::Begin(_));
        if is_new_search {
            *stance =
                Stance { search: (ply, tree.agent, tree.state(0).unwrap_or_default().into()), ..Stance::default() };
        }
        let action = tree.chosen.and_then(|(action, _)| action).or(self.known.lead.holder.map(|holder| holder.action));
        let is_news = action != stance.action;
        if is_news || is_new_search {
            (stance.position, stance.before, stance.action) = (position, stance.action, action);
            notes.push(Note::Stance(stance.clone()));
        }
        is_news
    }
}

impl Reader for Scanner {
    type Note = Note;

    fn before(&mut self, at: Moment<'_>, _notes: &mut Vec<Note>) {
        self.size = at.tree.nodes().len();
        self.checker.iter_mut().for_each(|checker| checker.before(at, &mut self.sightings));
        if let Some(slot) = backed_up_to(at.event).and_then(|node| at.tree.slot(node)) {
            for trap in self.traps.iter_mut().filter(|trap| matches!(trap.conditions.0[0], Condition::Bound(_))) {
                trap.held = self.known.with_facts(at.tree, |facts| facts.holds(&trap.conditions.0[0], slot));
            }
        }
    }

    fn after(&mut self, at: Moment<'_>, notes: &mut Vec<Note>) {
        let (Moment { tree, event, position, .. }, focus) = (at, at.tree.pass.focus);
        self.checker.iter_mut().for_each(|checker| checker.after(at, &mut self.sightings));
        self.known.flagged.extend(self.sightings.iter().map(|sighting| sighting.node));
        let flagged: Vec<_> = self.sightings.drain(..).filter_map(|sighting| tree.slot(sighting.node)).collect();
        let has_new_best = self.known.lead.take(tree, event).flatten().is_some();
        let (has_new_stance, sees_death) = (self.takes_stance(at, notes), self.sees_death(event));
        let (is_begin, best) =
            (matches!(event, Event::Begin(_)), self.known.lead.holder.and_then(|holder| holder.slot).unwrap_or(0));
        let settled = if let Effect::Descends(_, new) = event.effect() { Some(new.is_some()) } else { None };
        let entered = match event {
            Event::PassBegin => Some(0),
            Event::Select(_) | Event::Reach { .. } => Some(focus),
            _ => settled.map(|_| focus),
        };
        let new = if is_begin { tree.inherited } else { self.size }..tree.nodes().len();
        let is_shaped = matches!(event, Event::Reach { .. } | Event::Expand { .. } | Event::WhatIf(_))
            || tree.is_minimax() && matches!(event, Event::Payload(_));

        self.known.with_facts(tree, |facts| {
            for trap in &mut self.traps {
                let (all, first, rest) = (&trap.conditions.0[..], &trap.conditions.0[0], &trap.conditions.0[1..]);
                let mut given = |slot: Option<usize>| slot.filter(|&slot| facts.all_hold(rest, slot));
                let slot = match first {
                    Condition::Best => given(has_new_best.then_some(best)),
                    Condition::Disagree => given(has_new_stance.then_some(best)),
                    Condition::Outcome => given(tree.nodes()[focus].parent().filter(|_| settled == Some(true))),
                    Condition::Check => flagged.iter().find_map(|&slot| given(Some(slot))),
                    Condition::Death if sees_death => given(Some(0)),
                    Condition::Side(_) => Some(0).filter(|_| is_begin && facts.all_hold(all, 0)),
                    // A move that is put off has its state only once it is reached.
                    Condition::Node(_) if matches!(event, Event::Reach { .. }) => None,
                    Condition::Node(_) | Condition::State(_) => entered.filter(|&slot| facts.all_hold(all, slot)),
                    Condition::Bound(bound) if bound.of != Quantity::Depth => {
                        let changed = backed_up_to(event).filter(|_| !trap.held).map(|_| focus);
                        changed.into_iter().chain(new.clone()).find(|&slot| facts.all_hold(all, slot))
                    }
                    _ => {
                        if is_begin {
                            trap.is_sprung = (0..tree.inherited).any(|slot| facts.all_hold(all, slot));
                        }
                        let slot = match event {
                            _ if trap.is_sprung => None,
                            Event::Rollout(rollout) if rollout.solved && *first == Condition::Solution => {
                                Some(focus).filter(|_| facts.all_hold(rest, focus))
                            }
                            _ => is_shaped
                                .then_some(focus)
                                .into_iter()
                                .chain(new.clone())
                                .find(|&slot| facts.all_hold(all, slot)),
                        };
                        trap.is_sprung |= slot.is_some();
                        slot
                    }
                };
                notes.extend(slot.map(|slot| Note::Hit {
                    breakpoint: trap.index,
                    position,
                    node: tree.nodes()[slot].id,
                }));
            }
        });
        if let Some(trouble) = self.known.trouble.as_ref().filter(|_| !self.has_told_trouble) {
            notes.push(Note::Trouble(trouble.clone()));
            self.has_told_trouble = true;
        }
    }
}
