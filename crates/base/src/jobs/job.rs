//! Runs one piece of work on its own thread.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::Workers;
use crate::Cancel;

/// A job's stack is as large as a main thread's, so that what works on the command line works in a job.
const STACK_BYTES: usize = 8 << 20;

/// A message from a job to its owner. Every message but `Progress` is the job's last.
#[derive(Debug, PartialEq)]
pub enum News<P, T> {
    /// The work is still running, and has sent this with [`Reporter::send`].
    Progress(P),
    /// The work has returned this result, perhaps early because it was asked to stop.
    Finished(T),
    /// The work panicked, or its thread could not start. The text is ready to show to the user, and
    /// [`Workers::take_crashes`] gives it too.
    Crashed(String),
}

/// A slot for one background job at a time, which reports progress as `P` and ends with a `T`.
///
/// Starting another job, or dropping the slot, cancels the running job and discards all its messages, so that
/// a superseded result can never arrive.
pub struct Job<P, T> {
    running: Option<Running<P, T>>,
}

struct Running<P, T> {
    news: Receiver<News<P, T>>,
    cancel: Cancel,
}

/// The handle through which running work reports progress and learns that it should stop.
///
/// It can be shared among threads.
pub struct Reporter<'a, P> {
    /// The flag that is set when the job is stopped, abandoned or superseded. The work should poll it.
    pub cancel: &'a Cancel,
    send: &'a (dyn Fn(P) + Sync),
}

impl<P> Reporter<'_, P> {
    /// Sends `progress` to the job's owner and wakes the owner. It never blocks.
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
    /// Starts work that the user asked for, in place of any job that is running here.
    ///
    /// The status bar shows `activity`, such as "Fitting", and [`Workers::stop_all`] stops the work.
    pub fn start(
        &mut self,
        workers: &Workers,
        activity: &str,
        work: impl FnOnce(&Reporter<P>) -> T + Send + 'static,
    ) {
        self.spawn(workers, Some(activity), work);
    }

    /// Starts housekeeping work, which the status bar does not show and [`Workers::stop_all`] does not stop.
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
        let registration = workers.enrol(activity, cancel.clone());
        let outbox = Outbox { sender, workers: workers.clone() };
        let spare = Outbox { sender: outbox.sender.clone(), workers: workers.clone() };
        let thread = std::thread::Builder::new().name("job".into()).stack_size(STACK_BYTES);
        let spawned = thread.spawn(move || {
            let send = |progress| outbox.post(News::Progress(progress));
            let ended = catch_unwind(AssertUnwindSafe(|| work(&Reporter { cancel: &cancel, send: &send })));
            outbox.post(ended.map_or_else(|panic| News::Crashed(crash_message(&*panic)), News::Finished));
            drop(registration);
            outbox.workers.wake();
        });
        if let Err(error) = spawned {
            spare.post(News::Crashed(format!("The system could not start another thread: {error}")));
        }
    }

    /// Returns whether a job has been started and its last message has not yet been collected.
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Asks the work to end early. Its result still arrives.
    pub fn stop(&self) {
        if let Some(running) = &self.running {
            running.cancel.request();
        }
    }

    /// Cancels the work and discards all its messages, including its result.
    pub fn abandon(&mut self) {
        self.running = None;
    }

    /// Returns all the messages that have arrived, oldest first. It never blocks.
    pub fn poll(&mut self) -> Vec<News<P, T>> {
        let waiting = self.running.as_ref().map_or(0, |running| running.news.len());
        (0..waiting).map_while(|_| self.wait(Duration::ZERO)).collect()
    }

    /// Waits for the next message. Returns `None` if no job is running or none comes within `timeout`.
    pub fn wait(&mut self, timeout: Duration) -> Option<News<P, T>> {
        let news = self.running.as_ref()?.news.recv_timeout(timeout).ok()?;
        if !matches!(news, News::Progress(_)) {
            self.running = None;
        }
        Some(news)
    }
}

/// Runs short work whose result nobody waits for. A panic in it is recorded like any job's.
pub fn run_detached(workers: &Workers, work: impl FnOnce() + Send + 'static) {
    Job::<(), ()>::default().start_quietly(workers, |_| work());
}

struct Outbox<P, T> {
    sender: Sender<News<P, T>>,
    workers: Workers,
}

impl<P, T> Outbox<P, T> {
    fn post(&self, news: News<P, T>) {
        if let News::Crashed(message) = &news {
            self.workers.record_crash(message);
        }
        // Sending fails only if the job was superseded or abandoned, and then nobody wants the message.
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
