//! A scenario's movement as an ns-2 movement file.

use std::io::{self, Write};

use wireless::{Simulation, Time};

use super::ns2_number;

pub(crate) fn write(simulation: &Simulation, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "# {} nodes for {} s, from airhop", simulation.nodes().len(), simulation.end().as_secs_f64())?;
    for (node, corners) in simulation.paths() {
        let node = format!("$node_({})", ns2_number(simulation, node));
        let corners = &corners[corners.partition_point(|(time, _)| *time == Time::ZERO) - 1..];
        let start = corners[0].1;
        writeln!(out, "{node} set X_ {}\n{node} set Y_ {}\n{node} set Z_ 0", start.x, start.y)?;
        for (&(left, from), &(arrives, to)) in
            corners.iter().zip(&corners[1..]).filter(|(from, to)| from.1.distance(to.1) > 1e-9)
        {
            let at = format!("$ns_ at {} \"{node}", left.as_secs_f64());
            if arrives == left {
                writeln!(out, "{at} set X_ {}\"\n{at} set Y_ {}\"", to.x, to.y)?;
            } else {
                writeln!(
                    out,
                    "{at} setdest {} {} {}\"",
                    to.x,
                    to.y,
                    from.distance(to) / (arrives - left).as_secs_f64()
                )?;
            }
        }
    }
    Ok(())
}
