//! A region's part of the air: the world, the frames in it, and all that follows where nodes are and what they hear.

use sim_core::Time;

use super::agenda::{Agenda, Due};
use super::ledger::{Audience, Level, Listener};
use crate::models::energy::{Batteries, Clocks, Meter};
use crate::models::mac::Transmission;
use crate::models::medium::{Addressee, Engine, Medium, Neighbours, Vicinity, World};
use crate::models::routing::Packet;
use crate::models::routing::interface::{Links, Overview, Question};
use crate::scenario::Scenario;
use crate::values::{Ear, NodeId, PacketId};

/// A frame that has not finished arriving.
#[derive(Clone, Debug)]
pub(super) struct Flight {
    pub(super) transmission: Transmission,
    pub(super) packet: Option<Packet>,
    /// And after the addressee of a unicast, those who overhear it for their routing.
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
    #[inline]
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

/// For a protocol that sees the whole network.
pub(super) struct Whole {
    neighbours: Neighbours,
    /// When a node last jumped or was switched.
    disturbed: Time,
    overview: Option<Box<dyn Overview>>,
}

impl Clone for Whole {
    fn clone(&self) -> Self {
        Self { neighbours: self.neighbours.clone(), overview: self.overview.as_deref().map(Overview::boxed), ..*self }
    }
}

#[derive(Clone)]
pub(crate) struct Air {
    pub(crate) world: World,
    pub(crate) medium: Medium,
    flights: Flights,
    batteries: Option<Box<Batteries>>,
    /// These two only if their figures were asked for.
    pub(crate) clocks: Option<Box<Clocks>>,
    survey: Option<Box<Survey>>,
    whole: Option<Box<Whole>>,
}

impl Air {
    pub(super) fn new(scenario: &Scenario, engine: Engine, sees_all: bool, agenda: &mut Agenda) -> Self {
        let world = scenario.world();
        let batteries = Batteries::new(scenario.batteries(), Time::from_secs_f64(scenario.warmup), engine, &world);
        if batteries.is_some() {
            world.tracks.nodes().for_each(|node| agenda.add(Time::ZERO, Due::Battery, node.0, 0));
        }
        let neighbours = sees_all.then(|| Neighbours::new(&world, world.physics.steady_reach));
        let whole = neighbours.map(|neighbours| Box::new(Whole { neighbours, disturbed: Time::ZERO, overview: None }));
        Self { batteries, whole, ..Self::plain(Medium::new(engine, &world), world) }
    }

    pub(super) fn plain(medium: Medium, world: World) -> Self {
        Self { world, medium, flights: Flights::default(), batteries: None, clocks: None, survey: None, whole: None }
    }

    /// Whether nothing in it needs the whole network in one region.
    pub(super) fn is_divisible(&self) -> bool {
        self.medium.engine() == Engine::Lazy
            && self.whole.is_none()
            && self.batteries.is_none()
            && self.clocks.is_none()
            && self.survey.is_none()
    }

    /// Puts a frame on the air, and tells whether its first addressee might decode it.
    #[inline]
    pub(super) fn start(
        &mut self,
        sent: Transmission,
        load: (Option<Packet>, Option<Box<Audience>>),
        is_overheard: bool,
        agenda: &mut Agenda,
    ) -> bool {
        let (world, sender) = (&self.world, sent.frame.source().subject());
        if let Some(batteries) = &mut self.batteries {
            batteries.on_frame(&sent, world, |node, time| agenda.add(time, Due::Battery, node.0, 0));
        }
        if let Some(clocks) = &mut self.clocks {
            clocks.on_frame(&sent, world);
        }
        let (place, flight) = self.flights.add(sent, load.0);
        if load.1.is_some() {
            flight.audience = load.1;
        }
        self.medium.start(&sent, is_overheard, world, &mut flight.addressees);
        let gone = sent.end + world.physics.propagation_delay;
        agenda.add(gone, Due::FrameEnd, sender, place);
        if self.medium.engine() == Engine::Eager {
            agenda.add(sent.start + world.physics.propagation_delay + world.physics.cca_time, Due::Offer, sender, 0);
            agenda.add(gone, Due::Offer, sender, 0);
        }
        flight.addressees.first().is_some_and(|addressee| addressee.watts >= world.decodable(&sent.frame))
    }

    /// Takes a frame off the air. Its place is free again once its list has been [given back](Self::free).
    #[inline]
    pub(super) fn take(&mut self, place: u32) -> Flight {
        let Flight { transmission, packet, addressees, audience } = &mut self.flights.all[place as usize];
        Flight {
            transmission: *transmission,
            packet: packet.take(),
            addressees: std::mem::take(addressees),
            audience: audience.take(),
        }
    }

    #[inline]
    pub(super) fn free(&mut self, place: u32, addressees: Vec<Addressee>) {
        self.flights.all[place as usize].addressees = addressees;
        self.flights.free.push(place);
    }

    pub(super) fn transmission(&self, place: u32) -> Transmission {
        self.flights.all[place as usize].transmission
    }

    /// Takes over a frame from another region, and gives its new place.
    pub(super) fn adopt(&mut self, flight: Flight) -> u32 {
        let (place, own) = self.flights.add(flight.transmission, None);
        *own = flight;
        place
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
        let note = |node: NodeId| {
            let place = world.place(node, now);
            let (metres, is_in_range) = if are_alike {
                (origin.1.distance(place.1), origin.1.distance(place.1) <= range)
            } else {
                let watts = physics.open_watts(origin, place, world.heights(sender, node, now));
                (world.distance(origin, place, now), watts >= physics.levels.basic.usable)
            };
            let is_tuned = || physics.plan.common.is_some() || physics.plan.has(from.at(node));
            if (is_in_range || metres <= surveyed) && node != sender && world.is_on(node) && is_tuned() {
                listeners.push(Listener { node, metres, is_in_range, has_decoded: false });
            }
        };
        match &mut self.survey {
            Some(survey) => survey.vicinity.visit(sender, now, world, note),
            None => self.medium.visit_around(sender, now, world, note),
        }
        Box::new(Audience { packet, sender, was_aired, listeners })
    }

    pub(crate) fn meter(&self, node: NodeId) -> Option<&Meter> {
        self.batteries.as_ref()?.meters[node.index()].as_ref()
    }

    pub(super) fn has_batteries(&self) -> bool {
        self.batteries.is_some()
    }

    pub(crate) fn level(&self, now: Time) -> Level {
        let meters = self.batteries.iter().flat_map(|batteries| batteries.meters.iter().flatten());
        Level {
            nodes_alive: (self.world.tracks.nodes().len() - meters.clone().filter(|meter| meter.is_dead()).count())
                as u64,
            energy_left_j: meters.map(|meter| meter.read(now).0.left_j).reduce(|sum, more| sum + more),
        }
    }

    fn meter_mut(&mut self, node: NodeId) -> Option<&mut Meter> {
        self.batteries.as_mut()?.meters[node.index()].as_mut()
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

impl Whole {
    pub(super) fn ask(&mut self, question: Question, world: &World, now: Time) {
        question(
            &mut self.overview,
            &mut TrueLinks { world, neighbours: &mut self.neighbours, disturbed: self.disturbed, now },
        );
    }
}

struct TrueLinks<'a> {
    world: &'a World,
    neighbours: &'a mut Neighbours,
    disturbed: Time,
    now: Time,
}

impl TrueLinks<'_> {
    fn far_end(&self, node: NodeId) -> Option<NodeId> {
        self.world.cast.tunnel(node, self.now).map(|(peer, _)| peer)
    }
}

impl Links for TrueLinks<'_> {
    fn are_linked(&self, one: NodeId, other: NodeId) -> bool {
        let Self { world, now, .. } = *self;
        let reach = || world.reaches(one, other, now) && world.reaches(other, one, now);
        world.is_on(one) && world.is_on(other) && (self.far_end(one) == Some(other) || reach())
    }

    fn around(&mut self, node: NodeId, others: &mut Vec<NodeId>) {
        self.neighbours.of(node, self.now, self.world).clone_into(others);
        if let Some(peer) = self.far_end(node)
            && let Err(place) = others.binary_search(&peer)
        {
            others.insert(place, peer);
        }
    }

    fn unrest(&self) -> (Time, bool) {
        (
            self.disturbed.max(self.world.cast.last_opening(self.now)),
            self.world.tracks.top_speed != 0.0
                || self.world.heights.changes()
                || self.world.physics.is_shadow_changing(),
        )
    }
}
