//! Figures as text.

/// An undefined figure is a dash, and never 0.
pub(super) fn shown(figure: Option<f64>, format: impl Fn(f64) -> String) -> String {
    figure.map_or_else(|| "-".to_owned(), format)
}

pub(super) fn decimal(figure: Option<f64>, places: usize) -> String {
    shown(figure, |value| format!("{value:.places$}"))
}

pub(super) fn percent(share: Option<f64>) -> String {
    shown(share, |share| format!("{:.1}%", 100.0 * share))
}

pub(super) fn seconds(time: Option<f64>) -> String {
    shown(time, |time| match time {
        ..1e-3 => format!("{:.3} ms", time * 1e3),
        ..1.0 => format!("{:.1} ms", time * 1e3),
        _ => format!("{time:.2} s"),
    })
}

pub(super) fn rate(bits_per_second: Option<f64>) -> String {
    shown(bits_per_second, |rate| match rate {
        ..1e3 => format!("{rate:.1} b/s"),
        ..1e6 => format!("{:.1} kb/s", rate / 1e3),
        ..1e9 => format!("{:.3} Mb/s", rate / 1e6),
        _ => format!("{:.3} Gb/s", rate / 1e9),
    })
}
