//! Keeps a computed value up to date in the background, so that drawing a frame never waits long for it.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use super::{Job, News, Workers};
use crate::Cancel;

/// How long `update` waits for new work, so that a quick result shows in the frame that asked for it.
const INITIAL_WAIT: Duration = Duration::from_millis(8);

/// Superseded work may run this long, so that a slow view still moves during a drag.
const GRACE_PERIOD: Duration = Duration::from_millis(300);

/// A cached result of work on a key, which is recomputed on another thread when the key changes.
pub struct Latest<K, V> {
    done: Option<(K, Result<V, String>)>,
    pending: Option<(K, Instant)>,
    job: Job<Infallible, V>,
    is_current: bool,
    /// Whether the last update started the work that is pending.
    is_fresh: bool,
}

impl<K, V> Default for Latest<K, V> {
    fn default() -> Self {
        Self { done: None, pending: None, job: Job::default(), is_current: false, is_fresh: false }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + 'static> Latest<K, V> {
    /// Collects a finished result, and starts `work` if the value for `key` is still needed.
    ///
    /// Call it in every frame in which the value is wanted. It returns whether a new result arrived.
    pub fn update(
        &mut self,
        workers: &Workers,
        key: K,
        work: impl FnOnce(&K, &Cancel) -> V + Send + 'static,
    ) -> bool {
        self.update_by(Instant::now() + INITIAL_WAIT, workers, key, work)
    }

    /// Does as [`Self::update`], but waits for new work only until `deadline`. With one that has passed, several
    /// results can be started side by side, and then given one deadline with [`Self::wait_until`].
    pub fn update_by(
        &mut self,
        deadline: Instant,
        workers: &Workers,
        key: K,
        work: impl FnOnce(&K, &Cancel) -> V + Send + 'static,
    ) -> bool {
        let mut is_new = self.collect(Duration::ZERO);
        self.is_fresh = false;
        if self.is_done(&key) {
            self.job.abandon();
            self.pending = None;
        } else if self
            .pending
            .as_ref()
            .is_none_or(|(pending, began)| *pending != key && began.elapsed() > GRACE_PERIOD)
        {
            self.pending = Some((key.clone(), Instant::now()));
            let key = key.clone();
            self.job.start_quietly(workers, move |reporter| work(&key, reporter.cancel));
            self.is_fresh = true;
            is_new |= self.wait_until(deadline);
        }
        self.is_current = self.is_done(&key);
        is_new
    }

    /// Waits for the work that the last update started, if it started any. Returns whether its result arrived.
    pub fn wait_until(&mut self, deadline: Instant) -> bool {
        let is_new = self.is_fresh && self.collect(deadline.saturating_duration_since(Instant::now()));
        self.is_current |= is_new;
        is_new
    }

    /// Returns the newest value, which may be for an earlier key.
    ///
    /// It is `None` before the first result, and if the newest work panicked.
    pub fn value(&self) -> Option<&V> {
        self.done.as_ref()?.1.as_ref().ok()
    }

    /// Returns the key that [`Self::value`] was computed from, or `None` before the first result.
    pub fn key(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    /// Returns the message for the user if the newest work panicked.
    pub fn crash(&self) -> Option<&str> {
        self.done.as_ref()?.1.as_ref().err().map(String::as_str)
    }

    /// Returns whether the newest result is for the key last given to [`Self::update`].
    ///
    /// While it is not, keep calling `update` a few times a second, so that superseded work is replaced.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    fn is_done(&self, key: &K) -> bool {
        self.key() == Some(key)
    }

    fn collect(&mut self, timeout: Duration) -> bool {
        let result = match self.job.wait(timeout) {
            Some(News::Finished(value)) => Ok(value),
            Some(News::Crashed(message)) => Err(message),
            None => return false,
        };
        self.done = self.pending.take().map(|(key, _)| (key, result));
        true
    }
}
