//! A frame: its fate at each radio, and its headers.

use egui::{RichText, Ui};
use wireless::inspect::Cell;
use wireless::inspect::Reception;
use wireless::{FrameKind, NodeId, Outcome, Packet, Simulation, Transmission, Transport};

use super::{Page, facts, fate, section};
use crate::controls::Control;
use crate::scene::Scene;
use crate::session::Session;
use crate::session::recording::{Sent, packet_label};
use crate::theme::Palette;
use crate::words;

/// In a crowd, only so many radios are listed under each heading.
const MOST_RADIOS: usize = 40;

pub(super) fn actions(ui: &mut Ui, scene: &mut Scene, air: &Transmission) {
    let session = &mut scene.session;
    let label = session.recording.find(air).map_or("Frame", Sent::label);
    let is_large = session.simulation().nodes().len() > 100;
    let row = ui.horizontal_wrapped(|ui| {
        ui.heading(format!("{label} {}", words::ends(session.simulation(), air.frame.sender, air.frame.receiver())));
        if !(air.start..air.end).contains(&session.now())
            && ui.button("Go to it").on_hover_text("Go to the moment when it began").clicked()
        {
            session.playback.playing = false;
            session.seek(session.noticed(air));
        }
        is_large && Control::Follow.button(ui, "Look there").clicked()
    });
    if row.inner {
        scene.map.view.followed = None;
        scene.follow();
    }
}

pub(super) fn show(ui: &mut Ui, page: &mut Page, air: &Transmission) {
    let (session, simulation) = (page.session, page.session.simulation());
    ui.weak(format!("Sent at {}, for {}", words::clock(air.start), words::duration(air.end - air.start)));
    let Some(sent) =
        session.recording.find(air).filter(|_| simulation.past_position(air.frame.sender, air.start).is_some())
    else {
        ui.label(if air.start >= session.now() {
            "It has not been sent yet."
        } else {
            "It is too long ago to ask about from here."
        });
        return;
    };
    let around = session.recording.around(air);
    let is_addressee = |node: NodeId, reception: &Reception| {
        air.frame
            .receiver()
            .map_or(reception.link.decodable && reception.outcome != Outcome::OtherChannel, |receiver| receiver == node)
    };
    let is_small = simulation.nodes().len() <= 8;
    let in_reach = |node: &NodeId| {
        is_small
            || air.frame.receiver() == Some(*node)
            || simulation
                .reception(air, *node, [])
                .is_some_and(|heard| heard.link.sensed && heard.outcome != Outcome::OtherChannel)
    };
    let mut radios: Vec<(NodeId, Reception)> = page
        .nodes_near(air.origin, air.frame.sender)
        .into_iter()
        .filter(in_reach)
        .filter_map(|node| Some((node, simulation.reception(air, node, &around)?)))
        .collect();
    radios.sort_by(|(_, a), (_, b)| {
        (b.outcome.is_collision().cmp(&a.outcome.is_collision())).then(a.distance.total_cmp(&b.distance))
    });
    let (addressees, others): (Vec<_>, Vec<_>) =
        radios.into_iter().partition(|(node, reception)| is_addressee(*node, reception));

    let tell_all = |ui: &mut Ui, radios: &[(NodeId, Reception)]| {
        for (node, reception) in radios.iter().take(MOST_RADIOS) {
            let palette = Palette::of(ui);
            let colour = match reception.outcome {
                Outcome::Decoded => palette.receiving,
                Outcome::BitErrors => palette.rts,
                Outcome::OtherChannel => palette.weak,
                outcome if outcome.is_collision() => palette.collision,
                _ if reception.link.sensed => palette.sensing,
                _ => palette.weak,
            };
            let frame = egui::Frame::new().inner_margin(egui::Margin { left: 9, top: 2, bottom: 2, right: 0 });
            let card = frame.show(ui, |ui| ui.label(fate::tell(session, air, *node, reception))).response.rect;
            ui.painter().rect_filled(card.with_max_x(card.left() + 3.0), 1, colour);
        }
        if radios.len() > MOST_RADIOS {
            ui.weak(format!("and {} more, further away", radios.len() - MOST_RADIOS));
        }
    };
    // A lesson leaves little room, and a routing packet's point is in its header.
    if let Some(packet) = sent
        .packet
        .as_ref()
        .filter(|packet| page.is_guided && air.frame.kind == FrameKind::Data && !matches!(packet, Packet::Data(_)))
    {
        facts(ui, "first header", packet_header(simulation, packet).into_iter().take(8));
    }
    if air.frame.kind == FrameKind::Noise {
        ui.label("This is a jammer's noise. It has no headers, and no radio can decode it.");
        return section(ui, "At other radios", true, |ui| tell_all(ui, &others));
    }
    section(ui, "At its addressees", true, |ui| {
        if addressees.is_empty() {
            ui.label("No radio was in range.");
        }
        tell_all(ui, &addressees);
    });
    if !others.is_empty() {
        section(ui, "At other radios", is_small, |ui| tell_all(ui, &others));
    }
    section(ui, "Headers", true, |ui| {
        facts(ui, "mac header", mac_header(session, sent));
        if let Some(packet) = sent.packet.as_ref().filter(|_| air.frame.kind == FrameKind::Data) {
            ui.separator();
            facts(ui, "packet header", packet_header(simulation, packet));
        }
        match (sent.datagram(), &sent.packet) {
            (Some(datagram), _) => {
                _ = ui.horizontal(|ui| {
                    ui.weak("Follow");
                    page.packet_link(ui, datagram);
                })
            }
            (_, Some(packet)) if air.frame.kind != FrameKind::Data => {
                _ = ui.label(RichText::new(format!("Its exchange carries a {}.", packet_label(packet))).weak())
            }
            _ => {}
        }
    });
}

fn mac_header(session: &Session, sent: &Sent) -> Vec<(&'static str, String)> {
    let (frame, simulation) = (sent.air.frame, session.simulation());
    let mut rows = vec![
        ("Transmitter", simulation.name(frame.sender)),
        ("Receiver", frame.receiver().map_or("broadcast".to_owned(), |to| simulation.name(to))),
        ("Length", format!("{} at {} Mb/s", words::counted(frame.bytes.into(), "byte"), frame.rate_mbps())),
        ("Duration", format!("reserves {} more", words::duration(frame.reservation))),
    ];
    rows.extend((!simulation.has_one_channel()).then(|| ("Channel", frame.channel.to_string())));
    if frame.kind == FrameKind::Data {
        rows.extend(frame.priority.map(|priority| ("Priority", words::priority(priority))));
        rows.push(("Sequence", format!("{}{}", frame.sequence % 4096, if frame.retry { ", a retry" } else { "" })));
    }
    rows
}

fn packet_header(simulation: &Simulation, packet: &Packet) -> Vec<(&'static str, String)> {
    let line = |cells: Vec<Cell>| cells.iter().map(|cell| words::cell(simulation, cell)).collect();
    let own =
        packet.message().into_iter().flat_map(|message| message.fields()).map(|(title, cells)| (title, line(cells)));
    let carried = packet.datagram().map(|datagram| {
        let transport = match datagram.transport {
            Transport::Udp { .. } => ("UDP payload", words::counted(datagram.payload_bytes.into(), "byte")),
            Transport::Segment(start) => {
                ("TCP", format!("{} bytes from byte {}", datagram.payload_bytes, words::count(start)))
            }
            Transport::Ack(next) => ("TCP", format!("has all before byte {}", words::count(next))),
            Transport::Real(real) => (
                "Real packet",
                format!("{}, with {} of payload", real.name(), words::counted(datagram.payload_bytes.into(), "byte")),
            ),
            _ => ("TCP", packet_label(packet).to_owned()),
        };
        let ends = words::ends(simulation, datagram.source, Some(datagram.destination));
        [("IP", ends), ("Hops so far", datagram.hops.to_string()), transport]
    });
    own.chain(carried.into_iter().flatten()).collect()
}
