//! How a family of planners adds its own events and its own data to the general tree.
//!
//! A family defines a [`FamilyEvent`], which its planners emit as [`Event::Payload`], and the [`FamilyData`] that those
//! events build. General code asks the tree, which asks that data, and so never needs to know the family.

use std::{any::Any, fmt::Debug, sync::Arc};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value as Json;
use smallvec::SmallVec;

use crate::{
    Action, Event, NewNode, NodeId, Player, Tree, TreeError,
    wire::{Wire, WireError},
};

/// The families that a program knows.
pub type Families = &'static [&'static Family];

/// A family of planners, as the registry lists it.
pub struct Family {
    /// Its name in recordings.
    pub name: &'static str,
    /// The number of its events in a recording, if it has one. Without one they are stored under its name, with their
    /// length, so that a reader who does not know them can skip them.
    pub format_tag: Option<u32>,
    /// What the names of its events start with in JSON Lines, in camel case.
    pub json_prefix: &'static str,
    interfaces: &'static [&'static (dyn Any + Sync)],
    read_event: fn(&mut &[u8]) -> Result<Payload, WireError>,
    event_from_json: fn(Json) -> serde_json::Result<Payload>,
    read_data: fn(&[u8]) -> Option<Box<dyn AnyData>>,
}

impl Family {
    /// The family whose events are `E`. Each of `interfaces` is a `&dyn Trait` of a layer above this crate.
    pub const fn new<E: FamilyEvent>(
        name: &'static str,
        json_prefix: &'static str,
        interfaces: &'static [&'static (dyn Any + Sync)],
    ) -> Self {
        Self {
            name,
            format_tag: None,
            json_prefix,
            interfaces,
            read_event: |input| E::read(input).map(Payload::new),
            event_from_json: |json| E::deserialize(json).map(Payload::new),
            read_data: |bytes| Some(Box::new(postcard::from_bytes::<E::Data>(bytes).ok()?)),
        }
    }

    /// The same with a [`format_tag`](Self::format_tag).
    pub const fn with_format_tag(self, tag: u32) -> Self {
        Self { format_tag: Some(tag), ..self }
    }

    /// Its implementation of a trait that this crate cannot name, such as that of the analysis or of the pictures.
    pub fn interface<T: ?Sized + 'static>(&self) -> Option<&'static T> {
        self.interfaces.iter().find_map(|&interface| (interface as &dyn Any).downcast_ref::<&'static T>()).copied()
    }

    /// One of its events, from what [`Payload::to_json`] gave.
    pub fn event_from_json(&self, json: Json) -> serde_json::Result<Payload> {
        (self.event_from_json)(json)
    }

    pub(crate) fn read_event(&self, input: &mut &[u8]) -> Result<Payload, WireError> {
        (self.read_event)(input)
    }

    pub(crate) fn read_data(&'static self, bytes: &[u8]) -> Option<Extension> {
        Some(Extension { family: self, data: (self.read_data)(bytes)? })
    }
}

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Debug for Family {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

/// What a family's event means to code that follows passes without knowing the family.
#[derive(Clone, Copy, Debug)]
pub enum Effect<'a> {
    /// Nothing.
    None,
    /// It is a step of the work at this node.
    At(NodeId),
    /// The pass goes down from this node to a child, which may be new.
    Descends(NodeId, Option<&'a NewNode>),
    /// It changes the statistics of this node.
    BacksUp(NodeId),
}

/// The events that only one family emits.
pub trait FamilyEvent: Any + Debug + PartialEq + Serialize + DeserializeOwned + Wire + Send + Sync {
    /// What they build.
    type Data: FamilyData + Clone + Default + PartialEq + Serialize + DeserializeOwned;

    /// The family.
    fn family() -> &'static Family;

    /// Applies it to the family's data, and to the general part of the tree.
    fn apply(&self, data: &mut Self::Data, tree: &mut Tree) -> Result<(), TreeError>;

    /// What it means to general code.
    fn effect(&self) -> Effect<'_> {
        Effect::None
    }
}

/// One action of a mixed strategy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StrategyMove {
    /// The action.
    pub action: Action,
    /// How often the search took it.
    pub visits: u64,
    /// Its value to its player, if it has one yet.
    pub value: Option<f64>,
    /// Its probability.
    pub share: f64,
}

/// What a family keeps in a tree, and how that changes the tree's general answers. The defaults change nothing.
pub trait FamilyData: Any + Debug + Send + Sync {
    /// Roughly the memory that it takes.
    fn size_in_bytes(&self) -> usize;

    /// A search begins from the subtree that `tree` has kept. Says whether any of the data still holds.
    fn carry_over(&mut self, _tree: &Tree) -> bool {
        false
    }

    /// A pass begins.
    fn begin_pass(&mut self) {}

    /// Whether data that was read from a file is safe to use.
    fn is_sound(&self) -> bool {
        true
    }

    /// The events that stand for the search in a recording of the trajectory alone, where its root has the id `root`.
    fn summary(&self, _tree: &Tree, _root: NodeId) -> Vec<Event> {
        Vec::new()
    }

    /// Whether every action leads to a chance node.
    fn has_chance_nodes(&self) -> bool {
        false
    }

    /// Whether a node's value is that of its best or worst child, and not a mean.
    fn is_minimax(&self) -> bool {
        false
    }

    /// Overrides the best child of `node`. `Some(None)` means that it has none, and `None` picks by value.
    fn best_child(&self, _tree: &Tree, _node: usize) -> Option<Option<usize>> {
        None
    }

    /// A line that does not branch below a leaf, with a size for each step. A size of 0 is a dead end.
    fn tail(&self, _leaf: NodeId) -> Option<&[u8]> {
        None
    }

    /// A state that the pass has sampled, and that has no node yet.
    fn sampled_state(&self) -> Option<&[u8]> {
        None
    }

    /// If the search keeps no values, its probabilities for the root's children: before the first pass, and after each.
    fn root_shares(&self) -> &[Vec<f32>] {
        &[]
    }

    /// The mixed strategy of `player` at the root, if the search keeps one.
    fn root_strategy(&self, _tree: &Tree, _player: Player) -> Option<Vec<StrategyMove>> {
        None
    }

    /// The values of the searching player's actions at the root, if those are not the values of the root's children.
    fn root_values(&self, _tree: &Tree) -> Option<SmallVec<[f32; 4]>> {
        None
    }
}

/// An event of any family.
#[derive(Clone, Debug)]
pub struct Payload(Arc<dyn AnyEvent>);

impl Payload {
    /// Wraps `event`.
    pub fn new(event: impl FamilyEvent) -> Self {
        Self(Arc::new(event))
    }

    /// The event, if it is an `E`.
    pub fn get<E: FamilyEvent>(&self) -> Option<&E> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// Its family.
    pub fn family(&self) -> &'static Family {
        self.0.family()
    }

    /// What it means to general code.
    pub fn effect(&self) -> Effect<'_> {
        self.0.effect()
    }

    /// The event as serde writes it.
    pub fn to_json(&self) -> serde_json::Result<Json> {
        self.0.to_json()
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        self.0.write(out);
    }

    pub(crate) fn apply(&self, extensions: &mut Vec<Extension>, tree: &mut Tree) -> Result<(), TreeError> {
        self.0.apply(extensions, tree)
    }
}

impl PartialEq for Payload {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(other)
    }
}

trait AnyEvent: Any + Debug + Send + Sync {
    fn family(&self) -> &'static Family;
    fn effect(&self) -> Effect<'_>;
    fn equals(&self, other: &Payload) -> bool;
    fn to_json(&self) -> serde_json::Result<Json>;
    fn write(&self, out: &mut Vec<u8>);
    fn apply(&self, extensions: &mut Vec<Extension>, tree: &mut Tree) -> Result<(), TreeError>;
}

impl<E: FamilyEvent> AnyEvent for E {
    fn family(&self) -> &'static Family {
        <E as FamilyEvent>::family()
    }

    fn effect(&self) -> Effect<'_> {
        FamilyEvent::effect(self)
    }

    fn equals(&self, other: &Payload) -> bool {
        other.get() == Some(self)
    }

    fn to_json(&self) -> serde_json::Result<Json> {
        serde_json::to_value(self)
    }

    fn write(&self, out: &mut Vec<u8>) {
        Wire::write(self, out);
    }

    fn apply(&self, extensions: &mut Vec<Extension>, tree: &mut Tree) -> Result<(), TreeError> {
        let kept = extensions.iter_mut().find_map(|kept| (&mut *kept.data as &mut dyn Any).downcast_mut::<E::Data>());
        if let Some(data) = kept {
            return FamilyEvent::apply(self, data, tree);
        }
        let mut data = Box::<E::Data>::default();
        FamilyEvent::apply(self, &mut data, tree)?;
        extensions.push(Extension { family: <E as FamilyEvent>::family(), data });
        Ok(())
    }
}

/// A family's data in a tree.
#[derive(Debug)]
pub(crate) struct Extension {
    pub(crate) family: &'static Family,
    pub(crate) data: Box<dyn AnyData>,
}

impl Clone for Extension {
    fn clone(&self) -> Self {
        Self { family: self.family, data: self.data.boxed_clone() }
    }
}

impl PartialEq for Extension {
    fn eq(&self, other: &Self) -> bool {
        self.data.equals(&*other.data)
    }
}

pub(crate) trait AnyData: FamilyData {
    fn boxed_clone(&self) -> Box<dyn AnyData>;
    fn equals(&self, other: &dyn Any) -> bool;
    fn to_bytes(&self) -> Vec<u8>;
}

impl<D: FamilyData + Clone + PartialEq + Serialize> AnyData for D {
    fn boxed_clone(&self) -> Box<dyn AnyData> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(self).unwrap_or_default()
    }
}
