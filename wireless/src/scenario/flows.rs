//! Who sends to whom.

use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;

use sim_core::{Stream, Time};

use super::{Flat, Names};
use crate::models::mobility::{ALWAYS, Roster, Span};
use crate::models::traffic::Source;
use crate::models::wires::Wiring;
use crate::scenario::{NodeRef, Traffic};
use crate::values::{NodeId, Point, PointIndex, Purpose};

/// How often a destination is drawn from all, before those that are there with the source are sought out.
const BLIND_DRAWS: usize = 32;

/// Turns checked traffic entries into flows.
pub(crate) struct Planner<'a, F> {
    seed: u64,
    end: Time,
    names: &'a Names,
    wiring: Option<&'a Wiring>,
    roster: Roster,
    /// Where the nodes start. Only `within` needs it.
    starts: LazyCell<(Vec<Point>, PointIndex), F>,
}

pub(crate) fn planner<'a>(scenario: &'a Flat) -> Planner<'a, impl FnOnce() -> (Vec<Point>, PointIndex)> {
    let starts = LazyCell::new(|| {
        let points = scenario.starts();
        let index = PointIndex::new(points.iter().copied());
        (points, index)
    });
    let (end, roster) = (Time::from_secs_f64(scenario.duration), scenario.roster());
    Planner { seed: scenario.seed, end, names: &scenario.names, wiring: scenario.wiring.as_deref(), roster, starts }
}

impl<F: FnOnce() -> (Vec<Point>, PointIndex)> Planner<'_, F> {
    /// The flows of one entry, which start no sooner than `not_before`. `first_flow` is the number of the first.
    pub(crate) fn plan(&self, traffic: &Traffic, not_before: Time, first_flow: u32) -> Result<Vec<Source>, String> {
        let pairs = self.pairs(traffic, not_before, first_flow)?;
        let is_named = is_named(traffic, &self.ends(traffic)?);
        // A rate is turned into an interval here, once for all packets.
        let mut paced = traffic.clone();
        paced.flow_mut().interval = Some(traffic.flow().gap());
        let (traffic, are_several) = (Arc::new(paced), pairs.len() > 1);
        let source = |(number, (from, to))| {
            let (meet, part) = if is_named { ALWAYS } else { self.roster.together(from, to) };
            let streams = [Purpose::Traffic, Purpose::Responses].map(|purpose| purpose.stream(self.seed, number));
            Source::new(Arc::clone(&traffic), (from, to), (not_before.max(meet), part), are_several, streams)
        };
        Ok((first_flow..).zip(pairs).map(source).collect())
    }

    /// Their ends alone.
    pub(crate) fn pairs(
        &self,
        traffic: &Traffic,
        not_before: Time,
        first_flow: u32,
    ) -> Result<Vec<(NodeId, NodeId)>, String> {
        let pairs = self.draw(traffic, not_before, first_flow)?;
        let network = |node: NodeId| self.wiring?.network(node);
        let is_on_wires = |(from, to): &&(NodeId, NodeId)| network(*from).is_some() && network(*from) == network(*to);
        match pairs.iter().take_while(|_| traffic.flow().fluid.is_some()).find(|pair| !is_on_wires(pair)) {
            Some((from, to)) => Err(format!(
                "no wires lead from {} to {}, and a fluid cannot cross a radio: 802.11 contends and collides frame by frame. \
                 End the fluid at a gateway, or leave `fluid` out",
                self.names.label(*from),
                self.names.label(*to)
            )),
            None => Ok(pairs),
        }
    }

    fn draw(&self, traffic: &Traffic, not_before: Time, first_flow: u32) -> Result<Vec<(NodeId, NodeId)>, String> {
        let (flow, stream) = (traffic.flow(), &mut Purpose::Pairs.stream(self.seed, first_flow));
        let ends = self.ends(traffic)?;
        let (start, stop) = (Time::from_secs_f64(flow.start.low), flow.stop.map_or(Time::NEVER, Time::from_secs_f64));
        let during = Some((start.max(not_before), stop.min(self.end)))
            .filter(|(from, until)| from < until && self.roster.changes() && !is_named(traffic, &ends));
        let [sources, destinations] = ends;
        let partner = |from: u32, stream: &mut Stream| {
            if !self.meet(from, from, during) {
                return None;
            } else if let Traffic::Broadcast(_) = traffic {
                return Some((NodeId(from), NodeId::BROADCAST));
            }
            self.partner(from, destinations.clone(), flow.within, during, stream).map(|to| (NodeId(from), NodeId(to)))
        };
        let none_found = || match (flow.within, during) {
            (Some(metres), None) => format!("no source starts within {metres} m of a destination"),
            (Some(metres), _) => format!("no source starts within {metres} m of a destination that is present with it"),
            (None, Some((from, until))) => {
                format!(
                    "no flow's ends are present together between {} and {} s",
                    from.as_secs_f64(),
                    until.as_secs_f64()
                )
            }
            (None, None) => "there is no destination but the source itself".to_owned(),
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

    /// The possible sources and destinations.
    fn ends(&self, traffic: &Traffic) -> Result<[Range<u32>; 2], String> {
        let nodes = |end: &Option<NodeRef>| end.as_ref().map_or(Ok(0..self.names.count()), |end| self.names.find(end));
        Ok([nodes(&traffic.flow().from)?, nodes(&traffic.flow().to)?])
    }

    fn meet(&self, from: u32, to: u32, during: Option<Span>) -> bool {
        during.is_none_or(|during| self.roster.meet(NodeId(from), NodeId(to), during))
    }

    fn partner(
        &self,
        from: u32,
        among: Range<u32>,
        within: Option<f64>,
        during: Option<Span>,
        stream: &mut Stream,
    ) -> Option<u32> {
        let fits = |to: &u32| *to != from && among.contains(to) && self.meet(from, *to, during);
        let mut fitting: Vec<u32> = if let Some(metres) = within {
            let (points, index) = &*self.starts;
            index.within(points[from as usize], metres).filter(fits).collect()
        } else {
            let choices = among.len() - usize::from(among.contains(&from));
            let mut draw = || {
                let drawn = among.start + stream.below(choices as u64) as u32;
                (choices > 0).then_some(drawn + u32::from(among.contains(&from) && drawn >= from))
            };
            for _ in 0..BLIND_DRAWS {
                let to = draw()?;
                if fits(&to) {
                    return Some(to);
                }
            }
            // A blind draw fails only where nodes come and go.
            self.roster
                .during(self.roster.together(NodeId(from), NodeId(from)))
                .map(|node| node.0)
                .filter(fits)
                .collect()
        };
        fitting.sort_unstable();
        fitting.get(stream.below(fitting.len() as u64) as usize).copied()
    }
}

/// Whether the entry leaves no choice of ends. Such a flow keeps its own times, whoever is there.
fn is_named(traffic: &Traffic, [sources, destinations]: &[Range<u32>; 2]) -> bool {
    sources.len() == 1 && (destinations.len() == 1 || matches!(traffic, Traffic::Broadcast(_)))
}
