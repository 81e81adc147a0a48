//! Analyses a model's phase space: its vector field, nullclines, equilibria and orbits.
//!
//! A *state* is one variable of the ODEs, and its *rate* is its time derivative. Nothing here draws.
//!
//! Read in this order:
//!
//! 1. `plane.rs`: a [`Plane`] through the states, a [`Region`] of it, and the vector [`field`] there.
//! 2. `nullclines.rs`: [`nullcline`] traces the curves on which one rate is 0.
//! 3. `orbit.rs`: a [`Tracer`] follows orbits, and `recurrence.rs` notices when they close.
//! 4. `equilibria/mod.rs`: [`find_equilibria`] finds and classifies the equilibria in a box, and
//!    `equilibria/totals.rs` the sums of states that a model conserves.
//! 5. `separatrices.rs`: [`separatrices()`] follows the stable and unstable manifolds of a saddle.

mod conditions;
mod equilibria;
mod factors;
mod nullclines;
mod orbit;
mod plane;
mod recurrence;
mod separatrices;
#[cfg(test)]
mod tests;

pub use conditions::Conditions;
pub use equilibria::{
    Continuum, Effort, Equilibria, Equilibrium, Kind, Reduced, Total, conserved_totals, eigenvalues_of,
    find_equilibria,
};
pub use factors::Factors;
pub use nullclines::nullcline;
pub use orbit::{Ending, Launch, Path, Tracer};
pub use plane::{Coordinate, Plane, Region, field};
pub use separatrices::separatrices;
