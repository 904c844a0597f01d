//! The core works, on a thread of its own if there is one, between one drawn frame's layout and the next.
//!
//! The scene goes there and comes back, so the panels need no lock and always see one instant.

use std::time::Duration;

use web_time::Instant;

use super::Workbench;
use crate::dialogs::Dialog;
use crate::platform;
use crate::scene::Scene;

pub(super) type Shift = platform::Shift<(Scene, Duration)>;

impl Workbench {
    /// Lets the core go on for `seconds` of real time. There is no scene until it is called back.
    pub(crate) fn send_off(&mut self, seconds: f64) {
        let (has_work, seconds) =
            (self.is_watching() && self.is_moving(), (!self.pictures.holds_time()).then_some(seconds));
        if let Some(mut scene) = self.scene.take_if(|_| has_work) {
            self.shift = Some(Shift::start(move |is_recalled| {
                let began = Instant::now();
                scene.pass_time(seconds, is_recalled);
                (scene, began.elapsed())
            }));
        }
    }

    /// Tells for how long the core worked.
    pub(crate) fn call_back(&mut self) -> Duration {
        let Some((mut scene, worked)) = self.shift.take().map(Shift::recall) else { return Duration::ZERO };
        if let Some(cause) = platform::shortage() {
            scene.halt();
            self.dialog = Some(Dialog::Message("The run cannot go on here", cause));
        }
        self.scene = Some(scene);
        worked
    }
}
