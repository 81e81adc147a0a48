use eframe::egui::accesskit::Role;
use eframe::egui::{Event, Key, Modifiers, PointerButton, vec2};
use phasefit_model as model;
use phasefit_project::Derived;
use phasefit_project::testing::long_chain;

use crate::app::harness::{Queryable, TestWindow};

const DECAY: &str = "x' = -k*x # decay\nk ~ 0.4";
const DATA: &str = "t,x\n0,8\n1,4.1\n2,2\n3,0.9";

#[test]
fn a_typing_mistake_is_explained_and_mended_at_a_click() {
    let mut window = TestWindow::with(DECAY, DATA);
    window.get_by_role_and_label(Role::MultilineTextInput, "Model text").focus();
    window.settle();
    window.shortcut(Modifiers::COMMAND, Key::A);
    window.get_by_role_and_label(Role::MultilineTextInput, "Model text").type_text("x' = r(1 - x)");
    window.settle();
    assert!(window.shows("Line 1: There is no function called r."));
    // The table still shows the old model, and must not write into the new text.
    window.click("Fit k");
    window.click("Apply this fix");
    assert_eq!(window.project().model, "x' = r*(1 - x)");
    assert!(window.shows("Slider for r") && !window.shows("Line 1"));
}

#[test]
fn a_large_model_is_guessed_off_the_frame_and_the_last_edit_wins() {
    let mut window = TestWindow::with_project(long_chain());
    for line in ["y' = a*x0 - y\n", "z' = b*y - z\n"] {
        let session = &mut window.state_mut().session;
        session.document.edit("type", |project| project.model.insert_str(0, line));
        session.guess_start_values();
        assert!(window.derived().pending_guess().is_some());
    }
    window.settle();
    let mut values = window.derived().values(0).to_vec();
    assert!(window.derived().pending_guess().is_none());
    assert_eq!(values, Derived::new(window.project()).values(0));

    window.enter("Value of b", "700");
    values[0] = 700.0;
    assert_eq!(window.derived().values(0), values);
}

#[test]
fn the_table_writes_into_the_text() {
    let mut window = TestWindow::with(DECAY, DATA);
    window.enter("Value of k", "0.7");
    window.click("Fit k");
    window.click("Fit x(start)");
    window.click("Limits and more for k");
    window.enter("Upper limit of k", "2");
    window.enter("Description of k", "Decay rate");
    window.enter("Unit of k", "1/h");
    window.click("Log scale");
    let expected = "x' = -k*x # decay\nk = 0.7 in [0, 2] log scale \"Decay rate\" [1/h]\nx(start) = data";
    assert_eq!(window.project().model, expected);
    window.enter("Lower limit of k", "5");
    assert_eq!(window.project().model, expected);
    assert!(window.shows("Limits cannot run from 5 to 2"));
    window.click("Use 2 to 5");
    window.click("Limits and more for k");
    assert!(window.shows("Decay rate · 1/h · 2 to 5"));
}

#[test]
fn a_drag_is_one_undo_step() {
    let mut window = TestWindow::with(DECAY, DATA);
    let track = window.get_by_label("Slider for k").rect();
    window.drag_pointer(&[
        track.center(),
        track.center() + vec2(20.0, 0.0),
        track.right_center() + vec2(50.0, 0.0),
    ]);
    assert_eq!(window.project().model, "x' = -k*x # decay\nk ~ 1");
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.project().model, DECAY);
}

#[test]
fn a_held_button_does_not_move_the_table() {
    let mut window = TestWindow::with(DECAY, DATA);
    let track = window.get_by_label("Slider for x(start)").rect();
    let pos = track.center();
    window.hover_at(pos);
    window.event(Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed: true,
        modifiers: Modifiers::NONE,
    });
    window.run_steps(4);
    assert!(window.project().model.contains("x(start)"), "the press adds a line");
    assert_eq!(window.get_by_label("Slider for x(start)").rect(), track);
}

#[test]
fn unticking_holds_a_parameter_at_its_estimate() {
    let mut window = TestWindow::with(DECAY, DATA);
    window.fit();
    let estimate = window.derived().values(0)[0];
    window.click("Fit k");
    let fixed = &window.derived().model().unwrap().parameters[0];
    assert!(!fixed.is_fitted() && (fixed.stated_value().unwrap() - estimate).abs() < 1e-6 && estimate > 0.6);
}

#[test]
fn one_click_gives_each_experiment_its_own_value() {
    let mut window = TestWindow::with(DECAY, "flask,t,x\na,0,8\na,1,4\nb,0,6\nb,1,1");
    window.edit(|project| project.data.mapping.group = Some("flask".into()));
    window.click("k per experiment");
    assert_eq!(window.project().model, format!("{DECAY} per experiment"));
    window.click("k per experiment");
    assert_eq!(window.project().model, format!("{DECAY} varies"));
}

#[test]
fn a_long_table_builds_only_the_rows_in_view() {
    let terms: Vec<String> = (0..200).map(|index| format!("k{index}")).collect();
    let window = TestWindow::with(&format!("x' = -x + {}", terms.join(" + ")), "");
    assert!((5..20).contains(&window.query_all_by_label_contains("Slider for").count()));
}

#[test]
fn a_template_takes_the_chosen_columns() {
    let mut window = TestWindow::with("", "Rok;Rysie;Zające\n1900;4,0;30,0\n1901;6,1;47,2\n1902;9,8;70,2");
    window.click("Templates");
    window.click("Lotka-Volterra");
    window.click("Column for prey");
    window.click("Zające");
    window.click("Use this model");
    assert!(
        window.project().model.starts_with("Zające' = alpha*Zające - beta*Zające*Rysie"),
        "{}",
        window.project().model
    );
    assert_eq!((window.derived().measurement_count(), window.shows("Use this model")), (6, false));
}

#[test]
fn model_files_are_known_by_their_content() {
    let mut window = TestWindow::with(DECAY, DATA);
    window.drop_file("growth.txt", "x' = r*x\r\n");
    assert_eq!(window.project().model, "x' = r*x\n");
    let header = "%\nDecay\n%\n1 equation\ndifferential equation\n2 parameters\n%\n";
    window.drop_file("old.tf1", format!("{header}p(1)\nf(1)\n%"));
    assert!(window.shows("reverse-Polish") && window.project().model == "x' = r*x\n");
    let blocks = "begin{expression}\nf(1) = -p(1)y(1)\nend{expression}\n%\n\
                  begin{expression}\nj(1) = p(1)\nend{expression}\n%";
    window.drop_file("decay.tf1", format!("{header}{blocks}"));
    assert!(window.project().model.contains("y1' = -p1*y1") && window.shows("Jacobian does not match"));
}

#[test]
fn the_reference_shows_valid_text() {
    let lines: Vec<&str> = super::reference::EXAMPLES.iter().map(|(example, _)| *example).collect();
    for left_out in [&["start at"][..], &["z'", "history"]] {
        let kept: Vec<&str> =
            lines.iter().copied().filter(|line| !left_out.iter().any(|own| line.starts_with(own))).collect();
        assert_eq!(model::parse(&kept.join("\n")).unwrap().warnings, []);
    }
    let mut window = TestWindow::with(DECAY, "");
    window.click("Syntax");
    assert!(window.shows("Repeated doses"));
}
