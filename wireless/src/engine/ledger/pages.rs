//! A ledger in parts. Among ranks, each keeps the books of some flows, and counts what its own nodes send.

use serde::{Deserialize, Serialize};

use super::accounts::{Account, Ledger, Tally};
use super::log::{Entry, Journal};
use crate::values::{FlowId, PacketId};

#[derive(Serialize, Deserialize)]
pub(crate) struct Page(Content);

#[derive(Serialize, Deserialize)]
enum Content {
    /// With its collisions.
    Flow(FlowId, Box<Tally>, u64),
    Account(PacketId, Account),
    /// All that is no one flow's.
    Counts(Box<Ledger>),
}

/// The rank that keeps each flow's books.
#[derive(Clone, Debug)]
pub(crate) struct Keepers {
    /// It is empty if the first rank keeps all.
    pub(crate) of_flow: Vec<u16>,
    pub(crate) rank: usize,
    pub(crate) ranks: usize,
}

impl Keepers {
    pub(crate) const ONE: Self = Self { of_flow: Vec::new(), rank: 0, ranks: 1 };

    fn of(&self, flow: FlowId) -> usize {
        self.of_flow.get(flow.index()).map_or(0, |rank| usize::from(*rank))
    }

    fn of_entry(&self, entry: &Entry) -> usize {
        self.of(match entry {
            _ if self.of_flow.is_empty() => return 0,
            Entry::Observe(_) | Entry::Jamming(..) => return 0,
            Entry::Open(packet) | Entry::Copy(packet) | Entry::Release(packet) | Entry::Blame(packet, ..) => {
                packet.flow
            }
            Entry::Deliver(datagram, _) | Entry::Drop(datagram, ..) => datagram.id.flow,
            Entry::Audience(audience) => audience.packet.flow,
            Entry::Collided(flow) | Entry::Tcp(flow, _) => *flow,
            Entry::Verdict(verdict) => match verdict.sent.frame.flow {
                Some(flow) => flow,
                None => return verdict.sent.frame.sender.index() % self.ranks,
            },
        })
    }

    /// Takes what is for other ranks out of the `journals`, and gives that of each rank.
    pub(crate) fn sort(&self, journals: &mut [Journal]) -> Vec<Journal> {
        let mut sorted = vec![Journal::default(); self.ranks];
        for journal in journals {
            for entry in journal.entries.extract_if(.., |(_, entry)| self.of_entry(entry) != self.rank) {
                sorted[self.of_entry(&entry.1)].entries.push(entry);
            }
        }
        sorted
    }
}

impl Ledger {
    /// Whether a flow's books can depend on another's.
    pub(crate) fn is_one_book(&self) -> bool {
        self.noise.is_some()
    }

    pub(crate) fn pages(&self, keepers: &Keepers, mut put: impl FnMut(Page)) {
        let Self { variety, noise, series, gaps, batches, .. } = self;
        let (variety, noise, series) = (variety.clone(), noise.clone().filter(|_| keepers.rank == 0), series.clone());
        let (flows, collisions_by_flow, bands, accounts) = Default::default();
        let (gaps, batches) = (gaps.clone(), batches.clone());
        let counts =
            Self { flows, collisions_by_flow, bands, accounts, variety, noise, series, gaps, batches, ..*self };
        put(Page(Content::Counts(Box::new(counts))));
        for (flow, tally) in (0..).map(FlowId).zip(&self.flows).filter(|(flow, _)| keepers.of(*flow) == keepers.rank) {
            put(Page(Content::Flow(flow, Box::new(tally.clone()), self.collisions_by_flow[flow.index()])));
        }
        self.accounts.iter().for_each(|(packet, account)| put(Page(Content::Account(*packet, *account))));
    }

    /// Takes one, if it is this rank's. The first adds up all counts.
    pub(crate) fn take_page(&mut self, Page(content): Page, keepers: &Keepers) {
        match content {
            Content::Flow(flow, tally, collisions) if keepers.of(flow) == keepers.rank => {
                (self.flows[flow.index()], self.collisions_by_flow[flow.index()]) = (*tally, collisions);
            }
            Content::Account(packet, account) if keepers.of(packet.flow) == keepers.rank => {
                self.accounts.insert(packet, account);
            }
            Content::Counts(counts) => {
                self.series.iter_mut().zip(&counts.series).for_each(|(own, other)| own.take_levels(other));
                if keepers.rank == 0 {
                    self.add_counts(&counts);
                    self.gaps.merge(&counts.gaps);
                    self.batches.add(&counts.batches);
                    self.noise = counts.noise.or(self.noise.take());
                }
            }
            _ => {}
        }
    }
}
