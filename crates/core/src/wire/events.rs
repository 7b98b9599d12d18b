//! The layout of events in format 1. Nothing here may change: a new kind of event takes a new number.

use smallvec::SmallVec;

use super::{Wire, WireError};
use crate::{
    Backup, Begin, Choice, Count, Event, Families, Formula, NewNode, NodeId, Outcome, Pace, Payload, Play, Rollout,
    RolloutStep, Scope, Selection, StatId, StatLink, StateBytes, Summary, Tally, Term, Turn, ValueSource, WhatIfEvent,
    wire_enum, wire_struct,
};

wire_enum! {
    Event {
        0 => Begin(begin: Box<Begin>),
        1 => Priors { node: NodeId, priors: Vec<f32> },
        2 => PassBegin,
        3 => Select(selection: Selection),
        4 => Reach { node: NodeId, outcome: Outcome },
        5 => Expand { node: NodeId, children: Vec<NewNode> },
        6 => Rollout(rollout: Rollout),
        7 => Value { node: NodeId, value: f64, source: ValueSource },
        8 => Backup(backup: Backup),
        9 => PassEnd,
        10 => Choose { action: Option<u32>, by: Choice },
        11 => Play(play: Box<Play>),
        12 => UnknownPayload { kind: String, node: Option<NodeId>, data: Vec<u8> },
        13 => Summary(summary: Box<Summary>),
        // 14, 15, 17 and 18 are taken by families: see `Family::format_tag`.
        16 => Commit { action: Option<u32>, by: Choice },
        19 => WhatIf(event: WhatIfEvent),
        20 => Tally(tally: Box<Tally>),
    }
    else Payload => write_payload
}

wire_struct!(NodeId(u32));
wire_struct!(StatId(u32));
wire_struct! { Begin { agent: u8, root: NewNode, discount: f64, formula: Formula, avoids_loops: bool, pace: Pace } }
wire_struct! { NewNode { id: NodeId, action: u32, prior: f32, stat: StatLink, outcome: Option<Outcome> } }
wire_struct! { Outcome { state: StateBytes, reward: f64, turn: Turn, solved: bool, repeats: Option<NodeId> } }
wire_struct! { Selection { node: NodeId, child: NodeId, formula: Formula, terms: SmallVec<[Term; 4]> } }
wire_struct! { Term { visits: u64, value: f32, bonus: f32, allowed: bool } }
wire_struct! { Rollout { node: NodeId, steps: Vec<RolloutStep>, end_value: f64, solved: bool } }
wire_struct! { RolloutStep { action: u32, reward: f64, state: StateBytes } }
wire_struct! { Backup { node: NodeId, total: f64, weight: u32, reward: f32, discount: f32, player: u8 } }
wire_struct! { Play { actions: SmallVec<[u32; 4]>, rewards: SmallVec<[f64; 4]>, state: StateBytes, by_hand: bool } }
wire_struct! { Summary { passes: u32, work: u32, children: Vec<NewNode>, totals: Vec<(f64, u64)> } }
wire_struct! { Tally { parent: Option<NodeId>, passes: u32, counts: Vec<Count> } }
wire_struct! { Count { node: NodeId, total: f64, visits: u64, estimate: Option<f64> } }

wire_enum! { Turn { 0 => Player(player: u8), 1 => Everyone, 2 => Over, 3 => Chance, 4 => Others } }
wire_enum! { Scope { 0 => State, 1 => Action } }
wire_enum! { StatLink { 0 => Fresh { scope: Scope, estimate: Option<f64> }, 1 => Shared(stat: StatId) } }
wire_enum! { Pace { 0 => Expansions, 1 => RolloutMoves, 2 => Leaves } }
wire_enum! { WhatIfEvent { 0 => Forbid { node: NodeId }, 1 => Revalue { stat: StatId, value: f64 } } }
wire_enum! {
    Formula {
        0 => Greedy, 1 => Uct { c: f64 }, 2 => Puct { c: f64 }, 3 => Prior, 4 => PuctFromMean { c: f64 }, 5 => Table,
        6 => Each, 7 => Learned, 8 => Ordered, 9 => Undeclared,
    }
}
wire_enum! {
    ValueSource {
        0 => Estimate, 1 => Mean, 2 => BestAction, 3 => Rollout, 4 => Terminal, 5 => DeadEnd, 6 => Scenario,
        7 => Override,
    }
}
wire_enum! {
    Choice {
        0 => Value, 1 => Visits, 2 => Drawn, 3 => Prior, 4 => Person, 5 => Likeliest, 6 => Script, 7 => Judgement,
        8 => Remote, 9 => Lapse, 10 => Readout,
    }
}

fn write_payload(payload: &Payload, out: &mut Vec<u8>) {
    let family = payload.family();
    if let Some(tag) = family.format_tag {
        tag.write(out);
        return payload.write(out);
    }
    let mut data = Vec::new();
    payload.write(&mut data);
    Event::UnknownPayload { kind: family.name.into(), node: None, data }.write(out);
}

/// Takes one event from the front of `input`. The payloads of `families` are decoded, and others are kept as bytes.
pub fn read_event(input: &mut &[u8], families: Families) -> Result<Event, WireError> {
    let event = match Event::read(input) {
        Err(WireError::UnknownVariant("Event", tag)) => {
            let family = families.iter().find(|family| family.format_tag == Some(tag));
            Event::Payload(family.ok_or(WireError::UnknownVariant("event", tag))?.read_event(input)?)
        }
        event => event?,
    };
    if let Event::UnknownPayload { kind, data, .. } = &event
        && let Some(family) = families.iter().find(|family| family.name == kind)
    {
        return family.read_event(&mut &data[..]).map(Event::Payload);
    }
    Ok(event)
}
