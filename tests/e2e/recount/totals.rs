//! The definitions of `docs/figures.md` and `docs/tables.md`, applied to a stream of events.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::air::{Air, State};
use super::{index, nanos};

/// A packet's flow, role and number.
type Id = (usize, String, u64);

fn id(packet: &Value) -> Id {
    (index(&packet["flow"]), packet["role"].as_str().unwrap().to_owned(), packet["number"].as_u64().unwrap())
}

fn time(event: &Value) -> u64 {
    nanos(&event["time_s"])
}

fn is_frame(event: &&Value) -> bool {
    event["frame"]["kind"] != "noise"
}

fn seconds(nanos: u64) -> f64 {
    nanos as f64 / 1e9
}

fn over(top: f64, bottom: usize) -> Option<f64> {
    (bottom > 0).then(|| top / bottom as f64)
}

fn mean(values: &[f64]) -> Option<f64> {
    over(values.iter().sum(), values.len())
}

fn percentile(values: &[f64], percent: usize) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get((values.len() * percent).div_ceil(100).checked_sub(1)?).copied()
}

/// An application's packet, by the events of its making, its first arrival and its loss.
#[derive(Clone, Copy)]
struct Packet<'a> {
    made: &'a Value,
    arrived: Option<&'a Value>,
    lost: Option<&'a Value>,
}

impl Packet<'_> {
    fn delay(&self) -> Option<f64> {
        Some(seconds(time(self.arrived?) - time(self.made)))
    }

    fn bits(&self) -> f64 {
        8.0 * index(&self.made["payload_bytes"]) as f64
    }
}

pub(super) struct Stream<'a> {
    events: &'a [Value],
    flows: &'a [Value],
    warmup: u64,
    end: u64,
    packets: BTreeMap<Id, Packet<'a>>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(events: &'a [Value]) -> Self {
        let mut packets = BTreeMap::new();
        for event in events.iter().filter(|event| event["packet"].is_object() && event["packet"]["role"] != "control") {
            let packet =
                packets.entry(id(&event["packet"])).or_insert(Packet { made: event, arrived: None, lost: None });
            packet.arrived = packet.arrived.or((event["step"] == "delivered").then_some(event));
            packet.lost = packet.lost.or((event["event"] == "packet_lost").then_some(event));
        }
        let (flows, warmup, end) =
            (events[0]["flows"].as_array().unwrap(), &events[0]["warmup_s"], &events[0]["duration_s"]);
        Self { events, flows, warmup: nanos(warmup), end: nanos(end), packets }
    }

    fn all(&self, kind: &'static str) -> impl Iterator<Item = &'a Value> + Clone + use<'a> {
        self.events.iter().filter(move |event| event["event"] == kind)
    }

    /// Those of the measured time.
    fn measured(&self, kind: &'static str) -> impl Iterator<Item = &'a Value> + Clone {
        self.all(kind).filter(|event| time(event) >= self.warmup)
    }

    fn sent(&self) -> impl Iterator<Item = (&Id, &Packet<'a>)> + Clone {
        self.packets.iter().filter(|(_, packet)| time(packet.made) >= self.warmup)
    }

    fn is_sent(&self, packet: &Value) -> bool {
        packet.is_object() && self.packets.get(&id(packet)).is_some_and(|packet| time(packet.made) >= self.warmup)
    }

    fn arrived(&self) -> impl Iterator<Item = (&Id, &Packet<'a>)> + Clone {
        self.packets.iter().filter(|(_, packet)| packet.arrived.is_some_and(|event| time(event) >= self.warmup))
    }

    fn collided(&self) -> impl Iterator<Item = &'a Value> + Clone {
        self.all("frame_ended")
            .filter(|event| nanos(&event["frame"]["start_s"]) >= self.warmup && !event["collision"].is_null())
    }

    fn of_kind(&self, kind: &str) -> Vec<usize> {
        (0..self.flows.len()).filter(|flow| self.flows[*flow]["kind"] == kind).collect()
    }

    /// When each piece of a TCP flow reached the application in order, and its bits.
    fn in_order(&self, flow: usize) -> Vec<(u64, f64)> {
        let segments = self.packets.iter().filter(|(id, _)| id.0 == flow).map(|(_, segment)| segment);
        let arrivals = segments.map_while(|segment| Some((time(segment.arrived?), segment.bits())));
        let latest = |latest: &mut u64, (time, bits): (u64, f64)| {
            *latest = time.max(*latest);
            Some((*latest, bits))
        };
        arrivals.scan(0, latest).collect()
    }

    fn completed(&self, flow: usize) -> Option<u64> {
        let (pieces, bits) = (self.in_order(flow), 8.0 * self.flows[flow]["bytes"].as_f64()?);
        (pieces.iter().map(|piece| piece.1).sum::<f64>() == bits).then(|| pieces[pieces.len() - 1].0)
    }

    fn is_active(&self, flow: usize) -> bool {
        let plan = &self.flows[flow];
        let stop = if plan["stop_s"].is_null() { self.end } else { nanos(&plan["stop_s"]).min(self.end) };
        let has_more = match plan["kind"].as_str().unwrap() {
            "tcp" => self.completed(flow).is_none_or(|time| time >= self.warmup),
            "saturated" => plan["packets"] != self.packets.keys().filter(|id| id.0 == flow).count(),
            _ => false,
        };
        self.sent().any(|(id, _)| id.0 == flow) || (has_more && nanos(&plan["start_s"]).max(self.warmup) < stop)
    }

    pub(super) fn totals(&self, air: &Air) -> Value {
        let (sent, measured_s) = (self.sent().count(), seconds(self.end - self.warmup));
        let delays: Vec<f64> = self.sent().filter_map(|(_, packet)| packet.delay()).collect();
        let hops: Vec<f64> = self.sent().filter_map(|(_, packet)| packet.arrived?["hops"].as_f64()).collect();
        let mut dropped = BTreeMap::<&str, usize>::new();
        self.sent()
            .filter_map(|(_, packet)| packet.lost?["reason"].as_str())
            .for_each(|it| *dropped.entry(it).or_default() += 1);
        let (mut last_delays, mut steps) = (BTreeMap::new(), Vec::new());
        for event in self.all("packet").filter(|event| event["step"] == "delivered" && self.is_sent(&event["packet"])) {
            let id = id(&event["packet"]);
            let delay = self.packets[&id].delay().unwrap();
            steps.extend(last_delays.insert((id.0, id.1), delay).map(|last| (delay - last).abs()));
        }
        let bits_of =
            |flow: usize| self.arrived().filter(|(id, _)| id.0 == flow).map(|(_, packet)| packet.bits()).sum::<f64>();
        let shares: Vec<f64> = (0..self.flows.len()).filter(|flow| self.is_active(*flow)).map(bits_of).collect();
        let (sum, squares) = (shares.iter().sum::<f64>(), shares.iter().map(|share| share * share).sum::<f64>());
        let (bits, routing_packets) =
            ((0..self.flows.len()).map(bits_of).sum::<f64>(), self.measured("routing_packet").count());
        let cause = |name: &str| self.collided().filter(|event| event["collision"] == name).count();
        let mut totals = json!({
            "sent": sent, "delivered": delays.len(), "dropped": dropped, "delivery_ratio": over(delays.len() as f64, sent),
            "in_flight": self.sent().filter(|(_, packet)| packet.arrived.or(packet.lost).is_none()).count(),
            "mean_delay_s": mean(&delays), "median_delay_s": percentile(&delays, 50), "p95_delay_s": percentile(&delays, 95),
            "p99_delay_s": percentile(&delays, 99), "jitter_s": mean(&steps), "mean_hops": mean(&hops),
            "arrived": self.arrived().count(), "throughput_bps": bits / measured_s,
            "frames": self.all("frame_started").filter(is_frame).count(),
            "measured_frames": self.measured("frame_started").filter(is_frame).count(),
            "collisions": self.collided().count(),
            "collisions_by_cause": {"hidden": cause("hidden"), "same_slot": cause("same_slot"), "other": cause("other") + cause("noise")},
            "routing_packets": routing_packets, "routing_load": over(routing_packets as f64, self.arrived().count()),
            "fairness": (sum > 0.0).then(|| sum * sum / (shares.len() as f64 * squares)),
            "active_flows": shares.len(), "starved_flows": shares.iter().filter(|share| **share == 0.0).count(),
        });
        let parts = [
            ("tcp", self.tcp()),
            ("requests", self.requests()),
            ("broadcast", self.broadcast()),
            ("energy", self.energy(air, bits)),
        ];
        parts.into_iter().for_each(|(key, part)| part.into_iter().for_each(|part| totals[key] = part));
        totals
    }

    fn tcp(&self) -> Option<Value> {
        let flows = Some(self.of_kind("tcp")).filter(|flows| !flows.is_empty())?;
        let pieces = flows.iter().flat_map(|flow| self.in_order(*flow)).filter(|(time, _)| *time >= self.warmup);
        let transfers = flows.iter().filter(|flow| self.flows[**flow]["bytes"].is_number() && self.is_active(**flow));
        let spans: Vec<_> =
            transfers.map(|flow| (nanos(&self.flows[*flow]["start_s"]), self.completed(*flow))).collect();
        let timed = spans
            .iter()
            .filter(|(start, _)| *start >= self.warmup)
            .filter_map(|(start, end)| Some(seconds((*end)? - start)));
        Some(json!({
            "goodput_bps": pieces.map(|piece| piece.1).sum::<f64>() / seconds(self.end - self.warmup),
            "retransmissions": self.measured("packet").filter(|event| event["step"] == "resent").count(),
            "timeouts": self.measured("tcp_timeout").count(), "completion_s": mean(&timed.collect::<Vec<_>>()),
            "transfers": spans.len(), "unfinished": spans.iter().filter(|(_, end)| end.is_none()).count(),
            "untimed": spans.iter().filter(|(start, end)| *start < self.warmup && end.is_some()).count(),
        }))
    }

    fn requests(&self) -> Option<Value> {
        let flows = Some(self.of_kind("request_response")).filter(|flows| !flows.is_empty())?;
        let made = self.sent().filter(|(id, _)| flows.contains(&id.0) && id.1 == "data");
        let round_trip = |(id, request): (&Id, &Packet)| {
            Some(seconds(time(self.packets.get(&(id.0, "response".to_owned(), id.2))?.arrived?) - time(request.made)))
        };
        let trips: Vec<f64> = made.clone().filter_map(round_trip).collect();
        Some(json!({
            "made": made.count(), "answered": trips.len(), "mean_round_trip_s": mean(&trips), "p95_round_trip_s": percentile(&trips, 95),
        }))
    }

    fn broadcast(&self) -> Option<Value> {
        let flows = Some(self.of_kind("broadcast")).filter(|flows| !flows.is_empty())?;
        let arrivals = self.all("packet").filter(|event| event["step"] == "received" && event["destination"].is_null());
        let heard: BTreeSet<(Id, usize)> =
            arrivals.map(|event| (id(&event["packet"]), index(&event["node"]))).collect();
        let (mut in_range, mut decoded, mut unaired, mut gaps, mut latest) = (0, 0, 0, Vec::new(), BTreeMap::new());
        for audience in self.all("audience") {
            let (packet, counts) = (id(&audience["packet"]), self.is_sent(&audience["packet"]));
            let nodes: Vec<usize> = audience["in_range"].as_array().unwrap().iter().map(index).collect();
            let decoders: Vec<usize> =
                nodes.iter().copied().filter(|node| heard.contains(&(packet.clone(), *node))).collect();
            if counts {
                (in_range, decoded) = (in_range + nodes.len(), decoded + decoders.len());
                unaired += usize::from(audience["aired"] == false);
            }
            if audience["aired"] == true {
                latest.retain(|(flow, node), _| *flow != packet.0 || nodes.contains(node));
                for node in decoders {
                    let last = latest.insert((packet.0, node), time(audience));
                    gaps.extend(last.filter(|_| counts).map(|last| seconds(time(audience) - last)));
                }
            }
        }
        let receptions = heard.iter().filter(|(id, _)| time(self.packets[id].made) >= self.warmup).count();
        Some(json!({
            "reception_ratio": over(decoded as f64, in_range), "receivers_in_range": in_range, "receptions_in_range": decoded,
            "unaired": unaired, "receptions": receptions, "mean_gap_s": mean(&gaps), "p95_gap_s": percentile(&gaps, 95),
            "mean_receivers": over(receptions as f64, self.sent().filter(|(id, _)| flows.contains(&id.0)).count()),
        }))
    }

    fn energy(&self, air: &Air, bits: f64) -> Option<Value> {
        let radios = Some(air.0.iter().filter(|radio| radio.battery.is_some()).collect::<Vec<_>>())
            .filter(|it| !it.is_empty())?;
        let used_j: f64 = radios.iter().filter_map(|radio| radio.joules(self.warmup, self.end)).sum();
        let deaths: Vec<u64> = radios.iter().filter_map(|radio| radio.died).collect();
        let lives: Vec<(u64, bool)> = (radios.iter().filter(|radio| radio.present.0 < self.end))
            .map(|radio| match radio.died.filter(|died| *died <= radio.present.1) {
                Some(died) => (died.saturating_sub(radio.present.0), true),
                None => (radio.present.1.min(self.end) - radio.present.0, false),
            })
            .collect();
        let ages: BTreeSet<u64> = lives.iter().filter(|life| life.1).map(|life| life.0).collect();
        let survival = |until: u64| {
            let dying = |age: &u64| lives.iter().filter(|life| **life == (*age, true)).count() as f64;
            ages.range(..=until)
                .map(|age| 1.0 - dying(age) / lives.iter().filter(|life| life.0 >= *age).count() as f64)
                .product::<f64>()
        };
        Some(json!({
            "used_j": used_j, "j_per_bit": (bits > 0.0).then(|| used_j / bits), "batteries": radios.len(), "deaths": deaths.len(),
            "survived_ratio": 1.0 - deaths.len() as f64 / radios.len() as f64, "first_death_s": deaths.iter().copied().min().map(seconds),
            "median_lifetime_s": ages.iter().copied().find(|age| survival(*age) < 0.5 + 1e-9).map(seconds),
            "longest_life_s": seconds(lives.iter().map(|life| life.0).max().unwrap_or(0)),
        }))
    }

    pub(super) fn node(&self, node: usize, air: &Air) -> Value {
        let arrives =
            |event: &&Value| event["step"] == if event["destination"].is_null() { "received" } else { "delivered" };
        let received =
            self.all("packet").filter(|event| event["node"] == node && self.is_sent(&event["packet"])).filter(arrives);
        let frames = self.measured("frame_started").filter(is_frame).filter(|event| event["frame"]["sender"] == node);
        let tunnelled = self.measured("packet").filter(|event| event["node"] == node && event["step"] == "tunnelled");
        let carried =
            frames.clone().filter(|event| event["frame"]["kind"] == "data").map(|event| &event["carries"]["packet"]);
        let forwarded: BTreeSet<Id> = carried
            .chain(tunnelled.map(|event| &event["packet"]))
            .filter(|packet| self.is_sent(packet))
            .map(id)
            .filter(|id| self.packets[id].made["node"] != node)
            .collect();
        let lost = self.sent().filter_map(|(_, packet)| packet.lost).filter(|event| event["node"] == node);
        let changes =
            |name: &str| self.measured("mac").filter(|event| event["node"] == node && event["change"] == name).count();
        let outcomes =
            self.collided().flat_map(|event| event["outcomes"].as_array().unwrap()).filter(|it| it["node"] == node);
        let spoilt = outcomes
            .filter(|it| ["transmitting", "medium_busy", "interference"].iter().any(|word| it["outcome"] == *word));
        let (radio, busy) = (&air.0[node], [State::Sending, State::Hearing]);
        let [busy_s, idle_s] = [&busy[..], &[State::Idle]].map(|states| radio.seconds(states, self.warmup, self.end));
        json!({
            "sent": self.sent().filter(|(_, packet)| packet.made["node"] == node).count(), "received": received.count(),
            "forwarded": forwarded.len(), "dropped": lost.clone().count(),
            "dropped_queue_full": lost.filter(|event| event["reason"] == "queue_full").count(),
            "routing_packets": self.measured("routing_packet").filter(|event| event["node"] == node).count(),
            "frames": frames.count(), "retries": changes("no_cts") + changes("no_ack") - changes("gave_up"),
            "collisions": self.collided().filter(|event| event["frame"]["sender"] == node).count(), "collisions_heard": spoilt.count(),
            "busy_ratio": (busy_s + idle_s > 0.0).then(|| busy_s / (busy_s + idle_s)), "on_s": busy_s + idle_s,
            "used_j": radio.joules(self.warmup, self.end), "died_s": radio.died.map(seconds),
            "left_j": radio.joules(0, self.end).zip(radio.battery.as_ref()).map(|(used, full)| full["joules"].as_f64().unwrap() - used),
        })
    }

    pub(super) fn packet(&self, id: &Id) -> Value {
        let (packet, open) = (self.packets[id], json!("in_flight"));
        let end = packet.arrived.or(packet.lost);
        json!({
            "from": packet.made["source"], "payload_bytes": packet.made["payload_bytes"], "sent_s": packet.made["time_s"],
            "ended_s": end.map(|event| &event["time_s"]), "ended_at": end.map(|event| &event["node"]), "delay_s": packet.delay(),
            "hops": packet.arrived.map(|event| &event["hops"]),
            "fate": packet.arrived.map(|event| &event["step"]).or(packet.lost.map(|event| &event["reason"])).unwrap_or(&open),
        })
    }
}
