//! A wire, and the wires of a node.

use egui::{Grid, Ui};
use wireless::inspect::{Lane, WireId};
use wireless::scenario::{Action, Relation};
use wireless::{NodeId, Simulation, Time};

use super::{MOST_FLOWS, Page, facts, figures, section};
use crate::scene::{Scene, Selection};
use crate::words;

/// A run beside this one may have had more.
fn ends(simulation: &Simulation, wire: WireId) -> Option<[NodeId; 2]> {
    ((wire.0 as usize) < simulation.wires().len()).then(|| simulation.lanes(wire).map(|lane| lane.from))
}

pub(super) fn actions(ui: &mut Ui, scene: &mut Scene, wire: WireId) {
    let simulation = scene.session.simulation();
    let Some([from, to]) = ends(simulation, wire) else { return };
    ui.heading(format!("Wire {} – {}", simulation.name(from), simulation.name(to)));
    let (is_up, [from, to]) = (simulation.lanes(wire)[0].is_up, [from, to].map(|end| simulation.reference(end)));
    if scene.guide.is_none() && ui.button(if is_up { "Cut" } else { "Mend" }).clicked() {
        scene.act(if is_up { Action::LinkDown { from, to } } else { Action::LinkUp { from, to } });
    }
}

pub(super) fn show(ui: &mut Ui, page: &mut Page, wire: WireId) {
    let simulation = page.session.simulation();
    if ends(simulation, wire).is_none() {
        return;
    }
    let (link, lanes) = (simulation.wire_settings(wire), simulation.lanes(wire));
    let red = link.red.map_or(String::new(), |red| format!(", with RED from {} to {}", red.min, red.max));
    let mut rows = vec![
        ("State", if lanes[0].is_up { "up" } else { "down: it is cut, or an end is off" }.to_owned()),
        ("Rate", format!("{} Mb/s each way", link.mbps)),
        ("Delay", words::duration(Time::from_secs_f64(link.delay))),
        ("Queue", format!("up to {}{red}", words::counted(link.queue.into(), "packet"))),
    ];
    rows.extend((link.loss > 0.0).then(|| ("Loss", words::share(link.loss))));
    rows.extend(relation(&lanes[0]).map(|it| ("Relation", format!("{} is the {it}", simulation.name(lanes[0].to)))));
    facts(ui, "wire", rows);
    for (lane, report) in lanes.iter().zip(simulation.wire_reports(wire)) {
        let title = words::ends(simulation, lane.from, Some(lane.to));
        section(ui, &title, true, |ui| {
            let fluid = match lane.fluid_load {
                0.0 => String::new(),
                load => format!(", with {:.0}% of fluid", 100.0 * load),
            };
            let load = ("Load now", format!("{:.0}%{fluid}", 100.0 * lane.load));
            facts(ui, &title, [load, ("Waiting now", words::counted(lane.queued.round() as u64, "packet"))]);
            ui.push_id(&title, |ui| figures::of_link(ui, &report));
        });
    }
    figures::warm_up(ui, page);
    let is_crossed = |hop: &[NodeId]| lanes.iter().any(|lane| hop == [lane.from, lane.to]);
    let flows = simulation.flows().take(20 * MOST_FLOWS).filter(|it| simulation.route(it.0).windows(2).any(is_crossed));
    section(ui, "Flows that cross it", true, |ui| page.flow_list(ui, flows));
}

fn relation(lane: &Lane) -> Option<&'static str> {
    lane.relation.map(|relation| match relation {
        Relation::Customer => "customer",
        Relation::Provider => "provider",
        _ => "peer",
    })
}

/// Each with the direction that leaves the node.
pub(super) fn of_node(ui: &mut Ui, page: &mut Page, node: NodeId) {
    let simulation = page.session.simulation();
    Grid::new("wires").spacing([12.0, 3.0]).striped(true).show(ui, |ui| {
        ["to", "Mb/s", "load", "queue"].into_iter().for_each(|title| _ = ui.weak(title));
        ui.end_row();
        for (wire, far) in simulation.wires_at(node).take(MOST_FLOWS) {
            let lanes = simulation.lanes(wire);
            let lane = lanes[usize::from(lanes[0].from != node)];
            page.link(ui, simulation.name(far), Selection::Wire(wire));
            ui.label(simulation.wire_settings(wire).mbps.to_string());
            ui.label(if lane.is_up { format!("{:.0}%", 100.0 * lane.load) } else { "down".to_owned() });
            ui.label(format!("{:.0}", lane.queued));
            relation(&lane).map(|relation| ui.weak(relation));
            ui.end_row();
        }
    });
}
