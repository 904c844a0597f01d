//! A node's, a wire's and a flow's rows of the tables that the command line writes.

use airhop::NodeTable;
use egui::{Grid, Ui};
use serde_json::Value;
use wireless::{FlowId, LinkReport, NodeId, Time};

use super::Page;
use crate::scene::Selection;
use crate::words;

/// Columns that have better names than their own.
const NAMES: [(&str, &str); 18] = [
    ("sent", "Packets sent"),
    ("received", "Packets received"),
    ("forwarded", "Packets forwarded"),
    ("dropped", "Packets dropped"),
    ("frames", "Frames sent"),
    ("collisions", "Its frames that collided"),
    ("collisions_heard", "Lost here to collisions"),
    ("busy_ratio", "Medium busy"),
    ("on_s", "Switched on for"),
    ("used_j", "Energy used"),
    ("left_j", "Energy left"),
    ("died_s", "Empty at"),
    ("delivery_ratio", "Delivery"),
    ("p95_delay_s", "95% of delays within"),
    ("p99_delay_s", "99% of delays within"),
    ("arrived", "Arrived since the warm-up"),
    ("mean_rate_mbps", "Mean data rate"),
    ("starved", "Starved"),
];

/// A column's name and its value, as a person reads them.
fn spell(column: &str, value: f64) -> (String, String) {
    let (stem, shown) = match column.rsplit_once('_') {
        Some((stem, "s")) => (stem, words::duration(Time::from_secs_f64(value))),
        Some((stem, "ratio")) => (stem, format!("{}%", words::figure(100.0 * value))),
        Some((stem, "bps")) if value >= 1e7 => (stem, format!("{} Mb/s", words::figure(value / 1e6))),
        Some((stem, "bps")) => (stem, format!("{} kb/s", words::figure(value / 1e3))),
        Some((stem, "mbps")) => (stem, format!("{} Mb/s", words::figure(value))),
        Some((stem, "j")) => (stem, format!("{} J", words::figure(value))),
        _ if column == "starved" => (column, "yes".to_owned()),
        _ if value.fract() == 0.0 => (column, words::count(value as u64)),
        _ => (column, words::figure(value)),
    };
    let own = stem.replace("dropped_", "dropped: ").replace("tcp_", "TCP ").replace('_', " ");
    let name = NAMES.iter().find(|(known, _)| *known == column).map(|(_, name)| (*name).to_owned());
    (name.unwrap_or_else(|| own[..1].to_uppercase() + &own[1..]), shown)
}

/// What is undefined, and reasons for which nothing was dropped, are left out.
fn show(ui: &mut Ui, cells: impl IntoIterator<Item = (String, f64)>) {
    let is_idle = |column: &str, value: f64| value == 0.0 && (column.starts_with("dropped_") || column == "starved");
    Grid::new("figures").num_columns(2).spacing([12.0, 3.0]).min_row_height(16.0).show(ui, |ui| {
        for (column, value) in cells.into_iter().filter(|(column, value)| !value.is_nan() && !is_idle(column, *value)) {
            let (name, shown) = spell(&column, value);
            (ui.weak(name) | ui.label(shown)).on_hover_text(format!("{column} = {value}"));
            ui.end_row();
        }
    });
}

pub(super) fn warm_up(ui: &mut Ui, page: &Page) {
    let warmup = page.session.simulation().warmup();
    if warmup > Time::ZERO {
        ui.weak(format!("As in the report, these leave out the warm-up of {}.", words::duration(warmup)));
    }
}

pub(super) fn of_node(ui: &mut Ui, page: &Page, node: NodeId) {
    show(ui, NodeTable::titles().zip(page.session.tally().nodes.row(node, page.session.simulation())));
    warm_up(ui, page);
}

pub(super) fn of_link(ui: &mut Ui, link: &LinkReport) {
    let figures = [
        ("mean_load_ratio", link.load),
        ("mean_queue", link.mean_queue),
        ("sent", Some(link.packets as f64)),
        ("fluid_bps", link.fluid_bps),
        ("fluid_loss_ratio", link.fluid_loss_ratio),
    ];
    let drops = link.dropped.iter().map(|(reason, count)| (format!("dropped_{}", reason.name()), *count as f64));
    show(ui, figures.into_iter().filter_map(|(column, value)| Some((column.to_owned(), value?))).chain(drops));
}

fn flatten(column: &str, value: &Value, cells: &mut Vec<(String, f64)>) {
    match value {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, inner)| flatten(format!("{column}_{key}").trim_start_matches('_'), inner, cells)),
        _ => cells.extend(value.as_f64().or(value.as_bool().map(f64::from)).map(|number| (column.to_owned(), number))),
    }
}

pub(super) fn of_flow(ui: &mut Ui, page: &mut Page, flow: FlowId) {
    let simulation = page.session.simulation();
    ui.heading(format!("Flow {}", flow.0));
    let Some((_, from, to)) = simulation.flows().nth(flow.index()) else {
        ui.label("It has not been started yet.");
        return;
    };
    ui.horizontal_wrapped(|ui| {
        let route = simulation.route(flow);
        page.node_link(ui, from);
        for node in route.iter().skip(1) {
            ui.weak("→");
            page.node_link(ui, *node);
        }
        if to == NodeId::BROADCAST {
            ui.weak("→ all");
        } else if route.last() != Some(&to) {
            ui.weak("has no route to");
            page.link(ui, simulation.name(to), Selection::Node(to));
        }
    });
    let (report, mut cells) = (simulation.flow_report(flow), Vec::new());
    flatten("", &serde_json::to_value(&report).unwrap_or_default(), &mut cells);
    // Its text has the fields in the report's own order.
    let text = serde_json::to_string(&report).unwrap_or_default();
    let place = |column: &str| {
        text.find(&format!("\"{column}\":")).or_else(|| text.find(&format!("\"{}\":{{", column.split('_').next()?)))
    };
    cells.sort_by_cached_key(|(column, _)| place(column));
    cells.retain(|(column, _)| report.fluid.is_none() || column.starts_with("fluid"));
    show(ui, cells);
    warm_up(ui, page);
}
