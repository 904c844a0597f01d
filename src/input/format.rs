//! What a file holds, as told from its first megabyte.

use super::movement::{self, Kind};
use super::ns2::{self, Role};
use super::reading::Reading;
use super::{flows, ron};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Ron,
    Ns2(Role),
    Movement(Kind),
}

impl Format {
    pub(super) fn of(head: &str, reading: &Reading) -> Self {
        if ron::is_ron(head) {
            Self::Ron
        } else if let Some(kind) = Kind::marked(head) {
            Self::Movement(kind)
        } else {
            ns2::role_of(head).map_or_else(|| Self::Movement(Kind::unmarked(head, reading)), Self::Ns2)
        }
    }
}

/// What a file is for, if it is surely no scenario.
pub(super) fn role(head: &str) -> Option<Role> {
    let reading = Reading::default();
    match Format::of(head, &reading) {
        Format::Ron => None,
        Format::Ns2(role) => Some(role),
        Format::Movement(Kind::Table) if movement::is_table(head, &reading) => Some(Role::Movement),
        Format::Movement(Kind::Table) if flows::is_table(head, &[]) => Some(Role::Traffic),
        Format::Movement(Kind::Table) => movement::has_rows(head).then_some(Role::Movement),
        Format::Movement(_) => Some(Role::Movement),
    }
}
