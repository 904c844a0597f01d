//! Stands in for the regions of other ranks: it takes the letters from their boards, and puts their promises there.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::board::{Board, each};
use super::{Link, Mail, PATIENCE, Terms};
use crate::{EventKey, Time};

/// Where the regions are. Each rank numbers them from its own first, and round to the one before that.
pub struct Directory {
    /// The rank of each.
    pub owners: Vec<usize>,
    /// Rank 0's number for this rank's first.
    pub first: usize,
}

/// Letters with their regions, and then promises with their regions and sides, by rank 0's numbers.
type Parcel<L> = (Vec<(usize, EventKey, L)>, Vec<(usize, usize, EventKey)>);

/// The way to one neighbour.
#[derive(Default)]
struct Route {
    /// Its regions that letters can be for.
    regions: BTreeSet<usize>,
    /// What it has last been promised, at each region and side that faces it.
    promised: BTreeMap<(usize, usize), EventKey>,
    /// Each with the region that has it, that region's lookahead, and what has been promised along it.
    links: Vec<(Link, usize, Time, EventKey)>,
}

impl Route {
    /// Whether the neighbour may be waiting for what it could be told: it has an event that a promise has just passed, or
    /// has heard nothing for a whole lookahead.
    fn is_urgent<L>(&self, boards: &[Board<L>]) -> bool {
        self.links.iter().any(|&(link, region, lookahead, told)| {
            let (own, other) = (boards[region].promise(link.sides), boards[link.region].promise(link.facing));
            own > told && (own.time() >= told.time() + lookahead || (told < other && other <= own))
        })
    }
}

pub(super) struct Courier<'a, L> {
    mail: &'a mut Mail,
    boards: &'a [Board<L>],
    directory: &'a Directory,
    routes: BTreeMap<usize, Route>,
    /// It is empty between rounds.
    parcel: Parcel<L>,
}

impl<'a, L: Serialize + DeserializeOwned> Courier<'a, L> {
    pub(super) fn new(mail: &'a mut Mail, boards: &'a [Board<L>], directory: &'a Directory) -> Self {
        Self { mail, boards, directory, routes: BTreeMap::new(), parcel: Parcel::default() }
    }

    /// Takes on those of a region's links that lead to other ranks, and tells whether there are any.
    pub(super) fn serve(&mut self, region: usize, terms: &Terms) -> bool {
        let (owners, nothing) = (&self.directory.owners, EventKey::first_at(Time::ZERO));
        let foreign = Vec::from_iter(terms.links.iter().filter(|link| owners[link.region] != self.mail.rank()));
        for link in &foreign {
            let route = self.routes.entry(owners[link.region]).or_default();
            route.regions.insert(link.region);
            route.promised.extend(each(link.sides).map(|side| ((region, side), nothing)));
            route.links.push((**link, region, terms.lookahead, nothing));
        }
        !foreign.is_empty()
    }

    /// Sends a neighbour one message, if there is news for it, and takes in what has come. While there is other work, news
    /// that can wait gathers.
    pub(super) fn go_round(&mut self, idle_rounds: u32) {
        let Self { mail, boards, directory: Directory { first, .. }, routes, parcel } = self;
        let (outward, inward) = (|it| (it + *first) % boards.len(), |it| (it + boards.len() - *first) % boards.len());
        for (rank, route) in routes.iter_mut().filter(|(_, route)| idle_rounds > 0 || route.is_urgent(boards)) {
            route.links.iter_mut().for_each(|(link, region, _, told)| *told = boards[*region].promise(link.sides));
            // The promises are read first, so that all letters from before them go too.
            for (&(region, side), promised) in &mut route.promised {
                let promise = boards[region].promise(1 << side);
                if promise > *promised {
                    *promised = promise;
                    parcel.1.push((outward(region), side, promise));
                }
            }
            for &region in &route.regions {
                boards[region].collect(|(sent, letter)| parcel.0.push((outward(region), sent, letter)));
            }
            if !parcel.0.is_empty() || !parcel.1.is_empty() {
                mail.send(*rank, true, parcel);
                parcel.0.clear();
                parcel.1.clear();
            }
        }
        while mail.fetch() {}
        for rank in routes.keys() {
            while let Some((letters, promises)) = mail.parcel::<Parcel<L>>(*rank) {
                letters.into_iter().for_each(|(region, sent, letter)| boards[inward(region)].post((sent, letter)));
                promises.into_iter().for_each(|(region, side, it)| boards[inward(region)].give_promise(side, it));
            }
        }
        if idle_rounds > PATIENCE {
            mail.idle();
        }
    }
}
