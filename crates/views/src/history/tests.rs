use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_figure::{Axis, Cell, Figure};
use phasefit_fit::{ErrorModel, FitOptions, Optimizer};
use phasefit_project::history::History;
use phasefit_project::{Derived, Project};

use super::*;
use crate::time_series::Plan;

const GROWTH: &str = "t,x\n0,1.02\n1,1.78\n2,3.15\n3,4.71\n4,6.58\n5,7.93\n6,8.87\n7,9.49\n8,9.66\n9,9.93\n";
const EXPONENTIAL: &str = "x' = r*x\nr ~ 0.3";
const LOGISTIC: &str = "x' = r*x*(1 - x/K)\nr ~ 0.6\nK ~ 10";

fn project() -> Project {
    let fit = FitOptions { optimizer: Optimizer::TrustRegion, ..FitOptions::default() };
    Project { data: Dataset::from_text("growth.csv", GROWTH).unwrap(), fit, ..Project::default() }
}

fn fit(project: &mut Project, model: &str) {
    project.model = model.into();
    let prepared = project.fit_setup().prepare().unwrap();
    let outcome = prepared.problem.fit(None, &Cancel::default(), &|_| {}).unwrap();
    project.accept(prepared.finish(outcome));
}

fn compare(project: &Project) -> Comparison {
    Comparison::new(&project.history, project.history.entries().last().unwrap())
}

#[test]
fn the_better_model_ranks_first_and_nesting_is_found() {
    let mut project = project();
    fit(&mut project, EXPONENTIAL);
    fit(&mut project, "x' = r*x*log(K/x) + 0*c\nr ~ 0.4\nK ~ 10\nc = 1");
    fit(&mut project, LOGISTIC);
    let comparison = compare(&project);
    assert_eq!((comparison.numbers, comparison.refusal), (vec![3, 2, 1], None));
    assert!(comparison.conclusion.starts_with("The data favour Fit 3"), "{}", comparison.conclusion);
    let rows = comparison.f_tests.unwrap().rows;
    let texts: Vec<Vec<String>> =
        rows.iter().map(|row| row[..3].iter().map(|cell| cell.to_text()).collect()).collect();
    assert_eq!(texts, [["Fit 3", "Fit 1", "K = ∞"]]);
}

#[test]
fn other_noise_is_ranked_by_its_likelihood_and_other_data_are_refused() {
    let mut project = project();
    fit(&mut project, LOGISTIC);
    project.fit.errors = ErrorModel::Log;
    fit(&mut project, LOGISTIC);
    let both = compare(&project);
    assert!(both.refusal.is_none() && both.f_tests.is_none());
    let level = -2.0 * project.findings().unwrap().analysis.goodness.log_likelihood;
    let table = both.ranking.to_text();
    assert!(
        table.contains("lognormal: ") && table.contains(&phasefit_base::number::rounded(level, 5)),
        "{table}"
    );
    project.data = Dataset::from_text("growth.csv", &GROWTH.replace("4.71", "4.72")).unwrap();
    fit(&mut project, EXPONENTIAL);
    let comparison = compare(&project);
    assert!(comparison.refusal.unwrap().contains("other data") && comparison.f_tests.is_none());
}

#[test]
fn fitting_again_renews_an_entry_and_keeps_its_name() {
    let mut project = project();
    fit(&mut project, LOGISTIC);
    project.history.change(1, |entry| entry.name = "Logistic".into());
    fit(&mut project, EXPONENTIAL);
    fit(&mut project, &LOGISTIC.replace("0.6", "0.7 # another start"));
    let titles: Vec<String> = project.history.entries().iter().map(|entry| entry.title()).collect();
    assert_eq!(titles, ["Fit 2", "Logistic"]);
    let saved = serde_json::to_string(&project.history).unwrap();
    assert_eq!(serde_json::from_str::<History>(&saved).unwrap(), project.history);
}

#[test]
fn an_overlay_is_the_earlier_model_at_its_estimates() {
    let mut project = project();
    fit(&mut project, EXPONENTIAL);
    let then = Derived::new(&project).simulation(0).unwrap().trace(&Cancel::default());
    fit(&mut project, LOGISTIC);
    project.history.change(1, |entry| entry.is_overlaid = true);
    let derived = Derived::new(&project);
    let overlays = OverlayRequest::new(&project, &derived, &Plan::new(&project.view, &derived, 0))
        .unwrap()
        .solve(&Cancel::default());
    assert_eq!(overlays.len(), 1);
    let drawn = Figure::new("", Axis::default(), Axis::default()).with(overlays[0].layer.clone()).to_table();
    assert_eq!(
        drawn.rows.last().unwrap()[3].to_text(),
        Cell::number(*then.series[0].last().unwrap()).to_text()
    );
}

#[test]
fn damaged_entries_are_listed_but_not_ranked() {
    let history: History =
        serde_json::from_str(r#"{"fits": [{"model": ["x' = ("], "rss": -1, "fitted_values": 99}, {}]}"#)
            .unwrap();
    let comparison = Comparison::new(&history, &history.entries()[0]);
    assert!(comparison.ranking.rows.iter().all(|row| row[9].to_text().starts_with("not ranked")));
}

#[test]
fn a_redundant_parameter_does_not_change_the_f_test() {
    let f_against_exponential = |larger: &str| {
        let mut project = project();
        fit(&mut project, EXPONENTIAL);
        fit(&mut project, larger);
        compare(&project).f_tests.unwrap().rows[0][3].to_text()
    };
    assert_eq!(f_against_exponential(&LOGISTIC.replace("K)", "K) - m*x")), f_against_exponential(LOGISTIC));
}
