//! A scenario as a person would type it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use wireless::Scenario;
use wireless::scenario::Sent;

use super::tree::{self, Body, Node, Value};
use super::typed::Reader;
use super::write_value;
use crate::input::diagnostic::Source;

/// The scenario as RON, with only what differs from the defaults. Reading it back gives an equal scenario.
pub fn scenario_to_short_ron(scenario: &Scenario) -> String {
    let mut head = scenario.clone();
    let lists = [
        ("walls", lines(std::mem::take(&mut head.walls))),
        ("buildings", lines(std::mem::take(&mut head.buildings))),
        ("nodes", lines(std::mem::take(&mut head.nodes))),
        ("subnets", lines(std::mem::take(&mut head.subnets))),
        ("networks", lines(std::mem::take(&mut head.networks))),
        ("links", lines(std::mem::take(&mut head.links))),
        ("traffic", lines(std::mem::take(&mut head.traffic))),
        ("commands", lines(std::mem::take(&mut head.commands))),
        ("programs", lines(std::mem::take(&mut head.programs))),
    ];
    let recording = head.recording.take();
    let mut text = format!("Scenario(\n    version: {},\n", scenario.version);
    if let Value::Compound(_, Body::Fields(fields)) = pruned(&head).value {
        for field in fields.iter().filter(|field| field.key != "version") {
            text += &format!("    {}: {},\n", field.key, field.node.write());
        }
    }
    for (key, lines) in lists.iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("    {key}: [\n{lines}    ],\n");
    }
    if let Some(recording) = recording {
        text += &recording_head(&recording.nodes);
        text.extend(recording.frames.0.iter().map(frame_line));
        text += &recording_tail(recording.until);
    }
    text + ")\n"
}

/// A recording's text has these three parts, so that it can also be written as it grows.
pub(crate) fn recording_head(nodes: &[u32]) -> String {
    format!("    recording: (\n        nodes: {nodes:?},\n        frames: [\n")
}

pub(crate) fn frame_line(sent: &Sent) -> String {
    format!("            \"{sent}\",\n")
}

pub(crate) fn recording_tail(until: Option<f64>) -> String {
    let until = until.map(|seconds| format!("        until: {seconds:?},\n"));
    format!("        ],\n{}    ),\n", until.unwrap_or_default())
}

pub(crate) fn lines<T: Serialize + DeserializeOwned + PartialEq>(items: Vec<T>) -> String {
    items.iter().map(|item| format!("        {},\n", pruned(item).write())).collect()
}

/// Leaves out each field without which the value reads the same.
fn pruned<T: Serialize + DeserializeOwned + PartialEq>(value: &T) -> Node {
    let source = Source::new("", write_value(value));
    let mut root = tree::parse(&source.text, &source).expect("what is written can be read");
    let mut kept = 0;
    loop {
        let mut trial = root.clone();
        if !remove_field(&mut trial, &mut kept.clone()) {
            return root;
        } else if T::deserialize(Reader::new(&trial, "")).is_ok_and(|read| read == *value) {
            root = trial;
        } else {
            kept += 1;
        }
    }
}

/// Removes the field that comes after `skip` others, outer ones first. Tells whether there was one.
fn remove_field(node: &mut Node, skip: &mut usize) -> bool {
    match &mut node.value {
        Value::Compound(_, Body::Items(items)) => items.iter_mut().any(|item| remove_field(item, skip)),
        Value::Compound(_, Body::Fields(fields)) => (0..fields.len()).any(|place| {
            if *skip == 0 {
                fields.remove(place);
                return true;
            }
            *skip -= 1;
            remove_field(&mut fields[place].node, skip)
        }),
        _ => false,
    }
}
