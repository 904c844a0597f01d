//! A scenario that is being edited: its history, its problems, and where its nodes start. Nothing here draws.

use wireless::inspect::Ranges;
use wireless::scenario::{Action, Group, NodeRef, Problem, Routing};
use wireless::{Point, Scenario, Simulation};

const MOST_UNDOS: usize = 200;
/// The map shows no more nodes than this, so that a slip in a count does not stall the window.
const MOST_SHOWN: u32 = 20_000;

/// A node, as the map shows it.
pub(crate) struct Spot {
    pub(crate) group: usize,
    pub(crate) member: u32,
    pub(crate) name: String,
    pub(crate) reference: NodeRef,
    pub(crate) at: Point,
    pub(crate) ranges: Ranges,
}

/// A group, and one of its members or else all.
type Target = (usize, Option<u32>);

pub(crate) struct Document {
    pub(crate) scenario: Scenario,
    pub(crate) errors: Vec<Problem>,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) spots: Vec<Spot>,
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
            spots: Vec::new(),
            undos: Vec::new(),
            redos: Vec::new(),
            gesture: None,
        };
        document.review();
        document
    }

    /// Makes a change. Flows and commands follow the nodes that they name, if those are renamed or renumbered.
    pub(crate) fn edit(&mut self, gesture: Option<&str>, change: impl FnOnce(&mut Scenario)) {
        let mut changed = self.scenario.clone();
        change(&mut changed);
        if changed == self.scenario {
            return;
        }
        let old = std::mem::replace(&mut self.scenario, changed);
        let keeps_references = (&old.traffic, &old.commands) == (&self.scenario.traffic, &self.scenario.commands);
        let is_regrouped = old.nodes != self.scenario.nodes;
        if gesture.is_none() || gesture != self.gesture.as_deref() {
            self.undos.drain(..(self.undos.len() + 1).saturating_sub(MOST_UNDOS));
            self.undos.push(old);
        }
        // A name that is half typed may be another's, so references are traced from before the gesture.
        if let Some(before) = self.undos.last().filter(|_| keeps_references && is_regrouped) {
            (self.scenario.traffic, self.scenario.commands) = (before.traffic.clone(), before.commands.clone());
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

    /// The flows and commands that name it go too.
    pub(crate) fn delete_group(&mut self, doomed: usize) {
        let mut changed = self.scenario.clone();
        let old = changed.nodes.clone();
        let is_doomed = |reference: &mut NodeRef| resolve(reference, &old).is_some_and(|(group, _)| group == doomed);
        changed.traffic.retain_mut(|traffic| !flow_ends(traffic.flow_mut()).into_iter().any(is_doomed));
        changed.commands.retain_mut(|command| !action_ends(&mut command.action).into_iter().any(is_doomed));
        changed.nodes.remove(doomed);
        retarget(&mut changed, &old, |group| group - usize::from(group > doomed));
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
    pub(crate) fn spots_of(&self, reference: &NodeRef) -> impl Iterator<Item = &Spot> {
        let target = resolve(reference, &self.scenario.nodes);
        let name = label(reference);
        self.spots.iter().filter(move |spot| match target {
            Some((group, member)) => group == spot.group && member.is_none_or(|member| member == spot.member),
            None => self.scenario.nodes[spot.group].member_of.as_ref() == Some(&name),
        })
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
        self.spots = Simulation::new(stand_in).map_or(Vec::new(), |simulation| {
            let spot = |(node, (group, member)): (_, (usize, u32))| {
                let reference = refer(&self.scenario.nodes[group], firsts[group], Some(member));
                Spot {
                    group,
                    member,
                    name: label(&reference),
                    reference,
                    at: simulation.position(node),
                    ranges: simulation.ranges(node),
                }
            };
            simulation.nodes().zip(members).map(spot).collect()
        });
    }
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
    let Scenario { nodes, traffic, commands, .. } = scenario;
    let same_names =
        old.len() <= nodes.len() && old.iter().zip(&*nodes).all(|(a, b)| (&a.name, a.count) == (&b.name, b.count));
    let flows = traffic.iter_mut().flat_map(|traffic| flow_ends(traffic.flow_mut()));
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

fn flow_ends(flow: &mut wireless::scenario::Flow) -> Vec<&mut NodeRef> {
    flow.from.iter_mut().chain(&mut flow.to).collect()
}

fn action_ends(action: &mut Action) -> Vec<&mut NodeRef> {
    match action {
        Action::Move { node, .. } | Action::SwitchOff(node) | Action::SwitchOn(node) => vec![node],
        Action::Send { from, to, .. } => vec![from, to],
        Action::StartFlow(traffic) => flow_ends(traffic.flow_mut()),
        _ => Vec::new(),
    }
}
