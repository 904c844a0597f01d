//! Checks of the radio against the MAC and the preset.

use std::ops::Range;

use super::is_sound;
use crate::models::radio::{Preset, ROUNDING, Tuning, dbm};
use crate::scenario::{Priority, RateControl, Scenario, Tune};
use crate::values::description::Checker;

pub(super) fn check(scenario @ Scenario { radio, mac, .. }: &Scenario, checker: &mut Checker) {
    let tuning = scenario.tuning(radio);
    checker.inside("radio", |checker| levels(&tuning, checker));
    let [slot, sifs, preamble] = [tuning.phy.slot, tuning.phy.sifs, tuning.phy.preamble].map(|time| time.as_secs_f64());
    let (cca_time, delay) = (tuning.cca_time, radio.propagation_delay);
    // A frame that begins in one slot must be noticed everywhere before the next.
    if checker.between("radio.propagation_delay", delay, 0.0, sifs / 2.0)
        & checker.between("radio.cca_time", cca_time, 0.0, preamble)
        && 2.0 * delay + cca_time > slot - 1e-9
    {
        if mac.slot.is_none() {
            let message = format!("together with twice propagation_delay, it must be less than a slot of {slot} s");
            checker.error("radio.cca_time", message);
        } else {
            let message = format!(
                "must be longer than radio.cca_time ({cca_time} s) and twice radio.propagation_delay ({delay} s) \
                 together; for a shorter slot, lower those too"
            );
            checker.error("mac.slot", message);
        }
    }
    let rates = Rates { tuning: &tuning, preset: radio.preset };
    if rates.has("mac.data_rate_mbps", mac.data_rate_mbps, checker)
        & rates.has("mac.basic_rate_mbps", mac.basic_rate_mbps, checker)
        && tuning.basic.mbps > tuning.data.mbps
    {
        checker.error("mac.basic_rate_mbps", format!("must not be above data_rate_mbps, {}", tuning.data.mbps));
    }
    checker.each("nodes", &scenario.nodes, |checker, group| {
        rates.check_own("mac.data_rate_mbps", group.mac.data_rate_mbps, checker);
    });
    if tuning.cw_min > mac.cw_max {
        return checker.error("mac.cw_min", format!("must not be above cw_max, {}", mac.cw_max));
    }
    for priority in Priority::ALL {
        let (_, [least, most], _) = mac.class(priority, radio.preset, tuning.cw_min);
        if least > most {
            let message = format!("its cw_min, {least}, is above its cw_max, {most}");
            checker.error(&format!("mac.classes.{}", priority.name()), message);
        }
    }
    let adapts = |own: Option<RateControl>| own.unwrap_or(mac.rate_control) != RateControl::Fixed;
    if tuning.phy.rates.last().is_some_and(|fastest| fastest.mbps == tuning.basic.mbps)
        && scenario.nodes.iter().any(|group| adapts(group.mac.rate_control))
    {
        checker.warn("mac.basic_rate_mbps", "rate control goes no slower than this, so it has no rate to choose from");
    }
}

/// Checks a command for these nodes.
pub(super) fn check_tune(tune: &Tune, nodes: Range<u32>, scenario: &Scenario, checker: &mut Checker) {
    if tune.data_rate_mbps.is_none() || !is_sound(&scenario.radio) || !is_sound(&scenario.mac) {
        return;
    }
    let (tuning, mut end) = (scenario.tuning(&scenario.radio), 0_u32);
    Rates { tuning: &tuning, preset: scenario.radio.preset }.check_own("data_rate_mbps", tune.data_rate_mbps, checker);
    let mut groups = scenario.nodes.iter().filter(|group| {
        let first = end;
        end = end.saturating_add(group.count);
        first.max(nodes.start) < end.min(nodes.end)
    });
    if groups.any(|group| group.mac.rate_control.unwrap_or(scenario.mac.rate_control) != RateControl::Fixed) {
        checker.error("data_rate_mbps", "rate control picks this node's rates; give it `rate_control: Fixed`");
    }
}

/// Those that a scenario can use.
struct Rates<'a> {
    tuning: &'a Tuning,
    preset: Preset,
}

impl Rates<'_> {
    fn has(&self, field: &str, rate: Option<f64>, checker: &mut Checker) -> bool {
        let Some(unknown) = rate.filter(|rate| self.tuning.phy.rate(*rate).is_none()) else { return true };
        let rates: Vec<String> = self.tuning.phy.rates.iter().map(|rate| rate.mbps.to_string()).collect();
        let (rates, preset) = (rates.join(", "), self.preset);
        checker.error(field, format!("must be one of {rates} under the radio's preset {preset:?}, not {unknown}"));
        false
    }

    /// The data rate of some nodes.
    fn check_own(&self, field: &str, rate: Option<f64>, checker: &mut Checker) {
        let basic = self.tuning.basic.mbps;
        if self.has(field, rate, checker) && rate.is_some_and(|own| own < basic) {
            checker.error(field, format!("must not be below the scenario's basic_rate_mbps, {basic}"));
        }
    }
}

fn levels(tuning: &Tuning, checker: &mut Checker) {
    let levels = tuning.levels();
    let (receive, sense, floor) = (dbm(levels.basic.receive), dbm(levels.sense), dbm(levels.floor));
    if levels.sense > levels.basic.receive * ROUNDING {
        let rate = if levels.basic.receive < levels.data.receive { " at the basic rate" } else { "" };
        let message = format!(
            "the sense range must be at least the receive range (`range`){rate}: \
                 a radio cannot decode at {receive:.1} dBm what it senses only from {sense:.1} dBm"
        );
        checker.error("sense_range", message);
    }
    if levels.floor > levels.sense {
        let message =
            format!("it must reach at least as far as `sense_range`, but {floor:.1} dBm is above {sense:.1} dBm");
        checker.error("interference_range", message);
    }
    let needed = levels.noise * levels.data.capture_ratio;
    if levels.data.receive * ROUNDING < needed && !tuning.has_errors {
        let message = format!(
            "frames will not reach this far: it is {:.1} dBm, and noise_dbm and capture_db call for {:.1} dBm",
            dbm(levels.data.receive),
            dbm(needed)
        );
        checker.warn("range", message);
    }
}
