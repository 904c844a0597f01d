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
        simulation.run_until(if builtin.name.starts_with("field-") {
            Time::from_millis(1500)
        } else {
            simulation.end()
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
        assert!(short.len() < builtin.text.len() + 100 && !short.contains("antenna"), "{short}");
        let [plain, resolved] = [scenario.clone(), scenario.clone().resolved()].map(|mut scenario| {
            scenario.duration = 3.0;
            Simulation::new(scenario).unwrap().run()
        });
        assert_eq!(plain, resolved);
        assert_eq!(parse_scenario("written", &scenario_to_ron(&scenario)).unwrap(), scenario);
    }
}

#[test]
fn the_manuals_scenarios_run() {
    let pages = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
    let pages = pages.filter_map(|page| std::fs::read_to_string(page.unwrap().path()).ok());
    let text: String = pages.chain([include_str!("../../README.md").to_owned()]).collect();
    let examples: Vec<&str> = text.split("```ron").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let folder = Folder::new().with("example.ron", example);
        if example.trim_start().starts_with("Study") {
            assert!(folder.succeed("sweep example.ron --dry-run").contains(" runs"));
            continue;
        }
        folder.succeed("check example.ron");
        assert!(crate::support::run(example).totals.packets.delivered > 0, "{example}");
    }
}
