//! A run with real programs. It keeps time on a thread of its own, and the session repeats what that has done, so it can
//! be drawn, paused and rewound without holding a packet up.

use std::sync::mpsc::TryRecvError;
use std::sync::{Mutex, PoisonError};

use airhop::emulate::{Emulation, Live};
use wireless::scenario::{Action, Sent};
use wireless::{Simulation, Time};

use super::{SPEEDS, Session};

pub(crate) struct Feed {
    /// Only the window's own thread, or the core's, has it at a time.
    live: Mutex<Live>,
    pub(super) frames: Vec<Sent>,
    /// How far it has got. The session goes no further.
    pub(crate) edge: Time,
    pub(crate) figures: Emulation,
    /// Whether the session keeps to the edge.
    pub(crate) is_followed: bool,
}

impl Feed {
    fn live(&mut self) -> &Live {
        self.live.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn end(&mut self) {
        self.live().interrupt();
    }

    pub(super) fn act(&mut self, action: Action) -> Result<(), String> {
        let is_followed = self.is_followed;
        is_followed
            .then(|| self.live().act(action))
            .ok_or("The past of a live run stays as it is. Go back to live.".into())
    }
}

impl Session {
    /// The run must be of this session's scenario.
    pub(crate) fn attach(&mut self, live: Live) {
        let (live, figures) = (Mutex::new(live), Emulation::default());
        self.feed = Some(Feed { live, frames: Vec::new(), edge: Time::ZERO, figures, is_followed: true });
        self.go_live();
    }

    pub(crate) fn go_live(&mut self) {
        let Some(feed) = &mut self.feed else { return };
        let real_time = SPEEDS.iter().position(|speed| *speed == 1.0).unwrap_or_default();
        self.playback.change_speed(real_time as isize - self.playback.speed as isize);
        (feed.is_followed, self.playback.playing, self.playback.goal) = (true, true, None);
        let edge = feed.edge;
        self.prepare_for(edge);
    }

    /// Takes in the news. Tells whether the run has just ended, and the session has become one of its recording.
    pub(crate) fn hear(&mut self) -> bool {
        let Some(feed) = &mut self.feed else { return false };
        feed.is_followed &= self.playback.playing && self.playback.goal.is_none() && self.playback.wanted() == 1.0;
        loop {
            match feed.live().news.try_recv() {
                Ok(mut news) => {
                    feed.edge = news.now;
                    feed.frames.append(&mut news.frames);
                    news.figures.into_iter().for_each(|figures| feed.figures = figures);
                    self.commands.append(&mut news.commands);
                    self.refusal = news.warnings.pop().map(|text| format!("Warning: {text}.")).or(self.refusal.take());
                }
                Err(TryRecvError::Empty) => return false,
                Err(TryRecvError::Disconnected) => break,
            }
        }
        let (scenario, Some(feed)) = (self.edited_scenario(), self.feed.take()) else { return false };
        let outcome = feed.live.into_inner().unwrap_or_else(PoisonError::into_inner).finish();
        let time = if feed.is_followed { feed.edge } else { self.shown_time() };
        let replay = Self::new(Simulation::new(scenario).expect("it has been run"));
        let old = std::mem::replace(self, replay);
        (self.playback, self.refusal, self.timing) = (old.playback.clone(), outcome.failure, Some(outcome.figures));
        self.seek(time);
        crate::platform::discard((old, outcome.simulation));
        true
    }
}
