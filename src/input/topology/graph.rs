//! What every format of topology is read into.

use std::collections::{BTreeSet, HashMap};

use libm::{asin, cos, sin, sqrt};
use wireless::scenario::Relation;

use crate::input::aside::{Aside, Remarks};
use crate::input::diagnostic::{Message, Source};

const EARTH_RADIUS: f64 = 6_371_000.0;
const CONTRADICTION: &str = "an earlier line gives these two nodes another relation";
const MOST_ITEMS: usize = 10_000_000;

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    /// Whether a link may be listed once from each end.
    pub(super) is_directed: bool,
    /// Whether its edges alone say which nodes there are.
    pub(super) is_list: bool,
    /// The units that the file gives for all its rates and delays.
    pub(super) units: [String; 2],
    pub(super) aside: Aside,
    /// How values that could mean two things were read.
    pub(super) guesses: BTreeSet<String>,
    by_id: HashMap<String, usize>,
    /// The last edge from one node to another that has not been seen from its other end.
    unmatched: HashMap<[usize; 2], usize>,
}

#[derive(Default)]
pub(super) struct Node {
    pub(super) id: String,
    pub(super) label: Option<String>,
    /// Longitude and latitude.
    pub(super) degrees: [Option<f64>; 2],
    /// In a drawing.
    pub(super) point: [Option<f64>; 2],
    /// Where an edge first named it, until it is declared.
    undeclared: Option<usize>,
}

#[derive(Default)]
pub(super) struct Edge {
    pub(super) ends: [usize; 2],
    pub(super) mbps: Option<f64>,
    pub(super) delay: Option<f64>,
    pub(super) queue: Option<u32>,
    pub(super) loss: Option<f64>,
    pub(super) relation: Option<Relation>,
}

/// As a name can be.
pub(super) fn tidy(text: &str) -> String {
    text.split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

impl Graph {
    fn place(&mut self, id: &str, line: usize) -> Result<usize, String> {
        let id = tidy(id);
        if id.is_empty() {
            return Err("a node's id is empty".to_owned());
        } else if self.nodes.len().max(self.edges.len()) >= MOST_ITEMS {
            return Err(format!("there are more than the limit of {MOST_ITEMS} nodes or links"));
        }
        Ok(*self.by_id.entry(id).or_insert_with_key(|id| {
            self.nodes.push(Node { id: id.clone(), undeclared: Some(line), ..Node::default() });
            self.nodes.len() - 1
        }))
    }

    pub(super) fn declare(&mut self, id: &str, line: usize) -> Result<&mut Node, String> {
        let place = self.place(id, line)?;
        let node = &mut self.nodes[place];
        node.undeclared.take().ok_or_else(|| format!("another node already has the id {:?}", node.id))?;
        Ok(node)
    }

    pub(super) fn join(&mut self, [from, to]: [&str; 2], edge: Edge, line: usize) -> Result<(), String> {
        let [from, to] = [self.place(from, line)?, self.place(to, line)?];
        let (edge, pairs_off) = (Edge { ends: [from, to], ..edge }, self.is_directed || self.is_list);
        if from == to {
            self.aside.note(line, "links from a node to itself");
        } else if let Some(twin) = self.unmatched.get(&[to, from]).map(|place| &self.edges[*place]) {
            let is_mirror = match (twin.relation, edge.relation) {
                (Some(Relation::Peer), other) | (other, Some(Relation::Peer)) => other == Some(Relation::Peer),
                (Some(one), Some(other)) => one != other,
                (one, other) => one == other,
            };
            if !is_mirror {
                return Err(CONTRADICTION.to_owned());
            } else if (twin.mbps, twin.delay) == (edge.mbps, edge.delay) {
                self.aside.note(line, "links that are already there, seen from their other end");
            } else {
                self.aside
                    .warn(line, "links that are already there with another rate or delay; a wire is alike both ways");
            }
            if !self.is_list {
                self.unmatched.remove(&[to, from]);
            }
        } else if let Some(twin) = self.unmatched.get(&[from, to]).filter(|_| self.is_list).map(|it| &self.edges[*it]) {
            if twin.relation != edge.relation {
                return Err(CONTRADICTION.to_owned());
            } else if (twin.mbps, twin.delay) == (edge.mbps, edge.delay) {
                self.aside.note(line, "links that are listed again");
            } else {
                self.aside.warn(line, "links that are listed again, with another rate or delay");
            }
        } else {
            self.unmatched.extend(pairs_off.then_some(([from, to], self.edges.len())));
            self.edges.push(edge);
        }
        Ok(())
    }

    pub(super) fn check(&self, file: &str) -> Result<(), Message> {
        let unknown = self.nodes.iter().filter(|_| !self.is_list).find_map(|node| Some((node.undeclared?, &node.id)));
        match unknown {
            Some((line, id)) => Err(Source::line(file, line, "", "").message(format!("no node has the id {id:?}"))),
            None if self.edges.is_empty() => Err(Message::unplaced(format!("{file}: there are no links"))),
            None => Ok(()),
        }
    }

    /// Along the great circle.
    pub(super) fn metres(&self, edge: &Edge) -> Option<f64> {
        let [[Some(x0), Some(y0)], [Some(x1), Some(y1)]] =
            edge.ends.map(|end| self.nodes[end].degrees.map(|it| it.map(f64::to_radians)))
        else {
            return None;
        };
        let haversine = |angle: f64| sin(angle / 2.0) * sin(angle / 2.0);
        Some(2.0 * EARTH_RADIUS * asin(sqrt(haversine(y1 - y0) + cos(y0) * cos(y1) * haversine(x1 - x0)).min(1.0)))
    }

    pub(super) fn report(self, file: &str, remarks: &mut Remarks) {
        self.guesses.iter().for_each(|guess| remarks.warn(file, guess));
        self.aside.report(file, remarks);
    }
}
