//! Numbers as ns-2 reads them. Where it reads other than what is written, so do we, with a warning.

use super::tcl::{Fault, fault, inside};
use crate::input::numbers::Decimals;

const TIMES: [(&str, f64); 10] = [
    ("ms", 1e-3),
    ("us", 1e-6),
    ("ns", 1e-9),
    ("ps", 1e-12),
    ("s", 1.0),
    ("msec", 1e-3),
    ("usec", 1e-6),
    ("nsec", 1e-9),
    ("psec", 1e-12),
    ("sec", 1.0),
];

/// What is legal and probably unmeant. Each cause is told once.
#[derive(Default)]
pub(super) struct Doubts<'a>(Vec<Fault<'a>>);

impl<'a> Doubts<'a> {
    const MOST: usize = 100;

    pub(super) fn add(&mut self, at: &'a str, message: impl Into<String>) {
        let message = message.into();
        if self.0.len() < Self::MOST && self.0.iter().all(|known| known.message != message) {
            self.0.push(Fault { at, message });
        }
    }

    pub(super) fn into_iter(self) -> impl Iterator<Item = Fault<'a>> {
        self.0.into_iter()
    }
}

#[derive(Default)]
pub(super) struct Values<'a> {
    pub(super) decimals: Decimals,
    pub(super) doubts: Doubts<'a>,
}

fn literal<'a>(word: &'a str, what: &str) -> Result<&'a str, Fault<'a>> {
    if word.contains(['$', '[']) {
        let cause = "must be a number, or a variable that was set to one: `expr` cannot be followed";
        return fault(word, format!("{what} {cause}"));
    }
    Ok(inside(word).trim())
}

impl<'a> Values<'a> {
    pub(super) fn doubt(&mut self, at: &'a str, message: impl Into<String>) {
        self.doubts.add(at, message);
    }

    fn finite(&mut self, digits: &str, word: &'a str, what: &str) -> Result<f64, Fault<'a>> {
        self.decimals.read(digits).map_or_else(|| fault(word, format!("{what} must be a finite number")), Ok)
    }

    /// A plain number from `low` to `high`.
    pub(super) fn number(&mut self, word: &'a str, what: &str, low: f64, high: f64) -> Result<f64, Fault<'a>> {
        match self.finite(literal(word, what)?, word, what)? {
            number if number < low => fault(word, format!("{what} must be at least {low}")),
            number if number > high => fault(word, format!("{what} must be at most {high}")),
            number => Ok(number),
        }
    }

    /// Seconds, from `0.25` or `250ms`.
    pub(super) fn time(&mut self, word: &'a str, what: &str) -> Result<f64, Fault<'a>> {
        let text = literal(word, what)?.to_lowercase();
        let split = |(unit, factor): &(&str, f64)| Some((text.strip_suffix(unit)?, *factor));
        let (digits, factor) = TIMES.iter().find_map(split).unwrap_or((&text, 1.0));
        match self.finite(digits.trim_end(), word, what)? * factor {
            seconds if seconds > 0.0 => Ok(seconds),
            _ => fault(word, format!("{what} must be above 0")),
        }
    }

    /// Bits a second. ns-2 looks at two letters: a multiplier, and `B` for bytes.
    pub(super) fn rate(&mut self, word: &'a str) -> Result<f64, Fault<'a>> {
        let text = literal(word, "rate_")?;
        let (digits, unit) = text.split_at(text.find(|c: char| !"0123456789e+-.,".contains(c)).unwrap_or(text.len()));
        let power = unit.chars().next().and_then(|letter| "kmgtp".find(letter.to_ascii_lowercase()));
        let (is_bytes, factor) =
            (unit.as_bytes().get(1) == Some(&b'B'), power.map_or(1.0, |power| 1e3_f64.powi(power as i32 + 1)));
        let rate = self.finite(digits, word, "rate_")? * factor * if is_bytes { 8.0 } else { 1.0 };
        if !(rate > 0.0 && rate.is_finite()) {
            return fault(word, "rate_ must be above 0");
        }
        let rest = &unit[usize::from(power.is_some())..];
        if !(["", "b", "bps", "b/s", "bit", "bit/s"].contains(&rest) || (is_bytes && power.is_some())) {
            self.doubt(word, format!("ns-2 reads `{text}` as {rate} bits a second, and so does airhop"));
        }
        Ok(rate)
    }

    /// ns-2 stops at the first character that is no digit, and takes a first 0 for octal.
    pub(super) fn whole(&mut self, word: &'a str, what: &str) -> Result<u32, Fault<'a>> {
        let text = literal(word, what)?.trim_start_matches('+');
        let (digits, radix) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(digits) => (digits, 16),
            None => (text, if text.starts_with('0') { 8 } else { 10 }),
        };
        let end = digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len());
        let Some(number) = u32::from_str_radix(&digits[..end], radix).ok().filter(|number| *number < 1 << 31) else {
            return fault(word, format!("{what} must be a whole number, from 0 to {}", i32::MAX));
        };
        if radix != 16 && text.replace(',', ".").parse() != Ok(f64::from(number)) {
            self.doubt(word, format!("ns-2 reads `{text}` as {number}, and so does airhop"));
        }
        Ok(number)
    }

    /// ns-2 takes any word for 0, such as the `null` that NSG2 writes.
    pub(super) fn truth(&mut self, word: &'a str, what: &str) -> Result<bool, Fault<'a>> {
        let text = literal(word, what)?;
        if text.starts_with(|c: char| !c.is_alphabetic()) {
            return Ok(self.finite(text, word, what)? != 0.0);
        } else if !["null", "false", "no", "off", ""].contains(&&*text.to_lowercase()) {
            self.doubt(word, format!("ns-2 reads `{text}` as 0, and so does airhop; write 1 for true"));
        }
        Ok(false)
    }
}
