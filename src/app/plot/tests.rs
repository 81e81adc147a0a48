use eframe::egui::{Event, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use phasefit_figure::{Axis, Layer, Point};

use super::*;

#[derive(Default)]
struct Seen {
    handle: Point,
    responses: Vec<PlotResponse>,
}

fn harness() -> Harness<'static, Seen> {
    let show = |ui: &mut Ui, seen: &mut Seen| {
        if let Some(drag) = drag(ui.ctx(), "test") {
            seen.handle = drag.to;
        }
        let figure = Figure::new("Orbits", Axis::new("x"), Axis::new("y"))
            .with(Layer::points([[1.0, 1e-9], [9.0, 9e-9]]).key(7).name("data"))
            .with(Layer::handles([seen.handle]).key(8));
        seen.responses.push(Plot::new("test").cursor(Some(7.0)).show(ui, &figure));
    };
    let builder = Harness::builder().with_step_dt(0.02).with_max_steps(40).with_context_setup(theme::install);
    builder.build_ui_state(show, Seen { handle: [3.0, 3e-9], ..Seen::default() })
}

fn place(harness: &Harness<Seen>, point: Point) -> Pos2 {
    position(&harness.ctx, "test", point).unwrap()
}

fn button(harness: &mut Harness<Seen>, pos: Pos2, pressed: bool) {
    harness.hover_at(pos);
    harness.event(Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    });
    harness.step();
}

fn sweep(harness: &mut Harness<Seen>, from: Point, to: Point) {
    let (from, to) = (place(harness, from), place(harness, to));
    button(harness, from, true);
    button(harness, to, false);
    harness.run_steps(3);
}

fn shown(harness: &Harness<Seen>) -> View {
    view(&harness.ctx, "test").unwrap()
}

#[test]
fn a_handle_follows_the_pointer_in_the_same_frame_while_the_axes_hold_still() {
    let mut harness = harness();
    let before = shown(&harness);
    let (from, to) = (place(&harness, [3.0, 3e-9]), place(&harness, [9.2, 6e-9]));
    button(&mut harness, from, true);
    harness.hover_at(to);
    harness.step();
    let [x, y] = harness.state().handle;
    assert!((x - 9.2).abs() < 1e-4 && (y - 6e-9).abs() < 1e-13, "{x} {y}");
    assert_eq!(shown(&harness), before);
    button(&mut harness, to, false);
    harness.run_steps(3);
    let ends =
        harness.state().responses.iter().filter_map(|response| response.drag).filter(|drag| drag.finished);
    assert_eq!(ends.map(|drag| drag.hit).collect::<Vec<_>>(), [Hit { key: 8, index: 0 }]);
    assert!(shown(&harness).x[1] > before.x[1]);
}

#[test]
fn clicks_tell_points_from_empty_space() {
    let mut harness = harness();
    sweep(&mut harness, [9.0, 9e-9], [9.0, 9e-9]);
    harness.run_steps(40);
    sweep(&mut harness, [5.0, 2e-9], [5.0, 2e-9]);
    harness.run_steps(40);
    let responses = harness.state().responses.iter();
    let points: Vec<Hit> = responses.clone().filter_map(|response| response.clicked_point).collect();
    assert_eq!(points, [Hit { key: 7, index: 1 }]);
    let places: Vec<f64> =
        responses.filter_map(|response| response.clicked).map(|[x, _]| x.round()).collect();
    assert_eq!(places, [5.0]);
}

#[test]
fn dragging_empty_space_pans_until_reset() {
    let mut harness = harness();
    let before = shown(&harness);
    sweep(&mut harness, [5.0, 2e-9], [6.0, 2e-9]);
    assert!((shown(&harness).x[0] - (before.x[0] - 1.0)).abs() < 1e-3, "{:?}", shown(&harness));
    harness.get_by_label("Reset the view").click();
    harness.run();
    assert_eq!(shown(&harness), before);
}

#[test]
fn the_time_cursor_can_be_dragged() {
    let mut harness = harness();
    sweep(&mut harness, [7.0, 2e-9], [4.0, 2e-9]);
    let moved = harness.state().responses.iter().rev().find_map(|response| response.cursor_moved);
    assert!((moved.unwrap() - 4.0).abs() < 1e-3);
}

#[test]
fn the_menu_and_legend_change_the_axes() {
    let mut harness = harness();
    for label in ["Orbits options", "Logarithmic vertical axis", "Hide data"] {
        harness.get_by_label(label).click();
        harness.run();
    }
    assert_eq!(shown(&harness).log, [false, true]);
    assert!(shown(&harness).x[1] < 4.0);
}

#[test]
fn a_plot_fills_the_window_until_escape() {
    let mut harness = harness();
    harness.get_by_label("Fill the window").click();
    harness.run();
    assert!(harness.query_by_label("Back to all views (Esc)").is_some());
    harness.key_press(Key::Escape);
    harness.run();
    assert!(harness.query_by_label("Fill the window").is_some());
}

#[test]
fn a_click_that_closes_a_menu_is_not_reported() {
    let mut harness = harness();
    harness.get_by_label("Orbits options").click();
    harness.run_steps(40);
    sweep(&mut harness, [2.0, 2e-9], [2.0, 2e-9]);
    assert!(harness.query_by_label("Export figure…").is_none());
    assert!(harness.state().responses.iter().all(|response| response.clicked.is_none()));
}

#[test]
fn the_frame_holds_still_while_a_slider_shrinks_a_curve_and_its_legend() {
    let show = |ui: &mut Ui, height: &mut f64| {
        ui.add(egui::Slider::new(height, 2.0..=10.0).show_value(false)).accessible_name("Height");
        let mut figure = Figure::new("Growth", Axis::new("x"), Axis::new("y"));
        for index in 0..*height as usize {
            figure.add(
                Layer::line([[0.0, 0.0], [1.0, *height]]).name(format!("a curve with a long name, {index}")),
            );
        }
        Plot::new("test").show(ui, &figure);
    };
    let mut harness = Harness::builder().with_context_setup(theme::install).build_ui_state(show, 10.0);
    let before = view(&harness.ctx, "test").unwrap();
    let slider = harness.get_by_role(egui::accesskit::Role::Slider).rect();
    harness.drag_at(slider.right_center() - vec2(2.0, 0.0));
    harness.run_steps(2);
    harness.hover_at(slider.left_center());
    harness.run_steps(3);
    assert_eq!((*harness.state(), view(&harness.ctx, "test").unwrap()), (2.0, before));
    harness.drop_at(slider.left_center());
    harness.run_steps(3);
    let after = view(&harness.ctx, "test").unwrap();
    assert!(after.y[1] < 2.5 && after.size == before.size, "{after:?}");
}
