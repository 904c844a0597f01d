//! Wired networks from GraphML, GML, CAIDA's relationships and edge lists. `docs/topologies.md` describes them.

mod attributes;
mod edges;
mod gml;
mod graph;
mod graphml;
mod layout;

use std::collections::{HashMap, HashSet};

use wireless::Scenario;
use wireless::scenario::{Group, Link};

use self::graph::Graph;
use super::aside::Remarks;
use super::diagnostic::Message;
use super::reading::Reading;
use super::text::Text;

/// In glass.
const SIGNAL_SPEED: f64 = 2e8;

/// Whether a text begins as a format that can hold nothing else.
pub(super) fn is_topology(head: &str) -> bool {
    graphml::is_graphml(head) || gml::is_gml(head) || edges::is_plainly_edges(head)
}

/// Adds the file's nodes after the scenario's own, and its links after those.
pub(super) fn read(
    text: Text,
    reading: &Reading,
    scenario: &mut Scenario,
    remarks: &mut Remarks,
) -> Result<(), Message> {
    let (file, mut graph) = (text.name.clone(), Graph::default());
    let format = match text.head() {
        head if head.trim_start().starts_with('<') => graphml::read(text, &mut graph).map(|()| "GraphML"),
        head if gml::is_gml(head) => gml::read(text, &mut graph).map(|()| "GML"),
        _ => edges::read(text, &mut graph),
    }?;
    graph.check(&file)?;
    let names = names(&graph);
    let known = known_names(scenario);
    let is_new = |name: &String| !known.contains(name);
    // Beside radios, the picture stands to their right.
    let left = if scenario.nodes.is_empty() { 0.0 } else { 1.1 * scenario.area.0 };
    for (name, (x, y)) in names.iter().zip(layout::places(&graph, scenario.area)).filter(|(name, _)| is_new(name)) {
        let mut group = Group::at(left + x, y);
        (group.name, group.channels) = (Some(name.clone()), Some(Vec::new()));
        scenario.nodes.push(group);
    }
    let (mut unrated, mut untimed, mut measured) = (0, 0, 0);
    for edge in &graph.edges {
        let mut link = Link::between(names[edge.ends[0]].as_str(), names[edge.ends[1]].as_str());
        let flight = graph.metres(edge).map(|metres| (metres / SIGNAL_SPEED * 1e9).round() / 1e9);
        let (mbps, delay) = (edge.mbps.or(reading.link_mbps), edge.delay.or(flight).or(reading.link_delay));
        unrated += usize::from(mbps.is_none());
        untimed += usize::from(delay.is_none());
        measured += usize::from(edge.delay.is_none() && flight.is_some());
        (link.mbps, link.delay) = (mbps.unwrap_or(link.mbps), delay.unwrap_or(link.delay));
        link.queue = edge.queue.or(reading.link_queue).unwrap_or(link.queue);
        (link.loss, link.relation) = (edge.loss.unwrap_or(link.loss), edge.relation);
        scenario.links.push(link);
    }
    let (count, Link { mbps, delay, .. }) = (graph.edges.len(), Link::default());
    let mut note = format!("{format}; {} nodes and {count} links", names.len());
    note.extend((measured > 0).then(|| format!("; {measured} delays follow from the distance on the globe")));
    let shared = names.iter().filter(|name| !is_new(name)).count();
    note.extend((shared > 0).then(|| format!("; the scenario already has {shared} of the nodes")));
    remarks.note(&file, note);
    for (lacking, what, usual, flag) in
        [(unrated, "rate", format!("{mbps} Mb/s"), "mbps"), (untimed, "delay", format!("{delay} s"), "delay")]
    {
        if lacking > 0 {
            let text =
                format!("{lacking} of {count} links have no {what}, and are given {usual}; --link-{flag} sets that");
            remarks.warn(&file, text);
        }
    }
    graph.report(&file, remarks);
    Ok(())
}

/// Those to which the scenario's single nodes answer.
fn known_names(scenario: &Scenario) -> HashSet<String> {
    let (mut known, mut first) = (HashSet::new(), 0_u32);
    // A count that is too large is refused later.
    for group in scenario.nodes.iter().take_while(|group| group.count <= 10_000_000) {
        known.extend((0..group.count).map(|member| match &group.name {
            Some(name) if group.count == 1 => name.clone(),
            Some(name) => format!("{name}-{member}"),
            None => first.saturating_add(member).to_string(),
        }));
        first = first.saturating_add(group.count);
    }
    known
}

/// Each node's label, with its id if the label is shared, or else its id.
fn names(graph: &Graph) -> Vec<String> {
    let wanted = || graph.nodes.iter().map(|node| node.label.as_deref().unwrap_or(&node.id));
    let mut uses = HashMap::<&str, usize>::new();
    wanted().for_each(|name| *uses.entry(name).or_default() += 1);
    let named = wanted().zip(&graph.nodes);
    named.map(|(name, node)| if uses[name] == 1 { name.to_owned() } else { format!("{name} ({})", node.id) }).collect()
}
