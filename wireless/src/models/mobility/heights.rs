//! The height of each antenna above the ground, as a function of time.

use sim_core::Time;

use super::{Mobility, Party, Tracks};
use crate::values::{NodeId, Point, Purpose, Spread};

/// What a group says of its height. In both, 0 stands for the radio's own.
#[derive(Clone, Copy)]
pub(crate) struct Stature<'a> {
    pub(crate) count: u32,
    pub(crate) height: Option<Spread>,
    pub(crate) climb: &'a [(f64, f64)],
    pub(crate) mobility: &'a Mobility,
}

#[derive(Clone, Debug)]
pub(crate) struct Heights {
    usual: f64,
    /// A height is the x of a path of its own, so a flat world pays nothing. Lists of neighbours go by the distance along
    /// the ground, which is never more than the true one: no climb or jump can spoil them.
    tracks: Option<Box<Tracks>>,
    /// Unless the world is flat.
    pub(crate) highest: Option<f64>,
}

impl Heights {
    pub(crate) fn new<'a>(seed: u64, usual: f64, groups: impl Iterator<Item = Stature<'a>> + Clone) -> Self {
        let real = |height: f64| if height > 0.0 { height } else { usual };
        let extremes = groups.clone().flat_map(|group| {
            group.height.into_iter().flat_map(|it| [it.low, it.high]).chain(group.climb.iter().map(|point| point.1))
        });
        if extremes.clone().all(|height| real(height) == usual) {
            return Self { usual, tracks: None, highest: None };
        }
        let (mut parties, mut first) = (Vec::new(), 0);
        for Stature { count, height, climb, mobility } in groups {
            let room = height.map(|it| Spread { low: real(it.low).min(real(it.high)), high: real(it.high) });
            let mobility = match mobility {
                Mobility::GaussMarkov(model) if model.flies() => mobility.clone(),
                _ if climb.is_empty() => Mobility::Static,
                _ => Mobility::Waypoints(climb.iter().map(|&(time, height)| (time, real(height), 0.0)).collect()),
            };
            let party = |count: u32, start: Option<f64>| {
                let at = start.or(climb.is_empty().then_some(usual)).map(|height| (height, 0.0));
                Party { count, at, placement: None, mobility: mobility.clone(), room }
            };
            match room.filter(|room| room.low < room.high) {
                Some(room) => parties.extend(
                    (first..first + count)
                        .map(|node| party(1, Some(room.draw(&mut Purpose::Height.stream(seed, node))))),
                ),
                None => parties.push(party(count, room.map(|room| room.low))),
            }
            first += count;
        }
        let tracks = Tracks::new(seed, (0.0, 0.0), parties.iter().map(|party| party.with(&party.mobility)), &[]);
        Self { usual, tracks: Some(Box::new(tracks)), highest: Some(extremes.fold(usual, f64::max)) }
    }

    /// For another thread, as [`Tracks::share`] says.
    pub(crate) fn share(&self) -> Self {
        Self { tracks: self.tracks.as_ref().map(|tracks| Box::new(tracks.share())), ..*self }
    }

    #[inline]
    pub(crate) fn of(&self, node: NodeId, time: Time) -> f64 {
        self.tracks.as_ref().map_or(self.usual, |tracks| tracks.position(node, time).x)
    }

    pub(crate) fn changes(&self) -> bool {
        self.tracks.as_ref().is_some_and(|tracks| tracks.top_speed > 0.0 || !tracks.jumps.is_empty())
    }

    /// From `now` on, the node keeps its height.
    pub(crate) fn hold(&mut self, node: NodeId, now: Time) {
        let x = self.of(node, now);
        self.tracks.iter_mut().for_each(|tracks| tracks.put(node, now, Point { x, y: 0.0 }));
    }
}
