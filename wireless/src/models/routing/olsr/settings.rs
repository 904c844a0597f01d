//! OLSR's settings, and their checks.

use sim_core::Time;

use super::message::Period;
use crate::values::description::{Checker, settings};

settings! {
    /// The settings of OLSR. From `hello_interval` on, they have the names and values of RFC 3626 §18.
    pub struct Olsr {
        /// Take a frame that the MAC gave up on as a broken link (§13).
        pub link_feedback: bool = false;
        /// Use a link only once several packets in a row have come over it (§14).
        pub hysteresis: bool = false;
        /// Choose routes by their expected number of transmissions, and advertise every link.
        pub etx: bool = false;
        /// How many of a neighbour's latest packets its link is judged by, for `etx`.
        pub etx_window: u8 = 32, unit("packets").within(1.0, 64.0);
        /// Send a TC at once when the link to an MPR selector fails (§9.3).
        pub early_tc: bool = true;
        /// The time between HELLOs, less jitter.
        pub hello_interval: f64 = 2.0, unit("s").within(0.0625, 1000.0);
        /// The time between TCs, less jitter.
        pub tc_interval: f64 = 5.0, unit("s").within(0.0625, 1000.0);
        /// How long a HELLO is believed. By default, 3 × `hello_interval`.
        pub neighb_hold_time: Option<f64> = None, label("HELLO hold time").unit("s").within(0.0625, 3968.0);
        /// How long a TC is believed. By default, 3 × `tc_interval`.
        pub top_hold_time: Option<f64> = None, label("TC hold time").unit("s").within(0.0625, 3968.0);
        /// How long a message is remembered, so that it is passed on once.
        pub dup_hold_time: f64 = 30.0, label("Duplicate hold time").unit("s").within(1.0, 1e4);
        /// The most by which a message is early, or waits at a relay. By default, `hello_interval` / 4.
        pub maxjitter: Option<f64> = None, label("Most jitter").unit("s").within(1e-3, 250.0);
        /// What a TC lists: 0 for the MPR selectors, 1 for the MPRs too, and 2 for all neighbours (§15).
        pub tc_redundancy: u8 = 0, within(0.0, 2.0);
        /// How many MPRs should reach each two-hop neighbour (§16).
        pub mpr_coverage: u8 = 1, within(1.0, 255.0);
        /// The quality above which a link is taken up, under `hysteresis`.
        pub hyst_threshold_high: f64 = 0.8, label("Hysteresis, high").within(0.0, 0.999);
        /// The quality below which it is given up.
        pub hyst_threshold_low: f64 = 0.3, label("Hysteresis, low").within(0.0, 0.999);
        /// The weight of the latest packet in that quality.
        pub hyst_scaling: f64 = 0.5, label("Hysteresis, scaling").within(0.001, 1.0);
    }
    checked by relations
}

fn relations(olsr: &Olsr, checker: &mut Checker) {
    for (key, hold, interval) in [
        ("neighb_hold_time", olsr.neighb_hold_time, olsr.hello_interval),
        ("top_hold_time", olsr.top_hold_time, olsr.tc_interval),
    ] {
        if hold.is_some_and(|hold| hold <= interval) {
            checker.error(key, format!("must be longer than the interval, {interval} s (RFC 3626 §18.1)"));
        }
    }
    let most = olsr.hello_interval.min(olsr.tc_interval) / 2.0;
    if olsr.maxjitter.is_some_and(|jitter| jitter > most) {
        checker.error("maxjitter", format!("must be at most half of each interval, which is {most} s"));
    }
    let jitter = Parameters::new(olsr).jitter.as_secs_f64();
    if olsr.dup_hold_time < 10.0 * jitter {
        let message = format!(
            "must be at least ten times maxjitter, which is {jitter} s, or a TC could be flooded again and again"
        );
        checker.error("dup_hold_time", message);
    }
    if olsr.hyst_threshold_low > olsr.hyst_threshold_high {
        checker
            .error("hyst_threshold_low", format!("must be at most hyst_threshold_high, {}", olsr.hyst_threshold_high));
    }
    if olsr.etx && olsr.hysteresis {
        checker.warn(
            "hysteresis",
            "it gives up the lossy links that `etx` would weigh, so the two are seldom used together",
        );
    }
}

/// The settings as times, with those derived from others filled in.
#[derive(Debug)]
pub(super) struct Parameters {
    pub(super) settings: Olsr,
    pub(super) hello_interval: Time,
    pub(super) tc_interval: Time,
    pub(super) neighbour_hold: Time,
    pub(super) topology_hold: Period,
    pub(super) duplicate_hold: Time,
    pub(super) jitter: Time,
}

impl Default for Parameters {
    fn default() -> Self {
        Self::new(&Olsr::default())
    }
}

impl Parameters {
    pub(super) fn new(olsr: &Olsr) -> Self {
        let time = Time::from_secs_f64;
        Self {
            settings: olsr.clone(),
            hello_interval: time(olsr.hello_interval),
            tc_interval: time(olsr.tc_interval),
            neighbour_hold: time(olsr.neighb_hold_time.unwrap_or(3.0 * olsr.hello_interval)),
            topology_hold: Period::of(time(olsr.top_hold_time.unwrap_or(3.0 * olsr.tc_interval))),
            duplicate_hold: time(olsr.dup_hold_time),
            jitter: time(olsr.maxjitter.unwrap_or((olsr.hello_interval / 4.0).min(olsr.tc_interval / 2.0))),
        }
    }
}
