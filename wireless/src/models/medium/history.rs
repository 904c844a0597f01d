//! The recent transmissions, by place.

use sim_core::Time;

use super::World;
use crate::models::mac::{LONGEST_FRAME, LONGEST_NAP, Timing, Transmission};
use crate::values::Point;

/// How long a transmission can be asked about, given the longest frame or reservation: a nap, a frame that was on the
/// air when the nap began, that frame's reservation, a frame that overlapped it, and some to spare for the gaps.
const fn retention(longest: Time) -> Time {
    Time::from_nanos(LONGEST_NAP.as_nanos() + 3 * longest.as_nanos() + 2_000_000)
}

/// No reservation is as long as two frames.
pub(crate) const LONGEST_RETENTION: Time = retention(Time::from_nanos(2 * LONGEST_FRAME.as_nanos()));
const _: () = assert!(LONGEST_RETENTION.as_nanos() < crate::models::mobility::MEMORY.as_nanos());

/// With fewer cells than this, sorting transmissions by place costs more than it saves.
const FEWEST_CELLS: usize = 5;
/// After this many transmissions one cell is looked over, so that a place that has fallen silent gives back its memory.
const TIDY_EVERY: usize = 8;

/// A transmission, with two bounds that also cover all before it. They end a search backwards in time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) transmission: Transmission,
    /// They have all left the air by then.
    pub(super) gone_by: Time,
    /// No radio is held back by any of them after that.
    pub(super) forgotten_by: Time,
}

impl Record {
    #[inline]
    fn new(transmission: &Transmission, world: &World) -> Self {
        let gone_by = transmission.end + world.physics.propagation_delay;
        let Timing { difs, eifs, longest_extra, .. } = world.timing;
        let forgotten_by = gone_by.plus(eifs.max(transmission.frame.reservation.plus(difs))).plus(longest_extra);
        Self { transmission: *transmission, gone_by, forgotten_by }
    }

    #[inline]
    fn covering(mut self, earlier: &Self) -> Self {
        self.gone_by = self.gone_by.max(earlier.gone_by);
        self.forgotten_by = self.forgotten_by.max(earlier.forgotten_by);
        self
    }
}

/// The place from which all records are `recent`.
#[inline]
pub(super) fn since(records: &[Record], recent: impl Fn(&Record) -> bool) -> usize {
    records.iter().rposition(|record| !recent(record)).map_or(0, |last_old| last_old + 1)
}

/// Transmissions in their [order](Transmission::order).
#[derive(Clone, Debug, Default)]
struct Lane(Vec<Record>);

impl Lane {
    /// Those that began before `horizon` may be forgotten.
    #[inline]
    fn push(&mut self, record: &Record, horizon: Time) {
        if self.0.len() == self.0.capacity() {
            self.make_room(horizon);
        }
        match self.0.last() {
            Some(last) if last.transmission.order() > record.transmission.order() => self.insert(record),
            Some(last) => self.0.push(record.covering(last)),
            None => self.0.push(*record),
        }
    }

    #[cold]
    fn insert(&mut self, record: &Record) {
        let place = self.0.partition_point(|old| old.transmission.order() <= record.transmission.order());
        self.0.insert(place, *record);
        for later in place.max(1)..self.0.len() {
            self.0[later] = self.0[later].covering(&self.0[later - 1]);
        }
    }

    #[cold]
    fn make_room(&mut self, horizon: Time) {
        let stale = self.0.iter().take_while(|record| record.transmission.start < horizon).count();
        self.0.drain(..stale);
        let room = (self.0.len() + self.0.len().max(16)).next_power_of_two();
        self.0.shrink_to(2 * room);
        self.0.reserve_exact(room - self.0.len());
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
    pushes: usize,
}

impl Grid {
    fn new(radius: f64, (corner, far_corner): (Point, Point), world: &World) -> Option<Self> {
        let (width, height) = (far_corner.x - corner.x, far_corner.y - corner.y);
        // Never many more cells than nodes.
        let most_cells = world.tracks.nodes().len() as f64;
        let side = (1.5 * radius).max((width * height / most_cells).sqrt()).max(width.max(height) / most_cells);
        let count = |length: f64| (length / side).ceil().max(1.0) as usize;
        let (columns, rows) = (count(width), count(height));
        let cells = vec![Lane::default(); columns * rows];
        let cells_per_metre = 1.0 / side;
        (cells.len() >= FEWEST_CELLS).then_some(Self {
            corner,
            cells_per_metre,
            columns,
            rows,
            radius,
            cells,
            pushes: 0,
        })
    }

    /// The cells at the edge also serve all points beyond it.
    #[inline]
    fn cell(&self, x: f64, y: f64) -> (usize, usize) {
        let along = |offset: f64, count: usize| ((offset * self.cells_per_metre) as u32 as usize).min(count - 1);
        (along(x - self.corner.x, self.columns), along(y - self.corner.y, self.rows))
    }

    #[inline]
    fn index(&self, Point { x, y }: Point) -> usize {
        let (column, row) = self.cell(x, y);
        row * self.columns + column
    }

    fn push(&mut self, record: &Record, horizon: Time) {
        let Point { x, y } = record.transmission.origin;
        let (low, high) = (self.cell(x - self.radius, y - self.radius), self.cell(x + self.radius, y + self.radius));
        for row in low.1..high.1 + 1 {
            for lane in &mut self.cells[row * self.columns..][low.0..high.0 + 1] {
                lane.push(record, horizon);
            }
        }
        self.pushes += 1;
        if self.pushes.is_multiple_of(TIDY_EVERY) {
            let turn = self.pushes / TIDY_EVERY % self.cells.len();
            if self.cells[turn].0.last().is_some_and(|last| last.transmission.start < horizon) {
                self.cells[turn] = Lane::default();
            }
        }
    }
}

/// The transmissions that can still be asked about.
#[derive(Clone, Debug)]
pub(super) struct History {
    radius: f64,
    grid: Option<Grid>,
    /// Shortly after a jump, where a node is says nothing of what it has heard.
    grid_valid_from: Time,
    /// It is kept up only while the grid does not serve.
    everywhere: Lane,
    /// The longest frame, reservation or AIFS so far.
    longest: Time,
}

impl History {
    /// It serves best between the corners of `area`.
    pub(super) fn new(area: (Point, Point), world: &World) -> Self {
        let drift = world.tracks.top_speed * LONGEST_RETENTION.as_secs_f64();
        let radius = world.physics.reach + world.physics.decode_reach + drift;
        Self {
            radius,
            grid: Grid::new(radius, area, world),
            grid_valid_from: Time::ZERO,
            everywhere: Lane::default(),
            longest: world.timing.longest_extra,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, transmission: &Transmission, world: &World) {
        let Transmission { frame, start, end, .. } = transmission;
        self.longest = self.longest.max(*end - *start).max(frame.reservation);
        let (record, horizon) = (Record::new(transmission, world), *start - retention(self.longest));
        if let Some(grid) = &mut self.grid {
            grid.push(&record, horizon);
        }
        if self.grid.is_none() || *start < self.grid_valid_from {
            self.everywhere.push(&record, horizon);
        }
    }

    /// All that can be asked about from `now` on, in order.
    pub(super) fn recent(&self, now: Time) -> Vec<Transmission> {
        let horizon = now - retention(self.longest);
        let lanes = self.grid.as_ref().map_or(std::slice::from_ref(&self.everywhere), |grid| &grid.cells);
        let mut recent = Vec::new();
        for (index, lane) in lanes.iter().enumerate() {
            let fresh = lane.0.iter().rev().map(|record| record.transmission).take_while(|sent| sent.start >= horizon);
            recent.extend(fresh.filter(|sent| self.grid.as_ref().is_none_or(|grid| grid.index(sent.origin) == index)));
        }
        recent.sort_unstable_by_key(Transmission::order);
        recent
    }

    pub(super) fn note_jump(&mut self, now: Time, world: &World) {
        if self.grid.is_some() && now >= self.grid_valid_from {
            self.everywhere = Lane::default();
            for transmission in self.recent(now) {
                self.everywhere.push(&Record::new(&transmission, world), Time::ZERO);
            }
        }
        self.grid_valid_from = now + retention(self.longest);
    }

    /// From then on, what a node has heard lately was sent near where it is.
    pub(super) fn settled_at(&self) -> Time {
        self.grid_valid_from
    }

    /// How far from a sender the transmissions can be that matter to those who decode it.
    #[inline]
    pub(super) fn radius(&self, now: Time) -> f64 {
        if now >= self.grid_valid_from { self.radius } else { f64::INFINITY }
    }

    /// All that can have reached a node that is at `place`, or anyone who can decode that node, and some more.
    #[inline]
    pub(super) fn near(&self, now: Time, place: impl FnOnce() -> Point) -> &[Record] {
        match &self.grid {
            Some(grid) if now >= self.grid_valid_from => &grid.cells[grid.index(place())].0,
            _ => &self.everywhere.0,
        }
    }
}
