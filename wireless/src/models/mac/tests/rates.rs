//! 802.11a in free space, where thresholds let 54 Mb/s reach 82 m, 48 92 m, 36 146 m, 24 231 m, 18 326 m and 6 580 m.

use super::*;
use crate::scenario::{Flow, FreeSpace, Preset, Propagation, Traffic};

fn link(metres: f64, control: RateControl) -> Script {
    line(&[0.0, metres]).with(|scenario| {
        (scenario.radio.preset, scenario.radio.propagation) =
            (Preset::Dot11a, Propagation::FreeSpace(FreeSpace::default()));
        (scenario.mac.rate_control, scenario.traffic) = (control, vec![Traffic::Saturated(Flow::between(0, 1))]);
    })
}

impl Run {
    fn rates(&self, kind: FrameKind) -> Vec<f64> {
        let frames = self.seen.iter().filter_map(|seen| match &seen.event {
            Event::FrameStarted { transmission, .. } => Some(transmission.frame),
            _ => None,
        });
        frames.filter(|frame| frame.kind == kind).map(|frame| frame.rate_mbps()).collect()
    }

    /// Each rate of the data frames in turn, and how many went at it.
    fn steps(&self) -> Vec<(f64, usize)> {
        self.rates(Data).chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
    }
}

#[test]
fn arf_climbs_after_ten_successes_and_falls_back_at_once_and_aarf_tries_ever_less_often() {
    let arf = link(300.0, RateControl::Arf(Arf::default())).run().steps();
    assert_eq!(arf[..8], [(6.0, 10), (9.0, 10), (12.0, 10), (18.0, 10), (24.0, 1), (18.0, 10), (24.0, 1), (18.0, 10)]);
    let aarf = link(300.0, RateControl::Aarf(Aarf::default())).run().steps();
    assert_eq!(aarf[3..12].iter().map(|step| step.1).collect::<Vec<_>>(), [10, 1, 20, 1, 40, 1, 60, 1, 60]);
}

#[test]
fn arf_steps_down_after_two_failures() {
    let run =
        link(200.0, RateControl::Arf(Arf::default())).with(|scenario| scenario.mac.data_rate_mbps = Some(54.0)).run();
    assert_eq!(run.steps()[..4], [(54.0, 2), (48.0, 2), (36.0, 2), (24.0, 10)]);
}

#[test]
fn minstrel_settles_on_the_fastest_rate_that_works_and_loses_no_packet_in_finding_it() {
    for (metres, best) in [(50.0, 54.0), (120.0, 36.0), (300.0, 18.0), (570.0, 6.0)] {
        for rts in [scenario::Rts::Never, scenario::Rts::Always] {
            let script = link(metres, RateControl::Minstrel(Minstrel::default()));
            let totals = script.with(|scenario| (scenario.warmup, scenario.mac.rts) = (0.5, rts)).run().report.totals;
            let most_used = totals.rates.iter().max_by_key(|rate| rate.decoded).unwrap();
            assert!(
                most_used.mbps == best && most_used.decoded * 10 > totals.packets.arrived * 9,
                "{:?}",
                totals.rates
            );
            assert!(totals.packets.dropped.is_empty());
        }
    }
}

#[test]
fn an_ack_takes_the_fastest_mandatory_rate_that_is_not_above_its_frames() {
    let run = link(50.0, RateControl::Arf(Arf::default())).rts().run();
    let mut pairs: Vec<_> = run.rates(Data).into_iter().zip(run.rates(Ack)).collect();
    pairs.dedup();
    let acks = [6.0, 6.0, 12.0, 12.0, 24.0, 24.0, 24.0, 24.0];
    assert_eq!(pairs, [6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0].into_iter().zip(acks).collect::<Vec<_>>());
    assert!(run.rates(Rts).into_iter().chain(run.rates(Cts)).all(|mbps| mbps == 6.0));
}

#[test]
fn under_rate_control_wavelans_faster_rates_reach_less_far() {
    for (metres, best) in [(140.0, 11.0), (190.0, 5.5), (240.0, 2.0)] {
        let script =
            link(metres, RateControl::Aarf(Aarf::default())).with(|scenario| scenario.radio = Default::default());
        assert_eq!(script.run().report.totals.rates.iter().max_by_key(|rate| rate.decoded).unwrap().mbps, best);
    }
}

#[test]
fn a_group_has_its_own_rate_rts_and_queue() {
    let own =
        OwnMac { data_rate_mbps: Some(11.0), rts: Some(scenario::Rts::Always), queue: Some(1), rate_control: None };
    let script = line(&[0.0, 100.0, 200.0]).with(|scenario| scenario.nodes[2].mac = own);
    let run = (0..3).fold(script, |script, number| script.send(1000 + number, 0, 1).send(50_000 + number, 2, 1)).run();
    assert_eq!(run.steps(), [(2.0, 3), (11.0, 2)]);
    assert_eq!((run.starts(0, Rts).len(), run.starts(2, Rts).len()), (0, 2));
    assert_eq!(run.report.totals.packets.dropped[&DropReason::QueueFull], 1);
}
