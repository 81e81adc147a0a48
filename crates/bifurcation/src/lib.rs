//! Finds how a model's equilibria and cycles change with a parameter, from no starting point and no step size.
//!
//! Read in this order:
//!
//! 1. `diagram.rs`: the [`Request`], and the [`Diagram`] that answers it. `descriptions.rs` says it in words.
//! 2. `problem.rs` and `field.rs`: the model with its fixed values put in, and its rates in scaled coordinates.
//! 3. `continuation.rs`: pseudo-arclength steps along any curve, and the bisection that locates a change on it.
//! 4. `equilibria.rs`: branches of equilibria, seeded by the interval search. `hopf.rs` has the normal form,
//!    and `shift.rs` how their bifurcations move with other parameters.
//! 5. `cycles/`: families of cycles by collocation, seeded by Hopf points and by simulation.
//! 6. `two_parameters.rs`: the curves that folds and Hopf points trace as a second parameter changes.
//! 7. `orbit_diagram.rs`: the peaks that long simulations settle on, which also shows chaos.

mod continuation;
mod cycles;
mod descriptions;
mod diagram;
mod equilibria;
mod field;
mod hopf;
mod orbit_diagram;
mod problem;
mod shift;
#[cfg(test)]
mod tests;
mod two_parameters;

pub use diagram::{
    Bifurcation, Branch, Criticality, Diagram, End, Kind, Request, Sample, Stability, Sweep,
    find_bifurcations,
};
pub use orbit_diagram::{OrbitDiagram, Peaks, orbit_diagram};
pub use problem::{MAX_STATES, Refusal};
pub use shift::shifts;
pub use two_parameters::{Boundary, Chart, Junction, JunctionKind, chart};
