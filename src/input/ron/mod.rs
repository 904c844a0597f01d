//! Scenario, lesson and study files.

pub(super) mod json;
pub(super) mod set;
pub(crate) mod short;
mod tree;
mod typed;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wireless::Scenario;
use wireless::scenario::FORMAT_VERSION;

use self::tree::{Body, Fault, Node, Value};
use self::typed::Reader;
use super::InputError;
use super::diagnostic::{MOST_SHOWN, Message, Source};
use super::draft::{Draft, Files, Fits};
use super::lesson::LessonFile;
use super::origins::Origins;

/// The scenario as RON, with every setting spelt out. Reading it back gives an equal scenario.
pub fn scenario_to_ron(scenario: &Scenario) -> String {
    format!("Scenario{}\n", write_value(scenario))
}

fn write_value(value: &impl Serialize) -> String {
    let options =
        ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES);
    options.to_string_pretty(value, PrettyConfig::new().depth_limit(2).new_line("\n")).expect("it is plain data")
}

/// Reads a scenario or a lesson.
pub(super) fn read(source: &Arc<Source>) -> Result<Draft, InputError> {
    let mut root = parse_versioned(source)?;
    let is_lesson = matches!(&root.value, Value::Compound(Some(name), _) if name.eq_ignore_ascii_case("Lesson"));
    if is_study(&root) {
        return Err(Message::unplaced(format!("{}: this is a study; run it with `airhop sweep`", source.name)).into());
    } else if !is_lesson && field(&root, "steps").is_none() {
        return draft(root, source, Origins::default());
    }
    let mut origins = Origins::default();
    note_origins(&root, "", source, &mut origins);
    let scenario = take_field(&mut root, "scenario", |_| true).map(|node| draft(node, source, origins.clone()));
    let (LessonFile { steps, .. }, draft) = both(typed(&mut root, source), scenario.transpose())?;
    Ok(Draft { steps: Some(steps), ..draft.unwrap_or(Draft { origins, ..Draft::default() }) })
}

/// A scenario, with the files that it names beside it.
fn draft(mut node: Node, source: &Arc<Source>, mut origins: Origins) -> Result<Draft, InputError> {
    let folder = Path::new(&source.name).parent().unwrap_or(Path::new(""));
    let mut paths = |key: &str| {
        let taken = take_field(&mut node, key, |node| {
            !["traffic", "buildings"].contains(&key) || matches!(node.value, Value::Text(_))
        });
        let read = |node: &Node| PathBuf::deserialize(Reader::new(node, key)).map(|path| folder.join(path));
        let paths: Result<Vec<PathBuf>, Fault> = match &taken {
            Some(Node { value: Value::List(items), .. }) if key == "movement" => items.iter().map(read).collect(),
            _ => taken.iter().map(read).collect(),
        };
        paths.map_err(|fault| placed(fault, source))
    };
    let (movement, activity, traffic) = (paths("movement")?, paths("activity")?.pop(), paths("traffic")?.pop());
    let (buildings, topology) = (paths("buildings")?.pop(), paths("topology")?.pop());
    let reading = take_field(&mut node, "reading", |_| true).map(|mut node| typed(&mut node, source)).transpose()?;
    let named = Files { movement, activity, traffic, buildings, topology, reading: reading.unwrap_or_default() };
    note_origins(&node, "", source, &mut origins);
    let (has_area, has_duration) = (field(&node, "area").is_some(), field(&node, "duration").is_some());
    let fits = if !named.movement.is_empty() {
        Fits { area: !has_area, duration: !has_duration, routing: false }
    } else {
        Fits::default()
    };
    match salvage::<Scenario>(&mut node, source) {
        (Some(scenario), faults) if faults.is_empty() => {
            Ok(Draft { scenario, origins, named, fits, ..Draft::default() })
        }
        (rest, mut faults) => {
            // Of the problems in what is left, only those of single values are sure not to follow from what is gone.
            let mut problems = rest.and_then(|rest| rest.check().err()).map_or(Vec::new(), |invalid| invalid.problems);
            problems.retain(|problem| problem.message.starts_with("must be"));
            faults.extend(origins.explain_all(&problems));
            Err(InputError(faults))
        }
    }
}

fn both<A, B>(one: Result<A, InputError>, other: Result<B, InputError>) -> Result<(A, B), InputError> {
    match (one, other) {
        (Err(one), Err(other)) => Err(InputError([other.0, one.0].concat())),
        (one, other) => Ok((one?, other?)),
    }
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
) -> Result<Option<(T, Option<Draft>, Origins)>, InputError> {
    let (mut root, mut origins) = (parse_versioned(source)?, Origins::default());
    if !is_study(&root) {
        return Ok(None);
    }
    note_origins(&root, "", source, &mut origins);
    let inline = take_field(&mut root, "scenario", |node| !matches!(node.value, Value::Text(_)));
    let (study, inline) =
        both(typed(&mut root, source), inline.map(|node| draft(node, source, origins.clone())).transpose())?;
    Ok(Some((study, inline, origins)))
}

/// Any one value. Errors call its text `name`.
pub(crate) fn read_value<T: DeserializeOwned>(name: &str, text: &str) -> Result<T, InputError> {
    let source = Source::new(name, text.to_owned());
    typed(&mut tree::parse(&source.text, &source).map_err(|fault| placed(fault, &source))?, &source)
}

/// The text in a RON string, if that is what it is.
pub(crate) fn unquoted(value: &str) -> Option<String> {
    ron::from_str(value).ok()
}

fn field<'a>(node: &'a Node, key: &str) -> Option<&'a Node> {
    let Value::Compound(_, Body::Fields(fields)) = &node.value else { return None };
    fields.iter().find(|field| field.key == key).map(|field| &field.node)
}

/// A key that is given twice is left in place, to be refused there.
fn take_field(node: &mut Node, key: &str, is_wanted: impl Fn(&Node) -> bool) -> Option<Node> {
    let Value::Compound(_, Body::Fields(fields)) = &mut node.value else { return None };
    let place = fields.iter().position(|field| field.key == key && is_wanted(&field.node))?;
    (fields.iter().filter(|field| field.key == key).count() == 1).then(|| fields.remove(place).node)
}

fn typed<T: DeserializeOwned>(node: &mut Node, source: &Arc<Source>) -> Result<T, InputError> {
    match salvage(node, source) {
        (Some(value), faults) if faults.is_empty() => Ok(value),
        (_, faults) => Err(InputError(faults)),
    }
}

/// Reads on past each fault by cutting out what has it. Gives what is left, if its lists are whole, and the faults.
fn salvage<T: DeserializeOwned>(node: &mut Node, source: &Arc<Source>) -> (Option<T>, Vec<Message>) {
    let (mut faults, mut cuts, mut lists_are_whole) = (Vec::new(), Vec::<usize>::new(), true);
    while faults.len() < MOST_SHOWN && cuts.len() < 3 * MOST_SHOWN {
        let fault = match T::deserialize(Reader::new(node, "")) {
            Ok(value) => return (lists_are_whole.then_some(value), faults),
            Err(fault) => fault,
        };
        let span = fault.span.clone().unwrap_or_default();
        if !(fault.message.ends_with("is missing") && cuts.iter().any(|cut| span.contains(cut))) {
            faults.push(placed(fault, source));
        }
        let Some(was_field) = cut(node, &span) else { break };
        lists_are_whole &= was_field;
        cuts.push(span.start);
    }
    (None, faults)
}

/// Removes the innermost field or list entry that holds `span`, and tells whether it was a field.
fn cut(node: &mut Node, span: &Range<usize>) -> Option<bool> {
    let holds = |outer: &Range<usize>| outer.start <= span.start && span.end <= outer.end;
    match &mut node.value {
        Value::Compound(_, Body::Fields(fields)) => {
            let place = fields.iter().position(|field| holds(&field.key_span) || holds(&field.node.span))?;
            cut(&mut fields[place].node, span).or_else(|| Some(fields.remove(place)).map(|_| true))
        }
        Value::List(items) => {
            let place = items.iter().position(|item| holds(&item.span))?;
            cut(&mut items[place], span).or_else(|| Some(items.remove(place)).map(|_| false))
        }
        Value::Compound(_, Body::Items(items)) => {
            items.iter_mut().find(|item| holds(&item.span)).and_then(|item| cut(item, span))
        }
        _ => None,
    }
}

fn parse_versioned(source: &Arc<Source>) -> Result<Node, Message> {
    let root = tree::parse(&source.text, source).map_err(|fault| {
        let head = &source.text[..source.text.floor_char_boundary(1 << 16)];
        if super::topology::is_topology(head) {
            return Message::unplaced(format!("{}: this is a topology; give it with --topology", source.name));
        } else if super::format::role(head).is_some() {
            return Message::unplaced(format!(
                "{}: this is no scenario; give it with --movement or --traffic",
                source.name
            ));
        }
        placed(fault, source)
    })?;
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
        // The line of a long path is near enough, and a place for each waypoint would take much memory.
        Value::List(items) if items.len() > 1000 && (path.ends_with("mobility") || path.ends_with("climb")) => {}
        Value::List(items) => items.iter().enumerate().for_each(|(index, item)| inner(&index.to_string(), item)),
        _ => {}
    }
}
