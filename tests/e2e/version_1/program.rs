//! A program against the public API.

use airhop::wireless::inspect::{Cell, Table};
use airhop::wireless::protocol::{Node, Parcel, Protocol};
use airhop::wireless::scenario::{
    Action, Custom, Distribution, Dsr, Flow, Group, Mobility, RandomWaypoint, Routing, Rts, Traffic, Wall,
};
use airhop::wireless::{DropReason, Engine, Event, FlowId, FrameKind, NodeId, Scenario, Simulation, Time};
use airhop::{Inputs, builtins, parse_scenario, scenario_to_ron};

fn chain() -> Scenario {
    let mut scenario = Scenario::default();
    scenario.duration = 5.0;
    scenario.mac.rts = Rts::Above(300);
    scenario.routing = Routing::Dsr(Dsr::default());
    scenario.walls.push(Wall::new((0.0, 500.0), (900.0, 500.0), 20.0));
    scenario.nodes = vec![Group::at(0.0, 0.0), Group::at(200.0, 0.0), Group::at(400.0, 0.0), Group::at(900.0, 900.0)];
    scenario.nodes[3].mobility = Mobility::RandomWaypoint(RandomWaypoint::default());
    let mut flow = Flow::between(0, 2);
    flow.size = Distribution::exponential(400.0);
    scenario.traffic.push(Traffic::Cbr(flow));
    scenario
}

#[test]
fn it_builds_watches_changes_and_replays_a_run() {
    assert!(chain().check().unwrap().is_empty());
    let mut simulation = Simulation::new(chain()).unwrap();
    simulation.set_threads(2);
    simulation.observe(true);
    simulation.keep_series(Time::from_secs(1));
    simulation.run_until(Time::from_secs(2));
    let is_ack = |event: &Event| matches!(event, Event::FrameStarted { transmission, .. } if transmission.frame.kind == FrameKind::Ack);
    assert!(simulation.observations().any(|seen| is_ack(&seen.event) && seen.time < Time::from_secs(2)));
    assert_eq!(simulation.route(FlowId(0)), [NodeId(0), NodeId(1), NodeId(2)]);
    assert_eq!((simulation.position(NodeId(1)).x, simulation.name(NodeId(1))), (200.0, "1".to_owned()));
    assert!(
        simulation.links().contains(&(NodeId(0), NodeId(1))) && !simulation.routing_table(NodeId(0)).rows.is_empty()
    );

    let undisturbed = simulation.clone().run();
    simulation.command(Action::SwitchOff(1.into())).unwrap();
    while simulation.advance(simulation.end(), 100) && simulation.step() {}
    let report = simulation.run();
    assert_eq!((undisturbed.totals.packets.delivered, report.flows[0].packets.delivered), (20, 8));
    assert!(simulation.is_finished() && simulation.effort().events > 0 && simulation.series().count() == 5);

    let saved = parse_scenario("saved", &scenario_to_ron(&simulation.scenario().resolved())).unwrap();
    assert_eq!(Simulation::with_engine(saved, Engine::Eager).unwrap().run().digest, report.digest);
}

/// Hands each packet to the node with the next number.
#[derive(Clone)]
struct Onward;

impl Protocol for Onward {
    fn on_send(&mut self, node: &mut Node, parcel: Parcel) {
        node.send(NodeId(node.id().0 + 1), b"on", Some(parcel));
    }

    fn on_receive(&mut self, node: &mut Node, _: NodeId, header: &[u8], parcel: Option<Parcel>) {
        match parcel {
            Some(parcel) if header != b"on" => node.drop(parcel, DropReason::Discarded),
            Some(parcel) if parcel.destination == node.id() => node.deliver(parcel),
            Some(parcel) => self.on_send(node, parcel),
            None => {}
        }
    }

    fn table(&self, _: Time) -> Table {
        Table::new(["rule"], [vec![Cell::Text("onward".to_owned())]])
    }
}

#[test]
fn it_loads_inputs_and_adds_a_protocol() {
    let mut inputs = Inputs::of("chain");
    inputs.protocols.push(Custom::new("onward", Onward));
    (inputs.routing, inputs.duration, inputs.seed) = (Some("onward".to_owned()), Some(3.0), Some(2));
    let loaded = inputs.load().unwrap();
    assert_eq!((loaded.scenario.routing.name(), loaded.warnings.len()), ("onward", 0));
    assert!(loaded.into_simulation(Engine::Lazy).unwrap().run().totals.packets.mean_hops > Some(1.0));

    inputs.set.push("mac.rst=Never".to_owned());
    assert!(inputs.load().unwrap_err().to_string().contains("rts"));
    assert!(builtins().iter().any(|builtin| builtin.name == "hidden-terminal" && builtin.scenario().nodes.len() == 3));
    assert_eq!(airhop::main(["airhop", "run", "no-such-scenario"], &[]), 2.into());
}
