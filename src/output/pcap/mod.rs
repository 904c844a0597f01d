//! Frames as radiotap and 802.11 bytes, and packets on wires as Ethernet, for Wireshark.

mod capture;
mod file;
mod ip;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use wireless::scenario::Preset;
use wireless::{
    Event, Frame, FrameKind, NodeId, Observation, Packet, PacketId, PacketStep, Simulation, Time, Transmission,
};

pub use self::capture::Capture;
use self::file::{File, Interface};
use super::format::{Filter, Format};

const RADIOTAP_BYTES: u8 = 22;
const TWO_GHZ: u16 = 0x80;
const FIVE_GHZ: u16 = 0x100;
const BSSID: [u8; 6] = [2, 0, 0, 0, 0, 0];
/// LLC and SNAP, up to the type of what follows.
const LLC: [u8; 6] = [0xaa, 0xaa, 3, 0, 0, 0];

#[derive(Default)]
pub(super) struct Pcap {
    /// Radiotap's flags for the modulation.
    flags: u16,
    /// Its frequency and its flag for the band, unless any group names channels.
    band: Option<(u16, u16)>,
    preamble: Time,
    file: File,
    /// The frames of the real packets that are alive.
    real: BTreeMap<PacketId, Arc<[u8]>>,
    bytes: Vec<u8>,
}

impl Format for Pcap {
    fn begin(&mut self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let scenario = simulation.scenario().resolved();
        self.preamble = simulation.times().preamble;
        const CCK: u16 = 0x20;
        const OFDM: u16 = 0x40;
        const HALF_RATE: u16 = 0x4000;
        let (flags, band) = match scenario.radio.preset {
            Preset::Dot11a => (OFDM, FIVE_GHZ),
            Preset::Dot11g => (OFDM, TWO_GHZ),
            Preset::Dot11p => (OFDM | HALF_RATE, FIVE_GHZ),
            _ => (CCK, TWO_GHZ),
        };
        let mut groups = scenario.nodes.iter().chain(scenario.subnets.iter().flat_map(|subnet| &subnet.nodes));
        let are_unnamed = groups.all(|group| group.channels.as_ref().is_none_or(Vec::is_empty));
        (self.flags, self.band) =
            (flags, are_unnamed.then(|| (scenario.radio.frequency_mhz.unwrap_or_default() as u16, band)));
        self.file = File { has_wires: simulation.wires().len() > 0 };
        self.file.begin(out)
    }

    fn write(
        &mut self,
        seen: &Observation,
        filter: &Filter,
        simulation: &Simulation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let real = |packet: &Packet| self.real.get(&packet.datagram()?.id).cloned();
        match &seen.event {
            Event::Real { packet, frame, .. } => _ = self.real.insert(*packet, Arc::clone(frame)),
            Event::PacketGone { packet, .. } => _ = self.real.remove(packet),
            Event::FrameStarted { transmission: air, packet, .. }
                if air.frame.kind != FrameKind::Noise && filter.passes(seen, simulation) =>
            {
                let real = packet.as_ref().and_then(real);
                self.radiotap(air);
                frame(&air.frame, (packet.as_ref(), real.as_deref()), simulation, &mut self.bytes);
                debug_assert_eq!(self.bytes.len(), usize::from(air.frame.bytes) + usize::from(RADIOTAP_BYTES));
                self.file.record(Interface::Air, air.start, &self.bytes, out)?;
            }
            &Event::Packet { node, datagram, step: PacketStep::Wired(next), .. } if filter.passes(seen, simulation) => {
                let packet = Packet::Data(datagram);
                let real = real(&packet);
                self.bytes.clear();
                self.bytes.extend([next, node].map(NodeId::mac_address).as_flattened());
                ip::write((&packet, real.as_deref()), (node, next), simulation, &mut self.bytes);
                self.file.record(Interface::Wires, seen.time, &self.bytes, out)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Pcap {
    /// The time of the first MAC bit, the flags, the rate and the channel.
    fn radiotap(&mut self, air: &Transmission) {
        const HAS_FCS: u8 = 0x10;
        self.bytes.clear();
        self.bytes.extend([0, 0, RADIOTAP_BYTES, 0, 0b1111, 0, 0, 0]);
        self.bytes.extend(((air.start + self.preamble).as_nanos() / 1_000).to_le_bytes());
        self.bytes.extend([HAS_FCS, (2.0 * air.frame.rate_mbps()) as u8]);
        let (mhz, band) = self.band.unwrap_or(match u16::from(air.frame.channel) {
            channel @ ..14 => (2407 + 5 * channel, TWO_GHZ),
            14 => (2484, TWO_GHZ),
            channel => (5000 + 5 * channel, FIVE_GHZ),
        });
        self.bytes.extend([mhz, self.flags | band].map(u16::to_le_bytes).as_flattened());
    }
}

/// IEEE 802.11-2016, §9.3.
fn frame(
    frame: &Frame,
    (packet, real): (Option<&Packet>, Option<&[u8]>),
    simulation: &Simulation,
    bytes: &mut Vec<u8>,
) {
    let (start, receiver) = (bytes.len(), frame.receiver().unwrap_or(NodeId::BROADCAST));
    let kind = match frame.kind {
        FrameKind::Rts => 0xb4,
        FrameKind::Cts => 0xc4,
        FrameKind::Ack => 0xd4,
        _ if frame.priority.is_some() => 0x88,
        _ => 0x08,
    };
    bytes.extend([kind, u8::from(frame.retry) << 3]);
    bytes.extend((frame.reservation.as_nanos().div_ceil(1_000).min(0x7fff) as u16).to_le_bytes());
    bytes.extend(receiver.mac_address());
    if matches!(frame.kind, FrameKind::Rts | FrameKind::Data) {
        bytes.extend(frame.sender.mac_address());
    }
    if let (FrameKind::Data, Some(packet)) = (frame.kind, packet) {
        bytes.extend(BSSID);
        bytes.extend(((frame.sequence as u16) << 4).to_le_bytes());
        // The QoS field: a user priority, and for a broadcast the policy of no ACK.
        let policy = if frame.receiver().is_none() { 0x20 } else { 0 };
        bytes.extend(frame.priority.into_iter().flat_map(|priority| [ip::user_priority(priority) | policy, 0]));
        bytes.extend(LLC);
        ip::write((packet, real), (frame.sender, receiver), simulation, bytes);
    }
    bytes.extend(crc32fast::hash(&bytes[start..]).to_le_bytes());
}
