//! The end that sends: congestion control (RFC 5681) with NewReno's recovery (RFC 6582). Amounts are bytes.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::status::{TcpPhase, TcpStatus};
use super::timeout::Timeout;
use crate::models::traffic::Flow;

/// What a sender asks to have sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outgoing {
    Syn,
    Segment { number: u64, start: u64, bytes: u16, is_new: bool },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sender {
    /// When [`Self::on_timer`] is due.
    pub(crate) deadline: Time,
    pub(crate) window: u64,
    pub(crate) threshold: u64,
    /// All before this is acknowledged.
    pub(crate) acknowledged: u64,
    /// The size of the transfer.
    pub(crate) total: u64,
    /// The next to send. After a timeout it goes back.
    next: u64,
    /// All before this has been sent at some time.
    highest: u64,
    segment: u64,
    receive_window: u64,
    pub(in crate::models::traffic) stop: Time,
    is_connected: bool,
    duplicates: u32,
    /// What `highest` was when the latest loss was noticed.
    recover: Option<u64>,
    /// In fast recovery: whether a partial ACK has come.
    recovery: Option<bool>,
    /// What limited transmit has sent since the last new ACK.
    limited: u64,
    /// Acknowledged in congestion avoidance since the window last grew.
    credit: u64,
    /// Timeouts since the last new ACK.
    timeouts: u32,
    /// The ACK that will end the round trip being timed, and when that began.
    timed: Option<(u64, Time)>,
    timeout: Timeout,
}

/// RFC 5681 §3.1.
pub(crate) fn first_segments(segment: u64) -> u64 {
    match segment {
        2191.. => 2,
        1096.. => 3,
        _ => 4,
    }
}

impl Sender {
    pub(super) fn new(flow: &Flow, stop: Time) -> Self {
        let segment = flow.size.mean() as u64;
        let receive_window = segment * u64::from(flow.receive_window());
        Self {
            deadline: Time::NEVER,
            window: (first_segments(segment) * segment).min(receive_window),
            threshold: receive_window,
            acknowledged: 0,
            total: flow.bytes.unwrap_or(u64::MAX).min(flow.packets.unwrap_or(u64::MAX).saturating_mul(segment)),
            next: 0,
            highest: 0,
            segment,
            receive_window,
            stop,
            is_connected: false,
            duplicates: 0,
            recover: None,
            recovery: None,
            limited: 0,
            credit: 0,
            timeouts: 0,
            timed: None,
            timeout: Timeout::new(flow.min_rto.unwrap_or(1.0)),
        }
    }

    pub(crate) fn open(&mut self, now: Time, out: &mut Vec<Outgoing>) {
        self.deadline = Time::NEVER;
        if now < self.stop {
            self.timed = (self.timeouts == 0).then_some((0, now));
            self.deadline = now + self.timeout.get();
            out.push(Outgoing::Syn);
        }
    }

    pub(crate) fn on_syn_ack(&mut self, now: Time, out: &mut Vec<Outgoing>) {
        if std::mem::replace(&mut self.is_connected, true) {
            return;
        }
        if std::mem::take(&mut self.timeouts) > 0 {
            // RFC 5681 §3.1.
            self.window = self.segment;
            self.timeout.restart_after_lost_syn();
        }
        self.deadline = Time::NEVER;
        self.measure(0, now);
        self.fill(self.window, now, out);
    }

    /// Tells whether it was a timeout.
    pub(crate) fn on_timer(&mut self, now: Time, out: &mut Vec<Outgoing>) -> bool {
        if now < self.deadline {
            return false;
        }
        self.timeouts += 1;
        self.timeout.back_off();
        if !self.is_connected {
            self.open(now, out);
            return true;
        }
        // RFC 5681 §3.1: only a segment's first timeout lowers the threshold. In recovery, the flight is inflated.
        if self.timeouts == 1 {
            let halved = self.halved(self.next - self.acknowledged);
            self.threshold = if self.recovery.is_some() { halved.min(self.threshold) } else { halved };
        }
        // RFC 6582 §3.2, step 4.
        (self.recover, self.recovery, self.duplicates, self.limited) = (Some(self.highest), None, 0, 0);
        (self.window, self.credit, self.next, self.deadline) = (self.segment, 0, self.acknowledged, Time::NEVER);
        self.fill(self.window, now, out);
        true
    }

    pub(crate) fn on_ack(&mut self, ack: u64, now: Time, out: &mut Vec<Outgoing>) {
        if ack > self.acknowledged {
            self.on_new_ack(ack, now, out);
        } else if ack == self.acknowledged && ack < self.highest {
            self.on_duplicate(now, out);
        }
        self.fill(self.window, now, out);
    }

    fn on_new_ack(&mut self, ack: u64, now: Time, out: &mut Vec<Outgoing>) {
        let newly = ack - self.acknowledged;
        (self.acknowledged, self.next) = (ack, self.next.max(ack));
        (self.duplicates, self.limited, self.timeouts) = (0, 0, 0);
        self.measure(ack, now);
        match self.recovery {
            // RFC 6582 §3.2, step 3: a partial ACK. Only the first restarts the timer.
            Some(had_partial) if Some(ack) < self.recover => {
                self.send(ack, now, out);
                self.window = self.window.saturating_sub(newly) + if newly >= self.segment { self.segment } else { 0 };
                self.recovery = Some(true);
                if had_partial {
                    return;
                }
            }
            // A full ACK, with the first of the two rules, which avoids a burst.
            Some(_) => {
                self.window = self.threshold.min((self.next - ack).max(self.segment) + self.segment);
                (self.recovery, self.credit) = (None, 0);
            }
            None => self.grow(newly),
        }
        // RFC 6298 §5.2, §5.3.
        self.deadline = if ack == self.highest { Time::NEVER } else { now + self.timeout.get() };
    }

    /// RFC 5681 §3.1, counting bytes. A window beyond the receiver's would send no more, so it stops there.
    fn grow(&mut self, newly: u64) {
        if self.window < self.threshold {
            self.window += newly.min(self.segment);
        } else {
            self.credit += newly;
            if self.credit >= self.window {
                self.credit = (self.credit - self.window).min(self.segment);
                self.window += self.segment;
            }
        }
        self.window = self.window.min(self.receive_window);
    }

    /// RFC 5681 §3.2, and RFC 6582 §3.2, step 2.
    fn on_duplicate(&mut self, now: Time, out: &mut Vec<Outgoing>) {
        self.duplicates += 1;
        if self.recovery.is_some() {
            self.window += self.segment;
        } else if self.duplicates < 3 && self.next == self.highest {
            let before = self.next;
            self.fill(self.window + u64::from(self.duplicates) * self.segment, now, out);
            self.limited += self.next - before;
        } else if self.duplicates == 3 && Some(self.acknowledged) > self.recover {
            self.threshold = self.halved(self.next - self.acknowledged - self.limited);
            self.window = self.threshold + 3 * self.segment;
            (self.recover, self.recovery) = (Some(self.highest), Some(false));
            self.send(self.acknowledged, now, out);
        }
    }

    fn halved(&self, flight: u64) -> u64 {
        (flight / 2).max(2 * self.segment)
    }

    fn measure(&mut self, ack: u64, now: Time) {
        if let Some((_, sent)) = self.timed.take_if(|(awaited, _)| ack >= *awaited) {
            self.timeout.measure(now - sent);
        }
    }

    /// Sends the whole segments that fit in `window` and in the receiver's.
    fn fill(&mut self, window: u64, now: Time, out: &mut Vec<Outgoing>) {
        let last = if now < self.stop { self.total } else { self.highest };
        let limit = self.acknowledged + window.min(self.receive_window);
        while self.next < last && (self.next + self.segment).min(last) <= limit {
            self.next = self.send(self.next, now, out);
        }
    }

    /// Gives the segment's end.
    fn send(&mut self, start: u64, now: Time, out: &mut Vec<Outgoing>) -> u64 {
        let (end, is_new) = ((start + self.segment).min(self.total), start >= self.highest);
        // Karn's rule (RFC 6298 §3).
        self.timed = is_new.then(|| self.timed.unwrap_or((end, now)));
        self.highest = self.highest.max(end);
        if self.deadline == Time::NEVER {
            self.deadline = now + self.timeout.get();
        }
        out.push(Outgoing::Segment { number: start / self.segment, start, bytes: (end - start) as u16, is_new });
        end
    }

    pub(crate) fn status(&self, now: Time) -> TcpStatus {
        let phase = match self.recovery {
            _ if self.acknowledged == self.highest && (self.highest == self.total || now >= self.stop) => {
                TcpPhase::Done
            }
            _ if !self.is_connected => TcpPhase::Connecting,
            Some(_) => TcpPhase::FastRecovery,
            None if self.window < self.threshold => TcpPhase::SlowStart,
            None => TcpPhase::CongestionAvoidance,
        };
        TcpStatus {
            phase,
            segment: self.segment,
            congestion_window: self.window,
            receive_window: self.receive_window,
            threshold: self.threshold,
            acknowledged: self.acknowledged,
            in_flight: self.next - self.acknowledged,
            round_trip: self.timeout.smoothed.map(Time::from_secs_f64),
            timeout: self.timeout.get(),
        }
    }
}
