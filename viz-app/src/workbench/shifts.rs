//! The core works on a thread of its own, between one drawn frame's layout and the next.
//!
//! The scene goes there and comes back, so the panels need no lock and always see one instant.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Workbench;
use crate::scene::Scene;

pub(super) struct Shift {
    thread: JoinHandle<(Scene, Duration)>,
    is_recalled: Arc<AtomicBool>,
}

impl Workbench {
    /// Lets the core go on for `seconds` of real time. There is no scene until it is called back.
    pub(crate) fn send_off(&mut self, seconds: f64) {
        let (has_work, seconds) =
            (self.is_watching() && self.is_moving(), (!self.pictures.holds_time()).then_some(seconds));
        if let Some(mut scene) = self.scene.take_if(|_| has_work) {
            let is_recalled = Arc::new(AtomicBool::new(false));
            let own = Arc::clone(&is_recalled);
            let thread = std::thread::spawn(move || {
                let began = Instant::now();
                scene.pass_time(seconds, &own);
                (scene, began.elapsed())
            });
            self.shift = Some(Shift { thread, is_recalled });
        }
    }

    /// Tells for how long the core worked.
    pub(crate) fn call_back(&mut self) -> Duration {
        let Some(Shift { thread, is_recalled }) = self.shift.take() else { return Duration::ZERO };
        is_recalled.store(true, Ordering::Relaxed);
        let (scene, worked) = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.scene = Some(scene);
        worked
    }
}
