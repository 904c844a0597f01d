//! The nodes and wires of one copy of a generated network.

use std::f64::consts::{PI, TAU};

use sim_core::Stream;

use super::networks::{Dumbbell, Layout, Star, TransitStub, Tree};
use crate::models::wires::{Link, Relation};
use crate::values::Point;

/// A group's place in its list, and a member's in the group.
pub(super) type Member = (usize, u32);

/// What all copies have in common.
pub(super) struct Shape {
    /// Each with its name, and where its members are.
    pub(super) groups: Vec<(String, Vec<Point>)>,
    pub(super) links: Vec<Link>,
}

fn polar(radius: f64, angle: f64) -> Point {
    Point { x: radius * libm::cos(angle), y: radius * libm::sin(angle) }
}

/// So many points round a circle, each in the middle of its share.
fn ring(count: u32, radius: f64) -> impl Iterator<Item = Point> + Clone {
    (0..count).map(move |place| polar(radius, TAU * (f64::from(place) + 0.5) / f64::from(count)))
}

impl Layout {
    /// How many nodes a generator makes, and at most how many wires.
    pub(super) fn size(&self) -> Option<[f64; 2]> {
        let (nodes, more_wires) = match self {
            Self::Star(star) => (1.0 + f64::from(star.leaves), 0.0),
            Self::Dumbbell(dumbbell) => (2.0 + 2.0 * f64::from(dumbbell.hosts), 0.0),
            Self::Tree(tree) => ((0..=tree.depth).map(|level| libm::pow(tree.fanout.into(), level.into())).sum(), 0.0),
            Self::TransitStub(it) => {
                let transit = f64::from(it.transits) * f64::from(it.transit_nodes);
                let nodes = transit * (1.0 + f64::from(it.stubs) * f64::from(it.stub_nodes));
                (nodes, nodes * it.meshing + f64::from(it.transits * it.transits / 2))
            }
            Self::Subnet(_) => return None,
        };
        Some([nodes, nodes + more_wires])
    }

    pub(super) fn shape(&self) -> Shape {
        let group = |name: &str, places: &mut dyn Iterator<Item = Point>| (name.to_owned(), places.collect());
        let single = |name: &str, x: f64| (name.to_owned(), vec![Point { x, y: 0.0 }]);
        let (groups, links) = match self {
            Self::Star(Star { leaves, link, radius }) => {
                (vec![single("hub", 0.0), group("leaf", &mut ring(*leaves, *radius))], vec![link.clone()])
            }
            &Self::Dumbbell(Dumbbell { hosts, ref bottleneck, ref access, radius }) => {
                let side = |name: &str, sign: f64| {
                    let angle = |host: u32| 0.8 * PI * (0.5 - (f64::from(host) + 0.5) / f64::from(hosts));
                    let places = (0..hosts).map(|host| polar(0.65 * radius, angle(host)));
                    group(name, &mut places.map(|at| Point { x: sign * (at.x + 0.35 * radius), y: at.y }))
                };
                let routers = [single("west", -0.35 * radius), single("east", 0.35 * radius)];
                ([[side("left", -1.0), side("right", 1.0)], routers].concat(), vec![bottleneck.clone(), access.clone()])
            }
            &Self::Tree(Tree { depth, fanout, ref link, radius }) => {
                let level = |level: u32| {
                    let name = if level == depth { "leaf".to_owned() } else { format!("level{level}") };
                    group(&name, &mut ring(fanout.pow(level), radius * f64::from(level) / f64::from(depth)))
                };
                ([single("root", 0.0)].into_iter().chain((1..=depth).map(level)).collect(), vec![link.clone()])
            }
            Self::TransitStub(it) => {
                let related = |link: &Link, relation: Relation| Link { relation: Some(relation), ..link.clone() };
                let (peering, access) = (related(&it.core, Relation::Peer), related(&it.access, Relation::Customer));
                (it.places().into(), vec![it.core.clone(), peering, access, it.edge.clone()])
            }
            Self::Subnet(_) => unreachable!("it is no generator"),
        };
        Shape { groups, links }
    }

    /// `join` is given each wire's two ends, and its place among the shape's links.
    pub(super) fn wire(&self, stream: &mut Stream, mut join: impl FnMut(Member, Member, u32)) {
        match self {
            Self::Star(star) => (0..star.leaves).for_each(|leaf| join((0, 0), (1, leaf), 0)),
            Self::Dumbbell(dumbbell) => {
                join((2, 0), (3, 0), 0);
                (0..2).for_each(|side| (0..dumbbell.hosts).for_each(|host| join((side, host), (2 + side, 0), 1)));
            }
            Self::Tree(tree) => {
                for (level, count) in (1..=tree.depth).map(|level| (level as usize, tree.fanout.pow(level))) {
                    (0..count).for_each(|node| join((level - 1, node / tree.fanout), (level, node), 0));
                }
            }
            Self::TransitStub(it) => it.wire(stream, join),
            Self::Subnet(_) => unreachable!("it is no generator"),
        }
    }
}

impl TransitStub {
    /// Each level is a ring round each point of the level above, as large as leaves room for its neighbours.
    fn places(&self) -> [(String, Vec<Point>); 2] {
        let (mut points, mut room, mut is_turned) = (vec![Point::default()], self.radius, true);
        let [_, transit, _, stub] = [self.transits, self.transit_nodes, self.stubs, self.stub_nodes].map(|count| {
            let share = libm::sin(PI / f64::from(count.max(3)));
            let radius = if count == 1 { 0.1 * room } else { room / (1.0 + share) };
            // Otherwise pairs of pairs would all lie on one line.
            is_turned = !is_turned;
            let offsets = ring(count, radius).map(|it| if is_turned { Point { x: it.y, y: it.x } } else { it });
            points = points.iter().flat_map(|centre| offsets.clone().map(|point| point.plus(*centre))).collect();
            room = if count == 1 { 0.9 * room } else { 0.9 * share * radius };
            points.clone()
        });
        [("transit".to_owned(), transit), ("stub".to_owned(), stub)]
    }

    fn wire(&self, stream: &mut Stream, mut join: impl FnMut(Member, Member, u32)) {
        let below = |count: u32, stream: &mut Stream| stream.below(count.into()) as u32;
        let stubs = self.transits * self.transit_nodes * self.stubs;
        for (group, domains, size, link) in [(0, self.transits, self.transit_nodes, 0), (1, stubs, self.stub_nodes, 3)]
        {
            for (first, node) in (0..domains).flat_map(|domain| (1..size).map(move |node| (domain * size, node))) {
                let parent = below(node, stream);
                let second =
                    (node > 1 && stream.unit() < self.meshing).then(|| (parent + 1 + below(node - 1, stream)) % node);
                second
                    .into_iter()
                    .chain([parent])
                    .for_each(|it| join((group, first + it), (group, first + node), link));
            }
        }
        for pair in (0..self.transits).flat_map(|one| (0..one).map(move |other| [other, one])) {
            let [one, other] = pair.map(|domain| (0, domain * self.transit_nodes + below(self.transit_nodes, stream)));
            join(one, other, 1);
        }
        (0..stubs).for_each(|stub| join((0, stub / self.stubs), (1, stub * self.stub_nodes), 2));
    }
}
