use phasefit_fit::{Ending, Outcome};
use phasefit_project::testing::{fitted, growth, with};

use super::*;

#[test]
fn too_few_points_show_no_undefined_number() {
    for model in ["y = a + b*t\na ~ 1\nb ~ 1", "y = a + b*t + c*t^2\na ~ 1\nb ~ 1\nc ~ 0.1"] {
        let text = as_text(fitted(with(model, "t,y\n0,2.1\n1,2.9\n")).result.unwrap().findings());
        assert!(text.contains("With 2 measurements") && !text.contains("NaN"), "{text}");
    }
}

#[test]
fn a_fit_with_no_residuals_still_has_its_three_panels() {
    let fit = fitted(growth()).result.unwrap();
    let stopped = Outcome { ending: Ending::Stopped, seconds: 60.0, ..fit.outcome.clone() };
    let stopped = Fit::rebuild(fit.setup.clone(), stopped).unwrap();
    assert!(stopped.analysis.residuals.values.is_empty());
    assert_eq!(residuals_figure(stopped.findings(), Axis::default()).panels.len(), 3);
}
