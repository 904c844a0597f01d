//! The map, time, the inspector, files and pictures.

use egui::{Modifiers, Theme};
use wireless::inspect::RadioState;

use super::*;
use crate::controls::CONTROLS;
use crate::dialogs::Dialog;
use crate::map::LAYERS;
use crate::pictures::GifPlan;

#[test]
fn the_gallery_opens_every_built_in_scenario() {
    let mut window = Window::new(Workbench::new(Vec::new()));
    for builtin in crate::panels::gallery::watchable() {
        window.shows(&[&builtin.scenario().description]);
        window.click(&format!("Open {}", builtin.name));
        assert_eq!(window.scene().session.scenario, builtin.scenario());
        window.shows(&["Map", "legend: collision", if builtin.is_lesson() { "Step 1 of" } else { "Timeline" }]);
        window.0.get_by_label("Gallery").click();
        window.0.run_steps(3);
    }
}

#[test]
fn a_hidden_terminal_collision_is_told_in_plain_words() {
    let mut window = Window::at("hidden-terminal", &[], 0);
    window.click("Next collision");
    window.shows(&[
        "Lost at B: C's DATA overlapped it for 4.45 ms, and SINR fell to 0 dB (10 needed). C could not sense A: 400 m apart, sense range 250 m.",
        "Not heard by C",
        "1,564 bytes",
        "Lane of B",
    ]);
    window.press(Key::C);
    window.shows(&["Lost at B: it arrived while A's DATA was on the air there"]);
}

#[test]
fn other_causes_of_collision_are_told_apart() {
    let mut cell = Window::at("cell", &[], 100);
    cell.press(Key::C);
    cell.shows(&["began in the same slot"]);
    let mut walled = Window::at(
        "hidden-terminal",
        &["radio.sense_range=550", "radio.range=450", "walls=[(from: (100, 0), to: (100, 200))]"],
        0,
    );
    walled.press(Key::C);
    walled.shows(&["C could not sense A: only 400 m apart, but the signal is weakened by walls."]);
}

#[test]
fn a_node_shows_its_state_routes_neighbours_and_counters() {
    let mut window = Window::at("detour", &[], 5_040);
    window.click_node(2);
    assert_eq!(window.scene().selection, Selection::Node(NodeId(2)));
    window.shows(&[
        "nothing to send",
        "Contention window",
        "31 slots",
        "valid for",
        "-60.5 dBm",
        "both ways",
        "Packets forwarded",
        "101",
    ]);
}

#[test]
fn tcp_batteries_source_routes_and_broadcasts_are_shown() {
    let mut window = Window::at("tcp", &[], 5_000);
    window.click_node(0);
    window.shows(&["TCP to client, flow 0", "Congestion window", "relay-0 → relay-1 → relay-2 → client"]);
    window.click_node(2);
    window.shows(&["J left, 96%"]);
    window.click("Plots");
    window.shows(&["Congestion window"]);
    let mut window = Window::at("highway", &["routing=Oracle"], 1_000);
    window.click("DATA car-");
    window.shows(&["364 bytes at 6 Mb/s", "eceived by car-"]);
    let beacon = window.scene().session.recording.steps.newest_first().next().unwrap().1.1;
    window.scene().select(Selection::Packet(beacon));
    window.settle();
    window.shows(&["→ all, 300 bytes"]);
}

#[test]
fn a_packet_shows_its_journey_or_its_end() {
    let mut window = Window::at("chain", &[], 5_040);
    window.click("Packet 100 of flow 0");
    window.shows(&[
        "Made at node 0",
        "Hop 5: 4 → 5",
        "RTS, after waiting",
        "DATA: ACK came",
        "Delivered, after 5 hops",
    ]);
    let mut window = Window::at("hidden-terminal", &["nodes.B.power=0.01", "traffic.1.start=9"], 100);
    window.click("Packet 0 of flow 0");
    window.shows(&["DATA: its ACK was not heard"]);
    let mut window = Window::at("hidden-terminal", &[], 300);
    let dropped = window.scene().session.recording.drops.newest_first().next().unwrap().1.1;
    window.scene().select(Selection::Packet(dropped));
    window.settle();
    window.shows(&["DATA again, after", ": collided", "the next hop never answered"]);
}

#[test]
fn the_route_heals_when_the_relay_is_dragged_away() {
    let mut window = Window::at("relay", &[], 60_000);
    let route = |window: &mut Window| window.scene().session.simulation().route(wireless::FlowId(0));
    assert_eq!(route(&mut window), [0, 2, 1].map(NodeId));
    let (relay, spare) = (window.place(2), window.place(5));
    window.drag(relay, egui::pos2(relay.x, spare.y));
    window.scene().session.seek(Time::from_secs(65));
    window.settle();
    assert_eq!(route(&mut window), [0, 3, 4, 1].map(NodeId));
}

#[test]
fn a_dragged_node_a_switch_and_a_new_flow_are_saved_and_replay_headless() {
    let mut window = Window::at("detour", &[], 3_000);
    let (relay, target) = (window.place(2), window.place(2) - vec2(0.0, 120.0));
    window.drag(relay, target);
    assert!(window.place(2).distance(target) < 1.0);
    window.click_node(3);
    window.click("Switch off");
    assert_eq!(window.scene().session.simulation().status(NodeId(3)).radio, RadioState::Off);
    window.press(Key::PageDown);
    window.press(Key::O);
    window.click("Start a flow");
    window.click_node(4);
    assert_eq!(window.scene().session.simulation().flows().last().map(|(_, from, to)| (from.0, to.0)), Some((3, 4)));

    let folder = tempfile::tempdir().unwrap();
    window.0.state_mut().run_errand(Errand::Save, folder.path().join("gone/a.ron"));
    window.settle();
    window.shows(&["Nothing was saved"]);
    window.click("Close");
    let path = folder.path().join("a.ron");
    window.0.state_mut().run_errand(Errand::Save, path.clone());
    window.scene().session.seek(Time::NEVER);
    window.press(Key::Escape);
    window.shows(&[&digest_of(&Inputs::of(path)), "The run is over"]);
}

#[test]
fn unsaved_commands_are_not_lost_without_asking() {
    let mut window = Window::at("chain", &[], 1_000);
    window.click_node(2);
    window.press(Key::O);
    window.press(Key::B);
    for (answer, title) in [("Cancel", "A chain"), ("Discard", "A town")] {
        window.click("Open town");
        window.click(answer);
        assert_eq!(window.scene().session.scenario.title, title);
    }
}

#[test]
fn a_bad_file_shows_its_error_and_the_run_stays() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let mut window = Window::at("chain", &[], 1_000);
    window.0.state_mut().open_files([file("bad.ron", "(\n duraton: 5)")]);
    window.settle();
    window.shows(&["bad.ron:2:2", "did you mean `duration`?"]);
    assert_eq!(window.scene().session.now(), Time::from_secs(1));

    let moves = file("a", "$node_(4) set X_ 1\n$node_(4) set Y_ 1\n$node_(9) set X_ 99\n$node_(9) set Y_ 1");
    let flows = file(
        "b",
        "set u [new Agent/UDP]\n$ns_ attach-agent $node_(4) $u\nset n [new Agent/Null]\n$ns_ attach-agent $node_(9) $n\n\
         $ns_ connect $u $n\nset c [new Application/Traffic/CBR]\n$c attach-agent $u\n$ns_ at 0 \"$c start\"",
    );
    let both = file("c", &[&moves, &flows].map(|path| std::fs::read_to_string(path).unwrap()).join("\n"));
    for paths in [vec![flows, moves], vec![both]] {
        window.0.state_mut().scene = None;
        window.0.state_mut().open_files(paths);
        window.settle();
        window.shows(&["2 nodes, 1 flow", "no --duration"]);
    }
}

#[test]
fn settings_restart_the_run_and_bad_ones_are_refused() {
    let mut window = Window::at("hidden-terminal", &[], 500);
    window.click("Settings");
    window.0.get_by_value("Never").click();
    window.settle();
    window.click("Always");
    window.click("Next seed");
    window.click("Restart with these settings");
    let mut expected = Inputs::of("hidden-terminal");
    expected.set = vec!["mac.rts=Always".into(), "seed=2".into()];
    assert_eq!(window.scene().session.scenario, expected.load().unwrap().scenario);
    assert!(window.scene().session.now() < Time::from_millis(100));

    window.press(Key::H);
    let before = window.scene().session.now();
    window.press(Key::Enter);
    assert_eq!(window.scene().session.now(), before, "Enter in a dialog restarted the run");
    window.click("Close");
    let range = window.0.get_all_by_role(egui::accesskit::Role::SpinButton).next().unwrap().rect().center();
    window.drag(range, range + vec2(80.0, 0.0));
    window.shows(&["the sense range must be at least the receive range"]);
}

#[test]
fn a_plot_of_no_collisions_labels_its_half_as_a_half() {
    let mut window = Window::at("relay", &[], 20_000);
    window.click("Plots");
    assert!(window.paints("0.5"));
}

#[test]
fn a_plot_labels_a_time_only_once_the_run_has_reached_it() {
    for (milliseconds, labelled) in [(14_700, false), (15_100, true)] {
        let mut window = Window::at("relay", &[], milliseconds);
        window.click("Plots");
        assert_eq!(window.paints("15 s"), labelled);
    }
}

#[test]
fn plots_and_layers_have_their_tabs() {
    let mut window = Window::at("chain", &[], 20_000);
    window.click("Plots");
    window.shows(&[
        "Throughput",
        "81.9 kb/s since the start",
        "Delivery",
        "100 % since the start",
        "Delay",
        "Collisions",
    ]);
    window.click("Layers");
    for (layer, key, name, _) in LAYERS {
        let was_on = window.scene().map.layers.contains(&layer);
        window.0.get_by_label(name).click();
        window.settle();
        assert_ne!(window.scene().map.layers.contains(&layer), was_on);
        window.press(key);
        assert_eq!(window.scene().map.layers.contains(&layer), was_on);
    }
}

#[test]
fn the_map_zooms_to_the_pointer_and_the_time_bar_scrubs() {
    let mut window = Window::at("chain", &[], 0);
    let (anchor, other) = (window.place(1), window.place(2));
    window.0.hover_at(anchor);
    window.0.event(egui::Event::Zoom(2.0));
    window.settle();
    assert!(
        window.place(1).distance(anchor) < 0.5
            && (window.place(2).distance(anchor) / other.distance(anchor) - 2.0).abs() < 0.01
    );
    window.press(Key::F);
    assert_eq!(window.place(2), other);
    window.0.get_by_label("Time").click();
    window.settle();
    assert!((window.scene().session.now().as_secs_f64() - 30.0).abs() < 0.1);
}

#[test]
fn every_key_in_every_layer_and_theme_leaves_the_run_as_it_is_headless() {
    let mut window = Window::at("town", &["duration=20"], 12_000);
    window.scene().map.layers = LAYERS.iter().map(|(layer, ..)| *layer).collect();
    let keys: Vec<_> = CONTROLS.iter().flat_map(|(_, entries)| entries.iter().map(|entry| entry.1)).collect();
    assert!(keys.iter().enumerate().all(|(place, key)| !keys[..place].contains(key)), "two controls share a key");
    for key in keys.iter().filter(|key| {
        ![Key::B, Key::U].contains(&key.logical_key) && **key != egui::KeyboardShortcut::new(Modifiers::COMMAND, Key::N)
    }) {
        window.scene().select(Selection::Node(NodeId(3)));
        window.0.key_press_modifiers(key.modifiers, key.logical_key);
        window.settle();
        window.0.state_mut().dialog = None;
    }
    assert_eq!(window.0.ctx.theme(), Theme::Light);
    window.0.key_press_modifiers(Modifiers::NONE, Key::H);
    window.settle();
    assert!(matches!(window.0.state().dialog, Some(Dialog::Help)));
    window.click("Close");
    window.scene().session.seek(Time::NEVER);
    window.settle();
    let session = &window.scene().session;
    assert_eq!(session.simulation().report(), Simulation::new(session.edited_scenario()).unwrap().run());
}

#[test]
fn a_gif_has_a_picture_for_each_step_of_its_span() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut window) = (folder.path().join("a.gif"), Window::at("chain", &[], 2_000));
    let plan = GifPlan::new(&window.scene().session);
    window.0.state_mut().run_errand(Errand::Gif(plan), path.clone());
    let mut times = Vec::new();
    let written = loop {
        window.0.step();
        let Workbench { pictures, scene: Some(scene), .. } = window.0.state_mut() else { unreachable!() };
        if pictures.wants_picture(scene.session.playback.goal.is_none()) {
            times.push(scene.session.now());
            pictures.receive(image::RgbImage::new(32, 32), Some(scene));
        }
        if let Some(written) = pictures.take_finished() {
            break written;
        }
    };
    assert_eq!(
        (written, times.len(), times[0], times[49]),
        (Ok(path.clone()), 50, Time::from_secs(2), Time::from_secs(6))
    );
    let decoder = gif::DecodeOptions::new().read_info(std::fs::File::open(path).unwrap()).unwrap();
    assert_eq!(decoder.into_iter().count(), 50);
}

#[test]
fn each_protocol_shows_its_tables_and_its_links() {
    let mut window = Window::at("olsr-relays", &[], 20_000);
    window.click_node(0);
    window.shows(&["next hop", "Links and MPRs", "MPR, selector", "Two-hop neighbours", "Topology"]);
    assert!(window.paints("Each node's multipoint relays"));
    let mut window = Window::at("void", &[], 5_000);
    window.click_node(2);
    window.shows(&["planar", "220 m, 320 m"]);
    assert!(window.paints("Each node's planar graph"));
    let mut window = Window::at("void", &["routing=Dsdv"], 5_000);
    window.press(Key::V);
    window.click_node(2);
    window.shows(&["sequence", "settles in"]);
    assert!(window.paints("Next hops towards B"));
}

#[test]
fn the_inspector_says_who_misbehaved() {
    for (behaviour, tag, told) in [
        ("Blackhole", "black hole", "Dropped by M, a black hole"),
        ("Jammer(start: 21, reactive: true)", "jammer", "because of the jammer M"),
    ] {
        let mut window = Window::at("black-hole", &[&format!("nodes.M.behaviour={behaviour}")], 21_400);
        let dropped = window.scene().session.recording.drops.newest_first().next().unwrap().1.1;
        window.scene().select(Selection::Packet(dropped));
        window.settle();
        window.shows(&[told]);
        assert!(window.paints(tag));
        window.click_node(5);
        window.shows(&["Misbehaves as"]);
    }
    let mut window = Window::at("black-hole", &["nodes.M.behaviour=Jammer(start: 21, reactive: true)"], 21_400);
    let (_, lost) = *window.scene().session.recording.collisions.newest_first().next().unwrap().1;
    window.scene().select(Selection::Frame(lost));
    window.settle();
    window.shows(&["M is a jammer"]);
    let mut window = Window::at(
        "black-hole",
        &["nodes.A.behaviour=Wormhole", "nodes.C.behaviour=Wormhole", "nodes.M.count=0"],
        21_400,
    );
    window.click("Packet 5 of flow 0");
    window.shows(&["A → C, through a wormhole's tunnel"]);
}

#[test]
fn the_odds_of_a_frame_and_the_rates_of_a_node_are_told() {
    let settings =
        ["nodes.1.mobility=Static", "nodes.1.at=(282,100)", "mac.rate_control=Fixed", "mac.data_rate_mbps=36"];
    let mut window = Window::at("rates", &settings, 50);
    let mut frames = window.scene().session.recording.frames.newest_first().map(|(_, sent)| sent.air);
    let data = frames.find(|air| air.frame.is_at_data_rate()).unwrap();
    drop(frames);
    window.scene().select(Selection::Frame(data));
    window.settle();
    window.shows(&["SINR 15.9 dB at 36 Mb/s: 5", "% of such frames are lost.", "1,064 bytes at 36 Mb/s"]);

    let mut window = Window::at("rates", &[], 500);
    window.click_node(0);
    window.shows(&["Rates", "the fastest"]);
    assert!(window.paints("36 Mb/s"));
}

#[test]
fn each_radio_has_its_lane_and_its_state_and_a_drone_its_height() {
    let mut window = Window::at("mesh", &[], 15_500);
    window.click_node(4);
    window.shows(&["Lane of router-4, channel 1", "Lane of router-4, channel 11", "Radio on channel 11"]);
    let mut window = Window::at("drones", &[], 100);
    window.click_node(0);
    window.shows(&["Height", "3 m"]);
}
