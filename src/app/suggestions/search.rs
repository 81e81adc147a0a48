//! Runs the search for equations in the background, and keeps what it has found.

use std::sync::Arc;

use phasefit_base::jobs::{Job, News, Reporter};
use phasefit_base::number::sentence;
use phasefit_data::{Choice, DataError, Dataset};
use phasefit_figure::Figure;
use phasefit_model::Model;
use phasefit_project::Project;
use phasefit_project::suggesting::{Inquiry, Measured, measured_series};
use phasefit_suggest::{Answer, Family, suggest};
use phasefit_views::suggestions::where_they_part;
use phasefit_views::typeset::{Equation, equations};

use crate::app::context::PanelContext;

/// What the user has chosen about the search.
#[derive(Clone, Default, PartialEq)]
pub struct Choices {
    pub changes_the_model: bool,
    pub without: Vec<Family>,
    /// The names of the series that get no equation.
    pub left_out: Vec<String>,
}

/// The list so far, ready to be drawn.
pub struct Found {
    pub inquiry: Arc<Inquiry>,
    pub answer: Answer,
    /// For each suggestion.
    pub equations: Vec<Vec<Equation>>,
    pub parting: Option<(String, Figure)>,
}

/// Why there is no list, with the answers that would mend the data.
pub type Problem = (String, Vec<Choice>);

enum Progress {
    Series(Vec<Measured>),
    Found(Box<Found>),
}

#[derive(Default)]
pub struct Search {
    job: Job<Progress, Result<Found, Problem>>,
    /// The choices of the last search, and each pair of data and model that its list holds for.
    asked: Option<(Choices, Vec<(Dataset, String)>)>,
    /// Every series that a search from the data alone could take.
    pub series: Vec<Measured>,
    pub found: Option<Found>,
    pub error: Option<Problem>,
    /// It rises with each change of `found`.
    pub revision: u64,
}

impl Search {
    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn is_about(&self, project: &Project) -> bool {
        let is_same = |own: &(Dataset, String)| own.0 == project.data && own.1 == project.model;
        self.asked.as_ref().is_some_and(|asked| asked.1.iter().any(is_same))
    }

    /// Keeps the list for a project that has adopted one of its suggestions, so that another can be tried.
    pub fn stays_valid_for(&mut self, project: &Project) {
        self.asked.iter_mut().for_each(|asked| asked.1.push((project.data.clone(), project.model.clone())));
    }

    pub fn abandon_if_running(&mut self) {
        if self.job.is_running() {
            self.job.abandon();
            self.asked = None;
        }
    }

    /// Returns whether a new search has begun.
    pub fn update(&mut self, cx: &PanelContext, choices: &Choices) -> bool {
        for news in self.job.poll() {
            self.revision += 1;
            match news {
                News::Progress(Progress::Series(series)) => self.series = series,
                News::Progress(Progress::Found(found)) => self.found = Some(*found),
                News::Finished(Ok(found)) => self.found = Some(found),
                News::Finished(Err(problem)) => self.error = Some(problem),
                News::Crashed(message) => self.error = Some((message, Vec::new())),
            }
        }
        if self.is_about(cx.project) && self.asked.as_ref().is_some_and(|asked| asked.0 == *choices) {
            return false;
        }
        (self.asked, self.found, self.error) = (Some((choices.clone(), Vec::new())), None, None);
        self.stays_valid_for(cx.project);
        let model = cx.derived.model().filter(|_| choices.changes_the_model).cloned();
        let (project, choices) = (cx.project.clone(), choices.clone());
        self.job.start(cx.workers, "Searching for equations", move |reporter| {
            run(&project, model.as_deref(), choices, reporter)
        });
        true
    }
}

fn run(
    project: &Project,
    model: Option<&Model>,
    choices: Choices,
    reporter: &Reporter<Progress>,
) -> Result<Found, Problem> {
    let inquiry = match model {
        Some(model) => Inquiry::of_model(&project.data, &project.model, model),
        None => {
            let mut series = measured_series(&project.data);
            reporter.send(Progress::Series(series.clone()));
            series.retain(|own| !choices.left_out.contains(&own.0));
            if series.is_empty() {
                return Err((
                    "There is no column of measurements to find an equation for.".into(),
                    Vec::new(),
                ));
            }
            Inquiry::afresh(&project.data, &series)
        }
    };
    let mut inquiry = inquiry.map_err(|DataError { message, choices, .. }| (message, choices))?;
    (inquiry.request.without, inquiry.request.seed) = (choices.without, project.fit.seed);
    let inquiry = Arc::new(inquiry);
    let found = |answer: Answer| Found {
        inquiry: inquiry.clone(),
        equations: answer.candidates.iter().map(|own| equations(&own.model)).collect(),
        parting: where_they_part(&inquiry, &answer),
        answer,
    };
    let report = |answer: Answer| reporter.send(Progress::Found(found(answer).into()));
    report(Answer::default());
    suggest(&inquiry.request, reporter.cancel, &report)
        .map(found)
        .map_err(|cause| (sentence(&cause), Vec::new()))
}
