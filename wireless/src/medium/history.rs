//! The recent transmissions, by place.

use sim_core::Time;

use super::{Transmission, World};
use crate::Point;
use crate::mac::{LONGEST_FRAME, LONGEST_NAP};

/// How long a transmission can be asked about: a nap, a frame that was on the air when the nap began, that frame's
/// reservation, a frame that overlapped it, and one to spare for the gaps.
const RETENTION: Time = Time::from_nanos(LONGEST_NAP.as_nanos() + 4 * LONGEST_FRAME.as_nanos());
const _: () = assert!(RETENTION.as_nanos() < crate::mobility::MEMORY.as_nanos());

/// With fewer cells than this, sorting transmissions by place costs more than it saves.
const FEWEST_CELLS: usize = 5;

/// A transmission, with two bounds that also cover all before it. They end a search backwards in time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) transmission: Transmission,
    /// They have all left the air by then.
    pub(super) gone_by: Time,
    /// No radio is held back by any of them after that.
    pub(super) forgotten_by: Time,
}

/// Transmissions in order of their start.
#[derive(Clone, Debug, Default)]
struct Lane(Vec<Record>);

impl Lane {
    #[inline]
    fn push(&mut self, mut record: Record) {
        if let Some(last) = self.0.last() {
            record.gone_by = record.gone_by.max(last.gone_by);
            record.forgotten_by = record.forgotten_by.max(last.forgotten_by);
        }
        if self.0.len() == self.0.capacity() {
            self.make_room(record.transmission.start);
        }
        self.0.push(record);
    }

    #[cold]
    fn make_room(&mut self, now: Time) {
        let stale = self.0.partition_point(|record| record.transmission.start + RETENTION < now);
        self.0.drain(..stale);
        self.0.reserve_exact(self.0.len().max(8));
    }
}

/// Each cell lists the transmissions that can matter to a node in it, or to anyone who decodes such a node.
#[derive(Clone, Debug)]
struct Grid {
    corner: Point,
    cells_per_metre: f64,
    columns: usize,
    rows: usize,
    /// How far a transmission is spread.
    radius: f64,
    cells: Vec<Lane>,
}

impl Grid {
    fn new(world: &World) -> Option<Self> {
        let (corner, far_corner) = world.tracks.bounds;
        let drift = world.tracks.top_speed * RETENTION.as_secs_f64();
        let radius = world.channel.reach + world.channel.decode_reach + drift;
        let (width, height) = (far_corner.x - corner.x, far_corner.y - corner.y);
        // Never many more cells than nodes.
        let most_cells = world.tracks.nodes().len() as f64;
        let side = (1.5 * radius).max((width * height / most_cells).sqrt()).max(width.max(height) / most_cells);
        let count = |length: f64| (length / side).ceil().max(1.0) as usize;
        let (columns, rows) = (count(width), count(height));
        let cells = vec![Lane::default(); columns * rows];
        (cells.len() >= FEWEST_CELLS).then_some(Self {
            corner,
            cells_per_metre: 1.0 / side,
            columns,
            rows,
            radius,
            cells,
        })
    }

    /// The cells at the edge also serve all points beyond it.
    #[inline]
    fn cell(&self, x: f64, y: f64) -> (usize, usize) {
        let along = |offset: f64, count: usize| ((offset * self.cells_per_metre) as u32 as usize).min(count - 1);
        (along(x - self.corner.x, self.columns), along(y - self.corner.y, self.rows))
    }

    fn push(&mut self, record: Record) {
        let Point { x, y } = record.transmission.origin;
        let (low, high) = (self.cell(x - self.radius, y - self.radius), self.cell(x + self.radius, y + self.radius));
        for row in low.1..high.1 + 1 {
            for lane in &mut self.cells[row * self.columns..][low.0..high.0 + 1] {
                lane.push(record);
            }
        }
    }
}

/// The transmissions of the last [`RETENTION`].
#[derive(Clone, Debug)]
pub(super) struct History {
    everywhere: Lane,
    grid: Option<Grid>,
    /// Shortly after a jump, where a node is says nothing of what it has heard.
    grid_valid_from: Time,
}

impl History {
    pub(super) fn new(world: &World) -> Self {
        Self { everywhere: Lane::default(), grid: Grid::new(world), grid_valid_from: Time::ZERO }
    }

    #[inline]
    pub(super) fn push(&mut self, transmission: &Transmission, world: &World) {
        let gone_by = transmission.end + world.channel.propagation_delay;
        let forgotten_by = gone_by + world.timing.eifs.max(transmission.frame.reservation + world.timing.difs);
        let record = Record { transmission: *transmission, gone_by, forgotten_by };
        self.everywhere.push(record);
        if let Some(grid) = &mut self.grid {
            grid.push(record);
        }
    }

    pub(super) fn note_jump(&mut self, now: Time) {
        self.grid_valid_from = now + RETENTION;
    }

    /// All that can have reached a node that is at `place`, or anyone who can decode that node, and some more.
    #[inline]
    pub(super) fn near(&self, now: Time, place: impl FnOnce() -> Point) -> &[Record] {
        match &self.grid {
            Some(grid) if now >= self.grid_valid_from => {
                let Point { x, y } = place();
                let (column, row) = grid.cell(x, y);
                &grid.cells[row * grid.columns + column].0
            }
            _ => &self.everywhere.0,
        }
    }
}
