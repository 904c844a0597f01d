//! Finds the paths of a cache by their first hops. Every packet that a node overhears asks for two.

use serde::{Deserialize, Serialize};

use crate::values::NodeId;

/// How many hops are looked at, and into how many classes their nodes fall.
const HOPS: usize = 3;
const CLASSES: usize = 16;

/// For each 64 paths: a bit for each that has a node of some class at some hop. The last class is for having ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Initials(Vec<[[u64; CLASSES + 1]; HOPS]>);

#[inline(always)]
fn class(node: Option<NodeId>) -> usize {
    node.map_or(CLASSES, |node| node.0 as usize % CLASSES)
}

impl Initials {
    /// The first place at which a path may begin with `hops`, and for which `is_wanted` holds.
    #[inline(always)]
    pub(super) fn longer(
        &self,
        hops: impl Iterator<Item = NodeId> + Clone,
        mut is_wanted: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        for (block, bits) in self.0.iter().enumerate() {
            let mut paths =
                bits.iter().zip(hops.clone()).fold(u64::MAX, |paths, (bits, hop)| paths & bits[class(Some(hop))]);
            while paths != 0 {
                let place = 64 * block + paths.trailing_zeros() as usize;
                if is_wanted(place) {
                    return Some(place);
                }
                paths &= paths - 1;
            }
        }
        None
    }

    /// The last place at which a path may be the start of `hops`, and for which `is_wanted` holds.
    pub(super) fn shorter(&self, hops: &[NodeId], is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        for (block, bits) in self.0.iter().enumerate().rev() {
            let fits = |hop: usize| bits[hop][class(hops.get(hop).copied())] | bits[hop][CLASSES];
            let mut paths = (0..HOPS).fold(u64::MAX, |paths, hop| paths & fits(hop));
            while let Some(last) = paths.checked_ilog2() {
                if is_wanted(64 * block + last as usize) {
                    return Some(64 * block + last as usize);
                }
                paths ^= 1 << last;
            }
        }
        None
    }

    /// Enters a path, or takes it out if it is there.
    #[inline]
    pub(super) fn toggle(&mut self, place: usize, hops: &[NodeId]) {
        if place / 64 == self.0.len() {
            self.0.reserve_exact(1);
            self.0.push(Default::default());
        }
        for (hop, bits) in self.0[place / 64].iter_mut().enumerate() {
            bits[class(hops.get(hop).copied())] ^= 1 << (place % 64);
        }
    }

    /// The paths after a place move up, over the one there.
    pub(super) fn close_gap(&mut self, place: usize) {
        for block in place / 64..self.0.len() {
            let kept = if block == place / 64 { (1 << (place % 64)) - 1 } else { 0 };
            let next = self.0.get(block + 1).copied().unwrap_or_default();
            for (bits, next) in self.0[block].as_flattened_mut().iter_mut().zip(next.as_flattened()) {
                *bits = *bits & kept | (*bits >> 1 | next << 63) & !kept;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_finds_what_reading_each_path_finds(steps in prop::collection::vec((prop::collection::vec(0..5_u32, 1..6), 0..600_usize), 0..300)) {
            let (mut initials, mut paths) = (Initials::default(), Vec::<Vec<NodeId>>::new());
            for (hops, gone) in steps {
                let hops: Vec<NodeId> = hops.into_iter().map(|hop| NodeId(hop * 8)).collect();
                let (is_longer, is_shorter) = (|place: usize| paths[place].starts_with(&hops), |place: usize| hops.starts_with(&paths[place]));
                prop_assert_eq!(initials.longer(hops.iter().copied(), is_longer), (0..paths.len()).find(|place| is_longer(*place)));
                prop_assert_eq!(initials.shorter(&hops, is_shorter), (0..paths.len()).rfind(|place| is_shorter(*place)));
                initials.toggle(paths.len(), &hops);
                paths.push(hops);
                if gone < paths.len() {
                    paths.remove(gone);
                    initials.close_gap(gone);
                }
            }
        }
    }
}
