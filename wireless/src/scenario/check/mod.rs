//! The checks that relate the parts of a scenario. Those of one part lie beside its settings.

mod effort;
mod idle;
mod nodes;
mod programs;
mod radio;
mod reach;
mod traffic;
mod wires;

use std::borrow::Cow;

use self::traffic::Flows;
use super::{Command, FORMAT_VERSION, Flat, Scenario};
use crate::values::description::{Checker, Described, Facts, Invalid, Problem};

/// Whether a part passes its own checks, so that it can be held against others.
fn is_sound(part: &impl Described) -> bool {
    Checker::default().inside("", |checker| part.check(&Facts::NONE, checker))
}

impl Scenario {
    /// Checks every field, and returns warnings about what is legal but probably unmeant.
    pub fn check(&self) -> Result<Vec<Problem>, Invalid> {
        let (flat, mut warnings) = check_fields(Cow::Borrowed(self))?;
        warnings.extend(reach::check(&flat)?);
        Ok(warnings)
    }
}

/// The checks that need not know where the nodes are.
pub(crate) fn check_fields(scenario: Cow<Scenario>) -> Result<(Flat, Vec<Problem>), Invalid> {
    let mut checker = Checker::default();
    if !(1..=FORMAT_VERSION).contains(&scenario.version) {
        checker.error("version", format!("this program reads version {FORMAT_VERSION}, not {}", scenario.version));
    }
    Described::check(&*scenario, &Facts::NONE, &mut checker);
    let can_unfold = checker.inside("", |checker| wires::check_parts(&scenario, checker))
        && is_sound(&scenario.networks)
        && is_sound(&scenario.subnets);
    let Some(flat) = can_unfold.then(|| Flat::new(scenario, &mut checker)).flatten() else {
        return Err(checker.finish().expect_err("it has been told why"));
    };
    if is_sound(&flat.radio) && is_sound(&flat.mac) {
        radio::check(&flat, &mut checker);
    }
    nodes::check(&flat.nodes, &flat.names, &mut checker);
    let mut flows = Flows::new(&flat);
    checker.each("traffic", &flat.traffic, |checker, traffic| flows.traffic(traffic, checker));
    checker.each("commands", &flat.commands, |checker, command| flows.command(command, checker));
    programs::check(&flat, &mut checker);
    if !checker.has_errors() {
        if flat.warmup >= flat.duration {
            checker.warn("warmup", "the warm-up lasts the whole run, so nothing will be measured");
        }
        checker.each("nodes", &flat.nodes, |checker, group| effort::restlessness(group, &flat, checker));
        idle::check(&flat, &mut checker);
    }
    checker.retrace(|path| flat.retrace(path));
    checker.finish().map(|warnings| (flat, warnings))
}

/// Checks a command that is added to a running simulation.
pub(crate) fn check_command(command: &Command, flat: &Flat) -> Result<(), Invalid> {
    let mut checker = Checker::default();
    command.check(&Facts::NONE, &mut checker);
    Flows::new(flat).command(command, &mut checker);
    checker.finish().map(drop)
}
