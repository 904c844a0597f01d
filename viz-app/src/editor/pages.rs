//! The tabs beside the editor's map.

use std::mem::swap;
use std::sync::LazyLock;

use egui::{RichText, ScrollArea, Ui};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use wireless::Scenario;
use wireless::description::{Described, Field, Kind, Shape};
use wireless::scenario::{Background, Battery, Flow, Grid, Group, OwnMac, Placement, Program, Routing, Traffic};

use super::document::label;
use super::form::Form;
use super::{Editor, Item, Page};
use crate::theme::Palette;
use crate::words;

/// Longer lists are cut here. The rest can be clicked on the map.
const MOST_ROWS: usize = 200;

static SCENARIO: LazyLock<Kind> = LazyLock::new(Scenario::kind);

fn part(key: &str) -> &'static Field {
    SCENARIO.field(key).expect("a scenario has it")
}

/// A form whose one field is a choice, and is the whole of what is edited.
fn chooser(key: &str, kind: Kind) -> [Field; 1] {
    [Field { key: "", kind, ..part(key).clone() }]
}

/// A protocol of one's own is offered only while it is chosen, since a file cannot bring its code.
fn protocols(routing: &Routing) -> Kind {
    let mut fields = part("routing").kind.fields().to_vec();
    let own = fields.pop().zip(routing.own());
    fields.extend(own.map(|(choice, own)| Field {
        kind: Kind::Record(Shape { name: "", fields: own.fields().to_vec() }),
        ..choice
    }));
    Kind::Choice(Shape { name: "", fields })
}

fn swap_lists(one: &mut Scenario, other: &mut Scenario) {
    swap(&mut one.walls, &mut other.walls);
    swap(&mut one.buildings, &mut other.buildings);
    swap(&mut one.nodes, &mut other.nodes);
    swap(&mut one.subnets, &mut other.subnets);
    swap(&mut one.networks, &mut other.networks);
    swap(&mut one.links, &mut other.links);
    swap(&mut one.traffic, &mut other.traffic);
    swap(&mut one.commands, &mut other.commands);
    swap(&mut one.programs, &mut other.programs);
    swap(&mut one.recording, &mut other.recording);
}

pub(super) fn show(ui: &mut Ui, editor: &mut Editor) {
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        for (page, name) in [
            (Page::Network, "Network"),
            (Page::Scenario, "Scenario"),
            (Page::Radio, "Radio"),
            (Page::Mac, "MAC"),
            (Page::Routing, "Routing"),
        ] {
            ui.selectable_value(&mut editor.page, page, name);
        }
    });
    ui.separator();
    if editor.page == Page::Network && editor.selected.is_some() && ui.link("‹ All nodes, flows and walls").clicked()
    {
        editor.selected = None;
    }
    // All but the lists, which may be very long.
    let scenario = &mut editor.document.scenario;
    let mut aside = Scenario::default();
    swap_lists(scenario, &mut aside);
    let bare = scenario.clone();
    swap_lists(scenario, &mut aside);
    // The basic rate follows the groups' rates.
    let mut usual = bare.clone();
    usual.nodes.extend(
        scenario.nodes.first().into_iter().chain(scenario.nodes.iter().filter(|it| it.mac != OwnMac::default())).map(
            |group| {
                let mut plain = Group::default();
                plain.mac = group.mac;
                plain
            },
        ),
    );
    let usual = usual.resolved();
    ScrollArea::vertical().id_salt(format!("{:?}{:?}", editor.page, editor.selected)).auto_shrink(false).show(
        ui,
        |ui| match (editor.page, editor.selected) {
            (Page::Network, None) => lists(ui, editor),
            (Page::Network, Some(Item::Group(index) | Item::Waypoint(index, _))) => {
                let mut group = json!(editor.document.scenario.nodes[index]);
                group["mains"] = editor.document.scenario.nodes[index].mains.into();
                edit(
                    ui,
                    editor,
                    &format!("nodes.{index}"),
                    part("nodes").kind.fields(),
                    group,
                    (),
                    |scenario, mut group: Group| {
                        // Of mains power and a battery, the one that was just ticked wins.
                        group.battery.take_if(|_| group.mains && !scenario.nodes[index].mains);
                        group.mains &= group.battery.is_none();
                        // Otherwise the new members would all stand on one spot.
                        if scenario.nodes[index].count == 1 && group.count > 1 && group.at.is_some() {
                            group.placement.get_or_insert(Placement::Grid(Grid::default()));
                        }
                        scenario.nodes[index] = group
                    },
                );
            }
            (Page::Network, Some(Item::Wall(index))) => {
                let wall = json!(editor.document.scenario.walls[index]);
                edit(ui, editor, &format!("walls.{index}"), part("walls").kind.fields(), wall, (), |scenario, wall| {
                    scenario.walls[index] = wall
                });
            }
            (Page::Network, Some(Item::Building(index))) => {
                let (building, path) = (json!(editor.document.scenario.buildings[index]), format!("buildings.{index}"));
                edit(ui, editor, &path, part("buildings").kind.fields(), building, (), |scenario, building| {
                    scenario.buildings[index] = building
                });
            }
            (Page::Network, Some(Item::Link(index))) => {
                let (link, path) = (json!(editor.document.scenario.links[index]), format!("links.{index}"));
                edit(ui, editor, &path, part("links").kind.fields(), link, (), |it, link| it.links[index] = link);
            }
            (Page::Network, Some(Item::Network(index))) => {
                let (network, path) = (json!(editor.document.scenario.networks[index]), format!("networks.{index}"));
                edit(ui, editor, &path, part("networks").kind.fields(), network, (), |scenario, network| {
                    scenario.networks[index] = network
                });
            }
            (Page::Network, Some(Item::Program(index))) => {
                let (program, path) = (json!(editor.document.scenario.programs[index]), format!("programs.{index}"));
                edit(ui, editor, &path, part("programs").kind.fields(), program, (), |it, new| {
                    it.programs[index] = new
                });
                ui.weak("Only `airhop emulate` and `airhop-viz --emulate` start it.");
            }
            (Page::Network, Some(Item::Flow(index))) => {
                let flow = json!(editor.document.scenario.traffic[index]);
                edit(
                    ui,
                    editor,
                    &format!("traffic.{index}"),
                    &chooser("traffic", Traffic::kind()),
                    flow,
                    (),
                    |scenario, mut flow: Traffic| {
                        // Of a rate and an interval, the one that was just typed wins.
                        let (had_rate, new) = (scenario.traffic[index].flow().rate_kbps.is_some(), flow.flow_mut());
                        new.rate_kbps.take_if(|_| had_rate && new.interval.is_some());
                        new.interval.take_if(|_| new.rate_kbps.is_some());
                        scenario.traffic[index] = flow
                    },
                );
            }
            (Page::Scenario, _) => {
                let is_plain = |field: &&Field| {
                    !matches!(field.kind, Kind::List(_))
                        && !["version", "radio", "mac", "routing", "recording"].contains(&field.key)
                };
                let fields: Vec<Field> = SCENARIO.fields().iter().filter(is_plain).cloned().collect();
                edit(
                    ui,
                    editor,
                    "",
                    &fields,
                    json!(bare),
                    json!({"battery": Battery::default(), "background": Background::default()}),
                    |scenario, head: Scenario| {
                        let mut old = std::mem::replace(scenario, head);
                        swap_lists(scenario, &mut old);
                        scenario.routing = old.routing;
                    },
                );
            }
            (Page::Radio, _) => edit(
                ui,
                editor,
                "radio",
                part("radio").kind.fields(),
                json!(bare.radio),
                usual.radio,
                |scenario, radio| scenario.radio = radio,
            ),
            (Page::Mac, _) => {
                edit(ui, editor, "mac", part("mac").kind.fields(), json!(bare.mac), usual.mac, |scenario, mac| {
                    scenario.mac = mac
                })
            }
            (Page::Routing, _) => {
                let fields = chooser("routing", protocols(&bare.routing));
                edit(ui, editor, "routing", &fields, json!(bare.routing), (), |scenario, mut routing: Routing| {
                    routing.bind(scenario.routing.own());
                    scenario.routing = routing
                })
            }
        },
    );
}

/// A form for one part of the scenario. `usual` has what empty fields stand for, and `put` puts the changed part back.
fn edit<T: DeserializeOwned>(
    ui: &mut Ui,
    editor: &mut Editor,
    path: &str,
    fields: &[Field],
    mut value: Value,
    usual: impl Serialize,
    put: impl FnOnce(&mut Scenario, T),
) {
    let mut form = Form { document: &editor.document, typing: &mut editor.typing, changed: None, left: None };
    form.fields(ui, fields, &mut value, &json!(usual), path);
    let Form { changed, left, .. } = form;
    if let Some(left) = left {
        // What made sense of it on the way, such as the 1 of 1,500, must not stay.
        if let Some(error) = left.error {
            editor.document.abandon(&left.id);
            editor.refusal = Some(format!("“{}” was not taken: {error}", left.text));
        }
        editor.document.end_gesture();
    }
    if changed.is_some() {
        let gesture = editor.typing.as_ref().map(|typing| typing.id.clone()).filter(|id| changed.as_ref() == Some(id));
        match (serde_json::from_value(value), &mut editor.typing) {
            (Ok(part), _) => editor.document.edit(gesture.as_deref(), |scenario| put(scenario, part)),
            (Err(error), Some(typing)) if error.to_string().contains("expected u") => {
                typing.error = Some("must be a whole number, neither negative nor huge")
            }
            (Err(_), Some(typing)) => typing.error = Some("needs a number"),
            (Err(_), None) => {}
        }
    }
}

fn lists(ui: &mut Ui, editor: &mut Editor) {
    let (scenario, mut chosen) = (&editor.document.scenario, None);
    let mut list =
        |ui: &mut Ui, title: &str, item: fn(usize) -> Item, names: &mut dyn ExactSizeIterator<Item = String>| {
            ui.add_space(4.0);
            ui.strong(format!("{title} ({})", words::count(names.len() as u64)));
            ui.horizontal_wrapped(|ui| {
                for (index, name) in names.enumerate().take(MOST_ROWS) {
                    chosen = ui.button(name).clicked().then(|| item(index)).or(chosen);
                }
            });
        };
    let mut groups = scenario.nodes.iter().enumerate().map(|(index, group)| {
        let name = group.name.clone().unwrap_or(format!("group {index}"));
        if group.count == 1 { name } else { format!("{name} × {}", group.count) }
    });
    list(ui, "Nodes and groups", Item::Group, &mut groups);
    let mut flows = scenario.traffic.iter().map(|traffic| {
        let [from, to] =
            [&traffic.flow().from, &traffic.flow().to].map(|end| end.as_ref().map_or("any".to_owned(), label));
        format!("{from} → {}", if let Traffic::Broadcast(_) = traffic { "all" } else { &to })
    });
    list(ui, "Flows", Item::Flow, &mut flows);
    let mut links = scenario
        .links
        .iter()
        .map(|link| [&link.from, &link.to].map(|end| end.as_ref().map_or("?".to_owned(), label)).join(" – "));
    list(ui, "Wires", Item::Link, &mut links);
    list(ui, "Networks", Item::Network, &mut scenario.networks.iter().map(|network| network.name.clone()));
    list(ui, "Walls", Item::Wall, &mut (1..scenario.walls.len() + 1).map(|number| format!("wall {number}")));
    list(ui, "Buildings", Item::Building, &mut (1..scenario.buildings.len() + 1).map(|it| format!("building {it}")));
    list(
        ui,
        "Programs",
        Item::Program,
        &mut scenario.programs.iter().map(|program| {
            format!("{}: {}", label(&program.node), program.command.split_whitespace().next().unwrap_or_default())
        }),
    );
    let (programs, has_recording) = (scenario.programs.len(), scenario.recording.is_some());
    let (flows, commands) = (scenario.traffic.len(), scenario.commands.len());
    editor.selected = chosen;
    ui.separator();
    if ui.button("Add flows between random pairs").clicked() {
        let mut flow = Flow::default();
        flow.pairs = Some(5);
        editor.document.edit(None, |scenario| scenario.traffic.push(Traffic::Cbr(flow)));
        editor.selected = Some(Item::Flow(flows));
    }
    if let Some(first) = editor.document.spots.first().map(|spot| spot.reference.clone())
        && ui.button("Add a real program").clicked()
    {
        editor.document.edit(None, |scenario| scenario.programs.push(Program::new(first, "ping -c 10 10.0.0.2")));
        editor.selected = Some(Item::Program(programs));
    }
    if has_recording && ui.button("Remove the programs' recording").clicked() {
        editor.document.edit(None, |scenario| scenario.recording = None);
    }
    if commands > 0 && ui.button(format!("Remove {}", words::counted(commands as u64, "timed command"))).clicked() {
        editor.document.edit(None, |scenario| scenario.commands.clear());
    }
    let has_no_form = |path: &str| ["commands", "subnets", "recording"].iter().any(|key| path.starts_with(key));
    for problem in editor.document.errors.iter().filter(|problem| has_no_form(&problem.path)).take(5) {
        ui.label(RichText::new(problem.to_string()).color(Palette::of(ui).collision));
    }
}
