//! Checks of groups, placement and mobility.

use std::collections::BTreeSet;

use super::Checker;
use crate::NodeId;
use crate::scenario::{Battery, Group, Mobility, Names, Placement, Spread};

const MAX_NODES: u32 = 10_000_000;
const MAX_SPEED: f64 = 100_000.0;

impl Checker {
    pub(super) fn nodes(&mut self, groups: &[Group], names: &Names) {
        if groups.is_empty() {
            self.error("nodes", "there are no nodes");
        } else if names.count() > MAX_NODES {
            self.error("nodes", format!("there can be at most {MAX_NODES} nodes"));
        }
        let (mut taken, mut joined, mut before) = (BTreeSet::new(), BTreeSet::new(), None);
        self.each("nodes", groups, |checker, group| {
            if let Some(name) = group.member_of.as_ref().filter(|_| group.member_of != before)
                && !joined.insert(name.clone())
            {
                checker.error("member_of", format!("the members of {name:?} must follow one another in the list"));
            }
            before.clone_from(&group.member_of);
            if let Some(name) = &group.name {
                checker.name(name, names, !taken.insert(name.clone()));
            }
            checker.group(group);
        });
    }

    fn name(&mut self, name: &str, names: &Names, repeated: bool) {
        let owner = names.find(&name.into()).unwrap_or_default();
        let is_anothers_number = name.parse().is_ok_and(|number: u32| {
            number < names.count() && !owner.contains(&number) && names.label(NodeId(number)) == name
        });
        if name.trim().is_empty() || name.chars().any(char::is_control) {
            self.error("name", "a name cannot be empty or hold control characters");
        } else if repeated || names.member(name).is_some() || is_anothers_number {
            self.error("name", format!("another node is already called {name:?}"));
        }
    }

    fn group(&mut self, group: &Group) {
        self.between("count", group.count, 1.0, f64::MAX);
        if let Some(at) = group.at {
            self.point("at", at);
        }
        if let Some(power) = group.power {
            self.power("power", power);
        }
        self.battery(group.battery);
        if group.mains && group.battery.is_some() {
            self.error("battery", "a group on mains power has no battery");
        }
        if let Some(present) = group.present {
            self.spread("present", present.into(), super::MAX_SECONDS);
        }
        match group.placement {
            Some(Placement::Random) if group.at.is_some() => self.error("at", "a random placement has no use for `at`"),
            Some(placement) => self.inside("placement", |checker| checker.placement(placement)),
            None => {}
        }
        let is_placed = group.at.is_some() || group.placement.is_some_and(|placement| placement != Placement::Random);
        self.inside("mobility", |checker| checker.mobility(&group.mobility, is_placed));
    }

    pub(super) fn battery(&mut self, battery: Option<Battery>) {
        let Some(Battery { joules, transmit_w, receive_w, idle_w, off_w }) = battery else { return };
        self.inside("battery", |checker| {
            checker.between("joules", joules, 1e-9, 1e12);
            for (field, watts) in
                [("transmit_w", transmit_w), ("receive_w", receive_w), ("idle_w", idle_w), ("off_w", off_w)]
            {
                checker.between(field, watts, 0.0, 1e6);
            }
        });
    }

    fn placement(&mut self, placement: Placement) {
        match placement {
            Placement::Random => {}
            Placement::Grid(grid) => {
                self.length("spacing", grid.spacing);
                self.between("columns", grid.columns.unwrap_or(1), 1.0, f64::MAX);
            }
            Placement::Line(line) => {
                self.length("spacing", line.spacing);
                self.between("angle_deg", line.angle_deg, -360.0, 360.0);
            }
            Placement::Ring(ring) => _ = self.length("radius", ring.radius),
        }
    }

    fn mobility(&mut self, mobility: &Mobility, is_placed: bool) {
        match mobility {
            Mobility::Static => {}
            Mobility::Waypoints(points) => self.waypoints(points),
            Mobility::RandomWaypoint(model) => {
                self.spread("pause", model.pause, super::MAX_SECONDS);
                if self.speed(model.speed) && model.speed.low == 0.0 {
                    if model.steady_state {
                        self.error("speed", "with a lowest speed of 0 there is no steady state");
                    } else {
                        self.warn(
                            "speed",
                            "with a lowest speed of 0, the mean speed decays towards 0 as the run goes on",
                        );
                    }
                }
                if model.steady_state && is_placed {
                    self.error(
                        "steady_state",
                        "a steady-state start draws its own positions: leave out `at` and `placement`",
                    );
                }
            }
            Mobility::Manhattan(model) => {
                self.between("blocks.0", model.blocks.0, 1.0, 1e6);
                self.between("blocks.1", model.blocks.1, 1.0, 1e6);
                if self.speed(model.speed) && model.speed.low == 0.0 {
                    self.warn("speed", "with a lowest speed of 0, slow nodes pile up as the run goes on");
                }
                self.between("speed_change", model.speed_change, 0.0, 1.0);
                if self.between("turn_left", model.turn_left, 0.0, 1.0)
                    & self.between("turn_right", model.turn_right, 0.0, 1.0)
                    && model.turn_left + model.turn_right > 1.0 + 1e-12
                {
                    self.error("turn_right", "turn_left and turn_right add up to more than 1");
                }
            }
        }
    }

    fn speed(&mut self, speed: Spread) -> bool {
        self.spread("speed", speed, MAX_SPEED)
    }

    fn waypoints(&mut self, points: &[(f64, f64, f64)]) {
        if points.is_empty() {
            self.error("", "there are no waypoints");
        }
        let mut latest = 0.0;
        for (index, &(time, x, y)) in points.iter().enumerate() {
            // A trace has millions, and naming each would take longer than reading it.
            if (latest..=super::MAX_SECONDS).contains(&time) && [x, y].iter().all(|at| at.abs() <= super::MAX_METRES) {
                latest = time;
                continue;
            }
            self.inside(index, |checker| {
                if checker.time("0", time) && checker.point("", (x, y)) && time < latest {
                    checker.error(
                        "0",
                        format!("waypoints are (time, x, y) in order of time, but {time} follows {latest}"),
                    );
                }
            });
            break;
        }
    }
}
