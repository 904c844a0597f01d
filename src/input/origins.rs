//! Where each field of a scenario was written, so that a problem with it can point there.

use wireless::scenario::Problem;

use super::diagnostic::{MOST_SHOWN, Message, Place};

#[derive(Clone, Debug, Default)]
pub(super) struct Origins {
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
        shown.iter().map(|problem| self.explain(problem)).chain(counted).collect()
    }

    /// The problem, placed at the nearest thing that the user wrote. An argument that set a sibling is near too.
    fn explain(&self, problem: &Problem) -> Message {
        let enclosing = self.written.iter().filter(|(path, _)| is_within(&problem.path, path));
        let related = self.overridden.iter().filter(|(path, _)| shared_depth(path, &problem.path) > 0);
        let nearest = enclosing.chain(related).max_by_key(|(path, _)| shared_depth(path, &problem.path));
        Message { text: problem.to_string(), place: nearest.map(|(_, place)| place.clone()) }
    }
}
