//! What a click or a drag on the editor's map does to the scenario.

use wireless::Point;
use wireless::scenario::{Building, Flow, Grid, Group, Link, Mobility, Network, Placement, Traffic, Wall};

use super::{Editor, Item};

/// In metres a second, for a new waypoint's time.
const WALKING_SPEED: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tool {
    Select,
    Node,
    Group,
    Flow,
    Wire,
    Network,
    Wall,
    Building,
    Waypoint,
}

pub(super) const TOOLS: [(Tool, &str, &str); 9] = [
    (Tool::Select, "Select", "Click something to change it, or drag it."),
    (Tool::Node, "Add node", "Click where a node should stand. Esc ends."),
    (Tool::Group, "Add group", "Click where a grid of nine should start. Its form has other shapes."),
    (Tool::Flow, "Add flow", "Click the source, and then the destination. Esc ends."),
    (Tool::Wire, "Add wire", "Click one node, and then the other. Esc ends."),
    (Tool::Network, "Add network", "Click where a wired star should lie. Its form has other kinds."),
    (Tool::Wall, "Add wall", "Click one end of the wall, and then the other. Esc ends."),
    (Tool::Building, "Add building", "Click one corner, and then the opposite one. Its form takes more. Esc ends."),
    (Tool::Waypoint, "Add waypoint", "Click a node, and then each place that it should go to. Esc ends."),
];

/// What a drag holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Grip {
    /// By its place among the document's spots.
    Spot(usize),
    Waypoint(usize, usize),
    /// A wall's start, or else its end.
    WallEnd(usize, bool),
    /// Of a building.
    Corner(usize, usize),
}

pub(super) fn waypoints(group: &Group) -> &[(f64, f64, f64)] {
    if let Mobility::Waypoints(points) = &group.mobility { points } else { &[] }
}

impl Editor {
    /// `spot` and `item` are what lies under the pointer.
    pub(super) fn click(&mut self, at: Point, spot: Option<usize>, item: Option<Item>) {
        let (scenario, place) = (&self.document.scenario, (at.x, at.y));
        let (groups, walls, flows) = (scenario.nodes.len(), scenario.walls.len(), scenario.traffic.len());
        match (self.tool, self.first_click.take(), spot, self.selected) {
            (Tool::Select, ..) | (Tool::Node | Tool::Group | Tool::Waypoint, _, Some(_), _) => self.select(item),
            (Tool::Node | Tool::Group, ..) => {
                let mut group = Group::at(at.x, at.y);
                group.name = Some(self.fresh_name());
                if self.tool == Tool::Group {
                    (group.count, group.placement, self.tool) =
                        (9, Some(Placement::Grid(Grid::default())), Tool::Select);
                }
                self.document.edit(None, |scenario| scenario.nodes.push(group));
                self.select(Some(Item::Group(groups)));
            }
            (Tool::Wall | Tool::Building, None, ..) | (Tool::Flow | Tool::Wire, None, Some(_), _) => {
                self.first_click = Some((at, spot))
            }
            (Tool::Wall, Some((from, _)), ..) if from != at => {
                self.document.edit(None, |scenario| scenario.walls.push(Wall::new((from.x, from.y), place, 20.0)));
                self.select(Some(Item::Wall(walls)));
            }
            (Tool::Building, Some((from, _)), ..) if from.x != at.x && from.y != at.y => {
                let (mut building, index) = (Building::default(), scenario.buildings.len());
                building.corners = vec![(from.x, from.y), (at.x, from.y), place, (from.x, at.y)];
                self.document.edit(None, |scenario| scenario.buildings.push(building));
                self.select(Some(Item::Building(index)));
            }
            (Tool::Flow, Some((_, Some(from))), Some(to), _) if from != to && from < self.document.spots.len() => {
                let [from, to] = [from, to].map(|spot| self.document.spots[spot].reference.clone());
                self.document.edit(None, |scenario| scenario.traffic.push(Traffic::Cbr(Flow::between(from, to))));
                self.select(Some(Item::Flow(flows)));
            }
            (Tool::Wire, Some((_, Some(from))), Some(to), _) if from != to && from < self.document.spots.len() => {
                let ([from, to], index) =
                    ([from, to].map(|it| self.document.spots[it].reference.clone()), scenario.links.len());
                self.document.edit(None, |scenario| scenario.links.push(Link::between(from, to)));
                self.select(Some(Item::Link(index)));
            }
            (Tool::Network, ..) => {
                let (mut network, index) = (Network::default(), scenario.networks.len());
                (network.name, network.at, self.tool) = (self.fresh_name(), place, Tool::Select);
                self.document.edit(None, |scenario| scenario.networks.push(network));
                self.select(Some(Item::Network(index)));
            }
            (Tool::Waypoint, _, _, Some(Item::Group(group) | Item::Waypoint(group, _))) => self.add_waypoint(group, at),
            (Tool::Waypoint | Tool::Flow | Tool::Wire, ..) => self.refusal = Some("Click a node.".to_owned()),
            (Tool::Wall | Tool::Building, ..) => {}
        }
    }

    /// `A` to `Z`, then `A2` and so on.
    fn fresh_name(&self) -> String {
        let names = (1_u32..).flat_map(|round| {
            ('A'..='Z').map(move |letter| if round == 1 { letter.to_string() } else { format!("{letter}{round}") })
        });
        let scenario = &self.document.scenario;
        let taken = || scenario.nodes.iter().flat_map(|it| &it.name).chain(scenario.networks.iter().map(|it| &it.name));
        names.into_iter().find(|name| taken().all(|other| other != name)).unwrap_or_default()
    }

    fn add_waypoint(&mut self, group: usize, at: Point) {
        let Some(start) = self.document.spots.iter().find(|spot| spot.item == Item::Group(group)).map(|spot| spot.at)
        else {
            return;
        };
        self.document.edit(None, |scenario| {
            let mut points = waypoints(&scenario.nodes[group]).to_vec();
            let (time, x, y) = points.last().copied().unwrap_or((0.0, start.x, start.y));
            if points.is_empty() && scenario.nodes[group].at.is_none() && scenario.nodes[group].placement.is_none() {
                points.push((0.0, x.round(), y.round()));
            }
            points.push(((time + at.distance((x, y).into()) / WALKING_SPEED).ceil(), at.x, at.y));
            scenario.nodes[group].mobility = Mobility::Waypoints(points);
        });
        self.select(Some(Item::Waypoint(group, waypoints(&self.document.scenario.nodes[group]).len() - 1)));
    }

    pub(super) fn drag(&mut self, grip: Grip, to: Point) {
        let spot = if let Grip::Spot(spot) = grip {
            self.document.spots.get(spot).map(|spot| (spot.item, spot.at))
        } else {
            None
        };
        let (mut is_refused, centimetres) = (false, |metres: f64| (metres * 100.0).round() / 100.0);
        self.document.edit(Some("drag"), |scenario| match (grip, spot) {
            (Grip::WallEnd(wall, true), _) => scenario.walls[wall].from = (to.x, to.y),
            (Grip::WallEnd(wall, false), _) => scenario.walls[wall].to = (to.x, to.y),
            (Grip::Corner(building, corner), _) => scenario.buildings[building].corners[corner] = (to.x, to.y),
            (Grip::Waypoint(group, index), _) => {
                if let Mobility::Waypoints(points) = &mut scenario.nodes[group].mobility {
                    points[index] = (points[index].0, to.x, to.y);
                }
            }
            (Grip::Spot(_), Some((Item::Network(index), from))) => {
                let at = &mut scenario.networks[index].at;
                *at = (centimetres(at.0 + to.x - from.x), centimetres(at.1 + to.y - from.y));
            }
            (Grip::Spot(_), Some((Item::Group(group), from))) => {
                let (area, group) = (scenario.area, &mut scenario.nodes[group]);
                let anchor = match group.placement {
                    Some(Placement::Ring(_)) => group.at.unwrap_or((area.0 / 2.0, area.1 / 2.0)),
                    Some(Placement::Grid(_) | Placement::Line(_)) => group.at.unwrap_or_default(),
                    _ if group.count > 1 && group.at.is_none() => return is_refused = true,
                    _ => (from.x, from.y),
                };
                group.placement.take_if(|placement| *placement == Placement::Random);
                group.at = Some((centimetres(anchor.0 + to.x - from.x), centimetres(anchor.1 + to.y - from.y)));
            }
            (Grip::Spot(_), _) => {}
        });
        if is_refused {
            self.refusal = Some("This group is placed at random. Give it another placement to move it.".to_owned());
        }
    }

    pub(super) fn delete(&mut self) {
        match self.selected.take() {
            Some(Item::Group(group)) => self.document.delete_group(group),
            Some(Item::Wall(wall)) => self.document.edit(None, |scenario| _ = scenario.walls.remove(wall)),
            Some(Item::Building(index)) => self.document.edit(None, |scenario| _ = scenario.buildings.remove(index)),
            Some(Item::Link(link)) => self.document.edit(None, |scenario| _ = scenario.links.remove(link)),
            Some(Item::Program(index)) => self.document.edit(None, |scenario| _ = scenario.programs.remove(index)),
            Some(Item::Network(network)) => self.document.delete_network(network),
            Some(Item::Flow(flow)) => self.document.edit(None, |scenario| _ = scenario.traffic.remove(flow)),
            Some(Item::Waypoint(group, index)) => {
                self.document.edit(None, |scenario| {
                    let mut points = waypoints(&scenario.nodes[group]).to_vec();
                    points.remove(index);
                    scenario.nodes[group].mobility =
                        if points.is_empty() { Mobility::Static } else { Mobility::Waypoints(points) };
                });
                self.selected = Some(Item::Group(group));
            }
            None => {}
        }
        (self.first_click, self.grip) = (None, None);
    }
}
