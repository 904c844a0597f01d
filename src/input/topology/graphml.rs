//! GraphML, as the Topology Zoo, NetworkX, Gephi and yEd write it.

use std::collections::BTreeMap;

use quick_xml::events::BytesStart;

use super::attributes::Attributes;
use super::graph::Graph;
use crate::input::diagnostic::Message;
use crate::input::text::Text;
use crate::input::xml::{self, Piece, attributes};

pub(super) fn is_graphml(head: &str) -> bool {
    head.trim_start().starts_with('<') && head.contains("<graphml")
}

struct Key {
    name: String,
    /// What it is for.
    domain: String,
    default: String,
}

/// A node, or with a target an edge.
struct Item {
    id: String,
    target: Option<String>,
    attributes: Attributes,
    depth: usize,
    line: usize,
}

struct File<'a> {
    graph: &'a mut Graph,
    keys: BTreeMap<String, Key>,
    last_key: String,
    /// A node may hold a graph.
    open: Vec<Item>,
    /// The attribute whose text is being read, or with no name the last key's default.
    value: Option<(Option<String>, String)>,
}

pub(super) fn read(text: Text, graph: &mut Graph) -> Result<(), Message> {
    let mut file = File { graph, keys: BTreeMap::new(), last_key: String::new(), open: Vec::new(), value: None };
    xml::walk(text, "the file ends before `</graphml>`", |piece, depth, line| match piece {
        Piece::Open(element) => file.element(element, depth, line),
        Piece::Close => file.close(depth),
        Piece::Words(words) => {
            file.value.iter_mut().for_each(|(_, text)| text.push_str(words));
            Ok(())
        }
    })
}

impl File<'_> {
    fn element(&mut self, element: &BytesStart, depth: usize, line: usize) -> Result<(), String> {
        let text = |value: Option<std::borrow::Cow<str>>| value.unwrap_or_default().into_owned();
        self.value = None;
        match element.local_name().as_ref() {
            "graphml" => {}
            root if depth == 0 => return Err(format!("this is `<{root}>`, not `<graphml>`")),
            "key" => {
                let [id, name, domain] = attributes(element, ["id", "attr.name", "for"])?;
                let (name, domain) = (text(name.or(id.clone())), domain.map_or("all".to_owned(), Into::into));
                self.last_key = text(id);
                self.keys.insert(self.last_key.clone(), Key { name, domain, default: String::new() });
            }
            "default" => self.value = Some((None, String::new())),
            "graph" => self.graph.set("edgedefault", &text(attributes(element, ["edgedefault"])?[0].take())),
            kind @ ("node" | "edge") => {
                let [id, source, target] = attributes(element, ["id", "source", "target"])?;
                let (id, target) = match kind {
                    "node" => (id.ok_or("this node has no `id`")?, None),
                    _ => source.zip(target.map(|it| Some(it.into()))).ok_or("an edge needs `source` and `target`")?,
                };
                self.open.push(Item { id: id.into(), target, attributes: Vec::new(), depth, line });
            }
            "hyperedge" => self.graph.aside.warn(line, "hyperedges, since a wire has two ends"),
            "data" => {
                let id = text(attributes(element, ["key"])?[0].take());
                self.value = Some((Some(self.keys.get(&id).map_or(id.clone(), |key| key.name.clone())), String::new()));
            }
            "NodeLabel" => self.value = Some((Some("label".to_owned()), String::new())),
            "Geometry" => {
                let [x, y] = attributes(element, ["x", "y"])?.map(text);
                // yEd's y runs down.
                let y = y.parse().map_or(y, |y: f64| (-y).to_string());
                let point = [("x".to_owned(), x), ("y".to_owned(), y)];
                self.open.last_mut().into_iter().for_each(|item| item.attributes.extend(point.clone()));
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, depth: usize) -> Result<(), String> {
        match (self.value.take(), self.open.last_mut()) {
            (Some((Some(name), text)), Some(item)) => item.attributes.push((name, text)),
            (Some((Some(name), text)), None) => self.graph.set(&name, text.trim()),
            (Some((None, text)), _) => _ = self.keys.get_mut(&self.last_key).map(|key| key.default = text),
            (None, _) => {}
        }
        let Some(Item { id, target, mut attributes, line, .. }) = self.open.pop_if(|item| item.depth == depth) else {
            return Ok(());
        };
        let domains = ["all", if target.is_some() { "edge" } else { "node" }];
        for key in self.keys.values().filter(|key| !key.default.is_empty() && domains.contains(&key.domain.as_str())) {
            if attributes.iter().all(|(name, _)| *name != key.name) {
                attributes.push((key.name.clone(), key.default.clone()));
            }
        }
        match target {
            Some(target) => self.graph.add_edge([&id, &target], &attributes, line),
            None => self.graph.add_node(&id, &attributes, line),
        }
    }
}
