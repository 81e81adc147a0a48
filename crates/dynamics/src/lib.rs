//! Fields, nullclines, equilibria and orbits.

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
pub use equilibria::{Continuum, Effort, Equilibria, Equilibrium, Kind, find_equilibria};
pub use factors::Factors;
pub use nullclines::nullcline;
pub use orbit::{Ending, Launch, Path, Tracer};
pub use plane::{Coordinate, Plane, Region, field};
pub use separatrices::separatrices;
