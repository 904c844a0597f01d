//! A scenario, or one of its values, from JSON. That has no choices, so the description of a field says what is one.

use serde_json::Value;
use wireless::Scenario;
use wireless::description::{Described, Kind};

use super::tree;
use crate::input::diagnostic::Source;

/// The RON for the field at a dotted `path`, or for the whole scenario if that is empty.
///
/// A choice is `"Never"` or `{"Above": 500}`, as in a report's `scenario`. Where the field is no text, a string is RON.
pub fn ron_from_json(path: &str, value: &Value) -> String {
    let whole = Scenario::kind();
    let kind = path.split('.').filter(|step| !step.is_empty()).try_fold(&whole, |kind, step| match kind {
        Kind::List(entry) => Some(&**entry),
        Kind::Tuple(parts) => parts.first(),
        Kind::Spread => Some(&Kind::Number),
        _ => kind.field(step).map(|field| &field.kind),
    });
    write(value, kind, if path.is_empty() { 0 } else { LINED })
}

/// Entries are given lines of their own down to this depth, so that a message can quote one.
const LINED: usize = 2;

fn write(value: &Value, kind: Option<&Kind>, depth: usize) -> String {
    let join = |entries: Vec<String>| match depth < LINED {
        true => {
            entries.iter().map(|entry| format!("\n{}{entry},", "    ".repeat(depth + 1))).collect::<String>() + "\n"
        }
        false => entries.join(", "),
    };
    match (value, kind) {
        (Value::Null, _) => "None".to_owned(),
        (Value::String(text), Some(kind)) if is_ron(text, kind) => text.trim().to_owned(),
        (Value::String(text), _) => ron::to_string(text).expect("it is text"),
        (Value::Array(items), _) => {
            let entry = match kind {
                Some(Kind::List(entry)) => Some(&**entry),
                Some(Kind::Tuple(_) | Kind::Spread) => Some(&Kind::Number),
                _ => None,
            };
            format!("[{}]", join(items.iter().map(|item| write(item, entry, depth + 1)).collect()))
        }
        (Value::Object(fields), Some(kind @ (Kind::Choice(_) | Kind::Distribution(_) | Kind::Level)))
            if let [(name, inner)] = Vec::from_iter(fields)[..] =>
        {
            let choice = kind.fields().iter().find(|choice| choice.key.eq_ignore_ascii_case(name));
            let text = write(inner, Some(choice.map_or(&Kind::Number, |choice| &choice.kind)), LINED);
            if text.starts_with('(') { format!("{name}{text}") } else { format!("{name}({text})") }
        }
        (Value::Object(fields), _) => {
            let field = |(key, value): (&String, &Value)| {
                let raw = if key.contains(['.', '-']) { "r#" } else { "" };
                let kind = kind.and_then(|kind| kind.field(key)).map(|field| &field.kind);
                format!("{raw}{key}: {}", write(value, kind, depth + 1))
            };
            format!("({})", join(fields.iter().map(field).collect()))
        }
        _ => value.to_string(),
    }
}

/// In place of a list, text that opens no bracket is a file's name.
fn is_ron(text: &str, kind: &Kind) -> bool {
    let source = Source::new("", text.to_owned());
    match kind {
        Kind::Text | Kind::Node => false,
        Kind::List(_) if !text.trim_start().starts_with('[') => false,
        // Brackets are surely meant as RON, and a fault in them is best told as one of syntax.
        _ => text.contains(['(', '[']) || (tree::parse(&source.text, &source).is_ok() && !text.contains("//")),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::input::parse_scenario;

    #[test]
    fn every_built_in_scenario_comes_back_from_its_json() {
        for builtin in crate::builtin::builtins() {
            for scenario in [builtin.scenario(), builtin.scenario().resolved()] {
                let text = ron_from_json("", &serde_json::to_value(&scenario).unwrap());
                assert_eq!(parse_scenario(builtin.name, &text).unwrap(), scenario);
            }
        }
    }

    #[test]
    fn a_string_is_text_only_where_the_field_is() {
        let cases = [
            ("mac.rts", json!("Never"), "Never"),
            ("mac.rts", json!({"above": 300}), "above(300)"),
            ("title", json!("Never"), "\"Never\""),
            ("traffic.0.to", json!("base"), "\"base\""),
            ("nodes.car.mobility", json!("Manhattan(speed: 3)"), "Manhattan(speed: 3)"),
            ("nodes.0.at.1", json!("NaN"), "NaN"),
            ("radio.range", json!({"Dbm": -80}), "Dbm(-80)"),
            ("traffic", json!("flows (1).csv"), "\"flows (1).csv\""),
            ("traffic", json!([{"Cbr": {"from": "a"}}]), "[Cbr(from: \"a\")]"),
        ];
        for (path, value, ron) in cases {
            assert_eq!(ron_from_json(path, &value), ron);
        }
    }
}
