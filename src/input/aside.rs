//! What there is to say of a file that could be read: how it was understood, and which lines were not used.

use super::diagnostic::Message;

const MOST_LISTED: usize = 5;

#[derive(Clone, Default)]
pub(super) struct Remarks {
    /// Every command tells of these.
    pub(super) warnings: Vec<Message>,
    /// Only `check` tells of these.
    pub(super) notes: Vec<String>,
}

impl Remarks {
    pub(super) fn warn(&mut self, file: &str, text: impl std::fmt::Display) {
        self.warnings.push(Message::unplaced(format!("{file}: {text}")));
    }

    pub(super) fn note(&mut self, file: &str, text: impl std::fmt::Display) {
        self.notes.push(format!("{file}: {text}"));
    }
}

/// The lines that were not used, and why.
#[derive(Default)]
pub(super) struct Aside(Vec<Kind>);

struct Kind {
    reason: &'static str,
    /// Whether the user may have meant these lines to count.
    is_doubtful: bool,
    count: usize,
    first_lines: Vec<usize>,
}

impl Aside {
    /// A line that `check` tells of.
    pub(super) fn note(&mut self, line: usize, reason: &'static str) {
        self.add(line, reason, false);
    }

    /// A line that every command tells of.
    pub(super) fn warn(&mut self, line: usize, reason: &'static str) {
        self.add(line, reason, true);
    }

    fn add(&mut self, line: usize, reason: &'static str, is_doubtful: bool) {
        let place = self.0.iter().position(|kind| kind.reason == reason).unwrap_or_else(|| {
            self.0.push(Kind { reason, is_doubtful, count: 0, first_lines: Vec::new() });
            self.0.len() - 1
        });
        let kind = &mut self.0[place];
        kind.count += 1;
        if kind.first_lines.len() < MOST_LISTED && kind.first_lines.last() != Some(&line) {
            kind.first_lines.push(line);
        }
    }

    pub(super) fn report(self, file: &str, remarks: &mut Remarks) {
        for Kind { reason, is_doubtful, count, first_lines } in self.0 {
            let lines = first_lines.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
            let lines = match (first_lines.len(), count - first_lines.len()) {
                (1, _) => format!("line {lines}"),
                (MOST_LISTED, more @ 1..) => format!("lines {lines} and {more} more"),
                _ => format!("lines {lines}"),
            };
            let text = format!("left aside {lines}: {reason}");
            if is_doubtful {
                remarks.warn(file, &text);
            }
            remarks.note(file, text);
        }
    }
}
