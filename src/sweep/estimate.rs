//! What a report says of one figure at one point, and of all that its value leaves out.

use indicatif::HumanCount;

use super::figures;
use super::results::Results;

/// In the unit of the figure's label. What is unknown is NaN.
pub(crate) struct Estimate {
    pub(super) value: f64,
    /// Its 95% interval, within what the figure can be.
    pub(super) low: f64,
    pub(super) high: f64,
    /// Whether the value is only known to be above this.
    pub(super) is_bound: bool,
    /// Whether the value leaves out runs or transfers.
    pub(super) is_partial: bool,
    pub(super) text: String,
    /// The same in the unit of the figure's column.
    plain_text: String,
    pub(super) notes: Vec<String>,
}

impl Estimate {
    pub(crate) fn in_a_line(&self) -> String {
        if self.notes.is_empty() {
            self.plain_text.clone()
        } else {
            format!("{} ({})", self.plain_text, self.notes.join("; "))
        }
    }
}

/// A figure in a report's table.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub(crate) figure: usize,
    /// Whether it is a lifetime that some run outlived. It then has a median at every point, in place of a mean.
    pub(super) is_censored: bool,
}

impl Column {
    pub(super) fn label(self) -> String {
        let label = &figures::all()[self.figure].label;
        if self.is_censored { format!("{label}, median of the runs") } else { label.clone() }
    }
}

/// To four figures.
fn rounded(value: f64) -> String {
    let places = if value > 0.0 { (3.0 - value.log10().floor()).clamp(0.0, 6.0) as usize } else { 0 };
    format!("{value:.places$}")
}

impl Results<'_> {
    /// The figures to show: the study's choice, or else the usual ones that say anything.
    pub(crate) fn columns(&self) -> Vec<Column> {
        let says_anything = |name: &&str| {
            let figure = figures::known(name);
            let least = if *name == "reception_ratio" { -1.0 } else { 0.0 };
            self.runs().any(|(.., outcome)| outcome.as_ref().is_ok_and(|row| row.figures[figure] > least))
        };
        let mut names: Vec<&str> = self.plan.study.plots.iter().map(String::as_str).collect();
        names.retain(|name| figures::place(name).is_some());
        if names.is_empty() {
            names.extend(["reception_ratio", "mean_gap_s"].into_iter().filter(says_anything));
            let is_unicast = names.is_empty() || self.plan.points.iter().any(|point| point.has_unicast);
            names.extend(is_unicast.then_some("delivery_ratio"));
            let usual = ["mean_delay_s", "throughput_bps", "routing_load", "goodput_bps", "j_per_bit"];
            names.extend(usual.into_iter().filter(says_anything));
            names.extend(says_anything(&"transfers").then_some("completion_s"));
            names.extend(["survived_ratio", "median_lifetime_s"].into_iter().filter(|_| says_anything(&"deaths")));
        }
        let column = |figure: usize| Column {
            figure,
            is_censored: (0..self.plan.points.len()).any(|point| self.is_outlived(point, figure)),
        };
        names.into_iter().map(figures::known).map(column).collect()
    }

    /// `columns` are all that are shown with it.
    pub(crate) fn estimate(&self, point: usize, column: Column, columns: &[Column]) -> Estimate {
        let (figure, sample) = (&figures::all()[column.figure], self.sample(point, column.figure));
        let (value, margin) = (sample.mean() * figure.scale, sample.margin() * figure.scale);
        let floor = if value < 0.0 { f64::MIN } else { 0.0 };
        let [low, high] = [value - margin, value + margin].map(|end| end.clamp(floor, figure.most * figure.scale));
        let (text, plain_text, notes) = (sample.show(figure.scale), sample.show(1.0), Vec::new());
        let mut estimate = Estimate { value, low, high, is_bound: false, is_partial: false, text, plain_text, notes };
        let mut count = sample.count as usize;
        if let Some(survival) = self.survival(point, column.figure).filter(|it| column.is_censored && it.count() > 0) {
            let show =
                |(time, was_seen): (f64, bool)| format!("{}{}", if was_seen { "" } else { "over " }, rounded(time));
            let median = survival.median().map_or((survival.longest(), false), |median| (median, true));
            let interval = survival.interval().filter(|_| median.1);
            (estimate.value, estimate.is_bound, estimate.text) = (median.0, !median.1, show(median));
            [estimate.low, estimate.high] = interval.map_or([f64::NAN; 2], |ends| ends.map(|(time, _)| time));
            estimate.text.extend(interval.map(|[low, high]| format!(" [{}, {}]", show(low), show(high))));
            estimate.plain_text = format!("median {}", estimate.text);
            count = survival.count();
            if let Some((survivors @ 1.., lifetime)) = Some(survival.survivors()).zip(figure.lifetime) {
                estimate.notes.push(format!("{survivors} of {count} runs {}", lifetime.words));
            }
        }
        if count < self.seeds {
            estimate.is_partial = true;
            estimate.notes.push(format!("{} of {} runs gave no value", self.seeds - count, self.seeds));
        }
        let sum = |name: &str| self.values(point, figures::known(name)).filter(|it| !it.is_nan()).sum::<f64>() as u64;
        let is_shown = |name: &str| columns.iter().any(|column| column.figure == figures::known(name));
        for omission in figure.omissions.iter().filter(|omission| !omission.told_by.is_some_and(is_shown)) {
            if let part @ 1.. = omission.part.iter().map(|name| sum(name)).sum::<u64>() {
                estimate.is_partial |= omission.whole == "transfers";
                estimate.notes.push(format!(
                    "{} of {} {}",
                    HumanCount(part),
                    HumanCount(sum(omission.whole)),
                    omission.words
                ));
            }
        }
        estimate
    }
}
