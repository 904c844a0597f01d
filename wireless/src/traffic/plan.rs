//! Who sends to whom.

use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;

use sim_core::{Stream, Time};

use super::Source;
use crate::geometry::PointIndex;
use crate::ids::Purpose;
use crate::mobility::Tracks;
use crate::scenario::{Names, NodeRef, Scenario, Traffic};
use crate::{NodeId, Point};

/// Turns checked traffic entries into flows.
pub(crate) struct Planner<'a, F> {
    seed: u64,
    names: &'a Names,
    /// Where the nodes start. Only `within` needs it.
    starts: LazyCell<(Vec<Point>, PointIndex), F>,
}

pub(crate) fn planner<'a>(
    scenario: &'a Scenario,
    names: &'a Names,
) -> Planner<'a, impl FnOnce() -> (Vec<Point>, PointIndex)> {
    let starts = LazyCell::new(|| {
        let tracks = Tracks::new(scenario);
        let points: Vec<Point> = tracks.nodes().map(|node| tracks.position(node, Time::ZERO)).collect();
        let index = PointIndex::new(points.iter().copied());
        (points, index)
    });
    Planner { seed: scenario.seed, names, starts }
}

impl<F: FnOnce() -> (Vec<Point>, PointIndex)> Planner<'_, F> {
    /// The flows of one entry, which start no sooner than `not_before`. `first_flow` is the number of the first.
    pub(crate) fn plan(&self, traffic: &Traffic, not_before: Time, first_flow: u32) -> Result<Vec<Source>, String> {
        let pairs = self.pairs(traffic, first_flow)?;
        let (traffic, are_several) = (Arc::new(traffic.clone()), pairs.len() > 1);
        let source = |(number, ends)| {
            let streams = [Purpose::Traffic, Purpose::Responses].map(|purpose| purpose.stream(self.seed, number));
            Source::new(Arc::clone(&traffic), ends, not_before, are_several, streams)
        };
        Ok((first_flow..).zip(pairs).map(source).collect())
    }

    /// Their ends alone.
    pub(crate) fn pairs(&self, traffic: &Traffic, first_flow: u32) -> Result<Vec<(NodeId, NodeId)>, String> {
        let (flow, stream) = (traffic.flow(), &mut Purpose::Pairs.stream(self.seed, first_flow));
        let nodes = |end: &Option<NodeRef>| end.as_ref().map_or(Ok(0..self.names.count()), |end| self.names.find(end));
        let (sources, destinations) = (nodes(&flow.from)?, nodes(&flow.to)?);
        let partner = |from: u32, stream: &mut Stream| {
            if let Traffic::Broadcast(_) = traffic {
                return Some((NodeId(from), NodeId::BROADCAST));
            }
            self.partner(from, destinations.clone(), flow.within, stream).map(|to| (NodeId(from), NodeId(to)))
        };
        let none_found = || match flow.within {
            Some(metres) => format!("no source starts within {metres} m of a destination"),
            None => "there is no destination but the source itself".to_owned(),
        };
        if flow.from.is_some() && flow.pairs.is_none() {
            let pairs: Vec<_> = sources.filter_map(|from| partner(from, stream)).collect();
            return if pairs.is_empty() { Err(none_found()) } else { Ok(pairs) };
        }
        // Sources are dealt like cards, and the pack is used again only when it has run out.
        let (mut pack, mut dealt, mut pairs): (Vec<u32>, usize, Vec<_>) = (sources.collect(), 0, Vec::new());
        while pairs.len() < flow.pairs.unwrap_or(1) as usize {
            if pack.is_empty() {
                return Err(none_found());
            }
            dealt %= pack.len();
            let drawn = dealt + stream.below((pack.len() - dealt) as u64) as usize;
            pack.swap(dealt, drawn);
            match partner(pack[dealt], stream) {
                Some(pair) => {
                    pairs.push(pair);
                    dealt += 1;
                }
                None => _ = pack.swap_remove(dealt),
            }
        }
        Ok(pairs)
    }

    fn partner(&self, from: u32, among: Range<u32>, within: Option<f64>, stream: &mut Stream) -> Option<u32> {
        let Some(metres) = within else {
            let choices = among.len() - usize::from(among.contains(&from));
            let drawn = among.start + stream.below(choices as u64) as u32;
            return (choices > 0).then_some(drawn + u32::from(among.contains(&from) && drawn >= from));
        };
        let (points, index) = &*self.starts;
        let mut near: Vec<u32> =
            index.within(points[from as usize], metres).filter(|to| *to != from && among.contains(to)).collect();
        near.sort_unstable();
        near.get(stream.below(near.len() as u64) as usize).copied()
    }
}
