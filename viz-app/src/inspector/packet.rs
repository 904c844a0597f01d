//! A packet: its journey, hop by hop.

use egui::{Grid, RichText, Ui};
use wireless::{Datagram, DropReason, FrameKind, NodeId, Outcome, PacketStep, Time, Transmission};

use super::{Page, packet_name};
use crate::scene::Selection;
use crate::session::Session;
use crate::session::recording::Sent;
use crate::theme::Palette;
use crate::words::{self, duration};

/// One line of the story.
struct Line {
    time: Time,
    text: String,
    kind: Kind,
}

enum Kind {
    Plain,
    Hop,
    Frame(Selection),
    Good,
    Bad,
}

pub(super) fn show(ui: &mut Ui, page: &mut Page, packet: &Datagram) {
    let (session, palette) = (page.session, Palette::of(ui));
    ui.heading(packet_name(packet));
    let ends = words::ends(session.simulation(), packet.source, Some(packet.destination));
    ui.weak(format!("{ends}, {} bytes, made at {}", packet.payload_bytes, words::clock(packet.created)));
    page.link(ui, "Its flow's figures", Selection::Flow(packet.id.flow));
    if packet.created >= session.now() {
        ui.label("It has not been made yet.");
        return;
    } else if packet.created < session.recording.whole_from {
        ui.label("Its start is too long ago to show from here.");
    }
    ui.add_space(4.0);
    let mut lines = steps(session, packet);
    let is_over = lines.iter().any(|line| matches!(line.kind, Kind::Good | Kind::Bad));
    lines.extend(attempts(session, packet));
    lines.sort_by_key(|line| line.time);
    Grid::new("journey").num_columns(2).min_row_height(16.0).show(ui, |ui| {
        for Line { time, text, kind } in lines {
            ui.weak(RichText::new(format!("+{}", duration(time - packet.created))).small());
            let text = match kind {
                Kind::Frame(frame) => {
                    ui.horizontal_wrapped(|ui| page.link(ui, text, frame));
                    ui.end_row();
                    continue;
                }
                Kind::Plain => RichText::new(text),
                Kind::Hop => RichText::new(text).strong(),
                Kind::Good => RichText::new(text).color(palette.receiving),
                Kind::Bad => RichText::new(text).color(palette.collision),
            };
            ui.add(egui::Label::new(text).wrap());
            ui.end_row();
        }
    });
    if !is_over && packet.created >= session.recording.whole_from {
        ui.weak("It is still on its way.");
    }
}

fn steps(session: &Session, packet: &Datagram) -> Vec<Line> {
    let name = |node: NodeId| words::node(session.simulation(), node);
    let own = session.recording.steps.since(packet.created).filter(|(_, (_, datagram, _))| datagram.id == packet.id);
    let mut is_jammed = false;
    let lines = own.filter_map(|(time, &(node, datagram, step))| {
        let (text, kind) = match step {
            PacketStep::Created => (format!("Made at {}", name(node)), Kind::Plain),
            PacketStep::Resent => (format!("Sent again by TCP at {}", name(node)), Kind::Hop),
            PacketStep::Buffered => (format!("Waits at {} for a route", name(node)), Kind::Plain),
            PacketStep::Queued(next) => (
                format!(
                    "Hop {}: {}",
                    u16::from(datagram.hops) + 1,
                    words::ends(session.simulation(), node, Some(next))
                ),
                Kind::Hop,
            ),
            PacketStep::Received => (format!("Arrives at {}", name(node)), Kind::Plain),
            PacketStep::Delivered => {
                (format!("Delivered, after {}", words::counted(datagram.hops.into(), "hop")), Kind::Good)
            }
            PacketStep::Tunnelled(peer) => {
                let ends = words::ends(session.simulation(), node, Some(peer));
                (format!("Hop {}: {ends}, through a wormhole's tunnel", u16::from(datagram.hops) + 1), Kind::Hop)
            }
            PacketStep::Wired(next) => {
                let ends = words::ends(session.simulation(), node, Some(next));
                (format!("Hop {}: {ends}, by wire", u16::from(datagram.hops) + 1), Kind::Hop)
            }
            PacketStep::Jammed(jammer) => {
                is_jammed = true;
                (
                    format!("Dropped at {}, because of the jammer {}", name(node), session.simulation().name(jammer)),
                    Kind::Bad,
                )
            }
            PacketStep::Dropped(DropReason::Misbehaviour) if std::mem::take(&mut is_jammed) => return None,
            PacketStep::Dropped(DropReason::Misbehaviour)
                if let Some(behaviour) = session.simulation().behaviour(node) =>
            {
                (format!("Dropped by {}, a {}", name(node), words::rogue(behaviour)), Kind::Bad)
            }
            PacketStep::Dropped(reason) => (format!("Dropped at {}: {}", name(node), reason.explanation()), Kind::Bad),
            _ => return None,
        };
        Some(Line { time, text, kind })
    });
    lines.collect()
}

/// Each RTS and data frame that was sent for it, with the wait before it and what came of it.
fn attempts(session: &Session, packet: &Datagram) -> Vec<Line> {
    let frames = session.recording.frames.since(packet.created).map(|(_, sent)| sent);
    let frames: Vec<&Sent> =
        frames.filter(|sent| sent.datagram().is_some_and(|datagram| datagram.id == packet.id)).collect();
    let line = |(place, sent): (usize, &&Sent)| {
        let (air, header) = (sent.air, sent.air.frame);
        let before = frames[..place].iter().rfind(|earlier| {
            earlier.air.frame.sender == header.sender
                && matches!(earlier.air.frame.kind, FrameKind::Rts | FrameKind::Data)
        });
        let queued = || {
            let steps = session.recording.steps.since(packet.created).take_while(|(time, _)| *time <= air.start);
            steps
                .filter(|(_, (node, datagram, _))| *node == header.sender && datagram.id == packet.id)
                .last()
                .map(|(time, _)| time)
        };
        let wait = match before {
            Some(rts) if rts.air.frame.kind == FrameKind::Rts && header.kind == FrameKind::Data => String::new(),
            Some(earlier) => format!(" again, after {}", duration(air.start - earlier.air.end)),
            None => queued()
                .filter(|time| *time < air.start)
                .map_or(String::new(), |time| format!(", after waiting {}", duration(air.start - time))),
        };
        let is_answer = |later: &&&Sent| {
            matches!(later.air.frame.kind, FrameKind::Cts | FrameKind::Ack)
                && later.air.frame.receiver() == Some(header.sender)
                && later.air.frame.channel == header.channel
                && later.air.start < air.end + session.simulation().times().sifs * 2
        };
        let result = match frames[place + 1..].iter().find(is_answer) {
            Some(answer) => match outcome(session, &answer.air) {
                None => String::new(),
                Some(Outcome::Decoded) => format!(": {} came", answer.label()),
                Some(outcome) if outcome.is_collision() => format!(": its {} collided", answer.label()),
                Some(Outcome::BitErrors) => format!(": its {} was lost to noise", answer.label()),
                Some(_) => format!(": its {} was not heard", answer.label()),
            },
            None if outcome(session, &air).is_some_and(Outcome::is_collision) => ": collided".to_owned(),
            None if outcome(session, &air) == Some(Outcome::BitErrors) => ": lost to noise".to_owned(),
            None if session.now() > air.end + session.simulation().times().sifs * 2 => ": no answer".to_owned(),
            None => String::new(),
        };
        let has_rate = session.simulation().rates_differ() && header.is_at_data_rate();
        let rate = if has_rate { format!(" at {} Mb/s", header.rate_mbps()) } else { String::new() };
        Line {
            time: air.start,
            text: format!("{}{rate}{wait}{result}", sent.label()),
            kind: Kind::Frame(Selection::Frame(air)),
        }
    };
    frames
        .iter()
        .enumerate()
        .filter(|(_, sent)| matches!(sent.air.frame.kind, FrameKind::Rts | FrameKind::Data))
        .map(line)
        .collect()
}

/// What became of a unicast frame at its addressee, once it is over.
fn outcome(session: &Session, air: &Transmission) -> Option<Outcome> {
    let addressee = air.frame.receiver().filter(|_| air.end < session.now())?;
    Some(session.simulation().reception(air, addressee, &session.recording.around(air))?.outcome)
}
