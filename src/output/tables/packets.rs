//! A row for each packet that the report counts. It is written when the packet's fate is known.

use std::collections::BTreeMap;
use std::io::{self, Write};

use wireless::{Datagram, Event, NodeId, Observation, PacketId, PacketStep, Role, Simulation, Time};

use crate::output::csv;
use crate::output::events::word;
use crate::output::format::{Filter, Format};

const TITLES: [&str; 12] = [
    "flow",
    "number",
    "role",
    "from",
    "to",
    "payload_bytes",
    "sent_s",
    "ended_s",
    "delay_s",
    "hops",
    "fate",
    "ended_at",
];
/// Rows are written this many at a time.
const BATCH: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Packets {
    /// Those whose fate is open, as they were made.
    open: BTreeMap<PacketId, Datagram>,
    rows: Vec<Vec<String>>,
}

/// `end` is when and where it met its fate, and `hops` is given if it arrived.
fn row(made: &Datagram, fate: &str, end: Option<(Time, NodeId)>, hops: Option<u8>, run: &Simulation) -> Vec<String> {
    let (name, seconds) = (|node: NodeId| csv::text(&run.name(node)), |time: Time| time.as_secs_f64().to_string());
    vec![
        made.id.flow.0.to_string(),
        made.id.number.to_string(),
        word(&made.id.role),
        name(made.source),
        name(made.destination),
        made.payload_bytes.to_string(),
        seconds(made.created),
        end.map(|(time, _)| seconds(time)).unwrap_or_default(),
        end.zip(hops).map(|((time, _), _)| seconds(time - made.created)).unwrap_or_default(),
        hops.map(|hops| hops.to_string()).unwrap_or_default(),
        fate.to_owned(),
        end.map(|(_, node)| name(node)).unwrap_or_default(),
    ]
}

impl Format for Packets {
    fn watches_until(&self, _: &Filter) -> Time {
        Time::NEVER
    }

    fn begin(&mut self, _: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, [TITLES.map(str::to_owned).into()])
    }

    fn write(&mut self, seen: &Observation, _: &Filter, run: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let (packet, fate, node, hops) = match seen.event {
            Event::Packet { datagram, step: PacketStep::Created, .. } => {
                if seen.time >= run.warmup() && datagram.id.role != Role::Control {
                    self.open.insert(datagram.id, datagram);
                }
                return Ok(());
            }
            Event::Packet { node, datagram, step: PacketStep::Delivered, .. } => {
                (datagram.id, "delivered", node, Some(datagram.hops))
            }
            Event::PacketLost { packet, node, reason, .. } => (packet, reason.name(), node, None),
            _ => return Ok(()),
        };
        self.rows.extend(self.open.remove(&packet).map(|made| row(&made, fate, Some((seen.time, node)), hops, run)));
        if self.rows.len() < BATCH { Ok(()) } else { csv::write(out, self.rows.drain(..)) }
    }

    fn end(&mut self, run: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let open = self.open.values().map(|made| row(made, "in_flight", None, None, run));
        csv::write(out, self.rows.drain(..).chain(open))
    }
}
