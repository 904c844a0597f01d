//! Scenario, lesson and study files.

pub(super) mod set;
pub(super) mod short;
mod tree;
mod typed;

use std::sync::Arc;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::Serialize;
use serde::de::DeserializeOwned;
use wireless::Scenario;
use wireless::scenario::FORMAT_VERSION;

use self::tree::{Body, Fault, Node, Value};
use self::typed::Reader;
use super::diagnostic::{Message, Source};
use super::origins::Origins;
use crate::lesson::{LessonFile, Step};

/// The scenario as RON, with every setting spelt out. Reading it back gives an equal scenario.
pub fn scenario_to_ron(scenario: &Scenario) -> String {
    format!("Scenario{}\n", write_value(scenario))
}

fn write_value(value: &impl Serialize) -> String {
    let options =
        ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    options.to_string_pretty(value, PrettyConfig::new().depth_limit(2).new_line("\n")).expect("it is plain data")
}

/// Reads a scenario, or a lesson's scenario and its steps.
pub(super) fn read(source: &Arc<Source>, origins: &mut Origins) -> Result<(Scenario, Option<Vec<Step>>), Message> {
    if source.text.lines().any(|line| line.starts_with("$node_(") || line.starts_with("$ns_ ")) {
        return Err(Message::unplaced(format!(
            "{}: this is an ns-2 file; give it with --movement or --traffic",
            source.name
        )));
    }
    let root = parse_versioned(source)?;
    let is_named =
        |wanted: &str| matches!(&root.value, Value::Compound(Some(name), _) if name.eq_ignore_ascii_case(wanted));
    note_origins(&root, "", source, origins);
    if is_study(&root) {
        return Err(Message::unplaced(format!("{}: this is a study; run it with `airhop sweep`", source.name)));
    } else if !is_named("Lesson") && field(&root, "steps").is_none() {
        return Ok((typed(&root, source)?, None));
    }
    let LessonFile { scenario, steps, .. } = typed(&root, source)?;
    field(&root, "scenario").into_iter().for_each(|node| note_origins(node, "", source, origins));
    Ok((scenario, Some(steps)))
}

/// Any value, as RON on one line.
#[derive(Clone, Debug, serde::Deserialize)]
pub(crate) struct Written(pub(crate) String);

fn is_study(root: &Node) -> bool {
    match &root.value {
        Value::Compound(Some(name), _) => name.eq_ignore_ascii_case("Study"),
        _ => field(root, "vary").or(field(root, "seeds")).is_some() && field(root, "nodes").is_none(),
    }
}

/// Reads a study, if that is what the file is. Also gives its scenario, if that is written out in it.
pub(super) fn read_study<T: DeserializeOwned>(
    source: &Arc<Source>,
    origins: &mut Origins,
) -> Result<Option<(T, Option<Scenario>)>, Message> {
    let root = parse_versioned(source)?;
    if !is_study(&root) {
        return Ok(None);
    }
    note_origins(&root, "", source, origins);
    let inline = field(&root, "scenario").filter(|node| !matches!(node.value, Value::Text(_)));
    inline.into_iter().for_each(|node| note_origins(node, "", source, origins));
    Ok(Some((typed(&root, source)?, inline.map(|node| typed(node, source)).transpose()?)))
}

/// The text in a RON string, if that is what it is.
pub(crate) fn unquoted(value: &str) -> Option<String> {
    ron::from_str(value).ok()
}

fn field<'a>(node: &'a Node, key: &str) -> Option<&'a Node> {
    let Value::Compound(_, Body::Fields(fields)) = &node.value else { return None };
    fields.iter().find(|field| field.key == key).map(|field| &field.node)
}

fn typed<T: DeserializeOwned>(node: &Node, source: &Arc<Source>) -> Result<T, Message> {
    T::deserialize(Reader::new(node, "")).map_err(|fault| placed(fault, source))
}

fn parse_versioned(source: &Arc<Source>) -> Result<Node, Message> {
    let root = tree::parse(&source.text, source).map_err(|fault| placed(fault, source))?;
    // A newer file may have keys that are unknown here, and its version is the real cause.
    if let Some(node) = field(&root, "version")
        && let Value::Integer(version) = node.value
        && !(1..=FORMAT_VERSION.into()).contains(&version)
    {
        let message =
            format!("version: the file has format version {version}, and this airhop reads up to {FORMAT_VERSION}");
        return Err(source.place(node.span.clone()).message(message));
    }
    Ok(root)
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
