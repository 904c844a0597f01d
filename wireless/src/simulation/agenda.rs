//! The kinds of event, and their order.

use sim_core::{EventKey, EventQueue, Time};

/// Events at one time happen in this order, and then in order of their subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Due {
    /// The eager engine offers the air to every node. It comes first, as the lazy engine too knows all up to now.
    Offer,
    /// A protocol of one's own starts, at every node.
    Start,
    /// The subject is a place in the list of jumps.
    Jump,
    /// The subject is a place in the list of commands.
    Command,
    /// The subject is a node.
    Battery,
    /// The subject is the sender, and the tag is the frame's place among those on the air.
    FrameEnd,
    /// The subject is a node.
    MacTimer,
    /// The subject is a node.
    RoutingTimer,
    /// The subject is a flow.
    Packet,
    /// The subject is a flow.
    TcpTimer,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Agenda(EventQueue);

impl Agenda {
    #[inline]
    pub(super) fn add(&mut self, time: Time, due: Due, subject: u32, tag: u32) {
        self.0.push(EventKey::new(time, due as u8, subject, tag));
    }

    /// Moves a node's timer. The event for its old time stays in the queue, and is passed over when it comes up.
    #[inline]
    pub(super) fn set_timer(&mut self, timer: &mut Time, time: Time, due: Due, subject: u32) {
        if std::mem::replace(timer, time) != time && time != Time::NEVER {
            self.add(time, due, subject, 0);
        }
    }

    #[inline]
    pub(super) fn pop_before(&mut self, limit: Time) -> Option<(Due, EventKey)> {
        const ALL: [Due; 10] = [
            Due::Offer,
            Due::Start,
            Due::Jump,
            Due::Command,
            Due::Battery,
            Due::FrameEnd,
            Due::MacTimer,
            Due::RoutingTimer,
            Due::Packet,
            Due::TcpTimer,
        ];
        self.0.pop_before(limit).map(|key| (ALL[usize::from(key.kind())], key))
    }
}
