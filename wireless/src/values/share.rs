//! Whose each node is while a network is divided, and values that go with their nodes.

use std::sync::Arc;

use super::ids::NodeId;
use super::prefetch::prefetch;

/// Where a node belongs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seat {
    pub(crate) region: u16,
    /// Its place among that region's nodes, in their order.
    pub(crate) place: u32,
    /// The sides of the region that it is near.
    pub(crate) sides: u8,
}

/// One region's nodes.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    /// Those of all nodes.
    pub(crate) seats: Arc<[Seat]>,
    pub(crate) region: u16,
}

impl Share {
    #[inline]
    pub(crate) fn seat(&self, node: NodeId) -> Seat {
        self.seats[node.index()]
    }

    #[inline]
    pub(crate) fn owns(&self, node: NodeId) -> bool {
        self.seat(node).region == self.region
    }

    /// Whether it is the region's, and so are all near it.
    #[inline]
    pub(crate) fn is_inland(&self, node: NodeId) -> bool {
        self.owns(node) && self.seat(node).sides == 0
    }

    /// The sides that it is near, if it is the region's.
    #[inline]
    pub(crate) fn sides(&self, node: NodeId) -> u8 {
        if self.owns(node) { self.seat(node).sides } else { 0 }
    }
}

/// A value for each node of a region.
#[derive(Clone, Debug)]
pub(crate) struct Held<T> {
    values: Vec<T>,
    /// Unless it has all nodes.
    share: Option<Share>,
}

impl<T> FromIterator<T> for Held<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self { values: values.into_iter().collect(), share: None }
    }
}

impl<T> Held<T> {
    #[inline(always)]
    fn place(&self, node: NodeId) -> Option<usize> {
        match &self.share {
            None => Some(node.index()),
            Some(share) => share.owns(node).then(|| share.seat(node).place as usize),
        }
    }

    /// Another region's node has none.
    #[inline(always)]
    pub(crate) fn get(&self, node: NodeId) -> Option<&T> {
        self.values.get(self.place(node)?)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, node: NodeId) -> Option<&mut T> {
        self.place(node).and_then(|place| self.values.get_mut(place))
    }

    /// Asks for what it takes to find a node's value.
    #[inline]
    pub(crate) fn prefetch(&self, node: NodeId) {
        match &self.share {
            None => prefetch(&self.values[node.index()]),
            Some(share) => prefetch(&share.seats[node.index()]),
        }
    }

    pub(crate) fn iter(&self) -> std::slice::Iter<'_, T> {
        self.values.iter()
    }

    /// Hands all values out, to each share in order.
    pub(crate) fn deal(&mut self, shares: &[Share]) -> Vec<Self> {
        let mut parts: Vec<Self> =
            shares.iter().map(|it| Self { values: Vec::new(), share: Some(it.clone()) }).collect();
        for (value, seat) in self.values.drain(..).zip(&*shares[0].seats) {
            parts[usize::from(seat.region)].values.push(value);
        }
        parts
    }

    /// Takes them back.
    pub(crate) fn gather(&mut self, parts: impl Iterator<Item = Self>) {
        let (mut parts, shares): (Vec<_>, Vec<_>) = parts.map(|part| (part.values.into_iter(), part.share)).unzip();
        let seats = shares[0].iter().flat_map(|share| &*share.seats);
        self.values.extend(seats.filter_map(|seat| parts[usize::from(seat.region)].next()));
    }
}
