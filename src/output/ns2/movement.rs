//! A scenario's movement as an ns-2 movement file.

use std::io::{self, Write};

use wireless::scenario::{Action, Group, Mobility};
use wireless::{NodeId, Point, Simulation, Time};

use super::Numbers;

/// ns-2 ends the run at a `setdest` that is on the edge of its ground, or beyond.
const MARGIN: f64 = 1e-6;
/// In ns-2, a timed `set X_` leaves the last `setdest` in force. So a jump is a move that takes this long.
const JUMP_TIME: f64 = 1e-9;
const LEAST_JUMP_SPEED: f64 = 1e12;
/// A script makes a node for every number up to the highest.
const MOST_UNUSED_NUMBERS: i64 = 1000;

/// Writes the file, and gives what it could not say.
pub(crate) fn write(simulation: &Simulation, out: &mut impl Write) -> io::Result<Vec<String>> {
    let (scenario, count, mut lost) = (simulation.scenario(), simulation.nodes().len() as i64, Vec::new());
    let mut numbers = Numbers::of(simulation);
    let mut needed = simulation.nodes().map(|node| numbers.get(node) + 1).max().unwrap_or(0);
    if numbers.0.is_empty() || needed > count + MOST_UNUSED_NUMBERS {
        (numbers, needed) = (Numbers::default(), count);
        lost.push("the nodes are numbered by their places from 0, and not by their names".to_owned());
    } else if needed > count {
        lost.push(format!(
            "{} numbers below {needed} are no node's; in ns-2, keep those nodes out of range",
            needed - count
        ));
    }
    let is_switch = |action: &Action| matches!(action, Action::SwitchOn(_) | Action::SwitchOff(_));
    if scenario.nodes.iter().any(|group| group.present.is_some())
        || scenario.commands.iter().any(|command| is_switch(&command.action))
    {
        lost.push(
            "the file does not say when nodes are absent or switched off, so in ns-2 they relay then too".to_owned(),
        );
    }

    let flies =
        |group: &Group| matches!(group.mobility, Mobility::GaussMarkov(model) if model.pitch_deviation_deg > 0.0);
    if scenario.nodes.iter().any(|group| flies(group) || !group.climb.is_empty()) {
        lost.push("ns-2.35 moves nodes only on the level, so each keeps the height that it starts at".to_owned());
    }
    // ns-2 puts the antenna above its node.
    let z = |node: NodeId| ((simulation.height(node) - scenario.radio.antenna_height) * 1e6).round() / 1e6 + 0.0;

    let (mut low, mut high) = (Point::default(), Point::default());
    for (_, Point { x, y }) in simulation.paths().flat_map(|(_, corners)| corners) {
        (low, high) = ((low.x.min(x), low.y.min(y)).into(), (high.x.max(x), high.y.max(y)).into());
    }
    let shift = Point { x: (0.0 - low.x).ceil(), y: (0.0 - low.y).ceil() };
    if shift != Point::default() {
        lost.push(format!("ns-2 has no negative coordinates, so all is moved by ({}, {})", shift.x, shift.y));
    }
    let (width, height) = (shift.x + high.x.ceil().max(scenario.area.0), shift.y + high.y.ceil().max(scenario.area.1));
    let inside = |value: f64, most: f64| value.min(most - MARGIN).max(MARGIN);
    let placed = |point: Point| Point { x: inside(point.x + shift.x, width), y: inside(point.y + shift.y, height) };

    writeln!(out, "# {count} nodes for {} s, from airhop", simulation.end().as_secs_f64())?;
    writeln!(
        out,
        "# It needs $node_(0) to $node_({}), and load_flatgrid {} {} or more.",
        needed - 1,
        width.ceil(),
        height.ceil()
    )?;
    lost.iter().try_for_each(|text| writeln!(out, "# Note: {text}."))?;
    for (node, corners) in simulation.paths() {
        let corners: Vec<_> = corners.into_iter().map(|(time, point)| (time, placed(point))).collect();
        write_path(&format!("$node_({})", numbers.get(node)), &corners, z(node), out)?;
    }
    Ok(lost)
}

fn write_path(node: &str, corners: &[(Time, Point)], z: f64, out: &mut impl Write) -> io::Result<()> {
    let corners = &corners[corners.partition_point(|(time, _)| *time == Time::ZERO) - 1..];
    let (start, mut is_free_at) = (corners[0].1, 0.0_f64);
    writeln!(out, "{node} set X_ {}\n{node} set Y_ {}\n{node} set Z_ {z}", start.x, start.y)?;
    for (&(left, from), &(arrives, to)) in corners.iter().zip(&corners[1..]) {
        let (way, at) = (from.distance(to), is_free_at.max(left.as_secs_f64()));
        if way > 1e-9 {
            let speed = if arrives == left {
                is_free_at = at + (10.0 * JUMP_TIME).max(at * 4.0 * f64::EPSILON);
                (way / JUMP_TIME).ceil().max(LEAST_JUMP_SPEED)
            } else {
                way / (arrives - left).as_secs_f64()
            };
            writeln!(out, "$ns_ at {at} \"{node} setdest {} {} {speed}\"", to.x, to.y)?;
        }
    }
    Ok(())
}
