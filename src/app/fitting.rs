//! Starts a fit, tracks its progress, and puts its result into the document.

use std::time::{Duration, Instant};

use phasefit_base::jobs::{News, Workers};
use phasefit_base::number::{counted, grouped};
use phasefit_fit::{FitError, Iteration, Progress, Starts};
use phasefit_project::{Document, Estimates, Fit, FitJob, FitNews, FitRequest, FitSetup, Prepared};

/// How long work runs before the window shows its progress, so that quick work causes no flicker.
pub const PROGRESS_DELAY: Duration = Duration::from_millis(150);

/// How long a refit may go on after an edit has made it stale, so that results keep coming during a drag.
const GRACE_PERIOD: Duration = Duration::from_millis(300);

/// The window's fit job, of which one runs at a time.
#[derive(Default)]
pub struct Fitting {
    job: FitJob,
    run: Option<FitRun>,
    /// The last setup that was tried, so that Live fit does not repeat one that failed.
    tried: Option<FitSetup>,
    /// Why the last fit gave no result.
    failure: Option<String>,
    /// Whether an edit stopped the last fit that the user asked for.
    was_cancelled: bool,
}

/// What a running fit has reported so far.
pub struct FitRun {
    pub prepared: Option<Box<Prepared>>,
    pub history: Vec<Iteration>,
    /// How many starts or grid points have finished, and their total if it is known.
    searched: Option<(usize, Option<usize>)>,
    /// Whether this is a refit that an edit caused, which is undone together with that edit.
    pub is_follow_up: bool,
    began: Instant,
}

impl Fitting {
    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    pub fn run(&self) -> Option<&FitRun> {
        self.run.as_ref()
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    pub fn dismiss_failure(&mut self) {
        (self.failure, self.was_cancelled) = (None, false);
    }

    /// Returns a sentence if an edit stopped the last fit, until another starts or it is dismissed.
    pub fn cancellation(&self) -> Option<&'static str> {
        self.was_cancelled.then_some("The fit was cancelled, because the project changed while it ran.")
    }

    /// Reports that the project cannot be fitted as it stands. The next edit clears the report.
    pub fn report_obstacle(&mut self, document: &Document, reason: String) {
        if !self.is_running() {
            self.tried = Some(document.project().fit_setup());
            self.failure = Some(reason);
        }
    }

    /// Starts a fit, in place of any that is running. With `from`, it is one local fit from those values.
    pub fn start(&mut self, document: &Document, workers: &Workers, from: Option<Estimates>) {
        let request = FitRequest { setup: document.project().fit_setup(), from };
        self.tried = Some(request.setup.clone());
        self.dismiss_failure();
        self.run = Some(FitRun {
            prepared: None,
            history: Vec::new(),
            searched: None,
            is_follow_up: false,
            began: Instant::now(),
        });
        self.job.start(workers, "Fitting", |reporter| request.run(reporter));
    }

    /// Refits from the last result if an edit has made it stale.
    pub fn refit_if_stale(&mut self, document: &Document, workers: &Workers) {
        let (project, derived) = (document.project(), document.derived());
        let is_wanted = derived.current_fit().is_none() && derived.obstacle().is_none();
        let is_busy =
            self.run.as_ref().is_some_and(|run| !run.is_follow_up || run.began.elapsed() < GRACE_PERIOD);
        if is_busy || !is_wanted || self.tried.as_ref() == Some(&project.fit_setup()) {
            return;
        }
        // Every move of a drag would restart a global search, so one runs only if there are no start values.
        let has_starts = derived.model().is_some_and(|model| {
            model
                .parameters
                .iter()
                .all(|parameter| !parameter.is_fitted() || parameter.stated_value().is_some())
        });
        let from = if derived.shows_estimates() {
            Some(project.estimates.clone())
        } else {
            has_starts.then(Estimates::default)
        };
        self.start(document, workers, from);
        if let Some(run) = &mut self.run {
            run.is_follow_up = true;
        }
    }

    /// Collects the job's progress and result. Returns a message for the status bar, if there is one.
    pub fn update(&mut self, document: &mut Document) -> Option<&'static str> {
        let is_edited = self.tried.as_ref().is_some_and(|tried| *tried != document.project().fit_setup());
        if is_edited {
            self.failure = None;
        }
        let overtaken = self
            .run
            .as_ref()
            .filter(|run| is_edited && !run.is_follow_up)
            .and_then(|run| run.prepared.as_ref());
        if overtaken.is_some_and(|prepared| {
            document.derived().is_text_valid()
                && !document.derived().has_problem_of(prepared, document.project())
        }) {
            self.abandon(document);
            return None;
        }
        let mut ended = None;
        for news in self.job.poll() {
            match (news, &mut self.run) {
                (News::Progress(news), Some(run)) => run.record(news),
                (News::Progress(_), None) => {}
                (News::Finished(result), _) => ended = Some(result),
                (News::Crashed(_), _) => ended = Some(Err(FitError::Stopped)),
            }
        }
        let Some(result) = ended else {
            // Live fit shows only results: iterations would make a dragged curve tremble.
            let shown = self.run.as_ref().filter(|run| !run.is_follow_up);
            document.set_preview(shown.and_then(FitRun::best));
            return None;
        };
        let is_follow_up = self.run.take().is_some_and(|run| run.is_follow_up);
        document.set_preview(None);
        match result {
            Ok(fit) => {
                let is_new_model = document.derived().fit().is_some_and(|last| {
                    last.problem.unknowns().len() != fit.problem.unknowns().len()
                        && last.setup.data.sources() == fit.setup.data.sources()
                });
                Self::store_result(fit, is_follow_up, document);
                return (is_new_model && !is_follow_up)
                    .then_some("The Compare tab tells which model is better");
            }
            Err(FitError::Stopped) => {}
            Err(_) if is_edited => {}
            Err(error) => {
                self.failure = Some(format!("Could not fit: {}.", error.to_string().trim_end_matches('.')))
            }
        }
        None
    }

    fn store_result(fit: Fit, is_follow_up: bool, document: &mut Document) {
        if is_follow_up {
            document.amend(|project| project.show(fit));
        } else {
            document.close_step();
            document.edit("fit", |project| project.accept(fit));
        }
    }

    /// Drops the running fit without a result.
    pub fn abandon(&mut self, document: &mut Document) {
        self.job.abandon();
        self.was_cancelled |= self.run.as_ref().is_some_and(|run| !run.is_follow_up);
        (self.run, self.tried, self.failure) = (None, None, None);
        document.set_preview(None);
    }
}

impl FitRun {
    /// Whether to draw this fit's progress: the user started it, and it has run long enough to notice.
    pub fn shows_progress(&self) -> bool {
        let has_news = !self.history.is_empty() || self.searched.is_some();
        !self.is_follow_up && has_news && self.began.elapsed() > PROGRESS_DELAY
    }

    /// Says how many starts or grid points have been tried, if there are several.
    pub fn tried(&self) -> Option<String> {
        let noun = match self.prepared.as_ref()?.setup.options.starts {
            Starts::Given => "start",
            Starts::Grid { .. } => "grid point",
            Starts::Random(_) => "random start",
        };
        Some(match self.searched? {
            (done, Some(total)) => format!("{} of {} tried", grouped(done as u64), counted(total, noun)),
            (done, None) => format!("{} tried", counted(done, noun)),
        })
    }

    pub fn share_done(&self) -> Option<f32> {
        let (done, total) = self.searched?;
        Some(done as f32 / total?.max(1) as f32)
    }

    fn record(&mut self, news: FitNews) {
        match news {
            FitNews::Prepared(prepared) => self.prepared = Some(prepared),
            FitNews::Progress(Progress::Improved(iteration)) => self.history.push(iteration),
            // Threads report out of order.
            FitNews::Progress(Progress::Searched { done, total }) => {
                self.searched = self.searched.filter(|_| total.is_some()).max(Some((done, total)));
            }
        }
    }

    fn best(&self) -> Option<Estimates> {
        Some(self.prepared.as_ref()?.name_estimates(&self.history.last()?.estimates))
    }
}
