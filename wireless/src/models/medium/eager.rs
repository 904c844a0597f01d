//! The reference engine: every frame is offered to every node, when it is noticed and when it ends.

use sim_core::Time;
use smallvec::SmallVec;

use super::{Addressee, World};
use crate::models::mac::{Access, LONGEST_FRAME, Transmission};
use crate::models::radio::Signal;
use crate::values::{Ear, NodeId};

type Signals = SmallVec<Signal, 1>;

/// The recent transmissions, each with its signal at every radio of every node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Eager(Vec<(Transmission, Vec<Signals>)>);

impl Eager {
    pub(super) fn start(
        &mut self,
        transmission: &Transmission,
        is_overheard: bool,
        world: &World,
        addressees: &mut Vec<Addressee>,
    ) {
        // What ended before the oldest unfinished frame began can disturb nothing more.
        let delay = world.physics.propagation_delay;
        let unfinished = self.0.iter().map(|(old, _)| old).find(|old| old.end + delay >= transmission.start);
        let horizon = unfinished.unwrap_or(transmission).start.max(transmission.start - LONGEST_FRAME - delay);
        self.0.retain(|(old, _)| old.end + delay >= horizon);

        let at_node = |node: NodeId| world.physics.plan.ears(node).map(|ear| world.signal(transmission, ear)).collect();
        let signals: Vec<Signals> = world.tracks.nodes().map(at_node).collect();
        let (source, receiver) = (transmission.frame.source(), transmission.frame.receiver());
        addressees.extend(receiver.map(|node| Addressee::new(node, world.signal(transmission, source.at(node)).watts)));
        for (node, signals) in world.tracks.nodes().zip(&signals) {
            let in_range = |signal: &&Signal| {
                !signal.is_own() && signal.watts >= world.physics.levels.demand(signal.coding).decodable
            };
            if receiver.is_none_or(|receiver| is_overheard && receiver != node) {
                addressees.extend(signals.iter().find(in_range).map(|signal| Addressee::new(node, signal.watts)));
            }
        }
        let place = self.0.partition_point(|(old, _)| old.order() <= transmission.order());
        self.0.insert(place, (*transmission, signals));
    }

    pub(super) fn judge(&self, transmission: &Transmission, world: &World, addressees: &mut [Addressee]) {
        for addressee in addressees {
            let wanted = world.remote_signal(transmission, addressee.watts);
            let ear = transmission.frame.source().at(addressee.node);
            addressee.outcome = world.outcome(ear, &wanted, &self.disturbing(transmission, &wanted, ear, world));
        }
    }

    /// Tells a radio of the signals that are noticed by now and still on the air, and of those that end now.
    pub(crate) fn offer(&self, ear: Ear, mac: &mut Access, now: Time, world: &World) {
        for (transmission, signal) in self.signals(ear, world) {
            let Some(noticed) = world.noticed(&signal).filter(|noticed| *noticed <= now) else { continue };
            if signal.leaves > now {
                let classes = mac.contentions().zip(world.timing.classes());
                classes.for_each(|(contention, timing)| contention.notice(noticed, signal.leaves, timing));
            } else if signal.leaves == now && !signal.is_own() {
                let heard = world.heard(ear, &signal, &self.disturbing(transmission, &signal, ear, world));
                mac.contentions().for_each(|contention| contention.finish(ear.node, &transmission.frame, now, heard));
            }
        }
    }

    pub(super) fn recent(&self) -> impl Iterator<Item = &Transmission> {
        self.0.iter().map(|(transmission, _)| transmission)
    }

    fn signals(&self, ear: Ear, world: &World) -> impl Iterator<Item = (&Transmission, Signal)> {
        let place = world.physics.plan.ears(ear.node).position(|own| own == ear);
        self.0.iter().filter_map(move |(sent, signals)| Some((sent, signals[ear.node.index()][place?])))
    }

    fn disturbing(&self, transmission: &Transmission, wanted: &Signal, ear: Ear, world: &World) -> Vec<Signal> {
        let others = self.signals(ear, world).filter(|(other, _)| !other.is(transmission));
        others.map(|(_, signal)| signal).filter(|other| world.disturbs(other, wanted)).collect()
    }
}
