//! What a plot calls an axis and its values.

use wireless::Scenario;
use wireless::description::{Described, Field};
use wireless::scenario::Routing;

use super::axis::Axis;
use crate::input::unquoted;

/// Where a plot needs other words than a form, which has the rest of the scenario around it. The first end of a path that
/// fits counts, and a list's places are left out of the path.
const NAMES: &[(&str, &str)] = &[
    ("nodes.count", "Nodes"),
    ("routing", "Routing protocol"),
    ("movement", "Movement file"),
    ("traffic", "Traffic"),
    ("pause", "Pause time"),
    ("traffic.size", "Payload"),
    ("response_size", "Response payload"),
    ("rate_kbps", "Offered load of a flow"),
    ("pairs", "Flows"),
    ("traffic.jitter", "Jitter of the interval"),
    ("traffic.bytes", "Transfer size"),
    ("traffic.window", "TCP window"),
    ("traffic.packets", "Packets of a flow"),
    ("on", "Burst length"),
    ("off", "Silence length"),
    ("within", "Greatest distance of a flow"),
    ("queue", "Queue length"),
    ("cw_min", "Least contention window"),
    ("cw_max", "Greatest contention window"),
    ("slot", "Slot time"),
    ("preset", "Radio"),
    ("exponent", "Path-loss exponent"),
    ("deviation_db", "Shadowing deviation"),
    ("fading.m", "Nakagami's m"),
    ("joules", "Battery charge"),
    ("transmit_w", "Power drawn to transmit"),
    ("receive_w", "Power drawn to receive"),
    ("idle_w", "Power drawn when idle"),
];

fn decibels(value: &str) -> Option<&str> {
    value.get(..4).filter(|head| head.eq_ignore_ascii_case("dbm("))?;
    value[4..].strip_suffix(')').map(str::trim)
}

/// The `values` of an axis as a paper would print them.
pub(super) fn spelt(path: &str, label: &str, values: &[String]) -> Vec<String> {
    let is_in_dbm = label.ends_with("(dBm)") && values.iter().all(|value| decibels(value).is_some());
    let spell = |value: String| match decibels(&value) {
        Some(number) if is_in_dbm => number.to_owned(),
        _ if path == "routing"
            && let Some(routing) = Routing::named(&value).filter(|it| it.name().contains(char::is_uppercase)) =>
        {
            routing.name().to_owned()
        }
        _ if path == "routing" => {
            value.strip_prefix("Custom(").and_then(|rest| unquoted(rest.strip_suffix(')')?)).unwrap_or(value)
        }
        _ => value,
    };
    values.iter().map(|value| spell(unquoted(value).unwrap_or_else(|| value.clone()))).collect()
}

impl Axis {
    fn is_in_dbm(&self) -> bool {
        self.values.iter().all(|value| decibels(value).is_some())
    }

    /// Its values as a paper would print them.
    pub(super) fn spelt(&self) -> Vec<String> {
        spelt(&self.path, &self.label.to_string(), &self.values)
    }
}

/// A name and a unit from a path. `scenario` is one point's.
fn usual(path: &str, scenario: &Scenario) -> (String, &'static str) {
    let mut steps: Vec<&str> = path.split('.').collect();
    let count = |list: &str| match list {
        "nodes" => Some(("group", scenario.nodes.len())),
        "traffic" => Some(("flow", scenario.traffic.len())),
        "walls" => Some(("wall", scenario.walls.len())),
        "links" => Some(("link", scenario.links.len())),
        "networks" => Some(("network", scenario.networks.len())),
        "subnets" => Some(("subnet", scenario.subnets.len())),
        "commands" => Some(("command", scenario.commands.len())),
        _ => None,
    };
    let entry = count(steps[0]).filter(|_| steps.len() > 1).map(|(noun, count)| (noun, count, steps.remove(1)));
    let side = steps.pop_if(|last| last.parse::<u32>().is_ok() && path.contains('.'));
    let (plain, key) = (steps.join("."), steps.last().copied().unwrap_or_default());
    let known = NAMES
        .iter()
        .find(|(end, _)| plain.strip_suffix(end).is_some_and(|rest| rest.is_empty() || rest.ends_with('.')));
    let whole = Scenario::kind();
    let own = scenario
        .routing
        .own()
        .and_then(|own| own.fields().iter().find(|field| plain == format!("routing.{}", field.key)));
    let field = own.or_else(|| steps[1..].iter().try_fold(whole.field(steps[0])?, |outer, key| outer.kind.field(key)));
    let mut name =
        known.map(|(_, name)| (*name).to_owned()).or(field.map(Field::label)).unwrap_or_else(|| key.replace('_', " "));
    let unit = field.map(|field| field.facts.unit).filter(|unit| !name.eq_ignore_ascii_case(unit)).unwrap_or_default();
    if let Some(side) = side {
        let sides = match key {
            "area" => ["width", "height"],
            "at" | "from" | "to" | "blocks" => ["x", "y"],
            _ => ["lowest", "highest"],
        };
        name = format!("{name}, {}", sides[usize::from(side != "0")]);
    }
    if let Some((noun, _, place)) = entry.filter(|(_, count, _)| *count > 1) {
        let group = place.parse().ok().and_then(|place: usize| scenario.nodes.get(place)).filter(|_| noun == "group");
        name = format!("{name}, {noun} {}", group.and_then(|group| group.name.as_deref()).unwrap_or(place));
    }
    (name, unit)
}

/// Gives each axis what its study does not. A label of the user's own may hold its unit, so it gets none.
pub(super) fn fill_in(axes: &mut [Axis], scenario: &Scenario) {
    for axis in axes.iter_mut().filter(|axis| axis.label.name.is_none()) {
        let (name, unit) = usual(&axis.path, scenario);
        // Values such as `Dbm(3)` or `Uniform(1, 2)` name their own kind.
        let is_bare =
            axis.values.iter().all(|value| !value.contains(|letter: char| letter.is_alphabetic() && letter != 'e'));
        let unit = if axis.is_in_dbm() {
            "dBm"
        } else if is_bare {
            unit
        } else {
            ""
        };
        axis.label.name = Some(name);
        axis.label.unit.get_or_insert_with(|| unit.to_owned());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_become_words() {
        let scenario = "(nodes: [(name: \"sink\"), (name: \"car\", count: 9)], traffic: [Broadcast()])";
        let scenario = crate::input::parse_scenario("test", scenario).unwrap();
        let cases = [
            ("nodes.1.count", "Nodes, group car", ""),
            ("nodes.sink.at.0", "Position, x, group sink", "m"),
            ("traffic.0.size", "Payload", "bytes"),
            ("area.0", "Area, width", "m"),
            ("mac.data_rate_mbps", "Data rate", "Mb/s"),
            ("radio.sense_range", "Sense range", "m"),
            ("routing.active_route_timeout", "Active route timeout", "s"),
            ("routing.ttl_start", "TTL start", "hops"),
            ("radio.propagation", "Propagation", ""),
        ];
        for (path, name, unit) in cases {
            assert_eq!(usual(path, &scenario), (name.to_owned(), unit));
        }
    }
}
