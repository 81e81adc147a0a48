//! The public interface, as another crate would use it.

use phasefit::{Data, ErrorKind, FitOptions, Method, Model, Optimizer, SolverOptions};

#[test]
fn the_bundled_example_loads_and_fits() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("data");
    let (model, data) = (
        Model::load(folder.join("hare-lynx.model")).unwrap(),
        Data::load(folder.join("hare-lynx.csv")).unwrap(),
    );
    let mut options = FitOptions::default();
    options.optimizer = Optimizer::TrustRegion;
    let fit = model.fit(&data, &options).unwrap();
    assert!(fit.is_converged && (fit.rss - 594.7446).abs() < 1e-3);
    let fixed =
        model.with_value("hare(start)", 30.0).and_then(|model| model.with_value("lynx(start)", 4.0)).unwrap();
    assert!((fixed.fit(&data, &options).unwrap().rss - 753.7164).abs() < 1e-3);
}

#[test]
fn groups_and_undetermined_parameters_are_reported() {
    let model = Model::parse("y = (a + b)*t + c\nc per experiment").unwrap();
    let data = Data::parse("plot,age,size\nA,1,3.1\nA,2,4.9\nA,3,7\nB,1,7\nB,2,9.1\nB,3,10.9").unwrap();
    let fit = model
        .fit(&data.with_time("age").with_column("y", "size").with_group("plot"), &FitOptions::default())
        .unwrap();
    assert!((fit.estimate("c[B]").unwrap().value - 5.1).abs() < 1e-6);
    assert_eq!(fit.estimate("a").unwrap().std_error, None);
    assert!(fit.warnings.iter().any(|warning| warning.kind == "not_identifiable"));
}

#[test]
fn the_solver_can_be_chosen() {
    let mut options = SolverOptions::default();
    options.method = Method::Euler(0.5);
    let solution =
        Model::parse("x' = -x\nx(0) = 8\nhalf = x/2").unwrap().simulate(&[0.5, 1.0], &options).unwrap();
    assert_eq!(solution.names().collect::<Vec<_>>(), ["x", "half"]);
    assert_eq!(solution.series("x"), Some(&[4.0, 2.0][..]));
}

#[test]
fn errors_say_whose_fault_they_are() {
    let simulate = |text, times: &[f64]| {
        Model::parse(text).and_then(|model| model.simulate(times, &SolverOptions::default())).unwrap_err()
    };
    assert!(simulate("x' = (", &[1.0]).to_string().starts_with("line 1"));
    assert!(simulate("x' = k\nx(0) = 1", &[1.0]).to_string().contains("no value for k"));
    assert_eq!(simulate("x' = 1\nx(0) = 1", &[2.0, 1.0]).kind(), ErrorKind::BadInput);
    assert_eq!(simulate("x' = x^2\nx(0) = 1", &[2.0]).kind(), ErrorKind::Failed);
}

#[test]
fn counts_are_fitted_by_their_likelihood() {
    let (model, data) = (Model::parse("y = m*t").unwrap(), Data::parse("t,y\n1,0\n2,3\n3,3\n4,<1").unwrap());
    let mut options = FitOptions::default();
    options.errors = phasefit::ErrorModel::Poisson;
    let fit = model.fit(&data, &options).unwrap();
    let exact = 3.0 * (1.2_f64 * 1.8).ln() - 6.0 - 36_f64.ln();
    assert!((fit.estimates[0].value - 0.6).abs() < 1e-4 && (fit.log_likelihood - exact).abs() < 1e-7);
}
