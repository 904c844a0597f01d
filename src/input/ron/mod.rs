//! Scenario files.

pub(super) mod set;
mod tree;
mod typed;

use std::sync::Arc;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::Deserialize;
use wireless::Scenario;
use wireless::scenario::FORMAT_VERSION;

use self::tree::{Body, Fault, Node, Value};
use self::typed::Reader;
use super::diagnostic::{Message, Source};
use super::origins::Origins;

/// The scenario as RON, with every setting spelt out. Reading it back gives an equal scenario.
pub fn scenario_to_ron(scenario: &Scenario) -> String {
    let options =
        ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    let text = options.to_string_pretty(scenario, PrettyConfig::new().depth_limit(2).new_line("\n"));
    format!("Scenario{}\n", text.expect("a scenario is plain data"))
}

pub(super) fn read(source: &Arc<Source>, origins: &mut Origins) -> Result<Scenario, Message> {
    if source.text.lines().any(|line| line.starts_with("$node_(") || line.starts_with("$ns_ ")) {
        return Err(Message::unplaced(format!(
            "{}: this is an ns-2 file; give it with --movement or --traffic",
            source.name
        )));
    }
    let root = tree::parse(&source.text, source).map_err(|fault| placed(fault, source))?;
    // A newer file may have keys that are unknown here, and its version is the real cause.
    if let Value::Compound(_, Body::Fields(fields)) = &root.value
        && let Some(field) = fields.iter().find(|field| field.key == "version")
        && let Value::Integer(version) = field.node.value
        && version > FORMAT_VERSION.into()
    {
        let message =
            format!("version: the file has format version {version}, and this airhop reads up to {FORMAT_VERSION}");
        return Err(source.place(field.node.span.clone()).message(message));
    }
    let scenario = Scenario::deserialize(Reader::new(&root, "")).map_err(|fault| placed(fault, source))?;
    note_origins(&root, "", source, origins);
    Ok(scenario)
}

fn placed(fault: Fault, source: &Arc<Source>) -> Message {
    source.place(fault.span.unwrap_or_default()).message(fault.message)
}

fn note_origins(node: &Node, path: &str, source: &Arc<Source>, origins: &mut Origins) {
    origins.add(path.to_owned(), source.place(node.span.clone()));
    let mut inner =
        |step: &str, node: &Node| note_origins(node, format!("{path}.{step}").trim_start_matches('.'), source, origins);
    match &node.value {
        Value::Compound(Some(_), Body::Items(items)) if items.len() == 1 => {
            note_origins(&items[0], path, source, origins)
        }
        Value::Compound(_, Body::Fields(fields)) => fields.iter().for_each(|field| inner(&field.key, &field.node)),
        Value::List(items) => items.iter().enumerate().for_each(|(index, item)| inner(&index.to_string(), item)),
        _ => {}
    }
}
