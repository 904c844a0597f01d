//! Observations as JSON lines. Nodes are given by their place, and the first line names them.

use std::io::{self, Write};

use serde_json::{Value, json};
use wireless::{
    Event, FlowId, MacChange, NodeId, Observation, Packet, PacketId, PacketStep, Simulation, Time, Transmission,
};

use super::format::{Filter, Format};

pub(super) struct Events;

impl Format for Events {
    fn begin(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let names: Vec<String> = simulation.nodes().map(|node| simulation.name(node)).collect();
        let flow = |(flow, from, to): (FlowId, NodeId, NodeId)| {
            let plan = simulation.flow_plan(flow);
            let is_real = simulation.is_real(flow);
            let kind = if is_real { "real".to_owned() } else { word(plan.traffic) };
            json!({
                "priority": plan.traffic.flow().priority.name(), "kind": kind, "from": from.0, "to": addressee(to), "start_s": plan.start.as_secs_f64(),
                "stop_s": (plan.stop < Time::NEVER).then(|| plan.stop.as_secs_f64()),
                "packets": plan.traffic.flow().packets.filter(|_| !is_real), "bytes": plan.bytes,
            })
        };
        let run = json!({
            "time_s": 0, "event": "run", "format": 1, "version": env!("CARGO_PKG_VERSION"), "nodes": names,
            "warmup_s": simulation.warmup().as_secs_f64(), "duration_s": simulation.end().as_secs_f64(),
            "flows": simulation.flows().map(flow).collect::<Vec<_>>(),
        });
        writeln!(out, "{run}")
    }

    fn write(
        &mut self,
        seen: &Observation,
        filter: &Filter,
        simulation: &Simulation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let Some((name, fields)) = filter.passes(seen, simulation).then(|| describe(&seen.event, simulation)).flatten()
        else {
            return Ok(());
        };
        // The time and the kind come first, for those who read it by eye.
        writeln!(out, "{{\"time_s\":{},\"event\":\"{name}\",{}", seen.time.as_secs_f64(), &fields.to_string()[1..])
    }
}

fn describe(event: &Event, simulation: &Simulation) -> Option<(&'static str, Value)> {
    Some(match event {
        Event::FrameStarted { transmission, packet, .. } => (
            "frame_started",
            json!({"frame": frame(transmission, simulation), "carries": packet.as_ref().map(carried)}),
        ),
        Event::FrameEnded { transmission, outcomes, collision, .. } => {
            let outcomes: Vec<Value> =
                outcomes.iter().map(|(node, outcome)| json!({"node": node.0, "outcome": word(outcome)})).collect();
            (
                "frame_ended",
                json!({"frame": frame(transmission, simulation), "outcomes": outcomes, "collision": collision.as_ref().map(word)}),
            )
        }
        Event::Mac { node, change, channel, .. } => {
            let mut fields = json!({"node": node.0, "change": word(change), "channel": channel});
            let priority = match *change {
                MacChange::Backoff { slots, contention_window, priority, .. } => {
                    (fields["slots"], fields["contention_window"]) = (json!(slots), json!(contention_window));
                    priority
                }
                MacChange::Resumed { slots, priority, .. } => {
                    fields["slots"] = json!(slots);
                    Some(priority)
                }
                MacChange::InternalCollision { priority, .. } => Some(priority),
                _ => None,
            };
            priority.into_iter().for_each(|priority| fields["priority"] = json!(priority.name()));
            ("mac", fields)
        }
        Event::Route { node, destination, next_hop, hops, .. } => (
            "route",
            json!({"node": node.0, "destination": destination.0, "next_hop": next_hop.map(|hop| hop.0), "hops": hops}),
        ),
        Event::Packet { node, datagram, step, .. } => {
            let mut fields = json!({
                "node": node.0, "packet": id(datagram.id), "step": word(step), "source": datagram.source.0,
                "destination": addressee(datagram.destination), "payload_bytes": datagram.payload_bytes, "hops": datagram.hops,
            });
            match step {
                PacketStep::Jammed(jammer) => fields["jammer"] = json!(jammer.0),
                PacketStep::Queued(next_hop) | PacketStep::Tunnelled(next_hop) | PacketStep::Wired(next_hop) => {
                    fields["next_hop"] = json!(addressee(*next_hop))
                }
                PacketStep::Dropped(reason) => fields["reason"] = json!(reason),
                _ => {}
            }
            ("packet", fields)
        }
        Event::PacketLost { packet, node, reason, .. } => {
            ("packet_lost", json!({"node": node.0, "packet": id(*packet), "reason": reason}))
        }
        Event::Audience { node, packet, was_aired, in_range, .. } => {
            let in_range: Vec<u32> = in_range.iter().map(|(node, _)| node.0).collect();
            ("audience", json!({"node": node.0, "packet": id(*packet), "aired": was_aired, "in_range": in_range}))
        }
        Event::Timeout { flow, .. } => ("tcp_timeout", json!({"flow": flow.0})),
        Event::RoutingPacket { node, next_hop, packet, .. } => {
            ("routing_packet", json!({"node": node.0, "next_hop": addressee(*next_hop), "carries": carried(packet)}))
        }
        Event::Window { flow, congestion_window, threshold, .. } => (
            "tcp_window",
            json!({"flow": flow.0, "congestion_window_bytes": congestion_window, "threshold_bytes": threshold}),
        ),
        Event::Switched { node, on, .. } => ("switched", json!({"node": node.0, "on": on})),
        Event::Died { node, .. } => ("died", json!({"node": node.0})),
        Event::Jumped { node, to, .. } => ("jumped", json!({"node": node.0, "x": to.x, "y": to.y})),
        Event::Tuned { node, setup, .. } => (
            "tuned",
            json!({
                "node": node.0, "power_dbm": setup.power_dbm, "data_rate_mbps": setup.data_rate_mbps,
                "cw_min": setup.cw_min, "cw_max": setup.cw_max,
            }),
        ),
        Event::Link { from, to, is_up, .. } => ("link", json!({"from": from.0, "to": to.0, "up": is_up})),
        Event::Fluid { flow, rate_bps, .. } => ("fluid", json!({"flow": flow.0, "rate_bps": rate_bps})),
        Event::Stopped { flow, .. } => ("flow_stopped", json!({"flow": flow.0})),
        Event::Real { node, packet, headers, frame, .. } => {
            ("real", json!({"node": node.0, "packet": id(*packet), "kind": headers.name(), "bytes": frame.len()}))
        }
        _ => return None,
    })
}

/// A choice's name in snake case, without what it holds.
pub(super) fn word(choice: &impl std::fmt::Debug) -> String {
    let mut word = String::new();
    for letter in format!("{choice:?}").chars().take_while(char::is_ascii_alphabetic) {
        word.extend((letter.is_uppercase() && !word.is_empty()).then_some('_'));
        word.push(letter.to_ascii_lowercase());
    }
    word
}

fn addressee(node: NodeId) -> Option<u32> {
    (node != NodeId::BROADCAST).then_some(node.0)
}

fn id(packet: PacketId) -> Value {
    json!({"flow": packet.flow.0, "number": packet.number, "role": word(&packet.role)})
}

fn frame(air: &Transmission, simulation: &Simulation) -> Value {
    let frame = &air.frame;
    let mut fields = json!({
        "kind": word(&frame.kind), "sender": frame.sender.0, "receiver": frame.receiver().map(|node| node.0), "bytes": frame.bytes,
        "retry": frame.retry, "start_s": air.start.as_secs_f64(), "end_s": air.end.as_secs_f64(), "x": air.origin.x, "y": air.origin.y,
        "flow": frame.flow.map(|flow| flow.0), "mbps": frame.rate_mbps(), "channel": frame.channel,
    });
    frame.priority.into_iter().for_each(|priority| fields["priority"] = json!(priority.name()));
    if !simulation.is_flat() {
        fields["z"] = json!(simulation.past_height(frame.sender, air.start));
    }
    fields
}

fn carried(packet: &Packet) -> Value {
    let message = packet.message().and_then(|message| Some(message.names()?.0));
    let route =
        packet.message().and_then(|message| Some(message.route()?.iter().map(|node| node.0).collect::<Vec<_>>()));
    json!({"protocol": word(packet), "message": message, "route": route, "packet": packet.datagram().map(|datagram| id(datagram.id))})
}
