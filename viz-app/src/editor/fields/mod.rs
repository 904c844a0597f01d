//! Every setting that the editor offers, with its unit and its line of help.

mod network;
mod radio;
mod routing;

use serde_json::{Value, json};

pub(super) use self::network::{DISTRIBUTIONS, GROUP, SCENARIO, TRAFFIC, WALL};
pub(super) use self::radio::{MAC, RADIO};
pub(super) use self::routing::ROUTING;

pub(super) struct Field {
    /// As in a file. With none, the field is the whole of what holds it.
    pub(super) key: &'static str,
    pub(super) label: &'static str,
    pub(super) unit: &'static str,
    pub(super) kind: Kind,
    pub(super) help: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Number,
    Text,
    Flag,
    /// Two numbers, such as a point.
    Pair,
    /// One number, or the lowest and the highest.
    Spread,
    /// A number in the field's unit, or in dBm.
    Level,
    Node,
    Distribution,
    Choice(&'static [Variant]),
    /// Fields that are there, or not.
    Optional(&'static [Field]),
    /// A list of rows of numbers, which starts with this one.
    Rows(&'static [f64]),
}

/// One of a field's choices.
pub(super) struct Variant {
    /// As in a file. With none, the field is left out or is a bare number.
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    fields: &'static [&'static [Field]],
    /// What it first holds, given the old mean, if its defaults will not do.
    start: Option<fn(f64) -> Value>,
}

impl Variant {
    pub(super) fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.fields.iter().copied().flatten()
    }

    pub(super) fn start(&self, mean: f64) -> Value {
        match (self.name, self.start.map(|start| start(mean))) {
            ("", inner) => inner.unwrap_or_default(),
            (name, None) if self.fields.is_empty() => name.into(),
            (name, inner) => json!({name: inner.unwrap_or(json!({}))}),
        }
    }
}

const fn field(key: &'static str, label: &'static str, unit: &'static str, kind: Kind, help: &'static str) -> Field {
    Field { key, label, unit, kind, help }
}

const fn number(key: &'static str, label: &'static str, unit: &'static str, help: &'static str) -> Field {
    field(key, label, unit, Kind::Number, help)
}

const fn variant(name: &'static str, label: &'static str, fields: &'static [&'static [Field]]) -> Variant {
    Variant { name, label, fields, start: None }
}

#[cfg(test)]
mod tests {
    use wireless::scenario::{Aodv, Dsr, Mac, Radio, Routing, Traffic};

    use super::*;

    fn variants(fields: &[Field]) -> &'static [Variant] {
        let Kind::Choice(variants) = fields[0].kind else { panic!("it is no choice") };
        variants
    }

    #[test]
    fn every_setting_of_the_radio_the_mac_and_routing_has_its_field() {
        let keys = |fields: &mut dyn Iterator<Item = &Field>| {
            fields.map(|field| field.key.to_owned()).collect::<std::collections::BTreeSet<_>>()
        };
        // A setting that is not written out while it has its default is named in the error for an unknown one.
        fn all_keys<T: serde::de::DeserializeOwned>() -> std::collections::BTreeSet<String> {
            let error = serde_json::from_value::<T>(json!({"?": 0})).err().unwrap().to_string();
            error.split('`').skip(3).step_by(2).map(str::to_owned).collect()
        }
        let cases = [
            (all_keys::<Radio>(), keys(&mut RADIO.iter())),
            (all_keys::<Mac>(), keys(&mut MAC.iter())),
            (all_keys::<Aodv>(), keys(&mut variants(ROUTING)[0].fields())),
            (all_keys::<Dsr>(), keys(&mut variants(ROUTING)[1].fields())),
        ];
        for (settings, offered) in cases {
            assert_eq!(settings, offered);
        }
    }

    #[test]
    fn every_choice_starts_as_something_valid() {
        fn check<T: serde::de::DeserializeOwned>(fields: &[Field]) {
            for field in fields {
                let choices = match field.kind {
                    Kind::Choice(variants) => variants,
                    Kind::Distribution => DISTRIBUTIONS,
                    _ => &[],
                };
                for start in choices.iter().map(|variant| variant.start(9.0)) {
                    let value = if field.key.is_empty() { start } else { json!({field.key: start}) };
                    assert!(serde_json::from_value::<T>(value.clone()).is_ok(), "{value}");
                }
            }
        }
        check::<Radio>(RADIO);
        check::<Mac>(MAC);
        check::<Routing>(ROUTING);
        check::<Traffic>(TRAFFIC);
        check::<wireless::scenario::Group>(GROUP);
        variants(TRAFFIC)
            .iter()
            .flat_map(|variant| variant.fields)
            .for_each(|fields| check::<wireless::scenario::Flow>(fields));
    }
}
