use eframe::egui::{Key, Modifiers};
use phasefit_project::testing::{GROWTH_DATA, GROWTH_MODEL, growth};

use super::growth_window;
use crate::app::harness::TestWindow;

#[test]
fn a_typo_or_reversed_limits_keep_the_last_model_and_say_where() {
    for (from, to, place) in [("r*x", "r*(x", "line 1"), ("0.3", "0.3 in [2, 0]", "line 2")] {
        let mut window = growth_window();
        window.edit(|project| project.model = project.model.replace(from, to));
        window.fit();
        assert!(window.state().session.fitting.failure().unwrap().contains(place));
        assert!(window.shows("drawn dimmed") && window.derived().simulation(0).is_some());
        window.shortcut(Modifiers::COMMAND, Key::Z);
        assert!(!window.shows("has an error"));
    }
}

#[test]
fn fit_without_data_or_without_a_model_says_what_to_do() {
    for (model, data, advice) in
        [(GROWTH_MODEL, "", "There are no data to fit"), ("", GROWTH_DATA, "There is no model to fit")]
    {
        let mut window = TestWindow::with(model, data);
        window.fit();
        assert!(window.state().session.fitting.failure().unwrap().contains(advice) && window.shows(advice));
    }
}

#[test]
fn a_wrong_file_changes_nothing() {
    for (name, contents) in [
        ("photo.png", &b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0"[..]),
        ("cut.phasefit", b"{\"format\": \"phasefit\", \"ver"),
    ] {
        let mut window = growth_window();
        window.drop_file(name, contents);
        assert!(window.shows(name), "{name}");
        assert_eq!((window.project(), window.state().session.document.path()), (&growth(), None));
    }
}

#[test]
fn a_model_that_cannot_be_solved_gives_its_cause_and_keeps_the_work() {
    let mut window = growth_window();
    window.edit(|project| project.model = "x' = r*x^2\nr ~ 1 in [0.9, 1.1]\nx(0) = 2".into());
    let before = window.project().clone();
    assert!(window.shows("blows up at t = 0.5"));
    window.fit();
    assert!(window.state().session.fitting.failure().is_some());
    assert_eq!(window.project(), &before);
}

#[test]
fn a_fit_that_an_edit_overtook_is_never_shown_as_current() {
    let mut window = growth_window();
    window.start_endless_fit();
    window
        .state_mut()
        .session
        .document
        .edit("typing", |project| project.model = project.model.replace("r*x", "r*x - 1"));
    window.settle();
    assert!(window.derived().current_fit().is_none() && window.shows("cancelled"));
    assert!(window.project().model.contains("r*x - 1"));
}

#[test]
fn closing_or_opening_an_example_during_a_fit_asks_and_then_ends_it() {
    let mut window = growth_window();
    window.start_endless_fit();
    window.key_press_modifiers(Modifiers::COMMAND, Key::N);
    window.run_steps(3);
    window.click("Don't save");
    assert!(window.project().result.is_none() && window.project().model.is_empty());

    let mut window = growth_window();
    window.start_endless_fit();
    let ctx = window.ctx.clone();
    window.state_mut().replace(&ctx, crate::app::window::Replacement::CloseWindow);
    window.run_steps(3);
    window.press("Don't save");
    assert!(window.state().files.may_close);
    eframe::App::on_exit(window.state_mut(), None);
    window.settle();
}

#[test]
fn columns_in_another_order_are_matched_by_name() {
    let mut window = TestWindow::with("x' = a\ny' = b", "");
    window.drop_file("swapped.csv", "y,t,x\n5,0,1\n8,1,2\n11,2,3\n14,3,4\n");
    window.click("Refine");
    let values = window.derived().drawn_fit().unwrap().outcome.estimates.clone();
    assert!(
        values.iter().zip([1.0, 3.0, 1.0, 5.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-6),
        "{values:?}"
    );
}
