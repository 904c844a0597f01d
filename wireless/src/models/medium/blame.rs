//! Why two frames were on the air together.

use super::World;
use crate::models::mac::{FrameKind, Transmission};
use crate::models::radio::Outcome;
use crate::values::NodeId;

/// Why carrier sense did not prevent a collision. It is judged by the frame that did most harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// The later sender could not sense the earlier.
    Hidden,
    /// Both won the medium in the same slot, before either could notice the other.
    SameSlot,
    /// One was a CTS, an ACK or data after a CTS, which are sent without listening first.
    Other,
    /// It was a jammer's noise. The figures count this with [`Self::Other`].
    Noise,
}

impl World {
    /// What did most harm to `lost` at `node`. `air` holds all that may have overlapped it, in order.
    pub(super) fn culprit(
        &self,
        lost: &Transmission,
        node: NodeId,
        outcome: Outcome,
        air: impl Iterator<Item = Transmission>,
    ) -> Option<Transmission> {
        let ear = lost.frame.source().at(node);
        let wanted = self.signal(lost, ear);
        let others =
            air.filter(|other| !other.is(lost)).filter_map(|other| Some((other, self.nearby_signal(&other, ear)?)));
        let suspects = others.filter(|(_, signal)| {
            self.disturbs(signal, &wanted)
                && (outcome != Outcome::MediumBusy || self.noticed(signal).is_some_and(|time| time <= wanted.arrives))
        });
        suspects.max_by(|(_, a), (_, b)| a.watts.total_cmp(&b.watts)).map(|(culprit, _)| culprit)
    }

    pub(crate) fn cause(&self, lost: &Transmission, culprit: Option<Transmission>) -> Cause {
        let Some(culprit) = &culprit else { return Cause::Other };
        let (first, second) = if lost.start <= culprit.start { (lost, culprit) } else { (culprit, lost) };
        let had_contended = |sent: &Transmission| match sent.frame.kind {
            FrameKind::Rts => true,
            FrameKind::Data => {
                !sent.frame.is_at_data_rate() || !self.timing.profile(sent.frame.sender).needs_rts(sent.frame.bytes)
            }
            FrameKind::Cts | FrameKind::Ack | FrameKind::Noise => false,
        };
        match self.noticed(&self.signal(first, second.frame.source())) {
            _ if culprit.frame.kind == FrameKind::Noise => Cause::Noise,
            None => Cause::Hidden,
            Some(noticed) if second.start <= noticed && had_contended(first) && had_contended(second) => {
                Cause::SameSlot
            }
            Some(_) => Cause::Other,
        }
    }
}
