//! ARF (Kamerman and Monteban, 1997) and AARF (Lacage, Manshaei and Turletti, 2004).

use serde::{Deserialize, Serialize};

use super::settings::{Aarf, Arf};

/// One link's place on the ladder.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Climber {
    pub(super) rung: usize,
    settings: Aarf,
    is_adaptive: bool,
    /// The runs that earn a step up now.
    pub(super) needed: u32,
    timeout: u32,
    pub(super) successes: u32,
    failures: u32,
    attempts: u32,
    /// Whether nothing has got through since the last step up.
    is_probing: bool,
}

impl Climber {
    pub(super) fn aarf(rung: usize, settings: Aarf) -> Self {
        let (needed, timeout) = (settings.successes, settings.timer);
        Self {
            rung,
            settings,
            is_adaptive: true,
            needed,
            timeout,
            successes: 0,
            failures: 0,
            attempts: 0,
            is_probing: false,
        }
    }

    pub(super) fn arf(rung: usize, Arf { successes, timer }: Arf) -> Self {
        Self { is_adaptive: false, ..Self::aarf(rung, Aarf { successes, most_successes: successes, timer }) }
    }

    pub(super) fn on_success(&mut self, rungs: usize) {
        (self.successes, self.attempts) = (self.successes.saturating_add(1), self.attempts.saturating_add(1));
        self.failures = 0;
        self.is_probing = self.rung + 1 < rungs && (self.successes >= self.needed || self.attempts >= self.timeout);
        if self.is_probing {
            (self.rung, self.successes, self.attempts) = (self.rung + 1, 0, 0);
        }
    }

    pub(super) fn on_failure(&mut self) {
        (self.successes, self.failures, self.attempts) = (0, self.failures + 1, self.attempts.saturating_add(1));
        if self.is_probing && self.is_adaptive {
            self.needed = (2 * self.needed).min(self.settings.most_successes);
            self.timeout = self.timeout.saturating_mul(2);
        } else if self.failures == 2 {
            (self.needed, self.timeout) = (self.settings.successes, self.settings.timer);
        } else if !self.is_probing {
            return;
        }
        (self.rung, self.failures, self.attempts, self.is_probing) = (self.rung.saturating_sub(1), 0, 0, false);
    }
}
