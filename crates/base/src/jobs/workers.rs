//! The register of running jobs, through which they wake their owner and are stopped together.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Cancel;

/// Clones share one register.
#[derive(Clone)]
pub struct Workers(Arc<Shared>);

struct Shared {
    wake: Box<dyn Fn() + Send + Sync>,
    register: Mutex<Register>,
}

#[derive(Default)]
struct Register {
    next_number: u64,
    running: Vec<Entry>,
}

struct Entry {
    number: u64,
    activity: Option<String>,
    cancel: Cancel,
    began: Instant,
}

/// A job's place in the register, given up when its thread ends.
pub(super) struct Ticket {
    workers: Workers,
    number: u64,
}

impl Default for Workers {
    /// For an owner that blocks on its jobs and needs no waking.
    fn default() -> Self {
        Self::new(|| ())
    }
}

impl Workers {
    /// `wake` is called from a job's thread whenever the job has news.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { wake: Box::new(wake), register: Mutex::default() }))
    }

    /// What the jobs that the user asked for are doing, and for how long.
    pub fn activities(&self) -> Vec<(String, Duration)> {
        let register = self.register();
        let live = register.running.iter().filter(|entry| !entry.cancel.is_requested());
        live.filter_map(|entry| Some((entry.activity.clone()?, entry.began.elapsed()))).collect()
    }

    /// Stops every job that the user asked for. Each still delivers what it has.
    pub fn stop_all(&self) {
        for entry in self.register().running.iter().filter(|entry| entry.activity.is_some()) {
            entry.cancel.request();
        }
    }

    /// Whether no job of any kind is running.
    pub fn is_idle(&self) -> bool {
        self.register().running.is_empty()
    }

    pub(super) fn wake(&self) {
        (self.0.wake)();
    }

    pub(super) fn enrol(&self, activity: Option<&str>, cancel: Cancel) -> Ticket {
        let mut register = self.register();
        let number = register.next_number;
        register.next_number += 1;
        let activity = activity.map(str::to_owned);
        register.running.push(Entry { number, activity, cancel, began: Instant::now() });
        Ticket { workers: self.clone(), number }
    }

    fn register(&self) -> MutexGuard<'_, Register> {
        self.0.register.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.workers.register().running.retain(|entry| entry.number != self.number);
    }
}
