use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

// Unlike the standard library's, it goes on while the computer sleeps, so a gap has its true length.
use boot_time::Instant;

/// The time that a source's samples, key presses and pen points all share. It never runs backwards.
#[derive(Clone, Debug)]
pub struct Timebase(Arc<Mutex<Setting>>);

#[derive(Debug)]
struct Setting {
    instant: Instant,
    time_s: f64,
    speed: f64,
    /// It stands still here until it is told to go on.
    limit_s: f64,
}

impl Default for Timebase {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Setting::new(0.0, 1.0))))
    }
}

impl Timebase {
    pub fn now_s(&self) -> f64 {
        self.setting().at(Instant::now())
    }

    pub fn speed(&self) -> f64 {
        self.setting().speed
    }

    pub(super) fn at(&self, instant: Instant) -> f64 {
        self.setting().at(instant)
    }

    /// The inverse of [`at`](Self::at), while it keeps real time.
    pub(super) fn instant_of(&self, time_s: f64) -> Option<Instant> {
        let setting = self.setting();
        setting.instant.checked_add(Duration::try_from_secs_f64(time_s - setting.time_s).ok()?)
    }

    pub(super) fn set(&self, time_s: f64, speed: f64) {
        *self.setting() = Setting::new(time_s, if speed.is_nan() { 1.0 } else { speed.clamp(0.0, 1000.0) });
    }

    /// Lets it run as far as `limit_s`. Time that it has spent waiting is not made up.
    pub(super) fn wait_at(&self, limit_s: f64) {
        let (mut setting, instant) = (self.setting(), Instant::now());
        let time_s = setting.at(instant);
        *setting = Setting { instant, time_s, speed: setting.speed, limit_s: limit_s.max(time_s) };
    }

    fn setting(&self) -> MutexGuard<'_, Setting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Setting {
    fn new(time_s: f64, speed: f64) -> Self {
        Self { instant: Instant::now(), time_s, speed, limit_s: f64::INFINITY }
    }

    fn at(&self, instant: Instant) -> f64 {
        let elapsed_s = instant.saturating_duration_since(self.instant).as_secs_f64();
        (self.time_s + self.speed * elapsed_s).min(self.limit_s)
    }
}
