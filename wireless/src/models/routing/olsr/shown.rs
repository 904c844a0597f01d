//! OLSR's packets on the air, in a capture (RFC 3626 §3.3), in an ns-2 trace and in the inspector.

use super::message::{Body, Entry, LinkType, Message, NeighbourType, OlsrPacket, PACKET_BYTES};
use crate::models::routing::interface::{self, Carrier, Journey, Ns2, Wire};
use crate::values::{Cell, IP_BYTES, NodeId, UDP_BYTES};

const PORT: u16 = 698;

impl Message {
    fn is_hello(&self) -> bool {
        matches!(self.body, Body::Hello { .. })
    }

    /// Its name, and its number (§18.4).
    fn kind(&self) -> (&'static str, u8) {
        match self.body {
            Body::Hello { .. } => ("HELLO", 1),
            Body::Tc { .. } => ("TC", 2),
            Body::Hna { .. } => ("HNA", 4),
        }
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        // olsrd's messages with qualities are 201 and 202.
        let (_, kind) = self.kind();
        bytes.extend([kind + if self.is_weighed && kind <= 2 { 200 } else { 0 }, self.validity.0]);
        bytes.extend(self.bytes().to_be_bytes().into_iter().chain(self.originator.address()));
        bytes.extend([self.ttl, self.hops].into_iter().chain(self.sequence.to_be_bytes()));
        let write = |entry: &Entry| {
            entry.node.address().into_iter().chain(entry.quality).chain([0; 2]).take(self.entry_bytes().into())
        };
        match self.body {
            Body::Hello { interval, willingness } => {
                bytes.extend([0, 0, interval.0, willingness]);
                for code in self.codes() {
                    let group: Vec<u8> =
                        self.entries.iter().filter(|entry| entry.code() == code).flat_map(write).collect();
                    bytes.extend([code, 0].into_iter().chain((4 + group.len() as u16).to_be_bytes()).chain(group));
                }
            }
            Body::Tc { ansn } => {
                bytes.extend(ansn.to_be_bytes().into_iter().chain([0; 2]).chain(self.entries.iter().flat_map(write)))
            }
            // Addresses follow no plan of networks here, so one stands for all.
            Body::Hna { network } => bytes.extend(network.address().into_iter().chain([0xff; 4])),
        }
    }

    fn fields(&self) -> Vec<(&'static str, Vec<Cell>)> {
        let list = |title: &'static str, is_listed: fn(&Entry) -> bool| {
            let nodes: Vec<NodeId> =
                self.entries.iter().filter(|entry| is_listed(entry)).map(|entry| entry.node).collect();
            (!nodes.is_empty()).then(|| (title, vec![Cell::Nodes(nodes)]))
        };
        let head =
            |title: &'static str, text: String| Some((title, vec![Cell::Node(self.originator), Cell::Text(text)]));
        let rows = match self.body {
            Body::Hello { willingness, .. } => vec![
                head("HELLO of", format!(", willingness {willingness}")),
                list("Its MPRs", |entry| entry.kind == NeighbourType::Relay),
                list("Other neighbours", |entry| entry.kind == NeighbourType::Symmetric),
                list("Only heard", |entry| entry.link == LinkType::Asymmetric),
                list("Lost", |entry| entry.link == LinkType::Lost),
            ],
            Body::Tc { ansn } => {
                vec![head("TC of", format!(", ANSN {ansn}, hop count {}", self.hops)), list("Advertises", |_| true)]
            }
            Body::Hna { network } => {
                vec![
                    head("HNA of", format!(", hop count {}", self.hops)),
                    Some(("To the network of", vec![Cell::Node(network)])),
                ]
            }
        };
        rows.into_iter().flatten().collect()
    }
}

impl interface::Message for OlsrPacket {
    fn header_bytes(&self) -> u16 {
        PACKET_BYTES + self.messages.iter().map(Message::bytes).sum::<u16>()
    }

    fn names(&self) -> Option<(&'static str, &'static str)> {
        Some(match self.messages.iter().filter(|message| message.is_hello()).count() {
            _ if self.messages.iter().all(|message| matches!(message.body, Body::Hna { .. })) => ("gateway", "HNA"),
            0 => ("topology", "TC"),
            hellos if hellos == self.messages.len() => ("hello", "HELLO"),
            _ => ("hello_and_topology", "HELLO+TC"),
        })
    }

    fn flood(&self) -> Option<(NodeId, u32)> {
        self.messages.iter().find(|message| !message.is_hello()).map(|tc| (tc.originator, tc.sequence.into()))
    }

    fn fields(&self) -> Vec<(&'static str, Vec<Cell>)> {
        self.messages.iter().flat_map(Message::fields).collect()
    }

    fn wire(&self, _: u8) -> Wire {
        let mut bytes = [(self.header_bytes() - UDP_BYTES).to_be_bytes(), self.sequence.to_be_bytes()].concat();
        self.messages.iter().for_each(|message| message.write(&mut bytes));
        Wire::new(Carrier::Udp(PORT), bytes)
    }

    /// ns-2 has no OLSR of its own. These are the fields of UM-OLSR, the patch that most use.
    fn ns2(&self, &Journey { link, is_new, number, .. }: &Journey) -> Ns2 {
        let message = |message @ &Message { hops, sequence, .. }: &Message| {
            let (name, originator) = (message.kind().0, number(message.originator));
            match is_new {
                true => format!("[-Pt {name} -Po {originator} -Ph {hops} -Pms {sequence}] "),
                false => format!(" [{name} {originator} {hops} {sequence}]"),
            }
        };
        let (count, sequence, messages) =
            (self.messages.len(), self.sequence, String::from_iter(self.messages.iter().map(message)));
        let fields = if is_new {
            format!("-P olsr -Pn {count} -Ps {sequence} {messages}")
        } else {
            format!("[{count} {sequence}{messages}]")
        };
        Ns2 { ttl: 32, fields, ..Ns2::new("OLSR", (IP_BYTES + self.header_bytes()).into(), link) }
    }
}
