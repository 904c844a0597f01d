//! Finds what is wrong, or probably unmeant, in a scenario.

mod effort;
mod idle;
mod nodes;
mod reach;
mod stack;
mod traffic;

use std::fmt;

use super::{Command, FORMAT_VERSION, Names, Routing, Scenario, Spread};

/// About 32 years, which leaves room to add times in 64 bits of nanoseconds.
const MAX_SECONDS: f64 = 1e9;
const MAX_METRES: f64 = 1e9;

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

impl Scenario {
    /// Checks every field, and returns warnings about what is legal but probably unmeant.
    pub fn check(&self) -> Result<Vec<Problem>, Invalid> {
        let mut warnings = self.check_fields()?;
        warnings.extend(reach::check(self)?);
        Ok(warnings)
    }

    /// The checks that need not know where the nodes are.
    pub(crate) fn check_fields(&self) -> Result<Vec<Problem>, Invalid> {
        let mut checker = Checker::new(self);
        if !(1..=FORMAT_VERSION).contains(&self.version) {
            checker.error("version", format!("this program reads version {FORMAT_VERSION}, not {}", self.version));
        }
        let has_duration = checker.period("duration", self.duration);
        checker.duration = if has_duration { self.duration } else { 0.0 };
        if checker.time("warmup", self.warmup) && has_duration && self.warmup >= self.duration {
            checker.warn("warmup", "the warm-up lasts the whole run, so nothing will be measured");
        }
        checker.length("area.0", self.area.0);
        checker.length("area.1", self.area.1);
        checker.inside("radio", |checker| checker.radio(&self.radio, &self.mac));
        checker.inside("mac", |checker| checker.mac(&self.mac, &self.radio));
        checker.inside("routing", |checker| checker.routing(&self.routing));
        checker.battery(self.battery);
        checker.each("walls", &self.walls, Checker::wall);
        let names = Names::new(&self.nodes);
        checker.nodes(&self.nodes, &names);
        checker.each("traffic", &self.traffic, |checker, traffic| checker.traffic(traffic, &names, self.duration));
        checker.each("commands", &self.commands, |checker, command| checker.command(command, &names, self.duration));
        if checker.errors.is_empty() {
            checker.each("nodes", &self.nodes, |checker, group| checker.restlessness(group, self.area));
            checker.idle_settings(self);
        }
        checker.finish()
    }
}

/// Checks a command that is added to a running simulation.
pub(crate) fn check_command(command: &Command, scenario: &Scenario, names: &Names) -> Result<(), Invalid> {
    let mut checker = Checker::new(scenario);
    checker.duration = scenario.duration;
    checker.command(command, names, MAX_SECONDS);
    checker.finish().map(drop)
}

/// Collects problems under a path. Its tests of single values return whether the value passed.
#[derive(Default)]
struct Checker {
    path: String,
    flows: u64,
    /// The run's, or 0 if that is at fault.
    duration: f64,
    /// Whether packets carry source routes, which leave less room for payload.
    is_source_routed: bool,
    errors: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl Checker {
    fn new(scenario: &Scenario) -> Self {
        Self { is_source_routed: matches!(scenario.routing, Routing::Dsr(_)), ..Self::default() }
    }

    fn finish(self) -> Result<Vec<Problem>, Invalid> {
        if self.errors.is_empty() { Ok(self.warnings) } else { Err(Invalid { problems: self.errors }) }
    }

    fn problem(&self, field: &str, message: String) -> Problem {
        Problem { path: format!("{}{field}", self.path).trim_end_matches('.').to_owned(), message }
    }

    fn error(&mut self, field: &str, message: impl Into<String>) {
        self.errors.push(self.problem(field, message.into()));
    }

    fn warn(&mut self, field: &str, message: impl Into<String>) {
        self.warnings.push(self.problem(field, message.into()));
    }

    fn inside(&mut self, field: impl fmt::Display, check: impl FnOnce(&mut Self)) {
        use fmt::Write;
        let outer = self.path.len();
        write!(self.path, "{field}.").expect("a string takes any text");
        check(self);
        self.path.truncate(outer);
    }

    fn each<T>(&mut self, field: &str, items: &[T], mut check: impl FnMut(&mut Self, &T)) {
        self.inside(field, |checker| {
            for (index, item) in items.iter().enumerate() {
                checker.inside(index, |checker| check(checker, item));
            }
        });
    }

    fn between(&mut self, field: &str, value: impl Into<f64>, low: f64, high: f64) -> bool {
        let value = value.into();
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
        } else if value > high {
            format!("at most {}", show(high))
        } else {
            return true;
        };
        self.error(field, format!("must be {demand}, not {}", show(value)));
        false
    }

    fn time(&mut self, field: &str, seconds: f64) -> bool {
        self.between(field, seconds, 0.0, MAX_SECONDS)
    }

    fn period(&mut self, field: &str, seconds: f64) -> bool {
        self.between(field, seconds, 1e-6, MAX_SECONDS)
    }

    fn length(&mut self, field: &str, metres: f64) -> bool {
        self.between(field, metres, 1e-3, MAX_METRES)
    }

    fn point(&mut self, field: &str, (x, y): (f64, f64)) -> bool {
        self.between(field, x, -MAX_METRES, MAX_METRES) && self.between(field, y, -MAX_METRES, MAX_METRES)
    }

    fn spread(&mut self, field: &str, spread: Spread, most: f64) -> bool {
        let ends_pass = self.between(field, spread.low, 0.0, most) && self.between(field, spread.high, 0.0, most);
        if ends_pass && spread.low > spread.high {
            self.error(field, format!("the lowest value, {}, is above the highest, {}", spread.low, spread.high));
        }
        ends_pass && spread.low <= spread.high
    }
}
