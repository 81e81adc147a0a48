//! One piece of work on its own thread.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::Workers;
use crate::Cancel;

/// As much as a main thread has, so that what works on the command line works in a job.
const STACK_BYTES: usize = 8 << 20;

#[derive(Debug, PartialEq)]
pub enum News<P, T> {
    Progress(P),
    Finished(T),
    /// The work panicked. The text is ready to show.
    Crashed(String),
}

/// A place for one job at a time, which streams `P` and ends with `T`.
///
/// Starting another job, or dropping this, cancels the one before and discards all its news, so that a
/// superseded result can never arrive.
pub struct Job<P, T> {
    running: Option<Running<P, T>>,
}

struct Running<P, T> {
    news: Receiver<News<P, T>>,
    cancel: Cancel,
}

/// The work's side of a job. It can be shared among threads.
pub struct Reporter<'a, P> {
    pub cancel: &'a Cancel,
    send: &'a (dyn Fn(P) + Sync),
}

impl<P> Reporter<'_, P> {
    pub fn send(&self, progress: P) {
        (self.send)(progress);
    }
}

impl<P, T> Default for Job<P, T> {
    fn default() -> Self {
        Self { running: None }
    }
}

impl<P, T> Drop for Running<P, T> {
    fn drop(&mut self) {
        self.cancel.request();
    }
}

impl<P: Send + 'static, T: Send + 'static> Job<P, T> {
    /// Starts work that the user asked for. The status bar shows `activity` ("Fitting"), and Stop reaches it.
    pub fn start(
        &mut self,
        workers: &Workers,
        activity: &str,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
    ) {
        self.spawn(workers, Some(activity), work);
    }

    /// Starts housekeeping, which is neither shown nor reached by Stop.
    pub fn start_quietly(
        &mut self,
        workers: &Workers,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
    ) {
        self.spawn(workers, None, work);
    }

    fn spawn(
        &mut self,
        workers: &Workers,
        activity: Option<&str>,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
    ) {
        let (sender, news) = crossbeam_channel::unbounded();
        let cancel = Cancel::default();
        self.running = Some(Running { news, cancel: cancel.clone() });
        let ticket = workers.enrol(activity, cancel.clone());
        let outbox = Outbox { sender, workers: workers.clone() };
        let spare = outbox.sender.clone();
        let thread = std::thread::Builder::new().name("job".into()).stack_size(STACK_BYTES);
        let spawned = thread.spawn(move || {
            let send = |progress| outbox.post(News::Progress(progress));
            let ended = catch_unwind(AssertUnwindSafe(|| work(&Reporter { cancel: &cancel, send: &send })));
            outbox.post(ended.map_or_else(|panic| News::Crashed(crash_message(&*panic)), News::Finished));
            drop(ticket);
            outbox.workers.wake();
        });
        if let Err(error) = spawned {
            spare.send(News::Crashed(format!("The system could not start another thread: {error}"))).ok();
        }
    }

    /// True until the last news has been collected.
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Asks the work to end early. What it returns still arrives.
    pub fn stop(&self) {
        if let Some(running) = &self.running {
            running.cancel.request();
        }
    }

    /// Cancels the work and discards its news.
    pub fn abandon(&mut self) {
        self.running = None;
    }

    /// All that has arrived, oldest first. It never blocks.
    pub fn poll(&mut self) -> Vec<News<P, T>> {
        let waiting = self.running.as_ref().map_or(0, |running| running.news.len());
        (0..waiting).map_while(|_| self.wait(Duration::ZERO)).collect()
    }

    /// The next news, if it comes within `patience`.
    pub fn wait(&mut self, patience: Duration) -> Option<News<P, T>> {
        let news = self.running.as_ref()?.news.recv_timeout(patience).ok()?;
        if !matches!(news, News::Progress(_)) {
            self.running = None;
        }
        Some(news)
    }
}

struct Outbox<P, T> {
    sender: Sender<News<P, T>>,
    workers: Workers,
}

impl<P, T> Outbox<P, T> {
    fn post(&self, news: News<P, T>) {
        // Sending fails only when the job was superseded, and then nobody wants the news.
        if self.sender.send(news).is_ok() {
            self.workers.wake();
        }
    }
}

fn crash_message(panic: &(dyn Any + Send)) -> String {
    let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    format!(
        "A calculation ended because of a fault in Phasefit ({}). Your work is unchanged.",
        cause.unwrap_or("cause unknown")
    )
}
