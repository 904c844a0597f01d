//! Wires on the map, in the inspector and in the editor.

use wireless::scenario::Action;

use super::*;

#[test]
fn a_wire_shows_its_load_and_can_be_cut() {
    let mut window = Window::at("village", &[], 40_000);
    assert!(window.paints("100%"), "the uplink is full");
    window.click_node(7);
    window.shows(&["Gateway"]);
    window.click_node(8);
    window.shows(&["Wires", "offices"]);
    let on_the_uplink = window.place(8).lerp(window.place(10), 0.3);
    window.drag(on_the_uplink, on_the_uplink);
    window.shows(&["Wire mast – town", "2 Mb/s each way", "of fluid", "Flow 0: phone → server"]);
    window.click_exactly("Cut");
    window.scene().session.seek(Time::from_millis(41_000));
    window.settle();
    window.shows(&["it is cut", "Mend"]);
    assert!(matches!(window.scene().session.simulation().scenario().commands[0].action, Action::LinkDown { .. }));
}

#[test]
fn wires_and_networks_are_added_changed_and_deleted() {
    let mut window = Window::editing(Inputs::of("chain"));
    window.click("Add network");
    window.click_at(400.0, -100.0);
    window.type_in("Leaves", "3");
    window.click("Add wire");
    window.click_at(400.0, 100.0);
    window.click_at(400.0, -100.0);
    window.type_in("Rate", "5");
    window.click_exactly("Select");
    window.click_exactly("Scenario");
    window.type_in("Title", "Wired");
    let text = airhop::scenario_to_short_ron(window.draft());
    assert!(text.contains("Star(leaves: 3)") && text.contains(r#"(from: 2, to: "A.hub", mbps: 5)"#), "{text}");
    assert_eq!(window.0.state().editor.as_ref().unwrap().document.wires.len(), 4);

    window.click_at(400.0, -100.0);
    window.click_exactly("Delete");
    assert!(window.draft().links.is_empty() && window.draft().networks.is_empty());
}

#[test]
fn a_wire_follows_its_node_through_renaming_and_goes_with_it() {
    let mut window = Window::editing(Inputs::of("village"));
    window.click_at(1180.0, 560.0);
    window.type_in("Name", "city");
    assert_eq!(window.draft().links[0].to, Some("city".into()));
    window.click_exactly("Delete");
    assert_eq!(window.draft().links.len(), 3);
}
