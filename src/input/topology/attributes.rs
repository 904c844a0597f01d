//! What the attributes of nodes and edges mean, under the names that other programs give them.

use wireless::scenario::Relation;

use super::graph::{Edge, Graph, tidy};
use crate::input::cells::{TIMES, Units, is_missing, scale, scaled, split_unit};

/// Each with its key, as written.
pub(super) type Attributes = Vec<(String, String)>;

const RATES: &Units = &[
    (&["bps", "b/s", "bit/s"], 1e-6),
    (&["k", "kb", "kbps", "kb/s", "kbit", "kbit/s"], 1e-3),
    (&["m", "mb", "mbps", "mb/s", "mbit", "mbit/s"], 1.0),
    (&["g", "gb", "gbps", "gb/s", "gbit", "gbit/s"], 1e3),
    (&["t", "tb", "tbps", "tb/s", "tbit", "tbit/s"], 1e6),
];
/// SONET's OC-1, in Mb/s.
const OPTICAL_CARRIER: f64 = 51.84;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Rate,
    Delay,
    Queue,
    Loss,
    Relation,
    /// Words that may name a rate.
    Label,
}

/// An edge's key, and the unit in it, as in `delay (ms)`.
pub(super) fn meaning(key: &str) -> Option<(Meaning, String)> {
    let key = key.trim().to_lowercase();
    let (word, unit) = key.split_once(['_', ' ', '(', '[']).unwrap_or((&key, ""));
    let has = |units: &Units| unit.is_empty() || scale(units, unit).is_some();
    Some(match word {
        "linkspeedraw" => (Meaning::Rate, "bps".to_owned()),
        "bps" | "kbps" | "mbps" | "gbps" => (Meaning::Rate, word.to_owned()),
        "rate" | "bandwidth" | "bw" | "capacity" | "speed" if has(RATES) => (Meaning::Rate, unit.to_owned()),
        "delay" | "latency" if has(TIMES) => (Meaning::Delay, unit.to_owned()),
        "queue" if ["", "size", "limit", "packets"].contains(&unit) => (Meaning::Queue, String::new()),
        "loss" if ["", "rate", "ratio", "%)", "(%)", "percent"].contains(&unit) => (Meaning::Loss, unit.to_owned()),
        "relation" => (Meaning::Relation, String::new()),
        "linklabel" | "linktype" => (Meaning::Label, String::new()),
        _ => return None,
    })
}

/// Whether a mark could stand between thousands.
pub(super) fn is_grouped(digits: &str, mark: char) -> bool {
    let is_so = |(before, after): (&str, &str)| after.len() == 3 && matches!(before.parse(), Ok(1..1000_u16));
    digits.trim().split_once(mark).is_some_and(is_so)
}

fn number(key: &str, digits: &str, [least, most]: [f64; 2], scale: f64) -> Result<f64, String> {
    let shown: String = digits.chars().take(40).collect();
    if is_grouped(digits, ',') {
        return Err(format!("`{key}` has {shown}, whose comma could mark thousands or a fraction; write it without"));
    }
    let number = digits.trim().replace(',', ".").parse().map_err(|_| format!("`{key}` is a number, not {shown:?}"))?;
    Some(scaled(number, scale)).filter(|it| (least..=most).contains(it)).ok_or(format!("`{key}` cannot be {shown}"))
}

/// As in `OC-192c` and `STM-4`.
fn optical_rate(label: &str) -> Option<f64> {
    let label = label.to_uppercase();
    let (rest, carriers) = label.strip_prefix("OC").zip(Some(1.0)).or(label.strip_prefix("STM").zip(Some(3.0)))?;
    let level: u16 = rest.trim_start_matches(['-', ' ']).trim_end_matches('C').parse().ok().filter(|it| *it > 0)?;
    Some((100.0 * OPTICAL_CARRIER * carriers * f64::from(level)).round() / 100.0)
}

impl Graph {
    pub(super) fn set(&mut self, key: &str, value: &str) {
        match key {
            "directed" | "edgedefault" => self.is_directed = ["1", "directed"].contains(&value),
            "capacity_unit" => value.clone_into(&mut self.units[0]),
            "delay_unit" => value.clone_into(&mut self.units[1]),
            _ => {}
        }
    }

    pub(super) fn add_node(&mut self, id: &str, attributes: &Attributes, line: usize) -> Result<(), String> {
        let node = self.declare(id, line)?;
        for (key, value) in attributes.iter().filter(|(_, value)| !is_missing(value.trim())) {
            let (slot, range) = match key.to_lowercase().as_str() {
                "label" | "name" => {
                    node.label = node.label.take().or(Some(tidy(value)).filter(|label| !label.is_empty()));
                    continue;
                }
                "longitude" | "lon" | "lng" => (&mut node.degrees[0], [-180.0, 360.0]),
                "latitude" | "lat" => (&mut node.degrees[1], [-90.0, 90.0]),
                "x" => (&mut node.point[0], [-1e12, 1e12]),
                "y" => (&mut node.point[1], [-1e12, 1e12]),
                _ => continue,
            };
            *slot = Some(number(key, value, range, 1.0)?);
        }
        Ok(())
    }

    pub(super) fn add_edge(&mut self, ends: [&str; 2], attributes: &Attributes, line: usize) -> Result<(), String> {
        let (mut edge, mut labelled) = (Edge::default(), None);
        for (key, value) in attributes.iter().map(|(key, value)| (key, value.trim())).filter(|it| !is_missing(it.1)) {
            match meaning(key) {
                Some((Meaning::Rate, unit)) => edge.mbps = Some(self.quantity(0, key, value, &unit)?),
                Some((Meaning::Delay, unit)) => edge.delay = Some(self.quantity(1, key, value, &unit)?),
                Some((Meaning::Queue, _)) => edge.queue = Some(number(key, value, [0.0, 1e7], 1.0)? as u32),
                Some((Meaning::Loss, unit)) => {
                    let is_percent = value.ends_with('%') || unit.contains(['%', 'p']);
                    let scale = if is_percent { 0.01 } else { 1.0 };
                    edge.loss = Some(number(key, value.trim_end_matches('%'), [0.0, 1.0], scale)?);
                }
                Some((Meaning::Relation, _)) => {
                    edge.relation = Some(match value.to_lowercase().as_str() {
                        "customer" => Relation::Customer,
                        "peer" => Relation::Peer,
                        "provider" => Relation::Provider,
                        _ => {
                            return Err(format!(
                                "`{key}` is customer, peer or provider: what the second is to the first"
                            ));
                        }
                    });
                }
                Some((Meaning::Label, _)) => labelled = labelled.or(optical_rate(value)),
                None if key.eq_ignore_ascii_case("weight") => {
                    self.guesses.insert("`weight` is not used: a route has the fewest hops".to_owned());
                }
                None => {}
            }
        }
        self.join(ends, Edge { mbps: edge.mbps.or(labelled), ..edge }, line)
    }

    /// A rate in Mb/s, or a delay in seconds. Its unit is its own, its key's or the file's.
    fn quantity(&mut self, kind: usize, key: &str, value: &str, unit: &str) -> Result<f64, String> {
        let (units, usual, range) = [(RATES, "Mb/s", [1e-6, 1e7]), (TIMES, "s", [0.0, 1e4])][kind];
        let (digits, own) = Some(split_unit(value)).filter(|(digits, _)| !digits.is_empty()).unwrap_or((value, ""));
        let given = [own, unit, &self.units[kind]].into_iter().find(|unit| !unit.trim().is_empty());
        if given.is_none() {
            self.guesses.insert(format!("`{key}` has no unit, and is read as {usual}"));
        }
        let (unit, known) = (given.unwrap_or(usual), ["b/s, kb/s, Mb/s or Gb/s", "s, ms, us or ns"][kind]);
        let scale = scale(units, unit).filter(|_| !unit.contains('B') || unit.contains("BPS"));
        number(
            key,
            digits,
            range,
            scale.ok_or_else(|| format!("`{key}` cannot be in {:?}; expected {known}", unit.trim()))?,
        )
    }
}
