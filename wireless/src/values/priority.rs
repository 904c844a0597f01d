//! The classes of traffic.

use super::description::choice;

choice! {
    /// One of EDCA's four access categories, the most urgent first.
    #[derive(Copy, Eq, PartialOrd, Ord, Hash)]
    pub enum Priority {
        /// It waits least. Routing packets go as this.
        Voice;
        /// It waits less than most.
        Video;
        /// It waits about as long as under DCF.
        BestEffort;
        /// It gives way to all others.
        Background;
    }
}

#[expect(clippy::derivable_impls, reason = "a choice takes no attribute")]
impl Default for Priority {
    fn default() -> Self {
        Self::BestEffort
    }
}

impl Priority {
    /// All four, in order.
    pub const ALL: [Self; 4] = [Self::Voice, Self::Video, Self::BestEffort, Self::Background];

    /// Its key in a report, such as `best_effort`.
    pub fn name(self) -> &'static str {
        ["voice", "video", "best_effort", "background"][self as usize]
    }
}
