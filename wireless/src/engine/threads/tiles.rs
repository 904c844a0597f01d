//! Cuts the field into tiles, and says where each node stands among them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use sim_core::Time;
use sim_core::parallel::Link;

use crate::engine::air::Air;
use crate::models::medium::LONGEST_RETENTION;
use crate::values::{LookupMap, NodeId, Point, Seat, Share};

/// The borders are placed by the positions of about this many nodes.
const SAMPLE: usize = 4_000;
/// In margins. A narrower tile would be mostly border.
const NARROWEST: f64 = if cfg!(test) { 1.0 } else { 4.0 };

/// A tile's low and high side along each axis.
const EDGES: [[u8; 2]; 2] = [[1, 2], [4, 8]];
/// The nimble nodes have a region of their own, wherever they stand. This side lies between it and all near them.
const NIMBLE: u8 = 16;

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

/// Columns and rows with the same number of nodes in each, and then the region of the nimble nodes if there are any.
pub(super) struct Tiles {
    /// Along each axis, with infinity at both ends.
    borders: [Vec<f64>; 2],
    margins: Margins,
    /// Where those stand that are in each square or beside it.
    nimble: LookupMap<[i64; 2], Vec<Point>>,
    pub(super) shares: Vec<Share>,
    pub(super) links: Vec<Vec<Link>>,
}

impl Tiles {
    /// How many fit along each axis.
    pub(super) fn most(span: Time, air: &Air) -> [usize; 2] {
        let narrowest = NARROWEST * Margins::new(span, air).side;
        extent(air).map(|length| ((length / narrowest) as usize).clamp(1, 255))
    }

    /// Every node is asked where it is at the span's last moment, so that threads can then share the tracks.
    pub(super) fn new(threads: usize, span: &Range<Time>, air: &Air, nimble: impl Iterator<Item = NodeId>) -> Self {
        let (world, margins) = (&air.world, Margins::new(span.end - span.start, air));
        let (nodes, last_moment) = (world.tracks.nodes(), span.end - Time::from_nanos(1));
        if world.heights.highest.is_some() {
            nodes.clone().for_each(|node| _ = world.heights.of(node, last_moment));
        }
        let position = |node: NodeId| world.tracks.position(node, last_moment);
        let sample: Vec<Point> = nodes.clone().step_by(nodes.len().div_ceil(SAMPLE)).map(position).collect();
        // With more tiles, more lies at borders. But the load evens out better, which many threads need most.
        let wanted = threads * (2 + threads.ilog2() as usize);
        let counts = shape(wanted, extent(air), Self::most(span.end - span.start, air));
        let borders =
            [0, 1].map(|axis| cut(sample.iter().map(|it| [it.x, it.y][axis]).collect(), counts[axis], margins.side));
        let mut tiles = Self { borders, margins, nimble: LookupMap::default(), shares: Vec::new(), links: Vec::new() };

        let nimble = BTreeSet::from_iter(nimble);
        for place in nimble.iter().copied().filter(|node| world.physics.plan.has_radio(*node)).map(position) {
            let [x, y] = margins.square(place);
            (0..9).for_each(|step| tiles.nimble.entry([x + step % 3 - 1, y + step / 3 - 1]).or_default().push(place));
        }
        let (count, mut beside_nimble) = (tiles.count(), BTreeSet::new());
        let mut sizes = vec![0; count + usize::from(!nimble.is_empty())];
        let seat = |node: NodeId| {
            let (mut region, mut sides) = tiles.find(position(node));
            if nimble.contains(&node) {
                (region, sides) = (count, NIMBLE);
            } else if !nimble.is_empty() && tiles.nimble.contains_key(&margins.square(position(node))) {
                sides |= NIMBLE;
                beside_nimble.insert(region);
            }
            sizes[region] += 1;
            Seat { region: region as u16, place: sizes[region] - 1, sides }
        };
        let seats: Arc<[Seat]> = nodes.map(seat).collect();
        tiles.shares = (0..sizes.len() as u16).map(|region| Share { seats: Arc::clone(&seats), region }).collect();
        tiles.links = (0..sizes.len()).map(|region| tiles.neighbours(region).collect()).collect();
        for region in beside_nimble {
            tiles.links[region].push(Link { region: count, sides: NIMBLE, facing: NIMBLE });
            tiles.links[count].push(Link { region, sides: NIMBLE, facing: NIMBLE });
        }
        tiles
    }

    fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.borders[axis].len() - 1)
    }

    fn count(&self) -> usize {
        self.shape().into_iter().product()
    }

    pub(super) fn is_nimble(&self, region: usize) -> bool {
        region == self.count()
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
        all.filter(move |link| link.sides != 0 && !self.is_nimble(region))
    }

    pub(super) fn may_hear(&self, region: usize, origin: Point) -> bool {
        let nimble = || self.nimble.get(&self.margins.square(origin)).into_iter().flatten();
        origin.is_within(self.earshot(region))
            && (!self.is_nimble(region) || nimble().any(|place| place.distance(origin) <= self.margins.heard))
    }

    /// No frame from outside this can be heard in a region.
    pub(super) fn earshot(&self, region: usize) -> (Point, Point) {
        self.area(region, self.margins.heard)
    }

    pub(super) fn may_decode(&self, region: usize, origin: Point) -> bool {
        origin.is_within(self.area(region, self.margins.decoded))
    }

    fn area(&self, region: usize, margin: f64) -> (Point, Point) {
        let margin = if self.is_nimble(region) { f64::INFINITY } else { margin };
        let (column, row) =
            if self.is_nimble(region) { (0, 0) } else { (region % self.shape()[0], region / self.shape()[0]) };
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

/// The columns and rows of about as many tiles as are `wanted`, as square as can be.
fn shape(wanted: usize, [width, height]: [f64; 2], most: [usize; 2]) -> [usize; 2] {
    let columns = ((wanted as f64 * width / height).sqrt().round() as usize).clamp(1, most[0].min(wanted));
    let rows = wanted.div_ceil(columns).min(most[1]);
    [wanted.div_ceil(rows).min(most[0]), rows]
}

/// Borders that part the `offsets` evenly, but for those that would be within a `margin` of the last.
fn cut(mut offsets: Vec<f64>, parts: usize, margin: f64) -> Vec<f64> {
    offsets.sort_unstable_by(f64::total_cmp);
    let inner = (1..parts).map(|part| offsets[part * offsets.len() / parts]);
    let mut borders: Vec<f64> = [f64::NEG_INFINITY].into_iter().chain(inner).chain([f64::INFINITY]).collect();
    borders.dedup_by(|next, last| *next - *last <= margin);
    borders
}
