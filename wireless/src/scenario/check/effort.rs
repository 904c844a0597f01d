//! Checks of how much work a scenario asks for. A long run is its author's choice, but one that spends billions of steps
//! on what the air cannot carry, or on motion that no frame can see, is a slip of a unit.

use crate::scenario::{Distribution, Group, Mobility, Scenario, Traffic};
use crate::values::description::Checker;

/// More steps than this of a needless kind are refused.
const MOST_IDLE_STEPS: f64 = 1e9;
/// More packets than this get a warning, since they take days.
const MANY_PACKETS: f64 = 1e11;
/// No preset can send a frame and wait out DIFS in less.
const SHORTEST_FRAME_S: f64 = 6e-5;
/// Trips that are shorter than this on average make no difference to any frame.
const SHORTEST_TRIP_S: f64 = 0.01;

/// The mean of very many draws. A Pareto law with a shape near 1 owes its own mean to draws that never come.
fn usual(distribution: &Distribution) -> f64 {
    distribution.mean_up_to(1e6 * distribution.mean())
}

/// `flows` is how many the entry gives.
pub(super) fn pace(traffic: &Traffic, flows: u64, (duration, has_wires): (f64, bool), checker: &mut Checker) {
    let flow = traffic.flow();
    let span = (flow.stop.unwrap_or(f64::MAX).min(duration) - flow.start.low).max(0.0);
    let (gap, mut sending) = (usual(&flow.gap()), span);
    let most_packets = flow.packets.map_or(f64::INFINITY, |packets| packets as f64);
    match traffic {
        Traffic::Saturated(_) | Traffic::Tcp(_) => return,
        Traffic::OnOff(_) => {
            let [on, off] = [&flow.on, &flow.off].map(|length| length.as_ref().map_or(1.0, usual));
            let is_drawn =
                [&flow.on, &flow.off].into_iter().flatten().any(|it| !matches!(it, Distribution::Constant(_)));
            sending = (span * on / (on + off)).min(most_packets * gap);
            let bursts = flows as f64 * sending / on;
            if is_drawn && bursts > MOST_IDLE_STEPS / 10.0 && gap > 100.0 * on {
                let message = format!(
                    "the run would draw {bursts:.0e} bursts, nearly all too short to hold a packet; \
                         lengthen `on` and `off`, which are in seconds"
                );
                return checker.error("on", message);
            }
        }
        _ => {}
    }
    if flow.fluid.is_some() {
        return;
    }
    let parts = flow.max_payload.map_or(1.0, |most| (flow.size.mean() / f64::from(most)).ceil());
    let packets = flows as f64 * parts * (sending / gap).min(most_packets);
    let field = if flow.rate_kbps.is_some() { "rate_kbps" } else { "interval" };
    if packets > MOST_IDLE_STEPS && gap / parts < SHORTEST_FRAME_S && !has_wires {
        let message = format!(
            "the run would make {packets:.0e} packets, far faster than a radio can send them; \
                 slow the flow down, or use a Saturated one"
        );
        checker.error(field, message);
    } else if packets > MANY_PACKETS {
        checker.warn(field, format!("the run will make {packets:.0e} packets, which takes days"));
    }
}

pub(super) fn restlessness(
    group: &Group,
    &Scenario { area: (width, height), duration, .. }: &Scenario,
    checker: &mut Checker,
) {
    let trip_s = match &group.mobility {
        Mobility::RandomWaypoint(model) => {
            width.max(height) / 3.0 / model.speed.high + (model.pause.low + model.pause.high) / 2.0
        }
        Mobility::Manhattan(model) => {
            (width / f64::from(model.blocks.0)).min(height / f64::from(model.blocks.1)) / model.speed.high
        }
        Mobility::GaussMarkov(model) => {
            let room = group.height.filter(|_| model.flies()).map_or(f64::MAX, |it| it.high - it.low);
            model.step.min(width.min(height).min(room) / model.top_speed())
        }
        Mobility::ReferencePoint(model) => {
            (width.max(height) / 3.0 / model.speed.high + model.pause.high / 2.0).min(model.radius / model.stray_speed)
        }
        Mobility::Highway(model) => width.max(model.half_width()) / 2.0 / model.speed.high,
        Mobility::Static | Mobility::Waypoints(_) => return,
    };
    // No trip lasts less than a millisecond.
    let trips = f64::from(group.count) * duration / trip_s.max(1e-3);
    if trip_s < SHORTEST_TRIP_S && trips > MOST_IDLE_STEPS {
        let message = format!(
            "the run would make {trips:.0e} trips of under {SHORTEST_TRIP_S} s each; \
                 lower the speed, or give the nodes more room"
        );
        checker.error("mobility", message);
    }
}
