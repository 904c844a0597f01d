//! The air. What a radio hears is a function of the recent transmissions, which two engines compute in two ways.

mod blame;
mod census;
mod eager;
mod history;
mod lazy;
mod neighbours;
mod power;
mod record;
mod replay;
mod rings;
mod world;

use serde::{Deserialize, Serialize};
use sim_core::Time;
use smallvec::SmallVec;

pub use self::blame::Cause;
use self::eager::Eager;
pub(crate) use self::history::LONGEST_RETENTION;
pub(crate) use self::lazy::Lazy;
pub(crate) use self::neighbours::{Neighbours, Vicinity};
pub(crate) use self::power::OnSince;
pub use self::world::Setup;
pub(crate) use self::world::World;
use crate::models::mac::{Contention, Timing, Transmission};
use crate::models::radio::{Outcome, Signal};
use crate::values::{Ear, NodeId, Point};

/// How a run is computed. It never changes the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// A frame costs nothing at nodes that it is not for.
    #[default]
    Lazy,
    /// The plain reference: every frame is offered to every node.
    Eager,
}

/// A node that a frame is for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Addressee {
    pub(crate) node: NodeId,
    pub(crate) watts: f64,
    /// Set when the frame ends.
    pub(crate) outcome: Outcome,
}

impl Addressee {
    #[inline]
    pub(crate) fn new(node: NodeId, watts: f64) -> Self {
        Self { node, watts, outcome: Outcome::TooWeak }
    }
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a simulation holds one")]
pub(crate) enum Medium {
    Lazy(Lazy),
    Eager(Eager),
}

impl Medium {
    pub(crate) fn new(engine: Engine, world: &World) -> Self {
        match engine {
            Engine::Lazy => Self::Lazy(Lazy::new(world)),
            Engine::Eager => Self::Eager(Eager::default()),
        }
    }

    #[inline]
    pub(crate) fn engine(&self) -> Engine {
        match self {
            Self::Lazy(_) => Engine::Lazy,
            Self::Eager(_) => Engine::Eager,
        }
    }

    /// Puts a frame on the air, and lists its addressees in order. If a unicast `is_overheard`, all others in range follow.
    #[inline(always)]
    pub(crate) fn start(
        &mut self,
        transmission: &Transmission,
        is_overheard: bool,
        world: &World,
        addressees: &mut Vec<Addressee>,
    ) {
        match self {
            Self::Lazy(lazy) => lazy.start(transmission, is_overheard, world, addressees),
            Self::Eager(eager) => eager.start(transmission, is_overheard, world, addressees),
        }
        if world.roster.changes() {
            let receiver = transmission.frame.receiver();
            addressees.retain(|other| Some(other.node) == receiver || world.is_around(other.node, transmission.start));
        }
        if world.physics.plan.common.is_none() {
            let (source, receiver) = (transmission.frame.source(), transmission.frame.receiver());
            addressees.retain(|other| Some(other.node) == receiver || world.physics.plan.has(source.at(other.node)));
        }
    }

    /// Sets the outcome at each addressee of a frame that ends now.
    #[inline]
    pub(crate) fn judge(&mut self, transmission: &Transmission, world: &World, addressees: &mut [Addressee]) {
        match self {
            Self::Lazy(lazy) => lazy.judge(transmission, world, addressees),
            Self::Eager(eager) => eager.judge(transmission, world, addressees),
        }
        if world.physics.plan.common.is_none()
            && let Some(first) = addressees.first_mut()
            && !world.physics.plan.has(transmission.frame.source().at(first.node))
        {
            first.outcome = Outcome::OtherChannel;
        }
    }

    /// What the frame that has just been judged collided with at an addressee.
    pub(crate) fn culprit(&self, lost: &Transmission, at: &Addressee, world: &World) -> Option<Transmission> {
        match self {
            Self::Lazy(lazy) => world.culprit(lost, at.node, at.outcome, lazy.overlapping(lost, world)),
            Self::Eager(eager) => world.culprit(lost, at.node, at.outcome, eager.recent().copied()),
        }
    }

    /// Brings a radio's carrier sense up to `now`. Under the eager engine it always is.
    #[inline]
    pub(crate) fn catch_up(&self, ear: Ear, class: (&mut Contention, &Timing), now: Time, world: &World) {
        if let Self::Lazy(lazy) = self {
            lazy.count_wake_up(class.0);
            lazy.catch_up(ear, class, now, world);
        }
    }

    /// The same for a copy of it, which is no wake-up.
    pub(crate) fn peek(&self, ear: Ear, class: (&mut Contention, &Timing), now: Time, world: &World) {
        if let Self::Lazy(lazy) = self {
            lazy.catch_up(ear, class, now, world);
        }
    }

    /// The signals at a radio that are on the air now or overlap one that is, and maybe some more.
    pub(crate) fn signals_around(&self, ear: Ear, now: Time, world: &World) -> SmallVec<Signal, 8> {
        let signal = |transmission: Transmission| world.nearby_signal(&transmission, ear);
        match self {
            Self::Lazy(lazy) => lazy.around(ear.node, now, world).filter_map(signal).collect(),
            Self::Eager(eager) => eager.recent().copied().filter_map(signal).collect(),
        }
    }

    /// Visits all who might decode a frame that `sender` began now, in order, and maybe some more.
    pub(crate) fn visit_around(&mut self, sender: NodeId, now: Time, world: &World, visitor: impl FnMut(NodeId)) {
        match self {
            Self::Lazy(lazy) => lazy.neighbours.of(sender, now, world).iter().copied().for_each(visitor),
            Self::Eager(_) => world.tracks.nodes().for_each(visitor),
        }
    }

    /// Asks for the way to what has lately been sent near a place, or once that has come for the `records` themselves.
    #[inline]
    pub(crate) fn prefetch(&self, place: Point, records: bool) {
        if let Self::Lazy(lazy) = self {
            lazy.history.prefetch(place, records);
        }
    }

    pub(crate) fn cached_neighbours(&self, node: NodeId, now: Time) -> Option<(&[NodeId], Time)> {
        if let Self::Lazy(lazy) = self { lazy.cached_neighbours(node, now) } else { None }
    }

    pub(crate) fn note_jump(&mut self, node: NodeId, now: Time, world: &World) {
        if let Self::Lazy(lazy) = self {
            lazy.note_jump(node, now, world);
        }
    }

    /// A node's power or rate has changed, and frames may now `reach_further`.
    pub(crate) fn note_tuning(&mut self, reach_further: bool, now: Time, world: &World) {
        if let Self::Lazy(lazy) = self {
            lazy.note_tuning(reach_further, now, world);
        }
    }

    /// The node is on from now, though the roster may not say so.
    pub(crate) fn note_guest(&mut self, node: NodeId, now: Time, world: &World) {
        if let Self::Lazy(lazy) = self {
            lazy.neighbours.note_jump(node, now, world);
        }
    }

    /// Wake-ups, cache hits and cache rebuilds.
    pub(crate) fn counters(&self) -> (u64, u64, u64) {
        match self {
            Self::Lazy(lazy) => lazy.counters(),
            Self::Eager(_) => (0, 0, 0),
        }
    }
}
