//! Real programs on simulated nodes, in real time. The window uses this too, and none of it is promised to other programs.
//!
//! A [`Live`] run has two threads. That of `pace` keeps the simulation to the clock and moves frames, and does nothing
//! that could wait. The `steward` starts programs, prints warnings and writes the recording.

#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
mod host;
mod lag;
mod pace;
mod plan;
mod recorder;
mod steward;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use wireless::scenario::{Action, Command, Sent};
use wireless::{Simulation, Time};

pub use self::host::serve_if_asked;
use self::pace::Stop;
pub use self::plan::{Flags, Plan};
use self::steward::Steward;
pub use crate::output::summary::{Emulation, Ending, ProgramReport};
pub use crate::restart::Restart;

/// What has happened since the last. Another run of the scenario that is given it all has the same history.
#[derive(Debug, Default)]
pub struct News {
    /// How far the run has got.
    pub now: Time,
    /// Those that have entered.
    pub frames: Vec<Sent>,
    /// Each with when it was given.
    pub commands: Vec<(Time, Command)>,
    /// They have been printed too.
    pub warnings: Vec<String>,
    /// Now and then, the figures so far.
    pub figures: Option<Emulation>,
}

/// A run that has ended, with no program left.
pub struct Outcome {
    /// As it ended.
    pub simulation: Simulation,
    /// How it kept time.
    pub figures: Emulation,
    /// What went wrong, ready to show.
    pub failure: Option<String>,
}

/// A run that is under way. It ends if it is dropped.
pub struct Live {
    /// It closes when the run has ended.
    pub news: Receiver<News>,
    actions: Sender<Action>,
    stop: Arc<Stop>,
    steward: Option<JoinHandle<Outcome>>,
}

impl Live {
    /// Makes the namespaces, and starts the clock. `simulation` is of the plan's scenario.
    pub fn start(plan: Plan, simulation: Simulation, restart: &Restart) -> Result<Self, String> {
        let ((tell, news), (actions, orders), stop) = (channel(), channel(), Arc::new(Stop::default()));
        let (steward, devices) = Steward::new(plan, &simulation, restart)?;
        let own = Arc::clone(&stop);
        let steward = std::thread::spawn(move || steward.serve((simulation, devices), orders, &own, &tell));
        Ok(Self { news, actions, stop, steward: Some(steward) })
    }

    /// It is done at once, and comes back in the news.
    pub fn act(&self, action: Action) {
        _ = self.actions.send(action);
    }

    /// Asks it to end.
    pub fn interrupt(&self) {
        self.stop.ask(Ending::Interrupt);
    }

    /// Waits for its end.
    pub fn finish(mut self) -> Outcome {
        let steward = self.steward.take().expect("only this takes it");
        steward.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.interrupt();
        self.steward.take().into_iter().for_each(|steward| _ = steward.join());
    }
}
