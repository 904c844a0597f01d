//! The times that follow from the PHY and the MAC's settings (IEEE 802.11-2016, §10.3.7).

use std::ops::Range;
use std::sync::Arc;

use sim_core::Time;

use super::rates::{Ladder, RateControl, Rates, Rung};
use super::settings::{EifsAfter, Mac, OwnMac, Rts};
use crate::models::radio::{Coding, Phy, Preset, Tuning};
use crate::values::{Ear, NodeId, Priority, Purpose};

/// No frame is longer, under any preset: 2334 bytes at 1 Mb/s.
pub(crate) const LONGEST_FRAME: Time = Time::from_micros(192 + 8 * 2334);

pub(super) const RTS_BYTES: u16 = 20;
pub(super) const RESPONSE_BYTES: u16 = 14;
/// LLC, the MAC header and the FCS.
const FRAMING_BYTES: u16 = 8 + 24 + 4;
const QOS_BYTES: u16 = 2;

/// The settings in which nodes can differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    pub(crate) queue: u32,
    pub(super) rate: Coding,
    pub(super) cw_min: u32,
    pub(super) cw_max: u32,
    rts: Rts,
    control: RateControl,
}

impl Profile {
    pub(crate) fn fixed_mbps(&self) -> Option<f64> {
        (self.control == RateControl::Fixed).then(|| self.rate.mbps())
    }

    #[inline]
    pub(crate) fn needs_rts(&self, frame_bytes: u16) -> bool {
        match self.rts {
            Rts::Always => true,
            Rts::Never => false,
            Rts::Above(bytes) => u32::from(frame_bytes) > bytes,
        }
    }
}

/// A CTS or an ACK.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer {
    pub(super) coding: Coding,
    pub(super) airtime: Time,
}

/// The MAC's settings, and the times that follow from them. Each class of EDCA has a copy with its own.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) priority: Option<Priority>,
    pub(super) short_retry_limit: u8,
    pub(super) long_retry_limit: u8,
    pub(super) framing_bytes: u16,
    pub(crate) slot: Time,
    pub(crate) sifs: Time,
    /// SIFS and two slots, or a class's AIFS.
    pub(crate) difs: Time,
    /// SIFS, an ACK at the slowest rate, and DIFS.
    pub(crate) eifs: Time,
    /// EIFS, or as much as a good frame that begins at once leaves of it. No frame frees the medium sooner than an ACK
    /// does: a fast data frame can be shorter, but its own ACK follows it.
    pub(crate) least_eifs: Time,
    pub(crate) eifs_needs_preamble: bool,
    /// By how much the longest AIFS exceeds DIFS.
    pub(crate) longest_extra: Time,
    pub(super) txop: Time,
    /// How long a CTS or ACK has to begin: SIFS, a slot, and the preamble (§10.3.2.7, §10.3.2.9).
    pub(super) response_timeout: Time,
    pub(super) rts_airtime: Time,
    /// How long after an RTS its reservation lapses, if nothing follows it (§10.3.2.4).
    pub(super) nav_timeout: Time,
    /// How soon after the RTS a signal must be noticed, for its preamble to be over by then.
    pub(super) nav_grace: Time,
    /// No frame is on the air for less.
    pub(crate) shortest_airtime: Time,
    pub(crate) phy: Phy,
    pub(crate) basic: Coding,
    /// To a frame at each rate.
    answers: [Answer; Coding::MOST],
    /// That of the nodes before the first of `others`. Each of those comes with its first node.
    profile: Profile,
    others: Arc<[(u32, Profile)]>,
    ladder: Ladder,
    edca: Option<Arc<[Self; 4]>>,
}

impl Timing {
    /// Each group comes with its number of nodes.
    pub(crate) fn new<'a>(
        mac: &Mac,
        groups: impl Iterator<Item = (u32, &'a OwnMac)>,
        (preset, tuning): (Preset, &Tuning),
    ) -> Self {
        let phy @ Phy { slot, sifs, preamble, .. } = tuning.phy;
        let (basic, profiles) = (phy.coding(tuning.basic.mbps), profiles(mac, groups, tuning));
        let adapts = profiles.iter().any(|(_, profile)| profile.control != RateControl::Fixed);
        // §10.6.6.5.2: the fastest basic rate that is not above the frame's. For rate control, the mandatory rates are basic.
        let answers = std::array::from_fn(|place| {
            let is_basic = |coding: &Coding| adapts && phy.rates[coding.place()].is_mandatory();
            let coding =
                phy.codings().filter(|coding| coding.place() <= place).filter(is_basic).fold(basic, Coding::max);
            Answer { coding, airtime: phy.airtime(RESPONSE_BYTES, coding) }
        });
        let rung =
            |coding: Coding| Rung::new(coding, &phy, answers[coding.place()].airtime, [tuning.cw_min, mac.cw_max]);
        let ladder: Ladder = phy.codings().filter(|coding| *coding >= basic).map(rung).collect();
        let fixed = profiles.iter().map(|(_, profile)| profile.rate).fold(basic, Coding::max);
        let fastest = if adapts { ladder[ladder.len() - 1].coding } else { fixed };
        let nav_timeout = sifs * 2 + answers[basic.place()].airtime + preamble + slot * 2;
        let (quickest_answer, slowest) = (answers[fastest.place()].airtime, phy.coding(0.0));
        let waiting = |slots: u32| {
            let difs = sifs + slot * slots.into();
            let eifs = sifs + phy.airtime(RESPONSE_BYTES, slowest) + difs;
            (difs, eifs, eifs.min(quickest_answer - slot + difs))
        };
        let (difs, eifs, least_eifs) = waiting(2);
        let dcf = Self {
            priority: None,
            short_retry_limit: mac.short_retry_limit as u8,
            long_retry_limit: mac.long_retry_limit as u8,
            framing_bytes: FRAMING_BYTES + if mac.edca { QOS_BYTES } else { 0 },
            slot,
            sifs,
            difs,
            eifs,
            least_eifs,
            eifs_needs_preamble: mac.eifs_after.map_or(mac.edca || tuning.has_errors, |it| it == EifsAfter::Preamble),
            longest_extra: Time::ZERO,
            txop: Time::ZERO,
            response_timeout: sifs + slot + preamble,
            rts_airtime: phy.airtime(RTS_BYTES, basic),
            nav_timeout,
            nav_grace: nav_timeout - preamble + Time::from_secs_f64(tuning.cca_time),
            shortest_airtime: quickest_answer.min(phy.airtime(FRAMING_BYTES, fastest)),
            phy,
            basic,
            answers,
            profile: profiles[0].1,
            others: profiles[1..].into(),
            ladder,
            edca: None,
        };
        let class = |priority: Priority| {
            let (aifsn, [cw_min, cw_max], txop) = mac.class(priority, preset, tuning.cw_min);
            let ((difs, eifs, least_eifs), txop) = (waiting(aifsn), Time::from_secs_f64(txop));
            let mut class = Self { priority: Some(priority), difs, eifs, least_eifs, txop, ..dcf.clone() };
            class.change(0..u32::MAX, |profile| (profile.cw_min, profile.cw_max) = (cw_min, cw_max));
            class
        };
        let edca = mac.edca.then(|| Arc::new(Priority::ALL.map(class)));
        let longest = edca.iter().flat_map(|classes| classes.iter()).map(|class| class.difs).fold(difs, Time::max);
        Self { edca, longest_extra: longest - difs, ..dcf }
    }

    /// Gives some nodes another rate, or other windows. A window that is left out gives way to the other.
    ///
    /// Under EDCA the windows are those of best effort and background, which by the standard are DCF's.
    pub(crate) fn tune(&mut self, nodes: Range<u32>, rate: Option<Coding>, [least, most]: [Option<u32>; 2]) {
        let has_own_windows = matches!(self.priority, Some(Priority::Voice | Priority::Video));
        self.change(nodes.clone(), |profile| {
            profile.rate = rate.unwrap_or(profile.rate);
            if !has_own_windows {
                profile.cw_min = least.unwrap_or(profile.cw_min.min(most.unwrap_or(u32::MAX)));
                profile.cw_max = most.unwrap_or(profile.cw_max.max(profile.cw_min));
            }
        });
        self.shortest_airtime =
            rate.iter().map(|rate| self.phy.airtime(FRAMING_BYTES, *rate)).fold(self.shortest_airtime, Time::min);
        let classes = self.edca.iter_mut().flat_map(Arc::make_mut);
        classes.for_each(|class| class.tune(nodes.clone(), rate, [least, most]));
    }

    fn change(&mut self, nodes: Range<u32>, change: impl Fn(&mut Profile)) {
        let mut runs: Vec<(u32, Profile)> = [(0, self.profile)].into_iter().chain(self.others.to_vec()).collect();
        for edge in [nodes.start, nodes.end].into_iter().filter(|edge| *edge < u32::MAX) {
            let place = runs.partition_point(|(first, _)| *first <= edge);
            if runs[place - 1].0 < edge {
                runs.insert(place, (edge, runs[place - 1].1));
            }
        }
        runs.iter_mut().filter(|(first, _)| nodes.contains(first)).for_each(|(_, profile)| change(profile));
        runs.dedup_by(|next, last| next.1 == last.1);
        (self.profile, self.others) = (runs[0].1, runs[1..].into());
    }

    /// A node's least and greatest contention window. Under EDCA, those of best effort.
    pub(crate) fn windows(&self, node: NodeId) -> [u32; 2] {
        let profile = self.classes().get(Priority::BestEffort as usize).unwrap_or(self).profile(node);
        [profile.cw_min, profile.cw_max]
    }

    /// Those of EDCA's four classes, or else itself.
    #[inline]
    pub(crate) fn classes(&self) -> &[Self] {
        self.edca.as_ref().map_or(std::slice::from_ref(self), |classes| &classes[..])
    }

    #[inline]
    pub(super) fn answer(&self, to: Coding) -> Answer {
        self.answers[to.place() % Coding::MOST]
    }

    #[inline]
    pub(crate) fn profile(&self, node: NodeId) -> &Profile {
        if self.others.is_empty() {
            return &self.profile;
        }
        self.others[..self.others.partition_point(|(first, _)| *first <= node.0)]
            .last()
            .map_or(&self.profile, |it| &it.1)
    }

    /// The slowest rate of a node's unicast data, which says how far its links reach.
    pub(crate) fn link_rate(&self, node: NodeId) -> Coding {
        let profile = self.profile(node);
        if profile.control == RateControl::Fixed { profile.rate } else { self.basic }
    }

    /// All that it may use.
    pub(crate) fn data_rates(&self, node: NodeId) -> impl Iterator<Item = Coding> {
        let Profile { control, rate, .. } = *self.profile(node);
        self.ladder
            .iter()
            .map(|rung| rung.coding)
            .filter(move |coding| control != RateControl::Fixed || *coding == rate)
    }

    /// Whether unicast data goes at more than one rate.
    pub(crate) fn rates_differ(&self) -> bool {
        let differs = |profile: &Profile| profile.control != RateControl::Fixed || profile.rate != self.profile.rate;
        differs(&self.profile) || self.others.iter().any(|(_, profile)| differs(profile))
    }

    /// A new radio's rate control, if it has any.
    pub(crate) fn rates(&self, ear: Ear, seed: u64) -> Option<Box<Rates>> {
        let Profile { control, rate, .. } = *self.profile(ear.node);
        let stream = || Purpose::RateControl.stream(seed, ear.subject());
        (control != RateControl::Fixed).then(|| Box::new(Rates::new(control, Arc::clone(&self.ladder), rate, stream())))
    }
}

/// Each with its first node.
fn profiles<'a>(mac: &Mac, groups: impl Iterator<Item = (u32, &'a OwnMac)>, tuning: &Tuning) -> Vec<(u32, Profile)> {
    let (mut profiles, mut first) = (Vec::<(u32, Profile)>::new(), 0);
    for (count, own) in groups {
        let profile = Profile {
            queue: own.queue.unwrap_or(mac.queue),
            rate: tuning.phy.coding(own.data_rate_mbps.unwrap_or(tuning.data.mbps)),
            cw_min: tuning.cw_min,
            cw_max: mac.cw_max,
            rts: own.rts.unwrap_or(mac.rts),
            control: own.rate_control.unwrap_or(mac.rate_control),
        };
        if profiles.last().is_none_or(|(_, last)| *last != profile) {
            profiles.push((first, profile));
        }
        first += count;
    }
    profiles
}
