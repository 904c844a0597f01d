//! A node: its MAC, queue, neighbours, routes and counters.

use egui::{Grid, Ui};
use wireless::inspect::{Cell, MacState, RadioState, Status, Table, TcpPhase, TcpStatus};
use wireless::scenario::{Action, Routing};
use wireless::{NodeId, Time};

use super::{Page, facts, figures, section, wire};
use crate::controls::Control;
use crate::map::glyph::state_name;
use crate::scene::Scene;
use crate::session::recording::packet_label;
use crate::words;

/// Longer lists are cut here.
const MOST_ROWS: usize = 60;

pub(super) fn actions(ui: &mut Ui, scene: &mut Scene, node: NodeId) {
    let simulation = scene.session.simulation();
    ui.heading(words::node_first(simulation, node));
    let is_off = simulation.status(node).radio == RadioState::Off;
    ui.horizontal_wrapped(|ui| {
        let lane = if scene.timeline.lanes.contains(&node) { "Drop lane" } else { "Keep lane" };
        for (control, text) in [
            (Control::Switch, if is_off { "Switch on" } else { "Switch off" }),
            (Control::SendOne, "Send a packet"),
            (Control::NewFlow, "Start a flow"),
            (Control::Lane, lane),
            (Control::Follow, if scene.map.view.followed == Some(node) { "Stop following" } else { "Follow" }),
        ] {
            if control.button(ui, text).clicked() {
                control.apply_to_scene(scene);
            }
        }
    });
}

pub(super) fn show(ui: &mut Ui, page: &mut Page, node: NodeId) {
    let (session, simulation) = (page.session, page.session.simulation());
    let (channels, place) = (simulation.channels(node), simulation.position(node));
    let mut rows = vec![("Position", format!("{:.0} m, {:.0} m", place.x, place.y))];
    rows.extend((!simulation.is_flat()).then(|| ("Height", words::length(simulation.height(node)))));
    match channels {
        [] => rows.push(("Radio", "none".to_owned())),
        [channel] => {
            rows.extend((!simulation.has_one_channel()).then(|| ("Channel", channel.to_string())));
            rows.extend(radio(simulation.status(node)));
        }
        _ => {}
    }
    // A lesson leaves little room, and what it tells of is then the table.
    let is_table_first = page.is_guided && session.scenario.routing != Routing::None && !channels.is_empty();
    if is_table_first {
        routing(ui, page, node);
    }
    if session.scenario.commands.iter().any(|command| matches!(command.action, Action::Tune(_))) {
        let setup = simulation.setup(node);
        rows.push(("Transmit power", format!("{:.1} dBm", setup.power_dbm)));
        rows.extend(setup.data_rate_mbps.map(|mbps| ("Data rate", format!("{mbps} Mb/s"))));
        rows.push(("Window limits", format!("{} to {} slots", setup.cw_min, setup.cw_max)));
    }
    let battery = simulation.charge(node).map(|charge| match charge.died {
        Some(time) => format!("empty since {}", words::clock(time)),
        None => format!("{} J left, {:.0}%", words::figure(charge.left_j), 100.0 * charge.left_j / charge.full_j),
    });
    let rogue = simulation.behaviour(node).map(|behaviour| match simulation.tunnel(node) {
        Some(peer) => ("Misbehaves as", format!("a wormhole to {}", words::node(simulation, peer))),
        None => ("Misbehaves as", format!("a {}", words::rogue(behaviour))),
    });
    if simulation.attached().next().is_some() {
        rows.push(("Address", std::net::Ipv4Addr::from(node.address()).to_string()));
        rows.extend(simulation.programs(node).map(|command| ("Program", command.to_owned())));
    }
    let gateway =
        simulation.gateway(node).map(|it| if it == node { "it is one".to_owned() } else { simulation.name(it) });
    rows.extend(gateway.filter(|_| !channels.is_empty()).map(|text| ("Gateway", text)));
    facts(ui, "node", rogue.into_iter().chain(rows).chain(battery.map(|text| ("Battery", text))));
    if simulation.wires_at(node).len() > 0 {
        section(ui, "Wires", true, |ui| wire::of_node(ui, page, node));
    }
    for &channel in channels {
        let (rates, are_several) = (simulation.rate_table(node, channel), channels.len() > 1);
        let on = if are_several { format!(" on channel {channel}") } else { String::new() };
        if are_several {
            let title = format!("Radio{on}");
            section(ui, &title, true, |ui| facts(ui, &title, radio(simulation.status_on(node, channel))));
        }
        if !rates.columns.is_empty() {
            section(ui, &format!("Rates{on}"), true, |ui| table(ui, page, &rates, "It has sent to no one yet."));
        }
    }
    for (flow, _, to) in simulation.flows().filter(|(_, from, _)| *from == node).take(MOST_ROWS) {
        if let Some(status) = simulation.tcp_status(flow) {
            section(ui, &format!("TCP to {}, flow {}", simulation.name(to), flow.0), true, |ui| tcp(ui, &status));
        }
    }
    if !channels.is_empty() {
        on_the_air(ui, page, node, !is_table_first);
    }
    let own = || simulation.flows().filter(|(_, from, to)| [*from, *to].contains(&node));
    if own().next().is_some() {
        section(ui, "Its flows", true, |ui| page.flow_list(ui, own()));
    }
    section(ui, "Figures", true, |ui| figures::of_node(ui, page, node));
}

fn on_the_air(ui: &mut Ui, page: &mut Page, node: NodeId, has_table: bool) {
    let (session, simulation) = (page.session, page.session.simulation());
    if has_table {
        routing(ui, page, node);
    }
    section(ui, "Neighbours", simulation.nodes().len() <= 20, |ui| neighbours(ui, page, node));
    section(ui, "Packets held", false, |ui| held(ui, page, node));
    section(ui, "Recent frames", false, |ui| {
        page.frame_list(
            ui,
            session.recording.frames.newest_first().map(|(_, sent)| sent).filter(|sent| sent.involves(node)).take(12),
        );
    });
}

fn radio(status: Status) -> [(&'static str, String); 6] {
    let mac = match status.mac {
        MacState::Deferring => "waiting for the medium",
        MacState::CountingDown => "counting down",
        MacState::AwaitingCts => "asking with an RTS",
        MacState::AwaitingAck => "sending data, for an ACK",
        MacState::Broadcasting => "broadcasting",
        MacState::Responding => "about to answer",
        _ => "nothing to send",
    };
    let is_busy = status.mac != MacState::Idle;
    let class =
        status.priority.filter(|_| is_busy).map_or(String::new(), |class| format!(", for {}", words::priority(class)));
    [
        ("Radio", state_name(status.radio).to_owned()),
        ("MAC", mac.to_owned() + &class),
        ("NAV", if status.nav > Time::ZERO { words::duration(status.nav) } else { "clear".to_owned() }),
        (
            "Backoff",
            status
                .backoff_slots
                .map_or("none".to_owned(), |slots| format!("{} left", words::counted(slots.into(), "slot"))),
        ),
        ("Contention window", words::counted(status.contention_window.into(), "slot")),
        ("Queue", words::counted(status.queued as u64, "packet")),
    ]
}

fn tcp(ui: &mut Ui, status: &TcpStatus) {
    let segments = |bytes: u64| words::counted(bytes.div_ceil(status.segment), "segment");
    let phase = match status.phase {
        TcpPhase::Connecting => "not yet connected",
        TcpPhase::SlowStart => "slow start",
        TcpPhase::CongestionAvoidance => "congestion avoidance",
        TcpPhase::FastRecovery => "fast recovery",
        _ => "done",
    };
    let rows = [
        ("Phase", phase.to_owned()),
        ("Congestion window", segments(status.congestion_window)),
        ("Threshold", segments(status.threshold)),
        ("In flight", segments(status.in_flight)),
        ("Acknowledged", words::counted(status.acknowledged, "byte")),
        ("Round trip", status.round_trip.map_or("not yet measured".to_owned(), words::duration)),
        ("Timeout", words::duration(status.timeout)),
    ];
    facts(ui, "tcp", rows);
}

fn held(ui: &mut Ui, page: &mut Page, node: NodeId) {
    let simulation = page.session.simulation();
    let waiting = simulation.awaiting_route(node);
    if simulation.queue(node).next().is_none() && waiting.is_empty() {
        ui.weak("None.");
    }
    for packet in simulation.queue(node).take(MOST_ROWS) {
        match packet.datagram() {
            Some(datagram) => {
                ui.horizontal(|ui| {
                    page.packet_link(ui, datagram);
                    page.session.scenario.mac.edca.then(|| ui.weak(words::priority(datagram.priority)));
                });
            }
            None => _ = ui.label(packet_label(packet)),
        }
    }
    for datagram in waiting.iter().take(MOST_ROWS) {
        ui.horizontal(|ui| {
            page.packet_link(ui, datagram);
            ui.weak("awaits a route");
        });
    }
}

fn neighbours(ui: &mut Ui, page: &mut Page, node: NodeId) {
    let simulation = page.session.simulation();
    let heard = page
        .nodes_near(simulation.position(node), node)
        .into_iter()
        .filter(|other| *other != node)
        .map(|other| (other, simulation.link(other, node)));
    let mut heard: Vec<_> =
        heard.filter(|(other, link)| link.sensed && simulation.status(*other).radio != RadioState::Off).collect();
    heard.sort_by(|(_, a), (_, b)| b.power_dbm.total_cmp(&a.power_dbm));
    if heard.is_empty() {
        ui.weak("It hears no one.");
    }
    Grid::new("neighbours").spacing([12.0, 3.0]).striped(true).show(ui, |ui| {
        for (other, link) in heard.iter().take(MOST_ROWS) {
            page.node_link(ui, *other);
            ui.label(words::length(simulation.distance(node, *other)));
            ui.label(format!("{:.1} dBm", link.power_dbm));
            ui.weak(match (link.decodable, simulation.link(node, *other).decodable) {
                (true, true) => "both ways",
                (true, false) => "one way",
                (false, _) => "sensed only",
            });
            ui.end_row();
        }
    });
    more(ui, heard.len());
}

fn routing(ui: &mut Ui, page: &mut Page, node: NodeId) {
    let simulation = page.session.simulation();
    section(ui, "Routing table", true, |ui| table(ui, page, &simulation.routing_table(node), "It has no routes."));
    for (place, (title, details)) in simulation.routing_details(node).into_iter().enumerate() {
        section(ui, title, place == 0, |ui| table(ui, page, &details, "None."));
    }
}

fn table(ui: &mut Ui, page: &mut Page, table: &Table, otherwise: &str) {
    if table.rows.is_empty() {
        ui.weak(otherwise);
        return;
    }
    egui::ScrollArea::both().id_salt(&table.columns).max_height(150.0).auto_shrink([false, true]).show(ui, |ui| {
        Grid::new(&table.columns).spacing([12.0, 3.0]).striped(true).show(ui, |ui| {
            table.columns.iter().for_each(|title| _ = ui.weak(title));
            ui.end_row();
            for row in table.rows.iter().take(MOST_ROWS) {
                for cell in row {
                    match cell {
                        Cell::Node(node) => page.node_link(ui, *node),
                        _ => _ = ui.label(words::cell(page.session.simulation(), cell)),
                    }
                }
                ui.end_row();
            }
        });
        more(ui, table.rows.len());
    });
}

fn more(ui: &mut Ui, rows: usize) {
    if rows > MOST_ROWS {
        ui.weak(format!("and {} more", rows - MOST_ROWS));
    }
}
