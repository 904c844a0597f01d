//! Stands in for the regions of other ranks: it takes the letters from their boards, and puts their promises there.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::board::{Board, each};
use super::{Link, Mail};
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
}

pub(super) struct Courier<'a, L> {
    mail: &'a mut Mail,
    boards: &'a [Board<L>],
    first: usize,
    routes: BTreeMap<usize, Route>,
    /// It is empty between rounds.
    parcel: Parcel<L>,
}

impl<'a, L: Serialize + DeserializeOwned> Courier<'a, L> {
    /// Each of the `links` comes with the region that has it.
    pub(super) fn new(
        mail: &'a mut Mail,
        boards: &'a [Board<L>],
        directory: &Directory,
        links: impl Iterator<Item = (usize, Link)>,
    ) -> Self {
        let mut routes = BTreeMap::<usize, Route>::new();
        for (region, link) in links.filter(|(_, link)| directory.owners[link.region] != mail.rank()) {
            let route = routes.entry(directory.owners[link.region]).or_default();
            route.regions.insert(link.region);
            route.promised.extend(each(link.sides).map(|side| ((region, side), EventKey::first_at(Time::ZERO))));
        }
        Self { mail, boards, first: directory.first, routes, parcel: Parcel::default() }
    }

    /// Sends each neighbour one message, if there is news for it, and takes in what has come.
    pub(super) fn go_round(&mut self, is_idle: bool) {
        let Self { mail, boards, first, routes, parcel } = self;
        let (outward, inward) = (|it| (it + *first) % boards.len(), |it| (it + boards.len() - *first) % boards.len());
        for (rank, route) in &mut *routes {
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
        if is_idle {
            mail.idle();
        }
    }
}
