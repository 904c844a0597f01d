//! Checks of programs, and of their recording.

use crate::scenario::{Flat, Recording};
use crate::values::description::Checker;

pub(super) fn check(scenario: &Flat, checker: &mut Checker) {
    checker.each("programs", &scenario.programs, |checker, program| {
        if let Err(message) = scenario.names.find(&program.node) {
            checker.error("node", message);
        } else if program.start >= scenario.duration {
            checker.warn(
                "start",
                format!("it starts at {} s, and the run ends at {} s", program.start, scenario.duration),
            );
        }
    });
    let (Some(Recording { nodes, frames, .. }), count) = (&scenario.recording, scenario.names.count()) else { return };
    if let Some(node) = nodes.iter().find(|node| **node >= count) {
        checker.error("recording.nodes", format!("there is no node at place {node}: there are {count}"));
    } else if let Some(place) = frames.0.iter().position(|sent| sent.addressee(count).is_none()) {
        checker.error(&format!("recording.frames.{place}"), format!("it is not between two of the {count} nodes"));
    } else if let Some(place) = frames.0.windows(2).position(|pair| pair[1].at <= pair[0].at) {
        checker.error(&format!("recording.frames.{}", place + 1), "it must be later than the frame before it");
    }
}
