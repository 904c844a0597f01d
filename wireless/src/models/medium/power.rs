//! Since when each radio has been on.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use sim_core::Time;

use crate::values::NodeId;

/// Never, for a radio that is off. It takes no room until one is switched.
#[derive(Debug, Default)]
pub(crate) struct OnSince(Arc<[AtomicU64]>);

impl Clone for OnSince {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|time| AtomicU64::new(time.load(Relaxed))).collect())
    }
}

impl OnSince {
    #[inline(always)]
    pub(crate) fn get(&self, node: NodeId) -> Time {
        self.0.get(node.index()).map_or(Time::ZERO, |time| Time::from_nanos(time.load(Relaxed)))
    }

    /// `count` is the number of nodes.
    pub(crate) fn set(&mut self, node: NodeId, time: Time, count: usize) {
        self.keep(count);
        self.0[node.index()].store(time.as_nanos(), Relaxed);
    }

    /// Makes room for that many nodes.
    pub(crate) fn keep(&mut self, count: usize) {
        if !self.is_kept() {
            self.0 = (0..count).map(|_| AtomicU64::new(0)).collect();
        }
    }

    pub(crate) fn is_kept(&self) -> bool {
        !self.0.is_empty()
    }

    /// The same times for another thread, which can rely only on those of its own nodes. To change any, they must be kept.
    pub(crate) fn share(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
