//! All of a live run that can wait: its programs, its warnings and its recording.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};

use wireless::Simulation;
use wireless::scenario::Action;

use super::host::{Devices, Host, favour_this_thread};
use super::lag::Lag;
use super::pace::{Pace, Stop};
use super::recorder::Recorder;
use super::{Ending, News, Outcome, Plan, ProgramReport, Restart};

pub(super) struct Steward {
    plan: Plan,
    host: Host,
    recorder: Option<Recorder>,
    /// One for each of the plan's jobs, and how many of those have been started.
    programs: Vec<ProgramReport>,
    started: usize,
}

fn warn(text: &str) {
    _ = writeln!(io::stderr(), "warning: {text}");
}

fn unwritten(error: io::Error) -> String {
    format!("error: cannot write the recording: {error}")
}

impl Steward {
    pub(super) fn new(plan: Plan, simulation: &Simulation, restart: &Restart) -> Result<(Self, Devices), String> {
        let (host, devices) = Host::open(simulation, plan.forwards(), restart, warn)?;
        let recorder = plan.record.as_ref().map(|path| Recorder::create(path, plan.scenario.clone()));
        let jobs = plan.jobs.iter();
        let programs = jobs.map(|job| ProgramReport {
            node: simulation.name(job.node),
            command: job.command.clone(),
            exit_status: None,
        });
        let (programs, recorder) = (programs.collect(), recorder.transpose().map_err(unwritten)?);
        Ok((Self { plan, host, recorder, programs, started: 0 }, devices))
    }

    pub(super) fn serve(
        mut self,
        (simulation, devices): (Simulation, Devices),
        orders: Receiver<Action>,
        stop: &Stop,
        listener: &Sender<News>,
    ) -> Outcome {
        let ((tell, all_news), lag, mut failure) = (channel(), Lag::new(self.plan.remedy, self.plan.max_lag), None);
        let (simulation, mut figures) = std::thread::scope(|scope| {
            let pace = scope.spawn(move || {
                favour_this_thread();
                Pace::new(simulation, devices, lag).run(&orders, stop, &tell)
            });
            for news in all_news {
                if failure.is_none() {
                    failure = self.attend(&news, stop).inspect_err(|_| stop.ask(Ending::Failure)).err();
                }
                _ = listener.send(news);
            }
            pace.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        let failure = failure.or_else(|| self.recorder.as_mut()?.write().map_err(unwritten).err());
        let mut awaited = self.plan.jobs.iter().zip(&self.programs).filter(|(job, _)| job.is_awaited);
        let is_cut = awaited.any(|(_, program)| program.exit_status.is_none());
        self.host.close();
        if is_cut && figures.ended_by == Ending::Duration {
            warn(&format!(
                "the run's {} s are over, so its programs were ended. --duration gives more",
                self.plan.scenario.duration
            ));
        }
        if figures.late_packets * 100 > figures.packets_out {
            warn(&format!("{} of {} packets came out more than 2 ms late", figures.late_packets, figures.packets_out));
        }
        figures.programs = self.programs;
        Outcome { simulation, figures, failure }
    }

    fn attend(&mut self, news: &News, stop: &Stop) -> Result<(), String> {
        news.warnings.iter().for_each(|text| warn(text));
        let lost = |error: io::Error| format!("error: the programs' namespaces are gone: {error}");
        while let Some(job) = self.plan.jobs.get(self.started).filter(|job| job.start <= news.now) {
            let label = (self.plan.jobs.len() > 1).then(|| &*self.programs[self.started].node);
            self.host.start((self.started, job), label, self.plan.prints_aside).map_err(lost)?;
            self.started += 1;
        }
        while let Some((number, status)) = self.host.ended().map_err(lost)? {
            self.programs[number].exit_status = Some(status);
            let mut awaited = self.plan.jobs.iter().zip(&self.programs).filter(|(job, _)| job.is_awaited);
            if self.plan.jobs[number].is_awaited && awaited.all(|(_, program)| program.exit_status.is_some()) {
                stop.ask(Ending::Programs);
            }
        }
        self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.add(news)).map_err(unwritten)
    }
}
