//! One radio's MAC, whichever way it contends. Its methods are those of `Dcf`, which has their descriptions.

use std::slice::{from_mut, from_ref};

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use super::change::Observer;
use super::contention::Contention;
use super::dcf::{Context, Dcf, Finished, Reaction, Sense};
use super::edca::Edca;
use super::frame::Frame;
use super::timing::Timing;
use crate::models::routing::Packet;
use crate::values::{Ear, NodeId};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Access {
    Dcf(Dcf),
    Edca(Box<Edca>),
}

impl Access {
    pub(crate) fn new(ear: Ear, stream: Stream, timing: &Timing) -> Self {
        match timing.classes().len() {
            1 => Self::Dcf(Dcf::new(ear, stream, timing)),
            _ => Self::Edca(Box::new(Edca::new(ear, stream, timing))),
        }
    }

    /// In the order of [`Timing::classes`].
    #[inline]
    pub(super) fn classes(&self) -> &[Dcf] {
        match self {
            Self::Dcf(dcf) => from_ref(dcf),
            Self::Edca(edca) => &edca.classes,
        }
    }

    #[inline]
    fn classes_mut(&mut self) -> &mut [Dcf] {
        match self {
            Self::Dcf(dcf) => from_mut(dcf),
            Self::Edca(edca) => &mut edca.classes,
        }
    }

    /// The class that is in an exchange, or was in the last.
    #[inline]
    fn latest(&mut self) -> &mut Dcf {
        match self {
            Self::Dcf(dcf) => dcf,
            Self::Edca(edca) => &mut edca.classes[edca.latest],
        }
    }

    #[inline]
    pub(crate) fn ear(&self) -> Ear {
        self.classes()[0].ear()
    }

    pub(crate) fn contentions(&mut self) -> impl Iterator<Item = &mut Contention> {
        self.classes_mut().iter_mut().map(|class| &mut class.contention)
    }

    /// Asks for what its next frame will be made from.
    #[inline]
    pub(crate) fn prefetch(&self) {
        if let Self::Dcf(dcf) = self {
            dcf.prefetch();
        }
    }

    /// The radio transmits from now until then.
    #[inline]
    pub(crate) fn note_sending(&mut self, until: Time) {
        let note = |dcf: &mut Dcf| (dcf.contention.sent_until, dcf.contention.held_until) = (until, Time::ZERO);
        match self {
            Self::Dcf(dcf) => note(dcf),
            Self::Edca(edca) => edca.classes.iter_mut().for_each(note),
        }
    }

    pub(crate) fn sent_until(&self) -> Time {
        self.classes()[0].contention.sent_until
    }

    pub(crate) fn deadline(&self, timing: &Timing) -> Time {
        match self {
            Self::Dcf(dcf) => dcf.deadline(timing),
            Self::Edca(edca) => edca.deadline(timing, Dcf::deadline),
        }
    }

    #[inline]
    pub(crate) fn lazy_deadline(&self, timing: &Timing) -> Time {
        match self {
            Self::Dcf(dcf) => dcf.lazy_deadline(timing),
            Self::Edca(edca) => apart(|| edca.deadline(timing, Dcf::lazy_deadline)),
        }
    }

    #[inline]
    pub(crate) fn enqueue(
        &mut self,
        next_hop: NodeId,
        packet: Packet,
        cx: &mut Context<impl Sense, impl Observer>,
    ) -> Option<Packet> {
        match self {
            Self::Dcf(dcf) => dcf.enqueue(next_hop, packet, cx),
            Self::Edca(edca) => apart(|| edca.enqueue(next_hop, packet, cx)),
        }
    }

    #[inline(always)]
    pub(crate) fn on_timer(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        match self {
            Self::Dcf(dcf) => dcf.on_timer(cx),
            Self::Edca(edca) => apart(|| edca.on_timer(cx)),
        }
    }

    #[inline]
    pub(crate) fn on_response_start(&mut self) {
        self.latest().on_response_start();
    }

    pub(crate) fn on_response_lost(&mut self, cx: &mut Context<impl Sense, impl Observer>) -> Reaction {
        match self {
            Self::Dcf(dcf) => dcf.on_response_lost(cx),
            Self::Edca(edca) => apart(|| edca.in_turn(cx, |class, cx| class.on_response_lost(cx))),
        }
    }

    /// A unicast frame for this radio was decoded. Also tells whether it carries a new packet.
    #[inline]
    pub(crate) fn on_frame(&mut self, frame: &Frame, cx: &mut Context<impl Sense, impl Observer>) -> (Reaction, bool) {
        match self {
            Self::Dcf(dcf) => (dcf.settle(frame, cx), dcf.answer(frame, cx)),
            Self::Edca(edca) => {
                apart(|| (edca.in_turn(cx, |class, cx| class.settle(frame, cx)), edca.answer(frame, cx)))
            }
        }
    }

    #[inline]
    pub(crate) fn owes_response_to(&self) -> Option<NodeId> {
        match self {
            Self::Dcf(dcf) => dcf.owes_response_to(),
            Self::Edca(edca) => apart(|| edca.classes.iter().find_map(Dcf::owes_response_to)),
        }
    }

    #[inline]
    pub(crate) fn current_packet(&mut self) -> Option<&Packet> {
        self.latest().current_packet()
    }

    #[inline]
    pub(crate) fn take_finished(&mut self, succeeded: bool) -> Finished {
        self.latest().take_finished(succeeded)
    }

    pub(crate) fn take_queued(&mut self, neighbour: NodeId) -> impl Iterator<Item = Packet> {
        self.classes_mut().iter_mut().flat_map(move |class| class.take_queued(neighbour))
    }

    pub(crate) fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.classes().iter().flat_map(Dcf::packets)
    }

    pub(crate) fn retune(&mut self, before: &Timing, after: &Timing) {
        let timings = before.classes().iter().zip(after.classes());
        self.classes_mut().iter_mut().zip(timings).for_each(|(class, (before, after))| class.retune(before, after));
    }

    pub(crate) fn reset(&mut self, now: Time, timing: &Timing) -> Vec<Packet> {
        if let Self::Edca(edca) = self {
            edca.forget_turn();
        }
        self.classes_mut()
            .iter_mut()
            .zip(timing.classes())
            .flat_map(|(class, timing)| class.reset(now, timing))
            .collect()
    }

    /// Makes a class's next backoffs last these numbers of slots.
    #[cfg(test)]
    pub(crate) fn force_draws(&mut self, class: usize, slots: &[u32]) {
        self.classes_mut()[class].forced_draws.extend(slots);
    }
}

/// Keeps EDCA's code out of the way of DCF's.
#[cold]
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}
