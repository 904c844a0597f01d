//! The run as a whole, with ways in to its frames and packets.

use egui::{Grid, Ui};
use wireless::{PacketStep, Time};

use super::{Page, facts, section};
use crate::words::{self, count};

pub(super) fn show(ui: &mut Ui, page: &mut Page) {
    let (session, simulation) = (page.session, page.session.simulation());
    if !session.scenario.description.is_empty() && !page.is_guided {
        ui.label(&session.scenario.description);
        ui.add_space(2.0);
    }
    let total = session.tally().total.sum();
    let mut rows = vec![
        (
            "Network",
            format!(
                "{}, {}",
                words::counted(simulation.nodes().len() as u64, "node"),
                words::counted(simulation.flows().len() as u64, "flow")
            ),
        ),
        ("Packets", format!("{} made", count(total.made))),
        ("", format!("{} delivered, {} lost", count(total.delivered), count(total.lost))),
        ("Frames", format!("{} sent, {} collided", count(session.tally().frames), count(total.collisions))),
        ("", format!("{} by hidden senders", count(session.tally().hidden))),
        ("", format!("{} by equal backoff", count(session.tally().same_slot))),
    ];
    if total.in_range > 0 {
        rows.insert(3, ("Broadcasts", format!("{} receivers in range", count(total.in_range))));
        rows.insert(4, ("", format!("{} of them decoded", count(total.decoded))));
    }
    if session.tally().bit_errors > 0 {
        rows.push(("", format!("{} more lost to noise", count(session.tally().bit_errors))));
    }
    if let ((frames @ 1.., sum), true) = (session.tally().rates, simulation.rates_differ()) {
        rows.push(("Mean data rate", format!("{} Mb/s", words::figure(sum / frames as f64))));
    }
    if simulation.wires().len() > 0 {
        rows.insert(1, ("", words::counted(simulation.wires().len() as u64, "wire")));
    }
    if simulation.flows().any(|(flow, ..)| simulation.flow_plan(flow).traffic.flow().fluid.is_some()) {
        rows.push(("Fluid", "some flows are an approximation, with no packets".to_owned()));
    }
    if session.tally().deaths > 0 {
        rows.push(("Batteries", format!("{} empty", count(session.tally().deaths))));
    }
    if simulation.is_finished() {
        let report = simulation.report();
        let unfinished = report.totals.tcp.map_or(0, |tcp| tcp.unfinished);
        for (name, number) in [("Starved flows", report.totals.starved_flows), ("Unfinished transfers", unfinished)] {
            rows.extend((number > 0).then(|| (name, count(number))));
        }
        rows.push(("Digest", report.digest));
    }
    facts(ui, "totals", rows);
    if simulation.warmup() > Time::ZERO {
        ui.weak("These counts include the warm-up.");
    }
    ui.add_space(2.0);
    ui.weak("Click a node, a frame or a packet to ask about it. Drag a node to move it.");
    if simulation.flows().len() > 0 {
        section(ui, "Flows", false, |ui| page.flow_list(ui, simulation.flows()));
    }
    if session.playback.is_blurred() {
        ui.weak("Pause or slow down to see the latest frames and packets here.");
        return;
    }
    section(ui, "Latest frames", true, |ui| {
        page.frame_list(ui, session.recording.frames.newest_first().map(|(_, sent)| sent).take(6))
    });
    section(ui, "Latest packets to arrive or be dropped", true, |ui| {
        let delivered =
            session.recording.steps.newest_first().take(5_000).filter(|(_, (.., step))| *step == PacketStep::Delivered);
        let delivered = delivered.map(|(_, (_, datagram, _))| (datagram, "delivered".to_owned()));
        let dropped = session
            .recording
            .drops
            .newest_first()
            .map(|(_, (_, datagram, reason))| (datagram, reason.name().replace('_', " ")));
        Grid::new("packets").spacing([12.0, 3.0]).striped(true).show(ui, |ui| {
            for (datagram, fate) in delivered.take(3).chain(dropped.take(3)) {
                page.packet_link(ui, datagram);
                ui.weak(fate);
                ui.end_row();
            }
        });
    });
}
