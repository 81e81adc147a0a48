use std::f64::consts::TAU;

use eframe::egui::{Key, vec2};

use crate::app::harness::{Queryable, TestWindow};
use crate::app::plot;

const PLOT: &str = super::plot_name(phasefit_project::portrait::Picture::Plane);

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
    assert!(window.shows("No arrows: the flow here also depends on z.") && !window.shows("x' = 0"));
    window.click("Options");
    window.click("Nullclines");
    assert!(window.shows("drawn at z = 3.") && window.shows("Hide x' = 0"));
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

#[test]
fn arrows_are_drawn_only_where_the_two_rates_depend_on_nothing_else() {
    const SIR: &str = "S' = -0.5S*I\nI' = 0.5S*I - 0.1I\nR' = 0.1I\nS(0) = 0.99\nI(0) = 0.01\nR(0) = 0";
    let window = TestWindow::with(SIR, "");
    assert!(window.shows("Hide S' = 0") && !window.shows("rrows"));
    let forced = TestWindow::with("x' = y\ny' = sin(t) - x", "");
    assert!(forced.shows("also depends on t.") && !forced.shows("Hide x' = 0"));
}

#[test]
fn three_states_turn_with_the_mouse_and_a_double_click_turns_them_back() {
    let mut window = TestWindow::with("x' = y\ny' = -x\nz' = -z\nx(0) = 1\ny(0) = 0\nz(0) = 1", "");
    window.click("Equilibria");
    assert!(window.shows("Centre") && window.shows("settle onto a surface"));
    window.click("Equilibria");
    window.click("3D");
    let (first, at) =
        (window.project().portrait.clone(), window.get_by_label("Phase space plot").rect().center());
    assert!(window.shows("Edit the title z"));
    window.drag_pointer(&[at, at + vec2(30.0, 10.0), at + vec2(60.0, 20.0)]);
    let turned = &window.project().portrait.space;
    assert!(turned.azimuth > first.space.azimuth + 10.0 && turned.elevation > first.space.elevation);
    window.double_click(at);
    assert_eq!(window.project().portrait, first);
}

#[test]
fn one_state_has_a_phase_line_on_which_its_start_is_dragged() {
    let mut window = TestWindow::with("x' = r*x*(1 - x^theta)\nr = 2\ntheta = 0.5\nx(0) = 0.1", "");
    window.click("Phase line");
    assert!(window.shows("Hide stable") && window.shows("Hide unstable") && !window.shows("degenerate"));
    // The rate peaks at x = 4/9, where it is 8/27.
    let view = plot::view(&window.ctx, "phase line").unwrap();
    assert!((view.y[1] - (view.y[1] - view.y[0]) / 12.0 - 8.0 / 27.0).abs() < 1e-4, "{view:?}");
    window.drag_in_plot("phase line", [0.1, 0.0], [0.7, 0.1]);
    assert!((window.derived().values(0)[2] - 0.7).abs() < 0.01);
}

#[test]
fn a_double_click_resets_the_view_and_changes_nothing_else() {
    let mut window = TestWindow::new();
    window.click_plot(PLOT, [50.0, 30.0]);
    let (before, home) = (window.project().clone(), plot::view(&window.ctx, PLOT).unwrap());
    assert_eq!(before.portrait.orbits.len(), 1);
    // An empty place, the orbit's ring, and a measurement in the time series.
    for (name, point) in [(PLOT, [70.0, 50.0]), (PLOT, [50.0, 30.0]), ("time series", [1903.0, 77.4])] {
        window.drag_in_plot(PLOT, [80.0, 60.0], [75.0, 52.0]);
        window.double_click(plot::position(&window.ctx, name, point).unwrap());
        assert!(*window.project() == before && window.state().session.selection.time.is_none());
        assert_eq!(plot::view(&window.ctx, PLOT).unwrap() == home, name == PLOT);
    }
}

#[test]
fn over_data_an_orbit_shows_in_the_time_series_only_while_selected_and_has_a_key() {
    let mut window = TestWindow::new();
    window.click_plot(PLOT, [50.0, 30.0]);
    assert!(window.shows("Hide hare, Orbit 1") && window.shows("Hide lynx, Orbit 1"));
    window.click_plot(PLOT, [70.0, 50.0]);
    assert!(window.shows("Hide hare, Orbit 2") && !window.shows("Hide hare, Orbit 1"));
}

#[test]
fn one_click_shows_the_examples_hopf_point_and_the_diagram_moves_the_model() {
    let diagram = super::plot_name(phasefit_project::portrait::Picture::Bifurcations);
    let example =
        phasefit_project::examples::ALL.iter().find(|example| example.name == "limit-cycle").unwrap();
    let mut window = TestWindow::with_project(example.project());
    window.click("Bifurcations");
    window.step_until(|window| {
        window.shows("At K = 3 the equilibrium loses stability as K rises, and small cycles")
    });
    let capacity = |window: &TestWindow| {
        let index = window.derived().model().unwrap().parameters.iter().position(|own| own.name == "K");
        window.derived().values(0)[index.unwrap()]
    };
    window.drag_in_plot(diagram, [4.0, 2.0], [2.0, 2.0]);
    assert!((capacity(&window) - 2.0).abs() < 0.03 && window.project().portrait.orbits.len() == 1);

    // At K = 2.5 the prey rest at 1 and the predators at 0.6.
    window.click_plot(diagram, [2.5, 1.0]);
    let start = &window.project().portrait.orbits[1].start;
    assert!(
        (capacity(&window) - 2.5).abs() < 0.05 && is_near([start["prey"], start["predator"]], [1.0, 0.6])
    );

    window.click("Ranges");
    window.enter("Upper end of K in the diagram", "2.8");
    window.step_until(|window| window.shows("At K = 1 two branches"));
}

#[test]
fn a_conserved_total_picks_the_equilibria_from_their_lines() {
    let mut window = TestWindow::with("S' = -S*I/2 + I/10\nI' = S*I/2 - I/10\nS(0) = 0.7\nI(0) = 0.3", "");
    window.click("Equilibria");
    window.step_until(|window| window.shows("S = 0.2, I = 0.8") && window.shows("S + I = 1"));
}

#[test]
fn a_delay_model_has_orbits_but_no_arrows_and_no_equilibria() {
    let mut window = TestWindow::with("x' = -k*y(t - 1)\ny' = x - y\nk = 1\nx(0) = 1\ny(0) = 0", "");
    assert!(
        window.shows("With a delay, arrows and equilibria are not offered.") && !window.shows("Hide x' = 0")
    );
    window.click_plot(PLOT, [0.5, 0.2]);
    assert_eq!(window.project().portrait.orbits.len(), 1);
    window.click("Bifurcations");
    window.step_until(|window| window.shows("One dot is a steady state"));
}

#[test]
fn a_diagram_without_a_bifurcation_offers_the_parameter_that_has_one() {
    let mut window = TestWindow::with("x' = r*(x*(1 - x) - h)\nr = 1\nh = 0.2\nx(0) = 1", "");
    window.click("Bifurcations");
    window.step_until(|window| window.shows("There is one in"));
    window.click("Draw the diagram against h.");
    window.step_until(|window| window.shows("At h = 0.25 a stable and an unstable equilibrium meet"));
}
