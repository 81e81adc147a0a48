//! A value that follows its inputs without holding up a frame.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use super::{Job, News, Workers};
use crate::Cancel;

/// Quick work is waited for, so that it shows in the frame that asked for it.
const PATIENCE: Duration = Duration::from_millis(8);

/// Superseded work may run this long, so that a slow view still moves during a drag.
const GRACE: Duration = Duration::from_millis(300);

/// The result of work on a key, redone on a worker when the key changes.
pub struct Latest<K, V> {
    done: Option<(K, Result<V, String>)>,
    pending: Option<(K, Instant)>,
    job: Job<Infallible, V>,
    is_current: bool,
}

impl<K, V> Default for Latest<K, V> {
    fn default() -> Self {
        Self { done: None, pending: None, job: Job::default(), is_current: false }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + 'static> Latest<K, V> {
    /// Call this every frame in which the value is wanted. Returns whether a new value arrived.
    pub fn update(
        &mut self,
        workers: &Workers,
        key: K,
        work: impl FnOnce(&K, &Cancel) -> V + Send + 'static,
    ) -> bool {
        let mut is_new = self.collect(Duration::ZERO);
        if self.is_done(&key) {
            self.job.abandon();
            self.pending = None;
        } else if self
            .pending
            .as_ref()
            .is_none_or(|(pending, began)| *pending != key && began.elapsed() > GRACE)
        {
            self.pending = Some((key.clone(), Instant::now()));
            let key = key.clone();
            self.job.start_quietly(workers, move |reporter| work(&key, reporter.cancel));
            is_new |= self.collect(PATIENCE);
        }
        self.is_current = self.is_done(&key);
        is_new
    }

    /// The newest value, which may be for an earlier key.
    pub fn value(&self) -> Option<&V> {
        self.done.as_ref()?.1.as_ref().ok()
    }

    /// The key that [`Self::value`] was made from.
    pub fn key(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    /// What to tell the user when the work panicked.
    pub fn crash(&self) -> Option<&str> {
        self.done.as_ref()?.1.as_ref().err().map(String::as_str)
    }

    /// Whether the value is for the key last given. If not, keep frames coming a few times a second, so
    /// that superseded work is replaced.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    fn is_done(&self, key: &K) -> bool {
        self.key() == Some(key)
    }

    fn collect(&mut self, patience: Duration) -> bool {
        let result = match self.job.wait(patience) {
            Some(News::Finished(value)) => Ok(value),
            Some(News::Crashed(message)) => Err(message),
            None => return false,
        };
        self.done = self.pending.take().map(|(key, _)| (key, result));
        true
    }
}
