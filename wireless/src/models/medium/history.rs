//! The recent transmissions, by place.

use sim_core::Time;

use super::World;
use super::record::{Record, Rivalry, since};
use crate::models::mac::{LONGEST_FRAME, LONGEST_NAP, Transmission};
use crate::values::{Point, prefetch, prefetch_end};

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
/// The lanes of no more cells stay in the processor's cache.
const CACHED_CELLS: usize = 50;
/// The fewest records that a lane makes room for.
const LEAST_ROOM: usize = 16;
/// After this many transmissions one cell is looked over, so that a place that has fallen quiet gives back its memory.
const TIDY_EVERY: usize = 8;

/// Transmissions in their [order](Transmission::order).
#[derive(Clone, Debug, Default)]
struct Lane(Vec<Record>);

impl Lane {
    /// Those that may have been on the air with a record or after it.
    #[inline(always)]
    fn beside(&mut self, record: &Record) -> impl Iterator<Item = &mut Record> {
        self.0.iter_mut().rev().take_while(|other| other.gone_by > record.start)
    }

    /// Those that began before `horizon` may be forgotten.
    #[inline(always)]
    fn push(&mut self, record: &Record, horizon: Time, rivalry: Rivalry) {
        if self.0.len() == self.0.capacity() {
            self.make_room(horizon);
        }
        if record.has_rival {
            self.beside(record).for_each(|other| other.has_rival |= rivalry.holds(record, other));
        }
        self.0.push(*record);
        match &mut self.0[..] {
            [.., last, _] if last.start >= record.start => self.sort_in(),
            [.., last, new] => new.cover(last),
            _ => {}
        }
    }

    /// Moves the last to its place.
    #[cold]
    fn sort_in(&mut self) {
        let (record, others) = self.0.split_last().expect("one has just come");
        let place = since(others, |old| old.order() > record.order());
        self.0[place..].rotate_right(1);
        for later in place.max(1)..self.0.len() {
            let earlier = self.0[later - 1];
            self.0[later].cover(&earlier);
        }
    }

    #[cold]
    fn make_room(&mut self, horizon: Time) {
        let stale = self.0.partition_point(|record| record.start < horizon);
        self.0.drain(..stale);
        let room = (self.0.len() + self.0.len().max(LEAST_ROOM)).next_power_of_two();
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

    #[inline]
    fn lane(&mut self, place: Point) -> &mut Lane {
        let index = self.index(place);
        &mut self.cells[index]
    }

    fn push(&mut self, record: &Record, horizon: Time, rivalry: Rivalry) {
        let Point { x, y } = record.origin;
        let (low, high) = (self.cell(x - self.radius, y - self.radius), self.cell(x + self.radius, y + self.radius));
        let rows = (low.1..high.1 + 1).map(|row| row * self.columns + low.0..row * self.columns + high.0 + 1);
        let is_large = self.cells.len() > CACHED_CELLS;
        if is_large {
            rows.clone().flat_map(|row| &self.cells[row]).for_each(|lane| prefetch_end(&lane.0));
        }
        rows.for_each(|row| self.cells[row].iter_mut().for_each(|lane| lane.push(record, horizon, rivalry)));
        self.pushes += 1;
        if self.pushes.is_multiple_of(TIDY_EVERY) {
            let turn = self.pushes / TIDY_EVERY % self.cells.len();
            match &mut self.cells[turn] {
                lane if lane.0.last().is_none_or(|last| last.start < horizon) => *lane = Lane::default(),
                lane if is_large && lane.0.capacity() > 2 * LEAST_ROOM => lane.make_room(horizon),
                _ => {}
            }
        }
    }
}

/// The transmissions that can still be asked about.
#[derive(Clone, Debug)]
pub(super) struct History {
    rivalry: Rivalry,
    grid: Option<Grid>,
    /// Shortly after a jump, where a node is says nothing of what it has heard.
    grid_valid_from: Time,
    jumped: Time,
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
            rivalry: Rivalry { squared: radius * radius, delay: world.physics.propagation_delay },
            grid: Grid::new(radius, area, world),
            grid_valid_from: Time::ZERO,
            jumped: Time::ZERO,
            everywhere: Lane::default(),
            longest: world.timing.longest_extra,
        }
    }

    /// An empty one, for some of the same frames. It knows of a jump that may still bear on them.
    pub(super) fn sequel(&self, area: (Point, Point), now: Time, world: &World) -> Self {
        let mut sequel = Self::new(area, world);
        if self.jumped > Time::ZERO && now < self.jumped + LONGEST_RETENTION {
            sequel.note_jump(self.jumped, world);
        }
        sequel
    }

    #[inline]
    pub(super) fn push(&mut self, transmission: &Transmission, world: &World) {
        let Transmission { frame, start, end, .. } = transmission;
        self.longest = self.longest.max(*end - *start).max(frame.reservation);
        if *start < self.grid_valid_from {
            // It may be the longest yet, and overlap what was heard before the jump.
            self.grid_valid_from = self.jumped + retention(self.longest);
        }
        let (mut record, horizon) = (Record::new(transmission, world), *start - retention(self.longest));
        // Most frames have no rival. Knowing that spares each listener a search.
        let lane = match &mut self.grid {
            Some(grid) => grid.lane(record.origin),
            None => &mut self.everywhere,
        };
        let has_rival = lane.beside(&record).any(|other| self.rivalry.holds(&record, other));
        record.has_rival = has_rival;
        if let Some(grid) = &mut self.grid {
            grid.push(&record, horizon, self.rivalry);
        }
        if self.grid.is_none() || *start < self.grid_valid_from {
            self.everywhere.push(&record, horizon, self.rivalry);
        }
    }

    /// All that can be asked about from `now` on, in order.
    pub(super) fn recent(&self, now: Time) -> Vec<Transmission> {
        let horizon = now - retention(self.longest);
        let lanes = self.grid.as_ref().map_or(std::slice::from_ref(&self.everywhere), |grid| &grid.cells);
        let mut recent = Vec::new();
        for (index, lane) in lanes.iter().enumerate() {
            let fresh = lane.0.iter().rev().map(Record::transmission).take_while(|sent| sent.start >= horizon);
            recent.extend(fresh.filter(|sent| self.grid.as_ref().is_none_or(|grid| grid.index(sent.origin) == index)));
        }
        recent.sort_unstable_by_key(Transmission::order);
        recent
    }

    /// Sorts what it holds anew, for frames that reach further than before.
    pub(super) fn widen(&mut self, now: Time, world: &World) {
        let (recent, &mut Self { grid_valid_from, jumped, longest, .. }) = (self.recent(now), &mut *self);
        *self = Self { grid_valid_from, jumped, longest, ..Self::new(world.tracks.bounds, world) };
        recent.iter().for_each(|sent| self.push(sent, world));
    }

    pub(super) fn note_jump(&mut self, now: Time, world: &World) {
        if self.grid.is_some() && now >= self.grid_valid_from {
            self.everywhere = Lane::default();
            for transmission in self.recent(now) {
                self.everywhere.push(&Record::new(&transmission, world), Time::ZERO, self.rivalry);
            }
        }
        (self.jumped, self.grid_valid_from) = (now, now + retention(self.longest));
    }

    /// From then on, what a node has heard lately was sent near where it is.
    pub(super) fn settled_at(&self) -> Time {
        self.grid_valid_from
    }

    /// Shortly after a jump, it holds at any distance, and the records cannot say which have none.
    #[inline]
    pub(super) fn rivalry(&self, now: Time) -> Rivalry {
        if now >= self.grid_valid_from { self.rivalry } else { Rivalry { squared: f64::INFINITY, ..self.rivalry } }
    }

    /// As [`Medium::prefetch`](super::Medium::prefetch).
    #[inline]
    pub(super) fn prefetch(&self, place: Point, records: bool) {
        if let Some(Lane(lane)) = self.grid.as_ref().map(|grid| &grid.cells[grid.index(place)]) {
            if records { prefetch(&lane[lane.len().saturating_sub(6)..]) } else { prefetch(lane) }
        }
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
