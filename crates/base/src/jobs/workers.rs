//! Keeps track of the running jobs, so that they can wake their owner and be stopped together.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Cancel;

/// The registry of an application's running jobs. Clones share one registry.
#[derive(Clone)]
pub struct Workers(Arc<Shared>);

struct Shared {
    wake: Box<dyn Fn() + Send + Sync>,
    registry: Mutex<Registry>,
}

#[derive(Default)]
struct Registry {
    next_number: u64,
    running: Vec<Entry>,
    crashes: Vec<String>,
}

struct Entry {
    number: u64,
    activity: Option<String>,
    cancel: Cancel,
    began: Instant,
}

/// A job's entry in the registry. Dropping it removes the entry.
pub(super) struct Registration {
    workers: Workers,
    number: u64,
}

impl Default for Workers {
    /// Creates a registry for an owner that blocks on its jobs, and so needs no waking.
    fn default() -> Self {
        Self::new(|| ())
    }
}

impl Workers {
    /// Creates an empty registry. A job calls `wake` from its own thread when it has a message or ends.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { wake: Box::new(wake), registry: Mutex::default() }))
    }

    /// Returns the activity and running time of each job that the user asked for and has not stopped.
    pub fn activities(&self) -> Vec<(String, Duration)> {
        let registry = self.registry();
        let live = registry.running.iter().filter(|entry| !entry.cancel.is_requested());
        live.filter_map(|entry| Some((entry.activity.clone()?, entry.began.elapsed()))).collect()
    }

    /// Asks every job that the user asked for to stop. Each still delivers what it has.
    pub fn stop_all(&self) {
        for entry in self.registry().running.iter().filter(|entry| entry.activity.is_some()) {
            entry.cancel.request();
        }
    }

    /// Returns whether no job of any kind is running.
    pub fn is_idle(&self) -> bool {
        self.registry().running.is_empty()
    }

    /// Returns the message of every job that has crashed since the last call, even if it was superseded.
    pub fn take_crashes(&self) -> Vec<String> {
        std::mem::take(&mut self.registry().crashes)
    }

    pub(super) fn record_crash(&self, message: &str) {
        self.registry().crashes.push(message.into());
    }

    pub(super) fn wake(&self) {
        (self.0.wake)();
    }

    pub(super) fn enrol(&self, activity: Option<&str>, cancel: Cancel) -> Registration {
        let mut registry = self.registry();
        let number = registry.next_number;
        registry.next_number += 1;
        let activity = activity.map(str::to_owned);
        registry.running.push(Entry { number, activity, cancel, began: Instant::now() });
        Registration { workers: self.clone(), number }
    }

    fn registry(&self) -> MutexGuard<'_, Registry> {
        self.0.registry.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.workers.registry().running.retain(|entry| entry.number != self.number);
    }
}
