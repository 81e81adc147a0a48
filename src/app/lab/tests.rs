use phasefit_project::examples;
use phasefit_solve::{FixedStep, Method};

use crate::app::context::Tab;
use crate::app::harness::TestWindow;
use crate::app::preferences::TabSize;

const DECAY: &str = "x' = -k*x\nk ~ 0.5\nx(0) = 4";

fn show_lab(window: &mut TestWindow) {
    window.show_tab(Tab::Lab);
    window.state_mut().preferences.tab_size = TabSize::Maximized;
    window.settle();
}

fn lab(model: &str) -> TestWindow {
    let mut window = TestWindow::with(model, "");
    show_lab(&mut window);
    window
}

#[test]
fn solvers_are_compared_until_the_model_changes() {
    let mut window = lab(DECAY);
    window.enter("Step counts", "10, 20");
    window.click("Run comparison");
    window.click("More room for the plots");
    window.click("Numbers");
    // Euler with 10 steps of 1 halves x in each; the worst miss is after two.
    assert!(window.shows(&format!("{:.2e}", (-1.0_f64).exp() - 0.25)));
    assert!(window.shows("The errors run from") && !window.shows("Out of date"));
    assert!(window.shows("The measured order is 1.2 for Explicit Euler"));
    window.edit(|project| project.model = DECAY.replace("0.5", "0.6"));
    assert!(window.shows("Out of date"));
}

#[test]
fn a_study_is_saved_in_the_report() {
    let mut window = lab(DECAY);
    window.click("Run comparison");
    window.click("Save report…");
    let path = window.path("lab.html");
    window.choose_path(&path);
    window.step_until(|_| path.exists());
    assert!(std::fs::read_to_string(path).unwrap().contains("4.0 for RK4"));
}

#[test]
fn the_lists_of_solvers_and_steps_are_saved_with_the_project() {
    let mut window = lab(DECAY);
    window.click("Fixed steps");
    window.click("By size");
    assert_eq!(window.project().lab.comparison.sweep.steps[0], FixedStep::Size(0.1));
    window.enter("Step sizes", "0.5, oops");
    assert_eq!(window.project().lab.comparison.sweep.steps.len(), 4);
    window.click("Solvers");
    window.click("Heun");
    window.click("RK4");
    assert_eq!(
        window.project().lab.comparison.sweep.methods,
        [Method::Euler, Method::Heun, Method::Ab2, Method::Rk45]
    );
    assert_eq!(window.project().lab.accuracy.sweep.methods, window.project().lab.comparison.sweep.methods);
}

#[test]
fn too_many_steps_are_refused_and_a_long_run_stops() {
    let mut window = lab(DECAY);
    window.enter("Step counts", "1e12");
    window.click("Run comparison");
    assert!(window.shows("1,000,000,000,000 steps"));
    window.enter("Step counts", "10, 3e8");
    window.press("Run comparison");
    window.step_until(|window| window.shows("1 of 10 done"));
    window.click("Stop");
    assert!(window.shows("Stopped before the end") && !window.shows("1,000,000,000,000 steps"));
}

#[test]
fn the_example_finds_the_steps_that_conserve_its_invariant() {
    let example = examples::ALL.iter().find(|example| example.name == "conserved-quantity").unwrap();
    let mut window = TestWindow::with_project(example.project());
    show_lab(&mut window);
    assert!(window.shows("This is Lotka-Volterra"));
    window.click("Follow the drift");
    assert!(window.shows(
        "V starts at 3.22741. For a drift under 1, Explicit Euler: 1,000,000 steps; RK4: 1,000 steps."
    ));
}

#[test]
fn another_model_needs_a_formula() {
    let mut window = lab("a' = -a\nb' = a\na(0) = 3\nb(0) = 2");
    window.click("Conserved quantity");
    window.click("Follow the drift");
    assert!(window.shows("not Lotka-Volterra"));
    window.enter("Formula", "Total = a + b");
    window.click("Follow the drift");
    assert!(window.shows("Total starts at 5."));
}

#[test]
fn simulated_data_are_fitted_studied_and_reported() {
    let mut window = lab(DECAY);
    window.click("Accuracy study");
    window.click("Run study");
    assert!(window.shows("there are none"));

    window.click("Simulate data");
    window.enter("Size of the noise", "0.1");
    window.click("Simulate");
    window.click("Use as data");
    assert_eq!(window.derived().measurement_count(), 41);
    window.edit(|project| project.fit.optimizer = phasefit_fit::Optimizer::TrustRegion);
    window.fit();
    assert!((window.derived().values(0)[0] - 0.5).abs() < 1e-3);

    show_lab(&mut window);
    window.click("Accuracy study");
    window.enter("Step counts", "100");
    window.enter("Tolerances", "1e-6");
    window.click("Run study");
    assert!(window.shows("Error for x") && window.shows("True values") && window.shows("The quickest"));
    let state = window.state_mut();
    let sections = state.session.panel(|cx| state.panels.lab.report_sections(cx));
    assert_eq!(sections[0].title, "Accuracy study");
    assert_eq!(sections[0].tables[0].rows.len(), 4);
}

#[test]
fn simulated_data_are_saved_with_their_label() {
    let mut window = lab(DECAY);
    window.click("Simulate data");
    window.click("Simulate");
    window.click("Save as CSV…");
    let path = window.path("made.csv");
    window.choose_path(&path);
    let text = std::fs::read_to_string(path).unwrap();
    assert!(
        text.starts_with("# Simulated with normal noise of 5% of each value and seed 1\nt,x\n0,"),
        "{text}"
    );
    assert_eq!(text.lines().count(), 43);
}
