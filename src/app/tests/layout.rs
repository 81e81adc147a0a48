//! The layout that the window chooses, and what it remembers.

use eframe::egui::vec2;
use phasefit_project::testing::{GROWTH_DATA, GROWTH_MODEL, with};
use phasefit_project::{Document, Project};

use crate::app::harness::{Queryable, TestWindow};
use crate::app::preferences::TabSize;

/// Twelve subjects whose two states decay at rates from 0.1 to 1.2.
fn subjects() -> Project {
    let row = |index: i32| {
        let (subject, time) = (index / 4 + 1, f64::from(index % 4));
        let left = (-0.1 * f64::from(subject) * time).exp();
        format!("s{subject},{time},{},{}\n", left + 1e-5 * f64::from(index % 2), 1.0 - left)
    };
    let csv = format!("subject,t,a,b\n{}", (0..48).map(row).collect::<String>());
    let mut project = with("a' = -k*a\nb' = k*a\nk per experiment\na(0) = 1\nb(0) = 0", &csv);
    project.data.mapping.group = Some("subject".into());
    project
}

impl TestWindow {
    fn open_project(&mut self, project: Project) {
        let ctx = self.ctx.clone();
        self.state_mut().replace_document(&ctx, Document::new(project, "Test"));
        self.settle();
    }

    fn side_width(&self) -> f32 {
        self.get_by_label("Syntax").rect().right()
    }
}

#[test]
fn the_first_layout_follows_from_the_model_and_the_data() {
    let mut window = TestWindow::new();
    assert!(window.shows("Phase plane plot") && window.shows("No results yet"));
    window.open_project(subjects());
    assert!(!window.shows("Phase plane plot") && window.shows("No results yet"));
    window.open_project(Project { model: GROWTH_MODEL.into(), ..Project::default() });
    assert!(window.shows("Slope field plot") && !window.shows("No results yet"));
    window.drop_file("growth.csv", GROWTH_DATA);
    assert!(!window.shows("Slope field plot") && window.state().preferences.tab_size == TabSize::Split);
}

#[test]
fn what_the_user_changes_holds_for_that_kind_of_work_alone() {
    let mut window = TestWindow::with_project(subjects());
    window.click("Phase plane");
    window.open_project(with(GROWTH_MODEL, GROWTH_DATA));
    assert!(!window.shows("Slope field plot"));
    window.open_project(subjects());
    assert!(window.shows("Phase plane plot"));
    window.menu("View", "Reset the layout");
    assert!(!window.shows("Phase plane plot"));
}

#[test]
fn each_experiment_has_one_row_under_the_mean_and_the_cv() {
    let mut window = TestWindow::with_project(subjects());
    window.fit();
    window.click("More room for the tabs");
    // The numbers 1 to 12 have a mean of 6.5 and a standard deviation of √13.
    for text in ["Each experiment", "Mean", "0.65", "CV, %", "55.5", "s12"] {
        assert!(window.shows(text), "{text}");
    }
    assert!(!window.shows("k[s12]"));
}

#[test]
fn the_side_panel_gets_its_width_back_after_a_zoom() {
    let mut window = TestWindow::new();
    let edge = window.get_by_label("Syntax").rect().right_center() + vec2(22.0, 200.0);
    let usual = window.side_width();
    window.drag_pointer(&[edge, edge + vec2(40.0, 0.0), edge + vec2(80.0, 0.0)]);
    let dragged = window.side_width();
    assert!(dragged > usual + 60.0, "{usual} {dragged}");
    for (size, is_narrowed) in [(vec2(640.0, 360.0), true), (vec2(1280.0, 720.0), false)] {
        window.set_size(size);
        window.settle();
        assert_eq!(window.side_width() != dragged, is_narrowed);
    }
}
