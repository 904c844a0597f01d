//! The checks that relate the parts of a scenario. Those of one part lie beside its settings.

mod effort;
mod idle;
mod nodes;
mod radio;
mod reach;
mod traffic;

use self::traffic::Flows;
use super::{Command, FORMAT_VERSION, Names, Scenario};
use crate::values::description::{Checker, Described, Facts, Invalid, Problem};

/// Whether a part passes its own checks, so that it can be held against others.
fn is_sound(part: &impl Described) -> bool {
    Checker::default().inside("", |checker| part.check(&Facts::NONE, checker))
}

impl Scenario {
    /// Checks every field, and returns warnings about what is legal but probably unmeant.
    pub fn check(&self) -> Result<Vec<Problem>, Invalid> {
        let mut warnings = self.check_fields()?;
        warnings.extend(reach::check(self)?);
        Ok(warnings)
    }

    /// The checks that need not know where the nodes are.
    pub(crate) fn check_fields(&self) -> Result<Vec<Problem>, Invalid> {
        let (mut checker, names) = (Checker::default(), Names::new(&self.nodes));
        if !(1..=FORMAT_VERSION).contains(&self.version) {
            checker.error("version", format!("this program reads version {FORMAT_VERSION}, not {}", self.version));
        }
        Described::check(self, &Facts::NONE, &mut checker);
        if is_sound(&self.radio) && is_sound(&self.mac) {
            radio::check(self, &mut checker);
        }
        nodes::check(&self.nodes, &names, &mut checker);
        let mut flows = Flows::new(self, &names);
        checker.each("traffic", &self.traffic, |checker, traffic| flows.traffic(traffic, checker));
        checker.each("commands", &self.commands, |checker, command| flows.command(command, checker));
        if !checker.has_errors() {
            if self.warmup >= self.duration {
                checker.warn("warmup", "the warm-up lasts the whole run, so nothing will be measured");
            }
            checker.each("nodes", &self.nodes, |checker, group| effort::restlessness(group, self, checker));
            idle::check(self, &mut checker);
        }
        checker.finish()
    }
}

/// Checks a command that is added to a running simulation.
pub(crate) fn check_command(command: &Command, scenario: &Scenario, names: &Names) -> Result<(), Invalid> {
    let mut checker = Checker::default();
    command.check(&Facts::NONE, &mut checker);
    Flows::new(scenario, names).command(command, &mut checker);
    checker.finish().map(drop)
}
