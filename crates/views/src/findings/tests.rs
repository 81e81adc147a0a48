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

fn row_of(name: &str, model: &str, csv: &str) -> Vec<String> {
    let table = estimates_table(fitted(with(model, csv)).result.unwrap().findings());
    let rows = table.rows.iter().map(|row| row.iter().map(|cell| cell.to_text()).collect::<Vec<_>>());
    rows.into_iter().find(|row| row[0] == name).unwrap()
}

#[test]
fn a_size_of_noise_has_a_positive_interval_and_poisson_counts_an_infinite_size() {
    const MODEL: &str = "n = a + 0*t\nmeasure n as negative_binomial";
    let even = row_of("size(n)", MODEL, "t,n\n1,20\n2,21\n3,19\n4,22\n5,20\n6,18\n");
    assert_eq!(even[1], "∞");
    let uneven = row_of("size(n)", MODEL, "t,n\n1,9\n2,31\n3,14\n4,40\n5,22\n6,12\n");
    let [size, from, to] = [1, 3, 4].map(|column| uneven[column].parse::<f64>().unwrap());
    assert!(from > 0.1 && (from * to / size.powi(2) - 1.0).abs() < 0.01, "{uneven:?}");
}

#[test]
fn the_verdict_quotes_no_r_squared_that_leaves_out_censored_cells() {
    let csv = "t,y\n0,10.2\n1,5.9\n2,3.8\n3,2.1\n4,1.4\n5,<1\n6,<1\n";
    let fit = fitted(with("y' = -k*y", csv)).result.unwrap();
    let sentence = &fit.analysis.verdict.sentence;
    assert!(sentence.contains("follows the data") && !sentence.contains("R²"), "{sentence}");
}
