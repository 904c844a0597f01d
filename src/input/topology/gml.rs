//! GML: keys, each with a number, a string or a list in brackets.

use super::attributes::Attributes;
use super::graph::Graph;
use crate::input::diagnostic::{Message, Source};
use crate::input::text::Text;

const MOST_NESTING: usize = 32;

/// Each comes with its line. A string keeps its opening quote.
struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (&'a str, usize);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let length = match self.rest.chars().next()? {
                '#' => self.rest.find('\n'),
                '"' => self.rest[1..].find('"').map(|end| end + 2),
                first if first.is_whitespace() || "[]".contains(first) => Some(first.len_utf8()),
                _ => self.rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)),
            };
            let (token, line) = (&self.rest[..length.unwrap_or(self.rest.len())], self.line);
            (self.rest, self.line) = (&self.rest[token.len()..], line + token.matches('\n').count());
            if !token.starts_with(|c: char| c == '#' || c.is_whitespace()) {
                return Some((token.strip_suffix('"').filter(|_| token.len() > 1).unwrap_or(token), line));
            }
        }
    }
}

pub(super) fn is_gml(head: &str) -> bool {
    let tokens: Vec<&str> = Tokens { rest: head, line: 1 }.take(20).map(|(token, _)| token).collect();
    tokens.chunks(2).any(|pair| pair == ["graph", "["])
}

pub(super) fn read(text: Text, graph: &mut Graph) -> Result<(), Message> {
    let source = text.into_source()?;
    let fault = |line: usize, cause: &str| Source::line(&source.name, line, "", "").message(cause);
    let (mut tokens, mut attributes) = (Tokens { rest: &source.text, line: 1 }, Attributes::new());
    let mut open = Vec::<(&str, usize)>::new();
    while let Some((key, line)) = tokens.next() {
        if key == "]" {
            let (list, line) = open.pop().ok_or_else(|| fault(line, "this `]` closes nothing"))?;
            if let [("graph", _)] = open[..] {
                add(list, &std::mem::take(&mut attributes), line, graph).map_err(|cause| fault(line, &cause))?;
            }
            continue;
        } else if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(fault(line, "expected a key; a value with blanks in it needs quotes"));
        }
        match (tokens.next(), &open[..]) {
            (Some(("[", _)), _) if open.len() == MOST_NESTING => {
                return Err(fault(line, &format!("lists are nested deeper than the limit of {MOST_NESTING}")));
            }
            (Some(("[", _)), _) => open.push((key, line)),
            (None | Some(("]", _)), _) => return Err(fault(line, &format!("`{key}` has no value"))),
            (Some((value, _)), [_]) => graph.set(key, &unquoted(value)),
            (Some((value, _)), [_, _] | [_, ("node", _), ("graphics", _)]) => {
                attributes.push((key.to_owned(), unquoted(value)))
            }
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |(list, line)| Err(fault(line, &format!("the file ends before this `{list}` does"))))
}

fn add(list: &str, attributes: &Attributes, line: usize, graph: &mut Graph) -> Result<(), String> {
    let get = |wanted: &str| {
        let found = attributes.iter().find(|(key, _)| key == wanted);
        found.map(|(_, value)| value.as_str()).ok_or_else(|| format!("this {list} has no `{wanted}`"))
    };
    match list {
        "node" => graph.add_node(get("id")?, attributes, line),
        "edge" => graph.add_edge([get("source")?, get("target")?], attributes, line),
        _ => Ok(()),
    }
}

/// A bare `&` stands for itself.
fn unquoted(value: &str) -> String {
    let value = value.trim_start_matches('"');
    quick_xml::escape::unescape(value).map_or_else(|_| value.to_owned(), Into::into)
}
