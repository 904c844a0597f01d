//! The counts that only mean something with bit errors, several rates or several channels.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::report::{ChannelReport, RateReport, quotient};
use crate::models::mac::{FrameKind, Transmission};
use crate::models::medium::{Addressee, World};
use crate::models::radio::Outcome;
use crate::values::{FlowId, LookupMap};

/// Each part is there if the scenario has a use for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Variety {
    pub(super) bit_errors: Option<u64>,
    /// The unicast data frames at each rate, in halves of a Mb/s, and those that were decoded.
    rates: Option<BTreeMap<u8, [u64; 2]>>,
    /// Those of each flow, and the sum of their rates.
    flows: LookupMap<FlowId, [u64; 2]>,
    /// All frames, and their nanoseconds.
    channels: Option<BTreeMap<u8, [u64; 2]>>,
}

fn add(sum: &mut [u64; 2], more: [u64; 2]) {
    *sum = [sum[0] + more[0], sum[1] + more[1]];
}

impl Variety {
    pub(super) fn of(world: &World) -> Option<Box<Self>> {
        let (bit_errors, rates) =
            (world.physics.has_errors().then_some(0), world.timing.rates_differ().then(BTreeMap::new));
        let channels = world.physics.plan.common.is_none().then(BTreeMap::new);
        (bit_errors.is_some() || rates.is_some() || channels.is_some())
            .then(|| Box::new(Self { bit_errors, rates, flows: LookupMap::default(), channels }))
    }

    /// Rates are counted from now on, if a command has made them differ.
    pub(super) fn renew(variety: &mut Option<Box<Self>>, world: &World) {
        match variety {
            Some(variety) if world.timing.rates_differ() => _ = variety.rates.get_or_insert_default(),
            Some(_) => {}
            None => *variety = Self::of(world),
        }
    }

    /// The same parts, at 0.
    pub(super) fn blank(&self) -> Box<Self> {
        let [rates, channels] = [&self.rates, &self.channels].map(|part| part.as_ref().map(|_| BTreeMap::new()));
        Box::new(Self { bit_errors: self.bit_errors.map(|_| 0), rates, flows: LookupMap::default(), channels })
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.bit_errors = self.bit_errors.zip(other.bit_errors).map(|(sum, more)| sum + more);
        for (sums, more) in [(&mut self.rates, &other.rates), (&mut self.channels, &other.channels)] {
            if let (Some(sums), Some(more)) = (sums, more) {
                more.iter().for_each(|(key, counts)| add(sums.entry(*key).or_default(), *counts));
            }
        }
        other.flows.iter().for_each(|(flow, counts)| add(self.flows.entry(*flow).or_default(), *counts));
    }

    /// A frame has been judged.
    #[inline(never)]
    pub(super) fn count(&mut self, Transmission { frame, start, end, .. }: &Transmission, addressees: &[Addressee]) {
        let any = |outcome: Outcome| u64::from(addressees.iter().any(|addressee| addressee.outcome == outcome));
        self.bit_errors.iter_mut().for_each(|count| *count += any(Outcome::BitErrors));
        if let Some(channels) = self.channels.as_mut().filter(|_| frame.kind != FrameKind::Noise) {
            add(channels.entry(frame.channel).or_default(), [1, (*end - *start).as_nanos()]);
        }
        if let Some(rates) = self.rates.as_mut().filter(|_| frame.is_at_data_rate()) {
            add(rates.entry(frame.coding.half_mbps).or_default(), [1, any(Outcome::Decoded)]);
            frame
                .flow
                .into_iter()
                .for_each(|flow| add(self.flows.entry(flow).or_default(), [1, frame.coding.half_mbps.into()]));
        }
    }

    pub(super) fn rates(&self) -> Vec<RateReport> {
        let report = |(half_mbps, &[frames, decoded]): (&u8, &[u64; 2])| RateReport {
            mbps: f64::from(*half_mbps) / 2.0,
            frames,
            decoded,
        };
        self.rates.iter().flatten().map(report).collect()
    }

    /// Of one flow's frames, or else of all.
    pub(super) fn mean_rate_mbps(&self, flow: Option<FlowId>) -> Option<f64> {
        let mut sum = flow.and_then(|flow| self.flows.get(&flow).copied()).unwrap_or_default();
        for (half_mbps, [frames, _]) in self.rates.iter().flatten().filter(|_| flow.is_none()) {
            add(&mut sum, [*frames, frames * u64::from(*half_mbps)]);
        }
        quotient(sum[1], 2 * sum[0])
    }

    pub(super) fn channels(&self) -> Vec<ChannelReport> {
        let report = |(&channel, &[frames, nanos]): (&u8, &[u64; 2])| ChannelReport {
            channel,
            frames,
            airtime_s: Time::from_nanos(nanos).as_secs_f64(),
        };
        self.channels.iter().flatten().map(report).collect()
    }
}
