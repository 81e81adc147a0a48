//! Large models, and those that come from SBML and PEtab.

use eframe::egui::accesskit::Role;
use phasefit_project::testing::{fitted, growth};

use crate::app::harness::{Queryable, TestWindow};

fn chain() -> TestWindow {
    let link = |own: u32| format!("x{own} -> x{0} : k{own}\nk{own} = 1 \"Step {0}\"; x{0}(0) = 0\n", own + 1);
    TestWindow::with(
        &format!("{}x0(0) = 1; loss ~ 2\nx40 -> : loss", (0..40).map(link).collect::<String>()),
        "",
    )
}

fn search(window: &mut TestWindow, field: &str, words: &str) {
    window.get_by_role_and_label(Role::TextInput, field).focus();
    window.settle();
    window.get_by_role_and_label(Role::TextInput, field).type_text(words);
    window.settle();
}

#[test]
fn reactions_show_their_equations() {
    assert!(TestWindow::with("E + S <-> C\nC -> E + P", "").shows("The reactions make 4 equations"));
    assert!(!TestWindow::with("x' = -x # a -> b", "").shows("The reactions make"));
}

#[test]
fn a_long_table_is_searched_and_folded() {
    let mut window = chain();
    window.click("Constants (41)");
    assert!(!window.shows("Slider for k0") && window.shows("Slider for x0(start)"));
    search(&mut window, "Find a parameter", "STEP 38");
    assert!(window.shows("Slider for k37") && !window.shows("Slider for x0(start)"));
    window.click("Fit k37");
    assert!(window.project().model.contains("k37 ~ 1"));
}

#[test]
fn series_are_chosen_by_a_search() {
    let mut window = chain();
    window.click("Show");
    search(&mut window, "Find a series", "x4");
    window.click("Only these");
    let drawn = window.project().view.series.iter().filter(|own| *own.1).map(|own| own.0.as_str());
    assert_eq!(drawn.collect::<Vec<_>>(), ["x4", "x40"]);
}

#[test]
fn a_project_exported_as_petab_opens_as_a_project_with_the_same_fit() {
    let mut window = TestWindow::with_project(fitted(growth()));
    let rate = |window: &TestWindow| {
        let parameters = &window.derived().model().unwrap().parameters;
        window.derived().values(0)[parameters.iter().position(|own| own.label() == "r").unwrap()]
    };
    let (before, path) = (rate(&window), window.path("problem.yaml"));
    window.click("File");
    window.click("Export as PEtab…");
    window.choose_path(&path);
    window.step_until(|_| path.exists());
    let mut opened = TestWindow::launch(None, vec![path]);
    opened.step_until(|own| own.derived().measurement_count() == 6);
    opened.fit();
    assert!(opened.derived().current_fit().is_some() && (rate(&opened) / before - 1.0).abs() < 1e-4);
}
