//! When each radio last did each thing, so that at speed its activity can fade out instead of flickering.

use wireless::inspect::RadioState;
use wireless::{Event, NodeId, Observation, Outcome, Packet, Time};

/// What leaves a glow, with how brightly. The brightest that is left shows.
const GLOWS: [(RadioState, f32); 5] = [
    (RadioState::Sensing, 0.35),
    (RadioState::Receiving, 0.6),
    // Of a broadcast. Floods collide so much that they would otherwise hide all else.
    (RadioState::Collision, 0.62),
    (RadioState::Transmitting, 0.9),
    (RadioState::Collision, 1.0),
];

#[derive(Clone, Copy, Default)]
pub(crate) struct Glow {
    last: [Option<Time>; GLOWS.len()],
    /// Its latest data frame: when, to whom, and whether it carried an application's packet.
    pub(crate) last_packet: Option<(Time, Option<NodeId>, bool)>,
}

impl Glow {
    /// The state to show, and how strongly, where activity fades out over `fade`.
    pub(crate) fn shown(&self, now: Time, fade: Time) -> (RadioState, f32) {
        let lit = GLOWS
            .iter()
            .zip(self.last)
            .filter_map(|((state, weight), last)| Some((*state, *weight, freshness(last?, now, fade))));
        let brightest = lit.filter(|(.., fresh)| *fresh > 0.0).max_by(|a, b| (a.1 * a.2).total_cmp(&(b.1 * b.2)));
        brightest.map_or((RadioState::Idle, 1.0), |(state, _, fresh)| (state, fresh))
    }

    /// Notes what the radio was found doing. This is how sensing and overhearing are seen, which make no observation.
    pub(crate) fn sample(&mut self, state: RadioState, now: Time) {
        if let Some(place) = GLOWS.iter().position(|(lit, _)| *lit == state) {
            self.last[place] = Some(now);
        }
    }
}

/// 1 for what happens now, falling to 0 for what happened `fade` ago.
pub(crate) fn freshness(then: Time, now: Time, fade: Time) -> f32 {
    (1.0 - (now - then).as_secs_f64() / fade.as_secs_f64()).max(0.0) as f32
}

pub(super) fn add(glows: &mut [Glow], seen: &Observation) {
    match &seen.event {
        Event::FrameStarted { transmission, packet, .. } => {
            let glow = &mut glows[transmission.frame.sender.index()];
            glow.sample(RadioState::Transmitting, seen.time);
            if let Some(packet) = packet {
                glow.last_packet = Some((seen.time, transmission.frame.receiver(), matches!(packet, Packet::Data(_))));
            }
        }
        Event::FrameEnded { transmission, outcomes, .. } => {
            for (node, outcome) in outcomes {
                let glow = &mut glows[node.index()];
                if *outcome == Outcome::Decoded {
                    glow.sample(RadioState::Receiving, seen.time);
                } else if outcome.is_collision() && transmission.frame.receiver().is_some() {
                    glow.last[GLOWS.len() - 1] = Some(seen.time);
                } else if outcome.is_collision() {
                    glow.sample(RadioState::Collision, seen.time);
                }
            }
        }
        _ => {}
    }
}
