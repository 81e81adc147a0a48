//! Times stiff reaction networks of growing size: reading the text, one solve, and one with sensitivities.

use std::ops::ControlFlow;

use phasefit_solve::{Budget, Integrator, Method, Observer, Scenario, SolverSettings, Step};

use super::measure::best_seconds;
use super::problems::system;

const END: f64 = 100.0;
/// The constants whose sensitivities are solved for.
const FITTED: usize = 10;

/// A cascade in which each active kinase binds and activates the next. It has three states for each level.
fn cascade(levels: usize) -> String {
    let level = |own: usize| {
        let above = own - 1;
        format!(
            "A{own} + K{above} <-> C{own} : 1000, 100\nC{own} -> K{own} + K{above} : k{own}\nK{own} -> A{own} : 1\n\
             k{own} = 10; A{own}(0) = 1; C{own}(0) = 0; K{own}(0) = 0\n"
        )
    };
    (1..=levels).map(level).chain(["K0 -> : 0.1\nK0(0) = 1".into()]).collect()
}

struct Nothing;

impl Observer for Nothing {
    fn step(&mut self, _: &mut Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

pub(super) fn run() {
    println!(
        "| States | Reading, ms | Auto, ms | Stiff, ms | Auto with {FITTED} sensitivities, ms |\n|---|---|---|---|---|"
    );
    for levels in [11, 33, 166] {
        let text = cascade(levels);
        let (reading, system) = (best_seconds(5, || system(&text)), system(&text));
        let parameters = &system.model().parameters;
        let values: Vec<f64> =
            parameters.iter().map(|own| own.stated_value().expect("the text gives every value")).collect();
        let constants = (0..values.len()).filter(|&own| parameters[own].label().starts_with('k'));
        let time = |method, fitted: &[usize]| {
            let mut integrator = Integrator::new(system.dynamics(fitted));
            integrator.scales_mut().columns = fitted.iter().map(|&own| values[own]).collect();
            let scenario = Scenario { parameters: &values, end: END, ..Scenario::default() };
            let settings = SolverSettings { method, ..SolverSettings::default() };
            1e3 * best_seconds(8, || {
                integrator
                    .run(&scenario, &settings, &Budget::default(), &mut Nothing)
                    .expect("it can be solved")
            })
        };
        println!(
            "| {} | {:.1} | {:.1} | {:.1} | {:.1} |",
            system.model().states.len(),
            1e3 * reading,
            time(Method::Auto, &[]),
            time(Method::Stiff, &[]),
            time(Method::Auto, &constants.take(FITTED).collect::<Vec<_>>()),
        );
    }
}
