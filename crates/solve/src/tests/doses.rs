use phasefit_base::{Dose, Prelude};

use super::*;

const CLEARED: &str = "dose F*AMT into x after lag\nx' = -k*x\nk = 0.1; F = 0.5; lag = 1; x(0) = 0";

fn dose(time: f64, rate: f64, prelude: Prelude) -> Dose {
    Dose { time, amount: 20.0, route: 0, rate, prelude }
}

fn dosed(text: &str, doses: &[Dose], time: f64, method: Method) -> Trace {
    let system = system(text);
    let scenario = Scenario { parameters: &stated_values(&system), doses, end: time, ..Scenario::default() };
    sample(&system, &scenario, &with(method), &Budget::default(), &[time])
}

#[test]
fn boluses_infusions_resets_and_steady_states_have_their_closed_forms() {
    let left = |time: f64| (-0.1 * time).exp();
    let steady = |interval, is_added| Prelude::SteadyState { interval, is_added };
    let (first, infused) = (dose(0.0, 0.0, Prelude::Nothing), 25.0 * (1.0 - left(4.0)));
    let endless = Dose { amount: 0.0, ..dose(0.0, 3.0, steady(0.0, false)) };
    for (doses, exact) in [
        (vec![first], 10.0 * left(9.0)),
        (vec![dose(0.0, 2.5, Prelude::Nothing)], infused * left(5.0)),
        (vec![first, dose(4.0, 0.0, Prelude::Reset)], 10.0 * left(5.0)),
        (vec![dose(0.0, 0.0, steady(12.0, false))], 10.0 * left(9.0) / (1.0 - left(12.0))),
        (vec![dose(0.0, 2.5, steady(3.0, false))], infused * left(5.0) / (1.0 - left(3.0))),
        (
            vec![first, dose(4.0, 0.0, steady(12.0, true))],
            10.0 * (left(9.0) + left(5.0) / (1.0 - left(12.0))),
        ),
        (vec![endless], 30.0 * left(10.0)),
    ] {
        for method in ADAPTIVE {
            let trace = dosed(CLEARED, &doses, 10.0, method);
            assert!(
                trace.series[0].first().is_some_and(|found| (found / exact - 1.0).abs() < 1e-5),
                "{doses:?}: {trace:?}, not {exact}"
            );
        }
    }
}

#[test]
fn a_dose_that_outruns_its_elimination_has_no_steady_state() {
    let doses = [dose(0.0, 0.0, Prelude::SteadyState { interval: 1.0, is_added: false })];
    let trace = dosed("dose AMT into x\nx' = -5x/(1 + x)\nx(0) = 0", &doses, 1.0, Method::Auto);
    assert_eq!(trace.failure.map(|error| error.cause), Some(crate::Cause::NoSteadyState));
}
