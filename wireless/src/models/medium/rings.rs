//! Distances at which a frame's fate is sure, so that its power need not be worked out.

use super::World;
use super::history::LONGEST_RETENTION;
use crate::models::radio::Coding;

/// Squared distances from where a frame was sent to where a listener is now. Each allows for the way that the listener can
/// have come since, and for rounding. In the thin bands between them, and wherever power depends on more than distance,
/// nothing is sure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rings {
    /// Whether no node has jumped lately.
    pub(super) is_settled: bool,
    /// Beyond this, it was below the interference floor.
    pub(super) unheard: f64,
    /// Beyond this, it was not sensed.
    pub(super) unsensed: f64,
    /// Within this, it was.
    pub(super) sensed: f64,
    /// Beyond this, its preamble was not found.
    pub(super) unlocked: f64,
    /// Beyond this, no frame was strong enough to decode.
    pub(super) weak: f64,
    /// Within this, one at that rate was so strong that only another could spoil it. It has room for any rate's place, which spares a check.
    strong: [f64; 2 * Coding::MOST],
}

impl Rings {
    /// Just after a jump, where a node is says nothing.
    pub(super) const NONE: Self = {
        const FAR: f64 = f64::INFINITY;
        Self {
            is_settled: false,
            unheard: FAR,
            unsensed: FAR,
            unlocked: FAR,
            sensed: -1.0,
            weak: FAR,
            strong: [-1.0; 2 * Coding::MOST],
        }
    };

    pub(super) fn new(world: &World) -> Self {
        let physics = &world.physics;
        let drift = world.tracks.top_speed * LONGEST_RETENTION.as_secs_f64() + 1e-3;
        let beyond = |reach: f64| (reach + drift) * (reach + drift);
        let within = |level: f64| {
            let sure = physics.sure_reach(level).filter(|_| physics.plan.common.is_some()).map(|reach| reach - drift);
            sure.filter(|metres| *metres > 0.0).map_or(-1.0, |metres| metres * metres)
        };
        let mut strong = Self::NONE.strong;
        for coding in world.timing.phy.codings() {
            strong[coding.place()] = within(physics.flawless(coding));
        }
        let [unheard, unsensed, unlocked, weak] =
            [physics.reach, physics.sense_reach, physics.lock_reach, physics.decode_reach].map(beyond);
        Self { is_settled: true, unheard, unsensed, unlocked, sensed: within(physics.levels.sense), weak, strong }
    }

    #[inline(always)]
    pub(super) fn strong(&self, coding: Coding) -> f64 {
        self.strong[coding.place() % (2 * Coding::MOST)]
    }
}
