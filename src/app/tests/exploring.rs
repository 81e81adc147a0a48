//! Trying other values after a fit.

use eframe::egui::{Key, Modifiers};
use phasefit_base::number::rounded;
use phasefit_project::testing::GROWTH_DATA;

use super::growth_window;
use crate::app::context::Tab;
use crate::app::harness::{Queryable, TestWindow};
use crate::app::plot;

impl TestWindow {
    fn drag_slider(&mut self, name: &str) {
        let slider = self.get_by_label(&format!("Slider for {name}")).rect();
        self.drag_pointer(&[0.0, 0.3, 0.6].map(|share| slider.center().lerp(slider.right_center(), share)));
    }
}

/// The sum of squares of `start`·exp(`rate`·t) about the growth data.
fn growth_rss(rate: f64, start: f64) -> f64 {
    let rows = GROWTH_DATA.lines().filter_map(|line| {
        let (time, value) = line.split_once(',')?;
        Some((time.parse::<f64>().ok()?, value.parse::<f64>().ok()?))
    });
    rows.map(|(time, value)| (start * (rate * time).exp() - value).powi(2)).sum()
}

#[test]
fn a_slider_leaves_the_text_and_the_rows_alone_and_the_screen_says_what_is_drawn() {
    let mut window = growth_window();
    window.fit();
    let (before, fitted) = (window.project().clone(), window.derived().values(0).to_vec());
    let row = window.get_by_label("Slider for r").rect();
    window.drag_slider("r");
    let dragged = window.derived().values(0).to_vec();
    assert!(dragged[0] > 1.1 * fitted[0] && dragged[1] == fitted[1], "{dragged:?}");
    assert_eq!((&window.project().model, window.get_by_label("Slider for r").rect()), (&before.model, row));
    assert!(window.shows(&format!("RSS {} as drawn", rounded(growth_rss(dragged[0], dragged[1]), 4))));
    assert!(
        window.shows("Hide best fit") && window.shows("judges the fit, not the curves") && !window.shows("✔")
    );

    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.derived().values(0), fitted);
    for way_back in ["Back to the fit", "Estimates"] {
        window.drag_slider("r");
        window.click(way_back);
        assert!(*window.project() == before && !window.shows("Exploring") && !window.shows("best fit"));
    }
}

#[test]
fn the_initial_point_is_dragged_safely_and_a_fit_goes_on_from_there() {
    let mut window = TestWindow::new();
    window.fit();
    let (text, fitted) = (window.project().model.clone(), window.derived().values(0).to_vec());
    let frame = plot::view(&window.ctx, "phase").unwrap().size;
    window.drag_in_plot("phase", [fitted[4], fitted[5]], [30.0, 9.0]);
    assert!((window.derived().values(0)[5] - 9.0).abs() < 0.5 && window.project().model == text);
    assert!(window.shows("594.7 for the fit") && window.query_all_by_label("Hide best fit").count() == 2);
    assert_eq!(plot::view(&window.ctx, "phase").unwrap().size[0], frame[0]);
    window.click("Fit from here");
    let outcome = &window.derived().drawn_fit().unwrap().outcome;
    assert!((outcome.history[0].estimates[5] - 9.0).abs() < 0.5 && (outcome.rss - 594.7446).abs() < 1e-3);
    assert_eq!(window.project().model, text);
}

#[test]
fn kept_values_become_the_start_and_the_fit_is_still_one_click_away() {
    let mut window = growth_window();
    window.fit();
    window.enter("Value of r", "0.6");
    window.click("Keep as start values");
    assert!(window.project().model.contains("r ~ 0.6\n") && window.derived().values(0)[0] == 0.6);
    assert!(window.shows("At the start values: RSS"));
    // With the tabs elsewhere, the status bar has the buttons.
    window.show_tab(Tab::Table);
    window.click("Back to the fit");
    assert!(window.derived().drawn_fit().is_some() && window.project().model.contains("r ~ 0.6\n"));
}

#[test]
fn a_dragged_fixed_value_is_tried_out_until_a_fit_holds_it() {
    let mut window = TestWindow::with("x' = r*x\nx(0) = 2", GROWTH_DATA);
    window.fit();
    window.drag_slider("x(start)");
    let [rate, start] = window.derived().values(0)[..] else { panic!("two parameters") };
    assert!(start > 3.0 && window.project().model.ends_with("x(0) = 2"));
    assert!(window.shows(&format!("RSS {} as drawn", rounded(growth_rss(rate, start), 4))));
    window.fit();
    assert!(
        window.project().model.ends_with(&format!("x(0) = {start}"))
            && window.derived().drawn_fit().is_some()
    );
    window.enter("Value of x(start)", "2");
    assert!(window.project().model.ends_with("x(0) = 2") && window.shows("out of date"));
}
