//! Tidy placement after Reingold and Tilford: subtrees keep their order and are pushed together until they touch.
//!
//! It takes linear time and no recursion.

/// How far a subtree reaches left and right at each level, deepest level first, before `shift` is added.
#[derive(Default)]
struct Contour {
    levels: Vec<(f32, f32)>,
    shift: f32,
}

impl Contour {
    /// Sets `next` as close to the right of `self` as it fits, and returns how far that is.
    fn absorb(&mut self, mut next: Self) -> f32 {
        let common = self.levels.iter().rev().zip(next.levels.iter().rev());
        let gap = common.map(|(left, right)| left.1 - right.0).fold(f32::MIN, f32::max) + self.shift - next.shift;
        next.shift += gap;
        // Only the shorter one is copied, which is what makes the whole linear.
        let next_is_deeper = next.levels.len() > self.levels.len();
        if next_is_deeper {
            std::mem::swap(self, &mut next);
        }
        let offset = next.shift - self.shift;
        for (kept, other) in self.levels.iter_mut().rev().zip(next.levels.iter().rev()) {
            *kept = (kept.0.min(other.0 + offset), kept.1.max(other.1 + offset));
        }
        gap
    }
}

/// The x of each node, given its parent's index and its width. Parents come before their children, and node 0 is
/// the root.
pub(crate) fn place(nodes: &[(u32, f32)]) -> Vec<f32> {
    const NONE: u32 = u32::MAX;
    let (mut first_child, mut next_sibling) = (vec![NONE; nodes.len()], vec![NONE; nodes.len()]);
    let mut contours: Vec<Contour> = std::iter::repeat_with(Contour::default).take(nodes.len()).collect();
    // Each is relative to its parent until the last loop.
    let mut x = vec![0.0; nodes.len()];
    for (index, &(parent, width)) in nodes.iter().enumerate().rev() {
        let known = |&child: &u32| child != NONE;
        let children = std::iter::successors(Some(first_child[index]).filter(known), |&child| {
            Some(next_sibling[child as usize]).filter(known)
        });
        let mut contour = Contour::default();
        let mut last = 0.0;
        for child in children.clone().map(|child| child as usize) {
            let next = std::mem::take(&mut contours[child]);
            if contour.levels.is_empty() {
                contour = next;
            } else {
                last = contour.absorb(next);
                x[child] = last;
            }
        }
        children.for_each(|child| x[child as usize] -= last / 2.0);
        contour.shift -= last / 2.0;
        contour.levels.push((-width / 2.0 - contour.shift, width / 2.0 - contour.shift));
        contours[index] = contour;
        if index > 0 {
            next_sibling[index] = std::mem::replace(&mut first_child[parent as usize], index as u32);
        }
    }
    for (index, &(parent, _)) in nodes.iter().enumerate().skip(1) {
        x[index] += x[parent as usize];
    }
    x
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn nodes_keep_their_order_and_never_overlap(picks in prop::collection::vec((0..6u32, 1.0..3.0f32), 1..120)) {
            let nodes: Vec<_> = (0u32..).zip(picks).map(|(index, (back, width))| (index.saturating_sub(1 + back), width)).collect();
            let x = place(&nodes);
            let mut level = vec![0];
            while !level.is_empty() {
                for pair in level.windows(2) {
                    prop_assert!(x[pair[1]] - x[pair[0]] >= (nodes[pair[0]].1 + nodes[pair[1]].1) / 2.0 - 1e-3);
                }
                let children_of = |parent: usize| (1..nodes.len()).filter(|&child| nodes[child].0 as usize == parent).collect::<Vec<_>>();
                for (&parent, children) in level.iter().map(|parent| (parent, children_of(*parent))) {
                    if let (Some(&first), Some(&last)) = (children.first(), children.last()) {
                        prop_assert!((x[parent] - (x[first] + x[last]) / 2.0).abs() < 1e-3);
                    }
                }
                level = level.into_iter().flat_map(children_of).collect();
            }
        }
    }

    #[test]
    fn a_very_deep_tree_needs_no_stack() {
        let chain: Vec<_> = (0..200_000u32).map(|index| (index.saturating_sub(1), 1.0)).collect();
        assert!(place(&chain).iter().all(|&x| x == 0.0));
    }
}
