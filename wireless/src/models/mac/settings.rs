//! The 802.11 settings.

use super::rates::RateControl;
use crate::models::radio::{Preset, Radio, Tuning, Wishes};
use crate::values::Priority;
use crate::values::description::{choice, is_usual, settings};

settings! {
    /// The 802.11 settings. One that is `None` is the radio preset's.
    pub struct Mac {
        /// Which unicast frames are preceded by RTS and CTS, to reserve the medium.
        pub rts: Rts = Rts::Always, label("RTS/CTS");
        /// The rate of unicast data frames: one of the preset's. Rate control starts from it.
        pub data_rate_mbps: Option<f64> = None, unit("Mb/s");
        /// The rate of RTS, CTS and broadcast frames, and at fixed rates of ACKs. No frame is slower.
        pub basic_rate_mbps: Option<f64> = None, unit("Mb/s");
        /// How a node picks the rate for each neighbour.
        #[serde(skip_serializing_if = "is_usual")]
        pub rate_control: RateControl = RateControl::Fixed;
        /// One step of a backoff. DIFS is SIFS and two of them. By default, the preset's.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub slot: Option<f64> = None, unit("s").within(1e-6, 2e-4).hint("it is in seconds, so 9 µs is 9e-6");
        /// A first backoff is drawn from 0 to this. By default, the preset's.
        pub cw_min: Option<u32> = None, label("Least window").unit("slots").within(0.0, 65_535.0);
        /// The window doubles after each failure, up to this.
        pub cw_max: u32 = 1023, label("Greatest window").unit("slots").within(0.0, 65_535.0);
        /// The most attempts at an RTS, or at a data frame sent without one.
        pub short_retry_limit: u32 = 7, unit("attempts").within(1.0, 255.0);
        /// The most attempts at a data frame sent after RTS and CTS.
        pub long_retry_limit: u32 = 4, unit("attempts").within(1.0, 255.0);
        /// The most packets that can wait, beside the one being sent.
        pub queue: u32 = 50, unit("packets").within(1.0, 1e6);
        /// Which failures are followed by EIFS. By default `Preamble` under EDCA or `ErrorRate`, and else `Signal`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub eifs_after: Option<EifsAfter> = None, label("EIFS after");
        /// A queue of that length for each priority, each with its own waits, in place of DCF's one.
        #[serde(skip_serializing_if = "is_usual")]
        pub edca: bool = false, label("EDCA");
        /// Those waits, where they are not the standard's.
        #[serde(skip_serializing_if = "is_usual")]
        pub classes: Classes = Classes::default(), label("EDCA's classes");
    }
}

settings! {
    /// What a group sets differently from the scenario's [`Mac`].
    #[derive(Copy)]
    pub struct OwnMac {
        /// The rate of its unicast data frames.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub data_rate_mbps: Option<f64> = None, unit("Mb/s");
        /// How it picks the rate for each neighbour.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rate_control: Option<RateControl> = None;
        /// Which of its frames are preceded by RTS and CTS.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub rts: Option<Rts> = None, label("RTS/CTS");
        /// The most packets that can wait.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub queue: Option<u32> = None, unit("packets").within(1.0, 1e6);
    }
}

settings! {
    /// EDCA's parameters for each [`Priority`].
    #[derive(Copy)]
    pub struct Classes {
        /// For `Voice`, and for routing packets.
        pub voice: Class = Class::default();
        /// For `Video`.
        pub video: Class = Class::default();
        /// For `BestEffort`.
        pub best_effort: Class = Class::default();
        /// For `Background`.
        pub background: Class = Class::default();
    }
}

settings! {
    /// EDCA's parameters for one class. One that is `None` is the standard's.
    #[derive(Copy)]
    pub struct Class {
        /// The medium must be idle for SIFS and so many slots before a backoff counts.
        pub aifsn: Option<u32> = None, unit("slots").within(1.0, 15.0);
        /// A first backoff is drawn from 0 to this.
        pub cw_min: Option<u32> = None, label("Least window").unit("slots").within(0.0, 65_535.0);
        /// The window doubles after each failure, up to this.
        pub cw_max: Option<u32> = None, label("Greatest window").unit("slots").within(0.0, 65_535.0);
        /// How long it may go on sending once it has won the medium. At 0, it sends one frame.
        pub txop: f64 = 0.0, label("TXOP limit").unit("s").within(0.0, 2.0).hint("it is in seconds, so 3 ms is 0.003");
    }
}

choice! {
    /// What a radio must have heard of a frame that it did not decode, to wait EIFS in place of DIFS.
    #[derive(Copy, Eq)]
    pub enum EifsAfter {
        /// Any signal that it sensed, as in ns-2.
        Signal, label("Any signal");
        /// A preamble that it locked on to, as in the standard and ns-3. Frames that begin together often leave none.
        Preamble, label("A clear preamble");
    }
}

choice! {
    /// When to reserve the medium with RTS and CTS.
    #[derive(Copy, Eq)]
    pub enum Rts {
        /// Before every unicast frame.
        Always;
        /// Basic access only.
        Never;
        /// Before a frame of more than this many bytes, with all its headers.
        Above(u32 = 500), label("Above a size").unit("bytes");
    }
}

impl Mac {
    /// Its settings, the groups' and the radio's, with the preset's defaults filled in.
    pub(crate) fn tuning<'a>(&self, radio: &Radio, groups: impl Iterator<Item = &'a OwnMac> + Clone) -> Tuning {
        let Self { data_rate_mbps, basic_rate_mbps, slot, cw_min, .. } = *self;
        let adapts = groups.clone().any(|own| own.rate_control.unwrap_or(self.rate_control) != RateControl::Fixed);
        let slowest_mbps = groups.filter_map(|own| own.data_rate_mbps).reduce(f64::min);
        Tuning::new(radio, &Wishes { adapts, slowest_mbps, data_rate_mbps, basic_rate_mbps, slot, cw_min })
    }

    /// A class's AIFSN, windows and TXOP limit (Tables 9-137 and 9-138). `cw_min` is DCF's.
    pub(crate) fn class(&self, priority: Priority, preset: Preset, cw_min: u32) -> (u32, [u32; 2], f64) {
        let [half, quarter] = [2, 4].map(|part| ((cw_min + 1) / part).saturating_sub(1));
        let (own, aifsn, on_the_road, [least, most]) = match priority {
            Priority::Voice => (self.classes.voice, 2, 2, [quarter, half]),
            Priority::Video => (self.classes.video, 2, 3, [half, cw_min]),
            Priority::BestEffort => (self.classes.best_effort, 3, 6, [cw_min, self.cw_max]),
            Priority::Background => (self.classes.background, 7, 9, [cw_min, self.cw_max]),
        };
        let aifsn = own.aifsn.unwrap_or(if preset == Preset::Dot11p { on_the_road } else { aifsn });
        (aifsn, [own.cw_min.unwrap_or(least), own.cw_max.unwrap_or(most)], own.txop)
    }
}
