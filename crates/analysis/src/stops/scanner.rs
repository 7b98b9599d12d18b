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
pub(crate) struct Preference {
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
    Preference(Preference),
    /// Why errors are not known.
    Trouble(String),
}

struct Trigger {
    /// The breakpoint's place in the scene.
    index: usize,
    conditions: Conditions,
    /// Whether it has already fired in this search.
    has_fired: bool,
    /// Whether its bound held for the node that is being backed up to.
    held: bool,
}

/// What conditions need to know beyond the tree.
struct Context {
    game: Game,
    traits: Traits,
    side: usize,
    lead: Lead,
    flagged: FxHashSet<NodeId>,
    /// With its discount.
    truths: Option<(f64, Truths)>,
    trouble: Option<String>,
}

impl Context {
    fn with_facts<T>(&mut self, tree: &Tree, ask: impl FnOnce(&mut Facts<'_>) -> T) -> T {
        let Self { game, traits, side, lead, flagged, truths, trouble } = self;
        let mut error = |slot| {
            let query = Query::of_mean(tree, slot)?;
            let mean = tree.stat(slot).mean().filter(|_| trouble.is_none() && tree.has_values())?;
            truths.take_if(|(discount, _)| *discount != tree.discount);
            let (_, truths) = truths.get_or_insert_with(|| (tree.discount, Truths::new(game, tree.discount)));
            Some(mean - truths.of(&query).map_err(|cause| *trouble = Some(cause.to_string())).ok()?)
        };
        let best = lead.leader.and_then(|leader| leader.slot);
        let error = &mut |slot| error(slot).unwrap_or(f64::NAN);
        // Whether the sides disagree is settled when both have been read.
        ask(&mut Facts { tree, traits, side: *side, best, disagrees: true, flagged, error })
    }
}

pub(crate) struct Scanner {
    triggers: Vec<Trigger>,
    context: Context,
    checker: Option<Checker>,
    occurrences: Vec<Occurrence>,
    /// Absent unless a breakpoint compares the sides.
    preference: Option<Preference>,
    /// The nodes of the tree before the event.
    size: usize,
    /// Of many players, how many were in the game after the last move.
    alive: usize,
    has_reported_trouble: bool,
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
        let trigger = |(index, conditions): &(usize, Conditions)| Trigger {
            index: *index,
            conditions: conditions.clone(),
            has_fired: false,
            held: false,
        };
        let game = side.game.clone();
        let lead = Lead::new(Ranking::of(side));
        Self {
            triggers: breakpoints.iter().filter(|(_, conditions)| !conditions.0.is_empty()).map(trigger).collect(),
            checker: uses(&Condition::Check).then(|| Checker::new(side)),
            occurrences: Vec::new(),
            preference: uses(&Condition::Disagree).then(Preference::default),
            size: 0,
            alive: game.players().len(),
            has_reported_trouble: false,
            context: Context {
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
        let (Event::Play(play), game) = (event, &self.context.game) else { return false };
        let lives = |player: &Player| game.actions(&play.state, *player).len() > 1;
        let alive = (0..game.players().len() as Player).filter(lives).count();
        // When the game is over nobody has a move, and without a winner it may be the clock that ended it.
        let has_died = alive > 0 || game.winners(&play.state).is_some_and(|winners| !winners.is_empty());
        game.has_separate_agents() && alive < std::mem::replace(&mut self.alive, alive) && has_died
    }

    /// Notes the move that the side favours now, and says whether that is news.
    fn update_preference(&mut self, Moment { tree, event, position, ply }: Moment<'_>, notes: &mut Vec<Note>) -> bool {
        let Some(preference) = &mut self.preference else { return false };
        let is_new_search = matches!(event, Event::Begin(_));
        if is_new_search {
            let search = (ply, tree.agent, tree.state(0).unwrap_or_default().into());
            *preference = Preference { search, ..Preference::default() };
        }
        let action =
            tree.chosen.and_then(|(action, _)| action).or(self.context.lead.leader.map(|leader| leader.action));
        let is_news = action != preference.action;
        if is_news || is_new_search {
            (preference.position, preference.before, preference.action) = (position, preference.action, action);
            notes.push(Note::Preference(preference.clone()));
        }
        is_news
    }
}

impl Reader for Scanner {
    type Note = Note;

    fn before(&mut self, at: Moment<'_>, _notes: &mut Vec<Note>) {
        self.size = at.tree.nodes().len();
        if let Some(checker) = &mut self.checker {
            checker.before(at, &mut self.occurrences);
        }
        if let Some(slot) = backed_up_to(at.event).and_then(|node| at.tree.slot(node)) {
            for Trigger { conditions, held, .. } in &mut self.triggers {
                if let first @ Condition::Bound(_) = &conditions.0[0] {
                    *held = self.context.with_facts(at.tree, |facts| facts.holds(first, slot));
                }
            }
        }
    }

    fn after(&mut self, at: Moment<'_>, notes: &mut Vec<Note>) {
        let (Moment { tree, event, position, .. }, focus) = (at, at.tree.pass.focus);
        if let Some(checker) = &mut self.checker {
            checker.after(at, &mut self.occurrences);
        }
        self.context.flagged.extend(self.occurrences.iter().map(|occurrence| occurrence.node));
        let flagged: Vec<_> = self.occurrences.drain(..).filter_map(|occurrence| tree.slot(occurrence.node)).collect();
        let has_new_best = self.context.lead.take(tree, event).flatten().is_some();
        let has_new_preference = self.update_preference(at, notes);
        let sees_death = self.sees_death(event);
        let is_begin = matches!(event, Event::Begin(_));
        let best = self.context.lead.leader.and_then(|leader| leader.slot).unwrap_or(0);
        let settled = if let Effect::Descends(_, new) = event.effect() { Some(new.is_some()) } else { None };
        let entered = match event {
            Event::PassBegin => Some(0),
            Event::Select(_) | Event::Reach { .. } => Some(focus),
            _ => settled.map(|_| focus),
        };
        let new = if is_begin { tree.inherited } else { self.size }..tree.nodes().len();
        let is_shaped = matches!(event, Event::Reach { .. } | Event::Expand { .. } | Event::WhatIf(_))
            || tree.is_minimax() && matches!(event, Event::Payload(_));

        self.context.with_facts(tree, |facts| {
            for trigger in &mut self.triggers {
                let all = &trigger.conditions.0[..];
                let first = &trigger.conditions.0[0];
                let rest = &trigger.conditions.0[1..];
                let mut given = |slot: Option<usize>| slot.filter(|&slot| facts.all_hold(rest, slot));
                let slot = match first {
                    Condition::Best => given(has_new_best.then_some(best)),
                    Condition::Disagree => given(has_new_preference.then_some(best)),
                    Condition::Outcome => given(tree.nodes()[focus].parent().filter(|_| settled == Some(true))),
                    Condition::Check => flagged.iter().find_map(|&slot| given(Some(slot))),
                    Condition::Death if sees_death => given(Some(0)),
                    Condition::Side(_) => Some(0).filter(|_| is_begin && facts.all_hold(all, 0)),
                    // A move that is put off has its state only once it is reached.
                    Condition::Node(_) if matches!(event, Event::Reach { .. }) => None,
                    Condition::Node(_) | Condition::State(_) => entered.filter(|&slot| facts.all_hold(all, slot)),
                    Condition::Bound(bound) if bound.of != Quantity::Depth => {
                        let changed = backed_up_to(event).filter(|_| !trigger.held).map(|_| focus);
                        changed.into_iter().chain(new.clone()).find(|&slot| facts.all_hold(all, slot))
                    }
                    _ => {
                        if is_begin {
                            trigger.has_fired = (0..tree.inherited).any(|slot| facts.all_hold(all, slot));
                        }
                        let slot = match event {
                            _ if trigger.has_fired => None,
                            Event::Rollout(rollout) if rollout.solved && *first == Condition::Solution => {
                                Some(focus).filter(|_| facts.all_hold(rest, focus))
                            }
                            _ => {
                                let changed = is_shaped.then_some(focus);
                                changed.into_iter().chain(new.clone()).find(|&slot| facts.all_hold(all, slot))
                            }
                        };
                        trigger.has_fired |= slot.is_some();
                        slot
                    }
                };
                if let Some(slot) = slot {
                    notes.push(Note::Hit { breakpoint: trigger.index, position, node: tree.nodes()[slot].id });
                }
            }
        });
        if let Some(trouble) = self.context.trouble.as_ref().filter(|_| !self.has_reported_trouble) {
            notes.push(Note::Trouble(trouble.clone()));
            self.has_reported_trouble = true;
        }
    }
}
