//! The ways to pick a rate.

use crate::values::description::{choice, settings};

choice! {
    /// How a node picks the rate of its unicast data, for each neighbour.
    #[derive(Copy)]
    pub enum RateControl {
        /// Always the data rate.
        Fixed;
        /// One step down after two failures in a row, and one step up after a run of successes.
        Arf(Arf), label("ARF");
        /// The same, but the run that is needed doubles whenever a step up fails at once.
        Aarf(Aarf), label("AARF");
        /// The rate with the best throughput of late. Some packets try the others.
        Minstrel(Minstrel);
    }
}

#[expect(clippy::derivable_impls, reason = "a choice takes no attribute")]
impl Default for RateControl {
    fn default() -> Self {
        Self::Fixed
    }
}

settings! {
    /// The settings of [`RateControl::Arf`].
    #[derive(Copy)]
    pub struct Arf {
        /// So many in a row earn a step up.
        pub successes: u32 = 10, unit("frames").within(1.0, 1e6);
        /// So do this many attempts with no two failures in a row.
        pub timer: u32 = 15, unit("frames").within(1.0, 1e6);
    }
}

settings! {
    /// The settings of [`RateControl::Aarf`].
    #[derive(Copy)]
    pub struct Aarf {
        /// At first, so many in a row earn a step up.
        pub successes: u32 = 10, unit("frames").within(1.0, 1e6);
        /// That doubles up to this.
        pub most_successes: u32 = 60, unit("frames").within(1.0, 1e6);
        /// At first, this many attempts with no two failures in a row earn one too. It doubles without limit.
        pub timer: u32 = 15, unit("frames").within(1.0, 1e6);
    }
    checked by |aarf: &Aarf, checker: &mut crate::values::description::Checker| {
        if aarf.most_successes < aarf.successes {
            checker.error("most_successes", format!("must be at least `successes`, {}", aarf.successes));
        }
    }
}

settings! {
    /// The settings of [`RateControl::Minstrel`].
    #[derive(Copy)]
    pub struct Minstrel {
        /// How often the rates are ranked anew.
        pub interval: f64 = 0.1, timeout();
        /// The weight of the past in each rate's chance of success.
        pub memory: f64 = 0.75, within(0.0, 0.999);
        /// The share of packets that try another rate.
        pub sampling: f64 = 0.1, within(0.001, 1.0);
    }
}
