//! The curves that a sweep keeps of each run, and their means over its seeds.

use wireless::{Report, Simulation};

use super::statistics::Sample;

/// A share at each of some places, in order.
pub(super) type Points = Vec<(f64, f64)>;

const DELAYS_IN_A_DECADE: f64 = 24.0;
const MOMENTS: u32 = 100;

pub(super) struct Curve {
    pub(super) name: &'static str,
    pub(super) x_label: &'static str,
    /// What brings its places from SI units to that of the label.
    pub(super) x_scale: f64,
    pub(super) is_logarithmic: bool,
    pub(super) y_label: &'static str,
    /// Whether a share holds until the run's next point. Otherwise a run has a share only at its points.
    pub(super) holds: bool,
    pub(super) caption: &'static str,
    pub(super) read: fn(&Report, &Simulation) -> Points,
}

pub(super) const RECEPTION: &Curve = &Curve {
    name: "reception_by_distance",
    x_label: "Distance from the sender (m)",
    x_scale: 1.0,
    is_logarithmic: false,
    y_label: "Reception (%)",
    holds: false,
    caption: "Of the radios that were on, at the middle of each band of distance.",
    read: |_, simulation| {
        simulation.distances().map(|band| ((band.from_m + band.until_m) / 2.0, band.reception_ratio)).collect()
    },
};

pub(super) const DELAY: &Curve = &Curve {
    name: "delay_distribution",
    x_label: "Delay (ms)",
    x_scale: 1e3,
    is_logarithmic: true,
    y_label: "Packets delivered by then (%)",
    holds: true,
    caption: "Of all packets sent, so a curve ends at the delivery ratio.",
    read: delays,
};

pub(super) const ALIVE: &Curve = &Curve {
    name: "nodes_alive",
    x_label: "Time (s)",
    x_scale: 1.0,
    is_logarithmic: false,
    y_label: "Nodes alive (%)",
    holds: true,
    caption: "Of the nodes that have a battery.",
    read: alive,
};

pub(super) const ALL: [&Curve; 3] = [RECEPTION, DELAY, ALIVE];

fn delays(report: &Report, simulation: &Simulation) -> Points {
    let (sent, mut arrived, mut points) = (report.totals.packets.sent as f64, 0, Points::new());
    let place = |step: f64| libm::exp10(step / DELAYS_IN_A_DECADE);
    for (seconds, count) in simulation.delays() {
        let step = (DELAYS_IN_A_DECADE * libm::log10(seconds)).ceil();
        if points.is_empty() {
            points.push((place(step - 1.0), 0.0));
        }
        arrived += count;
        points.pop_if(|(last, _)| *last == place(step));
        points.push((place(step), arrived as f64 / sent));
    }
    if points.is_empty() && sent > 0.0 {
        // Nothing arrived, which holds for every delay.
        points.push((0.0, 0.0));
    }
    points
}

fn alive(report: &Report, _: &Simulation) -> Points {
    let mut deaths: Vec<f64> = report.batteries.iter().filter_map(|battery| battery.died_s).collect();
    deaths.sort_by(f64::total_cmp);
    let (count, mut points) = (report.batteries.len(), Points::new());
    for moment in (0..=MOMENTS).filter(|_| count > 0) {
        let time = report.simulated_s * f64::from(moment) / f64::from(MOMENTS);
        let share = (count - deaths.partition_point(|death| *death <= time)) as f64 / count as f64;
        if moment == MOMENTS || points.last().is_none_or(|(_, last)| *last != share) {
            points.push((time, share));
        }
    }
    points
}

/// Sums the curves of some runs, one run at a time.
pub(super) struct Mean {
    holds: bool,
    places: Vec<(f64, Sample)>,
    /// The shares before any place.
    before: Sample,
}

impl Mean {
    pub(super) fn new(curve: &Curve) -> Self {
        Self { holds: curve.holds, places: Vec::new(), before: Sample::default() }
    }

    pub(super) fn add(&mut self, points: &Points) {
        let Some(&(_, first)) = points.first() else { return };
        for (x, _) in points {
            if let Err(place) = self.places.binary_search_by(|(known, _)| known.total_cmp(x)) {
                // The earlier runs have here what they had at the place before.
                let earlier = place.checked_sub(1).map_or(self.before, |last| self.places[last].1);
                self.places.insert(place, (*x, if self.holds { earlier } else { Sample::default() }));
            }
        }
        self.before.add(first);
        for (x, sample) in &mut self.places {
            match points.binary_search_by(|(own, _)| own.total_cmp(x)) {
                Ok(place) => sample.add(points[place].1),
                Err(next) if self.holds => sample.add(points[next.saturating_sub(1)].1),
                Err(_) => {}
            }
        }
    }

    pub(super) fn finish(self) -> Vec<(f64, Sample)> {
        self.places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_holds_between_a_runs_points_only_if_the_curve_says_so() {
        let means = |curve: &Curve| {
            let mut mean = Mean::new(curve);
            [vec![(2.0, 0.0), (4.0, 1.0)], vec![(1.0, 0.0), (2.0, 0.5), (5.0, 1.0)]]
                .iter()
                .for_each(|run| mean.add(run));
            mean.finish().into_iter().map(|(x, sample)| (x, sample.mean(), sample.count)).collect::<Vec<_>>()
        };
        assert_eq!(means(DELAY), [(1.0, 0.0, 2), (2.0, 0.25, 2), (4.0, 0.75, 2), (5.0, 1.0, 2)]);
        assert_eq!(means(RECEPTION), [(1.0, 0.0, 1), (2.0, 0.25, 2), (4.0, 1.0, 1), (5.0, 1.0, 1)]);
    }
}
