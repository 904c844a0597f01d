//! With the QoS header the data frame takes 856 µs. AIFS is 50 µs for voice, 70 for best effort and 150 for background.

use Priority::{Background, BestEffort, Voice};

use super::*;
use crate::scenario::{Flow, Preset, Traffic};

impl Script {
    fn send_as(self, micros: u32, priority: Priority) -> Self {
        let flow = Flow { priority, size: 100.into(), packets: Some(1), ..Flow::between(0, 1) };
        self.at(micros, Action::StartFlow(Traffic::Cbr(flow)))
    }

    fn draws_as(mut self, class: Priority, slots: &[u32]) -> Self {
        self.class_draws.push((0, class, slots.to_vec()));
        self
    }
}

/// Node 2's exchange keeps node 0 waiting until 2172 µs.
fn after_another() -> Script {
    line(&[0.0, 100.0, 200.0]).with(|scenario| scenario.mac.edca = true).send(1000, 2, 1)
}

#[test]
fn each_class_waits_its_own_aifs() {
    for (class, start) in [(Voice, 2262), (BestEffort, 2282), (Background, 2362)] {
        assert_eq!(after_another().send_as(1100, class).draws_as(class, &[2]).run().starts(0, Data), [start]);
    }
}

#[test]
fn of_two_classes_that_win_one_slot_the_lower_backs_off_as_if_it_had_collided() {
    let script = after_another().send_as(1100, BestEffort).send_as(1200, Voice);
    let run = script.draws_as(Voice, &[1]).draws_as(BestEffort, &[0, 2]).run();
    assert_eq!(run.starts(0, Data), [2242, 3524]);
    assert_eq!(run.windows(0), [31, 7, 7, 63, 31]);
    assert!(run.changes(0).any(|change| change == MacChange::InternalCollision { priority: BestEffort }));
    assert_eq!((run.report.totals.collisions, run.report.totals.packets.delivered), (0, 3));
}

#[test]
fn a_slot_counts_as_it_begins_and_a_backoff_stands_still_through_another_classs_exchange() {
    let script = after_another().send_as(1100, BestEffort).send_as(1200, Voice);
    assert_eq!(script.draws_as(Voice, &[3]).draws_as(BestEffort, &[5]).run().starts(0, Data), [2282, 3564]);
}

#[test]
fn no_class_sends_while_another_waits_for_its_ack() {
    // The first timeout ends at 1000 + 856 + 222 µs.
    let script =
        line(&[0.0, 900.0]).with(|scenario| scenario.mac.edca = true).send_as(1000, Background).send_as(1100, Voice);
    assert_eq!(script.draws_as(Voice, &[0]).run().starts(0, Data)[..2], [1000, 2128]);
}

#[test]
fn a_txop_holds_as_many_exchanges_as_fit() {
    let script = line(&[0.0, 100.0]).with(|it| (it.mac.edca, it.mac.classes.voice.txop) = (true, 0.003));
    let script = (0..4).fold(script, |script, number| script.send_as(1000 + number, Voice));
    assert_eq!(script.draws_as(Voice, &[1]).run().starts(0, Data), [1000, 2182, 3424, 4606]);
}

#[test]
fn the_classes_have_the_standards_parameters_and_802_11p_its_own() {
    let table = |preset| {
        Priority::ALL.map(|class| Mac::default().class(class, preset, 15)).map(|(aifsn, windows, _)| (aifsn, windows))
    };
    assert_eq!(table(Preset::Dot11a), [(2, [3, 7]), (2, [7, 15]), (3, [15, 1023]), (7, [15, 1023])]);
    assert_eq!(table(Preset::Dot11p), [(2, [3, 7]), (3, [7, 15]), (6, [15, 1023]), (9, [15, 1023])]);
}

#[test]
fn frames_that_begin_together_leave_no_preamble_and_so_no_eifs() {
    // Nodes 2 and 3 collide until 1857 µs. EIFS for best effort is 384 µs.
    let start = |third: f64, eifs_after| {
        let script = line(&[0.0, 900.0, 200.0, third]).with(|it| {
            (it.mac.edca, it.mac.eifs_after, it.mac.short_retry_limit) = (true, eifs_after, 1);
        });
        script
            .send(1000, 2, 1)
            .send(1000, 3, 1)
            .send_as(1100, BestEffort)
            .draws_as(BestEffort, &[0])
            .run()
            .starts(0, Data)[0]
    };
    assert_eq!([start(-200.0, None), start(-200.0, Some(EifsAfter::Signal))], [1927, 2241]);
    // At 6 dB apart, the stronger's preamble is clear, though the frame is lost.
    assert_eq!(start(-283.0, None), 2241);
}
