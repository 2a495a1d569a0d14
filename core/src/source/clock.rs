use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// The time that a source's samples, key presses and pen points all share. It never runs backwards.
#[derive(Clone, Debug)]
pub struct Clock(Arc<Mutex<Setting>>);

#[derive(Clone, Copy, Debug)]
struct Setting {
    instant: Instant,
    time_s: f64,
    speed: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Setting { instant: Instant::now(), time_s: 0.0, speed: 1.0 })))
    }
}

impl Clock {
    pub fn now_s(&self) -> f64 {
        self.at(Instant::now())
    }

    pub fn speed(&self) -> f64 {
        self.setting().speed
    }

    pub(super) fn at(&self, instant: Instant) -> f64 {
        let setting = self.setting();
        setting.time_s + setting.speed * instant.saturating_duration_since(setting.instant).as_secs_f64()
    }

    pub(super) fn set(&self, time_s: f64, speed: f64) {
        let speed = if speed.is_nan() { 1.0 } else { speed.clamp(0.0, 1000.0) };
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) =
            Setting { instant: Instant::now(), time_s, speed };
    }

    fn setting(&self) -> Setting {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
