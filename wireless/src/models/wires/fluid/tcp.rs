//! A fluid TCP flow, after Misra, Gong and Towsley: the window grows by a segment each round trip, and halves with each loss.
//!
//! Losses are a Poisson process, as in their stochastic form. Its mean alone would hold a drop-tail queue full for good.

use serde::{Deserialize, Serialize};
use sim_core::Stream;

/// In segments.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Window {
    pub(super) size: f64,
    /// The receiver's.
    most: f64,
    /// The losses that are still to be expected before one happens.
    luck: f64,
    /// The round trips until the sender learns of it. Further losses meanwhile halve the window no more.
    news: Option<f64>,
    halvings: u64,
    /// Of its random draws.
    key: u64,
}

impl Window {
    pub(crate) fn new(first: f64, most: f64, key: u64) -> Self {
        Self { size: first.min(most), most, luck: luck(key, 0), news: None, halvings: 0, key }
    }

    /// `rounds` round trips have passed, in which a share of the segments was lost.
    pub(super) fn advance(&mut self, rounds: f64, loss: f64) {
        self.luck -= rounds * self.size * loss;
        self.news = self.news.or((self.luck < 0.0).then_some(1.0)).map(|left| left - rounds);
        let grown = if self.halvings == 0 { self.size * libm::exp2(rounds.min(30.0)) } else { self.size + rounds };
        self.size = grown.min(self.most);
        if self.news.take_if(|left| *left <= 0.0).is_some() {
            self.halvings += 1;
            (self.size, self.luck) = ((self.size / 2.0).max(1.0), luck(self.key, self.halvings));
        }
    }
}

fn luck(key: u64, draw: u64) -> f64 {
    -libm::log(1.0 - Stream::new(key, &[draw]).unit())
}
