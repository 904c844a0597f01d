//! Link sensing, and the neighbours at one hop and at two (RFC 3626 §7, §8, §13, §14).
//!
//! A node has one address, so a link and its neighbour are one record. Nothing has a timer: what has expired is cleared away
//! before the next input is handled.

use serde::{Deserialize, Serialize};
use sim_core::Time;

use super::message::{Body, Entry, LinkType, Message, NeighbourType, OlsrPacket};
use super::quality::Quality;
use super::settings::Parameters;
use crate::values::NodeId;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Link {
    pub(super) node: NodeId,
    /// `L_SYM_time`, `L_ASYM_time`, `L_time` and `L_LOST_LINK_time`.
    symmetric_until: Time,
    heard_until: Time,
    until: Time,
    lost_until: Time,
    is_pending: bool,
    /// `N_status`, as of the latest input.
    is_symmetric: bool,
    pub(super) willingness: u8,
    /// Whether this node has chosen it as an MPR.
    pub(super) is_relay: bool,
    /// Until then, it is an MPR selector.
    selects_until: Time,
    /// Its symmetric neighbours in order, and until when each is believed.
    beyond: Vec<(Entry, Time)>,
    quality: Quality,
    /// As [`Entry::quality`].
    shares: [u8; 2],
}

/// What must be computed anew.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Changes {
    pub(super) relays: bool,
    pub(super) routes: bool,
    /// The link to an MPR selector has failed.
    pub(super) selector_lost: bool,
}

impl Changes {
    fn note(&mut self, has_changed: bool) {
        (self.relays, self.routes) = (self.relays | has_changed, self.routes | has_changed);
    }
}

impl Link {
    fn new(node: NodeId, first_packet: u16, parameters: &Parameters) -> Self {
        Self {
            node,
            symmetric_until: Time::ZERO,
            heard_until: Time::ZERO,
            until: Time::ZERO,
            lost_until: Time::ZERO,
            is_pending: parameters.settings.hysteresis,
            is_symmetric: false,
            willingness: 0,
            is_relay: false,
            selects_until: Time::ZERO,
            beyond: Vec::new(),
            quality: Quality::new(first_packet),
            shares: [if parameters.settings.etx { 0 } else { u8::MAX }; 2],
        }
    }

    /// §14.2.
    #[inline]
    pub(super) fn is_symmetric(&self, now: Time) -> bool {
        self.lost_until <= now && !self.is_pending && now < self.symmetric_until.min(self.until)
    }

    #[inline]
    pub(super) fn selects(&self, now: Time) -> bool {
        now < self.selects_until
    }

    #[inline]
    pub(super) fn beyond(&self, now: Time) -> impl Iterator<Item = &Entry> {
        self.beyond.iter().filter(move |(_, until)| now < *until).map(|(entry, _)| entry)
    }

    /// As a HELLO lists it, if it does (§6.2, §14.2).
    pub(super) fn entry(&self, now: Time) -> Option<Entry> {
        let link = match () {
            () if now >= self.until => return None,
            () if now < self.lost_until => LinkType::Lost,
            () if self.is_pending => return None,
            () if now < self.symmetric_until => LinkType::Symmetric,
            () if now < self.heard_until => LinkType::Asymmetric,
            () => LinkType::Lost,
        };
        let kind = match link {
            LinkType::Symmetric if self.is_relay => NeighbourType::Relay,
            LinkType::Symmetric => NeighbourType::Symmetric,
            _ => NeighbourType::Not,
        };
        Some(Entry { link, kind, ..self.advertised() })
    }

    /// As a TC lists it.
    #[inline]
    pub(super) fn advertised(&self) -> Entry {
        Entry { quality: self.shares, ..Entry::perfect(self.node) }
    }

    /// §8.1 and §8.5.
    fn update_status(&mut self, now: Time, changes: &mut Changes) {
        let is_symmetric = self.is_symmetric(now);
        changes.note(self.is_symmetric != is_symmetric);
        if self.is_symmetric && !is_symmetric {
            // A selector's time runs out with its link's.
            changes.selector_lost |=
                self.selects_until >= self.symmetric_until.min(now) && self.selects_until > Time::ZERO;
            (self.selects_until, self.is_relay) = (Time::ZERO, false);
            self.beyond.clear();
        }
        self.is_symmetric = is_symmetric;
    }

    /// §14.3, after each change of quality. Only an arrival can take a link up, or a loss could undo what the MAC has told.
    fn judge(&mut self, has_arrived: bool, now: Time, parameters: &Parameters, changes: &mut Changes) {
        let settings = &parameters.settings;
        if settings.hysteresis && has_arrived && self.quality.level > settings.hyst_threshold_high {
            (self.is_pending, self.lost_until) = (false, Time::ZERO);
        } else if settings.hysteresis && self.quality.level < settings.hyst_threshold_low {
            (self.is_pending, self.lost_until) = (true, self.until.min(now + parameters.neighbour_hold));
        }
        if settings.etx {
            changes.routes |= std::mem::replace(&mut self.shares[0], self.quality.share(settings)) != self.shares[0];
        }
        self.update_status(now, changes);
    }

    /// §8.2.1. `room` is left with any contents.
    fn learn_beyond(
        &mut self,
        hello: &Message,
        (own, until): (NodeId, Time),
        room: &mut Vec<(Entry, Time)>,
        changes: &mut Changes,
    ) {
        let mut known = self.beyond.iter().peekable();
        room.clear();
        for entry in hello.entries.iter().filter(|entry| entry.node != own) {
            while let Some(earlier) = known.next_if(|(old, _)| old.node < entry.node) {
                room.push(*earlier);
            }
            let (old, is_neighbour) =
                (known.next_if(|(old, _)| old.node == entry.node), entry.kind != NeighbourType::Not);
            changes.note(old.is_some() != is_neighbour);
            changes.routes |= old.is_some_and(|(old, _)| old.quality != entry.quality);
            if is_neighbour {
                room.push((*entry, until));
            }
        }
        room.extend(known);
        self.beyond.clone_from(room);
    }

    /// The next time after `now` at which anything in it runs out.
    fn next_expiry(&self, now: Time) -> Time {
        let times = [self.symmetric_until, self.until, self.lost_until, self.selects_until, self.quality.overdue];
        times.into_iter().filter(|time| now < *time).min().unwrap_or(Time::NEVER)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Neighbourhood {
    /// In order of their nodes.
    pub(super) links: Vec<Link>,
    pub(super) changes: Changes,
    /// Nothing runs out before this.
    pub(super) next_expiry: Time,
    room: Vec<(Entry, Time)>,
}

impl Neighbourhood {
    #[inline]
    fn place(&self, node: NodeId) -> Result<usize, usize> {
        self.links.binary_search_by_key(&node, |link| link.node)
    }

    #[inline]
    pub(super) fn get(&self, node: NodeId) -> Option<&Link> {
        self.place(node).ok().map(|place| &self.links[place])
    }

    pub(super) fn symmetric(&self, now: Time) -> impl Iterator<Item = &Link> + Clone {
        self.links.iter().filter(move |link| link.is_symmetric(now))
    }

    #[cold]
    pub(super) fn expire(&mut self, now: Time, parameters: &Parameters) {
        self.next_expiry = Time::NEVER;
        self.links.retain_mut(|link| {
            while link.quality.overdue <= now.min(link.until) {
                let overdue = link.quality.overdue;
                link.quality.note_silence(&parameters.settings);
                link.judge(false, overdue, parameters, &mut self.changes);
            }
            link.update_status(now, &mut self.changes);
            if link.selects_until > Time::ZERO && !link.selects(now) {
                (link.selects_until, self.changes.routes) = (Time::ZERO, true);
            }
            let count = link.beyond.len();
            link.beyond.retain(|(_, until)| now < *until);
            self.changes.note(link.beyond.len() != count);
            let times = link.beyond.iter().map(|(_, until)| *until);
            self.next_expiry = times.fold(link.next_expiry(now).min(self.next_expiry), Time::min);
            now < link.until
        });
    }

    /// Before its messages are handled. A first HELLO makes the link (§7.1.1).
    #[inline]
    pub(super) fn on_packet(&mut self, from: NodeId, packet: &OlsrPacket, now: Time, parameters: &Parameters) {
        let interval = packet.messages.iter().find_map(|message| match message.body {
            Body::Hello { interval, .. } => Some((interval, message.validity)),
            _ => None,
        });
        let settings = &parameters.settings;
        let link = match (self.place(from), interval) {
            (Ok(place), _) => &mut self.links[place],
            (Err(_), None) => return,
            (Err(place), Some((_, validity))) => {
                self.links.insert(
                    place,
                    Link { until: now + validity.time(), ..Link::new(from, packet.sequence, parameters) },
                );
                &mut self.links[place]
            }
        };
        if let Some(gap) = link.quality.gap(packet.sequence).filter(|_| settings.hysteresis || settings.etx) {
            // After this many, both measures have forgotten all before.
            for _ in 0..gap.min(1_000) {
                link.quality.count(false, settings);
                link.judge(false, now, parameters, &mut self.changes);
            }
            interval.into_iter().for_each(|(interval, _)| link.quality.hello_interval = interval.time());
            link.quality.note_arrival(packet.sequence, now, settings);
            // A link that is heard for the first time is pending, whatever its quality.
            if link.heard_until > Time::ZERO || !settings.hysteresis {
                link.judge(true, now, parameters, &mut self.changes);
            }
            self.next_expiry = self.next_expiry.min(link.next_expiry(now));
        }
    }

    pub(super) fn on_hello(
        &mut self,
        hello: &Message,
        willingness: u8,
        own: NodeId,
        now: Time,
        parameters: &Parameters,
    ) {
        let Ok(place) = self.place(hello.originator) else { return };
        let (link, changes, until) = (&mut self.links[place], &mut self.changes, now + hello.validity.time());
        let about_this =
            hello.entries.binary_search_by_key(&own, |entry| entry.node).ok().map(|place| hello.entries[place]);
        // §7.1.1.
        link.heard_until = until;
        match about_this.map(|entry| entry.link) {
            Some(LinkType::Lost) => link.symmetric_until = Time::ZERO,
            Some(_) => (link.symmetric_until, link.until) = (until, until + parameters.neighbour_hold),
            None => {}
        }
        link.until = link.until.max(until);
        link.update_status(now, changes);
        // §8.1.1.
        changes.note(std::mem::replace(&mut link.willingness, willingness) != willingness);
        if let Some(Entry { quality: [share, _], .. }) = about_this {
            changes.routes |= std::mem::replace(&mut link.shares[1], share) != share;
        }
        if link.is_symmetric {
            link.learn_beyond(hello, (own, until), &mut self.room, changes);
            // §8.4.1.
            if about_this.is_some_and(|entry| entry.kind == NeighbourType::Relay) {
                changes.routes |= std::mem::replace(&mut link.selects_until, until) <= now;
            }
        }
        self.next_expiry = self.next_expiry.min(until).min(link.next_expiry(now));
    }

    /// §13.
    pub(super) fn on_failure(&mut self, node: NodeId, now: Time, parameters: &Parameters) {
        if let Ok(place) = self.place(node) {
            let link = &mut self.links[place];
            (link.lost_until, link.until) = (now + parameters.neighbour_hold, now + parameters.neighbour_hold);
            link.update_status(now, &mut self.changes);
            self.next_expiry = self.next_expiry.min(link.until);
        }
    }
}
