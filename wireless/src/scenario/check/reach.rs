//! Checks of flows against where the nodes are.

use crate::models::medium::World;
use crate::models::wires::{Wiring, parts};
use crate::scenario::planner;
use crate::scenario::{Action, Flat, Mobility};
use crate::values::description::{Invalid, Problem};
use crate::values::{NodeId, PointIndex};
use sim_core::Time;

/// Connectivity is only a warning, so the search for it gives up after this many nodes or pairs of them.
const MOST_NODES: u32 = 20_000;
const MOST_PAIRS: usize = 2_000_000;

/// Refuses flows that cannot be drawn, and warns of those whose ends are never connected.
pub(super) fn check(scenario: &Flat) -> Result<Vec<Problem>, Invalid> {
    let (names, wiring) = (&scenario.names, scenario.wiring.as_deref());
    let is_static = scenario.nodes.iter().all(|group| group.mobility == Mobility::Static && group.climb.is_empty())
        && !scenario.commands.iter().any(|command| match &command.action {
            Action::Tune(tune) => tune.bears_on_links(),
            action => matches!(action, Action::Move { .. }),
        });
    let world = (is_static && names.count() <= MOST_NODES && !scenario.traffic.is_empty()).then(|| scenario.world());
    let islands = world.as_ref().and_then(|world| islands(world, wiring));

    let is_one_hop = scenario.routing.needs().is_one_hop && wiring.is_none();
    let (planner, mut flows, mut warnings) = (planner(scenario), 0, Vec::new());
    for (path, traffic, at) in scenario.entries() {
        let pairs = planner.pairs(&traffic, at, flows).map_err(|message| Invalid::at(path.clone(), message))?;
        flows += pairs.len() as u32;
        let (Some(world), Some(islands)) = (&world, &islands) else { continue };
        let are_apart = |(from, to): &&(NodeId, NodeId)| match is_one_hop {
            _ if *to == NodeId::BROADCAST => false,
            true => !might_link(*from, *to, world) && far_end(*from, world) != Some(*to),
            false => islands[from.index()] != islands[to.index()],
        };
        let mut apart = pairs.iter().filter(are_apart);
        if let Some((from, to)) = apart.next() {
            let others = match apart.count() {
                0 => String::new(),
                count => format!(", nor are the ends of {count} more flows"),
            };
            let message = format!("{} and {} are never connected{others}", names.label(*from), names.label(*to));
            warnings.push(Problem { path, message });
        }
    }
    // A recording has at most a flow for each frame.
    let recorded = scenario.recording.as_ref().map_or(0, |recording| recording.frames.0.len());
    scenario.check_stops(flows as usize + recorded).map(|()| warnings)
}

fn far_end(node: NodeId, world: &World) -> Option<NodeId> {
    world.cast.tunnel(node, Time::NEVER).map(|(peer, _)| peer)
}

/// Whether either could ever decode the other.
fn might_link(one: NodeId, other: NodeId, world: &World) -> bool {
    let (physics, start) = (&world.physics, Time::ZERO);
    if !physics.plan.can_talk(one, other) {
        return false;
    } else if physics.is_shadow_changing() || physics.fades() {
        return world.distance(world.place(one, start), world.place(other, start), start) <= physics.decode_reach;
    }
    world.steady_watts(one, other, start).max(world.steady_watts(other, one, start)) >= physics.levels.basic.receive
}

/// For each node, the first of those that it is connected with.
fn islands(world: &World, wiring: Option<&Wiring>) -> Option<Vec<u32>> {
    let radios = Vec::from_iter(world.tracks.nodes().filter(|node| world.physics.plan.has_radio(*node)));
    let position = |node: NodeId| world.tracks.position(node, Time::ZERO);
    let (index, mut count) = (PointIndex::new(radios.iter().copied().map(position)), 0);
    let near = radios.iter().flat_map(|&node| {
        let others = index.within(position(node), world.physics.decode_reach).map(|place| radios[place as usize]);
        others.map(move |other| [node, other])
    });
    let near = near.take_while(|_| {
        count += 1;
        count <= MOST_PAIRS
    });
    let links = near.filter(|&[node, other]| node < other && might_link(node, other, world));
    let tunnels = world.cast.mouths().filter_map(|node| Some([node, far_end(node, world)?]));
    let wires = wiring.into_iter().flat_map(Wiring::wires).map(|wire| wire.ends);
    let islands = parts(world.tracks.nodes().len(), links.chain(tunnels).chain(wires));
    (count <= MOST_PAIRS).then_some(islands)
}
