use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_figure::{Axis, Figure};
use phasefit_fit::{ErrorModel, FitOptions, Optimizer};
use phasefit_project::Project;
use phasefit_stats::Analysis;
use phasefit_views::findings;
use phasefit_views::history::OverlayRequest;
use phasefit_views::time_series::Plan;

use crate::app::context::Tab;
use crate::app::harness::TestWindow;

const DECAY: &str = "x' = -k*x\nk ~ 0.5\n";

/// Twenty points of a decay, with a fixed scatter and `extra` added to the eighth.
fn decay_data(extra: f64) -> String {
    let row = |index: i32| {
        let time = 0.25 * f64::from(index);
        let scatter = 0.04 * f64::from(index * index).sin() + if index == 7 { extra } else { 0.0 };
        format!("{time},{:.4}\n", 4.0 * (-0.6 * time).exp() + scatter)
    };
    format!("t,x\n{}", (0..20).map(row).collect::<String>())
}

fn fitted(model: &str, csv: &str) -> TestWindow {
    let fit = FitOptions { optimizer: Optimizer::TrustRegion, ..FitOptions::default() };
    let data = Dataset::from_text("data.csv", csv).unwrap();
    let mut window =
        TestWindow::with_project(Project { model: model.into(), data, fit, ..Project::default() });
    window.click("Fit the model");
    window
}

fn analysis(window: &TestWindow) -> &Analysis {
    &window.derived().current_fit().expect("a current fit").analysis
}

#[test]
fn a_fit_shows_its_verdict_residuals_and_statistics() {
    let mut window = fitted(DECAY, &decay_data(0.0));
    assert!(window.shows("A good fit") && window.shows("Std. error") && window.shows("evaluations"));
    window.show_tab(Tab::Residuals);
    assert!(window.shows("Durbin-Watson"));
    window.show_tab(Tab::Uncertainty);
    assert!(window.shows("Strongest correlations"));
    window.click("Goodness of fit");
    assert!(window.shows("Degrees of freedom") && window.shows("Fit to x, %"));
}

#[test]
fn fixing_one_of_a_difference_determines_the_other() {
    let mut window = fitted("x' = (a - b)*x\na ~ 1\nb ~ 2\n", &decay_data(0.0));
    assert!(window.shows("Only a − b = -0.") && window.shows("not determined"));
    window.click("Fix b");
    assert!(window.project().model.contains("b = "), "{}", window.project().model);
    assert!(window.shows("A good fit") && analysis(&window).estimates.len() == 2);
}

#[test]
fn a_limit_can_be_removed() {
    let mut window = fitted("x' = -k*x\nk ~ 0.3 in [0, 0.5]\n", &decay_data(0.0));
    assert!(window.shows("k is at its upper limit, 0.5"));
    window.click("Remove the limit");
    assert!((analysis(&window).estimates[0].value - 0.6).abs() < 0.02 && !window.shows("upper limit"));
}

#[test]
fn an_outlier_is_marked_and_stays_until_it_is_left_out() {
    let mut window = fitted(DECAY, &decay_data(1.0));
    assert!(window.shows("A likely outlier: x in row 9"));
    let overlays = findings::overlays(window.project(), window.derived());
    assert!(overlays.iter().any(|overlay| overlay.layer.name == "likely outlier"));
    assert_eq!(analysis(&window).goodness.score.n, 20);
    window.click("Leave out 1 point");
    assert_eq!((analysis(&window).goodness.score.n, analysis(&window).outliers.len()), (19, 0));
}

#[test]
fn a_suggested_error_model_can_be_taken() {
    let row = |index: i32| {
        format!(
            "{index},{},{}\n",
            f64::from(index) + 0.1 * f64::from(index * index).sin(),
            900 * index + index * index % 7 * 40
        )
    };
    let mut window =
        fitted("y = a*t\nz = b*t\n", &format!("t,y,z\n{}", (1..15).map(row).collect::<String>()));
    window.click("Use errors per series");
    assert_eq!(window.derived().current_fit().unwrap().setup.options.errors, ErrorModel::PerSeries);
}

#[test]
fn profiles_and_the_bootstrap_reach_the_table_and_go_with_their_fit() {
    let mut window = fitted(DECAY, &decay_data(0.0));
    window.show_tab(Tab::Uncertainty);
    window.click("Profiles");
    // Quick profiles are made unasked, but a busy machine may not finish them in time.
    window.click(if window.shows("Make profiles") { "Make profiles" } else { "Profile again" });
    window.click("Bootstrap");
    window.enter("Bootstrap fits", "60");
    window.click("Run the bootstrap");
    window.click("Pairs");
    assert!(window.shows("Bootstrap pairs"));
    window.show_tab(Tab::Results);
    assert!(window.shows("with profile intervals") && window.shows("Bootstrap from"));
    let path = window.path("kept.phasefit");
    phasefit_project::file::save(window.project(), &path).unwrap();
    assert!(TestWindow::launch(None, vec![path]).shows("Bootstrap from"));
    window.fit();
    assert!(!window.shows("Bootstrap from") && window.project().refits.is_none());
}

#[test]
fn bands_go_on_into_a_forecast() {
    let mut window = fitted(DECAY, &decay_data(0.0));
    window.enter("End time", "9");
    window.click("Show");
    window.click("Band for a new measurement");
    let overlays = findings::overlays(window.project(), window.derived());
    assert_eq!(overlays.len(), 2);
    for overlay in overlays {
        let drawn = Figure::new("", Axis::default(), Axis::default()).with(overlay.layer).to_table();
        let last = drawn.rows.last().unwrap();
        assert!(last[2].to_text() == "9" && last[3].to_text().parse::<f64>().is_ok());
    }
}

#[test]
fn fits_are_ranked_overlaid_and_restored() {
    let mut window = fitted(DECAY, &decay_data(0.0));
    window.show_tab(Tab::Compare);
    window.enter("Name of the fit", "Plain");
    window.click("Overlay");
    window.edit(|project| project.model = "x' = -k*x^2\nk ~ 0.2\n".into());
    window.fit();
    window.show_tab(Tab::Compare);
    assert!(window.shows("The data favour Plain"));
    let (project, derived) = (window.project(), window.derived());
    let request = OverlayRequest::new(project, derived, &Plan::new(&project.view, derived, 0)).unwrap();
    assert_eq!(request.solve(&Cancel::default())[0].layer.name, "Plain");

    window.click("Chosen fit");
    window.click("Plain");
    window.click("Restore");
    assert_eq!((window.project().model.as_str(), window.project().history.entries().len()), (DECAY, 2));
    assert!((analysis(&window).estimates[0].value - 0.6).abs() < 0.02);
    window.show_tab(Tab::Compare);
    window.click("Remove");
    assert_eq!(window.project().history.entries()[0].title(), "Fit 2");
}

#[test]
fn a_running_total_is_fitted_by_its_increments_and_ranked_apart() {
    let totals = [41, 72, 105, 121, 143, 152, 166, 170, 181, 183, 189, 193];
    let rows: String = totals.iter().zip(1..).map(|(total, time)| format!("{time},{total}\n")).collect();
    let mut window = fitted("C' = k*(M - C)\nC(0) = 0\nk ~ 0.2\nM ~ 200", &format!("t,C\n{rows}"));
    window.click("Fit the increments as counts");
    assert!(window.project().model.ends_with("measure C as cumulative negative_binomial"));
    assert!(window.shows("A good fit") && window.shows("size(C)") && window.shows("−2 log L"));
    window.show_tab(Tab::Compare);
    assert!(window.shows("counts against continuous values"));
}

#[test]
fn readings_of_one_sample_are_averaged() {
    let reading = |line: &str| {
        let (time, value) = line.split_once(',').unwrap();
        [-0.001, 0.001].map(|error| format!("{time},{}\n", value.parse::<f64>().unwrap() + error)).concat()
    };
    let mut window =
        fitted(DECAY, &format!("t,x\n{}", decay_data(0.0).lines().skip(1).map(reading).collect::<String>()));
    window.click("Average the readings");
    assert!(window.shows("A good fit") && analysis(&window).goodness.score.n == 20);
}

#[test]
fn correlated_errors_are_allowed_for_and_ranked_by_their_likelihood() {
    let mut window = TestWindow::new();
    window.fit();
    window.click("Allow for correlated errors");
    assert!(window.shows("correlation(hare)"));
    window.show_tab(Tab::Compare);
    assert!(window.shows("The data favour Fit 2") && window.shows("correlated normal"));
}

#[test]
fn censored_points_have_their_own_marker_and_every_tab_takes_them() {
    let mut window = fitted(DECAY, "t,x\n0,>3.5\n1,2.3\n2,1.1\n3,0.7\n4,0.35\n5,<0.3\n6,<0.3\n");
    let (figure, _) = phasefit_views::time_series::still(window.project(), window.derived(), Vec::new());
    let drawn = phasefit_figure::export::csv(&figure.to_table());
    assert!(drawn.contains("below the limit") && drawn.contains("above the limit"), "{drawn}");
    window.edit(|project| project.model += "x(0) = 4\n");
    for optimizer in [Optimizer::TrustRegion, Optimizer::None] {
        window.edit(|project| project.fit.optimizer = optimizer);
        window.fit();
        for tab in [Tab::Convergence, Tab::Residuals, Tab::Uncertainty, Tab::Compare, Tab::Results] {
            window.show_tab(tab);
        }
        assert!(window.shows("sd"));
        window.edit(|project| project.model = project.model.replace("k ~", "k ="));
        window.edit(|project| project.fit.optimizer = Optimizer::None);
    }
    assert!(window.shows("No fit: the model is only evaluated"));
}

#[test]
fn a_value_without_effect_shows_no_number() {
    let window = fitted("x' = -k*x\nz' = q*x\nz(0) = 0\nk ~ 0.5\nq ~ 7.25", &decay_data(0.0));
    assert!(window.shows("no effect on the data"));
    let table = findings::estimates_table(window.project().findings().unwrap()).to_text();
    assert!(!table.contains("7.25"), "{table}");
}

#[test]
fn a_population_has_its_own_tab_and_comes_back_from_its_file() {
    let example = phasefit_project::examples::ALL.iter().find(|own| own.name == "population").unwrap();
    let mut window = TestWindow::with_project(example.project());
    assert!(!window.shows("Population"));
    window.fit();
    assert!(window.shows("A good fit") && window.shows("Spread between experiments"));
    window.click("Population");
    assert!(window.shows("no more than chance explains"));
    window.click("Effects");
    assert!(window.shows("A clear trend"));
    let fit = window.derived().drawn_fit().unwrap().clone();
    assert!(findings::population::effect_panels(&fit)[0].title.starts_with("WT explains"));
    let overlays = findings::overlays(window.project(), window.derived());
    assert!(["typical", "95% band"].iter().all(|name| overlays.iter().any(|own| own.layer.name == *name)));

    let path = window.path("population.phasefit");
    phasefit_project::file::save(window.project(), &path).unwrap();
    let reopened = TestWindow::launch(None, vec![path]);
    assert_eq!(analysis(&reopened).estimates, fit.analysis.estimates);

    window.show_tab(Tab::Uncertainty);
    window.click("Posterior");
    assert!(window.shows("not offered for a population"));

    window.edit(|project| project.model = project.model.replace("V varies", "V shared"));
    window.fit();
    let history = &window.project().history;
    let comparison = phasefit_views::history::Comparison::new(history, &history.entries()[0]);
    let typical =
        comparison.side_by_side[1].rows.iter().find(|row| row[0].to_text() == "CL").unwrap()[1].to_text();
    let clearance = fit.analysis.estimates.iter().find(|own| own.label == "CL").unwrap().value;
    assert!((typical.parse::<f64>().unwrap() / clearance - 1.0).abs() < 1e-3, "{typical}");
    assert_eq!(comparison.f_tests.unwrap().rows[0][2].to_text(), "V shared");
}

#[test]
fn one_button_draws_a_posterior_which_is_saved_and_gives_the_bands() {
    let mut window = fitted(&format!("{DECAY}k prior lognormal(0, 1)"), &decay_data(0.0));
    window.show_tab(Tab::Uncertainty);
    window.click("Posterior");
    window.click("Draw the posterior");
    for view in ["Two at a time", "Traces"] {
        window.click(view);
    }
    assert!(window.shows("Save draws"));
    window.show_tab(Tab::Results);
    assert!(window.shows("Posterior, from 4,000 draws") && window.shows("used a wide one"));
    assert!(
        findings::overlays(window.project(), window.derived())
            .iter()
            .any(|own| own.layer.name == "95% of the posterior")
    );
    let path = window.path("posterior.phasefit");
    phasefit_project::file::save(window.project(), &path).unwrap();
    assert!(TestWindow::launch(None, vec![path]).shows("Posterior, from 4,000 draws"));
}
