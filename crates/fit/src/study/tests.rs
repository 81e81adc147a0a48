use std::cell::RefCell;
use std::sync::Arc;

use phasefit_base::{Experiment, Series};
use phasefit_solve::{FixedStep, Method};

use super::*;
use crate::{ErrorModel, FitOptions, Problem, typical_values};

const DECAY: &str = "x' = -k*x\nk ~ 1\nx(0) = 1";
const CYCLE: &str = "u' = 2*u - u*v\nv' = -v + u*v\nu(0) = 4\nv(0) = 2";

fn with_subject<R>(text: &str, end: f64, study: impl FnOnce(Subject) -> R) -> R {
    let system = System::new(Arc::new(phasefit_model::parse(text).unwrap()));
    let parameters = typical_values(system.model(), None);
    let scenario = Scenario { parameters: &parameters, end, ..Scenario::default() };
    study(Subject { system: &system, scenario, solver: SolverSettings::default() })
}

fn collect<T>(work: impl FnOnce(&dyn Fn(T))) -> Vec<T> {
    let found = RefCell::new(Vec::new());
    work(&|item| found.borrow_mut().push(item));
    found.into_inner()
}

fn sweep(methods: &[Method], counts: &[u64]) -> Sweep {
    let steps = counts.iter().copied().map(FixedStep::Count).collect();
    Sweep { methods: methods.into(), steps, tolerances: vec![1e-4, 1e-8] }
}

fn comparison(text: &str, end: f64, sweep: &Sweep) -> Result<Vec<SolverRun>, StudyError> {
    let (settings, cancel) = (sweep.settings(SolverSettings::default())?, Cancel::default());
    with_subject(text, end, |subject| {
        let reference = reference(subject, &settings, &cancel)?;
        Ok(collect(|emit| compare(subject, &reference, &settings, &cancel, emit)))
    })
}

fn invariant(text: &str) -> Option<Quantity> {
    with_subject(text, 1.0, |subject| {
        Quantity::lotka_volterra(subject.system.model(), subject.scenario.parameters)
    })
}

fn drift(text: &str, end: f64, quantity: &Quantity, plan: &DriftPlan) -> Vec<DriftRun> {
    with_subject(text, end, |subject| {
        collect(|emit| follow_drift(subject, quantity, plan, &Cancel::default(), emit).unwrap())
    })
}

fn typed(text: &str, formula: &str) -> Result<Quantity, String> {
    Quantity::parse(text, &phasefit_model::parse(text).unwrap(), formula)
}

#[test]
fn eulers_error_is_the_textbook_one() {
    let runs = comparison(DECAY, 1.0, &sweep(&[Method::Euler], &[10])).unwrap();
    let exact = (-1.0_f64).exp() - 0.9_f64.powi(10);
    assert!((runs[0].errors.unwrap().at_end - exact).abs() < 1e-11);
    assert_eq!(runs[0].trace.work.steps, 10);
}

#[test]
fn the_observed_orders_are_the_methods_own() {
    let runs = comparison(
        CYCLE,
        2.0,
        &sweep(&[Method::Euler, Method::Heun, Method::Rk4, Method::Rk45], &[200, 400]),
    )
    .unwrap();
    for (pair, order) in runs.chunks(2).zip([1.0, 2.0, 4.0]) {
        assert!((observed_order(&pair[0], &pair[1]).unwrap() - order).abs() < 0.1, "order {order}");
    }
    assert_eq!(observed_order(&runs[1], &runs[2]), None);
    assert!(runs[7].errors.unwrap().largest < 1e-2 * runs[6].errors.unwrap().largest);
}

#[test]
fn a_setting_that_blows_up_is_a_result_but_a_reference_that_does_is_an_error() {
    let runs = comparison(CYCLE, 250.0, &sweep(&[Method::Euler], &[100])).unwrap();
    assert!(runs[0].errors.is_none() && runs[0].trace.failure.is_some() && runs[0].trace.times.len() > 2);
    assert!(matches!(comparison("x' = x^2\nx(0) = 1", 2.0, &Sweep::default()), Err(StudyError::Failed(_))));
}

#[test]
fn a_reset_that_comes_a_moment_early_is_a_small_error() {
    let harvest = "x' = x\nx(0) = 1\nwhen x > 2: x = 1";
    for run in comparison(harvest, 3.0, &sweep(&[Method::Euler, Method::Rk45], &[1000])).unwrap() {
        assert!(run.errors.unwrap().largest < 0.01, "{:?}", run.errors);
    }
}

#[test]
fn hours_of_work_are_refused_with_the_count() {
    let refusal = comparison(DECAY, 1.0, &sweep(&[Method::Euler, Method::Rk4], &[900_000_000])).unwrap_err();
    assert!(refusal.to_string().contains("1,800,000,000 steps"), "{refusal}");
}

#[test]
fn lotka_volterra_is_recognised_however_it_is_typed() {
    for text in [
        CYCLE,
        "v' = v(u - 1)\nu' = (2 - v) u",
        "du/dt = r*u*(1 - v/K)\ndv/dt = e*eaten - m*v\neaten = u*v\nr = 2\nK = 2\ne = 1\nm = 1",
        "u' = a1*u + a2*u*v + a3*u^2\nv' = b1*v + b2*u*v\na1 = 2\na2 = -1\na3 = 0\nb1 = -1\nb2 = 1",
    ] {
        assert_eq!(invariant(text).unwrap().definition(), "V = u - ln(u) + v - 2*ln(v)", "{text}");
    }
    let scaled = invariant("h' = 0.5*h - 3e-9*h*l\nl' = 2e-7*h*l - 0.8*l").unwrap();
    assert_eq!(scaled.formula, "2e-7*h - 0.8*ln(h) + 3e-9*l - 0.5*ln(l)");
}

#[test]
fn its_relatives_are_not() {
    for rate in
        ["2*u - u*v - 1e-9*u^2", "2*u - u*v/(1 + 0.001*u)", "2*u - u*v + 0.01", "2*u - u*v*cos(t)", "2*u"]
    {
        assert!(invariant(&format!("u' = {rate}\nv' = -v + u*v")).is_none(), "{rate}");
    }
    assert!(invariant(DECAY).is_none());
}

#[test]
fn a_drift_under_one_takes_a_million_euler_steps_or_a_thousand_of_rk4() {
    let plan =
        DriftPlan::Search { methods: vec![Method::Euler, Method::Rk4], bound: 1.0, most_steps: 100_000_000 };
    let runs = drift(CYCLE, 250.0, &invariant(CYCLE).unwrap(), &plan);
    let found: Vec<_> = runs.iter().filter(|run| run.stays_under(1.0)).collect();
    let steps: Vec<_> = found.iter().map(|run| (run.setting.method, run.work.steps)).collect();
    assert_eq!(steps, [(Method::Euler, 1_000_000), (Method::Rk4, 1000)]);
    assert_eq!(runs.len(), 6 + 3);
    assert!((runs[0].start_value - 3.22741).abs() < 1e-5);
    // SciPy's values at the end.
    for (run, end) in found.iter().zip([3.421_518_4, 2.911_304]) {
        assert!((run.values[10][1] - end).abs() < 1e-5);
    }
    let peak = found[0].curve.iter().map(|[_, drift]| drift.abs()).fold(0.0, f64::max);
    assert!(found[0].curve.len() < 4000 && Ok(peak) == found[0].largest);
}

#[test]
fn euler_gains_energy_by_a_known_factor() {
    let text = "x' = y\ny' = -w^2*x\nw = 1\nx(0) = 1\ny(0) = 0";
    let energy = typed(text, "E = w^2*x^2 + y^2").unwrap();
    let runs = drift(text, 1.0, &energy, &DriftPlan::Each(sweep(&[Method::Euler], &[10])));
    assert_eq!(energy.name, "E");
    assert!((runs[0].largest.clone().unwrap() - (1.01_f64.powi(10) - 1.0)).abs() < 1e-12);
}

#[test]
fn a_formula_cannot_change_the_model() {
    assert!(typed(DECAY, "x + z").unwrap_err().contains("uses z"));
    assert!(typed(DECAY, "(x").unwrap_err().contains("has an error"));
    assert!(typed(DECAY, "x\nat 1: x = 2").is_err());
    assert_eq!(typed("x' = -x\nquantity = 2*x", "quantity").unwrap().definition(), "quantity");
}

#[test]
fn the_accuracy_study_finds_the_bias_of_eulers_method() {
    let times: Vec<f64> = (0..=10).map(|step| f64::from(step) * 0.5).collect();
    let series =
        Series { values: times.iter().map(|time| (-time).exp()).collect(), times, ..Series::default() };
    let experiments = [Experiment { series: vec![series], ..Experiment::default() }].into();
    let system =
        Arc::new(System::new(Arc::new(phasefit_model::parse("x' = -k*x\nk ~ 0.7\nx(0) = 1").unwrap())));
    let problem =
        Problem::new(system, experiments, SolverSettings::default(), FitOptions::default()).unwrap();
    let settings = sweep(&[Method::Euler], &[50]).settings(SolverSettings::default()).unwrap();
    let (study, cancel) = (AccuracyStudy::new(&problem, &settings).unwrap(), Cancel::default());
    // Steps of 0.1 match the data exactly when 1 - 0.1k = exp(-0.1).
    let biased = (1.0 - (-0.1_f64).exp()) / 0.1;
    for (truth, true_value) in [
        (Truth::TightFit, 1.0),
        (Truth::Given([("k".into(), 2.0)].into()), 2.0),
        (Truth::Given([].into()), 0.7),
    ] {
        let baseline = study.baseline(&truth, &cancel).unwrap();
        let result = collect(|emit| study.run(&baseline, &cancel, emit)).remove(0).result.unwrap();
        assert!((result.errors[0] - (biased / true_value - 1.0).abs()).abs() < 1e-6, "{truth:?}");
    }
}

#[test]
fn noise_has_its_stated_size_and_follows_its_seed() {
    let take = |kind, seed, series: &[usize]| {
        let sampling = Sampling {
            from: None,
            points: 4000,
            series: series.into(),
            noise: Noise { kind, level: 0.1, ..Noise::NONE },
            seed,
        };
        let samples = with_subject("x' = 0\ny' = 0\nx(0) = 1\ny(0) = 50", 1.0, |subject| {
            sampling.take(subject, &Cancel::default())
        });
        samples.unwrap().series.pop().unwrap().1
    };
    let kinds = [
        (ErrorModel::Constant, 0.1),
        (ErrorModel::PerSeries, 5.0),
        (ErrorModel::Proportional, 5.0),
        (ErrorModel::Log, 5.0),
    ];
    for (kind, deviation) in kinds {
        let variance = take(kind, 1, &[1]).iter().map(|value| (value - 50.0).powi(2)).sum::<f64>() / 4000.0;
        assert!((variance.sqrt() / deviation - 1.0).abs() < 0.05, "{kind:?}");
    }
    assert_eq!(take(ErrorModel::Log, 1, &[1]), take(ErrorModel::Log, 1, &[0, 1]));
    assert_ne!(take(ErrorModel::Log, 1, &[1]), take(ErrorModel::Log, 2, &[1]));
}
