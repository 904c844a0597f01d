//! Messages that point into a file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use codespan_reporting::diagnostic::{Diagnostic, Label, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, Chars, Config};

/// More messages than this are counted, and not shown.
pub(super) const MOST_SHOWN: usize = 10;
/// A longer line is named, and not quoted.
const LONGEST_QUOTE: usize = 400;

/// A file, or one argument, under the name that messages give it.
#[derive(Debug)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) text: String,
    /// The number of the text's first line. Of a file that is streamed, only single lines are kept.
    first_line: usize,
}

impl Source {
    /// The text gets a last newline, so that a comment on the last line is complete.
    pub(super) fn new(name: impl Into<String>, mut text: String) -> Arc<Self> {
        if !text.ends_with('\n') {
            text.push('\n');
        }
        Arc::new(Self { name: name.into(), text, first_line: 1 })
    }

    /// A place in one line of a streamed file. If `part` is no slice of the line, it is the whole line.
    pub(super) fn line(name: &str, number: usize, line: &str, part: &str) -> Place {
        let start = part.as_ptr().addr().wrapping_sub(line.as_ptr().addr());
        let span = if start <= line.len() { start..start + part.len() } else { 0..line.len() };
        Arc::new(Self { name: name.to_owned(), text: format!("{line}\n"), first_line: number }).place(span)
    }

    /// Where a slice of the text lies.
    pub(super) fn span_of(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + part.len()
    }

    pub(super) fn place(self: &Arc<Self>, span: Range<usize>) -> Place {
        Place { source: Arc::clone(self), span }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    source: Arc<Source>,
    span: Range<usize>,
}

/// A message, and where it applies if that is known.
#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub(super) text: String,
    pub(super) place: Option<Place>,
}

impl Place {
    pub(super) fn message(self, text: impl Into<String>) -> Message {
        Message { text: text.into(), place: Some(self) }
    }
}

impl Message {
    pub(crate) fn unplaced(text: impl Into<String>) -> Self {
        Self { text: text.into(), place: None }
    }

    fn render(&self, severity: Severity) -> String {
        let word = if severity == Severity::Error { "error" } else { "warning" };
        let Some(Place { source, span }) = &self.place else { return format!("{word}: {}", self.text) };
        let text = &source.text;
        let start = text.floor_char_boundary(span.start.min(text.len() - 1));
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = start + text[start..].find('\n').unwrap_or_default();
        let (line, column) = (&text[line_start..line_end], start - line_start);
        let quote = Quote { name: &source.name, number: source.first_line + text[..start].matches('\n').count(), line };
        let end = line.ceil_char_boundary(span.end.clamp(start, line_end) - line_start);
        let labels = vec![Label::primary((), column..end)];
        let diagnostic = Diagnostic::new(severity).with_message(&self.text).with_labels(labels);
        let config = Config { chars: Chars::ascii(), ..Config::default() };
        let quoted =
            (1..=LONGEST_QUOTE).contains(&line.len()).then(|| term::emit_into_string(&config, &quote, &diagnostic));
        quoted.and_then(Result::ok).unwrap_or_else(|| {
            format!(
                "{word}: {}\n  --> {}:{}:{}",
                self.text,
                source.name,
                quote.number,
                line[..column].chars().count() + 1
            )
        })
    }
}

/// One line, which knows its number.
struct Quote<'a> {
    name: &'a str,
    number: usize,
    line: &'a str,
}

impl<'a> Files<'a> for Quote<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.name)
    }

    fn source(&self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.line)
    }

    fn line_index(&self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.number)
    }

    fn line_range(&self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.line.len())
    }
}

/// The messages as they are shown. A file's control characters never reach the terminal.
fn render_all(messages: &[Message], severity: Severity) -> Vec<String> {
    let printable = |text: String| text.trim_end().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    let mut shown: Vec<String> =
        messages.iter().take(MOST_SHOWN).map(|message| printable(message.render(severity))).collect();
    if messages.len() > MOST_SHOWN {
        shown.push(format!("… and {} more", messages.len() - MOST_SHOWN));
    }
    shown
}

pub(super) fn render_warnings(messages: &[Message]) -> Vec<String> {
    render_all(messages, Severity::Warning)
}

/// Bad input. It is displayed with the file, the line and the cause.
#[derive(Clone, Debug)]
pub struct InputError(pub(super) Vec<Message>);

impl InputError {
    /// The causes alone, without their places.
    #[doc(hidden)]
    pub fn causes(&self) -> String {
        self.0.iter().take(MOST_SHOWN).map(|message| message.text.as_str()).collect::<Vec<_>>().join("; ")
    }
}

impl From<Message> for InputError {
    fn from(message: Message) -> Self {
        Self(vec![message])
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render_all(&self.0, Severity::Error).join("\n\n"))
    }
}

impl std::error::Error for InputError {}

/// The end of a message about an unknown word: the nearest valid one, or else all of them.
pub(crate) fn suggest(unknown: &str, valid: &[&str]) -> String {
    let unknown: String = unknown.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |word: String| {
        strsim::jaro_winkler(&unknown, &word).max(if strsim::osa_distance(&unknown, &word) == 1 { 0.95 } else { 0.0 })
    };
    let scored = valid.iter().map(|word| (likeness(word.to_lowercase()), word));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, word)) if score > 0.8 => format!("did you mean `{word}`?"),
        _ => format!("expected one of `{}`", valid.join("`, `")),
    }
}
