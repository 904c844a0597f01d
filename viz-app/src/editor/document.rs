//! A scenario that is being edited: its history, its problems, and where its nodes start. Nothing here draws.

use wireless::scenario::{Action, Group, NodeRef, Problem, Routing, Traffic};
use wireless::{NodeId, Point, Scenario, Simulation};

use super::Item;

const MOST_UNDOS: usize = 200;
/// The map shows no more nodes than this, so that a slip in a count does not stall the window.
const MOST_SHOWN: u32 = 20_000;
const MOST_FLOWS: usize = 500;

/// A node, as the map shows it.
pub(crate) struct Spot {
    /// Its group, or its network.
    pub(crate) item: Item,
    pub(crate) member: u32,
    pub(crate) name: String,
    pub(crate) reference: NodeRef,
    pub(crate) at: Point,
}

/// A group, and one of its members or else all.
type Target = (usize, Option<u32>);

pub(crate) struct Document {
    pub(crate) scenario: Scenario,
    pub(crate) errors: Vec<Problem>,
    pub(crate) warnings: Vec<Problem>,
    /// Its start, with a stand-in for each part that is at fault. The map draws this.
    pub(crate) start: Simulation,
    /// For each of that one's nodes, unless the scenario has none.
    pub(crate) spots: Vec<Spot>,
    /// The flows from one node to another, each with its place in the traffic.
    pub(crate) flows: Vec<(usize, NodeId, NodeId)>,
    /// Each with its link, or else its network.
    pub(crate) wires: Vec<(Item, NodeId, NodeId)>,
    undos: Vec<Scenario>,
    redos: Vec<Scenario>,
    /// Edits with this key are one step of the history, as the keystrokes in a field or the moves of a drag are.
    gesture: Option<String>,
}

impl Document {
    pub(crate) fn new(scenario: Scenario) -> Self {
        let mut document = Self {
            scenario,
            errors: Vec::new(),
            warnings: Vec::new(),
            start: lone_node(),
            spots: Vec::new(),
            flows: Vec::new(),
            wires: Vec::new(),
            undos: Vec::new(),
            redos: Vec::new(),
            gesture: None,
        };
        document.review();
        document
    }

    /// Makes a change. Flows, links, programs and commands follow the nodes that they name, if those are renamed or renumbered.
    pub(crate) fn edit(&mut self, gesture: Option<&str>, change: impl FnOnce(&mut Scenario)) {
        let mut changed = self.scenario.clone();
        change(&mut changed);
        if changed == self.scenario {
            return;
        }
        let old = std::mem::replace(&mut self.scenario, changed);
        let keeps_references = (&old.traffic, &old.commands, &old.links, &old.programs)
            == (&self.scenario.traffic, &self.scenario.commands, &self.scenario.links, &self.scenario.programs);
        let is_regrouped = old.nodes != self.scenario.nodes;
        if gesture.is_none() || gesture != self.gesture.as_deref() {
            self.undos.drain(..(self.undos.len() + 1).saturating_sub(MOST_UNDOS));
            self.undos.push(old);
        }
        // A name that is half typed may be another's, so references are traced from before the gesture.
        if let Some(before) = self.undos.last().filter(|_| keeps_references && is_regrouped) {
            (self.scenario.traffic, self.scenario.commands) = (before.traffic.clone(), before.commands.clone());
            (self.scenario.links, self.scenario.programs) = (before.links.clone(), before.programs.clone());
            retarget(&mut self.scenario, &before.nodes, |group| group);
        }
        self.gesture = gesture.map(str::to_owned);
        self.redos.clear();
        self.review();
    }

    pub(crate) fn end_gesture(&mut self) {
        self.gesture = None;
    }

    /// Takes back a gesture, if it is the latest.
    pub(crate) fn abandon(&mut self, gesture: &str) {
        if self.gesture.as_deref() == Some(gesture) {
            self.travel(true);
            self.redos.clear();
        }
    }

    /// The flows, links, programs and commands that name it go too.
    pub(crate) fn delete_group(&mut self, doomed: usize) {
        let mut changed = self.scenario.clone();
        let old = changed.nodes.clone();
        forget(&mut changed, |reference| resolve(reference, &old).is_some_and(|(group, _)| group == doomed));
        changed.nodes.remove(doomed);
        retarget(&mut changed, &old, |group| group - usize::from(group > doomed));
        self.replace(changed);
    }

    /// The same for a network.
    pub(crate) fn delete_network(&mut self, doomed: usize) {
        let mut changed = self.scenario.clone();
        let network = changed.networks.remove(doomed);
        forget(&mut changed, |reference| is_within(&label(reference), &network.name));
        self.replace(changed);
    }

    /// One step of the history, which takes the scenario as it is.
    pub(crate) fn replace(&mut self, scenario: Scenario) {
        if scenario != self.scenario {
            self.undos.push(std::mem::replace(&mut self.scenario, scenario));
            (self.redos, self.gesture) = (Vec::new(), None);
            self.review();
        }
    }

    /// Its present and all its history, for what is no edit.
    pub(crate) fn versions(&mut self) -> impl Iterator<Item = &mut Scenario> {
        self.undos.iter_mut().chain(&mut self.redos).chain([&mut self.scenario])
    }

    /// Whether the map leaves out nodes or flows.
    pub(crate) fn is_shown_in_part(&self) -> bool {
        self.scenario.node_count() >= MOST_SHOWN.into() || self.flows.len() >= MOST_FLOWS
    }

    /// Whether there is something to undo, and to redo.
    pub(crate) fn history(&self) -> [bool; 2] {
        [!self.undos.is_empty(), !self.redos.is_empty()]
    }

    pub(crate) fn travel(&mut self, is_back: bool) {
        let (from, to) = if is_back { (&mut self.undos, &mut self.redos) } else { (&mut self.redos, &mut self.undos) };
        to.extend(from.pop().map(|scenario| std::mem::replace(&mut self.scenario, scenario)));
        self.gesture = None;
        self.review();
    }

    /// The nodes that a reference means.
    fn nodes_of(&self, reference: &NodeRef) -> impl Iterator<Item = NodeId> {
        let target = resolve(reference, &self.scenario.nodes);
        let name = label(reference);
        let meant = (0..).map(NodeId).zip(&self.spots).filter(move |(_, spot)| match (target, spot.item) {
            (Some((group, member)), item) => item == Item::Group(group) && member.is_none_or(|it| it == spot.member),
            (None, Item::Group(group)) => self.scenario.nodes[group].member_of.as_ref() == Some(&name),
            _ => false,
        });
        meant.map(|(node, _)| node)
    }

    fn review(&mut self) {
        (self.errors, self.warnings) = match self.scenario.check() {
            Ok(warnings) => (Vec::new(), warnings),
            Err(invalid) => (invalid.problems, Vec::new()),
        };
        // The map must show something whatever is wrong, so each part at fault is stood in for.
        let is_at_fault = |part: &str| {
            self.errors.iter().any(|problem| {
                problem.path.strip_prefix(part).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            })
        };
        let mut stand_in = Scenario::default();
        (stand_in.seed, stand_in.routing) = (self.scenario.seed, Routing::None);
        if !is_at_fault("area") {
            stand_in.area = self.scenario.area;
        }
        if !is_at_fault("radio") && !is_at_fault("mac") {
            (stand_in.radio, stand_in.mac) = (self.scenario.radio.clone(), self.scenario.mac.clone());
        }
        let mut room = MOST_SHOWN;
        for (index, group) in self.scenario.nodes.iter().enumerate() {
            let mut shown = if is_at_fault(&format!("nodes.{index}")) { Group::default() } else { group.clone() };
            if is_at_fault("radio") || is_at_fault("mac") {
                shown.mac = Default::default();
            }
            shown.behaviour = None;
            (shown.name, shown.count) = (None, group.count.min(room).max(1));
            shown.at = group.at.filter(|(x, y)| x.abs().max(y.abs()) <= 1e9);
            room = room.saturating_sub(shown.count);
            stand_in.nodes.push(shown);
        }
        let members = stand_in
            .nodes
            .iter()
            .enumerate()
            .flat_map(|(group, shown)| (0..shown.count).map(move |member| (group, member)));
        let members: Vec<(usize, u32)> = members.collect();
        let firsts: Vec<u32> = first_numbers(&self.scenario.nodes).collect();
        // Only the scenario itself knows the ends that are drawn at random.
        let is_whole = self.errors.is_empty()
            && self.scenario.node_count() < MOST_SHOWN.into()
            && self.scenario.nodes.iter().all(|group| group.count > 0);
        let whole = is_whole.then(|| crate::session::build(self.scenario.clone()).ok()).flatten();
        let (is_whole, start) = (whole.is_some(), whole.or_else(|| Simulation::new(stand_in).ok()));
        let spot = |start: &Simulation, (node, (group, member)): (NodeId, (usize, u32))| {
            let reference = refer(&self.scenario.nodes[group], firsts[group], Some(member));
            Spot { item: Item::Group(group), member, name: label(&reference), reference, at: start.position(node) }
        };
        self.spots =
            start.as_ref().map_or(Vec::new(), |start| start.nodes().zip(members).map(|it| spot(start, it)).collect());
        self.start = start.unwrap_or_else(lone_node);
        self.flows = if is_whole { self.drawn_flows() } else { self.named_flows() };
        if is_whole {
            self.spots.extend(self.generated_spots());
        }
        self.wires = if is_whole { self.made_wires() } else { self.named_wires() };
    }

    fn generated_spots(&self) -> Vec<Spot> {
        let spot = |node: NodeId| {
            let (name, reference, at) = (self.start.name(node), self.start.reference(node), self.start.position(node));
            let network = self.scenario.networks.iter().position(|network| is_within(&name, &network.name));
            // The nodes of a subnet need no names.
            let item = Item::Network(network.unwrap_or(self.scenario.networks.len() - 1));
            Spot { item, member: 0, name, reference, at }
        };
        self.start.nodes().skip(self.spots.len()).map(spot).collect()
    }

    fn made_wires(&self) -> Vec<(Item, NodeId, NodeId)> {
        let owner = |wire, from: NodeId| self.start.wire_entry(wire).map_or(self.spots[from.index()].item, Item::Link);
        self.start.wires().map(|(wire, from, to)| (owner(wire, from), from, to)).collect()
    }

    /// The first of each link.
    fn named_wires(&self) -> Vec<(Item, NodeId, NodeId)> {
        let end = |end: &Option<NodeRef>| self.nodes_of(end.as_ref()?).next();
        let links = self.scenario.links.iter().enumerate().take(MOST_FLOWS);
        links.filter_map(|(index, link)| Some((Item::Link(index), end(&link.from)?, end(&link.to)?))).collect()
    }

    fn drawn_flows(&self) -> Vec<(usize, NodeId, NodeId)> {
        let (traffic, mut entry) = (&self.scenario.traffic, 0);
        // Flows come in the order of their entries, and those of one entry share a copy with its interval worked out.
        let unpaced = |traffic: &Traffic| {
            let mut traffic = traffic.clone();
            traffic.flow_mut().interval = None;
            traffic
        };
        let mut shared: Option<&Traffic> = None;
        let flows = self.start.flows().filter(|(flow, ..)| !self.start.is_real(*flow)).map_while(|(flow, from, to)| {
            let own = self.start.flow_plan(flow).traffic;
            entry += usize::from(shared.replace(own).is_some_and(|last| !std::ptr::eq(last, own)));
            entry += traffic.get(entry..)?.iter().position(|written| unpaced(written) == unpaced(own))?;
            Some((entry, from, to))
        });
        flows.filter(|(.., to)| *to != NodeId::BROADCAST).take(MOST_FLOWS).collect()
    }

    /// Those whose ends are both named, and are not drawn from among those.
    fn named_flows(&self) -> Vec<(usize, NodeId, NodeId)> {
        let entries = self.scenario.traffic.iter().map(Traffic::flow).enumerate().take(MOST_FLOWS);
        let named = entries.filter(|(_, flow)| flow.pairs.is_none()).filter_map(|(entry, flow)| {
            let to = self.nodes_of(flow.to.as_ref()?).next()?;
            Some(self.nodes_of(flow.from.as_ref()?).map(move |from| (entry, from, to)))
        });
        named.flatten().take(MOST_FLOWS).collect()
    }
}

fn lone_node() -> Simulation {
    let mut scenario = Scenario::default();
    scenario.nodes.push(Group::at(0.0, 0.0));
    Simulation::new(scenario).expect("nothing is wrong with it")
}

pub(crate) fn label(reference: &NodeRef) -> String {
    match reference {
        NodeRef::Number(number) => number.to_string(),
        NodeRef::Name(name) => name.clone(),
        _ => String::new(),
    }
}

fn first_numbers(groups: &[Group]) -> impl Iterator<Item = u32> {
    groups.iter().scan(0_u32, |next, group| Some(std::mem::replace(next, next.saturating_add(group.count))))
}

fn resolve(reference: &NodeRef, groups: &[Group]) -> Option<Target> {
    let (text, named) =
        (label(reference), |name: &str| groups.iter().position(|group| group.name.as_deref() == Some(name)));
    let member = || {
        let (name, member) = text.rsplit_once('-')?;
        Some((named(name)?, Some(member.parse().ok()?)))
    };
    let numbered = || {
        let number: u32 = text.parse().ok()?;
        let mut places = first_numbers(groups).zip(groups).enumerate();
        places.find_map(|(index, (first, group))| {
            Some((index, Some(number.checked_sub(first).filter(|member| *member < group.count)?)))
        })
    };
    named(&text).map(|group| (group, None)).or_else(member).or_else(numbered)
}

fn refer(group: &Group, first: u32, member: Option<u32>) -> NodeRef {
    match (&group.name, member) {
        (Some(name), Some(member)) if group.count > 1 || member > 0 => NodeRef::Name(format!("{name}-{member}")),
        (Some(name), _) => NodeRef::Name(name.clone()),
        (None, _) => NodeRef::Number(first.saturating_add(member.unwrap_or(0))),
    }
}

/// Rewrites each reference that no longer means what it did among the `old` groups. `moved` gives a group's new place.
fn retarget(scenario: &mut Scenario, old: &[Group], moved: impl Fn(usize) -> usize) {
    let Scenario { nodes, traffic, commands, links, programs, .. } = scenario;
    let same_names =
        old.len() <= nodes.len() && old.iter().zip(&*nodes).all(|(a, b)| (&a.name, a.count) == (&b.name, b.count));
    let flows = traffic.iter_mut().flat_map(|traffic| flow_ends(traffic.flow_mut()));
    let flows = flows.chain(links.iter_mut().flat_map(|link| link.from.iter_mut().chain(&mut link.to)));
    let flows = flows.chain(programs.iter_mut().map(|program| &mut program.node));
    for reference in
        flows.chain(commands.iter_mut().flat_map(|command| action_ends(&mut command.action))).filter(|_| !same_names)
    {
        let Some((group, member)) = resolve(reference, old).map(|(group, member)| (moved(group), member)) else {
            continue;
        };
        if resolve(reference, nodes) != Some((group, member))
            && let Some((first, group)) = first_numbers(nodes).zip(&*nodes).nth(group)
        {
            // A whole group can only be meant by its name, and a member that is gone by none. Both are left to show as errors.
            let is_expressible = group.name.is_some() || member.map_or(group.count == 1, |member| member < group.count);
            *reference = if is_expressible {
                refer(group, first, member)
            } else {
                NodeRef::Name(format!("former {}", label(reference)))
            };
        }
    }
}

/// Whether a name is a network's own, or that of something in it.
fn is_within(name: &str, network: &str) -> bool {
    name.strip_prefix(network).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Removes each flow, link, program and command with such an end. A recording goes too, since it knows nodes by their places.
fn forget(scenario: &mut Scenario, is_doomed: impl Fn(&NodeRef) -> bool) {
    let is_spared = |ends: Vec<&mut NodeRef>| !ends.into_iter().any(|end| is_doomed(end));
    scenario.traffic.retain_mut(|traffic| is_spared(flow_ends(traffic.flow_mut())));
    scenario.commands.retain_mut(|command| is_spared(action_ends(&mut command.action)));
    scenario.links.retain(|link| !link.from.iter().chain(&link.to).any(&is_doomed));
    scenario.programs.retain(|program| !is_doomed(&program.node));
    scenario.recording = None;
}

fn flow_ends(flow: &mut wireless::scenario::Flow) -> Vec<&mut NodeRef> {
    flow.from.iter_mut().chain(&mut flow.to).collect()
}

fn action_ends(action: &mut Action) -> Vec<&mut NodeRef> {
    match action {
        Action::Move { node, .. } | Action::SwitchOff(node) | Action::SwitchOn(node) => vec![node],
        Action::Tune(tune) => vec![&mut tune.node],
        Action::Send { from, to, .. } | Action::LinkDown { from, to } | Action::LinkUp { from, to } => vec![from, to],
        Action::StartFlow(traffic) => flow_ends(traffic.flow_mut()),
        _ => Vec::new(),
    }
}
