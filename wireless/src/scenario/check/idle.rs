//! Warnings of settings that do nothing.

use crate::models::radio::{Phy, watts};
use crate::scenario::{Classes, Priority, Scenario, Threshold};
use crate::values::description::Checker;

pub(super) fn check(scenario: &Scenario, checker: &mut Checker) {
    let (radio, groups) = (&scenario.radio, &scenario.nodes);
    if scenario.battery.is_some() && groups.iter().all(|group| group.mains || group.battery.is_some()) {
        checker.warn("battery", "no node has this battery: every group has its own, or is on mains power");
    }
    checker.each("nodes", groups, |checker, group| {
        if let Some(start) =
            group.behaviour.map(|it| it.start().as_secs_f64()).filter(|start| *start >= scenario.duration)
        {
            checker.warn(
                "behaviour.start",
                format!("it starts at {start} s, and the run ends at {} s", scenario.duration),
            );
        }
    });
    let tuning = scenario.tuning(radio);
    priorities(scenario, checker);
    channels(scenario, tuning.phy.channel, checker);
    let Threshold::Metres(metres) = tuning.range else { return };
    // A resolved scenario spells out the preset's power. A group's own power counts against the radio's.
    let is_other_power = (watts(tuning.power) / watts(Phy::of(radio.preset).power) - 1.0).abs() > 0.01;
    let settings = [
        ("power", is_other_power && groups.iter().all(|group| group.power.is_none())),
        ("antenna_gain_db", radio.antenna_gain_db != 0.0 && groups.iter().all(|group| group.antenna_gain_db.is_none())),
        ("system_loss_db", radio.system_loss_db != 0.0),
    ];
    let mut plain = radio.clone();
    (plain.power, plain.antenna_gain_db, plain.system_loss_db) = (None, 0.0, 0.0);
    let plain = scenario.tuning(&plain);
    let [range, sense_range] = [plain.range, plain.sense_range].map(|threshold| plain.dbm(threshold));
    // Where noise limits the range, power does move it.
    let levels = tuning.levels();
    let is_fixed = levels.data.receive >= levels.noise * levels.data.capture_ratio && !tuning.has_errors;
    for (field, _) in settings.into_iter().filter(|(_, is_set)| *is_set && is_fixed) {
        let message = format!(
            "it has no effect on how far frames reach, since `radio.range` is fixed at {metres} m and the \
                 thresholds follow from that. Vary the range, or give the thresholds as powers: \
                 range: Dbm({range:.1}), sense_range: Dbm({sense_range:.1})"
        );
        checker.warn(&format!("radio.{field}"), message);
    }
}

fn priorities(scenario: &Scenario, checker: &mut Checker) {
    if scenario.mac.edca {
        return;
    } else if scenario.mac.classes != Classes::default() {
        checker.warn("mac.classes", "they have no effect without `edca: true`");
    }
    if let Some((path, ..)) = scenario.entries().find(|(_, traffic, _)| traffic.flow().priority != Priority::BestEffort)
    {
        checker.warn(&format!("{path}.priority"), "it has no effect without `edca: true` in `mac`");
    }
}

fn channels(Scenario { nodes, .. }: &Scenario, usual: u8, checker: &mut Checker) {
    let mut named = nodes.iter().flat_map(|group| group.channels.iter().flatten()).peekable();
    if named.peek().is_some()
        && named.all(|channel| *channel != usual)
        && let Some(place) = nodes.iter().position(|group| group.channels.is_none())
    {
        let message = format!("it lists no `channels`, so it is on the preset's, {usual}, which no other group lists");
        checker.warn(&format!("nodes.{place}"), message);
    }
}
