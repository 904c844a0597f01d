//! Means over replications, and their intervals.

use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, StudentsT};

/// A sample, summed as Welford does. What is undefined for it is NaN.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub(crate) count: u64,
    mean: f64,
    squares: f64,
}

impl Sample {
    /// NaN is left out.
    pub(crate) fn add(&mut self, value: f64) {
        if !value.is_nan() {
            let step = value - self.mean;
            self.count += 1;
            self.mean += step / self.count as f64;
            self.squares += step * (value - self.mean);
        }
    }

    pub(crate) fn mean(&self) -> f64 {
        if self.count > 0 { self.mean } else { f64::NAN }
    }

    pub(super) fn deviation(&self) -> f64 {
        if self.count > 1 { (self.squares / (self.count - 1) as f64).sqrt() } else { f64::NAN }
    }

    /// Half the width of the mean's 95% interval, by Student's t.
    pub(crate) fn margin(&self) -> f64 {
        quantile(self.count as f64 - 1.0) * self.deviation() / (self.count as f64).sqrt()
    }

    /// `mean ± margin` in another unit, with as many places as the margin makes worth giving.
    pub(crate) fn show(&self, scale: f64) -> String {
        let (mean, margin) = (self.mean() * scale, self.margin() * scale);
        let size = if margin > 0.0 {
            margin
        } else if mean != 0.0 {
            mean.abs() / 100.0
        } else {
            10.0
        };
        let places = (1.0 - size.log10().floor()).clamp(0.0, 6.0) as usize;
        match self.count {
            0 => "–".to_owned(),
            1 => format!("{mean:.places$}"),
            _ => format!("{mean:.places$} ± {margin:.places$}"),
        }
    }
}

/// The 97.5% point of Student's t.
fn quantile(freedom: f64) -> f64 {
    const NORMAL: f64 = 1.959_963_984_540_054;
    if freedom > 1e4 {
        // The library's search loses digits here, where the first term of Fisher's expansion is right to eight.
        return NORMAL + (NORMAL.powi(3) + NORMAL) / (4.0 * freedom);
    }
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |law| law.inverse_cdf(0.975))
}

/// Times of which some lie beyond the end of their runs. Each comes with whether it was seen; if not, it is a bound.
pub(super) struct Survival(Vec<(f64, bool)>);

impl Survival {
    /// Those that were not seen come last.
    pub(super) fn new(mut times: Vec<(f64, bool)>) -> Self {
        times.sort_by(|one, other| other.1.cmp(&one.1).then(one.0.total_cmp(&other.0)));
        Self(times)
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn survivors(&self) -> usize {
        self.0.iter().filter(|(_, was_seen)| !was_seen).count()
    }

    /// Kaplan and Meier's. If there is none, it is above [`Self::longest`].
    pub(super) fn median(&self) -> Option<f64> {
        sim_core::median_lifetime(self.0.clone())
    }

    pub(super) fn longest(&self) -> f64 {
        self.0.iter().map(|(time, _)| *time).fold(f64::NAN, f64::max)
    }

    /// Two of the times that hold the true median between them in at least 95% of cases, whatever its law. It takes six.
    pub(super) fn interval(&self) -> Option<[(f64, bool); 2]> {
        let law = Binomial::new(0.5, self.0.len() as u64).ok()?;
        let outside = (0..self.0.len()).take_while(|below| law.cdf(*below as u64) <= 0.025).last()?;
        Some([self.0[outside], self.0[self.0.len() - 1 - outside]])
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.add(value));
        sample
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_follow_the_table_of_students_t() {
        for (count, quantile) in
            [(2, 12.706_205), (5, 2.776_445), (31, 2.042_272), (1001, 1.962_339), (1_000_000, 1.959_966)]
        {
            let sample: Sample = (0..count).map(|index| 1e9 + f64::from(index)).chain([f64::NAN]).collect();
            let error_of_mean = (f64::from(count + 1) / 12.0).sqrt();
            assert!(
                (sample.margin() / error_of_mean / quantile - 1.0).abs() < 1e-6,
                "{count}: {}",
                sample.margin() / error_of_mean
            );
        }
    }

    #[test]
    fn the_interval_of_a_median_follows_the_table_of_the_sign_test() {
        let interval = |count: u32, end: f64| {
            let times = (1..=count).map(|time| (end.min(time.into()), f64::from(time) < end));
            Survival::new(times.rev().collect()).interval()
        };
        assert_eq!((interval(5, 99.0), interval(6, 99.0)), (None, Some([(1.0, true), (6.0, true)])));
        assert_eq!(interval(20, 99.0), Some([(6.0, true), (15.0, true)]));
        assert_eq!(interval(10, 7.5), Some([(2.0, true), (7.5, false)]));
    }

    #[test]
    fn too_few_values_leave_figures_undefined() {
        let [none, one, two] = [&[][..], &[0.5], &[0.5, 0.52]].map(|values| values.iter().copied().collect::<Sample>());
        assert!(none.mean().is_nan() && one.deviation().is_nan() && one.margin().is_nan());
        assert_eq!([none, one, two].map(|sample| sample.show(100.0)), ["–", "50.00", "51 ± 13"]);
    }
}
