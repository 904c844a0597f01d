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

impl Seat {
    /// That of a node which is far from all of this rank's.
    pub(crate) const UNKNOWN: Self = Self { region: u16::MAX, place: 0, sides: 0 };
}

/// One region's nodes, or one rank's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Share {
    /// Those of all nodes. A rank's share has none.
    seats: Arc<[Seat]>,
    pub(crate) region: u16,
    /// It has these instead, in order.
    pub(crate) residents: Arc<[NodeId]>,
}

impl Share {
    pub(crate) fn of_region(seats: &Arc<[Seat]>, region: u16) -> Self {
        Self { seats: Arc::clone(seats), region, ..Self::default() }
    }

    pub(crate) fn of_rank(residents: Vec<NodeId>) -> Self {
        Self { residents: residents.into(), ..Self::default() }
    }

    #[inline]
    pub(crate) fn seat(&self, node: NodeId) -> Seat {
        self.seats.get(node.index()).copied().unwrap_or_else(|| self.seat_in_rank(node))
    }

    #[cold]
    fn seat_in_rank(&self, node: NodeId) -> Seat {
        self.residents.binary_search(&node).map_or(Seat::UNKNOWN, |it| Seat { region: 0, place: it as u32, sides: 0 })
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

/// The nodes of a rank's share, or else all `count`.
pub(crate) fn residents(share: Option<&Share>, count: usize) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
    let some = share.map(|share| Arc::clone(&share.residents));
    let places = 0..some.as_ref().map_or(count, |some| some.len());
    places.map(move |place| some.as_ref().map_or(NodeId(place as u32), |some| some[place]))
}

impl<T> Held<T> {
    /// For the nodes of a rank's share, or else all `count`.
    pub(crate) fn new(share: Option<&Share>, count: usize, value: impl FnMut(NodeId) -> T) -> Self {
        Self { values: residents(share, count).map(value).collect(), share: share.cloned() }
    }

    /// Keeps a rank's values for those that stay, and makes them for those that come.
    pub(crate) fn rehouse(&mut self, share: &Share, mut value: impl FnMut(NodeId) -> T) {
        let mut old = residents(self.share.as_ref(), 0).zip(std::mem::take(&mut self.values)).peekable();
        *self = Self::new(Some(share), 0, |node| {
            while old.next_if(|(other, _)| *other < node).is_some() {}
            old.next_if(|(other, _)| *other == node).map_or_else(|| value(node), |(_, kept)| kept)
        });
    }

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
        for (node, value) in residents(self.share.as_ref(), self.values.len()).zip(self.values.drain(..)) {
            parts[usize::from(shares[0].seat(node).region)].values.push(value);
        }
        parts
    }

    /// Takes them back.
    pub(crate) fn gather(&mut self, parts: impl Iterator<Item = Self>) {
        let (mut parts, shares): (Vec<_>, Vec<_>) = parts.map(|part| (part.values.into_iter(), part.share)).unzip();
        let all = shares[0].as_ref().expect("it is a part");
        let seats = residents(self.share.as_ref(), all.seats.len()).map(|node| all.seat(node));
        self.values.extend(seats.filter_map(|seat| parts[usize::from(seat.region)].next()));
    }
}
