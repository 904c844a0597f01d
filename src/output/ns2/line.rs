//! One line of a trace, in either of ns-2's wireless formats.

use std::io::{self, Write};

use wireless::inspect::Charge;
use wireless::{Frame, FrameKind, NodeId, Point, Time};

use super::Numbers;
use super::view::{Body, Ip, View, link};

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::output) enum Style {
    #[default]
    Old,
    /// With a flag before each value.
    New,
}

/// The event's letter, the node, the layer, and the reason for a drop.
#[derive(Clone, Copy)]
pub(super) struct Head(pub(super) char, pub(super) NodeId, pub(super) &'static str, pub(super) &'static str);

pub(super) struct Line<'a> {
    pub(super) time: Time,
    pub(super) head: Head,
    pub(super) view: &'a View,
    /// The frame that it is, or that it came in.
    pub(super) frame: Option<&'a Frame>,
    pub(super) charge: Option<Charge>,
    pub(super) numbers: &'a Numbers,
}

impl Line<'_> {
    fn seconds(&self) -> impl std::fmt::Display {
        let nanos = self.time.as_nanos();
        std::fmt::from_fn(move |out| write!(out, "{}.{:09}", nanos / 1_000_000_000, nanos % 1_000_000_000))
    }

    /// The duration, the receiver, the sender and the ethertype.
    fn mac(&self) -> [u32; 4] {
        self.frame.map_or([0; 4], |frame| {
            let [from, to] = <[NodeId; 2]>::from(link(frame)).map(|node| self.numbers.get(node) as u32);
            let duration = (frame.reservation.as_nanos() / 1_000) as u32;
            match frame.kind {
                FrameKind::Data => [duration, to, from, 0x800],
                FrameKind::Rts => [duration, to, from, 0],
                _ => [duration, to, 0, 0],
            }
        })
    }

    pub(super) fn write_old(&self, out: &mut dyn Write) -> io::Result<()> {
        let (Head(event, node, layer, reason), View { id, kind, bytes, ip }) = (self.head, self.view);
        let ([duration, to, from, ethertype], number) = (self.mac(), |node: NodeId| self.numbers.get(node));
        write!(out, "{event} {} _{}_ {layer} {reason:>4} {id} {kind} {bytes} ", self.seconds(), number(node))?;
        write!(out, "[{duration:x} {to:x} {from:x} {ethertype:x}] ")?;
        if let Some(Charge { left_j, spent_j: [sending, receiving, idle, off], .. }) = self.charge {
            write!(out, "[energy {left_j:.6} ei {idle:.3} es {off:.3} et {sending:.3} er {receiving:.3}] ")?;
        }
        let Some(Ip { source, destination, port, ttl, next_hop, body, .. }) = ip else { return writeln!(out) };
        let next_hop = next_hop.map_or(0, number).max(0);
        write!(out, "------- [{}:{port} {}:{port} {ttl} {next_hop}] ", number(*source), number(*destination))?;
        match *body {
            Body::Cbr { sequence, forwards } => writeln!(out, "[{sequence}] {forwards} 0"),
            Body::Tcp { sequence, forwards } => writeln!(out, "[{sequence} 0] {forwards} 0"),
            Body::Routing(ref fields) => writeln!(out, "{fields}"),
        }
    }

    pub(super) fn write_new(&self, Point { x, y }: Point, z: f64, out: &mut dyn Write) -> io::Result<()> {
        let (Head(event, node, layer, reason), View { id, kind, bytes, ip }) = (self.head, self.view);
        let ([duration, to, from, ethertype], number) = (self.mac(), |node: NodeId| self.numbers.get(node));
        let (node, next_hop) = (number(node), ip.as_ref().and_then(|ip| ip.next_hop).map_or(-2, number));
        let (event, energy) = (event.to_ascii_lowercase(), self.charge.map_or(-1.0, |charge| charge.left_j));
        write!(
            out,
            "{event} -t {} -Hs {node} -Hd {next_hop} -Ni {node} -Nx {x:.2} -Ny {y:.2} -Nz {z:.2} ",
            self.seconds()
        )?;
        write!(
            out,
            "-Ne {energy:.6} -Nl {layer} -Nw {reason} -Ma {duration:x} -Md {to:x} -Ms {from:x} -Mt {ethertype:x} "
        )?;
        let Some(Ip { source, destination, port, flow, ttl, body, .. }) = ip else { return writeln!(out) };
        let (source, destination) = (number(*source), number(*destination));
        write!(
            out,
            "-Is {source}.{port} -Id {destination}.{port} -It {kind} -Il {bytes} -If {flow} -Ii {id} -Iv {ttl} "
        )?;
        match *body {
            Body::Cbr { sequence, forwards } => writeln!(out, "-Pn cbr -Pi {sequence} -Pf {forwards} -Po 0 "),
            Body::Tcp { sequence, forwards } => writeln!(out, "-Pn tcp -Ps {sequence} -Pa 0 -Pf {forwards} -Po 0 "),
            Body::Routing(ref fields) => writeln!(out, "{fields}"),
        }
    }

    /// What is left in the node's battery, if it has one.
    pub(super) fn write_energy(&self, out: &mut dyn Write) -> io::Result<()> {
        let (time, node) = (self.time.as_secs_f64(), self.numbers.get(self.head.1));
        self.charge.map_or(Ok(()), |charge| writeln!(out, "N -t {time:.6} -n {node} -e {:.6}", charge.left_j))
    }
}
