//! Means over replications, and their intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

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
    fn too_few_values_leave_figures_undefined() {
        let [none, one, two] = [&[][..], &[0.5], &[0.5, 0.52]].map(|values| values.iter().copied().collect::<Sample>());
        assert!(none.mean().is_nan() && one.deviation().is_nan() && one.margin().is_nan());
        assert_eq!([none, one, two].map(|sample| sample.show(100.0)), ["–", "50.00", "51 ± 13"]);
    }
}
