//! Applications: when each flow sends, and how much.

pub(crate) mod ethernet;
mod settings;
pub(crate) mod tcp;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sim_core::{Stream, Time};
use thin_vec::ThinVec;

pub use self::settings::{Flow, Fluid, Traffic};
use self::tcp::Connection;
use crate::values::{Distribution, NodeId, Priority};

/// One flow's application.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Source {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) first_packet: Time,
    #[serde(skip, default = "stand_in")]
    pub(crate) traffic: Arc<Traffic>,
    pub(crate) connection: Option<Box<Connection>>,
    pub(crate) stop: Time,
    /// When the burst of an on/off flow ends.
    on_until: Time,
    made: u64,
    stream: Stream,
    /// Apart from `stream`, so that what arrives has no bearing on what is offered.
    response_stream: Stream,
    /// A bit for each request that has been answered.
    answered: ThinVec<u64>,
}

/// Settings do not travel between ranks. This is in their place until a flow has [taken](Source::take_near_end) its state.
fn stand_in() -> Arc<Traffic> {
    Arc::new(Traffic::Cbr(Flow::default()))
}

impl Source {
    /// It keeps between `not_before` and `not_after`. Flows that `are_several` start spread over one interval.
    pub(crate) fn new(
        traffic: Arc<Traffic>,
        (from, to): (NodeId, NodeId),
        (not_before, not_after): (Time, Time),
        are_several: bool,
        [mut stream, response_stream]: [Stream; 2],
    ) -> Self {
        let flow = traffic.flow();
        let start = Time::from_secs_f64(flow.start.draw(&mut stream)).max(not_before);
        let phase = match *traffic {
            _ if flow.fluid.is_some() => 0.0,
            Traffic::Poisson(_) => stream.exponential(interval(flow).mean()),
            Traffic::Saturated(_) | Traffic::Tcp(_) => 0.0,
            _ if are_several => stream.between(0.0, interval(flow).mean()),
            _ => 0.0,
        };
        let (first_packet, stop) =
            (start + Time::from_secs_f64(phase), flow.stop.map_or(Time::NEVER, Time::from_secs_f64).min(not_after));
        let on_until =
            if let Traffic::OnOff(_) = *traffic { first_packet + period(&flow.on, &mut stream) } else { Time::NEVER };
        let is_tcp = matches!(*traffic, Traffic::Tcp(_)) && flow.fluid.is_none();
        let connection = is_tcp.then(|| Box::new(Connection::new(flow, stop)));
        Self {
            from,
            to,
            first_packet,
            traffic,
            connection,
            stop,
            on_until,
            made: 0,
            stream,
            response_stream,
            answered: ThinVec::new(),
        }
    }

    /// That of the packets which real programs send from one node to another. It makes none itself.
    pub(crate) fn real(from: NodeId, to: NodeId, priority: Priority, first_packet: Time) -> Self {
        let flow = Flow { packets: Some(0), interval: Some(1.0.into()), priority, ..Flow::default() };
        let traffic = if to == NodeId::BROADCAST { Traffic::Broadcast(flow) } else { Traffic::Cbr(flow) };
        let unused = [(); 2].map(|()| Stream::new(0, &[]));
        Self::new(Arc::new(traffic), (from, to), (first_packet, Time::NEVER), false, unused)
    }

    /// The number and payload of each UDP packet to make now, unless the flow is over.
    pub(crate) fn make(&mut self, now: Time, most_bytes: u16) -> Option<impl Iterator<Item = (u64, u16)> + use<>> {
        let flow = self.traffic.flow();
        (now < self.stop && self.made < flow.packets.unwrap_or(u64::MAX)).then(|| {
            let limit = if flow.max_payload.is_some() { u16::MAX } else { most_bytes };
            let bytes = payload(&flow.size, limit, &mut self.stream);
            let each = flow.max_payload.map_or(bytes, |most| most as u16);
            let count = bytes.div_ceil(each);
            let first = self.made * u64::from(count);
            self.made += 1;
            (0..count).map(move |part| (first + u64::from(part), each.min(bytes - part * each)))
        })
    }

    /// When the packet after this one is due, if that is before `end`. A saturated flow waits for its last one to leave.
    pub(crate) fn next_packet(&mut self, now: Time, end: Time) -> Option<Time> {
        let (flow, stream) = (self.traffic.flow(), &mut self.stream);
        let gap = match *self.traffic {
            Traffic::Saturated(_) | Traffic::Tcp(_) => return None,
            Traffic::Poisson(_) => stream.exponential(interval(flow).mean()),
            _ => interval(flow).draw(stream) * stream.between(1.0 - flow.jitter, 1.0 + flow.jitter),
        };
        // The clock of an on/off flow stands still while it is off, which keeps its mean rate exact.
        let (mut due, end) = (now + Time::from_secs_f64(gap), end.min(self.stop));
        if due >= self.on_until
            && let [Some(on), Some(off)] = [&flow.on, &flow.off].map(fixed_period)
        {
            // However many silences fall into this gap, they take one step.
            let silences = (due - self.on_until).as_nanos() / on.as_nanos() + 1;
            due += off * silences;
            self.on_until += (on + off) * silences;
        }
        while due >= self.on_until && due < end {
            let silence = period(&flow.off, stream);
            due += silence;
            self.on_until += silence + period(&flow.on, stream);
        }
        (due < end).then_some(due)
    }

    /// Of a fluid: whether it flows from `now` on, and when to ask again.
    pub(crate) fn next_phase(&mut self, now: Time) -> (bool, Time) {
        let flow = self.traffic.flow();
        if now >= self.stop {
            (false, Time::NEVER)
        } else if now < self.on_until {
            (true, self.on_until.min(self.stop))
        } else {
            let resumes = now + period(&flow.off, &mut self.stream);
            self.on_until = resumes + period(&flow.on, &mut self.stream).max(Time::from_nanos(1));
            (false, resumes.min(self.stop))
        }
    }

    #[inline]
    pub(crate) fn is_fluid(&self) -> bool {
        self.traffic.flow().fluid.is_some()
    }

    /// It makes nothing new from `now` on.
    pub(crate) fn halt(&mut self, now: Time) {
        self.stop = self.stop.min(now);
        self.connection.iter_mut().for_each(|connection| connection.sender.stop = self.stop);
    }

    #[inline]
    pub(crate) fn is_saturated(&self) -> bool {
        matches!(*self.traffic, Traffic::Saturated(_))
    }

    /// The size of a TCP transfer, unless it is endless.
    pub(crate) fn transfer_bytes(&self) -> Option<u64> {
        self.connection.as_ref().map(|connection| connection.sender.total).filter(|total| *total < u64::MAX)
    }

    /// Whether it has made all the packets that it may, or its transfer has arrived.
    pub(crate) fn is_done(&self) -> bool {
        match &self.connection {
            Some(connection) => connection.receiver.expected >= connection.sender.total,
            None => self.made >= self.traffic.flow().packets.unwrap_or(u64::MAX),
        }
    }

    /// Whether it has more to send, and only the network holds it back. A transfer's tally says when it ended.
    pub(crate) fn is_greedy(&self) -> bool {
        match &self.connection {
            Some(connection) => connection.sender.total > 0,
            None => self.is_saturated() && !self.is_done(),
        }
    }

    /// Whether its destination does more than receive.
    pub(crate) fn is_two_way(&self) -> bool {
        matches!(*self.traffic, Traffic::Tcp(_) | Traffic::RequestResponse(_))
    }

    /// Takes the state of the destination from a copy that has served there.
    pub(crate) fn take_far_end(&mut self, other: Self) {
        (self.response_stream, self.answered) = (other.response_stream, other.answered);
        if let Some((connection, other)) = self.connection.as_mut().zip(other.connection) {
            connection.take_receiver(*other);
        }
    }

    /// The same for all else.
    pub(crate) fn take_near_end(&mut self, other: Self) {
        let far = std::mem::replace(self, Self { traffic: Arc::clone(&self.traffic), ..other });
        self.take_far_end(far);
    }

    /// The payload of the answer to a packet of that number, if this flow has answers and it has had none.
    pub(crate) fn respond(&mut self, number: u64, most_bytes: u16) -> Option<u16> {
        let Traffic::RequestResponse(flow) = &*self.traffic else { return None };
        let (place, bit) = ((number / 64) as usize, 1 << (number % 64));
        self.answered.resize(self.answered.len().max(place + 1), 0);
        (self.answered[place] & bit == 0).then(|| {
            self.answered[place] |= bit;
            payload(flow.response_size.as_ref().unwrap_or(&flow.size), most_bytes, &mut self.response_stream)
        })
    }
}

fn payload(size: &Distribution, most_bytes: u16, stream: &mut Stream) -> u16 {
    ((size.draw(stream) + 0.5) as u16).clamp(1, most_bytes)
}

fn interval(flow: &Flow) -> &Distribution {
    flow.interval.as_ref().expect("the planner has filled it in")
}

fn fixed_period(length: &Option<Distribution>) -> Option<Time> {
    match *length {
        None => Some(Time::from_secs(1)),
        Some(Distribution::Constant(seconds)) => Some(Time::from_secs_f64(seconds)),
        Some(_) => None,
    }
}

fn period(length: &Option<Distribution>, stream: &mut Stream) -> Time {
    Time::from_secs_f64(length.as_ref().map_or(1.0, |length| length.draw(stream)))
}
