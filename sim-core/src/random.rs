//! Random numbers that are the same on every platform.

use rand_xoshiro::Xoroshiro128PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

/// Mixes `words` into `seed` with the SplitMix64 finaliser. The order of the words matters.
#[inline]
pub fn hash(seed: u64, words: &[u64]) -> u64 {
    let mix = |value: u64| {
        let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        value ^ (value >> 31)
    };
    words.iter().fold(mix(seed), |state, word| mix(state ^ word))
}

/// An independent stream of random numbers (xoroshiro128++), named by a seed and a label.
///
/// The draws are written out here, on `libm`, because the usual distribution crates switch to the platform's `log`
/// when any other crate in the build turns on their `std` feature.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stream(Xoroshiro128PlusPlus);

impl Stream {
    /// The stream for a label, such as a purpose and a node.
    pub fn new(seed: u64, label: &[u64]) -> Self {
        Self(Xoroshiro128PlusPlus::seed_from_u64(hash(seed, label)))
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `[low, high)`.
    #[inline]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// Uniform in `0..count`, or 0 if `count` is 0.
    #[inline]
    pub fn below(&mut self, count: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u64
    }

    /// Exponential with the given mean.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(1.0 - self.unit())
    }

    /// Normal with mean 0 and deviation 1 (Box and Muller).
    pub fn normal(&mut self) -> f64 {
        self.exponential(2.0).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }

    /// Gamma with the given shape, above 0, and scale 1 (Marsaglia and Tsang).
    pub fn gamma(&mut self, shape: f64) -> f64 {
        if shape == 1.0 {
            return self.exponential(1.0);
        } else if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::pow(self.unit(), 1.0 / shape);
        }
        let mode = shape - 1.0 / 3.0;
        loop {
            let normal = self.normal();
            let root = 1.0 + normal / (9.0 * mode).sqrt();
            let cube = root * root * root;
            if cube <= 0.0 {
                continue;
            }
            let (unit, square) = (1.0 - self.unit(), normal * normal);
            // Their squeeze settles most draws without a logarithm. With some room for rounding, it settles none otherwise.
            if unit < 0.999 - 0.0331 * square * square
                || libm::log(unit) < square / 2.0 + mode * (1.0 - cube + libm::log(cube))
            {
                return mode * cube;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moments(mut draw: impl FnMut(&mut Stream) -> f64) -> (f64, f64) {
        let mut stream = Stream::new(7, &[1]);
        let draws: Vec<f64> = (0..200_000).map(|_| draw(&mut stream)).collect();
        let mean = draws.iter().sum::<f64>() / 2e5;
        (mean, draws.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / 2e5)
    }

    #[test]
    fn draws_have_the_right_mean_and_variance() {
        let cases = [
            (moments(|s| s.between(1.0, 3.0)), (2.0, 1.0 / 3.0)),
            (moments(|s| s.below(4) as f64), (1.5, 1.25)),
            (moments(|s| s.exponential(0.5)), (0.5, 0.25)),
            (moments(Stream::normal), (0.0, 1.0)),
            (moments(|s| s.gamma(0.5)), (0.5, 0.5)),
            (moments(|s| s.gamma(4.0) / 2.0), (2.0, 1.0)),
        ];
        for (got, want) in cases {
            assert!((got.0 - want.0).abs() < 0.01 && (got.1 - want.1).abs() < 0.015, "{got:?} against {want:?}");
        }
    }

    #[test]
    fn the_seed_and_each_word_of_the_label_matter() {
        let first = |seed, label: &[u64]| Stream::new(seed, label).below(u64::MAX);
        assert_eq!(first(1, &[2, 3]), first(1, &[2, 3]));
        for other in [first(2, &[1, 3]), first(1, &[3, 2]), first(1, &[2, 3, 0])] {
            assert_ne!(first(1, &[2, 3]), other);
        }
    }
}
