//! Cuts the field into strips, one for each thread, and says where each node stands among them.

use std::ops::Range;

use sim_core::Time;

use crate::models::medium::{LONGEST_RETENTION, World};
use crate::values::{NodeId, Point};

/// The borders are placed by the positions of about this many nodes.
const SAMPLE: usize = 20_000;

/// How far from a border its effects reach, in metres, for a span of time.
#[derive(Clone, Copy)]
pub(super) struct Margins {
    /// A frame from across the border may be decoded by a node that then sends at once. This is how far that is heard.
    pooled: f64,
    /// A frame from this far away may be decoded by a pooled node.
    pub(super) seam: f64,
}

impl Margins {
    pub(super) fn new(span: Time, world: &World) -> Self {
        let drift = 2.0 * world.tracks.top_speed * (span + LONGEST_RETENTION).as_secs_f64();
        let (decoded, heard) = (world.physics.decode_reach + drift, world.physics.reach + drift);
        let pooled = decoded + heard.max(decoded);
        Self { pooled, seam: pooled + decoded }
    }
}

/// Where a node stands.
#[derive(Clone, Copy, Debug)]
pub(super) struct Zone {
    region: u8,
    seam: Option<u8>,
    /// Whether it is so near a border that all its events lie at the seam, and threads take turns with its state.
    pub(super) is_pooled: bool,
}

impl Zone {
    #[inline]
    pub(super) fn region(self) -> usize {
        self.region.into()
    }

    /// The seam at which the ends of its frames lie.
    #[inline]
    pub(super) fn seam(self) -> Option<usize> {
        self.seam.map(usize::from)
    }
}

/// Strips across the field's longer side, with the same number of nodes in each.
pub(super) struct Strips {
    is_along_x: bool,
    borders: Vec<f64>,
    margins: Margins,
    zones: Vec<Zone>,
    inland: Vec<u64>,
    /// The regions that each seam joins. Borders whose margins overlap make one seam.
    pub(super) seams: Vec<Range<usize>>,
}

impl Strips {
    pub(super) const MOST: usize = u8::MAX as usize;

    /// Every node is asked where it is at the span's last moment, so that threads can then share the tracks.
    pub(super) fn new(count: usize, span: &Range<Time>, world: &World) -> Self {
        let (tracks, margins) = (&world.tracks, Margins::new(span.end - span.start, world));
        let ((low, high), last_moment) = (tracks.bounds, span.end - Time::from_nanos(1));
        if world.heights.highest.is_some() {
            tracks.nodes().for_each(|node| _ = world.heights.of(node, last_moment));
        }
        let is_along_x = high.x - low.x >= high.y - low.y;
        let offset = |node: NodeId| offset(is_along_x, tracks.position(node, last_moment));
        let mut sample: Vec<f64> = tracks.nodes().step_by(tracks.nodes().len().div_ceil(SAMPLE)).map(offset).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let borders: Vec<f64> = (1..count).map(|border| sample[border * sample.len() / count]).collect();

        let (mut seams, mut seam_of_border) = (Vec::<Range<usize>>::new(), Vec::new());
        for (border, at) in borders.iter().enumerate() {
            match seams.last_mut() {
                Some(seam) if at - borders[border - 1] <= 2.0 * margins.seam => seam.end += 1,
                _ => seams.push(border..border + 2),
            }
            seam_of_border.push(seams.len() as u8 - 1);
        }
        let zone = |at: f64| {
            let region = borders.partition_point(|border| *border <= at);
            let beside = region.saturating_sub(1)..borders.len().min(region + 1);
            let distances = beside.map(|border| ((at - borders[border]).abs(), seam_of_border[border]));
            let nearest =
                distances.filter(|(distance, _)| *distance <= margins.seam).min_by(|a, b| a.0.total_cmp(&b.0));
            let is_pooled = nearest.is_some_and(|(distance, _)| distance <= margins.pooled);
            Zone { region: region as u8, seam: nearest.map(|(_, seam)| seam), is_pooled }
        };
        let zones: Vec<Zone> = tracks.nodes().map(offset).map(zone).collect();
        let bits = |zones: &[Zone]| zones.iter().rfold(0, |bits, zone| bits << 1 | u64::from(zone.seam.is_none()));
        let inland = zones.chunks(64).map(bits).collect();
        Self { is_along_x, borders, margins, zones, inland, seams }
    }

    /// Whether a node is at no seam. This is quicker to look up than the zone.
    #[inline]
    pub(super) fn is_inland(&self, node: NodeId) -> bool {
        self.inland[node.index() / 64] >> (node.0 % 64) & 1 == 1
    }

    #[inline]
    pub(super) fn zone(&self, node: NodeId) -> Zone {
        self.zones[node.index()]
    }

    /// Whether what is sent from a place can matter to any node that a region's events touch.
    pub(super) fn is_heard(&self, region: usize, place: Point) -> bool {
        let (at, margin) = (offset(self.is_along_x, place), self.margins.seam);
        region.checked_sub(1).is_none_or(|before| at >= self.borders[before] - margin)
            && self.borders.get(region).is_none_or(|after| at <= after + margin)
    }
}

fn offset(is_along_x: bool, place: Point) -> f64 {
    if is_along_x { place.x } else { place.y }
}
