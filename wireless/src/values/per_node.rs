//! A value for each node, that takes no room while all nodes have the same.

use std::sync::Arc;

use super::ids::NodeId;

/// One value for all, or one for each. Copies share it.
#[derive(Clone, Debug)]
pub(crate) struct PerNode<T>(Arc<[T]>);

impl<T: Copy + PartialEq> PerNode<T> {
    pub(crate) fn all(value: T) -> Self {
        Self([value].into())
    }

    #[inline(always)]
    pub(crate) fn get(&self, node: NodeId) -> T {
        match *self.0 {
            [value] => value,
            ref values => values[node.index()],
        }
    }

    /// The value, if it is kept once for all.
    pub(crate) fn common(&self) -> Option<T> {
        (self.0.len() == 1).then(|| self.0[0])
    }

    /// Each value comes with the number of nodes that have it.
    pub(crate) fn of_runs(runs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut values = runs.clone().filter(|(count, _)| *count > 0).map(|(_, value)| value);
        match values.next() {
            Some(first) if values.all(|value| value == first) => Self::all(first),
            _ => Self(runs.flat_map(|(count, value)| std::iter::repeat_n(value, count as usize)).collect()),
        }
    }
}

impl PerNode<f64> {
    pub(crate) fn least(&self) -> f64 {
        self.0.iter().copied().fold(f64::MAX, f64::min)
    }

    pub(crate) fn most(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }
}
