//! Every built-in scenario is also a fingerprint of the models.

use airhop::wireless::{Simulation, Time};
use airhop::{builtins, parse_scenario, scenario_to_ron, scenario_to_short_ron};

use crate::support::Folder;

#[test]
fn digests_and_headline_figures() {
    let line = |builtin: &airhop::Builtin| {
        let mut simulation = Simulation::new(builtin.scenario()).unwrap();
        simulation.set_threads(2);
        // The large fields are held to their first floods.
        simulation.run_until(match builtin.name {
            "field-100k" => Time::from_secs(4),
            "field-1m" => Time::from_millis(2200),
            _ => simulation.end(),
        });
        let report = simulation.report();
        let (packets, frames) = (&report.totals.packets, report.totals.frames);
        format!(
            "{}: {}, {} of {} delivered, {frames} frames\n",
            builtin.name, report.digest, packets.delivered, packets.sent
        )
    };
    insta::assert_snapshot!(builtins().iter().map(line).collect::<String>());
}

#[test]
fn each_is_listed_checks_cleanly_and_survives_being_written() {
    let folder = Folder::new();
    let list = folder.succeed("list");
    for builtin in builtins() {
        let scenario = builtin.scenario();
        assert!(list.contains(builtin.name) && !scenario.title.is_empty() && !scenario.description.is_empty());
        if builtin.name.starts_with("field-") {
            continue;
        }
        assert!(!folder.airhop(&format!("check {}", builtin.name)).errors.contains(':'));
        let short = scenario_to_short_ron(&scenario);
        assert_eq!(parse_scenario("short", &short).unwrap(), scenario);
        assert!(short.len() < builtin.text.len() + 100 && !short.contains("antenna_height"), "{short}");
        let [plain, resolved] = [scenario.clone(), scenario.clone().resolved()].map(|mut scenario| {
            scenario.duration = 3.0;
            Simulation::new(scenario).unwrap().run()
        });
        assert_eq!(plain, resolved);
        assert_eq!(parse_scenario("written", &scenario_to_ron(&scenario)).unwrap(), scenario);
    }
}
