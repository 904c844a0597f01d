//! Numbers that are drawn afresh each time.

use std::fmt;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use sim_core::Stream;

use super::values::visit_numbers;

/// A size or a length of time: `512`, `Uniform(64, 1500)`, `Exponential(mean: 0.1)` and so on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Distribution {
    /// Between the lowest and the highest.
    Uniform(f64, f64),
    /// Without memory.
    Exponential(Exponential),
    /// With a heavy tail.
    Pareto(Pareto),
    /// With a normal logarithm.
    LogNormal(LogNormal),
    /// One of these values, each as `(value, weight)`.
    Empirical(Vec<(f64, f64)>),
    /// Always the same.
    #[serde(untagged)]
    Constant(f64),
}

/// The settings of [`Distribution::Exponential`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Exponential {
    /// The mean.
    pub mean: f64,
}

/// The settings of [`Distribution::Pareto`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pareto {
    /// The mean.
    pub mean: f64,
    /// Above 1. Up to 2, the variance is infinite.
    pub shape: f64,
}

/// The settings of [`Distribution::LogNormal`]. They are those of the values, and not of their logarithms.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LogNormal {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
}

impl From<f64> for Distribution {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl From<u32> for Distribution {
    fn from(value: u32) -> Self {
        Self::Constant(value.into())
    }
}

impl Distribution {
    /// [`Exponential`] with this mean.
    pub fn exponential(mean: f64) -> Self {
        Self::Exponential(Exponential { mean })
    }

    /// [`Pareto`] with this mean and shape.
    pub fn pareto(mean: f64, shape: f64) -> Self {
        Self::Pareto(Pareto { mean, shape })
    }

    /// [`LogNormal`] with this mean and standard deviation.
    pub fn log_normal(mean: f64, deviation: f64) -> Self {
        Self::LogNormal(LogNormal { mean, deviation })
    }
    /// The mean of its draws.
    pub fn mean(&self) -> f64 {
        match *self {
            Self::Uniform(low, high) => (low + high) / 2.0,
            Self::Constant(mean)
            | Self::Exponential(Exponential { mean })
            | Self::Pareto(Pareto { mean, .. })
            | Self::LogNormal(LogNormal { mean, .. }) => mean,
            Self::Empirical(ref table) => {
                table.iter().map(|(value, weight)| value * weight).sum::<f64>() / total_weight(table)
            }
        }
    }

    /// The mean of its draws, if each is cut to `most`. Only those with an endless tail can be above it.
    pub(crate) fn mean_up_to(&self, most: f64) -> f64 {
        let above = |deviations: f64| libm::erfc(deviations / std::f64::consts::SQRT_2) / 2.0;
        match *self {
            Self::Exponential(Exponential { mean }) => -mean * libm::expm1(-most / mean),
            Self::Pareto(Pareto { mean, shape }) => {
                let least = mean * (shape - 1.0) / shape;
                mean - least * libm::pow(least / most, shape - 1.0) / (shape - 1.0)
            }
            Self::LogNormal(LogNormal { mean, deviation }) if deviation > 0.0 => {
                let sigma = libm::log1p(deviation * deviation / (mean * mean)).sqrt();
                let cut = libm::log(most / mean) / sigma + sigma / 2.0;
                mean * (1.0 - above(cut - sigma)) + most * above(cut)
            }
            _ => self.mean(),
        }
    }

    /// A constant takes nothing from the stream.
    pub(crate) fn draw(&self, stream: &mut Stream) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Uniform(low, high) => stream.between(low, high),
            Self::Exponential(Exponential { mean }) => stream.exponential(mean),
            Self::Pareto(Pareto { mean, shape }) => {
                mean * (shape - 1.0) / shape * libm::exp(stream.exponential(1.0 / shape))
            }
            Self::LogNormal(LogNormal { mean, deviation }) => {
                let variance = libm::log1p(deviation * deviation / (mean * mean));
                mean * libm::exp(variance.sqrt() * stream.normal() - variance / 2.0)
            }
            Self::Empirical(ref table) => {
                let mut left = stream.between(0.0, total_weight(table));
                let drawn = table.iter().find(|(_, weight)| {
                    left -= weight;
                    left < 0.0
                });
                drawn.unwrap_or(&table[table.len() - 1]).0
            }
        }
    }
}

fn total_weight(table: &[(f64, f64)]) -> f64 {
    table.iter().map(|(_, weight)| weight).sum()
}

impl<'de> Deserialize<'de> for Distribution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Any;
        impl<'de> Visitor<'de> for Any {
            type Value = Distribution;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number, or a distribution such as Uniform(1, 2) or Exponential(mean: 1)")
            }
            visit_numbers!(Distribution::Constant);
            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Distribution, A::Error> {
                let (low, high) = Deserialize::deserialize(de::value::SeqAccessDeserializer::new(items))?;
                Ok(Distribution::Uniform(low, high))
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Distribution, A::Error> {
                const NAMES: &[&str] = &["Constant", "Uniform", "Exponential", "Pareto", "LogNormal", "Empirical"];
                let name: String = map.next_key()?.unwrap_or_default();
                match name.to_lowercase().as_str() {
                    "constant" => map.next_value().map(Distribution::Constant),
                    "uniform" => map.next_value().map(|(low, high)| Distribution::Uniform(low, high)),
                    "exponential" => map.next_value().map(Distribution::Exponential),
                    "pareto" => map.next_value().map(Distribution::Pareto),
                    "lognormal" => map.next_value().map(Distribution::LogNormal),
                    "empirical" => map.next_value().map(Distribution::Empirical),
                    _ => Err(de::Error::unknown_variant(&name, NAMES)),
                }
            }
        }
        deserializer.deserialize_any(Any)
    }
}
