//! Nakagami fading. Its amplitude makes the power a gamma draw with the mean 1.

use std::cell::RefCell;

use sim_core::{Stream, Time, hash};

use super::{Nakagami, ratio};
use crate::values::{NodeId, Purpose};

/// Room for the links of the frames that are on the air in a crowd.
const REMEMBERED: usize = 1 << 13;

thread_local! {
    /// The latest, each with all that it is a function of: the model, the link and the time. A frame's power at a radio is
    /// asked for again with each frame that it overlaps, and a draw costs more than all the rest.
    static GAINS: RefCell<Vec<([u64; 3], f64)>> = RefCell::new(vec![([0; 3], 0.0); REMEMBERED]);
}

#[derive(Clone, Debug)]
pub(super) struct Fades {
    shape: f64,
    period: u64,
    /// The most that a fade can add.
    pub(super) clip: f64,
    seed: u64,
    /// A hash of all those.
    identity: u64,
}

impl Fades {
    pub(super) fn new(model: Nakagami, seed: u64) -> Self {
        let (shape, period, clip) =
            (model.m, Time::from_secs_f64(model.coherence_time).as_nanos(), ratio(model.clip_db));
        Self { shape, period, clip, seed, identity: hash(seed, &[shape.to_bits(), period, clip.to_bits()]) }
    }

    /// Of a frame that `sender` starts at `time`.
    #[inline]
    pub(super) fn gain(&self, sender: NodeId, receiver: NodeId, time: Time) -> f64 {
        let key = [self.identity, u64::from(sender.0) << 32 | u64::from(receiver.0), time.as_nanos()];
        GAINS.with_borrow_mut(|gains| {
            // One frame's lie side by side.
            let known =
                &mut gains[(sender.0.wrapping_mul(0x9e37_79b9) >> 8).wrapping_add(receiver.0) as usize % REMEMBERED];
            if known.0.iter().zip(key).any(|(known, word)| *known != word) {
                *known = (key, self.draw(sender, receiver, time));
            }
            known.1
        })
    }

    /// Each link changes at moments of its own.
    #[inline(never)]
    fn draw(&self, one: NodeId, other: NodeId, time: Time) -> f64 {
        let link = hash(self.seed, &[Purpose::Fading as u64, one.min(other).0.into(), one.max(other).0.into()]);
        let draw =
            Stream::new(link, &[(time.as_nanos() + link % self.period) / self.period]).gamma(self.shape) / self.shape;
        if draw > 1.0 { draw.min(self.clip) } else { draw }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_asked_before_changes_no_draw() {
        let ask = |m: f64, millis: u64| {
            Fades::new(Nakagami { m, ..Nakagami::default() }, 1).gain(NodeId(0), NodeId(1), Time::from_millis(millis))
        };
        let afresh = |(m, millis)| std::thread::spawn(move || ask(m, millis)).join().unwrap();
        let questions = [(3.0, 0), (3.0, 0), (3.0, 50), (0.7, 50), (3.0, 0)];
        assert_eq!(questions.map(|(m, millis)| ask(m, millis)), questions.map(afresh));
        assert_ne!(ask(3.0, 0), ask(3.0, 50));
    }
}
