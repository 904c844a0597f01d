//! Cuts the field into tiles, and says where each node stands among them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use sim_core::Time;
use sim_core::parallel::{Directory, Link};

use super::cuts::{blocks, cut, shape};
use crate::engine::air::Air;
use crate::engine::region::Region;
use crate::models::medium::{LONGEST_RETENTION, World};
use crate::models::wires::{Partition, Wiring};
use crate::values::{LookupMap, NodeId, Point, Seat, Share};

/// In margins. A narrower tile would be mostly border.
const NARROWEST: f64 = if cfg!(test) { 1.0 } else { 4.0 };

/// A tile's low and high side along each axis.
const EDGES: [[u8; 2]; 2] = [[1, 2], [4, 8]];
/// The nimble nodes have a region of their own, wherever they stand. This side lies between it and all near them.
const NIMBLE: u8 = 16;
/// No event lies at this side of a region that is no tile. Packets on wires cross it.
const WIRES: u8 = 1;

/// How far from a border its effects reach, in metres, for a span of time.
#[derive(Clone, Copy)]
struct Margins {
    /// A frame from this far across it can be decoded, or heard.
    decoded: f64,
    heard: f64,
    /// The events of a node so near can touch one that hears such frames, or that is heard across it.
    side: f64,
}

impl Margins {
    fn new(span: Time, air: &Air) -> Self {
        let physics = &air.world.physics;
        // How far a node can be from where it is taken to stand.
        let drift = air.world.tracks.top_speed * (span + LONGEST_RETENTION).as_secs_f64();
        let (decoded, heard) = (physics.decode_reach + drift, physics.reach.max(physics.decode_reach) + drift);
        Self { decoded, heard, side: heard + if air.has_gauges() { heard } else { decoded } + 2.0 * drift }
    }

    /// The square, as wide as a side, in which a point lies.
    fn square(&self, Point { x, y }: Point) -> [i64; 2] {
        [x, y].map(|offset| (offset / self.side).floor() as i64)
    }
}

/// What the field is cut for.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Demand<'a> {
    /// Those of each rank.
    pub(in crate::engine) threads: usize,
    pub(in crate::engine) rank: usize,
    pub(in crate::engine) ranks: usize,
    /// Some places, each with the load that it stands for.
    pub(in crate::engine) sample: &'a [(Point, f64)],
    /// Shortly after a jump, where a node is says nothing of what it has heard. Every region then hears every frame.
    pub(in crate::engine) is_tangled: bool,
}

/// Columns and rows with the same load in each, and then for each rank a region that is no tile. The first rank's has the
/// nimble nodes, and any other's a part of the wires. One process has that region only if it has a use for it.
///
/// That is the order of their *indices*. A rank *numbers* them by their owners, from its own on.
pub(in crate::engine) struct Tiles {
    /// Along each axis, with infinity at both ends.
    borders: [Vec<f64>; 2],
    margins: Margins,
    pub(in crate::engine) last_moment: Time,
    pub(in crate::engine) is_tangled: bool,
    /// In order, but for the wired ones.
    nimble: Vec<NodeId>,
    /// Where those with a radio stand, that are in each square or beside it.
    near_nimble: LookupMap<[i64; 2], Vec<Point>>,
    /// The indices of the tiles that have any of those squares.
    beside_nimble: BTreeSet<usize>,
    wiring: Option<Arc<Wiring>>,
    pub(super) partition: Option<Arc<Partition>>,
    /// By index, and the other way round.
    numbers: Vec<usize>,
    indices: Vec<usize>,
    pub(in crate::engine) directory: Directory,
    /// Those of this rank's regions.
    pub(super) links: Vec<Vec<Link>>,
}

impl Tiles {
    /// How many fit along each axis.
    pub(super) fn most(span: Time, air: &Air) -> [usize; 2] {
        let narrowest = NARROWEST * Margins::new(span, air).side;
        extent(air).map(|length| ((length / narrowest) as usize).clamp(1, 250))
    }

    /// Every rank comes to the same.
    pub(in crate::engine) fn new(demand: Demand, span: &Range<Time>, whole: &Region) -> Self {
        let Demand { threads, rank, ranks, sample, is_tangled } = demand;
        let (air, backhaul, length) = (whole.air(), whole.backhaul.as_deref(), span.end - span.start);
        let (world, margins, most) = (&air.world, Margins::new(length, air), Self::most(length, air));
        let (blocks, last_moment) = (blocks(ranks, extent(air), most), span.end - Time::from_nanos(1));
        // With more tiles, more lies at borders. But the load evens out better, which many threads need most.
        // One thread has nobody to share its tiles with.
        let wanted = if is_tangled || threads == 1 { 1 } else { threads * (2 + (threads * ranks).ilog2() as usize) };
        let each =
            shape(wanted, [0, 1].map(|it| extent(air)[it] / blocks[it] as f64), [0, 1].map(|it| most[it] / blocks[it]));
        let along = |axis: usize| sample.iter().map(|(place, load)| ([place.x, place.y][axis], *load)).collect();
        let borders = [0, 1].map(|axis| cut(along(axis), blocks[axis] * each[axis], margins.side));
        let [columns, rows] = [0, 1].map(|axis| borders[axis].len() - 1);

        let nimble = Vec::from_iter(BTreeSet::from_iter(world.cast.nimble()));
        let others = if ranks > 1 || !nimble.is_empty() || backhaul.is_some() { ranks } else { 0 };
        let owner =
            |index: usize| index / columns * blocks[1] / rows * blocks[0] + index % columns * blocks[0] / columns;
        let mut order = Vec::from_iter((0..columns * rows).map(owner).chain(0..others).zip(0..));
        order.sort_unstable();
        let first = order.partition_point(|(owner, _)| *owner < rank);
        order.rotate_left(first);
        let (owners, indices): (Vec<usize>, Vec<usize>) = order.into_iter().unzip();
        let mut numbers = vec![0; indices.len()];
        indices.iter().enumerate().for_each(|(number, index)| numbers[*index] = number);

        let (wiring, partition) =
            (backhaul.map(|it| Arc::clone(&it.wiring)), backhaul.and_then(|it| it.wires().partition().cloned()));
        let ((near_nimble, beside_nimble, links), directory) = (Default::default(), Directory { owners, first });
        let mut tiles = Self {
            borders,
            margins,
            last_moment,
            is_tangled,
            nimble,
            near_nimble,
            beside_nimble,
            wiring,
            partition,
            numbers,
            indices,
            directory,
            links,
        };
        let gateways = backhaul.iter().flat_map(|backhaul| backhaul.gateways.iter().copied());
        for node in world.cast.nimble().filter(|node| world.physics.plan.has_radio(*node)).chain(gateways) {
            tiles.note_nimble(world.tracks.position(node, last_moment));
        }
        let own = tiles.indices.iter().zip(&tiles.directory.owners).take_while(|(_, owner)| **owner == rank);
        tiles.links = own.map(|(index, _)| tiles.links_of(*index)).collect();
        tiles
    }

    fn note_nimble(&mut self, place: Point) {
        let ([x, y], columns) = (self.margins.square(place), self.shape()[0]);
        (0..9).for_each(|step| self.near_nimble.entry([x + step % 3 - 1, y + step / 3 - 1]).or_default().push(place));
        // Those squares end within two sides of it.
        let corner = |sides: f64| place.plus((sides * self.margins.side, sides * self.margins.side).into());
        let [low, high] = [-2.01, 2.01].map(|sides| self.find(corner(sides)).0);
        let rows = (low / columns..=high / columns).map(|row| row * columns);
        self.beside_nimble.extend(rows.flat_map(|row| row + low % columns..=row + high % columns));
    }

    fn links_of(&self, index: usize) -> Vec<Link> {
        let count = self.count();
        let all_sides = |sides: u8| move |region: usize| Link { region, sides, facing: sides };
        let mut links: Vec<Link> = if self.is_tangled {
            let heard = 0..count + usize::from(!self.near_nimble.is_empty());
            heard.clone().filter(|other| *other != index && heard.contains(&index)).map(all_sides(NIMBLE)).collect()
        } else if index < count {
            self.neighbours(index)
                .chain(self.beside_nimble.contains(&index).then_some(count).map(all_sides(NIMBLE)))
                .collect()
        } else {
            self.beside_nimble.iter().copied().filter(|_| index == count).map(all_sides(NIMBLE)).collect()
        };
        let wired = self.partition.iter().flat_map(|it| &it.neighbours).filter(|[own, _]| count + own == index);
        links.extend(wired.map(|[_, other]| count + other).map(all_sides(WIRES)));
        links.iter().map(|link| Link { region: self.numbers[link.region], ..*link }).collect()
    }

    /// The index of a node's region, and the sides that it is near.
    #[inline]
    fn place(&self, node: NodeId, place: Point) -> (usize, u8) {
        let has_nimble = !self.near_nimble.is_empty();
        if self.wiring.as_ref().is_some_and(|it| it.is_wired(node)) || self.nimble.binary_search(&node).is_ok() {
            let rank = self.partition.as_ref().map_or(0, |partition| partition.home(node));
            return (self.count() + rank, if rank == 0 && has_nimble { NIMBLE } else { 0 });
        }
        let ((index, sides), is_near) = (self.find(place), has_nimble && self.is_near_nimble(place));
        (index, if self.is_tangled { NIMBLE } else { sides | (u8::from(is_near) * NIMBLE) })
    }

    fn is_near_nimble(&self, place: Point) -> bool {
        self.near_nimble.contains_key(&self.margins.square(place))
    }

    fn owner(&self, index: usize) -> usize {
        self.directory.owners[self.numbers[index]]
    }

    /// The rank of a node that is there at the last moment.
    #[inline]
    pub(in crate::engine) fn home(&self, node: NodeId, place: Point) -> usize {
        self.owner(self.place(node, place).0)
    }

    /// Visits each rank that has nodes near a place, and maybe some twice.
    #[inline]
    pub(in crate::engine) fn ranks_near(&self, place: Point, mut visitor: impl FnMut(usize)) {
        let (index, sides) = self.find(place);
        visitor(self.owner(index));
        if sides != 0 {
            self.neighbours(index)
                .filter(|it| sides & it.sides == it.sides)
                .for_each(|it| visitor(self.owner(it.region)));
        }
        if !self.near_nimble.is_empty() && self.is_near_nimble(place) {
            visitor(0);
        }
    }

    /// Those of this rank's regions. Every node is asked where it is at the last moment, so that threads can share the tracks.
    pub(super) fn shares(&self, world: &World) -> Vec<Share> {
        if world.heights.highest.is_some() {
            world.tracks.nodes().for_each(|node| _ = world.heights.of(node, self.last_moment));
        }
        let mut seats: Arc<[Seat]> = world.tracks.nodes().map(|_| Seat::UNKNOWN).collect();
        let (room, mut sizes) = (Arc::get_mut(&mut seats).expect("they are new"), vec![0; self.numbers.len()]);
        for node in world.tracks.known() {
            let (index, sides) = self.place(node, world.tracks.position(node, self.last_moment));
            room[node.index()] = Seat { region: self.numbers[index] as u16, place: sizes[index], sides };
            sizes[index] += 1;
        }
        (0..self.links.len() as u16).map(|region| Share::of_region(&seats, region)).collect()
    }

    fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.borders[axis].len() - 1)
    }

    fn count(&self) -> usize {
        self.shape().into_iter().product()
    }

    /// Whether a region has nodes that act on a frame sooner than it lasts.
    pub(super) fn is_nimble(&self, region: usize) -> bool {
        self.indices[region] == self.count() && !self.near_nimble.is_empty()
    }

    pub(super) fn is_tile(&self, region: usize) -> bool {
        self.indices[region] < self.count()
    }

    /// The region of a wired node.
    pub(super) fn of_wired(&self, node: NodeId) -> usize {
        self.numbers[self.place(node, Point::default()).0]
    }

    /// The tile at a point, and the sides that the point is near.
    #[inline]
    fn find(&self, Point { x, y }: Point) -> (usize, u8) {
        let [(column, across), (row, along)] = [0, 1].map(|axis| {
            let (borders, offset) = (&self.borders[axis], [x, y][axis]);
            let place = borders.partition_point(|border| *border <= offset) - 1;
            let [low, high] =
                [offset - borders[place], borders[place + 1] - offset].map(|gap| u8::from(gap <= self.margins.side));
            (place, low * EDGES[axis][0] + high * EDGES[axis][1])
        });
        (row * self.shape()[0] + column, across | along)
    }

    /// Of a tile, by their indices.
    fn neighbours(&self, region: usize) -> impl Iterator<Item = Link> {
        let shape = self.shape();
        // Each with the side that it lies at, and the side with which it faces back.
        let beside = move |axis: usize, place: usize| {
            let [low, high] = EDGES[axis];
            let steps = [(place.wrapping_sub(1), low, high), (place, 0, 0), (place + 1, high, low)];
            steps.into_iter().filter(move |(other, ..)| *other < shape[axis])
        };
        let all = beside(1, region / shape[0]).flat_map(move |row| {
            beside(0, region % shape[0]).map(move |column| Link {
                region: row.0 * shape[0] + column.0,
                sides: row.1 | column.1,
                facing: row.2 | column.2,
            })
        });
        all.filter(|link| link.sides != 0)
    }

    pub(super) fn may_hear(&self, region: usize, origin: Point) -> bool {
        let nimble = || self.near_nimble.get(&self.margins.square(origin)).into_iter().flatten();
        origin.is_within(self.earshot(region))
            && (self.is_tile(region) || self.is_tangled || nimble().any(|it| it.distance(origin) <= self.margins.heard))
    }

    /// No frame from outside this can be heard in a region.
    pub(super) fn earshot(&self, region: usize) -> (Point, Point) {
        self.area(region, self.margins.heard)
    }

    pub(super) fn may_decode(&self, region: usize, origin: Point) -> bool {
        origin.is_within(self.area(region, self.margins.decoded))
    }

    fn area(&self, region: usize, margin: f64) -> (Point, Point) {
        let is_bounded = self.is_tile(region) && !self.is_tangled;
        let (index, margin) = if is_bounded { (self.indices[region], margin) } else { (0, f64::INFINITY) };
        let (column, row) = (index % self.shape()[0], index / self.shape()[0]);
        let corner = |step: usize, margin: f64| Point {
            x: self.borders[0][column + step] + margin,
            y: self.borders[1][row + step] + margin,
        };
        (corner(0, -margin), corner(1, margin))
    }
}

fn extent(air: &Air) -> [f64; 2] {
    let (low, high) = air.world.tracks.bounds;
    [high.x - low.x, high.y - low.y]
}
