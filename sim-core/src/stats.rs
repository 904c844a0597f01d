//! Statistics in bounded memory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Time;

/// The leading bits of a duration that name its bucket.
const PRECISION: u32 = 10;

/// A sample of durations, with an exact mean and quantiles that are right to 0.1%.
///
/// Everything is kept in integers, so the order in which values are added changes nothing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Durations {
    count: u64,
    total_nanos: u128,
    /// Counts, by the middle of each bucket.
    buckets: BTreeMap<u64, u64>,
}

impl Durations {
    /// Adds one value.
    pub fn add(&mut self, value: Time) {
        let nanos = value.as_nanos();
        let spare_bits = (u64::BITS - nanos.leading_zeros()).saturating_sub(PRECISION);
        let middle = (nanos >> spare_bits << spare_bits) | ((1 << spare_bits) >> 1);
        *self.buckets.entry(middle).or_default() += 1;
        self.count += 1;
        self.total_nanos += u128::from(nanos);
    }

    /// Adds every value of another sample.
    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.total_nanos += other.total_nanos;
        for (middle, count) in &other.buckets {
            *self.buckets.entry(*middle).or_default() += count;
        }
    }

    /// How many values it has.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean in seconds, unless the sample is empty.
    pub fn mean_secs(&self) -> Option<f64> {
        (self.count > 0).then(|| self.total_nanos as f64 / self.count as f64 / 1e9)
    }

    /// Each value that it has, in seconds and in order, with how often.
    #[doc(hidden)]
    pub fn values(&self) -> impl Iterator<Item = (f64, u64)> {
        self.buckets.iter().map(|(middle, count)| (Time::from_nanos(*middle).as_secs_f64(), *count))
    }

    /// The least value, in seconds, that at least `percent` of the sample does not exceed.
    pub fn percentile_secs(&self, percent: u8) -> Option<f64> {
        let rank = (self.count * u64::from(percent)).div_ceil(100);
        let mut seen = 0;
        self.buckets.iter().find_map(|(middle, count)| {
            seen += count;
            (seen >= rank).then(|| Time::from_nanos(*middle).as_secs_f64())
        })
    }
}

/// The median of some lifetimes, by Kaplan and Meier's estimate. Each comes with whether it ended, or was only watched
/// for so long. None if over half are reckoned to outlive the last.
#[doc(hidden)]
pub fn median_lifetime(mut lives: Vec<(f64, bool)>) -> Option<f64> {
    // One that is watched until the moment of another's end has outlived it.
    lives.sort_by(|one, other| one.0.total_cmp(&other.0).then(other.1.cmp(&one.1)));
    let mut surviving = 1.0;
    (1..=lives.len()).rev().zip(&lives).filter(|(_, (_, has_ended))| *has_ended).find_map(|(at_risk, (time, _))| {
        surviving *= 1.0 - 1.0 / at_risk as f64;
        (surviving <= 0.5 + 1e-9).then_some(*time)
    })
}

/// Jain's index: 1 when all shares are equal, and `1/n` when one of `n` has everything. None if all are zero.
pub fn jain_fairness(shares: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum, squares) = shares.into_iter().fold((0.0, 0.0, 0.0), |(n, s, q), x| (n + 1.0, s + x, q + x * x));
    (squares > 0.0).then(|| sum * sum / (count * squares))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_a_thousandth() {
        let (mut odd, mut all) = (Durations::default(), Durations::default());
        for millis in 1..=1000 {
            if millis % 2 == 1 { &mut odd } else { &mut all }.add(Time::from_millis(millis));
        }
        all.merge(&odd);
        assert_eq!(all.mean_secs(), Some(0.5005));
        for percent in [1, 50, 95, 100] {
            let ratio = all.percentile_secs(percent).unwrap() / (f64::from(percent) / 100.0);
            assert!((ratio - 1.0).abs() < 0.001, "{percent}: {ratio}");
        }
    }

    #[test]
    fn an_empty_sample_has_no_figures() {
        assert_eq!(Durations::default().mean_secs(), None);
        assert_eq!(Durations::default().percentile_secs(50), None);
        assert_eq!(jain_fairness([0.0, 0.0]), None);
    }

    #[test]
    fn the_median_lifetime_allows_for_those_who_are_lost_from_sight() {
        let median = |ended: &[u32], watched: &[u32]| {
            let lives = ended.iter().map(|time| (time, true)).chain(watched.iter().map(|time| (time, false)));
            median_lifetime(lives.map(|(time, has_ended)| (f64::from(*time), has_ended)).collect())
        };
        // The two groups of Freireich's trial of 1963, whose medians are 23 and 8 weeks.
        let watched = [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35];
        assert_eq!(median(&[6, 6, 6, 7, 10, 13, 16, 22, 23], &watched), Some(23.0));
        assert_eq!(median(&[1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23], &[]), Some(8.0));
        assert_eq!((median(&[1, 2], &[9, 9]), median(&[1], &[9, 9]), median(&[], &[])), (Some(2.0), None, None));
    }

    #[test]
    fn fairness_runs_from_one_over_n_to_one() {
        assert_eq!(jain_fairness([3.0; 4]), Some(1.0));
        assert_eq!(jain_fairness([3.0, 0.0, 0.0, 0.0]), Some(0.25));
    }
}
