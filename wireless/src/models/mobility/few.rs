//! The paths that one rank of several has: those of its own nodes, and of a border. Any other is made from the seed.

use std::sync::{Arc, Mutex};

use sim_core::Time;

use super::{Path, Roaming, Tracks, lock};
use crate::values::{LookupMap, NodeId, Point, prefetch};

const NOWHERE: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(super) struct Few {
    /// In order.
    pub(super) known: Vec<NodeId>,
    /// That of each node among the paths.
    places: Vec<u32>,
    paths: Vec<Path>,
    free: Vec<u32>,
    /// Where commands have put nodes, and when.
    moves: LookupMap<NodeId, Vec<(Time, Point)>>,
    /// The others that have lately been asked about.
    strangers: Mutex<LookupMap<NodeId, Path>>,
}

impl Clone for Few {
    fn clone(&self) -> Self {
        let Self { known, places, paths, free, moves, .. } = self;
        let (known, places, paths) = (known.clone(), places.clone(), paths.clone());
        Self { known, places, paths, free: free.clone(), moves: moves.clone(), strangers: Mutex::default() }
    }
}

impl Few {
    #[inline]
    fn path(&self, node: NodeId) -> Option<&Path> {
        self.paths.get(*self.places.get(node.index())? as usize)
    }

    fn make(&self, node: NodeId, roaming: &Roaming) -> Path {
        let path = roaming.path(node);
        self.moves.get(&node).into_iter().flatten().for_each(|(time, point)| path.put(node, *time, *point, roaming));
        path
    }
}

impl Tracks {
    fn few(&self) -> &Few {
        self.few.as_deref().expect("there is such a node")
    }

    /// Whether it is one of the [known](Self::known).
    pub(crate) fn knows(&self, node: NodeId) -> bool {
        self.few.as_ref().is_none_or(|few| few.path(node).is_some())
    }

    /// It is cold for one process, whose speed must not pay for ranks.
    #[cold]
    #[inline(never)]
    pub(super) fn position_among_few(&self, node: NodeId, time: Time) -> Point {
        match self.few().path(node) {
            Some(path) => path.position(node, time, &self.roaming),
            None => self.position_of_stranger(node, time),
        }
    }

    #[cold]
    fn position_of_stranger(&self, node: NodeId, time: Time) -> Point {
        let (few, roaming) = (self.few(), &self.roaming);
        lock(&few.strangers).entry(node).or_insert_with(|| few.make(node, roaming)).position(node, time, roaming)
    }

    /// Where any node is, on a rank. Nothing is kept of it.
    pub(crate) fn position_afresh(&self, node: NodeId, time: Time) -> Point {
        self.few().make(node, &self.roaming).position(node, time, &self.roaming)
    }

    #[cold]
    #[inline(never)]
    pub(super) fn prefetch_among_few(&self, node: NodeId) {
        self.few().path(node).into_iter().for_each(|path| prefetch(&path.current));
    }

    pub(super) fn put_among_few(&mut self, node: NodeId, now: Time, point: Point) {
        let few = Arc::make_mut(self.few.as_mut().expect("there is such a node"));
        few.moves.entry(node).or_default().push((now, point));
        few.path(node).into_iter().for_each(|path| path.put(node, now, point, &self.roaming));
        lock(&few.strangers).remove(&node);
    }

    /// From now on a rank has the paths of these, which are in order.
    pub(crate) fn know(&mut self, nodes: Vec<NodeId>) {
        let few = Arc::make_mut(self.few.as_mut().expect("it is a rank's"));
        few.places.resize(self.count as usize, NOWHERE);
        few.strangers = Mutex::default();
        let mut staying = nodes.iter().peekable();
        for node in std::mem::take(&mut few.known) {
            while staying.next_if(|other| **other < node).is_some() {}
            if staying.peek() != Some(&&node) {
                few.free.push(std::mem::replace(&mut few.places[node.index()], NOWHERE));
            }
        }
        // Room that is never used costs nothing, while growing would hold the old beside the new.
        if few.paths.capacity() < nodes.len() {
            few.paths.reserve_exact((2 * nodes.len()).min(self.count as usize) - few.paths.len());
        }
        for &node in &nodes {
            if few.path(node).is_none() {
                let (path, place) = (few.make(node, &self.roaming), few.free.pop());
                few.places[node.index()] = place.unwrap_or(few.paths.len() as u32);
                match place {
                    Some(place) => few.paths[place as usize] = path,
                    None => few.paths.push(path),
                }
            }
        }
        few.known = nodes;
    }
}
