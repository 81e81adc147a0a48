//! The whole of a piece of work as one HTML file that needs no network.

mod html;
mod inputs;
mod methods;
#[cfg(test)]
mod tests;

use std::time::SystemTime;

use html::Html;
use phasefit_formats::typeset;
use phasefit_project::{Derived, Fit, Project};
use phasefit_stats::Grade;

use crate::time_series::Overlay;
use crate::{Section, convergence, time_series};

/// Returns the report on a project as one self-contained HTML page.
///
/// `overlays` go on the time series, and `sections` after it. The model, data and methods are added here.
pub fn report(
    title: &str,
    project: &Project,
    derived: &Derived,
    overlays: Vec<Overlay>,
    sections: &[Section],
) -> String {
    let mut html = Html::new(project.styles.clone());
    if let Some(fits) = project.each_fits().filter(|fits| fits.is_current(project, derived)) {
        html.section(&crate::each::section(fits, project.data.mapping.shown_member()));
    }
    summarise(&mut html, project, derived);
    html.heading("Model");
    let Some(model) = derived.model().filter(|_| derived.is_text_valid()) else {
        html.code(&project.model);
        return html.finish(title, &byline());
    };
    html.mathml(&typeset::mathml(&project.model));
    html.code(&project.model);
    html.table(&inputs::parameters(model, derived));
    html.section(&inputs::data(&project.data, derived));
    let (figure, failure) = time_series::still(project, derived, overlays);
    let (figures, paragraphs) = (vec![figure], failure.into_iter().collect());
    html.section(&Section { title: "Time series".into(), figures, paragraphs, ..Section::default() });
    sections.iter().for_each(|section| html.section(section));
    let fit = derived.current_fit().map(|fit| &**fit);
    html.section(&fit.map(search).unwrap_or_default());
    html.section(&methods::section(model, fit.map_or(&project.solver, |fit| fit.problem.solver()), fit));
    html.finish(title, &byline())
}

/// Adds the verdict, and a warning of anything that would make the reader mistake what the report shows.
fn summarise(html: &mut Html, project: &Project, derived: &Derived) {
    if let Some(error) = derived.errors().first() {
        return html
            .summary(&format!("Nothing could be computed, because the model has an error at {error}"), true);
    }
    match derived.current_fit() {
        Some(fit) => {
            let verdict = project.findings().unwrap_or(fit.findings()).verdict();
            let is_doubtful = matches!(verdict.grade, Grade::Doubtful | Grade::Poor) || !fit.outcome.ending.is_converged();
            html.summary(&verdict.sentence, is_doubtful);
            if derived.drawn_fit().is_none() {
                html.summary("The curves are drawn at other values than the estimates: see the first table.", true);
            }
        }
        None if derived.fit().is_some() => html.summary(
            "The model, data or settings have changed since the last fit, so its results do not describe them.",
            true,
        ),
        None if !derived.experiments().is_empty() => html.summary("The model has not been fitted to the data.", false),
        None => {}
    }
}

fn search(fit: &Fit) -> Section {
    let (outcome, problem) = (&fit.outcome, &fit.problem);
    let Some(search) = &outcome.search else { return Section::default() };
    let mut section = Section {
        title: "Search".into(),
        figures: vec![convergence::sorted_rss(search, problem.criterion())],
        ..Section::default()
    };
    if !search.alternatives.is_empty() {
        section.tables.push(convergence::optima(problem, &outcome.estimates, outcome.rss, search));
    }
    section
}

fn byline() -> String {
    let since_1970 = SystemTime::UNIX_EPOCH.elapsed().ok();
    let today = since_1970.and_then(|elapsed| chrono::DateTime::from_timestamp(elapsed.as_secs() as i64, 0));
    let date = today.map(|today| today.format(", %-d %B %Y, %H:%M UTC").to_string()).unwrap_or_default();
    format!("Phasefit {}{date}", env!("CARGO_PKG_VERSION"))
}
