//! A large field, square by square: who is in each, and when it was last busy. Drawing then costs what is in view.

use std::ops::Range;

use wireless::{Event, NodeId, Observation, Point, Simulation, Time};

/// With fewer nodes than this, each can be looked at for every drawn frame.
const LARGE: usize = 15_000;
const MOST_SQUARES_A_SIDE: f64 = 512.0;
/// Nodes are sorted again when more than this have jumped.
const MOST_STRAYS: usize = 2_000;

/// When a square last saw each thing, in seconds.
#[derive(Clone, Copy)]
pub(crate) struct Lately {
    pub(crate) broadcast: f32,
    pub(crate) unicast: f32,
    pub(crate) collision: f32,
}

const NEVER: Lately = Lately { broadcast: f32::MIN, unicast: f32::MIN, collision: f32::MIN };

/// Squares go row by row from the south-west. Those at the edges take in all that lies beyond.
pub(crate) struct Terrain {
    pub(crate) corner: Point,
    pub(crate) side: f64,
    size: [usize; 2],
    lately: Vec<Lately>,
    /// When the nodes were sorted, unless that has been undone.
    sorted: Option<Time>,
    /// Where each square begins among the members, and where the last ends.
    starts: Vec<u32>,
    members: Vec<NodeId>,
    /// Those that have jumped since.
    strays: Vec<NodeId>,
}

impl Terrain {
    pub(super) fn of(simulation: &Simulation) -> Option<Self> {
        (simulation.nodes().len() > LARGE).then(|| {
            let (corner, high) = simulation.bounds();
            let extent = [high.x - corner.x, high.y - corner.y];
            let side = (simulation.ranges(NodeId(0)).receive / 2.0)
                .max(extent[0].max(extent[1]) / MOST_SQUARES_A_SIDE)
                .max(0.01);
            let size = extent.map(|metres| (metres / side).ceil().max(1.0) as usize);
            let (lately, starts, members, strays) =
                (vec![NEVER; size[0] * size[1]], Vec::new(), Vec::new(), Vec::new());
            let mut terrain = Self { corner, side, size, lately, sorted: None, starts, members, strays };
            terrain.keep_up(simulation);
            terrain
        })
    }

    fn square(&self, Point { x, y }: Point) -> [usize; 2] {
        let offsets = [x - self.corner.x, y - self.corner.y];
        [0, 1].map(|axis| ((offsets[axis] / self.side) as usize).min(self.size[axis] - 1))
    }

    fn index(&self, point: Point) -> usize {
        let [column, row] = self.square(point);
        row * self.size[0] + column
    }

    fn drift(&self, simulation: &Simulation) -> f64 {
        self.sorted.map_or(f64::INFINITY, |then| simulation.top_speed() * (simulation.now() - then).as_secs_f64())
    }

    /// Sorts the nodes again, if they may have moved far.
    pub(super) fn keep_up(&mut self, simulation: &Simulation) {
        if self.drift(simulation) > 2.0 * self.side || self.strays.len() > MOST_STRAYS {
            let squares: Vec<u32> =
                simulation.nodes().map(|node| self.index(simulation.position(node)) as u32).collect();
            self.starts = vec![0; self.lately.len() + 1];
            squares.iter().for_each(|square| self.starts[*square as usize] += 1);
            (1..self.starts.len()).for_each(|square| self.starts[square] += self.starts[square - 1]);
            self.members.resize(squares.len(), NodeId(0));
            for (node, square) in simulation.nodes().zip(squares) {
                self.starts[square as usize] -= 1;
                self.members[self.starts[square as usize] as usize] = node;
            }
            (self.sorted, self.strays) = (Some(simulation.now()), Vec::new());
        }
    }

    /// The run has been put at another time.
    pub(super) fn forget(&mut self) {
        self.sorted = None;
        self.lately.fill(NEVER);
    }

    pub(super) fn add(&mut self, seen: &Observation, simulation: &Simulation) {
        let now = seen.time.as_secs_f64() as f32;
        match &seen.event {
            Event::FrameEnded { transmission, outcomes, .. } if transmission.frame.receiver().is_none() => {
                // A flood shows as the ground that it covers.
                for node in outcomes.iter().map(|(node, _)| *node).chain([transmission.frame.sender]) {
                    let square = self.index(simulation.position(node));
                    self.lately[square].broadcast = now;
                }
            }
            Event::FrameEnded { transmission, outcomes, .. } => {
                let square = self.index(transmission.origin);
                self.lately[square].unicast = now;
                for (node, _) in outcomes.iter().filter(|(_, outcome)| outcome.is_collision()) {
                    let square = self.index(simulation.position(*node));
                    self.lately[square].collision = now;
                }
            }
            Event::Jumped { node, .. } if self.strays.last() != Some(node) => self.strays.push(*node),
            _ => {}
        }
    }

    /// The columns and the rows that cover some ground.
    pub(crate) fn covering(&self, (low, high): (Point, Point)) -> [Range<usize>; 2] {
        let (first, last) = (self.square(low), self.square(high));
        [0, 1].map(|axis| first[axis]..last[axis].max(first[axis]) + 1)
    }

    /// Some squares of a row, each with how many nodes it has.
    pub(crate) fn row(&self, row: usize, columns: Range<usize>) -> impl Iterator<Item = (u32, Lately)> {
        let squares = row * self.size[0] + columns.start..row * self.size[0] + columns.end;
        let counts = self.starts[squares.start..=squares.end].windows(2).map(|ends| ends[1] - ends[0]);
        counts.zip(self.lately[squares].iter().copied())
    }

    /// All nodes on that ground and maybe some more, in order, unless they are more than `most`.
    pub(super) fn nodes_on(
        &self,
        (low, high): (Point, Point),
        most: usize,
        simulation: &Simulation,
    ) -> Option<Vec<NodeId>> {
        let drift = self.drift(simulation);
        let [columns, rows] =
            self.covering(((low.x - drift, low.y - drift).into(), (high.x + drift, high.y + drift).into()));
        let runs = rows.map(|row| {
            let [from, to] =
                [columns.start, columns.end].map(|column| self.starts[row * self.size[0] + column] as usize);
            &self.members[from..to]
        });
        (runs.clone().map(<[NodeId]>::len).sum::<usize>() <= most).then(|| {
            let mut nodes: Vec<NodeId> = runs.flatten().chain(&self.strays).copied().collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        })
    }
}
