//! Times whole bifurcation diagrams, from the model's text and with no starting point.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_bifurcation::{Request, Sweep, find_bifurcations};
use phasefit_dynamics::Conditions;
use phasefit_model::parse;

use super::measure::best_seconds;

/// A name, a text in which `p` varies, the range of `p`, and those of the states.
type Case = (&'static str, &'static str, [f64; 2], &'static [[f64; 2]]);

const CASES: [Case; 5] = [
    (
        "Rosenzweig-MacArthur",
        "x' = x*(1 - x/p) - 2x*y/(1 + x); y' = x*y/(1 + x) - y/2",
        [0.5, 10.0],
        &[[0.0, 12.0], [0.0, 8.0]],
    ),
    (
        "FitzHugh-Nagumo",
        "v' = v - v^3/3 - w + p; w' = 0.08*(v + 0.7 - 0.8w)",
        [0.0, 2.0],
        &[[-3.0, 3.0], [-2.0, 4.0]],
    ),
    (
        "Morris-Lecar",
        "V' = (p - 2*(V + 60) - 8n*(V + 84) - 4*gate(V, -1.2, 18)*(V - 120))/20
         n' = 0.067*(gate(V, 12, 17.4) - n)*cosh((V - 12)/34.8)
         gate(u, half, width) = (1 + tanh((u - half)/width))/2",
        [-30.0, 150.0],
        &[[-90.0, 60.0], [0.0, 1.0]],
    ),
    (
        "Lorenz",
        "x' = 10*(y - x); y' = x*(p - z) - y; z' = x*y - 8z/3",
        [0.2, 30.0],
        &[[-30.0, 30.0], [-30.0, 30.0], [-5.0, 60.0]],
    ),
    (
        "Hodgkin-Huxley",
        "V' = p - 120m^3*h*(V - 50) - 36n^4*(V + 77) - 0.3*(V + 54.4)
         m' = ramp((V + 40)/10)*(1 - m) - 4*exp(-(V + 65)/18)*m
         h' = 0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))
         n' = 0.1*ramp((V + 55)/10)*(1 - n) - 0.125*exp(-(V + 65)/80)*n
         ramp(u) = u/(1 - exp(-u))",
        [0.0, 200.0],
        &[[-90.0, 60.0], [0.0, 1.0], [0.0, 1.0], [0.0, 1.0]],
    ),
];

pub(super) fn run() {
    println!("| Model | States | Branches | Bifurcations | ms |\n|---|---|---|---|---|");
    for (name, text, range, region) in CASES {
        let mut counts = (0, 0);
        let seconds = best_seconds(3, || {
            let model = parse(text).expect("the text is valid");
            let parameter = model.parameters.iter().position(|own| own.name == "p").expect("it has p");
            let conditions =
                Conditions { parameters: vec![0.5; model.parameters.len()], ..Conditions::default() };
            let sweep = Sweep { parameter, range };
            let request =
                Request { model: Arc::new(model), conditions, sweep, region: region.into(), at: None };
            let diagram = find_bifurcations(&request, &Cancel::default()).expect("p moves the rates");
            counts = (diagram.branches.len(), diagram.points.len());
        });
        println!("| {name} | {} | {} | {} | {:.0} |", region.len(), counts.0, counts.1, 1e3 * seconds);
    }
}
