//! Which channels each node has radios on, and how much of one channel reaches another.

use crate::values::{Datagram, Ear, NodeId, PerNode};

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    lists: Vec<Box<[u8]>>,
    /// Places in `lists`.
    of_node: PerNode<u32>,
    /// The channel, if every node has just that one.
    pub(crate) common: Option<u8>,
    overlap: Vec<f64>,
}

impl Plan {
    /// Each group comes with its number of nodes.
    pub(crate) fn new<'a>(groups: impl Iterator<Item = (u32, &'a [u8])>, overlap: &[f64]) -> Self {
        let (mut lists, mut runs) = (Vec::<Box<[u8]>>::new(), Vec::new());
        for (count, channels) in groups.filter(|(count, _)| *count > 0) {
            if lists.last().is_none_or(|last| **last != *channels) {
                lists.push(channels.into());
            }
            runs.push((count, lists.len() as u32 - 1));
        }
        let of_node = PerNode::of_runs(runs.into_iter());
        let common = (lists.len() == 1 && lists[0].len() == 1).then(|| lists[0][0]);
        Self { lists, of_node, common, overlap: overlap.to_vec() }
    }

    /// In the order of its interfaces.
    #[inline]
    pub(crate) fn channels(&self, node: NodeId) -> &[u8] {
        &self.lists[self.of_node.get(node) as usize]
    }

    #[inline]
    pub(crate) fn has_radio(&self, node: NodeId) -> bool {
        !self.channels(node).is_empty()
    }

    pub(crate) fn ears(&self, node: NodeId) -> impl Iterator<Item = Ear> {
        self.channels(node).iter().map(move |&channel| Ear { node, channel })
    }

    /// A node with no radio has the channel 0, on which nothing is sent.
    pub(crate) fn first(&self, node: NodeId) -> Ear {
        self.ears(node).next().unwrap_or(Ear { node, channel: 0 })
    }

    #[inline]
    pub(crate) fn has(&self, Ear { node, channel }: Ear) -> bool {
        self.channels(node).contains(&channel)
    }

    /// Those on which both have a radio, in the order of the first's.
    pub(crate) fn shared(&self, node: NodeId, other: NodeId) -> impl Iterator<Item = u8> + Clone {
        self.channels(node).iter().copied().filter(move |&channel| self.has(Ear { node: other, channel }))
    }

    pub(crate) fn can_talk(&self, node: NodeId, other: NodeId) -> bool {
        self.common.is_some() || self.shared(node, other).next().is_some()
    }

    /// The channel for a unicast, if the two share any. A relay takes the next after that on which the packet came, so
    /// that it can send while it receives. At their source, flows are dealt out in turn. No flow's packets overtake.
    pub(crate) fn choose(&self, node: NodeId, next_hop: NodeId, datagram: Option<&Datagram>) -> Option<u8> {
        let (own, mut shared) = (self.channels(node), self.shared(node, next_hop));
        let Some(datagram) = datagram else { return shared.next() };
        match own.iter().position(|channel| *channel == datagram.came_on) {
            Some(came) => {
                own[came + 1..].iter().chain(own).copied().find(|&channel| self.has(Ear { node: next_hop, channel }))
            }
            None => shared.nth(datagram.id.flow.index().checked_rem(shared.clone().count())?),
        }
    }

    /// The share of a signal's power that a radio on another channel takes in.
    pub(crate) fn leak(&self, one: u8, other: u8) -> f64 {
        // Channel 14 lies 12 MHz above 13.
        let [one, other] = [one, other].map(|channel| if channel == 14 { 15 } else { channel });
        let share = self.overlap.get(usize::from(one.abs_diff(other).max(1)) - 1);
        share.copied().filter(|_| one.min(other) > 0).unwrap_or(0.0)
    }
}
