//! The air of a network that is divided.

use sim_core::Time;

use super::{Air, Flight};
use crate::engine::agenda::Agenda;
use crate::models::energy::Gauges;
use crate::models::mac::Transmission;
use crate::models::medium::{Engine, Lazy, Medium, World};
use crate::values::{Point, Share};

impl Flight {
    /// Leaves the addressees of other regions to those.
    pub(in crate::engine) fn keep_to(&mut self, share: &Share) {
        let receiver = self.transmission.frame.receiver();
        self.addressees.retain(|other| Some(other.node) == receiver || share.owns(other.node));
        self.audience.take_if(|audience| !share.owns(audience.sender));
    }

    /// Undoes that.
    pub(in crate::engine) fn add(&mut self, part: Self) {
        let named = usize::from(self.transmission.frame.receiver().is_some());
        self.addressees.extend(&part.addressees[named..]);
        self.addressees[named..].sort_unstable_by_key(|other| other.node);
        // Ranks that hand a frame over may have some in common.
        self.addressees.dedup_by_key(|other| other.node);
        self.audience = self.audience.take().or(part.audience);
    }

    /// Those of a region's sides at which its end lies.
    pub(in crate::engine) fn sides(&self, share: &Share) -> u8 {
        let frame = &self.transmission.frame;
        // Whoever can decode it is near enough to go by the sender's.
        let count = if share.owns(frame.sender) { frame.receiver().into_iter().len() } else { self.addressees.len() };
        self.addressees[..count].iter().fold(share.sides(frame.sender), |sides, other| sides | share.sides(other.node))
    }
}

fn deal<T>(
    gauges: &mut Option<Box<Gauges<T>>>,
    shares: &[Share],
    now: Time,
    world: &World,
) -> impl Iterator<Item = Box<Gauges<T>>> + use<T> {
    gauges.as_mut().map(|gauges| gauges.deal(shares, now, world)).into_iter().flatten().map(Box::new)
}

impl Air {
    /// Whether nothing in it needs the whole network in one region.
    pub(in crate::engine) fn is_divisible(&self) -> bool {
        self.medium.engine() == Engine::Lazy && self.survey.is_none()
    }

    /// Whether a frame acts at once on all who sense it.
    pub(in crate::engine) fn has_gauges(&self) -> bool {
        self.batteries.is_some() || self.clocks.is_some()
    }

    pub(in crate::engine) fn lazy(&mut self) -> (&mut Lazy, &World) {
        let Medium::Lazy(lazy) = &mut self.medium else { unreachable!("the air is divisible") };
        (lazy, &self.world)
    }

    /// A part for each share, with what was sent in its area but no frame that has yet to end.
    pub(in crate::engine) fn divide(&mut self, shares: &[Share], areas: &[(Point, Point)], now: Time) -> Vec<Self> {
        let mut batteries = deal(&mut self.batteries, shares, now, &self.world);
        let mut clocks = deal(&mut self.clocks, shares, now, &self.world);
        let (lazy, world) = self.lazy();
        // The whole keeps its own, to tell afterwards how things stood.
        let on_since = world.on_since.clone();
        let part = |(lazy, share): (Lazy, &Share)| Self {
            share: Some(share.clone()),
            batteries: batteries.next(),
            clocks: clocks.next(),
            ..Self::plain(Medium::Lazy(lazy), World { on_since: on_since.share(), ..world.share() })
        };
        lazy.split(areas, now, world).into_iter().zip(shares).map(part).collect()
    }

    /// Takes back all but the frames that have yet to end.
    pub(in crate::engine) fn reunite(&mut self, mut parts: Vec<Self>, now: Time) {
        self.batteries.iter_mut().for_each(|all| all.gather(parts.iter_mut().filter_map(|part| part.batteries.take())));
        self.clocks.iter_mut().for_each(|all| all.gather(parts.iter_mut().filter_map(|part| part.clocks.take())));
        let known = self.world.switches.len();
        self.world.switches.extend(parts.iter().flat_map(|part| &part.world.switches));
        self.world.switches[known..].sort_by_key(|(time, ..)| *time);
        self.world.on_since = parts[0].world.on_since.share();
        let media =
            parts.into_iter().filter_map(|part| if let Medium::Lazy(lazy) = part.medium { Some(lazy) } else { None });
        let (lazy, world) = self.lazy();
        lazy.join(media.collect(), now, world);
    }

    /// A frame of another region's begins now, which is for none of this one's nodes.
    pub(in crate::engine) fn overhang(&mut self, sent: &Transmission, agenda: &mut Agenda) {
        self.gauge(sent, agenda);
        let (lazy, world) = self.lazy();
        lazy.hear(sent, world);
    }

    #[inline]
    pub(in crate::engine) fn flight(&self, place: u32) -> &Flight {
        &self.flights.all[place as usize]
    }

    /// Takes over a frame from another region, and gives its new place.
    pub(in crate::engine) fn adopt(&mut self, flight: Flight) -> u32 {
        let (place, own) = self.flights.add(flight.transmission, None);
        *own = flight;
        place
    }

    /// Gives one up.
    pub(in crate::engine) fn release(&mut self, place: u32) -> Flight {
        self.flights.free.push(place);
        self.take(place)
    }
}
