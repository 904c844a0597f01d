//! Before a span, each node goes to the rank that has its tile, and becomes known to those that have tiles near it.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sim_core::Time;
use sim_core::parallel::Mail;

use crate::engine::ledger::Keepers;
use crate::engine::region::Region;
use crate::engine::region::pieces::Piece;
use crate::engine::threads::Tiles;
use crate::values::{LookupMap, NodeId};

/// From one rank to another, or to itself.
#[derive(Default, Serialize, Deserialize)]
struct Consignment {
    /// These two are in order.
    residents: Vec<NodeId>,
    neighbours: Vec<NodeId>,
    pieces: Vec<Piece>,
}

/// Tells how many nodes have left this rank.
pub(super) fn hand_over(whole: &mut Region, tiles: &Tiles, now: Time, (mail, keepers): (&mut Mail, &Keepers)) -> u64 {
    let (mut each, own) = (Vec::from_iter((0..mail.ranks()).map(|_| Consignment::default())), mail.rank());
    let (world, mut leaving) = (&whole.air().world, LookupMap::default());
    for node in whole.air().residents() {
        let place = world.tracks.position(node, tiles.last_moment);
        let home = tiles.home(node, place);
        each[home].residents.push(node);
        leaving.extend((home != own).then_some((node, home)));
        if world.physics.plan.has_radio(node) {
            tiles.ranks_near(place, |rank| each[rank].neighbours.extend((rank != home).then_some(node)));
        }
    }
    whole.set_timeouts(now);
    whole.pack(leaving.keys().copied(), |node| leaving.get(&node).copied(), |rank, it| each[rank].pieces.push(it));

    let (mut loose, mut ranks) = (whole.loosen(now), Vec::new());
    for sent in std::mem::take(&mut loose.recent) {
        tiles.ranks_near(sent.origin, |rank| ranks.push(rank));
        ranks.extend((0..each.len()).filter(|_| tiles.is_tangled));
        ranks.drain(..).sorted_unstable().dedup().for_each(|rank| each[rank].pieces.push(Piece::Sent(sent)));
    }
    if let Some(wires) = whole.backhaul.as_ref().map(|backhaul| backhaul.wires()) {
        for (crossing, partition) in wires.crossings().zip(wires.partition().into_iter().cycle()) {
            each[partition.home(wires.wiring.ends(crossing.port)[1])].pieces.push(Piece::Crossing(crossing));
        }
    }

    let each = mail.exchange(each);
    let merged = |list: fn(&Consignment) -> &Vec<NodeId>| {
        let mut all = Vec::from_iter(each.iter().flat_map(list).copied());
        all.sort();
        all
    };
    let residents = merged(|it| &it.residents);
    whole.know(&residents, merged(|it| &it.neighbours));
    whole.rehouse(residents, &mut loose);
    each.into_iter().flat_map(|it| it.pieces).for_each(|piece| whole.unpack(piece, keepers, &mut loose));
    whole.settle(loose);
    leaving.len() as u64
}
