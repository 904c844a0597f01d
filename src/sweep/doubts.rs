//! What a reader of a sweep's results must be warned of.

use super::estimate::Column;
use super::figures;
use super::results::Results;
use crate::output::words::{bias_in_words, counted};

/// A smaller bias is not worth running a study again.
const LEAST_BIAS: f64 = 0.05;

/// Each figure that measures a bias, its name in words, and the figures that share in it.
const BIASES: [(&str, &str, &[&str]); 2] = [
    ("throughput_bias", "throughput", &["throughput_bps", "goodput_bps", "routing_load", "j_per_bit"]),
    ("delay_bias", "mean delay", &["mean_delay_s", "p95_delay_s", "p99_delay_s", "jitter_s", "mean_round_trip_s"]),
];

/// A sentence each, in lower case and with no full stop.
pub(crate) fn of(results: &Results, columns: &[Column]) -> Vec<String> {
    let axes = 0..results.plan.study.axes.len();
    let mut doubts: Vec<String> = axes.filter_map(|axis| idle_axis(results, axis)).collect();
    doubts.extend(short_warmup(results, columns));
    if results.is_too_wide {
        doubts.push("the seeds ran out before every interval was as narrow as `until` asks".to_owned());
    }
    if let count @ 1.. = results.runs().filter(|(.., row)| row.as_ref().is_ok_and(|row| row.offset.is_none())).count() {
        doubts.push(format!(
            "an earlier airhop did {}, whose figures still hold; the figures and curves that it lacked leave them out",
            counted(count as u64, "run")
        ));
    }
    doubts
}

/// An axis may change the figures and leave the history alone, as the warm-up does. That one is not idle.
fn idle_axis(results: &Results, place: usize) -> Option<String> {
    let (study, mut pairs) = (&results.plan.study, 0);
    for point in (0..study.points()).filter(|point| study.choices(*point)[place] > 0) {
        let rows = |point: usize| (0..results.seeds).map(move |seed| results.row(point, seed));
        for (one, other) in rows(point).zip(rows(point - study.stride(place))).filter_map(|(one, other)| one.zip(other))
        {
            if one.digest != other.digest || one.figures.iter().zip(&other.figures).any(|(a, b)| (a - b).abs() > 0.0) {
                return None;
            }
            pairs += 1;
        }
    }
    let path = &study.axes[place].path;
    let hint = match path.as_str() {
        "radio.power"
        | "radio.antenna_gain_db"
        | "radio.system_loss_db"
        | "radio.frequency_mhz"
        | "radio.antenna_height" => {
            ". Where `radio.range` is in metres, it stays the same: vary it instead, or give it as a power, as in Dbm(-64.4)"
        }
        _ => "",
    };
    (pairs > 0).then(|| format!("the axis `{path}` changes nothing: each of its values gives the same digests{hint}"))
}

/// A bias matters if it is in a figure that is shown, and reaches beyond that figure's interval.
fn short_warmup(results: &Results, columns: &[Column]) -> Option<String> {
    let at_point = |point: usize| {
        let biases = BIASES.iter().filter_map(|(bias, words, sharers)| {
            let shown = columns.iter().find(|column| sharers.contains(&&*figures::all()[column.figure].name))?;
            let (sample, biased) = (results.sample(point, shown.figure), results.sample(point, figures::known(bias)));
            // The other runs have none.
            let share = biased.mean() * biased.count as f64 / sample.count as f64;
            (share.abs() > LEAST_BIAS.max(sample.margin() / sample.mean())).then_some((point, *words, share))
        });
        biases.max_by(|one, other| one.2.abs().total_cmp(&other.2.abs()))
    };
    let points: Vec<_> = (0..results.plan.points.len()).filter_map(at_point).collect();
    let &(point, words, share) = points.iter().max_by(|one, other| one.2.abs().total_cmp(&other.2.abs()))?;
    let settling_s = results.values(point, figures::known("settling_s")).fold(0.0, f64::max);
    Some(format!(
        "the warm-up looks too short at {}. With {}, {}",
        counted(points.len() as u64, "point"),
        results.plan.study.describe(point),
        bias_in_words(words, share, settling_s)
    ))
}
