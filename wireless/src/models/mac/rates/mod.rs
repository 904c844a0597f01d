//! Rate control. It learns only from whether data frames are acknowledged.

mod arf;
mod ladder;
mod minstrel;
mod settings;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use self::arf::Climber;
pub(super) use self::ladder::{Ladder, Rung};
use self::minstrel::{Chain, Sampler};
pub use self::settings::{Aarf, Arf, Minstrel, RateControl};
use crate::models::radio::Coding;
use crate::values::{Cell, NodeId, Table};

/// What rate control keeps with one packet.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Attempts {
    failed: u8,
    chain: Option<Chain>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Link {
    Climber(Climber),
    Sampler(Sampler),
}

/// One radio's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rates {
    control: RateControl,
    ladder: Ladder,
    first: Coding,
    links: BTreeMap<NodeId, Link>,
    stream: Stream,
}

fn rung_of(coding: Coding, ladder: &[Rung]) -> usize {
    coding.place() - ladder[0].coding.place()
}

impl Rates {
    pub(super) fn new(control: RateControl, ladder: Ladder, first: Coding, stream: Stream) -> Self {
        Self { control, ladder, first, links: BTreeMap::new(), stream }
    }

    /// The rate of a packet's next attempt, of at most `limit`.
    pub(super) fn choose(&mut self, neighbour: NodeId, attempts: &mut Attempts, limit: u8, now: Time) -> Coding {
        let (ladder, first) = (&self.ladder, rung_of(self.first, &self.ladder));
        let link = self.links.entry(neighbour).or_insert_with(|| match self.control {
            RateControl::Arf(settings) => Link::Climber(Climber::arf(first, settings)),
            RateControl::Aarf(settings) => Link::Climber(Climber::aarf(first, settings)),
            RateControl::Minstrel(settings) => Link::Sampler(Sampler::new(first, settings, ladder.len(), now)),
            RateControl::Fixed => unreachable!("a fixed rate needs no state"),
        });
        let rung = match link {
            Link::Climber(climber) => climber.rung,
            Link::Sampler(sampler) => {
                let chain = attempts.chain.get_or_insert_with(|| sampler.plan(ladder, now, &mut self.stream));
                // Each stage leaves an attempt for each later one, or the MAC would give up before it tried a slow rate.
                let mut end = 0;
                let stage = (0..).zip(*chain).find(|&(stage, (_, tries))| {
                    end = (end + tries).min(limit.saturating_sub(3 - stage).max(1));
                    attempts.failed < end
                });
                stage.map_or(0, |(_, (rung, _))| rung.into())
            }
        };
        ladder[rung].coding
    }

    pub(super) fn report(&mut self, neighbour: NodeId, attempts: &mut Attempts, coding: Coding, succeeded: bool) {
        attempts.failed = attempts.failed.saturating_add(u8::from(!succeeded));
        match self.links.get_mut(&neighbour).expect("it chose the rate") {
            Link::Climber(climber) if succeeded => climber.on_success(self.ladder.len()),
            Link::Climber(climber) => climber.on_failure(),
            Link::Sampler(sampler) => sampler.count(rung_of(coding, &self.ladder), succeeded),
        }
    }

    /// What the inspector shows.
    pub(crate) fn table(&self) -> Table {
        let mbps = |rung: usize| self.ladder[rung].coding.mbps();
        let row = |(neighbour, link): (&NodeId, &Link)| {
            let (rung, why) = match link {
                Link::Climber(it) if it.rung + 1 == self.ladder.len() => (it.rung, "the fastest".to_owned()),
                Link::Climber(it) => (it.rung, format!("{} of {} successes to a step up", it.successes, it.needed)),
                Link::Sampler(sampler) => {
                    let known =
                        sampler.records.iter().enumerate().filter_map(|(rung, it)| Some((mbps(rung), it.chance?)));
                    let chances: Vec<String> =
                        known.map(|(mbps, chance)| format!("{mbps}: {:.0}%", 100.0 * chance)).collect();
                    (sampler.ranks[0], chances.join(", "))
                }
            };
            vec![Cell::Node(*neighbour), Cell::Text(mbps(rung).to_string()), Cell::Text(why)]
        };
        let why = if let RateControl::Minstrel(_) = self.control { "success at each rate" } else { "progress" };
        Table::new(["to", "Mb/s", why], self.links.iter().map(row))
    }
}
