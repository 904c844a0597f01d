//! From a source's settings, starts and stops to the flows that send what it sends in ns-2.

use wireless::Time;
use wireless::scenario::{Flow, Traffic};

use super::values::Doubts;

/// Further than this, whether a packet ties with its source's stop is left to chance.
const MOST_FOLLOWED: f64 = 1e6;

/// A value, and the word that it was read from.
pub(super) type Written<'a, T> = (T, &'a str);

/// What a CBR source is set to.
#[derive(Clone, Copy)]
pub(super) struct Pace<'a> {
    pub(super) size: Written<'a, u32>,
    pub(super) bits_per_second: Written<'a, f64>,
    /// If the rate was given as an interval: that, and the size then.
    pub(super) interval: Option<(f64, u32)>,
    pub(super) is_random: bool,
    pub(super) most_packets: Option<Written<'a, u32>>,
}

/// An `Application/Traffic/CBR` or an `Application/FTP`.
pub(super) struct Application<'a> {
    pub(super) is_ftp: bool,
    /// Only the older kind of FTP source, from `attach-source`, heeds `maxpkts_`.
    pub(super) is_older: bool,
    pub(super) made_at: &'a str,
    pub(super) agent: Option<usize>,
    pub(super) pace: Pace<'a>,
    /// When it is started (true) and stopped.
    pub(super) switches: Vec<Written<'a, (f64, bool)>>,
}

impl<'a> Application<'a> {
    /// A second `start` begins a CBR source's rhythm anew, and does nothing to an FTP source.
    pub(super) fn bursts(&self) -> Vec<Written<'a, Burst>> {
        let mut switches = self.switches.clone();
        switches.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
        if self.is_ftp {
            switches.dedup_by_key(|((_, on), _)| *on);
        }
        let stops = switches.iter().skip(1).map(|((time, _), _)| Some(*time)).chain([None]);
        let started = switches.iter().zip(stops).filter(|(((_, on), _), _)| *on);
        started.map(|(&((start, _), word), stop)| (Burst { start, stop }, word)).collect()
    }

    pub(super) fn transfers(&self, mut flow: Flow, bursts: &[Written<Burst>], doubts: &mut Doubts<'a>) -> Vec<Traffic> {
        match self.pace.most_packets {
            Some((_, word)) if !self.is_older => {
                doubts.add(word, "as in ns-2, maxpkts_ does nothing to an Application/FTP that is started");
            }
            Some((most, word)) => {
                flow.packets = Some(most.into());
                if bursts.len() > 1 {
                    doubts.add(word, "this source is started again, and maxpkts_ counts afresh each time");
                }
            }
            None => {}
        }
        let transfer = |(burst, _): &Written<Burst>| {
            (flow.start, flow.stop) = (burst.start.into(), burst.stop);
            Traffic::Tcp(flow.clone())
        };
        bursts.iter().map(transfer).collect()
    }
}

impl<'a> Pace<'a> {
    /// Its agent sends at most `room` bytes in a packet.
    pub(super) fn flows(
        &self,
        mut flow: Flow,
        room: u32,
        bursts: &[Written<Burst>],
        doubts: &mut Doubts<'a>,
    ) -> Vec<Traffic> {
        let (size, of_rate) = (self.size.0, 8.0 * f64::from(self.size.0) / self.bits_per_second.0);
        let interval = self.interval.filter(|(_, then)| *then == size).map_or(of_rate, |(seconds, _)| seconds);
        if self.interval.is_some_and(|(_, then)| then != size) {
            let effect = format!("so with the packetSize_ that follows, the gap is {} s", interval as f32);
            doubts.add(self.bits_per_second.1, format!("as in ns-2, interval_ becomes a rate at once, {effect}"));
        }
        if size > room {
            flow.max_payload = Some(room);
            let parts = size.div_ceil(room.max(1));
            let cause =
                format!("as in ns-2, each packet leaves as {parts}, since the UDP agent's own packetSize_ is {room}");
            doubts.add(self.size.1, cause);
        }
        if let Some((_, word)) = self.most_packets.filter(|_| self.is_random && bursts.len() > 1) {
            doubts
                .add(word, "this source is started again; what is left of maxpkts_ is reckoned from its mean interval");
        }
        (flow.size, flow.interval) = (size.into(), Some(interval.into()));
        flow.jitter = if self.is_random { 0.5 } else { 0.0 };
        // The count goes on over restarts, and a start always sends one packet.
        let mut left = self.most_packets.map(|(most, _)| u64::from(most));
        let send = |(burst, _): &Written<Burst>| {
            (flow.start, flow.stop, flow.packets) = (burst.start.into(), burst.stop, left.map(|left| left.max(1)));
            if let Some(packets) = burst.packets(of_rate).filter(|_| interval > 0.0 && interval.is_finite()) {
                left = left.map(|left| left.saturating_sub(packets));
                flow.stop = if self.is_random && packets > 1 { flow.stop } else { burst.stop_after(packets, interval) };
            }
            Traffic::Cbr(flow.clone())
        };
        bursts.iter().map(send).collect()
    }
}

/// From a `start` to the next command, if there is one.
#[derive(Clone, Copy)]
pub(super) struct Burst {
    start: f64,
    stop: Option<f64>,
}

impl Burst {
    /// How many packets ns-2 sends before the stop. It adds up floats, so a packet that is due at the stop may go or not.
    fn packets(self, interval: f64) -> Option<u64> {
        let stop = self.stop?;
        let about = (stop - self.start) / interval;
        if about > MOST_FOLLOWED || (about - about.round()).abs() > 1e-3 {
            return Some((about.ceil() as u64).max(1));
        }
        let times = std::iter::successors(Some(self.start + interval), |time| Some(time + interval));
        Some(1 + times.take(about as usize + 2).take_while(|time| *time < stop).count() as u64)
    }

    /// The stop, moved by a hair if our whole nanoseconds would give other than that many `packets`.
    fn stop_after(self, packets: u64, interval: f64) -> Option<f64> {
        let nanos = |seconds: f64| (Time::from_secs_f64(seconds).as_secs_f64() * 1e9).round();
        let (stop, due) = (self.stop?, |packet: u64| nanos(self.start) + packet as f64 * nanos(interval));
        Some(match nanos(stop) {
            _ if packets as f64 > MOST_FOLLOWED => stop,
            ours if ours <= due(packets - 1) => (due(packets - 1) + 1.0) / 1e9,
            ours if ours > due(packets) => due(packets) / 1e9,
            _ => stop,
        })
    }
}
