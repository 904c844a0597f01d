//! Plots as SVG, sized for a column of a paper. Each series has its own colour, marker and dashes.

use maud::{Html, html};

/// Okabe and Ito's, which the colour-blind can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const DASHES: [&str; 6] = ["none", "6 3", "2 2", "8 3 2 3", "12 3", "4 4"];
const MARKERS: [&str; 6] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.2-3.2h6.4v6.4h-6.4z",
    "M0-4.4 4 3h-8z",
    "M0-4.5 4.5 0 0 4.5-4.5 0z",
    "M0 4.4 4-3h-8z",
    "M-4-1.3h2.7v-2.7h2.6v2.7h2.7v2.6h-2.7v2.7h-2.6v-2.7h-2.7z",
];
pub(super) const MOST_SERIES: usize = MARKERS.len();
const WIDTH: f64 = 440.0;
/// Of an average letter.
const LETTER: f64 = 6.6;

pub(super) struct Series<T> {
    pub(super) name: String,
    pub(super) points: Vec<T>,
}

/// A value and its interval. Any of them may be NaN.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    /// The true value lies above, which an arrow shows.
    pub(super) is_bound: bool,
    /// It leaves something out, which a hollow marker shows.
    pub(super) is_partial: bool,
}

/// The numbers, if all values are.
pub(super) fn numeric(values: &[String]) -> Option<Vec<f64>> {
    values.iter().map(|value| value.parse().ok().filter(|number: &f64| number.is_finite())).collect()
}

/// Text that XML allows, cut to a length.
fn plain(text: &str, most: usize) -> String {
    let cut = text
        .chars()
        .take(most - usize::from(text.chars().count() > most))
        .chain((text.chars().count() > most).then_some('…'));
    cut.map(|letter| if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') { ' ' } else { letter })
        .collect()
}

fn at(coordinate: f64) -> String {
    format!("{coordinate:.1}")
}

/// Round marks from at or below `low` to at or above `high`, each with its text.
fn marks(low: f64, high: f64) -> Vec<(f64, String)> {
    let span = if high - low > 1e-9 * high.abs() {
        high - low
    } else if high == 0.0 {
        1.0
    } else {
        high.abs() / 10.0
    };
    let power = 10_f64.powf((span / 5.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|times| times * power).into_iter().find(|step| span / step <= 6.0).unwrap_or(10.0 * power);
    let (first, places) = ((low / step + 1e-9).floor() as i64, (-(step.log10() + 1e-9).floor()).max(0.0) as usize);
    (first..=((high / step - 1e-9).ceil() as i64).max(first + 1))
        .map(|index| (index as f64 * step, format!("{:.places$}", index as f64 * step)))
        .collect()
}

/// The place of each value from 0 to 1, and the marks.
fn across(values: &[String]) -> (Vec<f64>, Vec<(f64, String)>) {
    let Some(numbers) = numeric(values).filter(|numbers| numbers.len() > 1) else {
        let places: Vec<f64> = (0..values.len()).map(|index| (index as f64 + 0.5) / values.len() as f64).collect();
        let labelled =
            places.iter().copied().zip(values.iter().map(|value| plain(value, 24))).step_by(values.len().div_ceil(20));
        return (places.clone(), labelled.collect());
    };
    let mut sorted = numbers.clone();
    sorted.sort_by(f64::total_cmp);
    let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
    // Values that mostly crowd at the low end were meant as ratios.
    let is_logarithmic =
        low > 0.0 && high >= 30.0 * low && sorted.len() > 2 && sorted[(sorted.len() - 1) / 2] < high / 5.0;
    let share = |value: f64| {
        if is_logarithmic { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low).max(1e-300) }
    };
    let place = |value: f64| 0.04 + 0.92 * share(value);
    let ticks = if is_logarithmic || sorted.len() <= 3 {
        sorted.iter().step_by(sorted.len().div_ceil(9)).map(|value| (*value, value.to_string())).collect()
    } else {
        marks(low, high)
    };
    (
        numbers.into_iter().map(place).collect(),
        ticks
            .into_iter()
            .map(|(value, text)| (place(value), text))
            .filter(|(place, _)| (0.0..=1.0).contains(place))
            .collect(),
    )
}

/// Where each entry of a key begins, and the height of them all.
fn key_places(names: impl Iterator<Item = usize>, left: f64, width: f64) -> (Vec<(f64, f64)>, f64) {
    let (mut x, mut y, mut places) = (left, 12.0, Vec::new());
    for room in names.map(|letters| 44.0 + letters as f64 * LETTER) {
        if x + room > width && x > left {
            (x, y) = (left, y + 17.0);
        }
        places.push((x, y));
        x += room;
    }
    (places, y + 14.0)
}

fn canvas(title: &str, width: f64, height: f64, content: &Html) -> Html {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={"0 0 " (width) " " (at(height))} width=(width) height=(at(height)) role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" {
            title { (plain(title, 200)) }
            rect width="100%" height="100%" fill="white" {}
            (content)
        }
    }
}

/// The axes, the grid and the key of a plot.
struct Frame {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    rises: Vec<(f64, String)>,
    names: Vec<String>,
    key: Vec<(f64, f64)>,
}

impl Frame {
    /// It has room for `values`, and does not rise above `most`.
    fn new<T>(values: impl Iterator<Item = f64>, most: f64, series: &[Series<T>]) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let rises = match (low, high) {
            _ if low > high => marks(0.0, if most.is_finite() { most } else { 1.0 }),
            // A share that is as good as whole is seen from a little below.
            _ if most - low < 0.001 * most => marks(0.99 * most, most),
            _ if low >= 0.0 && low < high / 2.0 => marks(0.0, high),
            _ => marks(low, high),
        };
        let rises: Vec<_> = rises.into_iter().filter(|(value, _)| *value <= most * (1.0 + 1e-9)).collect();
        let left = 30.0 + LETTER * rises.iter().map(|(_, text)| text.len()).max().unwrap_or(1) as f64;
        let names: Vec<String> = series.iter().map(|series| plain(&series.name, 52)).collect();
        let (key, top) = if series.len() > 1 || !names[0].is_empty() {
            key_places(names.iter().map(|name| name.chars().count()), left, WIDTH)
        } else {
            (Vec::new(), 14.0)
        };
        Self { left, right: WIDTH - 16.0, top, bottom: top + 230.0, rises, names, key }
    }

    /// `place` is from 0 to 1.
    fn x(&self, place: f64) -> f64 {
        self.left + (self.right - self.left) * place
    }

    fn y(&self, value: f64) -> f64 {
        let (low, high) = (self.rises[0].0, self.rises[self.rises.len() - 1].0);
        self.bottom - (self.bottom - self.top) * (value - low) / (high - low)
    }

    fn key_entry(&self, index: usize, has_line: bool, has_marker: bool) -> Html {
        html! {
            @if let Some((x, y)) = self.key.get(index) {
                @if has_line { path d={"M" (at(*x)) " " (y) "h26"} stroke-width="1.5" stroke-dasharray=(DASHES[index]) {} }
                @if has_marker { path d=(MARKERS[index]) transform={"translate(" (at(x + 13.0)) " " (y) ")"} stroke="none" {} }
                text x=(at(x + 31.0)) y=(y + 4.0) stroke="none" fill="black" { (self.names[index]) }
            }
        }
    }

    /// `notes` stand below it, a line each.
    fn around(&self, content: &Html, ticks: &[(f64, String)], [x_label, y_label]: [&str; 2], notes: &[&str]) -> Html {
        let Self { left, right, top, bottom, .. } = *self;
        let longest = LETTER * ticks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0) as f64;
        let is_slanted = longest * ticks.len() as f64 > right - left;
        let foot = bottom + 42.0 + if is_slanted { longest * 0.7 } else { 0.0 };
        let whole = html! {
            @for (value, text) in &self.rises {
                path d={"M" (at(left)) " " (at(self.y(*value))) "H" (right)} stroke="#e4e4e4" {}
                text x=(at(left - 6.0)) y=(at(self.y(*value) + 4.0)) text-anchor="end" { (text) }
            }
            @for (place, text) in ticks {
                @let x = at(self.x(*place));
                path d={"M" (x) " " (at(bottom)) "v4"} stroke="black" {}
                text transform={"translate(" (x) " " (at(bottom + 17.0)) ")" @if is_slanted { " rotate(-45)" }} text-anchor=(if is_slanted { "end" } else { "middle" }) { (text) }
            }
            path d={"M" (at(left)) " " (at(top)) "V" (at(bottom)) "H" (right)} fill="none" stroke="black" {}
            text x=(at((left + right) / 2.0)) y=(at(foot - 6.0)) text-anchor="middle" font-size="13" { (plain(x_label, 60)) }
            text transform={"translate(14 " (at((top + bottom) / 2.0)) ") rotate(-90)"} text-anchor="middle" font-size="13" { (y_label) }
            @for (line, note) in notes.iter().enumerate() {
                text x=(at(left)) y=(at(foot + 11.0 + 14.0 * line as f64)) font-size="11" fill="#444444" { (note) }
            }
            (content)
        };
        canvas(y_label, WIDTH, foot + 15.0 * notes.len() as f64, &whole)
    }
}

/// Values with their error bars. They are joined by lines if `values` are numbers. None is above `most`.
pub(super) fn lines(labels: [&str; 2], values: &[String], most: f64, series: &[Series<Mark>]) -> Html {
    let all = || series.iter().flat_map(|series| &series.points).filter(|mark| !mark.value.is_nan());
    let (lowest, highest) = all().fold((f64::MAX, 0.0_f64), |(low, high), it| (low.min(it.value), high.max(it.value)));
    // An arrow needs room above it.
    let room =
        |mark: &Mark| if mark.is_bound { mark.value + 0.1 * (highest - lowest).max(0.1 * highest) } else { mark.value };
    let frame = Frame::new(all().flat_map(|mark| [mark.value, room(mark), mark.low, mark.high]), most, series);
    let ((places, ticks), is_joined) = (across(values), numeric(values).is_some());
    // Series are set a little apart, so that their bars do not hide each other.
    let spare = (frame.right - frame.left) / values.len() as f64 / (series.len() + 2) as f64;
    let apart = if is_joined { 2.5 } else { spare.min(18.0) };
    let x = |place: f64, index: usize| frame.x(place) + apart * (index as f64 - (series.len() - 1) as f64 / 2.0);
    let content = html! {
        @for (index, one) in series.iter().enumerate() {
            @let mut points = places.iter().zip(&one.points).map(|(place, mark)| (x(*place, index), *mark)).collect::<Vec<_>>();
            @let () = points.sort_by(|a, b| a.0.total_cmp(&b.0));
            g stroke=(COLOURS[index]) fill=(COLOURS[index]) {
                @for run in points.split(|(_, mark)| mark.value.is_nan() || mark.is_bound).filter(|run| is_joined && run.len() > 1) {
                    polyline points={@for (x, mark) in run { (at(*x)) "," (at(frame.y(mark.value))) " " }} fill="none" stroke-width="1.5" stroke-dasharray=(DASHES[index]) {}
                }
                @for (x, mark) in points.iter().filter(|(_, mark)| !mark.value.is_nan()) {
                    @let y = at(frame.y(mark.value));
                    @if mark.is_bound {
                        path d={"M" (at(*x)) " " (y) "v-17m-4 5 4-5 4 5"} fill="none" stroke-width="1.3" {}
                    } @else if mark.high > mark.low {
                        path d={"M" (at(x - 3.0)) " " (at(frame.y(mark.high))) "h6m-3 0V" (at(frame.y(mark.low))) "m-3 0h6"} fill="none" {}
                    }
                    path d=(MARKERS[index]) transform={"translate(" (at(*x)) " " (y) ")"} fill=[mark.is_partial.then_some("white")] stroke=[(!mark.is_partial).then_some("none")] {}
                }
                (frame.key_entry(index, is_joined, true))
            }
        }
    };
    let notes = [
        all().any(|mark| mark.is_bound).then_some("Arrow: the runs ended first, so the value lies above."),
        all().any(|mark| mark.is_partial).then_some("Hollow: runs or transfers with no value are left out."),
    ];
    frame.around(&content, &ticks, labels, &notes.into_iter().flatten().collect::<Vec<_>>())
}

/// Round marks from at or below `low` to at or above `high`, for an axis of ratios.
fn decades(low: f64, high: f64) -> Vec<(f64, String)> {
    let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
    let times: &[u8] = if high / low < 100.0 { &[1, 2, 5] } else { &[1] };
    let all = (first..=last + 1).flat_map(|power| times.iter().map(move |times| format!("{times}e{power}")));
    let all: Vec<f64> = all.filter_map(|text| text.parse().ok()).collect();
    let from = all.partition_point(|value| *value <= low).saturating_sub(1);
    let until = all.partition_point(|value| *value < high).max(from + 1);
    all[from..=until].iter().map(|value| (*value, value.to_string())).collect()
}

/// Percentages against a number, each within a band. If they `hold`, each does so until the next.
pub(super) fn curves(labels: [&str; 2], is_logarithmic: bool, hold: bool, series: &[Series<(f64, Mark)>]) -> Html {
    let frame = Frame::new([0.0, 100.0].into_iter(), 100.0, series);
    let places = series.iter().flat_map(|series| &series.points).map(|(x, _)| *x);
    let (low, high) = places.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
    let ticks = if is_logarithmic { decades(low, high) } else { marks(0.0, high) };
    let (low, high) = (ticks[0].0, ticks[ticks.len() - 1].0);
    let place = |x: f64| if is_logarithmic { (x / low).ln() / (high / low).ln() } else { x / high };
    let outline = |points: &[(f64, Mark)], value: fn(&Mark) -> f64| {
        let mut corners = Vec::<(f64, f64)>::new();
        for (x, mark) in points {
            let (x, y) = (frame.x(place(*x)), frame.y(if value(mark).is_nan() { mark.value } else { value(mark) }));
            // A step that spans a few dots is drawn as a slope.
            corners.extend(corners.last().filter(|last| hold && x - last.0 > 8.0).map(|last| (x - 4.0, last.1)));
            corners.push((x, y));
        }
        corners.extend(corners.last().filter(|_| is_logarithmic).map(|last| (frame.right, last.1)));
        corners.into_iter().map(|(x, y)| format!("{},{} ", at(x), at(y)))
    };
    let content = html! {
        @for (index, one) in series.iter().enumerate() {
            @let band = outline(&one.points, |mark| mark.high).chain(outline(&one.points, |mark| mark.low).rev());
            g stroke=(COLOURS[index]) fill=(COLOURS[index]) {
                polygon points=(band.collect::<String>()) stroke="none" fill-opacity="0.16" {}
                polyline points=(outline(&one.points, |mark| mark.value).collect::<String>()) fill="none" stroke-width="1.5" stroke-dasharray=(DASHES[index]) {}
                @if let [(x, mark)] = one.points[..] { circle cx=(at(frame.x(place(x)))) cy=(at(frame.y(mark.value))) r="3" {} }
                (frame.key_entry(index, true, false))
            }
        }
    };
    frame.around(&content, &ticks.into_iter().map(|(x, text)| (place(x), text)).collect::<Vec<_>>(), labels, &[])
}

/// A bar for each row, divided among `parts`.
pub(super) fn bars(x_label: &str, parts: &[&str], rows: &[(String, Vec<f64>)]) -> Html {
    let (width, names) = (1.5 * WIDTH, rows.iter().map(|(name, _)| plain(name, 44)).collect::<Vec<_>>());
    let (left, right) =
        (14.0 + LETTER * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64, width - 20.0);
    let (key, top) = key_places(parts.iter().map(|part| part.len()), left, width);
    let (bottom, ticks) = (
        top + 18.0 * rows.len() as f64,
        marks(0.0, rows.iter().map(|(_, shares)| shares.iter().sum()).fold(0.0, f64::max)),
    );
    let (length, colour) =
        (|value: f64| (right - left) * value / ticks[ticks.len() - 1].0, |part: usize| COLOURS[part % COLOURS.len()]);
    let content = html! {
        @for (value, text) in &ticks {
            path d={"M" (at(left + length(*value))) " " (at(top)) "V" (at(bottom + 4.0))} stroke="#e4e4e4" {}
            text x=(at(left + length(*value))) y=(at(bottom + 17.0)) text-anchor="middle" { (text) }
        }
        @for (part, (x, y)) in key.iter().enumerate() {
            rect x=(at(*x)) y=(y - 5.0) width="18" height="10" fill=(colour(part)) {}
            text x=(at(x + 24.0)) y=(y + 4.0) { (parts[part]) }
        }
        @for (row, (_, shares)) in rows.iter().enumerate() {
            @let y = top + 18.0 * row as f64;
            text x=(at(left - 6.0)) y=(at(y + 13.0)) text-anchor="end" { (names[row]) }
            @for (part, share) in shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                rect x=(at(left + length(shares[..part].iter().sum()))) y=(at(y + 3.0)) width=(at(length(*share))) height="12" fill=(colour(part)) {}
            }
        }
        text x=(at((left + right) / 2.0)) y=(at(bottom + 36.0)) text-anchor="middle" font-size="13" { (x_label) }
    };
    canvas(x_label, width, bottom + 42.0, &content)
}
