//! Phrases that a run's report and a study's share.

use indicatif::HumanCount;

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// `share` is how far a figure is above its value in the time after `settling_s`.
pub(crate) fn bias_in_words(figure: &str, share: f64, settling_s: f64) -> String {
    let (side, settling_s) = (if share > 0.0 { "above" } else { "below" }, (settling_s * 1e3).round() / 1e3);
    format!(
        "the {figure} is {:.0}% {side} what it is after the first {settling_s} s. For the steady state, raise `warmup`",
        100.0 * share.abs()
    )
}

/// With each character that a terminal would hide or act on spelt out.
pub(crate) fn visible(text: &str) -> String {
    let spell = |letter: char| match letter {
        '\\' | '\'' | '"' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    text.chars().map(spell).collect()
}
