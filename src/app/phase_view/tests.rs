use std::f64::consts::TAU;

use eframe::egui::Key;

use super::PLOT;
use crate::app::harness::{Queryable, TestWindow};
use crate::app::plot;

/// Every orbit is a circle that takes 2π/(x² + y²).
const WHIRL: &str = "x' = k*y*(x^2 + y^2)\ny' = -k*x*(x^2 + y^2)\nk = 1\nx(0) = 0\ny(0) = 2";

fn start(window: &TestWindow, index: usize) -> [f64; 2] {
    ["x", "y"].map(|name| window.project().portrait.orbits[index].start[name])
}

fn is_near(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] - b[0]).hypot(a[1] - b[1]) < 0.03
}

fn shows_period(window: &TestWindow, [x, y]: [f64; 2]) -> bool {
    window.shows(&format!("closed, period {}", phasefit_base::number::rounded(TAU / (x * x + y * y), 4)))
}

#[test]
fn a_click_starts_an_orbit_and_dragging_its_handle_moves_it() {
    let mut window = TestWindow::with(WHIRL, "");
    window.click_plot(PLOT, [1.0, 0.0]);
    assert!(is_near(start(&window, 0), [1.0, 0.0]) && shows_period(&window, start(&window, 0)));

    window.drag_in_plot(PLOT, start(&window, 0), [-1.0, 1.0]);
    assert_eq!(window.project().portrait.orbits.len(), 1);
    let moved = start(&window, 0);
    assert!(is_near(moved, [-1.0, 1.0]) && shows_period(&window, moved));
    let crate::app::window::Window { session, panels, .. } = window.state_mut();
    let overlays = session.panel(|cx| panels.phase.time_series_overlays(cx));
    assert_eq!(
        overlays.iter().map(|overlay| overlay.layer.description()).collect::<Vec<_>>(),
        ["x, Orbit 1", "y, Orbit 1"]
    );

    window.key_press(Key::Delete);
    window.settle();
    assert!(window.project().portrait.orbits.is_empty());
}

#[test]
fn dragging_the_models_handle_rewrites_its_initial_values() {
    let mut window = TestWindow::with(WHIRL, "");
    window.drag_in_plot(PLOT, [0.0, 2.0], [1.0, -1.0]);
    let values = window.derived().values(0);
    let initial = [values[1], values[2]];
    assert!(is_near(initial, [1.0, -1.0]) && shows_period(&window, initial), "{}", window.project().model);
    assert!(window.project().portrait.orbits.is_empty());
}

#[test]
fn orbits_are_typed_frozen_added_as_a_family_and_deleted() {
    let mut window = TestWindow::with(WHIRL, "");
    window.click("Orbits");
    window.click("Add orbit");
    window.enter("Start of the orbit in y", "0.5");
    assert!(shows_period(&window, [0.0, 0.5]));
    window.click("Freeze a copy");
    window.edit(|project| project.model = WHIRL.replace("k = 1", "k = 4"));
    assert!(shows_period(&window, [0.0, 0.5]) && shows_period(&window, [0.0, 1.0]));
    window.click("Delete Orbit 1");
    assert!(!shows_period(&window, [0.0, 1.0]));

    window.enter("Initial values of the family", "0.25, half");
    assert!(window.shows("\"half\" is not a number"));
    window.enter("Initial values of the family", "0.25, 1.25");
    let names: Vec<&str> = window.project().portrait.orbits.iter().map(|orbit| orbit.name.as_str()).collect();
    assert_eq!(names, ["Orbit 1, frozen", "y(0) = 0.25", "y(0) = 1.25"]);
    window.click("Add family");
    assert_eq!(window.project().portrait.orbits[6].name, "y(0) = 4");
}

#[test]
fn equilibria_are_listed_in_words_and_numbers() {
    let mut window = TestWindow::with("x' = 0.6x - 0.03x*y\ny' = 0.02x*y - 0.8y\nx(0) = 30\ny(0) = 4", "");
    window.click("Equilibria");
    for text in ["Centre", "x = 40, y = 20", "All states are positive", "±0.6928i", "Saddle"] {
        assert!(window.shows(text), "{text}");
    }
}

#[test]
fn other_states_are_held_where_the_user_says() {
    let mut window = TestWindow::with("x' = y\ny' = z - x\nz' = -z\nz(0) = 3", "");
    assert!(window.shows("drawn at z = 3."));
    window.click("Options");
    window.click("Axes");
    window.enter("Hold z at", "0.5");
    assert!(window.shows("drawn at z = 0.5."));
    window.enter("Upper end of the axis up", "40");
    window.click("Logarithmic up");
    let view = plot::view(&window.ctx, PLOT).unwrap();
    assert!(view.log == [false, true] && view.y[0] > 0.0 && view.y[1] == 40.0, "{view:?}");
}

#[test]
fn one_state_gives_a_slope_field_whose_orbits_start_at_any_time() {
    let mut window = TestWindow::with("x' = x*(1 - x)\nx(0) = 0.1", "");
    assert!(window.shows("Slope field"));
    window.click_plot(PLOT, [6.0, 0.5]);
    let orbit = &window.project().portrait.orbits[0];
    assert!(is_near([orbit.start_time.unwrap(), orbit.start["x"]], [6.0, 0.5]));
}

#[test]
fn the_options_open_clear_of_the_plot() {
    let mut window = TestWindow::new();
    window.click("Orbits");
    let axis = plot::position(&window.ctx, PLOT, [0.0, 0.0]).unwrap();
    assert!(window.get_by_label("Layers").rect().top() > axis.y + 50.0);
}

#[test]
fn only_the_first_clicked_orbits_stay_in_the_time_series() {
    let mut window = TestWindow::with(WHIRL, "");
    for x in [-1.5, -1.0, -0.5, 0.6, 1.2] {
        window.click_plot(PLOT, [x, 0.0]);
    }
    let kept: Vec<bool> = window.project().portrait.orbits.iter().map(|orbit| orbit.in_time_series).collect();
    assert_eq!(kept, [true, true, true, true, false]);
}

#[test]
fn escape_closes_the_options() {
    let mut window = TestWindow::with(WHIRL, "");
    window.click("Orbits");
    assert!(window.shows("Add orbit"));
    window.key_press(Key::Escape);
    window.settle();
    assert!(!window.shows("Add orbit"));
}

#[test]
fn the_example_tells_of_the_birth_of_its_cycle() {
    let example =
        phasefit_project::examples::ALL.iter().find(|example| example.name == "limit-cycle").unwrap();
    let mut window = TestWindow::with_project(example.project());
    window.enter("Value of K", "2");
    assert!(window.shows("Stable spiral at (1, 0.5).") && !window.shows("cycle of period"));
    // Just past the bifurcation the period is near 2π/ω, with ω² = 1/6 from the eigenvalues.
    window.enter("Value of K", "3.04");
    assert!(window.shows("Unstable spiral at (1, 0.671).") && window.shows("limit cycle of period 15.5"));
}
