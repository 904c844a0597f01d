//! What became of a frame at a radio, in plain words.

use wireless::inspect::Reception;
use wireless::scenario::{self, Behaviour, Fading, Propagation};
use wireless::{FrameKind, NodeId, Outcome, Time, Transmission};

use crate::session::Session;
use crate::session::blame::blamed;
use crate::words::{self, duration, figure, length};

pub(super) fn tell(session: &Session, air: &Transmission, node: NodeId, reception: &Reception) -> String {
    let (simulation, needed) = (session.simulation(), figure(reception.needed_sinr_db));
    let (here, is_over) = (words::node(simulation, node), air.end <= session.now());
    let sinr = figure(reception.sinr_db);
    let strength = format!("{} away, {} dBm", length(reception.distance), figure(reception.link.power_dbm));
    let odds = reception.loss.map(|loss| {
        format!("SINR {sinr} dB at {} Mb/s: {} of such frames are lost", air.frame.rate_mbps(), words::share(loss))
    });
    let Some(other) = blamed(air, reception) else {
        return match reception.outcome {
            Outcome::OtherChannel => format!("Missed by {here}: it has no radio on channel {}.", air.frame.channel),
            Outcome::BitErrors => format!("Lost at {here} to noise: {strength}. {}.", odds.unwrap_or_default()),
            Outcome::RadioOff if matches!(simulation.behaviour(node), Some(Behaviour::Jammer(_))) => {
                format!("Missed by {here}: a jammer takes no part in the network.")
            }
            Outcome::TooWeak if air.frame.kind == FrameKind::Noise && reception.link.sensed => {
                format!("It keeps the medium busy at {here}: {strength}.")
            }
            Outcome::Decoded => {
                let is_addressee = air.frame.receiver().is_none_or(|receiver| receiver == node);
                let verb = match (is_addressee, is_over) {
                    (true, true) => "Received by",
                    (true, false) => "Being received by",
                    (false, true) => "Overheard by",
                    (false, false) => "Being overheard by",
                };
                let mut text = format!("{verb} {here}: {strength}.");
                if let Some(odds) = odds {
                    let other = reception.overlaps.first().map(|other| owned(session, &other.transmission, true));
                    text +=
                        &format!("{} {odds}.", other.map_or(String::new(), |other| format!(" {other} overlapped it.")));
                } else if let Some(other) = reception.overlaps.first() {
                    text += &format!(
                        " {} overlapped it, but SINR stayed at {sinr} dB ({needed} needed).",
                        owned(session, &other.transmission, true)
                    );
                }
                if !is_addressee && air.frame.reservation > Time::ZERO {
                    text += &format!(" That sets its NAV for {}.", duration(air.frame.reservation));
                }
                text
            }
            Outcome::RadioOff => format!("Missed by {here}: its radio was off."),
            _ if reception.link.sensed => {
                format!("Only sensed by {here}: {}.", shortfall(session, air, reception.distance, false))
            }
            _ => format!("Not heard by {here}: {}.", shortfall(session, air, reception.distance, true)),
        };
    };
    let theirs = &other.transmission;
    let cause = match reception.outcome {
        Outcome::Transmitting => format!(
            "it was sending its own {} for {} of it, and a radio cannot listen while it sends",
            label(session, theirs),
            duration(other.duration)
        ),
        Outcome::MediumBusy => format!(
            "it arrived while {} was on the air there, and the radio keeps to the first signal. They overlapped for {}",
            owned(session, theirs, false),
            duration(other.duration)
        ),
        _ => {
            let more = match reception.overlaps.len() {
                ..=1 => String::new(),
                count => format!(", with {} more", words::count(count as u64 - 1)),
            };
            let effect = match odds {
                Some(odds) => format!(". At worst, {odds}"),
                None if session.scenario.radio.reception == scenario::Reception::ErrorRate => {
                    format!(", and a radio follows a frame only if it leads its rivals by {needed} dB")
                }
                None => format!(", and SINR fell to {sinr} dB ({needed} needed)"),
            };
            format!("{} overlapped it for {}{more}{effect}", owned(session, theirs, false), duration(other.duration))
        }
    };
    format!("Lost at {here}: {cause}. {}", why_both_sent(session, air, theirs))
}

/// Why carrier sense did not keep the later of two frames off the air.
fn why_both_sent(session: &Session, one: &Transmission, other: &Transmission) -> String {
    let simulation = session.simulation();
    let (first, second) = if one.start <= other.start { (one, other) } else { (other, one) };
    let (early, late) =
        (words::node(simulation, first.frame.sender), words::node_first(simulation, second.frame.sender));
    if one.frame.channel != other.frame.channel {
        return format!("Channel {} overlaps channel {}.", other.frame.channel, one.frame.channel);
    }
    let Some(heard) = simulation.reception(first, second.frame.sender, []) else { return String::new() };
    if other.frame.kind == FrameKind::Noise {
        format!("{} is a jammer.", words::node_first(simulation, other.frame.sender))
    } else if !heard.link.sensed {
        format!("{late} could not sense {early}: {}.", shortfall(session, first, heard.distance, true))
    } else if matches!(second.frame.kind, FrameKind::Cts | FrameKind::Ack) {
        format!("{late} was answering a frame, and its {} goes out without listening first.", label(session, second))
    } else if follows_cts(session, second) {
        format!("{late} had just got its CTS, and data follows a CTS without listening first.")
    } else if matches!(first.frame.kind, FrameKind::Cts | FrameKind::Ack) || follows_cts(session, first) {
        format!("{late} began just after {early}, before it could notice the signal.")
    } else {
        format!("{late} and {early} began in the same slot, before either could notice the other.")
    }
}

fn follows_cts(session: &Session, air: &Transmission) -> bool {
    let mut just_before = session
        .recording
        .during(air.start - session.simulation().times().sifs * 2, air.start)
        .map(|sent| sent.air.frame);
    air.frame.kind == FrameKind::Data
        && just_before.any(|frame| {
            frame.kind == FrameKind::Cts
                && frame.channel == air.frame.channel
                && frame.receiver() == Some(air.frame.sender)
        })
}

/// Why a frame was too weak to sense, or to decode, at a distance.
fn shortfall(session: &Session, air: &Transmission, distance: f64, to_sense: bool) -> String {
    let (simulation, ranges) = (session.simulation(), session.simulation().ranges(air.frame.sender));
    let (kind, range) =
        if to_sense { ("sense", ranges.sense) } else { ("receive", simulation.frame_range(&air.frame)) };
    let rate = if simulation.rates_differ() && !to_sense {
        format!(" at {} Mb/s", air.frame.rate_mbps())
    } else {
        String::new()
    };
    if distance > range {
        return format!("{} apart, {kind} range {}{rate}", length(distance), length(range));
    }
    let radio = &session.scenario.radio;
    let causes = [
        (!session.scenario.walls.is_empty(), "walls"),
        (!session.scenario.buildings.is_empty(), "buildings"),
        (!simulation.is_flat(), "a low antenna"),
        (session.scenario.nodes.iter().any(|group| group.antenna_gain_db.is_some()), "an antenna's gain"),
        (matches!(radio.propagation, Propagation::Shadowing(_)), "shadowing"),
        (radio.fading != Fading::None, "fading"),
    ];
    let causes: Vec<&str> = causes.into_iter().filter_map(|(applies, cause)| applies.then_some(cause)).collect();
    format!("only {} apart, but the signal is weakened by {}", length(distance), causes.join(" or "))
}

fn label(session: &Session, air: &Transmission) -> &'static str {
    session.recording.find(air).map_or("frame", |sent| sent.label())
}

/// `C's DATA`.
fn owned(session: &Session, air: &Transmission, starts_sentence: bool) -> String {
    let name = if starts_sentence { words::node_first } else { words::node };
    format!("{}'s {}", name(session.simulation(), air.frame.sender), label(session, air))
}
