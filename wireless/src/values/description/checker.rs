//! Collects what is wrong, or probably unmeant.

use std::collections::BTreeSet;
use std::fmt;

use super::facts::Facts;

/// A fault or a doubt in one field of a scenario.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The field, as a dotted path such as `traffic.0.interval`.
    pub path: String,
    /// What is the matter with it.
    pub message: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path, self.message)
    }
}

/// Why a scenario cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// Every fault that was found.
    pub problems: Vec<Problem>,
}

impl Invalid {
    pub(crate) fn at(path: String, message: String) -> Self {
        Self { problems: vec![Problem { path, message }] }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.problems.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Invalid {}

/// It is given to the checks that relate several fields. A field is named by its key, or by a dotted path.
#[derive(Default)]
pub struct Checker {
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
    /// The choice whose settings are being checked.
    #[doc(hidden)]
    pub choice: &'static str,
}

impl Checker {
    /// The scenario cannot be run.
    pub fn error(&mut self, field: &str, message: impl Into<String>) {
        self.errors.push(Problem { path: field.to_owned(), message: message.into() });
    }

    /// It can, but this is probably unmeant.
    pub fn warn(&mut self, field: &str, message: impl Into<String>) {
        self.warnings.push(Problem { path: field.to_owned(), message: message.into() });
    }

    /// Puts what `check` finds under a field, and tells whether it found no error.
    #[doc(hidden)]
    #[inline]
    pub fn inside(&mut self, field: impl fmt::Display, check: impl FnOnce(&mut Self)) -> bool {
        let (errors, warnings) = (self.errors.len(), self.warnings.len());
        check(self);
        for problem in self.errors[errors..].iter_mut().chain(&mut self.warnings[warnings..]) {
            problem.path = format!("{field}.{}", problem.path).trim_matches('.').to_owned();
        }
        self.errors.len() == errors
    }

    pub(crate) fn each<'a, T>(&mut self, field: &str, items: &'a [T], mut check: impl FnMut(&mut Self, &'a T)) {
        // A trace has millions of entries, and a message for each would take longer than reading it.
        const MOST_FAULTY: usize = 1000;
        self.inside(field, |checker| {
            let is_faulty = |(index, item): &(usize, &'a T)| !checker.inside(index, |checker| check(checker, item));
            items.iter().enumerate().filter(is_faulty).take(MOST_FAULTY).for_each(drop);
        });
    }

    /// Gives each problem another path. A part that is used twice has each of its problems once.
    pub(crate) fn retrace(&mut self, change: impl Fn(&mut String)) {
        for problems in [&mut self.errors, &mut self.warnings] {
            let mut seen = BTreeSet::new();
            problems.retain_mut(|problem| {
                change(&mut problem.path);
                seen.insert(problem.to_string())
            });
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub(crate) fn finish(self) -> Result<Vec<Problem>, Invalid> {
        if self.errors.is_empty() { Ok(self.warnings) } else { Err(Invalid { problems: self.errors }) }
    }

    /// Tells whether the value is within the bounds.
    #[inline]
    pub(crate) fn number(&mut self, field: &str, value: f64, facts: &Facts) -> bool {
        let passes = (facts.bounds.0..=facts.bounds.1).contains(&value);
        if !passes {
            self.error(field, out_of_bounds(value, facts));
        }
        passes
    }

    pub(crate) fn between(&mut self, field: &str, value: f64, low: f64, high: f64) -> bool {
        self.number(field, value, &Facts::NONE.within(low, high))
    }
}

#[cold]
fn out_of_bounds(value: f64, &Facts { bounds: (low, high), hint, .. }: &Facts) -> String {
    let show = |number: f64| match number.abs() {
        size if size >= 1e9 || (size > 0.0 && size < 1e-6) => format!("{number:e}"),
        _ => number.to_string(),
    };
    let demand = if !value.is_finite() {
        "a finite number".to_owned()
    } else if value <= 0.0 && low > 0.0 && low < 0.1 {
        "above 0".to_owned()
    } else if value < low {
        format!("at least {}", show(low))
    } else {
        format!("at most {}", show(high))
    };
    let hint = if value > high && !hint.is_empty() { format!(": {hint}") } else { String::new() };
    format!("must be {demand}, not {}{hint}", show(value))
}
