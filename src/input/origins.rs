//! Where each field of a scenario was written, so that a problem with it can point there.

use wireless::scenario::Problem;

use super::diagnostic::{MOST_SHOWN, Message, Place};

#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    /// Dotted paths in files.
    written: Vec<(String, Place)>,
    /// Dotted paths set by arguments.
    overridden: Vec<(String, Place)>,
}

fn is_within(path: &str, outer: &str) -> bool {
    outer.is_empty() || path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn shared_depth(one: &str, other: &str) -> usize {
    one.split('.').zip(other.split('.')).take_while(|(a, b)| a == b).count()
}

impl Origins {
    pub(super) fn add(&mut self, path: String, place: Place) {
        self.written.push((path, place));
    }

    /// Forgets a field that is being replaced, and all within it.
    pub(super) fn forget(&mut self, path: &str) {
        self.written.retain(|(known, _)| !is_within(known, path));
    }

    pub(super) fn add_override(&mut self, path: String, place: Place) {
        self.forget(&path);
        self.overridden.push((path, place));
    }

    /// Only the messages that will be shown are placed, since each takes a search.
    pub(super) fn explain_all(&self, problems: &[Problem]) -> Vec<Message> {
        let (shown, counted) = problems.split_at(problems.len().min(MOST_SHOWN));
        let counted = counted.iter().map(|problem| Message::unplaced(problem.to_string()));
        shown.iter().map(|problem| self.explain(&problem.path, &problem.message)).chain(counted).collect()
    }

    /// The problem, placed at the nearest thing that the user wrote. An argument that set a sibling is near too.
    pub(crate) fn explain(&self, at: &str, message: &str) -> Message {
        let enclosing = self.written.iter().filter(|(path, _)| is_within(at, path));
        let related = self.overridden.iter().filter(|(path, _)| shared_depth(path, at) > 0);
        let nearest = enclosing.chain(related).max_by_key(|(path, _)| shared_depth(path, at));
        Message { text: format!("{at}: {message}"), place: nearest.map(|(_, place)| place.clone()) }
    }
}
