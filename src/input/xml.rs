//! XML, streamed within limits.

use std::borrow::Cow;
use std::io::Read;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::diagnostic::{Message, Source};
use super::text::Text;

const MOST_NESTING: usize = 32;
/// No tag, comment or run of text is held if it is longer.
const LONGEST_PIECE: u64 = 64 << 20;

pub(super) enum Piece<'a> {
    Open(&'a BytesStart<'a>),
    Close,
    /// An element's text may come in several parts.
    Words(&'a str),
}

/// Visits each piece with the number of elements around it, and its line. `if_cut` is said of a file that ends early.
pub(super) fn walk(
    text: Text,
    if_cut: &str,
    mut visit: impl FnMut(Piece, usize, usize) -> Result<(), String>,
) -> Result<(), Message> {
    let name = text.name.clone();
    let (mut reader, mut buffer, mut depth) = (Reader::from_reader(text.take(LONGEST_PIECE)), Vec::new(), 0);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_PIECE);
        let line = reader.get_ref().get_ref().line();
        let event = reader.read_event_into(&mut buffer);
        let outcome = match event {
            _ if reader.get_ref().limit() == 0 => {
                Err(format!("an element is longer than the limit of {} MiB", LONGEST_PIECE >> 20))
            }
            Err(quick_xml::Error::Io(error)) => Err(error.to_string()),
            Err(error) => Err(broken(error)),
            Ok(Event::Start(_)) if depth == MOST_NESTING => {
                Err(format!("elements are nested deeper than the limit of {MOST_NESTING}"))
            }
            Ok(Event::Start(element)) => visit(Piece::Open(&element), depth, line).map(|()| depth += 1),
            Ok(Event::Empty(element)) => {
                visit(Piece::Open(&element), depth, line).and_then(|()| visit(Piece::Close, depth, line))
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                visit(Piece::Close, depth, line)
            }
            Ok(Event::Text(words)) => visit(Piece::Words(&words), depth, line),
            Ok(Event::CData(words)) => visit(Piece::Words(&words), depth, line),
            Ok(Event::GeneralRef(entity)) => {
                let letter = entity.resolve_char_ref().ok().flatten().map(String::from);
                let words = letter.as_deref().or(resolve_predefined_entity(&entity)).unwrap_or("\u{fffd}");
                visit(Piece::Words(words), depth, line)
            }
            Ok(Event::Eof) if depth > 0 => Err(if_cut.to_owned()),
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => Ok(()),
        };
        outcome.map_err(|cause| Source::line(&name, line, "", "").message(cause))?;
    }
}

fn broken(error: quick_xml::Error) -> String {
    format!("the XML is broken: {error}")
}

pub(super) fn attributes<'a, const N: usize>(
    element: &'a BytesStart,
    keys: [&str; N],
) -> Result<[Option<Cow<'a, str>>; N], String> {
    let mut values = [const { None }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| broken(error.into()))?;
        if let Some(place) = keys.iter().position(|key| *key == attribute.key.as_ref())
            && values[place].replace(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(broken)?).is_some()
        {
            return Err(format!("`{}` is given twice", keys[place]));
        }
    }
    Ok(values)
}
