//! The kinds of event, and their order.

use std::collections::BTreeSet;

use sim_core::{EventKey, EventQueue, Time};

/// Events at one time happen in this order, and then in order of their subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Due {
    /// The eager engine offers the air to every node. It comes first, as the lazy engine too knows all up to now.
    Offer,
    /// The batteries are read for the series.
    Reading,
    /// The protocol starts at every node, if it asks for that.
    Start,
    /// The subject is a place in the list of jumps.
    Jump,
    /// The subject is a node, and the tag is 0 before it arrives, 1 as it arrives and 2 as it leaves.
    Presence,
    /// The subject is a place in the list of commands.
    Command,
    /// The gateways learn who is near them.
    Census,
    /// The subject is a node.
    Battery,
    /// The subject is a jammer, and the tag is a `Cue`.
    Jam,
    /// The subject is the radio that sent it, and the tag is the frame's place among those on the air.
    FrameEnd,
    /// The subject is a radio.
    MacTimer,
    /// The subject is a node.
    RoutingTimer,
    /// The subject is the node that has sent something through its tunnel.
    Tunnel,
    /// A fluid's. The tag says what for, and the subject is a pool or a flow.
    Fluid,
    /// A packet arrives. The subject is a port, and the tag is its slot.
    Wire,
    /// The subject is a flow.
    Packet,
    /// The subject is a flow, and the tag is an `End`.
    TcpTimer,
    /// A real program's frame enters.
    Real,
}

impl Due {
    #[inline]
    pub(super) fn of(event: EventKey) -> Self {
        const ALL: [Due; 18] = [
            Due::Offer,
            Due::Reading,
            Due::Start,
            Due::Jump,
            Due::Presence,
            Due::Command,
            Due::Census,
            Due::Battery,
            Due::Jam,
            Due::FrameEnd,
            Due::MacTimer,
            Due::RoutingTimer,
            Due::Tunnel,
            Due::Fluid,
            Due::Wire,
            Due::Packet,
            Due::TcpTimer,
            Due::Real,
        ];
        ALL[usize::from(event.kind())]
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    pub(super) events: EventQueue,
    /// One region of several only collects its events here, for the executor.
    pub(super) outbox: Option<Vec<EventKey>>,
    /// The times of the events that may touch any node, and so need the whole network on one thread.
    pub(super) global: BTreeSet<Time>,
}

impl Agenda {
    #[inline(always)]
    pub(super) fn add(&mut self, time: Time, due: Due, subject: u32, tag: u32) {
        let event = EventKey::new(time, due as u8, subject, tag);
        match &mut self.outbox {
            Some(outbox) => outbox.push(event),
            None => self.events.push(event),
        }
    }

    /// The same for an event that may touch any node.
    pub(super) fn add_global(&mut self, time: Time, due: Due, subject: u32) {
        self.global.insert(time);
        self.add(time, due, subject, 0);
    }

    /// Moves a node's timer. The event for its old time stays in the queue, and is passed over when it comes up.
    #[inline(always)]
    pub(super) fn set_timer(&mut self, timer: &mut Time, time: Time, due: Due, subject: u32) {
        if std::mem::replace(timer, time) != time && time != Time::NEVER {
            self.add(time, due, subject, 0);
        }
    }

    /// The time of the first event from `now` on that may touch any node.
    pub(super) fn next_global(&self, now: Time) -> Time {
        self.global.range(now..).next().copied().unwrap_or(Time::NEVER)
    }
}
