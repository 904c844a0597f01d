//! The figures of a run, and those that are counted only when they are asked for.

use sim_core::Time;

use super::Simulation;
use crate::engine::ledger::{
    Band, Bands, BatteryReport, Bias, FlowFacts, FlowReport, Glance, Interval, Life, Report, WireTotals,
};
use crate::models::energy::Airtime;
use crate::models::traffic::Traffic;
use crate::values::{FlowId, NodeId};

/// Bands of distance are made wider if there would be more.
const MOST_BANDS: f64 = 100_000.0;

/// What a flow is set to do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FlowPlan<'a> {
    /// Its entry.
    pub traffic: &'a Traffic,
    /// When it makes its first packet.
    pub start: Time,
    /// When it makes no more, which may be never.
    pub stop: Time,
    /// The size of a TCP transfer, unless it is endless.
    pub bytes: Option<u64>,
}

impl Simulation {
    /// The results so far.
    pub fn report(&self) -> Report {
        let facts = self.flows().map(|(flow, ..)| self.flow_facts(flow));
        let lives = self.nodes().zip(self.written().members()).filter_map(|(node, group)| {
            let charge = self.region.air().meter(node)?.read(self.now());
            let battery = BatteryReport::new(self.name(node), charge);
            Some(Life { battery, present: group.presence().unwrap_or((Time::ZERO, Time::NEVER)) })
        });
        let mut report =
            self.region.ledger().report(self.now(), !self.is_finished(), &facts.collect::<Vec<_>>(), lives.collect());
        report.links = self.link_reports();
        let most_load = report.links.iter().filter_map(|link| link.load).reduce(f64::max);
        report.totals.wires =
            (self.wires().len() > 0).then(|| WireTotals { count: self.wires().len() as u64, most_load });
        report
    }

    /// One of the report's flows, without the cost of the rest.
    #[doc(hidden)]
    pub fn flow_report(&self, flow: FlowId) -> FlowReport {
        self.region.ledger().flow_report(flow, self.now(), &self.flow_facts(flow))
    }

    fn flow_facts(&self, flow: FlowId) -> FlowFacts<'_> {
        let source = &self.region.sources()[flow.index()];
        FlowFacts {
            from: self.name(source.from),
            to: self.name(source.to),
            traffic: &source.traffic,
            stop: source.stop,
            priority: self.written().mac.edca.then_some(source.traffic.flow().priority),
            is_greedy: source.is_greedy(),
            is_transfer: source.transfer_bytes().is_some(),
            is_real: self.is_real(flow),
            fluid: source.is_fluid().then(|| self.fluid_report(flow)),
        }
    }

    /// A few of them, for one flow or else for all.
    #[doc(hidden)]
    pub fn glance(&self, flow: Option<FlowId>) -> Glance {
        self.region.ledger().glance(flow, self.now())
    }

    /// A flow's packets sent, delivered and dropped; its payload bytes that arrived; the sum of its delays in seconds; and
    /// its collisions.
    #[doc(hidden)]
    pub fn flow_counts(&self, flow: FlowId) -> [f64; 6] {
        self.region.ledger().flow_counts(flow)
    }

    /// Each delay that the report counts, in seconds and in order, with how many packets had it.
    #[doc(hidden)]
    pub fn delays(&self) -> Vec<(f64, u64)> {
        self.region.ledger().delays().values().collect()
    }

    /// When the measured time begins.
    #[doc(hidden)]
    pub fn warmup(&self) -> Time {
        Time::from_secs_f64(self.written().warmup)
    }

    /// Panics if there is no such flow.
    #[doc(hidden)]
    pub fn flow_plan(&self, flow: FlowId) -> FlowPlan<'_> {
        let source = &self.region.sources()[flow.index()];
        FlowPlan {
            traffic: &source.traffic,
            start: source.first_packet,
            stop: source.stop,
            bytes: source.transfer_bytes(),
        }
    }

    /// What a node's battery has given since the warm-up, if it has one.
    #[doc(hidden)]
    pub fn used_j(&self, node: NodeId) -> Option<f64> {
        Some(self.region.air().meter(node)?.read(self.now()).1)
    }

    /// Counts from now on in steps of this length, for [`Self::series`]. Each step takes memory.
    pub fn keep_series(&mut self, step: Time) {
        self.region.keep_series(step);
    }

    /// The figures of each step so far, since [`Self::keep_series`].
    pub fn series(&self) -> impl Iterator<Item = Interval> {
        self.region
            .ledger()
            .series
            .iter()
            .flat_map(|series| series.intervals(self.now(), self.region.air().level(self.now())))
    }

    /// Follows every radio's state from now on, for [`Self::airtime`]. The run then stays on one thread.
    pub fn keep_airtime(&mut self) {
        self.region.keep_airtime(self.now().max(self.warmup()));
    }

    /// How a radio has spent the measured time since [`Self::keep_airtime`]. Panics if there is no such node.
    pub fn airtime(&self, node: NodeId) -> Option<Airtime> {
        Some(self.region.air().clocks.as_ref()?.read(node, self.now()))
    }

    /// Counts the broadcast flows' receptions by distance from now on, for [`Self::distances`]: as far as a frame can be
    /// decoded, and at least to twice the nominal range. The run then stays on one thread.
    ///
    /// The bands are `step_m` wide. By default, that is a round length of about a tenth of the range.
    pub fn keep_distances(&mut self, step_m: Option<f64>) {
        let range = self.nodes().map(|node| self.region.air().nominal_range(node, self.now())).fold(1e-3, f64::max);
        let reach = self.world().physics.decode_reach.max(2.0 * range);
        let power = libm::exp10(libm::floor(libm::log10(range / 10.0)));
        let round = [5.0, 2.5, 2.0].into_iter().find(|times| times * power <= range / 10.0).unwrap_or(1.0) * power;
        let step_m = step_m.filter(|step| step.is_finite()).unwrap_or(round).max(reach / MOST_BANDS);
        self.region.keep_distances(step_m, (reach / step_m + 1e-6).floor() + 1.0);
    }

    /// Each band in which there has been a receiver since [`Self::keep_distances`], the nearest first.
    pub fn distances(&self) -> impl Iterator<Item = Band> {
        self.region.ledger().bands.iter().flat_map(Bands::bands)
    }

    /// When throughput and delay seem to have settled, in seconds, if the run is over and its warm-up was too short.
    pub fn settling_time(&self) -> Option<f64> {
        self.warmup_bias().filter(Bias::is_widespread).map(|bias| bias.settling_s)
    }

    /// The same, and what it does to them. A run has no steady state if its nodes die, its flows end, or it is told to change.
    #[doc(hidden)]
    pub fn warmup_bias(&self) -> Option<Bias> {
        let is_measured = |seconds: f64| self.written().warmup < seconds && seconds < self.written().duration;
        let mut commands = self.region.script().commands();
        let is_changed = commands.any(|command| is_measured(command.at))
            || self.region.devices.is_some()
            || self
                .region
                .sources()
                .iter()
                .any(|source| source.is_done() || source.traffic.flow().stop.is_some_and(is_measured))
            || self.region.air().level(self.now()).nodes_alive < self.nodes().len() as u64;
        self.region.ledger().batches.bias().filter(|_| self.is_finished() && !is_changed)
    }
}
