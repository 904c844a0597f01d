//! Minstrel, as Linux has it for rates before 802.11n.

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};

use super::ladder::Rung;
use super::settings::Minstrel;

/// A rate whose chance is outside these has little more to teach.
const HOPELESS: f64 = 0.1;
const SURE: f64 = 0.95;
/// Such a rate is sampled only so often in an interval.
const FEW_SAMPLES: u8 = 4;
/// A slower rate is tried outright once so many intervals have told nothing of it.
const MOST_IDLE_INTERVALS: u8 = 20;

/// The rungs for one packet, each with its number of attempts. The slowest follows them.
pub(super) type Chain = [(u8, u8); 3];

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    /// In this interval.
    attempts: u32,
    successes: u32,
    samples: u8,
    idle_intervals: u8,
    /// A moving average, once it has been tried.
    pub(super) chance: Option<f64>,
}

impl Record {
    fn is_settled(&self) -> bool {
        self.chance.is_some_and(|chance| !(HOPELESS..=SURE).contains(&chance))
    }
}

/// What one link knows of its rates.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sampler {
    settings: Minstrel,
    pub(super) records: Vec<Record>,
    /// The rung with the best throughput, the next best, and the surest.
    pub(super) ranks: [usize; 3],
    next_ranking: Time,
    /// How many samples are due.
    credit: f64,
    /// The rungs that are still to be sampled in this round.
    round: Vec<usize>,
}

impl Sampler {
    pub(super) fn new(rung: usize, settings: Minstrel, rungs: usize, now: Time) -> Self {
        let (records, next_ranking) = (vec![Record::default(); rungs], now + Time::from_secs_f64(settings.interval));
        Self { settings, records, ranks: [rung, rung, 0], next_ranking, credit: 0.0, round: Vec::new() }
    }

    pub(super) fn count(&mut self, rung: usize, succeeded: bool) {
        let record = &mut self.records[rung];
        (record.attempts, record.successes) = (record.attempts + 1, record.successes + u32::from(succeeded));
    }

    pub(super) fn plan(&mut self, ladder: &[Rung], now: Time, stream: &mut Stream) -> Chain {
        if now >= self.next_ranking {
            self.rank(ladder);
            self.next_ranking = now + Time::from_secs_f64(self.settings.interval);
        }
        // Samples that could not be taken are not saved up for a burst.
        self.credit = (self.credit + self.settings.sampling).min(2.0 * ladder.len() as f64);
        let [best, second, surest] = self.ranks;
        let rungs = match self.sample(stream) {
            // A slower rate would only cost time, so it gets its turn if the best fails.
            Some(rung) if rung < best && self.records[rung].idle_intervals < MOST_IDLE_INTERVALS => {
                [best, rung, surest]
            }
            Some(rung) if !self.records[rung].is_settled() || self.records[rung].samples < FEW_SAMPLES => {
                self.credit -= 1.0;
                self.records[rung].samples = self.records[rung].samples.saturating_add(1);
                [rung, best, surest]
            }
            _ => [best, second, surest],
        };
        rungs.map(|rung| (rung as u8, if self.records[rung].is_settled() { 2 } else { ladder[rung].tries }))
    }

    /// Each round takes all rungs, in an order of its own.
    fn sample(&mut self, stream: &mut Stream) -> Option<usize> {
        (self.credit >= 1.0).then(|| {
            if self.round.is_empty() {
                self.round.extend(0..self.records.len());
            }
            self.round.swap_remove(stream.below(self.round.len() as u64) as usize)
        })
    }

    fn rank(&mut self, ladder: &[Rung]) {
        let memory = self.settings.memory;
        for record in &mut self.records {
            let latest = (record.attempts > 0).then(|| f64::from(record.successes) / f64::from(record.attempts));
            let chance =
                latest.map(|latest| record.chance.map_or(latest, |past| memory * past + (1.0 - memory) * latest));
            let idle_intervals = if latest.is_some() { 0 } else { record.idle_intervals.saturating_add(1) };
            *record = Record { chance: chance.or(record.chance), idle_intervals, ..Record::default() };
        }
        let chance = |rung: usize| self.records[rung].chance.unwrap_or(0.0);
        let throughput =
            |rung: usize| if chance(rung) < HOPELESS { 0.0 } else { chance(rung) / ladder[rung].airtime.as_secs_f64() };
        // Of equals, the slowest.
        let top = |score: &dyn Fn(usize) -> f64| {
            (0..ladder.len()).rev().max_by(|a, b| score(*a).total_cmp(&score(*b))).unwrap_or(0)
        };
        let best = top(&throughput);
        let second = top(&|rung| if rung == best { -1.0 } else { throughput(rung) });
        self.ranks = [best, second, top(&|rung| if chance(rung) >= SURE { throughput(rung) } else { chance(rung) })];
    }
}
