//! The figures of a run, and those that are counted only when they are asked for.

use sim_core::Time;

use super::Simulation;
use super::agenda::Due;
use crate::airtime::Clocks;
use crate::medium::Vicinity;
use crate::metrics::{Audience, Bands, FlowFacts, Level, Life, Listener, Series};
use crate::scenario::Traffic;
use crate::{Airtime, Band, BatteryReport, Bias, FlowId, Glance, Interval, NodeId, PacketId, Report};

/// Bands of distance are made wider if there would be more.
const MOST_BANDS: f64 = 100_000.0;

/// Those within a distance of a broadcast's sender are counted, even where they have no chance.
#[derive(Clone, Debug)]
pub(super) struct Survey {
    reach: f64,
    pub(super) vicinity: Vicinity,
}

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
        let facts = self.sources.iter().map(|source| FlowFacts {
            from: self.name(source.from),
            to: self.name(source.to),
            traffic: &source.traffic,
            stop: source.stop,
            is_greedy: source.is_greedy(),
            is_transfer: source.transfer_bytes().is_some(),
        });
        let groups = self.scenario.nodes.iter().flat_map(|group| std::iter::repeat_n(group, group.count as usize));
        let meters = self.batteries.iter().flat_map(|batteries| &batteries.meters);
        let lives = meters.zip(self.nodes().zip(groups)).filter_map(|(meter, (node, group))| {
            let battery = BatteryReport::new(self.name(node), meter.as_ref()?.read(self.now()));
            Some(Life { battery, present: group.presence().unwrap_or((Time::ZERO, Time::NEVER)) })
        });
        self.ledger.report(self.now(), !self.is_finished(), &facts.collect::<Vec<_>>(), lives.collect())
    }

    /// A few of them, for one flow or else for all.
    #[doc(hidden)]
    pub fn glance(&self, flow: Option<FlowId>) -> Glance {
        self.ledger.glance(flow, self.now())
    }

    /// Each delay that the report counts, in seconds and in order, with how many packets had it.
    #[doc(hidden)]
    pub fn delays(&self) -> Vec<(f64, u64)> {
        self.ledger.delays().values().collect()
    }

    /// When the measured time begins.
    #[doc(hidden)]
    pub fn warmup(&self) -> Time {
        Time::from_secs_f64(self.scenario.warmup)
    }

    /// Panics if there is no such flow.
    #[doc(hidden)]
    pub fn flow_plan(&self, flow: FlowId) -> FlowPlan<'_> {
        let source = &self.sources[flow.index()];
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
        Some(self.batteries.as_ref()?.meters[node.index()].as_ref()?.read(self.now()).1)
    }

    /// Counts from now on in steps of this length, for [`Self::series`]. Each step takes memory.
    pub fn keep_series(&mut self, step: Time) {
        let series = self.ledger.series.insert(Series::new(self.now(), step));
        if self.batteries.is_some() {
            self.agenda.add(series.next_reading(), Due::Reading, 0, 0);
        }
    }

    /// The figures of each step so far, since [`Self::keep_series`].
    pub fn series(&self) -> impl Iterator<Item = Interval> {
        self.ledger.series.iter().flat_map(|series| series.intervals(self.now(), self.level()))
    }

    pub(super) fn on_reading(&mut self) {
        let (now, level) = (self.now(), self.level());
        if let Some(series) = self.ledger.series.as_mut().filter(|series| series.next_reading() == now) {
            series.note_level(level);
            self.agenda.add(series.next_reading(), Due::Reading, 0, 0);
        }
    }

    fn level(&self) -> Level {
        let meters = self.batteries.iter().flat_map(|batteries| batteries.meters.iter().flatten());
        Level {
            nodes_alive: (self.nodes().len() - meters.clone().filter(|meter| meter.is_dead()).count()) as u64,
            energy_left_j: meters.map(|meter| meter.read(self.now()).0.left_j).reduce(|sum, more| sum + more),
        }
    }

    /// Follows every radio's state from now on, for [`Self::airtime`]. The run then stays on one thread.
    pub fn keep_airtime(&mut self) {
        let from = self.now().max(self.warmup());
        self.clocks = Some(Box::new(Clocks::new(from, self.medium.engine(), &self.world)));
    }

    /// How a radio has spent the measured time since [`Self::keep_airtime`]. Panics if there is no such node.
    pub fn airtime(&self, node: NodeId) -> Option<Airtime> {
        Some(self.clocks.as_ref()?.read(node, self.now()))
    }

    /// Counts the broadcast flows' receptions by distance from now on, for [`Self::distances`]: as far as a frame can be
    /// decoded, and at least to twice the nominal range. The run then stays on one thread.
    ///
    /// The bands are `step_m` wide. By default, that is a round length of about a tenth of the range.
    pub fn keep_distances(&mut self, step_m: Option<f64>) {
        let range = self.nodes().map(|node| self.nominal_range(node)).fold(1e-3, f64::max);
        let reach = self.world.channel.decode_reach.max(2.0 * range);
        let power = libm::exp10(libm::floor(libm::log10(range / 10.0)));
        let round = [5.0, 2.5, 2.0].into_iter().find(|times| times * power <= range / 10.0).unwrap_or(1.0) * power;
        let step_m = step_m.filter(|step| step.is_finite()).unwrap_or(round).max(reach / MOST_BANDS);
        let count = (reach / step_m + 1e-6).floor() + 1.0;
        self.ledger.bands = Some(Bands::new(step_m, count as usize));
        let reach = count * step_m;
        self.survey =
            Some(Box::new(Survey { reach, vicinity: Vicinity::new(self.medium.engine(), &self.world, reach) }));
    }

    /// Each band in which there has been a receiver since [`Self::keep_distances`], the nearest first.
    pub fn distances(&self) -> impl Iterator<Item = Band> {
        self.ledger.bands.iter().flat_map(Bands::bands)
    }

    /// How far a node's broadcasts carry at their mean power, in the open.
    fn nominal_range(&self, node: NodeId) -> f64 {
        self.world.channel.mean_range(node, self.world.channel.levels.basic.decodable)
    }

    /// Who is there for a packet that `sender` broadcasts now. None of them has decoded it yet.
    pub(super) fn audience(&mut self, sender: NodeId, packet: PacketId, was_aired: bool) -> Box<Audience> {
        let (now, range, world, mut listeners) = (self.now(), self.nominal_range(sender), &self.world, Vec::new());
        let (origin, reach) = (world.tracks.position(sender, now), self.survey.as_ref().map_or(range, |it| it.reach));
        let note = |node: NodeId| {
            let metres = origin.distance(world.tracks.position(node, now));
            if metres <= reach && node != sender && world.is_on(node) {
                listeners.push(Listener { node, metres, is_in_range: metres <= range, has_decoded: false });
            }
        };
        match &mut self.survey {
            Some(survey) => survey.vicinity.visit(sender, now, world, note),
            None => self.medium.visit_around(sender, now, world, note),
        }
        Box::new(Audience { packet, sender, was_aired, listeners })
    }

    /// When throughput and delay seem to have settled, in seconds, if the run is over and its warm-up was too short.
    pub fn settling_time(&self) -> Option<f64> {
        self.warmup_bias().filter(Bias::is_widespread).map(|bias| bias.settling_s)
    }

    /// The same, and what it does to them. A run has no steady state if its nodes die, its flows end, or it is told to change.
    #[doc(hidden)]
    pub fn warmup_bias(&self) -> Option<Bias> {
        let is_measured = |seconds: f64| self.scenario.warmup < seconds && seconds < self.scenario.duration;
        let mut commands = self.scenario.commands.iter().chain(&self.added_commands);
        let is_changed = commands.any(|command| is_measured(command.at))
            || self
                .sources
                .iter()
                .any(|source| source.is_done() || source.traffic.flow().stop.is_some_and(is_measured))
            || self.level().nodes_alive < self.nodes().len() as u64;
        self.ledger.batches.bias().filter(|_| self.is_finished() && !is_changed)
    }
}
