//! Writes a scenario's networks out, as groups and wires.
//!
//! A group of a subnetwork stays one group, however many copies there are. Its members are numbered copy by copy.

use std::ops::Range;
use std::sync::Arc;

use super::networks::{Layout, Network, Subnet};
use super::{Grid, Group, Mobility, Names, Placement, Scenario};
use crate::models::mobility::{self, Copies, Party};
use crate::models::wires::{Link, MOST_WIRES, Wire};
use crate::values::description::Checker;
use crate::values::{NodeId, NodeRef, Point, Purpose};

pub(super) const MOST_NODES: u32 = 10_000_000;
/// A subnetwork that uses another twice, and so on, doubles these at each level.
const MOST_GROUPS: f64 = 1e5;
const MOST_NESTING: usize = 32;
const USUAL_SPACING: f64 = 2000.0;

/// Links that name the groups under a prefix.
struct Scope<'a> {
    links: &'a [Link],
    prefix: String,
    copies: u32,
    /// Where they are written.
    path: String,
}

/// What the networks add to a scenario.
#[derive(Default)]
pub(super) struct Unfolded {
    /// Each with the path at which it is written.
    pub(super) groups: Vec<(Group, String)>,
    pub(super) copies: Vec<Copies>,
    pub(super) wires: Vec<Wire>,
    /// It begins with the scenario's own links.
    pub(super) kinds: Vec<Link>,
}

pub(super) struct Unfolding<'a> {
    scenario: &'a Scenario,
    done: Unfolded,
    scopes: Vec<Scope<'a>>,
    nodes: u32,
}

/// The members of a copy that one end of a link means.
struct End {
    first: u32,
    /// From one copy to the next.
    stride: u32,
    count: u32,
}

impl Scenario {
    /// With those of its networks, unless these have a fault.
    #[doc(hidden)]
    pub fn node_count(&self) -> u64 {
        let parts = self.measure(&self.networks, &mut Vec::new(), &mut Checker::default());
        self.nodes.iter().map(|group| u64::from(group.count)).sum::<u64>() + parts.map_or(0, |[nodes, ..]| nodes as u64)
    }

    fn subnet(&self, name: &str) -> Option<(usize, &Subnet)> {
        self.subnets.iter().enumerate().find(|(_, subnet)| subnet.name == name)
    }

    /// The nodes, wires and groups of some networks, unless they have a fault. `within` are the subnets around them.
    fn measure(&self, networks: &[Network], within: &mut Vec<usize>, checker: &mut Checker) -> Option<[f64; 3]> {
        let (path, mut sum) = (within.last().map(|place| format!("subnets.{place}.")).unwrap_or_default(), [0.0; 3]);
        for (index, network) in networks.iter().enumerate() {
            let mut refuse = |cause: String| {
                checker.error(&format!("{path}networks.{index}.of"), cause);
                None
            };
            let [nodes, wires, groups] = match &network.of {
                Layout::Subnet(name) => match self.subnet(name) {
                    None => return refuse(format!("there is no subnet called {name:?}")),
                    Some((place, _)) if within.contains(&place) => {
                        return refuse(format!("the subnet {name:?} would contain itself"));
                    }
                    Some(_) if within.len() >= MOST_NESTING => {
                        return refuse(format!("subnets can lie at most {MOST_NESTING} deep"));
                    }
                    Some((place, subnet)) => {
                        within.push(place);
                        let [nodes, wires, groups] = self.measure(&subnet.networks, within, checker)?;
                        within.pop();
                        let own: f64 = subnet.nodes.iter().map(|group| f64::from(group.count)).sum();
                        if nodes + own == 0.0 {
                            checker.error(&format!("subnets.{place}"), "a subnet needs nodes or networks");
                            return None;
                        }
                        [nodes + own, wires, groups + 1.0 + subnet.nodes.len() as f64]
                    }
                },
                generator => generator.size().map(|[nodes, wires]| [nodes, wires, 4.0])?,
            };
            let copies = f64::from(network.count);
            sum = [sum[0] + copies * nodes, sum[1] + copies * wires, sum[2] + groups];
            let limits = [(MOST_NODES.into(), "nodes"), (MOST_WIRES as f64, "wires"), (MOST_GROUPS, "groups")];
            if let Some((size, (most, noun))) = sum.into_iter().zip(limits).find(|(size, (most, _))| size > most) {
                let cause = format!("this makes {size:.3e} {noun}, and there can be at most {most}");
                checker.error(&format!("{path}networks.{index}"), cause);
                return None;
            }
        }
        Some(sum)
    }
}

impl<'a> Unfolding<'a> {
    /// With the groups made. Its fields must have passed their checks.
    pub(super) fn new(scenario: &'a Scenario, checker: &mut Checker) -> Option<Self> {
        scenario.measure(&scenario.networks, &mut Vec::new(), checker)?;
        let nodes = scenario.nodes.iter().fold(0_u32, |sum, group| sum.saturating_add(group.count)).min(MOST_NODES + 1);
        let done = Unfolded { kinds: scenario.links.clone(), ..Unfolded::default() };
        let mut unfolding = Self { scenario, done, scopes: Vec::new(), nodes };
        for (index, network) in scenario.networks.iter().enumerate() {
            let first = unfolding.done.groups.len();
            unfolding.add(network, ("", &[Point::default()], scenario.area), format!("networks.{index}"));
            unfolding.done.groups[first..]
                .iter_mut()
                .for_each(|(group, _)| group.member_of = Some(network.name.clone()));
        }
        Some(unfolding)
    }

    pub(super) fn groups(&mut self) -> Vec<(Group, String)> {
        std::mem::take(&mut self.done.groups)
    }

    /// A network, in each copy of what it lies in: that has a prefix, those origins and an area.
    fn add(&mut self, network: &Network, (prefix, around, area): (&str, &[Point], (f64, f64)), path: String) {
        let grid = Placement::Grid(Grid { spacing: self.spacing(&network.of), ..Grid::default() });
        let (count, placement) = (network.count, network.placement.or(Some(grid)));
        let party = Party { count, at: Some(network.at), placement, mobility: &Mobility::Static, room: None };
        let (prefix, mut stream) =
            (format!("{prefix}{}.", network.name), Purpose::Topology.stream(self.scenario.seed, self.nodes));
        let mut origin = |(outer, copy): (&Point, u32)| {
            let anywhere =
                || Point { x: stream.between(0.0, area.0), y: stream.between(0.0, area.1) }.plus(network.at.into());
            outer.plus(mobility::start(party, copy, area).unwrap_or_else(anywhere))
        };
        let origins: Arc<[Point]> =
            around.iter().flat_map(|it| (0..count).map(move |copy| (it, copy))).map(&mut origin).collect();
        let Layout::Subnet(name) = &network.of else {
            return self.generate(&network.of, (&prefix, &origins), &path, stream);
        };
        let (place, subnet) = self.scenario.subnet(name).expect("it is measured");
        for (index, group) in subnet.nodes.iter().enumerate() {
            let name = Some(format!("{prefix}{}", group.name.clone().unwrap_or_else(|| index.to_string())));
            let group = Group { name, count: group.count * origins.len() as u32, ..group.clone() };
            self.add_group(group, Arc::clone(&origins), subnet.area, format!("subnets.{place}.nodes.{index}"));
        }
        for (index, inner) in subnet.networks.iter().enumerate() {
            self.add(inner, (&prefix, &origins, subnet.area), format!("subnets.{place}.networks.{index}"));
        }
        self.scopes.push(Scope {
            links: &subnet.links,
            prefix,
            copies: origins.len() as u32,
            path: format!("subnets.{place}.links"),
        });
    }

    /// That at which copies keep clear of each other, unless their parts are placed by hand.
    fn spacing(&self, layout: &Layout) -> f64 {
        let Layout::Subnet(name) = layout else { return USUAL_SPACING };
        let (_, subnet) = self.scenario.subnet(name).expect("it is measured");
        let span =
            |it: &Network| it.at.0.abs().max(it.at.1.abs()) + f64::from(it.count).sqrt().ceil() * self.spacing(&it.of);
        let own = subnet.area.0.max(subnet.area.1) + USUAL_SPACING / 2.0;
        subnet.networks.iter().map(span).fold(own, f64::max).clamp(USUAL_SPACING, 1e8)
    }

    fn add_group(&mut self, group: Group, origins: Arc<[Point]>, area: (f64, f64), path: String) {
        let nodes = self.nodes..self.nodes + group.count;
        self.nodes = nodes.end;
        self.done.copies.extend((group.count > 0).then_some(Copies { nodes, origins, area }));
        self.done.groups.push((group, path));
    }

    fn generate(
        &mut self,
        layout: &Layout,
        (prefix, origins): (&str, &[Point]),
        path: &str,
        mut stream: sim_core::Stream,
    ) {
        let (shape, kind, mut starts) = (layout.shape(), self.done.kinds.len() as u32, Vec::new());
        self.done.kinds.extend(shape.links);
        for (name, places) in shape.groups {
            starts.push((self.nodes, places.len() as u32));
            // Each member is a copy by itself, at an origin of its own.
            let places: Arc<[Point]> =
                origins.iter().flat_map(|origin| places.iter().map(|it| it.plus(*origin))).collect();
            let (name, count) = (Some(format!("{prefix}{name}")), places.len() as u32);
            let group = Group { name, count, channels: Some(Vec::new()), mains: true, ..Group::at(0.0, 0.0) };
            self.add_group(group, places, self.scenario.area, path.to_owned());
        }
        for copy in 0..origins.len() as u32 {
            layout.wire(&mut stream, |one, other, link| {
                let ends =
                    [one, other].map(|(group, member)| NodeId(starts[group].0 + copy * starts[group].1 + member));
                self.done.wires.push(Wire { ends, kind: kind + link });
            });
        }
    }

    /// Lays the wires that links ask for. The scenario's own come first.
    pub(super) fn finish(mut self, names: &Names, checker: &mut Checker) -> Unfolded {
        let generated = std::mem::take(&mut self.done.wires);
        let own = Scope { links: &self.scenario.links, prefix: String::new(), copies: 1, path: "links".to_owned() };
        for scope in [own].into_iter().chain(std::mem::take(&mut self.scopes)) {
            let mut kind = 0;
            if !scope.prefix.is_empty() {
                kind = self.done.kinds.len() as u32;
                self.done.kinds.extend_from_slice(scope.links);
            }
            checker.each(&scope.path, scope.links, |checker, link| {
                kind += 1;
                let ends = [("from", &link.from), ("to", &link.to)].map(|(key, end)| {
                    let found =
                        end.as_ref().ok_or_else(|| format!("`{key}` is missing")).and_then(|it| scope.end(it, names));
                    found.map_err(|cause| checker.error(key, cause)).ok()
                });
                if let [Some(from), Some(to)] = ends
                    && let Err(cause) = self.join([from, to], scope.copies, kind - 1, generated.len())
                {
                    checker.error("", cause);
                }
            });
        }
        self.done.wires.extend(generated);
        self.done
    }

    fn join(&mut self, ends: [End; 2], copies: u32, kind: u32, others: usize) -> Result<(), String> {
        let (one, other) = (ends[0].count, ends[1].count);
        let most = one.max(other);
        if !most.is_multiple_of(one.min(other)) {
            return Err(format!("{one} nodes and {other} cannot be paired off: one count must divide the other"));
        } else if (self.done.wires.len() + others) as u64 + u64::from(most) * u64::from(copies) > MOST_WIRES {
            return Err(format!("there can be at most {MOST_WIRES} wires"));
        }
        for (copy, place) in (0..copies).flat_map(|copy| (0..most).map(move |place| (copy, place))) {
            let ends = ends.each_ref().map(|end| NodeId(end.first + copy * end.stride + place / (most / end.count)));
            if ends[0] == ends[1] {
                return Err("a wire cannot join a node to itself".to_owned());
            }
            self.done.wires.push(Wire { ends, kind });
        }
        Ok(())
    }
}

impl Scope<'_> {
    fn end(&self, reference: &NodeRef, names: &Names) -> Result<End, String> {
        let whole = |nodes: Range<u32>| End {
            first: nodes.start,
            stride: nodes.len() as u32 / self.copies,
            count: nodes.len() as u32 / self.copies,
        };
        let name = match reference {
            _ if self.prefix.is_empty() => return names.find(reference).map(whole),
            NodeRef::Name(name) => name,
            NodeRef::Number(_) => return Err("a subnet's links name its groups".to_owned()),
        };
        let group =
            |name: &str| names.group(&format!("{}{name}", self.prefix)).filter(|nodes| !nodes.is_empty()).map(whole);
        let member = || {
            let (all, member) =
                name.rsplit_once('-').and_then(|(name, member)| Some((group(name)?, member.parse().ok()?)))?;
            (all.count > member).then_some(End { first: all.first + member, count: 1, ..all })
        };
        group(name).or_else(member).ok_or_else(|| format!("this subnet has no node or group named {name:?}"))
    }
}
