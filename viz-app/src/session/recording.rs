//! The recent past, frame by frame, for the timeline and the inspector.

use std::collections::VecDeque;

use wireless::inspect::HINDSIGHT;
use wireless::{
    Datagram, DropReason, Event, FrameKind, MacChange, NodeId, Observation, Outcome, Packet, PacketStep, Time,
    Transmission, Transport,
};

/// The most entries of each kind.
const MOST_ENTRIES: usize = 150_000;
/// More than any frame lasts.
pub(crate) const LONGEST_FRAME: Time = Time::from_millis(20);

/// A frame, as a person would sort it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Rts,
    Cts,
    Data,
    Ack,
    Routing,
    Noise,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sent {
    pub(crate) air: Transmission,
    /// The packet that its exchange carries.
    pub(crate) packet: Option<Packet>,
}

impl Sent {
    pub(crate) fn class(&self) -> Class {
        match (self.air.frame.kind, &self.packet) {
            (FrameKind::Rts, _) => Class::Rts,
            (FrameKind::Cts, _) => Class::Cts,
            (FrameKind::Ack, _) => Class::Ack,
            (FrameKind::Noise, _) => Class::Noise,
            (_, Some(packet)) if packet.datagram().is_some() => Class::Data,
            _ => Class::Routing,
        }
    }

    pub(crate) fn label(&self) -> &'static str {
        match self.class() {
            Class::Rts => "RTS",
            Class::Cts => "CTS",
            Class::Ack => "ACK",
            Class::Noise => "NOISE",
            Class::Data | Class::Routing => self.packet.as_ref().map_or("routing", packet_label),
        }
    }

    pub(crate) fn datagram(&self) -> Option<&Datagram> {
        self.packet.as_ref()?.datagram()
    }

    pub(crate) fn involves(&self, node: NodeId) -> bool {
        self.air.frame.sender == node || self.air.frame.receiver() == Some(node)
    }
}

pub(crate) fn packet_label(packet: &Packet) -> &'static str {
    let own = || Some(packet.message()?.names()?.1);
    packet.datagram().map(transport_label).or_else(own).unwrap_or("routing")
}

pub(crate) fn transport_label(datagram: &Datagram) -> &'static str {
    match datagram.transport {
        Transport::Syn => "SYN",
        Transport::SynAck => "SYN-ACK",
        Transport::Ack(_) => "TCP ACK",
        Transport::Real(real) => real.name(),
        _ => "DATA",
    }
}

/// Entries in order of time.
pub(crate) struct Track<T>(VecDeque<(Time, T)>);

impl<T> Default for Track<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Track<T> {
    /// Gives the time from which the track is still whole.
    fn push(&mut self, time: Time, entry: T) -> Time {
        let mut whole_from = Time::ZERO;
        while let Some(&(oldest, _)) = self.0.front()
            && (self.0.len() >= MOST_ENTRIES || oldest + HINDSIGHT < time)
        {
            whole_from = oldest + Time::from_nanos(1);
            self.0.pop_front();
        }
        self.0.push_back((time, entry));
        whole_from
    }

    fn cut(&mut self, from: Time) {
        self.0.truncate(self.place_of(from));
    }

    pub(crate) fn since(&self, from: Time) -> impl DoubleEndedIterator<Item = (Time, &T)> + Clone {
        self.0.range(self.place_of(from)..).map(|(time, entry)| (*time, entry))
    }

    /// That of the first entry from a time on. It is sought from the end, near which nearly all are, and in the cache.
    fn place_of(&self, from: Time) -> usize {
        let (mut low, mut high, mut step) = (self.0.len(), self.0.len(), 16);
        while low > 0 && self.0[low - 1].0 >= from {
            (high, low, step) = (low - 1, low.saturating_sub(step), 2 * step);
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if self.0[middle].0 < from { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    pub(crate) fn newest_first(&self) -> impl Iterator<Item = (Time, &T)> + Clone {
        self.0.iter().rev().map(|(time, entry)| (*time, entry))
    }

    /// The time of the entry that has so many after it.
    pub(crate) fn time_before(&self, later: usize) -> Option<Time> {
        Some(self.0[self.0.len().checked_sub(later + 1)?].0)
    }
}

/// One step of a route request's spread.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    /// The originator and the request's id.
    pub(crate) request: (NodeId, u32),
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
}

#[derive(Default)]
pub(crate) struct Recording {
    /// Nothing is missing from here on.
    pub(crate) whole_from: Time,
    pub(crate) frames: Track<Sent>,
    /// Each with its node and channel.
    pub(crate) changes: Track<((NodeId, u8), MacChange)>,
    pub(crate) steps: Track<(NodeId, Datagram, PacketStep)>,
    /// Each addressee that lost a frame to another.
    pub(crate) collisions: Track<(NodeId, Transmission)>,
    pub(crate) drops: Track<(NodeId, Datagram, DropReason)>,
    /// Each radio that decoded a route request. This one may be shorter than the others.
    pub(crate) spread: Track<Spread>,
}

impl Recording {
    pub(super) fn starting(whole_from: Time) -> Self {
        Self { whole_from, ..Self::default() }
    }

    pub(super) fn add(&mut self, seen: &Observation) {
        let time = seen.time;
        let whole_from = match &seen.event {
            Event::FrameStarted { transmission: air, packet, .. } => {
                let answered = || {
                    self.frames.newest_first().take_while(|(start, _)| *start + LONGEST_FRAME >= time).find(
                        |(_, sent)| {
                            (air.frame.receiver(), air.frame.channel)
                                == (Some(sent.air.frame.sender), sent.air.frame.channel)
                        },
                    )
                };
                let packet = packet.clone().or_else(|| answered()?.1.packet.clone());
                self.frames.push(time, Sent { air: *air, packet })
            }
            Event::FrameEnded { transmission: air, outcomes, .. } => {
                self.add_ending(time, air, outcomes);
                Time::ZERO
            }
            &Event::Mac { node, change, channel, .. } => self.changes.push(time, ((node, channel), change)),
            &Event::Packet { node, datagram, step, .. } => {
                if let PacketStep::Dropped(reason) = step
                    && reason != DropReason::Duplicate
                {
                    self.drops.push(time, (node, datagram, reason));
                }
                self.steps.push(time, (node, datagram, step))
            }
            _ => Time::ZERO,
        };
        self.whole_from = self.whole_from.max(whole_from);
    }

    fn add_ending(&mut self, time: Time, air: &Transmission, outcomes: &[(NodeId, Outcome)]) {
        let sent = air.frame.receiver().is_none().then(|| self.find(air)).flatten();
        let request = sent.and_then(|sent| sent.packet.as_ref()?.message()?.flood());
        for &(node, outcome) in outcomes {
            if outcome.is_collision() {
                self.collisions.push(time, (node, *air));
            } else if let (Outcome::Decoded, Some(request)) = (outcome, request) {
                self.spread.push(time, Spread { request, from: air.frame.sender, to: node });
            }
        }
    }

    /// Forgets all from a time on.
    pub(super) fn cut(&mut self, from: Time) {
        self.frames.cut(from);
        self.changes.cut(from);
        self.steps.cut(from);
        self.collisions.cut(from);
        self.drops.cut(from);
        self.spread.cut(from);
    }

    pub(crate) fn find(&self, air: &Transmission) -> Option<&Sent> {
        let same_start = self.frames.since(air.start).take_while(|(start, _)| *start == air.start);
        same_start.map(|(_, sent)| sent).find(|sent| sent.air == *air)
    }

    /// The frames that are on the air at some moment from `from` to `until`.
    pub(crate) fn during(&self, from: Time, until: Time) -> impl Iterator<Item = &Sent> + Clone {
        let started = self.frames.since(from - LONGEST_FRAME).take_while(move |(start, _)| *start <= until);
        started.map(|(_, sent)| sent).filter(move |sent| sent.air.end >= from)
    }

    /// The frames that can have overlapped `air` at some radio.
    pub(crate) fn around(&self, air: &Transmission) -> Vec<Transmission> {
        let flight = Time::from_micros(10);
        self.during(air.start - flight, air.end + flight).map(|sent| sent.air).collect()
    }
}
