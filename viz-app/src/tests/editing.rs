//! The editor.

use std::fs;

use egui::Modifiers;
use wireless::Scenario;
use wireless::scenario::NodeRef;

use super::*;
use crate::editor::document::Document;

impl Window {
    pub(super) fn editing(inputs: Inputs) -> Self {
        let mut window = Self::new(bench(&inputs, false));
        window.click_exactly("Edit");
        window
    }

    pub(super) fn draft(&self) -> &Scenario {
        &self.0.state().editor.as_ref().unwrap().document.scenario
    }

    fn spot(&self, x: f64, y: f64) -> Pos2 {
        self.0.state().editor.as_ref().unwrap().view.camera.unwrap().ground((x, y)).pos()
    }

    pub(super) fn click_at(&mut self, x: f64, y: f64) {
        self.drag(self.spot(x, y), self.spot(x, y));
    }

    pub(super) fn type_in(&mut self, label: &str, text: &str) {
        self.0.get_all_by_role_and_label(egui::accesskit::Role::TextInput, label).next().unwrap().focus();
        self.settle();
        self.command(Key::A);
        for letter in text.chars() {
            self.0.event(egui::Event::Text(letter.into()));
            self.settle();
        }
    }

    fn choose(&mut self, old: &str, new: &str) {
        self.0.get_all_by_value(old).next().unwrap().click();
        self.settle();
        self.click_exactly(new);
    }

    fn command(&mut self, key: Key) {
        self.chord(Modifiers::COMMAND, key);
    }

    pub(super) fn save_as(&mut self, path: &std::path::Path) {
        self.0.state_mut().run_errand(Errand::Save, path.to_owned());
        self.settle();
    }
}

#[test]
fn the_hidden_terminal_is_built_from_an_empty_map() {
    let mut window = Window::new(Workbench::new(Vec::new()));
    window.click_exactly("New");
    [200.0, 400.0, 600.0].into_iter().for_each(|x| window.click_at(x, 300.0));
    window.click("Add flow");
    for x in [200.0, 600.0] {
        window.click_at(x, 300.0);
        window.click_at(400.0, 300.0);
        window.choose("Constant rate", "Saturated");
    }
    window.click_exactly("Radio");
    window.type_in("Sense range", "25");
    window.shows(&["the sense range must be at least the receive range"]);
    window.type_in("Sense range", "2x");
    window.shows(&["must be a number"]);
    window.type_in("Sense range", "250");
    window.click_exactly("MAC");
    window.choose("Always", "Never");
    window.click_exactly("Routing");
    window.choose("AODV", "None");
    let folder = tempfile::tempdir().unwrap();
    window.save_as(&folder.path().join("a.ron"));
    let expected = r#"Scenario(
    version: 1,
    area: (1000, 600),
    radio: (sense_range: 250),
    mac: (rts: Never),
    routing: None,
    nodes: [
        (name: "A", at: (200, 300)),
        (name: "B", at: (400, 300)),
        (name: "C", at: (600, 300)),
    ],
    traffic: [
        Saturated(from: "A", to: "B"),
        Saturated(from: "C", to: "B"),
    ],
)
"#;
    assert_eq!(fs::read_to_string(folder.path().join("a.ron")).unwrap(), expected);
    window.click_exactly("Run");
    window.press(Key::C);
    window.shows(&["could not sense"]);
}

#[test]
fn every_built_in_scenario_survives_the_editor_and_all_its_forms() {
    let folder = tempfile::tempdir().unwrap();
    for builtin in crate::panels::gallery::watchable() {
        let (mut window, path) = (Window::editing(Inputs::of(builtin.name)), folder.path().join(builtin.name));
        let start = window.0.state().editor.as_ref().unwrap().document.spots[0].at;
        window.click_at(start.x, start.y);
        window.shows(&[if window.draft().nodes.is_empty() { "Kind" } else { "Mobility" }]);
        window.click("All nodes");
        if !window.draft().traffic.is_empty() {
            window.click(" → ");
        }
        ["Scenario", "Radio", "MAC", "Routing"].into_iter().for_each(|page| window.click_exactly(page));
        window.save_as(&path);
        assert_eq!(window.draft(), &builtin.scenario());
        assert_eq!(digest_of(&Inputs::of(path)), digest_of(&Inputs::of(builtin.name)));
    }
}

#[test]
fn walls_waypoints_and_groups_are_added_moved_deleted_and_undone() {
    let mut window = Window::editing(Inputs::of("chain"));
    let original = window.draft().clone();
    window.click("Add wall");
    window.click_at(100.0, 0.0);
    window.click_at(100.0, 200.0);
    window.click("Add group");
    window.click_at(300.0, -100.0);
    window.type_in("Count", "12");
    window.click("Add waypoint");
    window.click_at(800.0, -100.0);
    window.click_exactly("Select");
    window.drag(window.spot(100.0, 0.0), window.spot(150.0, 0.0));
    window.drag(window.spot(400.0, 100.0), window.spot(400.0, 150.0));
    let text = airhop::scenario_to_short_ron(window.draft());
    for part in [
        "(from: (150, 0), to: (100, 200), loss_db: 20)",
        "count: 12, at: (300, -100), placement: Grid, mobility: Waypoints([(50, 800, -100)])",
        "at: (0, 150)",
    ] {
        assert!(text.contains(part), "{text}");
    }
    window.press(Key::Delete);
    assert_eq!((window.draft().nodes.len(), window.draft().traffic.len()), (1, 0));
    (0..7).for_each(|_| window.command(Key::Z));
    assert_eq!(window.draft(), &original);
    (0..6).for_each(|_| window.command(Key::Y));
    assert_eq!(airhop::scenario_to_short_ron(window.draft()), text);
}

#[test]
fn half_typed_and_refused_text_changes_nothing() {
    let mut window = Window::editing(Inputs::of("hidden-terminal"));
    window.click_at(400.0, 100.0);
    for (label, text) in [("Count", "2,5"), ("Name", "A")] {
        window.type_in(label, text);
        window.press(Key::Enter);
        window.shows(&["was not taken"]);
    }
    window.type_in("Position", "4");
    window.press(Key::Backspace);
    window.type_in("Position", "400");
    assert_eq!(window.draft(), &airhop::builtins()[0].scenario());
}

#[test]
fn flows_follow_their_nodes_through_renaming_and_renumbering() {
    let text = r#"(nodes: [(name: "A"), (count: 2), (name: "B"), ()], traffic: [Cbr(from: "A", to: "B"), Cbr(from: 2, to: 4)])"#;
    let mut document = Document::new(airhop::parse_scenario("", text).unwrap());
    let ends = |document: &Document| -> Vec<NodeRef> {
        document
            .scenario
            .traffic
            .iter()
            .flat_map(|traffic| [&traffic.flow().from, &traffic.flow().to])
            .flatten()
            .cloned()
            .collect()
    };
    // On the way, it has no name and then another's.
    for name in [None, Some("A"), Some("AP")] {
        document.edit(Some("name"), |scenario| scenario.nodes[2].name = name.map(Into::into));
    }
    document.edit(None, |scenario| scenario.nodes[1].count = 5);
    assert_eq!(ends(&document), ["A".into(), "AP".into(), 2.into(), 7.into()]);
    document.delete_group(0);
    assert_eq!((ends(&document), document.errors.len()), (vec![1.into(), 6.into()], 0));
    document.edit(None, |scenario| scenario.nodes[0].count = 1);
    assert_eq!(document.errors[0].path, "traffic.0.from");
}

#[test]
fn saving_and_reloading_lose_nothing_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let (path, written) = (folder.path().join("a.ron"), "(nodes: [(at: (0, 0))]) // mine");
    fs::write(&path, written).unwrap();
    let mut window = Window::editing(Inputs::of(&path));
    window.click("Add node");
    window.click_at(500.0, 500.0);
    window.click_exactly("New");
    window.click("Save first");
    window.shows(&["has comments, which would be lost"]);
    window.click("Cancel");
    assert_eq!((fs::read_to_string(&path).unwrap().as_str(), window.draft().nodes.len()), (written, 2));

    window.save_as(&folder.path().join("gone/a.ron"));
    window.shows(&["Nothing was saved", "not saved"]);
    window.click("Close");
    window.command(Key::S);
    window.click("Overwrite it");
    assert_eq!(Inputs::of(&path).load().unwrap().scenario.nodes.len(), 2);

    fs::write(&path, "(nodes: [(count: 7)])").unwrap();
    window.settle();
    window.click_exactly("Reload");
    assert_eq!(window.draft().nodes[0].count, 7);
    window.command(Key::Z);
    assert_eq!(window.draft().nodes.len(), 2);
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ron");
    fs::write(&path, "old").unwrap();
    let result = crate::files::replace(&path, |out| {
        out.write_all(&[b'x'; 99_999]).and(Err(std::io::ErrorKind::StorageFull.into()))
    });
    assert!(result.unwrap_err().contains("a.ron: no storage space"));
    assert_eq!((fs::read_to_string(path).unwrap().as_str(), fs::read_dir(folder.path()).unwrap().count()), ("old", 1));
}

#[test]
fn buildings_channels_heights_and_classes_are_edited() {
    let mut window = Window::editing(Inputs::of("chain"));
    window.click("Add building");
    window.click_at(100.0, 0.0);
    window.click_at(300.0, 50.0);
    window.type_in("Height", "25");
    window.click_exactly("Select");
    window.drag(window.spot(300.0, 50.0), window.spot(350.0, 50.0));
    window.click_at(400.0, 100.0);
    window.type_in("Height", "12");
    window.type_in("Channels", "1, x");
    window.shows(&["must be numbers"]);
    window.type_in("Channels", "1, 11");
    window.click_exactly("Add a row");
    window.click_exactly("Radio");
    window.choose("Thresholds", "Bit errors");
    window.click_exactly("MAC");
    window.choose("Fixed", "Minstrel");
    let text = airhop::scenario_to_short_ron(window.draft());
    for part in [
        "(corners: [(100, 0), (300, 0), (350, 50), (100, 50)], height: 25)",
        "height: 12, climb: [(0, 0)], channels: [1, 11]",
        "reception: ErrorRate",
        "rate_control: Minstrel",
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn the_editor_shows_a_town_as_the_map_does() {
    let mut window = Window::editing(Inputs::of("town"));
    window.shows(&["Editing: A town"]);
    let flows: Vec<_> =
        Simulation::new(window.draft().clone()).unwrap().flows().map(|(_, from, to)| (0, from, to)).collect();
    assert_eq!((flows.len(), window.marks(Form::Head).len()), (8, 8));
    assert_eq!(window.0.state().editor.as_ref().unwrap().document.flows, flows);
    assert_eq!(window.marks(Form::Line).iter().filter(|line| line.width > 8.0).count(), 5 + 4, "streets");
    let names: Vec<_> =
        window.texts().into_iter().filter(|(text, _)| text.starts_with("car-")).map(|(_, at)| at).collect();
    assert!(names.len() > 20);
    assert!(names.iter().enumerate().all(|(place, name)| names[..place].iter().all(|other| !other.intersects(*name))));

    // A wall's end is dragged along the ground in three dimensions too.
    window.press(Key::Y);
    let (x, y) = window.draft().walls[3].to;
    window.drag(window.spot(x, y), window.spot(x + 40.0, y - 30.0));
    let moved = window.draft().walls[3].to;
    assert!((moved.0 - x - 40.0).hypot(moved.1 - y + 30.0) < 8.0, "{moved:?}");
}

#[test]
fn each_arrow_leads_to_its_own_entry_of_the_traffic() {
    let text = r#"(nodes: [(name: "n", count: 9)], traffic: [Cbr(pairs: 2), Broadcast(), Cbr(from: 0, to: 1), Cbr(from: 0, to: 1),
        Tcp(from: "n", to: 0)], commands: [(at: 1, action: StartFlow(Cbr(from: 3, to: 4)))])"#;
    let document = Document::new(airhop::parse_scenario("", text).unwrap());
    let entries: Vec<usize> = document.flows.iter().map(|flow| flow.0).collect();
    assert_eq!(entries, [&[0, 0, 2, 3][..], &[4; 8]].concat());
}
