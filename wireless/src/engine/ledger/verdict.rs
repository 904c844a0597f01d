//! What became of a frame. Where its addressees are in several regions, each gives its part.

use serde::{Deserialize, Serialize};

use super::accounts::Ledger;
use super::log::{Entry, Log};
use super::{Audience, Event, Past};
use crate::models::mac::Transmission;
use crate::models::medium::{Addressee, Cause};
use crate::models::radio::Outcome;
use crate::values::NodeId;

/// What a region has found beside the outcomes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// The first addressee at which it collided, and why.
    pub(crate) collision: Option<(NodeId, Cause)>,
    /// The first at which noise spoilt it, and whose.
    pub(crate) noise: Option<(NodeId, NodeId)>,
    pub(crate) audience: Option<Box<Audience>>,
}

/// One region's part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Verdict {
    pub(super) sent: Transmission,
    addressees: Vec<Addressee>,
    findings: Findings,
}

impl Verdict {
    pub(super) fn add(&mut self, other: Self) {
        fn first<T>(one: Option<(NodeId, T)>, other: Option<(NodeId, T)>) -> Option<(NodeId, T)> {
            one.into_iter().chain(other).min_by_key(|(node, _)| *node)
        }
        self.addressees.extend(other.addressees);
        self.addressees.sort_unstable_by_key(|addressee| addressee.node);
        let (own, Findings { collision, noise, audience }) = (&mut self.findings, other.findings);
        (own.collision, own.noise) = (first(own.collision, collision), first(own.noise, noise));
        own.audience = own.audience.take().or(audience);
    }
}

impl Ledger {
    /// A frame has been judged. It `is_shared` if other regions may have a part.
    #[inline(always)]
    pub(crate) fn count_fate(
        &mut self,
        sent: &Transmission,
        addressees: &[Addressee],
        findings: Findings,
        is_shared: bool,
        log: &mut Log,
    ) {
        if (is_shared || self.noise.is_some()) && log.journal.is_some() {
            return self.put_off(sent, addressees, findings, log);
        }
        let collision = findings.collision.map(|(_, cause)| cause);
        if let Some(noise) = &mut self.noise {
            noise.note_fate(&sent.frame, findings.noise.map(|(_, jammer)| jammer));
        }
        log.emit(|| Event::FrameEnded {
            transmission: *sent,
            outcomes: addressees.iter().map(|addressee| (addressee.node, addressee.outcome)).collect(),
            collision,
        });
        if let Some(cause) = collision {
            self.count_collision(sent, cause, log);
        }
        if let Some(variety) = self.variety.as_mut().filter(|_| sent.start >= self.warmup) {
            variety.count(sent, addressees);
        }
        if let Some(mut audience) = findings.audience {
            for listener in &mut audience.listeners {
                let found = addressees.binary_search_by_key(&listener.node, |addressee| addressee.node);
                listener.has_decoded = found.is_ok_and(|place| addressees[place].outcome == Outcome::Decoded);
            }
            self.count_audience(audience, log);
        }
    }

    #[inline(never)]
    fn put_off(&self, sent: &Transmission, addressees: &[Addressee], findings: Findings, log: &mut Log) {
        let may_have_audience = sent.frame.receiver().is_none() && sent.frame.flow.is_some();
        if log.listening
            || findings.collision.is_some()
            || may_have_audience
            || self.variety.is_some()
            || self.noise.is_some()
        {
            log.defer(|| Entry::Verdict(Box::new(Verdict { sent: *sent, addressees: addressees.to_vec(), findings })));
        }
    }

    /// All parts have been added up.
    pub(super) fn count_verdict(
        &mut self,
        Verdict { sent, mut addressees, mut findings }: Verdict,
        past: &Past,
        log: &mut Log,
    ) {
        // A region is not told of a frame that none of its nodes can decode.
        if let Some(node) = sent.frame.receiver().filter(|_| addressees.is_empty()) {
            addressees.push(Addressee { outcome: past.outcome_beyond_reach(&sent, node), ..Addressee::new(node, 0.0) });
        }
        findings.audience.iter_mut().for_each(|audience| past.check(audience));
        self.count_fate(&sent, &addressees, findings, false, log);
    }
}
