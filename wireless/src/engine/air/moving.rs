//! The air of a rank, as nodes come to it and leave it.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::{Air, Flight};
use crate::models::energy::{Clocks, Meter, Radios};
use crate::values::{NodeId, Share};

/// A node's battery and clocks.
#[derive(Serialize, Deserialize)]
pub(in crate::engine) struct Gauged(Option<Meter>, Option<Radios>);

impl Flight {
    /// Its sender, and all that it is for.
    pub(in crate::engine) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.addressees.iter().map(|addressee| addressee.node).chain([self.transmission.frame.sender])
    }
}

impl Air {
    pub(in crate::engine) fn gauged(&self, node: NodeId) -> Option<Box<Gauged>> {
        let (meter, radios) = (self.meter(node), self.clocks.as_ref().and_then(|clocks| clocks.each.get(node)));
        (meter.is_some() || radios.is_some()).then(|| Box::new(Gauged(meter.cloned(), radios.cloned())))
    }

    pub(in crate::engine) fn take_gauged(&mut self, node: NodeId, Gauged(meter, radios): Gauged) {
        self.batteries
            .as_mut()
            .and_then(|it| it.each.get_mut(node))
            .into_iter()
            .zip([meter])
            .for_each(|(own, it)| *own = it);
        self.clocks
            .as_mut()
            .and_then(|it| it.each.get_mut(node))
            .into_iter()
            .zip(radios)
            .for_each(|(own, it)| *own = it);
    }

    /// The rank has these nodes from now on. Those that come have yet to get their state.
    pub(in crate::engine) fn rehouse(&mut self, share: &Share, from: Time) {
        if let Some(batteries) = &mut self.batteries {
            batteries.each.rehouse(share, |_| None);
            batteries.vicinity.forget();
        }
        if let Some(clocks) = &mut self.clocks {
            clocks.each.rehouse(share, |node| Clocks::start(node, from, &self.world));
            clocks.vicinity.forget();
        }
        self.lazy().0.forget_neighbours();
        self.share = Some(share.clone());
    }

    /// Radios have been switched, which other ranks or an earlier run had. Each node's are in order.
    pub(in crate::engine) fn note_switches(&mut self, switches: impl Iterator<Item = (Time, NodeId, bool)>) {
        switches.for_each(|(time, node, on)| self.listen(node, on, time));
    }
}
