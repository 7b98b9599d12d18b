//! A whole tree as bytes, so that a reader can start in the middle of a stream.

use super::{NONE, Table, Tree};

/// Raise this when a field of the tree changes. Readers pass over other layouts, and replay the events instead.
const LAYOUT: u8 = 6;

impl Tree {
    /// The tree as bytes that only this layout of it can read.
    pub fn snapshot(&self) -> Vec<u8> {
        postcard::to_extend(self, vec![LAYOUT]).unwrap_or_default()
    }

    /// The tree of a snapshot, unless that has another layout or is not sound.
    pub fn from_snapshot(bytes: &[u8]) -> Option<Self> {
        let mut tree: Self = postcard::from_bytes(bytes.strip_prefix(&[LAYOUT])?).ok()?;
        tree.last_holders = vec![NONE; tree.stats.len()];
        for (slot, node) in std::mem::take(&mut tree.nodes).into_iter().enumerate() {
            let is_sound = node.parent().map_or(slot == 0, |parent| parent < slot)
                && tree.nodes.last().is_none_or(|last| last.id < node.id)
                && (node.stat.0 as usize) < tree.stats.len()
                && node.state.0 as usize + node.state.1 as usize <= tree.states.len();
            is_sound.then(|| tree.attach(node))?;
        }
        let (pass, count) = (&tree.pass, tree.nodes.len());
        let is_sound = pass.focus < count.max(1)
            && pass.path.iter().enumerate().all(|(depth, &slot)| slot < count && (slot > 0 || depth == 0))
            && tree.rollouts.len() as u64 <= tree.rollouts_made
            && tree.tables.values().all(Table::is_sound);
        is_sound.then_some(tree)
    }
}
