//! What is done about a simulation that is behind the clock. It is told both times, and looks at no clock itself.

use wireless::{FlowId, Simulation, Time};

/// Between warnings.
const SILENCE: Time = Time::from_secs(5);
/// For how long it is watched before its load is thinned, since it may only have been held up.
const TRIAL: Time = Time::from_millis(200);
/// Simulated seconds for each real one, at which it is left to catch up.
const CATCHING_UP: f64 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Remedy {
    /// Packets come out late until it has caught up
    GoOn,
    /// Simulated flows are stopped, those furthest from the programs first
    Thin,
    /// The run ends
    Stop,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Verdict {
    pub(super) warning: Option<String>,
    /// The share of the simulated flows to stop.
    pub(super) thinning: Option<f64>,
    pub(super) stops: bool,
}

pub(super) struct Lag {
    remedy: Remedy,
    most: Time,
    pub(super) worst: Time,
    /// For how long it has been too far behind.
    pub(super) behind: Time,
    /// The clock at the last look, and at the last warning.
    looked: Time,
    warned: Option<Time>,
    /// The clock and the simulation when the trial began.
    trial: Option<(Time, Time)>,
}

impl Lag {
    pub(super) fn new(remedy: Remedy, most: Time) -> Self {
        Self { remedy, most, worst: Time::ZERO, behind: Time::ZERO, looked: Time::ZERO, warned: None, trial: None }
    }

    /// The simulation has been `due` to go on since then, and has got to `simulated`.
    pub(super) fn judge(&mut self, clock: Time, due: Time, simulated: Time) -> Verdict {
        let (lag, since) = (clock - due, clock - std::mem::replace(&mut self.looked, clock));
        self.worst = self.worst.max(lag);
        if lag <= self.most {
            self.trial = None;
            return Verdict::default();
        }
        self.behind += since.min(lag - self.most);
        let mut verdict = Verdict { stops: self.remedy == Remedy::Stop, ..Verdict::default() };
        if self.warned.is_none_or(|warned| clock >= warned + SILENCE) {
            let sequel = match self.remedy {
                Remedy::GoOn => {
                    "packets come out late until it has caught up. --when-behind can thin the load, or stop"
                }
                Remedy::Thin => "simulated flows are stopped unless it catches up",
                Remedy::Stop => "the run stops",
            };
            let (at, millis) = (due.as_secs_f64(), lag.as_secs_f64() * 1e3);
            verdict.warning =
                Some(format!("at {at:.3} s the simulation is {millis:.0} ms behind the clock, so {sequel}"));
            self.warned = Some(clock);
        }
        let (began, then) = *self.trial.get_or_insert((clock, simulated));
        if self.remedy == Remedy::Thin && clock >= began + TRIAL {
            let speed = (simulated - then).as_secs_f64() / (clock - began).as_secs_f64();
            verdict.thinning = (speed < CATCHING_UP).then(|| (1.0 - speed / CATCHING_UP).clamp(0.1, 0.5));
            self.trial = None;
        }
        verdict
    }
}

/// The simulated flows that have yet to end, those nearest to a program first.
pub(super) fn background(simulation: &Simulation) -> Vec<FlowId> {
    let attached = Vec::from_iter(simulation.attached().take(64).map(|node| simulation.position(node)));
    let is_load = |flow: FlowId| !simulation.is_real(flow) && simulation.flow_plan(flow).stop > simulation.now();
    let distance =
        |from| attached.iter().map(|it| it.distance(simulation.position(from))).fold(f64::INFINITY, f64::min);
    let mut flows = Vec::from_iter(simulation.flows().filter(|it| is_load(it.0)).map(|it| (distance(it.1), it.0)));
    flows.sort_by(|one, other| one.0.total_cmp(&other.0));
    flows.into_iter().map(|(_, flow)| flow).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(lag: &mut Lag, clock: u64, simulated: u64) -> Verdict {
        lag.judge(Time::from_millis(clock), Time::from_millis(simulated), Time::from_millis(simulated))
    }

    #[test]
    fn it_warns_at_once_and_then_seldom() {
        let mut lag = Lag::new(Remedy::GoOn, Time::from_millis(20));
        assert_eq!(judge(&mut lag, 1000, 980), Verdict::default());
        assert!(judge(&mut lag, 1010, 980).warning.unwrap().contains("at 0.980 s the simulation is 30 ms behind"));
        assert_eq!(judge(&mut lag, 2000, 1500), Verdict::default());
        assert!(judge(&mut lag, 6010, 5900).warning.is_some());
        assert_eq!((lag.worst, lag.behind), (Time::from_millis(500), Time::from_millis(10 + 480 + 90)));
        assert!(judge(&mut Lag::new(Remedy::Stop, Time::from_millis(20)), 21, 0).stops);
    }

    #[test]
    fn only_a_run_that_does_not_catch_up_is_thinned() {
        let thinning = |simulated: u64| {
            let mut lag = Lag::new(Remedy::Thin, Time::from_millis(20));
            assert_eq!(judge(&mut lag, 1000, 0).thinning, None);
            judge(&mut lag, 1200, simulated).thinning
        };
        assert_eq!([20, 240, 400].map(thinning), [Some(0.5), Some(0.1), None]);
    }
}
