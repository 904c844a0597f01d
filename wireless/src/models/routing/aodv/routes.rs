//! The entries of a route table, by destination.
//!
//! Most of a large network's memory is here, so this hash table has nothing but its entries, and grows by a quarter at a
//! time. A small one is filled to the last place.

use serde::{Deserialize, Serialize};

use super::route::Route;
use crate::values::{NodeId, prefetch};

/// Up to this size, looking through all places is quick enough.
const SMALL: usize = 32;
/// No node has this number.
const NOBODY: NodeId = NodeId(0xff_ffff);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Routes {
    places: Box<[Route]>,
    /// How many more fit.
    room: u32,
    is_large: bool,
}

impl Routes {
    /// Where the search for it begins.
    #[inline]
    fn home(&self, destination: NodeId) -> usize {
        ((u64::from(destination.0.wrapping_mul(0x9e37_79b9)) * self.places.len() as u64) >> 32) as usize
    }

    /// Where the entry is, or else where it belongs if there is room.
    #[inline]
    fn find(&self, destination: NodeId) -> Result<usize, usize> {
        let home = self.home(destination);
        match self.places.get(home) {
            Some(route) if route.destination() == destination => Ok(home),
            _ => self.search(destination, home),
        }
    }

    fn search(&self, destination: NodeId, home: usize) -> Result<usize, usize> {
        let ends = |route: &Route| route.destination() == destination || route.destination() == NOBODY;
        let later = self.places[home..].iter().position(ends).map(|further| home + further);
        let place = later.or_else(|| self.places[..home].iter().position(ends)).ok_or(0_usize)?;
        if self.places[place].destination() == destination { Ok(place) } else { Err(place) }
    }

    #[inline]
    pub(super) fn get(&self, destination: NodeId) -> Option<&Route> {
        self.find(destination).ok().map(|place| &self.places[place])
    }

    #[inline]
    pub(super) fn get_mut(&mut self, destination: NodeId) -> Option<&mut Route> {
        self.find(destination).ok().map(|place| &mut self.places[place])
    }

    /// The entry, or a new one. If that needs room, those are dropped that no longer `exist`.
    #[inline]
    pub(super) fn entry(&mut self, destination: NodeId, exists: impl Fn(&mut Route) -> bool) -> &mut Route {
        let place = match self.find(destination) {
            Ok(place) if exists(&mut self.places[place]) => return &mut self.places[place],
            Ok(place) => place,
            Err(place) => {
                let place = if self.room > 0 { place } else { self.grow(destination, exists) };
                self.room -= 1;
                place
            }
        };
        self.places[place] = Route::unknown(destination);
        &mut self.places[place]
    }

    /// Tells where the newcomer belongs.
    #[inline(never)]
    fn grow(&mut self, newcomer: NodeId, exists: impl Fn(&mut Route) -> bool) -> usize {
        let mut kept = std::mem::take(&mut self.places).into_vec();
        kept.retain_mut(|route| route.destination() != NOBODY && exists(route));
        let most = kept.len() + (kept.len() / 4).max(if kept.is_empty() { 8 } else { 4 });
        let (is_large, room) = (most > SMALL, (most - kept.len()) as u32);
        let size = if is_large { most + most / 3 } else { most };
        *self = Self { places: vec![Route::unknown(NOBODY); size].into(), room, is_large };
        let free = |routes: &Self, destination: NodeId| routes.find(destination).expect_err("it is not there yet");
        kept.into_iter().for_each(|route| self.places[free(self, route.destination())] = route);
        free(self, newcomer)
    }

    /// In no particular order.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Route> {
        self.places.iter().filter(|route| route.destination() != NOBODY)
    }

    #[inline]
    pub(super) fn prefetch(&self, destination: NodeId) {
        let home = self.home(destination);
        prefetch(if self.is_large { &self.places[home..self.places.len().min(home + 4)] } else { &self.places });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use sim_core::Time;

    use super::*;

    proptest! {
        #[test]
        fn it_keeps_what_a_map_keeps(steps in prop::collection::vec((0..300_u32, 1..500_u64), 0..900), spread in 1..30_000_u32) {
            let (mut routes, mut map) = (Routes::default(), BTreeMap::new());
            for (now, (node, lasts)) in (1..).map(Time::from_nanos).zip(steps) {
                let node = NodeId(node * spread);
                map.retain(|_, until| now < *until);
                let route = routes.entry(node, |route| now < route.lifetime());
                prop_assert_eq!(route.lifetime(), map.get(&node).copied().unwrap_or(Time::ZERO));
                route.expire_at(now + Time::from_nanos(lasts));
                map.insert(node, route.lifetime());
                prop_assert_eq!(routes.iter().filter(|route| now < route.lifetime()).count(), map.len());
            }
        }
    }
}
