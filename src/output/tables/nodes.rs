//! A row for each node. Its packets are those that the report counts, so the columns add up to the totals.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use smallvec::SmallVec;
use wireless::{
    Datagram, DropReason, Event, FrameKind, MacChange, NodeId, Observation, Packet, PacketId, PacketStep, Role,
    Simulation, Time,
};

use crate::output::csv;
use crate::output::format::{Filter, Format};

#[derive(Clone, Debug, Default, PartialEq)]
struct Counts {
    sent: u64,
    received: u64,
    forwarded: u64,
    dropped: BTreeMap<DropReason, u64>,
    routing_packets: u64,
    frames: u64,
    unanswered: u64,
    given_up: u64,
    collisions: u64,
    collisions_heard: u64,
}

/// The table as it stands. The window keeps one too, so that its figures are these.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeTable {
    counts: PerNode,
    /// The packets that count and are still alive, with the nodes that have forwarded each.
    relays: Relays,
}

type Relays = HashMap<PacketId, SmallVec<NodeId, 4>>;

/// Most nodes of a large field have nothing to count.
#[derive(Clone, Debug, Default, PartialEq)]
struct PerNode(Vec<Option<Box<Counts>>>);

impl PerNode {
    fn of(&mut self, node: NodeId) -> &mut Counts {
        self.0[node.index()].get_or_insert_default()
    }
}

impl NodeTable {
    /// With nothing counted yet.
    pub fn new(simulation: &Simulation) -> Self {
        Self { counts: PerNode(vec![None; simulation.nodes().len()]), relays: Relays::new() }
    }

    /// It must be given every observation.
    pub fn add(&mut self, seen: &Observation, simulation: &Simulation) {
        let (Self { counts, relays }, warmup) = (self, simulation.warmup());
        match seen.event {
            _ if seen.time < warmup => {}
            Event::Packet { node, datagram, step: PacketStep::Created, .. } if datagram.id.role != Role::Control => {
                counts.of(node).sent += 1;
                relays.insert(datagram.id, SmallVec::new());
            }
            Event::Packet { node, datagram, step: PacketStep::Tunnelled(_) | PacketStep::Wired(_), .. } => {
                forward(node, &datagram, relays, counts)
            }
            Event::Packet { node, datagram, step, .. } if relays.contains_key(&datagram.id) => {
                let arrival = if datagram.destination == NodeId::BROADCAST {
                    PacketStep::Received
                } else {
                    PacketStep::Delivered
                };
                counts.of(node).received += u64::from(step == arrival);
            }
            Event::PacketLost { packet, node, reason, .. } if relays.contains_key(&packet) => {
                *counts.of(node).dropped.entry(reason).or_default() += 1;
            }
            Event::PacketGone { packet, .. } => _ = relays.remove(&packet),
            Event::RoutingPacket { node, .. } => counts.of(node).routing_packets += 1,
            Event::FrameStarted { transmission, ref packet, .. } if transmission.frame.kind != FrameKind::Noise => {
                let (sender, is_data) = (transmission.frame.sender, transmission.frame.kind == FrameKind::Data);
                counts.of(sender).frames += 1;
                let carried = packet.as_ref().and_then(Packet::datagram).filter(|_| is_data);
                carried.into_iter().for_each(|datagram| forward(sender, datagram, relays, counts));
            }
            Event::FrameEnded { transmission, ref outcomes, collision: Some(_), .. }
                if transmission.start >= warmup =>
            {
                counts.of(transmission.frame.sender).collisions += 1;
                for (node, _) in outcomes.iter().filter(|(_, outcome)| outcome.is_collision()) {
                    counts.of(*node).collisions_heard += 1;
                }
            }
            Event::Mac { node, change: MacChange::NoCts | MacChange::NoAck, .. } => counts.of(node).unanswered += 1,
            Event::Mac { node, change: MacChange::GaveUp, .. } => counts.of(node).given_up += 1,
            _ => {}
        }
    }

    /// The titles of the columns, after `node`.
    pub fn titles() -> impl Iterator<Item = String> {
        let titles = "sent,received,forwarded,dropped,routing_packets,frames,retries,collisions,collisions_heard,\
                      busy_ratio,on_s,used_j,left_j,died_s";
        let reasons = DropReason::ALL.iter().map(|reason| format!("dropped_{}", reason.name()));
        titles.split(',').map(str::to_owned).chain(reasons)
    }

    /// A node's cells under those titles. What is undefined is NaN.
    pub fn row(&self, node: NodeId, simulation: &Simulation) -> Vec<f64> {
        let nothing = Counts::default();
        let of = self.counts.0[node.index()].as_deref().unwrap_or(&nothing);
        let (dropped, retries) = (of.dropped.values().sum(), of.unanswered - of.given_up);
        let counts = [of.sent, of.received, of.forwarded, dropped, of.routing_packets, of.frames, retries];
        let (airtime, charge) = (simulation.airtime(node), simulation.charge(node));
        let measures = [
            airtime.map(|airtime| airtime.busy.as_secs_f64() / airtime.on.as_secs_f64()),
            airtime.map(|airtime| airtime.on.as_secs_f64()),
            simulation.used_j(node),
            charge.map(|charge| charge.left_j),
            charge.and_then(|charge| charge.died).map(Time::as_secs_f64),
        ];
        let drops = DropReason::ALL.iter().map(|reason| *of.dropped.get(reason).unwrap_or(&0) as f64);
        let counts = counts.into_iter().chain([of.collisions, of.collisions_heard]).map(|count| count as f64);
        counts.chain(measures.map(|measure| measure.unwrap_or(f64::NAN))).chain(drops).collect()
    }
}

impl Format for NodeTable {
    fn watches_until(&self, _: &Filter) -> Time {
        Time::NEVER
    }

    fn begin(&mut self, simulation: &Simulation, _: &mut dyn Write) -> io::Result<()> {
        *self = Self::new(simulation);
        Ok(())
    }

    fn write(&mut self, seen: &Observation, _: &Filter, simulation: &Simulation, _: &mut dyn Write) -> io::Result<()> {
        self.add(seen, simulation);
        Ok(())
    }

    fn end(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let row = |node: NodeId| {
            let cells = self.row(node, simulation).into_iter().map(csv::number);
            [csv::text(&simulation.name(node))].into_iter().chain(cells).collect()
        };
        let titles = ["node".to_owned()].into_iter().chain(Self::titles()).collect();
        csv::write(out, [titles].into_iter().chain(simulation.nodes().map(row)))
    }
}

/// A node forwards a packet once, however often it sends it.
fn forward(node: NodeId, datagram: &Datagram, relays: &mut Relays, counts: &mut PerNode) {
    if let Some(relays) =
        relays.get_mut(&datagram.id).filter(|relays| datagram.source != node && !relays.contains(&node))
    {
        relays.push(node);
        counts.of(node).forwarded += 1;
    }
}
