//! A node's sets, as the inspector shows them.

use std::collections::BTreeMap;

use sim_core::Time;

use super::links::Neighbourhood;
use super::message::{LinkType, UNIT_COST};
use super::routes::Route;
use super::topology::Topology;
use crate::values::{Cell, NodeId, Table};

fn etx(cost: u32) -> Cell {
    Cell::Text(format!("{:.2}", f64::from(cost) / f64::from(UNIT_COST)))
}

pub(super) fn routes(routes: impl Iterator<Item = Route>, has_etx: bool) -> Table {
    let mut routes: Vec<Route> = routes.collect();
    routes.sort_by_key(|route| route.destination);
    let row = |route: Route| {
        let cells = [Cell::Node(route.destination), Cell::Node(route.next_hop), Cell::Text(route.hops.to_string())];
        cells.into_iter().chain(has_etx.then(|| etx(route.cost))).collect()
    };
    Table::new(
        ["destination", "next hop", "hops"].into_iter().chain(has_etx.then_some("ETX")),
        routes.into_iter().map(row),
    )
}

pub(super) fn sets(near: &Neighbourhood, far: &Topology, has_etx: bool, now: Time) -> Vec<(&'static str, Table)> {
    let links = near.links.iter().map(|link| {
        let status = match link.entry(now).map(|entry| entry.link) {
            Some(LinkType::Symmetric) => "both ways",
            Some(LinkType::Asymmetric) => "heard",
            Some(LinkType::Lost) => "lost",
            None => "not in use",
        };
        let role = match [link.is_relay, link.selects(now)].map(|holds| holds && link.is_symmetric(now)) {
            [true, true] => "MPR, selector",
            [true, false] => "MPR",
            [false, true] => "selector",
            [false, false] => "",
        };
        let texts = [status.to_owned(), role.to_owned(), link.willingness.to_string()].map(Cell::Text);
        [Cell::Node(link.node)].into_iter().chain(texts).chain(has_etx.then(|| etx(link.advertised().cost()))).collect()
    });
    let links = Table::new(["neighbour", "link", "role", "willing"].into_iter().chain(has_etx.then_some("ETX")), links);

    let mut two_hops = BTreeMap::<NodeId, Vec<NodeId>>::new();
    for link in near.symmetric(now) {
        let strict = link.beyond(now).filter(|entry| !near.get(entry.node).is_some_and(|link| link.is_symmetric(now)));
        strict.for_each(|entry| two_hops.entry(entry.node).or_default().push(link.node));
    }
    let row = |(node, others): (NodeId, Vec<NodeId>)| {
        (!others.is_empty()).then(|| vec![Cell::Node(node), Cell::Nodes(others)])
    };
    let advertised =
        far.originators().into_iter().map(|node| (node, far.beyond(node, now).map(|entry| entry.node).collect()));
    let gateways = far.gateways.iter().filter(|(.., until)| now < *until);
    let gateways = Table::new(["gateway", "to the network of"], gateways.map(|it| [it.0, it.1].map(Cell::Node).into()));
    let mut sets = vec![
        ("Links and MPRs", links),
        ("Two-hop neighbours", Table::new(["node", "by way of"], two_hops.into_iter().filter_map(row))),
        ("Topology", Table::new(["originator", "advertises"], advertised.filter_map(row))),
    ];
    sets.extend((!gateways.rows.is_empty()).then_some(("Gateways", gateways)));
    sets
}
