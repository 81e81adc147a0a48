//! The profiles, the bootstrap and the posterior of the last fit, as they arrive from their jobs.

use std::convert::Infallible;

use phasefit_base::jobs::{Job, News};
use phasefit_fit::FitError;
use phasefit_project::{Fit, Shared};
use phasefit_stats::{Bootstrap, Findings, Posterior, Profile, Profiles, Sampling};

use super::intervals::View;
use crate::app::context::{Action, PanelContext, Tab};
use crate::app::widgets::Tone;

/// The draws of a posterior, unless the user asks for others.
pub const USUAL_DRAWS: usize = 4000;

/// The profile likelihoods, the bootstrap and the posterior of one fit, with the jobs that compute them.
#[derive(Default)]
pub struct Refits {
    /// The fit that everything here belongs to.
    fit: Option<Shared<Fit>>,
    profiles: Option<Profiles>,
    bootstrap: Option<Bootstrap>,
    posterior: Option<Posterior>,
    sampling: Job<Sampling, Result<Posterior, FitError>>,
    /// The draws that the sampling has made, and those that it will.
    sampled: (usize, usize),
    profiling: Job<Profile, Result<Profiles, FitError>>,
    resampling: Job<Bootstrap, Result<Bootstrap, FitError>>,
    /// The profiles that are made unasked if they are quick, and whether they were tried.
    quick: Job<Infallible, Option<Profiles>>,
    has_tried_quick: bool,
    wanted_fits: usize,
    /// A counter that rises whenever the figures and tables need to be made again.
    revision: u64,
    /// The size of the bootstrap at the last revision.
    drawn_fits: usize,
    asked_to_show: Option<View>,
}

impl Refits {
    pub fn update(&mut self, cx: &mut PanelContext) {
        self.reset_unless_for(cx.derived.fit());
        self.update_quick(cx);
        let mut has_finished = false;
        for news in self.profiling.poll() {
            self.revision += 1;
            has_finished |= matches!(news, News::Finished(_));
            match news {
                News::Progress(profile) => self.profiles.get_or_insert_default().add(profile),
                News::Finished(result) => {
                    self.profiles = ok_or_notify(result, cx).filter(|profiles| !profiles.all().is_empty())
                }
                News::Crashed(_) => {}
            }
        }
        for news in self.resampling.poll() {
            let is_last = !matches!(news, News::Progress(_));
            has_finished |= is_last;
            match news {
                News::Progress(more) => self.bootstrap.get_or_insert_default().add(more),
                News::Finished(result) => {
                    self.bootstrap = ok_or_notify(result, cx).filter(|bootstrap| bootstrap.attempts() > 0)
                }
                News::Crashed(_) => {}
            }
            // Drawing sorts every sample, so it waits until they have grown by a tenth.
            let fits = self.bootstrap.as_ref().map_or(0, Bootstrap::attempts);
            if is_last || 10 * fits > 11 * self.drawn_fits {
                (self.revision, self.drawn_fits) = (self.revision + 1, fits);
            }
        }
        for news in self.sampling.poll() {
            match news {
                News::Progress(news) => news.count(&mut self.sampled),
                News::Finished(Err(FitError::Stopped)) => {}
                News::Finished(result) => {
                    (self.posterior, self.revision, has_finished) =
                        (ok_or_notify(result, cx), self.revision + 1, true)
                }
                News::Crashed(_) => {}
            }
        }
        if has_finished && cx.project.result == self.fit {
            let profiles = self.profiles.clone().filter(|_| !self.profiling.is_running());
            let bootstrap = self.bootstrap.clone().filter(|_| !self.resampling.is_running());
            let kept = Shared::new(phasefit_project::Refits {
                profiles,
                bootstrap,
                posterior: self.posterior.clone(),
            });
            cx.edit("measure uncertainty", |project| project.refits = Some(kept));
        }
    }

    /// Takes what the project has kept for a new fit, or else tries for quick profiles while no fit runs.
    fn update_quick(&mut self, cx: &mut PanelContext) {
        if cx.is_fitting && self.quick.is_running() {
            self.quick.abandon();
            self.has_tried_quick = false;
        }
        let untried = self.fit.clone().filter(|_| !(self.has_tried_quick || cx.is_fitting));
        if let Some(fit) = untried {
            if let Some(kept) = cx.project.refits.as_ref().filter(|_| cx.project.result == self.fit) {
                (self.profiles, self.bootstrap, self.posterior) =
                    (kept.profiles.clone(), kept.bootstrap.clone(), kept.posterior.clone());
                self.revision += 1;
            }
            if self.profiles.is_none() && !self.profiling.is_running() {
                self.quick.start_quietly(cx.workers, move |reporter| {
                    fit.findings().quick_profiles(reporter.cancel)
                });
            }
            self.has_tried_quick = true;
        }
        for news in self.quick.poll() {
            match news {
                News::Finished(profiles) => (self.profiles, self.revision) = (profiles, self.revision + 1),
                News::Crashed(_) => {}
            }
        }
    }

    /// Drops all results and jobs if they belong to another fit.
    fn reset_unless_for(&mut self, fit: Option<&Shared<Fit>>) {
        if self.fit.as_ref() != fit {
            *self = Self { fit: fit.cloned(), ..Self::default() };
        }
    }

    pub fn findings<'a>(&'a self, fit: &'a Shared<Fit>) -> Findings<'a> {
        let is_own = self.fit.as_ref() == Some(fit);
        let (profiles, bootstrap) =
            (self.profiles.as_ref().filter(|_| is_own), self.bootstrap.as_ref().filter(|_| is_own));
        Findings {
            profiles,
            bootstrap,
            posterior: self.posterior.as_ref().filter(|_| is_own),
            ..fit.findings()
        }
    }

    /// Returns a cache key that stays equal as long as [`Self::findings`] would draw the same.
    pub fn version(&self, fit: &Shared<Fit>) -> Version {
        (fit.clone(), if self.fit.as_ref() == Some(fit) { self.revision } else { 0 })
    }

    pub fn profile(&mut self, cx: &PanelContext, fit: &Shared<Fit>) {
        self.reset_unless_for(Some(fit));
        self.quick.abandon();
        (self.profiles, self.revision) = (None, self.revision + 1);
        let fit = fit.clone();
        self.profiling.start(cx.workers, "Profiling", move |reporter| {
            fit.findings().profile(reporter.cancel, &|profile| reporter.send(profile.clone()))
        });
    }

    /// Switches to the Profiles view, and computes the profiles unless they exist.
    pub fn profile_and_show(&mut self, cx: &mut PanelContext, fit: &Shared<Fit>) {
        if self.findings(fit).profiles.is_none() {
            self.profile(cx, fit);
        }
        self.show(cx, View::Profiles);
    }

    /// Switches to the Posterior view, and draws the posterior unless it exists.
    pub fn sample_and_show(&mut self, cx: &mut PanelContext, fit: &Shared<Fit>) {
        if self.findings(fit).posterior.is_none() {
            self.sample(cx, fit, USUAL_DRAWS);
        }
        self.show(cx, View::Posterior);
    }

    fn show(&mut self, cx: &mut PanelContext, view: View) {
        self.asked_to_show = Some(view);
        cx.request(Action::ShowTab(Tab::Uncertainty));
    }

    pub fn take_request_to_show(&mut self) -> Option<View> {
        self.asked_to_show.take()
    }

    pub fn sample(&mut self, cx: &PanelContext, fit: &Shared<Fit>, count: usize) {
        self.reset_unless_for(Some(fit));
        (self.posterior, self.sampled, self.revision) = (None, (0, 0), self.revision + 1);
        let (fit, seed) = (fit.clone(), cx.project.fit.seed);
        self.sampling.start(cx.workers, "Sampling", move |reporter| {
            fit.findings().sample(count, seed, reporter.cancel, &|more| reporter.send(more))
        });
    }

    /// Returns the share of the sampling that is done, while it runs.
    pub fn sampling(&self) -> Option<f32> {
        self.sampling.is_running().then(|| self.sampled.0 as f32 / self.sampled.1.max(1) as f32)
    }

    pub fn stop_sampling(&self) {
        self.sampling.stop();
    }

    pub fn resample(&mut self, cx: &PanelContext, fit: &Shared<Fit>, count: usize) {
        self.reset_unless_for(Some(fit));
        (self.bootstrap, self.wanted_fits, self.drawn_fits, self.revision) =
            (None, count, 0, self.revision + 1);
        let (fit, seed) = (fit.clone(), cx.project.fit.seed);
        self.resampling.start(cx.workers, "Bootstrapping", move |reporter| {
            fit.findings().resample(count, seed, reporter.cancel, &|more| reporter.send(more.clone()))
        });
    }

    /// Returns how many profiles are done, and of how many, while they are being made.
    pub fn profiling(&self) -> Option<(usize, usize)> {
        let done = self.profiles.as_ref().map_or(0, |profiles| profiles.all().len());
        Some((done, self.fit.as_ref()?.analysis.estimates.len())).filter(|_| self.profiling.is_running())
    }

    pub fn resampling(&self) -> Option<(usize, usize)> {
        self.resampling
            .is_running()
            .then(|| (self.bootstrap.as_ref().map_or(0, Bootstrap::attempts), self.wanted_fits))
    }

    pub fn stop_profiling(&self) {
        self.profiling.stop();
    }

    pub fn stop_resampling(&self) {
        self.resampling.stop();
    }
}

pub type Version = (Shared<Fit>, u64);

fn ok_or_notify<T>(result: Result<T, FitError>, cx: &mut PanelContext) -> Option<T> {
    result.inspect_err(|error| cx.notify(Tone::Warning, format!("For this fit, {error}."))).ok()
}
