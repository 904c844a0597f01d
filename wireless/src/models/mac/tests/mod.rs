//! One timeline a test, with forced backoff draws and exact times, on both engines.
//!
//! In µs: RTS 352, CTS and ACK 304, the data frame of a 100-byte payload 848. A signal takes 1 to arrive and 15 more
//! to be noticed. Radios decode out to 250 m, and sense out to 550 m unless a test says otherwise.

mod edca;
mod rates;

use FrameKind::{Ack, Cts, Data, Rts};

use super::*;
use crate::scenario::{self, Action, Capture, Command, Group, Routing, Threshold};
use crate::{DropReason, Engine, Observation, Outcome, Report, Scenario, Simulation};
use crate::{Event, NodeId, Priority, Time};

/// Nodes along a line, and what they are told to do.
struct Script {
    scenario: Scenario,
    draws: Vec<(u32, Vec<u32>)>,
    class_draws: Vec<(u32, Priority, Vec<u32>)>,
}

struct Run {
    seen: Vec<Observation>,
    report: Report,
}

fn line(places: &[f64]) -> Script {
    let nodes = places.iter().map(|x| Group::at(*x, 0.0)).collect();
    let mut scenario = Scenario { nodes, routing: Routing::None, duration: 2.0, ..Scenario::default() };
    scenario.mac.rts = scenario::Rts::Never;
    Script { scenario, draws: Vec::new(), class_draws: Vec::new() }
}

impl Script {
    fn with(mut self, change: impl FnOnce(&mut Scenario)) -> Self {
        change(&mut self.scenario);
        self
    }

    fn rts(self) -> Self {
        self.with(|scenario| scenario.mac.rts = scenario::Rts::Always)
    }

    fn short_sense(self) -> Self {
        self.with(|scenario| scenario.radio.sense_range = Some(Threshold::Metres(250.0)))
    }

    fn at(self, micros: u32, action: Action) -> Self {
        self.with(|scenario| scenario.commands.push(Command::new(f64::from(micros) / 1e6, action)))
    }

    fn send_sized(self, micros: u32, from: u32, to: u32, size: u32) -> Self {
        self.at(micros, Action::Send { from: from.into(), to: to.into(), size })
    }

    fn send(self, micros: u32, from: u32, to: u32) -> Self {
        self.send_sized(micros, from, to, 100)
    }

    fn draws(mut self, node: u32, slots: &[u32]) -> Self {
        self.draws.push((node, slots.to_vec()));
        self
    }

    fn run(self) -> Run {
        let [lazy, eager] = [Engine::Lazy, Engine::Eager].map(|engine| {
            let mut simulation = Simulation::with_engine(self.scenario.clone(), engine).unwrap();
            self.draws.iter().for_each(|(node, slots)| simulation.force_draws(NodeId(*node), slots));
            self.class_draws
                .iter()
                .for_each(|(node, class, slots)| simulation.force_class_draws(NodeId(*node), *class, slots));
            simulation.observe(true);
            Run { report: simulation.run(), seen: simulation.observations().collect() }
        });
        assert_eq!(lazy.seen, eager.seen);
        lazy
    }
}

impl Run {
    /// The start in µs, the sender and the kind of every frame.
    fn frames(&self) -> Vec<(u64, u32, FrameKind)> {
        let started = self.seen.iter().filter_map(|seen| match &seen.event {
            Event::FrameStarted { transmission, .. } => Some(transmission),
            _ => None,
        });
        started.map(|sent| (sent.start.as_nanos() / 1000, sent.frame.sender.0, sent.frame.kind)).collect()
    }

    fn starts(&self, node: u32, kind: FrameKind) -> Vec<u64> {
        self.frames().into_iter().filter(|frame| (frame.1, frame.2) == (node, kind)).map(|frame| frame.0).collect()
    }

    fn changes(&self, wanted: u32) -> impl Iterator<Item = MacChange> {
        self.seen.iter().filter_map(move |seen| match seen.event {
            Event::Mac { node, change, .. } if node.0 == wanted => Some(change),
            _ => None,
        })
    }

    fn windows(&self, node: u32) -> Vec<u32> {
        let window = |change| {
            if let MacChange::Backoff { contention_window, .. } = change { Some(contention_window) } else { None }
        };
        self.changes(node).filter_map(window).collect()
    }

    fn first_outcome(&self, sender: u32) -> Outcome {
        let outcome = self.seen.iter().find_map(|seen| match &seen.event {
            Event::FrameEnded { transmission, outcomes, .. } if transmission.frame.sender.0 == sender => {
                Some(outcomes[0].1)
            }
            _ => None,
        });
        outcome.unwrap()
    }

    fn dropped(&self) -> Vec<(DropReason, u64)> {
        self.report.totals.packets.dropped.clone().into_iter().collect()
    }
}

// 0  |DATA|          DIFS 5 slots|DATA|
// 1        SIFS|ACK|
#[test]
fn an_idle_medium_is_used_at_once_and_a_backoff_follows() {
    let run = line(&[0.0, 100.0]).send(1000, 0, 1).send(2250, 0, 1).draws(0, &[5]).run();
    assert_eq!(run.frames()[..3], [(1000, 0, Data), (1859, 1, Ack), (2164 + 50 + 100, 0, Data)]);
}

#[test]
fn a_packet_that_comes_after_that_backoff_leaves_at_once() {
    let run = line(&[0.0, 100.0]).send(1000, 0, 1).send(2315, 0, 1).draws(0, &[5]).run();
    assert_eq!(run.starts(0, Data), [1000, 2315]);
}

// 0  |RTS|          SIFS|DATA|
// 1       SIFS|CTS|           SIFS|ACK|
#[test]
fn the_four_way_exchange() {
    let run = line(&[0.0, 100.0]).rts().send(1000, 0, 1).run();
    assert_eq!(run.frames(), [(1000, 0, Rts), (1363, 1, Cts), (1678, 0, Data), (2537, 1, Ack)]);
    let reservations = run.seen.iter().filter_map(|seen| match &seen.event {
        Event::FrameStarted { transmission, .. } => Some(transmission.frame.reservation.as_nanos() / 1000),
        _ => None,
    });
    assert_eq!(reservations.collect::<Vec<_>>(), [30 + 304 + 848 + 304, 20 + 848 + 304, 10 + 304, 0]);
}

#[test]
fn rts_goes_only_before_frames_above_the_threshold() {
    let script = line(&[0.0, 100.0]).with(|scenario| scenario.mac.rts = scenario::Rts::Above(164));
    let run = script.send_sized(1000, 0, 1, 100).send_sized(9000, 0, 1, 101).run();
    assert_eq!(run.starts(0, Rts), [9000]);
}

#[test]
fn each_rate_has_its_airtime() {
    for (rate, airtime) in [(1.0, 1504), (2.0, 848), (5.5, 431), (11.0, 312)] {
        let run = line(&[0.0, 100.0]).with(|scenario| scenario.mac.data_rate_mbps = Some(rate)).send(0, 0, 1).run();
        assert_eq!(run.starts(1, Ack), [airtime + 11]);
    }
}

// 0  |DATA|
// 1       |ACK|               |ACK|
// 2    ^       DIFS 3|DATA|
// 3    ^       DIFS 3 (frozen)     DIFS 7|DATA|
#[test]
fn a_frozen_backoff_resumes_with_the_slots_that_were_left() {
    let script = line(&[0.0, 10.0, 20.0, 30.0]).send(1000, 0, 1).send(1100, 2, 1).send(1100, 3, 1);
    let run = script.draws(2, &[3]).draws(3, &[10]).run();
    assert_eq!(run.starts(2, Data), [2164 + 50 + 60]);
    assert_eq!(run.starts(3, Data), [2274 + 1164 + 50 + 140]);
}

#[test]
fn backoffs_that_end_in_one_slot_collide_and_the_window_doubles() {
    let script = line(&[0.0, 10.0, 20.0, 5.0]).send(1000, 3, 1).send(1100, 0, 1).send(1100, 2, 1);
    let run = script.draws(0, &[4, 0]).draws(2, &[4, 9]).run();
    // The colliders time out after 222 µs. They were transmitting, so they owe no EIFS.
    assert_eq!(run.starts(0, Data), [2294, 2294 + 848 + 222 + 50]);
    assert_eq!(run.starts(2, Data)[0], 2294);
    assert_eq!(run.windows(0), [31, 63, 31]);
    assert_eq!(run.report.totals.collisions, 2);
}

#[test]
fn a_sender_gives_up_at_exactly_the_retry_limit_while_it_also_acknowledges() {
    for (script, kind) in [(line(&[0.0, 900.0, 100.0]), Data), (line(&[0.0, 900.0, 100.0]).rts(), Rts)] {
        let run = (0..20).fold(script.send(1000, 0, 1), |script, index| script.send(1500 + 2000 * index, 2, 0)).run();
        assert_eq!(run.starts(0, kind).len(), 7);
        assert_eq!(run.windows(0), [63, 127, 255, 511, 1023, 1023, 31]);
        assert!(run.starts(0, Ack)[0] < run.starts(0, kind)[6]);
        assert_eq!((run.report.totals.packets.delivered, run.dropped()), (20, vec![(DropReason::RetryLimit, 1)]));
    }
}

#[test]
fn data_after_a_cts_has_the_long_retry_limit() {
    // Node 1 is off during each data frame. An attempt takes 678 + 848 + 222 + 50 µs.
    let script = line(&[0.0, 100.0]).rts().send(1000, 0, 1).draws(0, &[0; 8]);
    let deafen = |script: Script, attempt: u32| {
        script
            .at(1800 + 1798 * attempt, Action::SwitchOff(1.into()))
            .at(1900 + 1798 * attempt, Action::SwitchOn(1.into()))
    };
    let run = (0..8).fold(script, deafen).run();
    assert_eq!(run.starts(0, Data), [1678, 3476, 5274, 7072]);
    assert_eq!(run.dropped(), [(DropReason::RetryLimit, 1)]);
}

// 2 hears only 0.
// 0  |RTS|     |DATA|
// 1       |CTS|      |ACK|
// 2    ^  NAV............. DIFS|RTS|
#[test]
fn a_bystander_that_misses_the_cts_stays_silent_through_the_ack() {
    let run = line(&[200.0, 400.0, 0.0]).rts().short_sense().send(1000, 0, 1).send(1100, 2, 0).draws(2, &[0]).run();
    assert_eq!(run.starts(1, Ack)[0], 2537);
    assert_eq!(run.starts(2, Rts), [2527 + 314 + 50]);
}

// 2 hears only 1, and is asleep until the middle of the data frame.
#[test]
fn a_node_that_wakes_knows_the_nav_that_it_slept_through() {
    let run = line(&[0.0, 200.0, 400.0]).rts().short_sense().send(1000, 0, 1).send(2200, 2, 1).draws(2, &[2]).run();
    assert_eq!(run.starts(2, Rts), [2842 + 50 + 40]);
}

// 0  |RTS|
// 2    ^  NAV..lapses DIFS|RTS|
#[test]
fn the_nav_lapses_when_nothing_follows_the_rts() {
    let script = line(&[200.0, 900.0, 0.0]).rts().send(1000, 0, 1).send(1100, 2, 0);
    let run = script.draws(0, &[60]).draws(2, &[0]).run();
    assert_eq!(run.starts(2, Rts)[0], 1353 + (20 + 304 + 192 + 40) + 50);
}

#[test]
fn only_a_frame_whose_preamble_ends_within_the_timeout_confirms_the_nav() {
    // 0 gives up on its first RTS, and sends one to 2 that arrives 352 or 372 µs after it.
    for (slots, is_answered) in [(4, false), (5, true)] {
        let script = line(&[200.0, 900.0, 0.0]).rts().with(|scenario| scenario.mac.short_retry_limit = 1);
        let run = script.send(1000, 0, 1).send(1100, 0, 2).draws(0, &[slots]).run();
        assert_eq!(run.starts(2, Cts).len(), usize::from(is_answered));
    }
}

// 2 has heard 1's CTS, and 3 has not.
#[test]
fn no_cts_is_sent_while_the_nav_is_set() {
    let script = line(&[0.0, 200.0, 400.0, 600.0]).rts().short_sense().send(1000, 0, 1).send(1700, 3, 2);
    let run = script.draws(3, &[40]).run();
    assert_eq!(run.changes(2).next(), Some(MacChange::CtsWithheld));
    assert_eq!(run.starts(3, Rts), [1700, 1700 + 352 + 222 + 50 + 800]);
    assert_eq!(run.report.totals.packets.delivered, 2);
}

// 2 senses 0 and cannot decode it. 1 is out of its reach.
#[test]
fn a_corrupt_frame_is_followed_by_eifs() {
    let run = line(&[500.0, 700.0, 0.0, 10.0]).send(1000, 0, 1).send(1100, 2, 3).draws(2, &[1]).run();
    assert_eq!(run.starts(2, Data), [1849 + 364 + 20]);
}

// 2 cannot decode 0's data frame, and can decode 1's ACK.
#[test]
fn a_good_frame_cuts_eifs_short() {
    let script = line(&[400.0, 200.0, 0.0, 10.0])
        .with(|scenario| (scenario.mac.data_rate_mbps, scenario.mac.basic_rate_mbps) = (Some(2.0), Some(2.0)));
    let run = script.send(1000, 0, 1).send(1100, 2, 3).draws(2, &[0]).run();
    assert_eq!(run.starts(2, Data), [1859 + 248 + 1 + 50]);
}

// 1 is too weak for 0 to hear.
#[test]
fn data_that_arrives_again_is_delivered_once_and_is_not_also_dropped() {
    let script = line(&[0.0, 200.0]).with(|scenario| scenario.nodes[1].power = Some(scenario::Power::Watts(0.01)));
    let run = script.send(1000, 0, 1).run();
    assert_eq!(run.starts(1, Ack).len(), 7);
    assert_eq!(run.changes(1).filter(|change| *change == MacChange::Duplicate).count(), 6);
    let packets = &run.report.totals.packets;
    assert_eq!((packets.sent, packets.delivered, packets.in_flight, run.dropped()), (1, 1, 0, vec![]));
}

#[test]
fn frames_20_db_apart_follow_the_capture_rule_in_either_order() {
    use Outcome::{Decoded, Interference, MediumBusy};
    // At 1, node 0 is 20 dB stronger than node 2. The two cannot sense each other.
    let cases = [
        (Capture::First, 1000, 1200, Decoded, MediumBusy),
        (Capture::First, 1200, 1000, MediumBusy, Interference),
        (Capture::First, 1010, 1000, Decoded, Interference),
        (Capture::Strongest, 1000, 1200, Decoded, Interference),
        (Capture::Strongest, 1200, 1000, Decoded, Interference),
    ];
    for (capture, strong_at, weak_at, strong, weak) in cases {
        let script = line(&[-66.8, 0.0, 240.0]).short_sense().with(|scenario| scenario.radio.capture = capture);
        let run = script.send_sized(strong_at, 0, 1, 500).send(weak_at, 2, 1).run();
        assert_eq!((run.first_outcome(0), run.first_outcome(2)), (strong, weak), "{capture:?} {strong_at}");
    }
}

#[test]
fn radios_are_half_duplex() {
    let run = line(&[0.0, 100.0]).send(1000, 0, 1).send(1005, 1, 0).run();
    assert_eq!((run.first_outcome(0), run.first_outcome(1)), (Outcome::Transmitting, Outcome::Transmitting));
}

#[test]
fn a_full_queue_drops_the_newest() {
    let script = line(&[0.0, 100.0]).with(|scenario| scenario.mac.queue = 3);
    let run = (0..10).fold(script, |script, index| script.send(1000 + index, 0, 1)).run();
    assert_eq!(run.dropped(), [(DropReason::QueueFull, 6)]);
    assert_eq!(
        run.report.flows.iter().map(|flow| flow.packets.delivered).collect::<Vec<_>>(),
        [1, 1, 1, 1, 0, 0, 0, 0, 0, 0]
    );
}

#[test]
fn a_routing_packet_overtakes_data_and_pushes_it_out_of_a_full_queue() {
    let script = line(&[0.0, 100.0, 900.0]).rts().with(|scenario| {
        scenario.routing = Routing::Aodv(scenario::Aodv { jitter: 0.0, ..Default::default() });
        scenario.mac.queue = 3;
    });
    let run =
        (0..4).fold(script.send(0, 0, 1), |script, index| script.send(100_000 + index, 0, 1)).send(100_010, 0, 2).run();
    let sent =
        run.seen.iter().filter(|seen| seen.time >= Time::from_millis(100)).filter_map(|seen| match &seen.event {
            Event::FrameStarted { transmission, .. } if transmission.frame.kind == Data => {
                Some((transmission.frame.receiver(), transmission.end - transmission.start))
            }
            _ => None,
        });
    // The broadcast has no RTS and no ACK, and goes at the basic rate.
    let (data, request) = ((Some(NodeId(1)), Time::from_micros(848)), (None, Time::from_micros(192 + 8 * 88)));
    assert_eq!(sent.take(4).collect::<Vec<_>>(), [data, request, data, data]);
    assert_eq!((run.starts(0, Rts).len(), run.dropped()), (4, vec![(DropReason::QueueFull, 1)]));
}

#[test]
fn a_receiver_that_goes_off_within_sifs_leaves_the_sender_to_time_out() {
    let run = line(&[0.0, 100.0]).rts().send(1000, 0, 1).at(1358, Action::SwitchOff(1.into())).draws(0, &[0]).run();
    assert_eq!(run.starts(0, Rts)[..2], [1000, 1352 + 222 + 50]);
}

#[test]
fn a_frame_outlives_its_sender_being_switched_off() {
    let run = line(&[0.0, 100.0]).send(1000, 0, 1).send(1001, 0, 1).at(1200, Action::SwitchOff(0.into())).run();
    assert_eq!((run.report.totals.packets.delivered, run.dropped()), (1, vec![(DropReason::NodeOff, 1)]));
}
