//! Timed positions of named nodes, as they are gathered from a streamed file.

use std::collections::HashMap;

use wireless::scenario::{Group, Mobility};

use super::LIMIT;
use crate::input::Draft;

/// They take about 60 bytes each, once a run holds them too.
const MOST_SAMPLES: usize = 100_000_000;
const MOST_NODES: usize = 10_000_000;

/// Time, x and y.
pub(super) type Sample = (f64, f64, f64);

#[derive(Default)]
pub(super) struct Trace {
    places: HashMap<String, usize>,
    pub(super) nodes: Vec<(String, Vec<Sample>)>,
    count: usize,
}

impl Trace {
    /// Gives the node's samples so far.
    pub(super) fn add(&mut self, name: &str, sample: Sample) -> Result<&[Sample], String> {
        self.count += 1;
        if self.count > MOST_SAMPLES {
            return Err(format!("the file has more than the limit of {MOST_SAMPLES} positions"));
        } else if sample.1.abs().max(sample.2.abs()) > LIMIT {
            return Err(format!("a coordinate must be from -{LIMIT:e} to {LIMIT:e} m"));
        }
        let place = match self.places.get(name) {
            Some(place) => *place,
            None if name.trim().is_empty() || name.contains(char::is_control) => {
                return Err("a node's id cannot be empty or hold control characters".to_owned());
            }
            None if self.nodes.len() == MOST_NODES => return Err(format!("there can be at most {MOST_NODES} nodes")),
            None => {
                self.places.insert(name.to_owned(), self.nodes.len());
                self.nodes.push((name.to_owned(), Vec::with_capacity(1)));
                self.nodes.len() - 1
            }
        };
        let samples = &mut self.nodes[place].1;
        samples.push(sample);
        Ok(samples)
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = &Sample> + Clone {
        self.nodes.iter().flat_map(|(_, samples)| samples)
    }

    pub(super) fn samples_mut(&mut self) -> impl Iterator<Item = &mut Sample> {
        self.nodes.iter_mut().flat_map(|(_, samples)| samples)
    }

    /// Adds the nodes to the draft, and gives the last time. Those that `come_and_go` are on the air only while sampled.
    pub(super) fn finish(mut self, come_and_go: bool, draft: &mut Draft) -> f64 {
        // As in ns-2's format, so that the order of the rows has no bearing on the run.
        if self.nodes.iter().all(|(name, _)| name.parse::<u64>().is_ok()) {
            self.nodes.sort_by_cached_key(|(name, _)| name.parse::<u64>().ok());
        }
        let mut last_time = 0.0_f64;
        for (name, mut samples) in self.nodes {
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            samples.dedup();
            let ((first, x, y), (last, ..)) = (samples[0], samples[samples.len() - 1]);
            last_time = last_time.max(last);
            let mut group = Group::at(x, y);
            (group.name, group.present) = (Some(name), come_and_go.then_some((first, last)));
            if samples.iter().any(|sample| (sample.1, sample.2) != (x, y)) {
                samples.shrink_to_fit();
                group.mobility = Mobility::Waypoints(samples);
            }
            draft.scenario.nodes.push(group);
        }
        last_time
    }
}

pub(super) fn check_time(seconds: f64) -> Result<f64, String> {
    if (0.0..=LIMIT).contains(&seconds) { Ok(seconds) } else { Err(format!("a time must be from 0 to {LIMIT:e} s")) }
}
