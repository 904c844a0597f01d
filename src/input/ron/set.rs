//! Changes one field of a scenario, named by a dotted path.

use std::mem::{replace, take};
use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;
use wireless::Scenario;
use wireless::scenario::{Group, Mobility};

use super::tree::{self, Body, Fault, Field, Node, Value};
use super::typed::Reader;
use super::{placed, scenario_to_ron};
use crate::input::diagnostic::{Message, Source};
use crate::input::origins::Origins;

/// Applies `PATH=VALUE`, which is the whole of `source`.
pub(in crate::input) fn apply(
    scenario: &mut Scenario,
    source: &Arc<Source>,
    origins: &mut Origins,
) -> Result<(), Message> {
    let whole = source.span_of(source.text.trim_end());
    let Some((path, value)) = source.text.split_once('=') else {
        return Err(source.place(whole).message("expected PATH=VALUE, such as mac.rts=Never"));
    };
    let path = path.trim();
    let value = tree::parse(value, source).map_err(|fault| placed(fault, source))?;

    // The lists can be very long, so those that the path leaves alone do not go through text.
    let first = path.split('.').next().unwrap_or_default();
    let nodes = (first != "nodes").then(|| take(&mut scenario.nodes));
    // Nor do the paths of other nodes.
    let entry = path.split('.').nth(1).filter(|_| first == "nodes");
    let is_other = |index: usize, group: &Group| {
        entry.is_some_and(|entry| entry.parse() != Ok(index) && group.name.as_deref() != Some(entry))
    };
    let others = scenario.nodes.iter_mut().enumerate().filter(|(index, group)| is_other(*index, group));
    let paths: Vec<_> = others
        .map(|(index, group)| (index, (replace(&mut group.mobility, Mobility::Static), take(&mut group.climb))))
        .collect();
    let traffic = (first != "traffic").then(|| take(&mut scenario.traffic));
    let commands = (first != "commands").then(|| take(&mut scenario.commands));
    let buildings = (first != "buildings").then(|| take(&mut scenario.buildings));
    let links = (first != "links").then(|| take(&mut scenario.links));
    let recording = (first != "recording").then(|| take(&mut scenario.recording));
    let outcome = changed(scenario, path, value, source).map(|(mut changed, steps)| {
        changed.routing.bind(scenario.routing.own());
        *scenario = changed;
        origins.add_override(steps, source.place(whole));
    });
    scenario.nodes = nodes.unwrap_or_else(|| take(&mut scenario.nodes));
    paths.into_iter().for_each(|(index, path)| (scenario.nodes[index].mobility, scenario.nodes[index].climb) = path);
    scenario.traffic = traffic.unwrap_or_else(|| take(&mut scenario.traffic));
    scenario.commands = commands.unwrap_or_else(|| take(&mut scenario.commands));
    scenario.buildings = buildings.unwrap_or_else(|| take(&mut scenario.buildings));
    scenario.links = links.unwrap_or_else(|| take(&mut scenario.links));
    scenario.recording = recording.unwrap_or_else(|| take(&mut scenario.recording));
    outcome.map_err(|fault| placed(fault, source))
}

/// The scenario with the value in its place, and the path as problems name it.
fn changed(scenario: &Scenario, path: &str, value: Node, source: &Source) -> Result<(Scenario, String), Fault> {
    let written = Source::new("", scenario_to_ron(scenario));
    let mut root = tree::parse(&written.text, &written).expect("what is written can be read");
    respan(&mut root, &source.span_of(path));
    let (mut node, mut steps) = (&mut root, Vec::<String>::new());
    for key in path.split('.') {
        // A setting of its battery takes a group off mains power.
        if let (Some("battery"), Value::Compound(name, _)) = (steps.last().map(String::as_str), &mut node.value) {
            *name = None;
        }
        let step;
        (node, step) = child(node, key, source.span_of(key))?;
        steps.push(step);
    }
    *node = value;
    Ok((Scenario::deserialize(Reader::new(&root, ""))?, steps.join(".")))
}

/// Whatever goes wrong in the old tree is now the path's doing.
fn respan(node: &mut Node, span: &Range<usize>) {
    node.span = span.clone();
    match &mut node.value {
        Value::List(items) | Value::Compound(_, Body::Items(items)) => {
            items.iter_mut().for_each(|item| respan(item, span))
        }
        Value::Compound(_, Body::Fields(fields)) => fields.iter_mut().for_each(|field| respan(&mut field.node, span)),
        _ => {}
    }
}

/// The node one step further in, and that step as problems name it. A missing field is made.
fn child<'a>(node: &'a mut Node, key: &str, span: Range<usize>) -> Result<(&'a mut Node, String), Fault> {
    let fault = |message: String| Fault { message, span: Some(span.clone()) };
    // `Custom("name")` is short for `Custom(name: "name")`, which can take settings.
    if let Value::Compound(Some(choice), body) = &mut node.value
        && let Body::Items(items) = body
        && let Some(node) = items.pop_if(|_| choice == "Custom")
    {
        *body = Body::Fields(vec![Field { key: "name".to_owned(), key_span: span.clone(), node }]);
    }
    // `Waypoints([…])` and `StartFlow(Cbr(…))` only wrap what the path means.
    if matches!(&node.value, Value::Compound(Some(_), Body::Items(items)) if items.len() == 1) {
        let Value::Compound(_, Body::Items(items)) = &mut node.value else { unreachable!("it was just matched") };
        return child(&mut items[0], key, span);
    }
    if let Value::Compound(_, body @ Body::Items(_)) = &mut node.value
        && matches!(body, Body::Items(items) if items.is_empty())
    {
        *body = Body::Fields(Vec::new());
    }
    match &mut node.value {
        Value::Compound(_, Body::Fields(fields)) => {
            // A flow's rate and its interval say the same thing, so the one that is set replaces the other.
            fields.retain(|field| ![("interval", "rate_kbps"), ("rate_kbps", "interval")].contains(&(key, &field.key)));
            let index = fields.iter().position(|field| field.key == key).unwrap_or_else(|| {
                let node = Node { value: Value::Compound(None, Body::Items(Vec::new())), span: span.clone() };
                fields.push(Field { key: key.to_owned(), key_span: span.clone(), node });
                fields.len() - 1
            });
            Ok((&mut fields[index].node, key.to_owned()))
        }
        Value::List(items) | Value::Compound(_, Body::Items(items)) => {
            let index = key.parse().ok().or_else(|| items.iter().position(|item| is_named(item, key)));
            match index.filter(|index| *index < items.len()) {
                Some(index) => Ok((&mut items[index], index.to_string())),
                None => Err(fault(format!("there is no entry `{key}` in a list of {}, numbered from 0", items.len()))),
            }
        }
        _ => Err(fault(format!("there is no `{key}` inside a plain value"))),
    }
}

fn is_named(item: &Node, name: &str) -> bool {
    let Value::Compound(_, Body::Fields(fields)) = &item.value else { return false };
    fields.iter().any(|field| field.key == "name" && matches!(&field.node.value, Value::Text(text) if text == name))
}
