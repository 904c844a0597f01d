//! Each field of a scenario is described once, beside itself: its type, unit, bounds, default and a line of help.
//!
//! The range checks, the editor's forms, the manual's reference and the JSON Schema all come from that. See
//! [`settings!`](crate::settings).

mod checker;
mod facts;
mod macros;
mod plain;

use serde::Serialize;
use serde_json::Value;

pub use self::checker::{Checker, Invalid, Problem};
pub use self::facts::Facts;
pub(crate) use self::macros::{choice, settings};

/// The last words of keys that are their units.
const UNITS: [&str; 7] = ["mbps", "kbps", "mhz", "dbm", "db", "deg", "w"];
const ACRONYMS: [&str; 12] = ["aifsn", "txop", "ttl", "rreq", "rerr", "cca", "rto", "ack", "rts", "etx", "tc", "mpr"];

/// A key that a release did not have is written only when it is set, so that a scenario keeps its text and its hash.
pub(crate) fn is_usual<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A type that can be a field. [`settings!`](crate::settings) and [`choice!`](crate::choice) implement it.
pub trait Described {
    /// Whether it can be left empty.
    #[doc(hidden)]
    const IS_OPTIONAL: bool = false;

    #[doc(hidden)]
    fn kind() -> Kind;

    /// Checks the value against the facts of the field that holds it.
    #[doc(hidden)]
    fn check(&self, _facts: &Facts, _checker: &mut Checker) {}
}

/// What a field holds.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Kind {
    /// A choice that has no settings.
    Nothing,
    Flag,
    /// Up to this.
    Whole(u64),
    Number,
    Text,
    /// One number, or the lowest and the highest.
    Spread,
    /// A number in the field's unit, or in dBm.
    Level,
    Node,
    Tuple(Vec<Kind>),
    List(Box<Kind>),
    Record(Shape),
    Choice(Shape),
    /// A bare number, or one of these choices.
    Distribution(Shape),
}

/// A struct and its fields, or an enum and its choices.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Shape {
    pub name: &'static str,
    pub fields: Vec<Field>,
}

/// A field, or one of an enum's choices.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Field {
    /// As in a file.
    pub key: &'static str,
    pub help: &'static str,
    pub facts: Facts,
    pub kind: Kind,
    pub is_optional: bool,
    /// A field with none must be given. For a choice, it is what a form starts from.
    pub default: Option<Value>,
}

impl Field {
    pub fn new<T: Described + Serialize>(
        key: &'static str,
        help: &'static str,
        facts: Facts,
        default: Option<T>,
    ) -> Self {
        let default = default.map(|value| serde_json::to_value(value).expect("a setting is plain data"));
        Self { key, help: help.trim(), facts, kind: T::kind(), is_optional: T::IS_OPTIONAL, default }
    }

    /// What a form or a plot calls it.
    pub fn label(&self) -> String {
        if !self.facts.label.is_empty() {
            return self.facts.label.to_owned();
        }
        let mut words: Vec<&str> = self.key.split('_').collect();
        words.pop_if(|word| UNITS.contains(word));
        let spell = |word: &str| if ACRONYMS.contains(&word) { word.to_uppercase() } else { word.to_owned() };
        let name = words.into_iter().map(spell).collect::<Vec<_>>().join(" ");
        name.chars().take(1).flat_map(char::to_uppercase).chain(name.chars().skip(1)).collect()
    }

    /// Whether it has a use under that choice.
    pub fn suits(&self, choice: &str) -> bool {
        self.facts.only.is_empty() || self.facts.only.contains(&choice)
    }
}

impl Kind {
    /// Its fields or its choices, if it has any.
    pub fn fields(&self) -> &[Field] {
        match self {
            Self::Record(shape) | Self::Choice(shape) | Self::Distribution(shape) => &shape.fields,
            Self::List(entry) => entry.fields(),
            _ => &[],
        }
    }

    /// The field of that key, in this or in the first of its choices that has one.
    pub fn field(&self, key: &str) -> Option<&Field> {
        match self {
            Self::Record(shape) => shape.fields.iter().find(|field| field.key == key),
            Self::List(entry) => entry.field(key),
            _ => self.fields().iter().find_map(|choice| choice.kind.field(key)),
        }
    }
}
