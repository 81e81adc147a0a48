//! A group of unknowns that the data do not determine, and the reason.

use super::combination::Combination;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Changing it changes nothing that was measured.
    NoEffect,
    /// The model has no finite derivative by it here.
    NoDerivative,
    /// The unknowns make up for each other.
    Dependent,
    /// The fit is as good or better however large they become.
    Runaway,
    /// Its standard error dwarfs any value that it could have.
    Vague,
}

/// Unknowns that get no standard error, for one reason.
#[derive(Clone, Debug)]
pub struct Undetermined {
    pub cause: Cause,
    pub members: Vec<usize>,
    /// Fixing these determines the others.
    pub pivots: Vec<usize>,
    pub determined: Vec<Combination>,
}
