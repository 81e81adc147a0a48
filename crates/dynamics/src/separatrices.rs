//! Follows the separatrices of a saddle in a plane: its stable and unstable manifolds.

use phasefit_solve::{Scenario, SolverSettings};

use super::equilibria::{Equilibrium, Kind};
use super::orbit::{Launch, Path, Tracer};

/// A separatrix starts this share of the view away from the saddle.
const OFFSET: f64 = 1e-5;
/// A separatrix is followed for this many times the saddle's slower time constant.
const TIME_CONSTANTS: f64 = 60.0;

/// Follows the four separatrices of a saddle, and returns each path with whether it is stable.
///
/// The stable ones are followed backwards, so all paths begin at the saddle. `sizes` are the view's width and
/// height. The result is empty unless `saddle` is a saddle of a model with two states.
pub fn separatrices(
    tracer: &mut Tracer,
    scenario: Scenario,
    saddle: &Equilibrium,
    sizes: [f64; 2],
) -> Vec<(Path, bool)> {
    let (Kind::Saddle, Some(jacobian), &[x, y]) = (saddle.kind, &saddle.jacobian, &saddle.state[..]) else {
        return Vec::new();
    };
    let slowest = saddle.eigenvalues.iter().map(|z| z.re.abs()).fold(f64::INFINITY, f64::min);
    // Separatrices are a property of the model, so the user's choice of solver is not used.
    let solver = &SolverSettings { relative_tolerance: 1e-6, ..SolverSettings::default() };
    let reach = &[x.abs() + 3.0 * sizes[0], y.abs() + 3.0 * sizes[1]];
    let mut paths = Vec::new();
    for rate in saddle.eigenvalues.iter().map(|z| z.re) {
        // Each row of J - rate·I gives the eigenvector, unless it vanishes.
        let length = |way: [f64; 2]| (way[0] / sizes[0]).hypot(way[1] / sizes[1]);
        let first = [jacobian[(0, 1)], rate - jacobian[(0, 0)]];
        let second = [rate - jacobian[(1, 1)], jacobian[(1, 0)]];
        let way = if length(first) / sizes[0] * sizes[1] > length(second) { first } else { second };
        for offset in [OFFSET, -OFFSET].map(|offset| offset / length(way)) {
            let initial = [x + offset * way[0], y + offset * way[1]];
            let end = scenario.start + (TIME_CONSTANTS / slowest).copysign(rate);
            let scenario = Scenario { end, initial: Some(&initial), ..scenario };
            paths.push((tracer.follow(&Launch { scenario, solver, reach, can_close: true }), rate < 0.0));
        }
    }
    paths
}
