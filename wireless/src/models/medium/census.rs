//! Where the nodes were at one moment, sorted by place. It is made in two passes, and a search reads a few runs of memory.

use smallvec::SmallVec;

use crate::values::{NodeId, Point, prefetch};

/// Square cells, row by row. Where there would be more than nodes, they wrap around and share their room.
pub(super) struct Census {
    corner: Point,
    cells_per_metre: f64,
    columns: u64,
    /// Where each cell begins among the entries, and where the last ends.
    starts: Vec<u32>,
    /// Each with its offset from the corner.
    entries: Vec<(NodeId, [f32; 2])>,
    /// More than the rounding of an offset.
    slack: f64,
}

impl Census {
    /// It serves best for searches with a radius of about `side`.
    pub(super) fn new(nodes: impl Iterator<Item = (NodeId, Point)> + Clone, side: f64) -> Self {
        let (mut low, mut high, mut count) = (Point::from((f64::MAX, f64::MAX)), Point::from((f64::MIN, f64::MIN)), 0);
        for (_, Point { x, y }) in nodes.clone() {
            (low, high) = ((low.x.min(x), low.y.min(y)).into(), (high.x.max(x), high.y.max(y)).into());
            count += 1;
        }
        let slack = 1e-6 * (high.x - low.x + high.y - low.y).max(0.0);
        let mut census = Self {
            corner: low,
            cells_per_metre: 1.0 / side,
            columns: 0,
            starts: Vec::new(),
            entries: Vec::new(),
            slack,
        };
        let [columns, rows] = census.cell(high).map(|last| last + 1);
        let cells = (columns * rows).min(count.max(1));
        census.columns = columns;

        let index = |point: Point| {
            let [column, row] = census.cell(point);
            ((row * columns + column) % cells) as usize
        };
        let mut starts = vec![0; cells as usize + 1];
        nodes.clone().for_each(|(_, point)| starts[index(point)] += 1);
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        let mut entries = vec![(NodeId(0), [0.0; 2]); count as usize];
        for (node, point) in nodes {
            let start = &mut starts[index(point)];
            *start -= 1;
            entries[*start as usize] = (node, census.offset(point));
        }
        Self { starts, entries, ..census }
    }

    #[inline]
    fn cell(&self, Point { x, y }: Point) -> [u64; 2] {
        [x - self.corner.x, y - self.corner.y].map(|offset| ((offset * self.cells_per_metre) as i32).max(0) as u64)
    }

    #[inline]
    fn offset(&self, Point { x, y }: Point) -> [f32; 2] {
        [(x - self.corner.x) as f32, (y - self.corner.y) as f32]
    }

    /// Adds to `found` all that were within `radius` of `centre`, and maybe some more or some twice, in no order.
    pub(super) fn find(&self, centre: Point, radius: f64, found: &mut Vec<NodeId>) {
        let ([x, y], cells) = (self.offset(centre), self.starts.len() as u64 - 1);
        let limit = (radius * (1.0 + 1e-5) + self.slack) as f32;
        let [low, high] = [-radius, radius].map(|step| self.cell((centre.x + step, centre.y + step).into()));
        let mut runs: SmallVec<&[_], 8> = SmallVec::new();
        let run =
            |from: u64, to: u64| &self.entries[self.starts[from as usize] as usize..self.starts[to as usize] as usize];
        if (high[0] - low[0] + 1) * (high[1] - low[1] + 1) >= cells {
            runs.push(&self.entries);
        } else {
            for from in (low[1]..high[1] + 1).map(|row| (row * self.columns + low[0]) % cells) {
                let to = from + high[0] - low[0] + 1;
                runs.push(run(from, to.min(cells)));
                runs.extend((to > cells).then(|| run(0, to - cells)));
            }
            runs.iter().copied().for_each(prefetch);
        }
        let is_near = |[dx, dy]: [f32; 2]| dx * dx + dy * dy <= limit * limit;
        for run in runs {
            sift(found, NodeId(0), run.iter().map(|(node, place)| (*node, is_near([place[0] - x, place[1] - y]))));
        }
    }
}

/// Adds those `items` that are wanted. It does so without a branch, which the processor would often guess wrongly.
#[inline(always)]
pub(super) fn sift<T: Copy>(list: &mut Vec<T>, filler: T, items: impl ExactSizeIterator<Item = (T, bool)>) {
    let mut count = list.len();
    list.resize(count + items.len(), filler);
    let room = &mut list[..];
    for (item, is_wanted) in items {
        room[count] = item;
        count += usize::from(is_wanted);
    }
    list.truncate(count);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_search_finds_all_that_asking_each_node_finds(
            places in prop::collection::vec((-1.0..1.0, -1.0..1.0), 0..200),
            (centre, radius) in ((-1.2..1.2, -1.2..1.2), 0.0..2.0),
            (size, side) in (prop::sample::select(&[1.0, 900.0, 3e4, 1e7][..]), prop::sample::select(&[1e-3, 250.0, 1e5][..])),
        ) {
            let scaled = |(x, y): (f64, f64)| Point { x: x * size, y: y * size };
            let nodes = (0..).map(NodeId).zip(places.iter().copied().map(scaled));
            let (centre, radius, mut found) = (scaled(places.first().map_or(centre, |it| if radius < 1.0 { *it } else { centre })), radius * side, Vec::new());
            Census::new(nodes.clone(), side).find(centre, radius, &mut found);
            for (node, place) in nodes {
                let distance = place.distance(centre);
                let is_right = if found.contains(&node) { distance <= 1.01 * radius + 1e-5 * size } else { distance > radius };
                prop_assert!(is_right);
            }
        }
    }
}
