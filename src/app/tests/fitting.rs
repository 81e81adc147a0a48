use eframe::egui::{Key, Modifiers};
use phasefit_fit::{Ending, Optimizer, Starts};
use phasefit_project::examples;
use phasefit_project::testing::{GROWTH_DATA, GROWTH_MODEL};
use phasefit_solve::{FixedStep, Method};

use super::growth_window;
use crate::app::context::Tab;
use crate::app::harness::{Queryable, TestWindow};

#[test]
fn one_click_fits_the_first_example_and_undo_takes_it_back() {
    let mut window = TestWindow::new();
    window.fit();
    assert!((window.rss() - 594.7446).abs() < 1e-3 && window.shows("RSS 594.745"));
    assert_eq!(window.project().model, examples::first().project().model);
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(window.derived().fit().is_none() && window.shows("Ready to fit 42 measurements"));
    window.shortcut(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert!(window.derived().drawn_fit().is_some());
}

#[test]
fn opened_files_are_fitted_with_streamed_iterations_until_stopped() {
    let mut window = TestWindow::new();
    window.menu("File", "New");
    for (name, text) in [("growth.model", GROWTH_MODEL), ("growth.csv", GROWTH_DATA)] {
        let path = window.path(name);
        std::fs::write(&path, text).unwrap();
        window.menu("File", "Open…");
        window.choose_path(&path);
    }
    window.show_tab(Tab::Convergence);
    window.start_endless_fit();
    window.step_until(|window| {
        window.shows("best RSS so far") && (window.derived().values(0)[0] - 0.5).abs() < 1e-3
    });
    assert!(window.derived().fit().is_none() && window.shows("so far"));
    window.shortcut(Modifiers::NONE, Key::Escape);
    assert_eq!(window.derived().drawn_fit().unwrap().outcome.ending, Ending::Stopped);
    assert!(window.rss() < 1e-4 && window.shows("Stopped"));
}

#[test]
fn a_click_leaves_a_point_out_and_refits_in_one_undo_step() {
    let mut window = TestWindow::with(GROWTH_MODEL, &GROWTH_DATA.replace("8.963", "15"));
    window.click("Refine");
    let with_outlier = window.rss();
    window.click_plot("time series", [3.0, 15.0]);
    assert!(with_outlier > 10.0 && window.rss() < 1e-4);
    window.click_plot("time series", [3.0, 15.0]);
    assert!((window.rss() / with_outlier - 1.0).abs() < 1e-5, "{}", window.rss());
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(window.project().data.left_out_count() == 1 && window.rss() < 1e-4);
}

#[test]
fn live_fit_follows_a_dragged_point_and_an_edited_equation() {
    let mut window = growth_window();
    window.click("Live fit");
    assert!(window.rss() < 1e-4);
    window.drag_in_plot("time series", [3.0, 8.963], [3.0, 15.0]);
    assert!(
        (window.derived().experiments()[0].series[0].values[3] - 15.0).abs() < 0.2 && window.rss() > 10.0
    );
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(window.rss() < 1e-4, "the whole drag is one step");
    window.edit(|project| project.model = project.model.replace("r*x", "2*r*x"));
    assert!(window.rss() < 1e-4 && (window.derived().values(0)[0] - 0.25).abs() < 1e-3);
}

#[test]
fn the_solver_panel_sets_what_the_fit_uses() {
    let mut window = growth_window();
    window.click("Solver settings");
    for (list, entry) in
        [("Solver", "Explicit Euler"), ("Steps", "At the data's times"), ("Optimiser", "Nelder-Mead")]
    {
        window.menu(list, entry);
    }
    window.fit();
    let setup = &window.derived().current_fit().unwrap().setup;
    assert_eq!(
        (setup.solver.method, setup.solver.step, setup.options.optimizer),
        (Method::Euler, FixedStep::Data, Optimizer::NelderMead)
    );
    // Euler steps of 1 multiply by 1 + r, and the data by exp(1/2).
    assert!((window.derived().values(0)[0] - 0.5_f64.exp_m1()).abs() < 1e-3);
    window.menu("Start from", "A grid over the limits");
    window.enter("Points for r", "9");
    assert_eq!(
        window.project().fit.starts,
        Starts::Grid { points: 5, points_by_label: vec![("r".into(), 9)] }
    );
}

#[test]
fn equations_fitted_one_at_a_time_lead_to_the_joint_fit() {
    let mut window = TestWindow::new();
    window.edit(|project| {
        (project.fit.only, project.fit.optimizer) = (Some("hare".into()), Optimizer::TrustRegion)
    });
    window.fit();
    window.click("Fit lynx next");
    assert!((0..6).all(|parameter| window.derived().is_estimated(parameter)));
    window.click("Fit all together");
    assert!((window.rss() - 594.7446).abs() < 1e-3);
}

#[test]
fn another_optimum_can_be_viewed_and_adopted() {
    let mut window =
        TestWindow::with("y = (a^2 - 2*a)*t\na in [-3, 5]", "t,y\n1,3.1\n2,5.9\n3,9.1\n4,11.9\n");
    window.edit(|project| project.fit.starts = Starts::Random(24));
    window.fit();
    let first = window.derived().values(0)[0];
    window.show_tab(Tab::Convergence);
    window.click("Starts");
    assert!(window.shows("Standard deviation"));
    window.click("Other optima");
    window.click("View optimum 2");
    assert!(window.derived().drawn_fit().is_none());
    window.click("Adopt");
    // The two roots lie on either side of 1.
    assert!((window.derived().drawn_fit().unwrap().outcome.estimates[0] + first - 2.0).abs() < 1e-5);
}

#[test]
fn the_curves_run_on_to_a_forecast_and_the_cursor_plays() {
    let mut window = growth_window();
    window.enter("End time", "8");
    assert_eq!(window.derived().span(0), (0.0, 8.0));
    window.click_plot("time series", [1.0, 20.0]);
    let placed = window.state().session.selection.time.unwrap();
    assert!((placed - 1.0).abs() < 0.05);
    window.click("Play the time cursor");
    assert!(window.state().session.selection.time.unwrap() > placed + 0.1);
}

#[test]
fn every_example_opens_from_the_menu_and_the_window_then_rests() {
    let mut window = TestWindow::new();
    for example in examples::ALL {
        window.menu("Examples", example.title);
        assert_eq!(window.project(), &example.project());
        window.remove_cursor();
        window.run_steps(10);
        window.settle();
        assert!(!window.ctx.has_requested_repaint(), "{}: {:?}", example.name, window.ctx.repaint_causes());
    }
}

#[test]
fn after_a_fit_a_slider_moves_its_own_parameter_in_one_undo_step() {
    let mut window = growth_window();
    window.fit();
    let fitted = window.derived().values(0).to_vec();
    let slider = window.get_by_label("Slider for r").rect();
    window.drag_pointer(&[
        slider.center(),
        slider.center().lerp(slider.right_center(), 0.3),
        slider.center().lerp(slider.right_center(), 0.6),
    ]);
    let dragged = window.derived().simulation(0).unwrap().parameters;
    assert!(dragged[0] > 1.1 * fitted[0] && dragged[1] == fitted[1], "{dragged:?}");
    assert!(window.shows("the curves show other values"));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.derived().values(0), fitted);
}
