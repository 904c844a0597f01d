//! Starts and stops fluid flows, and keeps their time.

use sim_core::{EventKey, Time};

use super::Region;
use crate::engine::agenda::Due;
use crate::engine::ledger::Event;
use crate::models::traffic::tcp::first_segments;
use crate::models::traffic::{Fluid, Source, Traffic};
use crate::models::wires::fluid::{self, Alarm, Plan, Window};
use crate::values::{Distribution, FlowId, IP_BYTES, TCP_BYTES, UDP_BYTES};

/// The tags of a fluid's events, in their order.
const WARM: u32 = 0;
const PHASE: u32 = 1;
const DRAIN: u32 = 2;
const STEP: u32 = 3;
const METER: u32 = 4;

impl Region {
    /// The mean payload of the packets that a fluid stands for, and their length on a wire.
    pub(crate) fn fluid_sizes(&self, source: &Source) -> (f64, f64) {
        let payload = source.traffic.flow().size.mean_up_to(self.flows.most_payload.into());
        (
            payload,
            payload + f64::from(IP_BYTES + if let Traffic::Tcp(_) = *source.traffic { TCP_BYTES } else { UDP_BYTES }),
        )
    }

    pub(super) fn schedule_fluid(&mut self, flow: u32, source: &Source) {
        self.agenda.add(source.first_packet, Due::Fluid, flow, PHASE);
    }

    fn fluid_mut(&mut self) -> Option<&mut fluid::Fluid> {
        self.backhaul_mut().wires_mut().fluid.as_deref_mut()
    }

    pub(super) fn on_fluid(&mut self, event: EventKey) {
        let (now, fluid) = (self.log.now, self.fluid_mut());
        match (event.tag(), fluid) {
            (PHASE, _) => return self.on_phase(FlowId(event.subject())),
            (WARM, Some(fluid)) => fluid.count_afresh(now),
            (DRAIN, Some(fluid)) => fluid.on_alarm(Alarm::Drain(event.subject()), now),
            (STEP, Some(fluid)) => fluid.on_alarm(Alarm::Step, now),
            (_, fluid) => fluid.expect("it asked for the event").on_alarm(Alarm::Meter, now),
        }
        self.set_fluid_alarms();
    }

    /// A flow may begin, pause, resume or end.
    pub(super) fn on_phase(&mut self, id: FlowId) {
        let (now, warmup) = (self.log.now, self.ledger.warmup);
        let (is_on, next) = self.flows.get_mut(id).next_phase(now);
        let (source, (payload, packet_bytes)) = (self.flows.get(id), self.fluid_sizes(self.flows.get(id)));
        let (flow, is_tcp) = (source.traffic.flow(), matches!(*source.traffic, Traffic::Tcp(_)));
        let rate = is_on.then(|| packet_bytes / flow.gap().mean());
        let key = self.backhaul.as_ref().filter(|_| is_tcp).map_or(0, |backhaul| backhaul.wires().key_of(id));
        let plan = Plan {
            id,
            ends: (source.from, source.to),
            is_sensitive: flow.fluid == Some(Fluid::Sensitive),
            is_random: is_tcp
                || matches!(*source.traffic, Traffic::Poisson(_))
                || !matches!(flow.gap(), Distribution::Constant(_)),
            packet_bytes,
            transfer: is_tcp.then(|| {
                let window = Window::new(first_segments(payload as u64) as f64, flow.receive_window().into(), key);
                (window, flow.bytes.map_or(f64::INFINITY, |bytes| bytes as f64 * packet_bytes / payload))
            }),
        };
        let wires = self.backhaul.as_mut().expect("there are wires").wires_mut();
        if wires.fluid.as_ref().is_none_or(|fluid| !fluid.has(id)) {
            if !is_on {
                return;
            } else if wires.fluid.is_none() && now < warmup {
                self.agenda.add(warmup, Due::Fluid, 0, WARM);
            }
            wires.add_fluid(plan, now);
        }
        wires.fluid.iter_mut().for_each(|fluid| fluid.set(id, rate, now));
        if next != Time::NEVER {
            self.agenda.add(next, Due::Fluid, id.0, PHASE);
        }
        let rate_bps = rate.map_or(Some(0.0), |rate| (!is_tcp).then_some(8.0 * rate * payload / packet_bytes));
        self.ledger.absorb_fluid(id, rate.unwrap_or(0.0), now);
        self.log.emit(|| Event::Fluid { flow: id, rate_bps });
        self.set_fluid_alarms();
    }

    #[inline(always)]
    pub(super) fn set_fluid_alarms(&mut self) {
        if self.fluid_mut().is_some_and(|fluid| !fluid.alarms.is_empty()) {
            self.add_fluid_alarms();
        }
    }

    #[inline(never)]
    fn add_fluid_alarms(&mut self) {
        let Some(fluid) = self.backhaul.as_mut().and_then(|it| it.wires_mut().fluid.as_mut()) else { return };
        for (time, alarm) in fluid.alarms.drain(..) {
            let (subject, tag) = match alarm {
                Alarm::Drain(pool) => (pool, DRAIN),
                Alarm::Step => (0, STEP),
                Alarm::Meter => (0, METER),
            };
            self.agenda.add(time, Due::Fluid, subject, tag);
        }
    }
}
