//! When each radio last did each thing, so that at speed its activity can fade out instead of flickering.

use wireless::inspect::RadioState;
use wireless::{Event, FrameKind, NodeId, Observation, Outcome, Time};

/// What leaves a glow. Floods reach every node so often that theirs must be brief, or they would hide all else.
#[derive(Clone, Copy)]
enum Cause {
    Sensed,
    Overheard,
    LostBroadcast,
    SentBroadcast,
    Received,
    Sent,
    Lost,
}

/// For each cause: the state that it shows, how brightly, and for what share of the fade. The brightest shows.
const GLOWS: [(RadioState, f32, f32); 7] = [
    (RadioState::Sensing, 0.2, 0.3),
    (RadioState::Receiving, 0.3, 0.2),
    (RadioState::Collision, 0.3, 0.15),
    (RadioState::Transmitting, 0.4, 0.2),
    (RadioState::Receiving, 0.6, 1.0),
    (RadioState::Transmitting, 0.9, 1.0),
    (RadioState::Collision, 1.3, 0.35),
];

#[derive(Clone, Copy, Default)]
pub(crate) struct Glow {
    /// Zero stands for never, since a million of these must be small.
    last: [Time; GLOWS.len()],
    /// Its latest data frame: when, to whom, and whether it carried an application's packet.
    pub(crate) last_packet: Option<(Time, Option<NodeId>, bool)>,
}

impl Glow {
    /// The state to show, and how strongly, where activity fades out over `fade`.
    pub(crate) fn shown(&self, now: Time, fade: Time) -> (RadioState, f32) {
        let lit = GLOWS.iter().zip(self.last).filter_map(|((state, weight, share), last)| {
            let left = 1.0 - (1.0 - freshness(last, now, fade)) / share;
            (left > 0.0 && last > Time::ZERO).then_some((*state, weight * left))
        });
        lit.max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or((RadioState::Idle, 0.6), |(state, brightness)| (state, (brightness * 1.5).min(1.0)))
    }

    /// Notes what the radio was found doing. This is how sensing and overhearing are seen, which make no observation.
    pub(crate) fn sample(&mut self, state: RadioState, now: Time) {
        match state {
            RadioState::Sensing => self.light(Cause::Sensed, now),
            RadioState::Receiving => self.light(Cause::Overheard, now),
            _ => {}
        }
    }

    fn light(&mut self, cause: Cause, now: Time) {
        self.last[cause as usize] = now;
    }
}

/// 1 for what happens now, falling to 0 for what happened `fade` ago.
pub(crate) fn freshness(then: Time, now: Time, fade: Time) -> f32 {
    (1.0 - (now - then).as_secs_f64() / fade.as_secs_f64()).max(0.0) as f32
}

pub(super) fn add(glows: &mut [Glow], seen: &Observation) {
    match &seen.event {
        Event::FrameStarted { transmission, packet: Some(packet), .. } => {
            let (glow, receiver) = (&mut glows[transmission.frame.sender.index()], transmission.frame.receiver());
            glow.light(if receiver.is_some() { Cause::Sent } else { Cause::SentBroadcast }, seen.time);
            glow.last_packet = Some((seen.time, receiver, packet.datagram().is_some()));
        }
        Event::FrameEnded { transmission, outcomes, .. } => {
            for (node, outcome) in outcomes {
                let cause = match (*outcome, transmission.frame.receiver()) {
                    (Outcome::Decoded, None) => Cause::Overheard,
                    (Outcome::Decoded, _) if transmission.frame.kind == FrameKind::Data => Cause::Received,
                    (outcome, None) if outcome.is_collision() => Cause::LostBroadcast,
                    (outcome, _) if outcome.is_collision() => Cause::Lost,
                    _ => continue,
                };
                glows[node.index()].light(cause, seen.time);
            }
        }
        _ => {}
    }
}
