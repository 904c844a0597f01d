//! A region's part of the air: the world, the frames in it, and all that follows where nodes are and what they hear.

mod moving;
mod parts;
mod whole;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::Time;

pub(super) use self::moving::Gauged;
pub(super) use self::whole::Whole;
use super::agenda::{Agenda, Due};
use super::ledger::{Audience, Level, Listener};
use crate::models::energy::{Batteries, Clocks, Meter};
use crate::models::mac::Transmission;
use crate::models::medium::{Addressee, Engine, Medium, Neighbours, Vicinity, World};
use crate::models::routing::Packet;
use crate::models::routing::interface::Overview;
use crate::scenario::{Flat, Tune};
use crate::values::{Ear, NodeId, PacketId, Share, residents};

/// A frame that has not finished arriving.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Flight {
    pub(super) transmission: Transmission,
    pub(super) packet: Option<Packet>,
    /// And after the addressee of a unicast, those who overhear it for their routing. Only the first can be another region's.
    pub(super) addressees: Vec<Addressee>,
    /// If it carries a packet of a broadcast flow.
    pub(super) audience: Option<Box<Audience>>,
}

/// The frames on the air. Places are used again, with the room in their lists.
#[derive(Clone, Debug, Default)]
struct Flights {
    all: Vec<Flight>,
    free: Vec<u32>,
}

impl Flights {
    #[inline(always)]
    fn add(&mut self, transmission: Transmission, packet: Option<Packet>) -> (u32, &mut Flight) {
        let place = self.free.pop().unwrap_or_else(|| {
            self.all.push(Flight { transmission, packet: None, addressees: Vec::new(), audience: None });
            self.all.len() as u32 - 1
        });
        let flight = &mut self.all[place as usize];
        (flight.transmission, flight.packet) = (transmission, packet);
        flight.addressees.clear();
        (place, flight)
    }
}

/// Those within a distance of a broadcast's sender are counted, even where they have no chance.
#[derive(Clone, Debug)]
struct Survey {
    reach: f64,
    vicinity: Vicinity,
}

#[derive(Clone)]
pub(crate) struct Air {
    pub(crate) world: World,
    pub(crate) medium: Medium,
    flights: Flights,
    /// Unless the region has all nodes.
    pub(super) share: Option<Share>,
    batteries: Option<Box<Batteries>>,
    /// These two only if their figures were asked for.
    pub(crate) clocks: Option<Box<Clocks>>,
    survey: Option<Box<Survey>>,
    whole: Option<Box<Whole>>,
}

impl Air {
    /// That of a rank has no nodes yet.
    pub(super) fn new(scenario: &Flat, engine: Engine, is_rank: bool, agenda: &mut Agenda) -> Self {
        let world = scenario.world_for(is_rank);
        let mut air = Self { share: is_rank.then(Share::default), ..Self::plain(Medium::new(engine, &world), world) };
        air.charge(scenario, agenda);
        air
    }

    /// Gives its nodes their batteries, as at the start.
    pub(super) fn charge(&mut self, scenario: &Flat, agenda: &mut Agenda) {
        let terms = (Time::from_secs_f64(scenario.warmup), self.share.as_ref());
        self.batteries = Batteries::new(scenario.batteries(), terms, self.medium.engine(), &self.world);
        if self.batteries.is_some() {
            self.residents().for_each(|node| agenda.add(Time::ZERO, Due::Battery, node.0, 0));
        }
    }

    /// All nodes, or a rank's own. One region of several has no list.
    pub(super) fn residents(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        residents(self.share.as_ref(), self.world.tracks.nodes().len())
    }

    /// Follows every radio's state `from` then on.
    pub(super) fn keep_clocks(&mut self, from: Time) {
        self.clocks = Some(Box::new(Clocks::new(from, self.share.as_ref(), self.medium.engine(), &self.world)));
    }

    /// Makes ready for questions about the true links.
    pub(super) fn keep_links(&mut self) {
        let neighbours = Neighbours::new(&self.world, self.world.physics.steady_reach);
        self.whole = Some(Box::new(Whole { neighbours, disturbed: Time::ZERO, overview: None }));
    }

    fn plain(medium: Medium, world: World) -> Self {
        let flights = Flights::default();
        Self { world, medium, flights, share: None, batteries: None, clocks: None, survey: None, whole: None }
    }

    /// Whether a node is this region's.
    #[inline]
    pub(super) fn owns(&self, node: NodeId) -> bool {
        self.share.as_ref().is_none_or(|share| share.owns(node))
    }

    /// A frame begins now, for the batteries and clocks.
    #[inline(always)]
    fn gauge(&mut self, sent: &Transmission, agenda: &mut Agenda) {
        if let Some(batteries) = &mut self.batteries {
            batteries.on_frame(sent, &self.world, |node, time| agenda.add(time, Due::Battery, node.0, 0));
        }
        if let Some(clocks) = &mut self.clocks {
            clocks.on_frame(sent, &self.world);
        }
    }

    /// Puts a frame on the air, and tells whether its first addressee might decode it.
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        sent: Transmission,
        load: (Option<Packet>, Option<Box<Audience>>),
        is_overheard: bool,
        agenda: &mut Agenda,
    ) -> bool {
        self.gauge(&sent, agenda);
        let (world, sender) = (&self.world, sent.frame.source().subject());
        let (place, flight) = self.flights.add(sent, load.0);
        if load.1.is_some() {
            flight.audience = load.1;
        }
        self.medium.start(&sent, is_overheard, world, &mut flight.addressees);
        if let Some(share) = self.share.as_ref().filter(|share| !share.is_inland(sent.frame.sender)) {
            flight.keep_to(share);
        }
        let gone = sent.end + world.physics.propagation_delay;
        agenda.add(gone, Due::FrameEnd, sender, place);
        if self.medium.engine() == Engine::Eager {
            agenda.add(sent.start + world.physics.propagation_delay + world.physics.cca_time, Due::Offer, sender, 0);
            agenda.add(gone, Due::Offer, sender, 0);
        }
        flight.addressees.first().is_some_and(|addressee| addressee.watts >= world.decodable(&sent.frame))
    }

    /// Takes a frame off the air. Its place is free again once its list has been [given back](Self::free).
    #[inline(always)]
    pub(super) fn take(&mut self, place: u32) -> Flight {
        let Flight { transmission, packet, addressees, audience } = &mut self.flights.all[place as usize];
        Flight {
            transmission: *transmission,
            packet: packet.take(),
            addressees: std::mem::take(addressees),
            audience: audience.take(),
        }
    }

    #[inline(always)]
    pub(super) fn free(&mut self, place: u32, addressees: Vec<Addressee>) {
        self.flights.all[place as usize].addressees = addressees;
        self.flights.free.push(place);
    }

    #[cfg(test)]
    pub(crate) fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.flights.all.iter().filter_map(|flight| flight.packet.as_ref())
    }

    /// How far a node's broadcasts carry at their mean power, in the open.
    pub(crate) fn nominal_range(&self, node: NodeId, now: Time) -> f64 {
        self.world.range(node, self.world.physics.levels.basic.usable, now)
    }

    /// From now on, an audience holds all within this distance.
    pub(super) fn survey(&mut self, reach: f64) {
        self.survey =
            Some(Box::new(Survey { reach, vicinity: Vicinity::new(self.medium.engine(), &self.world, reach) }));
    }

    /// Who is there for a packet that a radio broadcasts now. None of them has decoded it yet.
    pub(super) fn audience(&mut self, from: Ear, packet: PacketId, was_aired: bool, now: Time) -> Box<Audience> {
        let (sender, world, mut listeners) = (from.node, &self.world, Vec::new());
        let (origin, physics, range) = (world.place(sender, now), &world.physics, self.nominal_range(sender, now));
        let (surveyed, are_alike) = (self.survey.as_ref().map_or(-1.0, |it| it.reach), physics.are_antennas_alike());
        let unchecked = (self.share.is_some() && world.on_since.is_kept()).then_some(now);
        let note = |node: NodeId| {
            let place = world.place(node, now);
            let (metres, is_in_range) = if are_alike {
                (origin.1.distance(place.1), origin.1.distance(place.1) <= range)
            } else {
                let watts = physics.open_watts(origin, place, now, world.heights(sender, node, now));
                (world.distance(origin, place, now), watts >= physics.levels.basic.usable)
            };
            let is_tuned = || physics.plan.common.is_some() || physics.plan.has(from.at(node));
            if (is_in_range || metres <= surveyed)
                && node != sender
                && (unchecked.is_some() || world.is_on(node))
                && is_tuned()
            {
                listeners.push(Listener { node, metres, is_in_range, has_decoded: false });
            }
        };
        match &mut self.survey {
            Some(survey) => survey.vicinity.visit(sender, now, world, note),
            None => self.medium.visit_around(sender, now, world, note),
        }
        Box::new(Audience { packet, sender, was_aired, listeners, unchecked })
    }

    pub(crate) fn meter(&self, node: NodeId) -> Option<&Meter> {
        self.batteries.as_ref()?.each.get(node)?.as_ref()
    }

    pub(crate) fn has_batteries(&self) -> bool {
        self.batteries.is_some()
    }

    /// No battery can run out before then.
    pub(super) fn first_death(&self, now: Time) -> Time {
        let meters = self.batteries.iter().flat_map(|batteries| batteries.each.iter().flatten());
        meters.map(|meter| meter.lasts_until(now)).fold(Time::NEVER, Time::min)
    }

    pub(crate) fn level(&self, now: Time) -> Level {
        self.level_of(self.charges(now))
    }

    /// What is left in each battery, in order, and whether it has run out.
    pub(super) fn charges(&self, now: Time) -> impl Iterator<Item = (NodeId, f64, bool)> {
        let meters = self.batteries.iter().flat_map(|batteries| self.residents().zip(batteries.each.iter()));
        meters.filter_map(move |(node, meter)| meter.as_ref().map(|it| (node, it.read(now).0.left_j, it.is_dead())))
    }

    pub(super) fn level_of(&self, charges: impl Iterator<Item = (NodeId, f64, bool)>) -> Level {
        let all = Level { nodes_alive: self.world.tracks.nodes().len() as u64, energy_left_j: None };
        charges.fold(all, |sum, (_, left_j, is_dead)| Level {
            nodes_alive: sum.nodes_alive - u64::from(is_dead),
            energy_left_j: Some(sum.energy_left_j.map_or(left_j, |sum| sum + left_j)),
        })
    }

    fn meter_mut(&mut self, node: NodeId) -> Option<&mut Meter> {
        self.batteries.as_mut()?.each.get_mut(node)?.as_mut()
    }

    /// Tells whether the battery has just run out.
    pub(super) fn on_battery_alarm(&mut self, node: NodeId, now: Time, agenda: &mut Agenda) -> bool {
        let Some(meter) = self.meter_mut(node).filter(|meter| meter.alarm == now) else { return false };
        let has_died = meter.on_alarm(now);
        if !has_died && meter.alarm != Time::NEVER {
            agenda.add(meter.alarm, Due::Battery, node.0, 0);
        }
        has_died
    }

    /// Tells whether anything has changed.
    pub(super) fn switch(&mut self, node: NodeId, on: bool, now: Time, agenda: &mut Agenda) -> bool {
        let changes = self.world.is_on(node) != on && self.power(node, on, now, agenda);
        if changes {
            self.listen(node, on, now);
        }
        changes
    }

    /// The half of a switch that bears on energy. It fails if the battery is empty.
    pub(super) fn power(&mut self, node: NodeId, on: bool, now: Time, agenda: &mut Agenda) -> bool {
        if on && self.meter(node).is_some_and(Meter::is_dead) {
            return false;
        }
        if let Some(alarm) = self.meter_mut(node).and_then(|meter| meter.switch(now, on)) {
            agenda.add(alarm, Due::Battery, node.0, 0);
        }
        self.clocks.iter_mut().for_each(|clocks| clocks.switch(node, now, on));
        true
    }

    /// The half that bears on the network.
    pub(super) fn listen(&mut self, node: NodeId, on: bool, now: Time) {
        self.whole.iter_mut().for_each(|whole| whole.disturbed = now);
        self.world.on_since.set(node, if on { now } else { Time::NEVER }, self.world.tracks.nodes().len());
        self.world.switches.push((now, node, on));
    }

    /// Makes room in the lists of neighbours for a node that is switched on outside its own time.
    pub(super) fn admit(&mut self, node: NodeId, now: Time) {
        let (arrives, leaves) = self.world.roster.together(node, node);
        if !(arrives..leaves).contains(&now) && !self.world.guests.contains(&node) {
            self.world.guests.push(node);
            self.medium.note_guest(node, now, &self.world);
            self.renew_lists(node, now);
        }
    }

    pub(super) fn note_jump(&mut self, node: NodeId, now: Time) {
        self.medium.note_jump(node, now, &self.world);
        self.renew_lists(node, now);
    }

    /// Where frames now reach further than any did, all that goes by their reach is made anew.
    pub(super) fn tune(&mut self, nodes: Range<u32>, tune: &Tune, now: Time) {
        let rate = tune.data_rate_mbps.map(|mbps| self.world.timing.phy.coding(mbps));
        self.world.timing.tune(nodes.clone(), rate, [tune.cw_min, tune.cw_max]);
        if !tune.bears_on_links() {
            return;
        }
        let physics = Arc::make_mut(&mut self.world.physics);
        let before = (physics.reach, physics.steady_reach);
        physics.tune(nodes, now, tune.power, rate);
        let (world, engine, physics) = (&self.world, self.medium.engine(), &self.world.physics);
        let reach_further = (physics.reach, physics.steady_reach) != before;
        self.medium.note_tuning(reach_further, now, world);
        self.whole.iter_mut().for_each(|whole| whole.disturbed = now);
        if reach_further {
            let around = |reach: f64| Vicinity::new(engine, world, reach);
            self.whole.iter_mut().for_each(|whole| whole.neighbours = Neighbours::new(world, physics.steady_reach));
            self.batteries.iter_mut().for_each(|batteries| batteries.vicinity = around(physics.sense_reach));
            self.clocks.iter_mut().for_each(|clocks| clocks.vicinity = around(physics.sense_reach));
            self.survey.iter_mut().for_each(|survey| survey.vicinity = around(survey.reach.max(physics.decode_reach)));
        }
    }

    /// Voids the lists of neighbours, beside the medium's, that lack a node which has suddenly appeared.
    fn renew_lists(&mut self, node: NodeId, now: Time) {
        if let Some(whole) = &mut self.whole {
            whole.disturbed = now;
            whole.neighbours.note_jump(node, now, &self.world);
        }
        let vicinities = [
            self.batteries.as_mut().map(|batteries| &mut batteries.vicinity),
            self.clocks.as_mut().map(|clocks| &mut clocks.vicinity),
            self.survey.as_mut().map(|survey| &mut survey.vicinity),
        ];
        vicinities.into_iter().flatten().for_each(|vicinity| vicinity.note_jump(node, now, &self.world));
    }

    pub(crate) fn overview(&self) -> Option<&dyn Overview> {
        self.whole.as_ref()?.overview.as_deref()
    }

    /// What a router may see.
    #[inline]
    pub(super) fn for_routing(&mut self) -> (&World, Option<&mut Whole>) {
        (&self.world, self.whole.as_deref_mut())
    }
}
