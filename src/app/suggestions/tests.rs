use eframe::egui::{Key, Modifiers};
use phasefit_project::Project;

use crate::app::harness::{Queryable, TestWindow};

/// Logistic growth with r = 0.9 and K = 50, with 2% of made-up scatter.
fn logistic_csv() -> String {
    let row = |step: u32| {
        let (time, scatter) = (0.5 * f64::from(step), 1.0 + 0.02 * (f64::from(step * step) * 1.7).sin());
        format!("{time},{}\n", scatter * 50.0 / (1.0 + 49.0 * (-0.9 * time).exp()))
    };
    format!("day,Yeast cells\n{}", (0..22).map(row).collect::<String>())
}

fn with_data_alone() -> TestWindow {
    let mut window = TestWindow::with_project(Project::default());
    window.drop_file("yeast.csv", logistic_csv());
    window
}

#[test]
fn data_alone_lead_to_a_named_model_that_fits_and_can_be_undone() {
    let mut window = with_data_alone();
    window.click("Suggest equations");
    assert!(window.shows("Suggestion 1 over your data") && window.shows("will be too narrow"));
    window.get_by_label_contains("Use suggestion 2.").hover();
    window.settle();
    assert!(window.shows("Suggestion 2 over your data") && window.project().model.is_empty());

    window.click("Use suggestion 1. Logistic growth");
    assert!(window.project().model.contains("Yeast_cells' = r*Yeast_cells*(1 - Yeast_cells/K)"));
    assert!(window.project().model.contains("too narrow") && !window.shows("over your data"));
    window.click("Suggest");
    assert!(window.shows("Use suggestion 1. Logistic growth"), "the list is kept, to try another");
    window.fit();
    assert!(!window.shows("over your data"));
    let values = window.derived().values(0);
    assert!((values[0] - 0.9).abs() < 0.03 && (values[1] - 50.0).abs() < 1.0, "{values:?}");

    (0..2).for_each(|_| window.shortcut(Modifiers::COMMAND, Key::Z));
    assert!(window.project().model.is_empty() && window.project().data.mapping.columns.is_empty());
}

#[test]
fn a_model_is_told_what_it_lacks_and_a_family_can_be_ruled_out() {
    let mut window = TestWindow::with("N' = r*N", &logistic_csv().replace("Yeast cells", "N"));
    window.click("Suggest");
    assert!(window.shows("Use suggestion 1. Adds - k1*N^2 to N'") && window.shows("Your model as it is"));
    window.click("Terms");
    window.click("Products");
    assert!(window.shows("Use suggestion 1.") && !window.shows("Adds - k1*N^2 to N'"));
    window.shortcut(Modifiers::NONE, Key::Escape);
    window.click("Close");
    assert_eq!(window.project().model, "N' = r*N");
}

#[test]
fn what_cannot_be_searched_is_said() {
    let mut window = TestWindow::with_project(Project::default());
    window.click("Suggest");
    assert!(window.shows("Suggest needs measurements"));
    window.drop_file("short.csv", "t,x\n0,1\n1,2\n2,4\n");
    window.click("Suggest");
    assert!(window.shows("measured at 4 or more times"));
}
