//! One thread's share of a run.

use sim_core::EventKey;
use sim_core::parallel::{Place, Region};

use super::strips::Strips;
use crate::medium::Medium;
use crate::simulation::Simulation;
use crate::simulation::agenda::Due;
use crate::simulation::station::Pool;
use crate::{NodeId, Transmission};

/// What the threads along a seam take turns with.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) pool: Pool,
    /// The frames begun at the seam that some thread has yet to write down, for each region.
    pub(super) news: Vec<Vec<Transmission>>,
}

/// The usual event handlers, on a simulation that holds one region's nodes.
#[repr(align(128))]
pub(super) struct Worker<'a> {
    pub(super) region: usize,
    pub(super) strips: &'a Strips,
    pub(super) part: Simulation,
    /// Room for the list of stations on loan.
    pub(super) fetched: Vec<NodeId>,
}

impl Region for Worker<'_> {
    type Shared = Shared;

    fn prepare(&self, events: impl Iterator<Item = EventKey> + Clone) {
        self.part.stations.prefetch(events, &self.part.world);
    }

    #[inline]
    fn run(&mut self, event: EventKey, shared: Option<&mut Shared>, caused: &mut Vec<(EventKey, Place)>) {
        match shared {
            None => self.run_chain(event, caused),
            Some(shared) => self.run_at_seam(event, shared, caused),
        }
    }
}

impl Worker<'_> {
    /// An event can cause one for the same moment that is before it in order. One thread would run that next, and so does this.
    fn run_chain(&mut self, event: EventKey, caused: &mut Vec<(EventKey, Place)>) {
        let part = &mut self.part;
        part.log.journal.iter_mut().for_each(|journal| journal.event = event);
        part.dispatch(event);
        while let Some(outbox) = &mut part.agenda.outbox {
            let Some(first) =
                (0..outbox.len()).filter(|place| outbox[*place] <= event).min_by_key(|place| outbox[*place])
            else {
                break;
            };
            let next = outbox.swap_remove(first);
            part.dispatch(next);
        }
        for &next in part.agenda.outbox.iter().flatten() {
            let is_inland = Due::of(next) != Due::Packet && self.strips.is_inland(NodeId(next.subject()));
            caused.push((
                next,
                if is_inland { Place { region: self.region, seam: None } } else { part.place(next, self.strips) },
            ));
        }
        part.agenda.outbox.iter_mut().for_each(Vec::clear);
    }

    fn run_at_seam(&mut self, event: EventKey, shared: &mut Shared, caused: &mut Vec<(EventKey, Place)>) {
        if let Medium::Lazy(lazy) = &mut self.part.medium {
            shared.news[self.region].drain(..).for_each(|sent| lazy.hear(&sent, &self.part.world));
        }
        let ended = (Due::of(event) == Due::FrameEnd).then(|| self.part.flights.get(event.tag()).transmission.frame);
        self.part.stations.loan = Some((std::mem::take(&mut shared.pool), std::mem::take(&mut self.fetched)));
        self.run_chain(event, caused);

        // A CTS or an ACK touches the node that it answers, so it lies at the seam even if its sender does not.
        if let Some((frame, responder)) = ended.and_then(|frame| Some((frame, frame.receiver()?)))
            && self.part.stations.peek(responder).is_some_and(|it| it.mac.owes_response_to() == Some(frame.sender))
        {
            let due = EventKey::new(event.time() + self.part.world.timing.sifs, Due::MacTimer as u8, responder.0, 0);
            let seam = self.strips.zone(frame.sender).seam();
            caused.retain(|(other, _)| *other != due);
            caused.push((due, Place { region: self.strips.zone(responder).region(), seam }));
        }
        for (begun, place) in caused.iter().filter(|(next, _)| Due::of(*next) == Due::FrameEnd) {
            let sent = self.part.flights.get(begun.tag()).transmission;
            let others = place.seam.into_iter().flat_map(|seam| self.strips.seams[seam].clone());
            for other in others.filter(|other| *other != self.region && self.strips.is_heard(*other, sent.origin)) {
                shared.news[other].push(sent);
            }
        }
        (shared.pool, self.fetched) = self.part.stations.loan.take().unwrap_or_default();
        for node in self.fetched.drain(..).filter(|node| self.strips.zone(*node).is_pooled) {
            shared.pool.extend(self.part.stations.take(node).map(|station| (node, station)));
        }
    }
}

impl Simulation {
    /// Where an event belongs, but for a response to a pooled node.
    #[inline]
    pub(super) fn place(&self, event: EventKey, strips: &Strips) -> Place {
        let (due, subject) = (Due::of(event), event.subject());
        let zone = match due {
            Due::FrameEnd | Due::MacTimer | Due::RoutingTimer => strips.zone(NodeId(subject)),
            Due::Packet => strips.zone(self.sources[subject as usize].from),
            // It lies beyond the span, and only waits there.
            _ => return Place { region: 0, seam: None },
        };
        Place { region: zone.region(), seam: zone.seam().filter(|_| zone.is_pooled || due == Due::FrameEnd) }
    }
}
