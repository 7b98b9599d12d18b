//! A whole tree as bytes, so that a reader can start in the middle of a stream.

use super::{NONE, Tree};
use crate::{Families, FamilyData};

/// Raise this when a field of the tree changes. Readers skip snapshots of other layouts and replay the events.
const LAYOUT: u8 = 7;

impl Tree {
    /// The tree as bytes that only this layout of it can read.
    pub fn snapshot(&self) -> Vec<u8> {
        let extensions: Vec<_> = self.extensions.iter().map(|kept| (kept.family.name, kept.data.to_bytes())).collect();
        postcard::to_extend(&(self, extensions), vec![LAYOUT]).unwrap_or_default()
    }

    /// The tree of a snapshot, unless that has another layout or is not sound.
    pub fn from_snapshot(bytes: &[u8], families: Families) -> Option<Self> {
        let (mut tree, extensions): (Self, Vec<(&str, &[u8])>) =
            postcard::from_bytes(bytes.strip_prefix(&[LAYOUT])?).ok()?;
        for (name, data) in extensions {
            tree.extensions.push(families.iter().find(|family| family.name == name)?.read_data(data)?);
        }
        tree.last_holders = vec![NONE; tree.stats.len()];
        for (slot, node) in std::mem::take(&mut tree.nodes).into_iter().enumerate() {
            let is_sound = node.parent().map_or(slot == 0, |parent| parent < slot)
                && tree.nodes.last().is_none_or(|last| last.id < node.id)
                && (node.stat.0 as usize) < tree.stats.len()
                && node.state.0 as usize + node.state.1 as usize <= tree.states.len();
            is_sound.then(|| tree.attach(node))?;
        }
        let pass = &tree.pass;
        let count = tree.nodes.len();
        let is_sound = pass.focus < count.max(1)
            && pass.path.iter().enumerate().all(|(depth, &slot)| slot < count && (slot > 0 || depth == 0))
            && tree.rollouts.len() as u64 <= tree.rollouts_made
            && tree.family_data().all(FamilyData::is_sound);
        is_sound.then_some(tree)
    }
}
