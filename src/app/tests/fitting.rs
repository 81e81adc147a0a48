use eframe::egui::{Key, Modifiers};
use phasefit_fit::{Ending, Optimizer, Starts};
use phasefit_project::examples;
use phasefit_project::testing::{GROWTH_DATA, GROWTH_MODEL};
use phasefit_solve::{FixedStep, Method};

use super::growth_window;
use crate::app::context::Tab;
use crate::app::harness::TestWindow;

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
fn the_simplex_path_ends_at_the_iteration_that_the_heading_gives() {
    let mut window = growth_window();
    window.edit(|project| project.fit.optimizer = Optimizer::NelderMead);
    window.fit();
    window.show_tab(Tab::Convergence);
    let outcome = &window.derived().fit().unwrap().outcome;
    assert!(
        outcome.iterations > outcome.history.len()
            && window.shows(&format!("· {} iterations ·", outcome.iterations))
    );
    let end = crate::app::plot::view(&window.ctx, "convergence").unwrap().x[1];
    assert!(
        (1.0..1.05).contains(&(end / outcome.iterations as f64)) && window.shows("Edit the title Iteration")
    );

    // A search has no one count of iterations.
    window.edit(|project| project.fit.optimizer = Optimizer::Auto);
    window.fit();
    assert!(window.shows("improvements ·") && window.shows("Edit the title Improvement"));
}

#[test]
fn grids_and_random_starts_are_counted_before_during_and_after() {
    let mut window = TestWindow::with("x' = r*x\nr in [0, 1]\nx(0) in [1, 3]", GROWTH_DATA);
    window.edit(|project| project.fit.starts = Starts::Grid { points: 40, points_by_label: Vec::new() });
    window.click("Solver settings");
    assert!(window.shows("1,600 points"));
    window.fit();
    assert!(window.shows("Converged · 1,600 grid points,"));
    window.edit(|project| project.fit.starts = Starts::Random(12));
    window.fit();
    assert!(window.shows("of 12 random starts reached the best"));
    window.start_endless_fit();
    window.step_until(|window| window.shows("of 50,000 random starts tried") && window.shows("Progress"));
    window.click("Stop");
}

#[test]
fn a_fit_that_an_edit_or_undo_cancels_says_so_until_the_next() {
    let mut window = growth_window();
    window.start_endless_fit();
    window.edit(|project| project.model = project.model.replace("r*x", "r*x + 1"));
    window.run_steps(200);
    assert!(window.shows("The fit was cancelled") && window.derived().fit().is_none());
    window.start_endless_fit();
    assert!(!window.shows("The fit was cancelled"));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(window.shows("The fit was cancelled"));
    window.click("Dismiss");
    assert!(!window.shows("The fit was cancelled"));
}

#[test]
fn compare_shows_what_differs_and_restores_a_fit_as_it_was() {
    let mut window = growth_window();
    window.edit(|project| {
        (project.solver.method, project.fit.optimizer) = (Method::Euler, Optimizer::NelderMead)
    });
    window.fit();
    let first = window.derived().fit().unwrap().outcome.clone();
    window.edit(|project| {
        (project.solver.method, project.fit.optimizer) = (Method::Auto, Optimizer::TrustRegion)
    });
    window.fit();
    window.state_mut().preferences.show_tab(Tab::Compare);
    window.click("More room for the tabs");
    for text in ["What differs", "Explicit Euler", "Nelder-Mead", "Trust region", "Estimates side by side"] {
        assert!(window.shows(text), "{text}");
    }
    window.click("More room for the plots");
    window.menu("Chosen fit", "Fit 1");
    window.click("Overlay");
    assert!(window.shows("Hide Fit 1: Explicit Euler"));
    let history = window.project().history.clone();
    window.click("Restore");
    assert!(window.derived().drawn_fit().unwrap().outcome == first && window.project().history == history);
    assert!(window.shows("Nothing was fitted again"));

    window.click_plot("time series", [3.0, 8.963]);
    window.click("Restore");
    assert!(window.shows("Fit 1 was fitted to other data") && window.derived().fit().is_none());
}
