//! A group of unknowns that the data do not determine, and the reason.

use super::combination::Combination;

/// The reason why the data do not determine an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Changing the unknown changes nothing that was measured.
    NoEffect,
    /// The model has no finite derivative with respect to the unknown at the estimates.
    NoDerivative,
    /// The unknowns compensate for each other: their columns of the Jacobian are linearly dependent.
    Dependent,
    /// The fit is as good or better however large the unknowns become.
    Runaway,
    /// The standard error dwarfs any value that the unknown could have.
    HugeStdError,
}

/// A group of unknowns that get no standard error, all for the same reason.
#[derive(Clone, Debug)]
pub struct Undetermined {
    pub cause: Cause,
    pub members: Vec<usize>,
    /// The members that, once fixed, would determine the others.
    pub pivots: Vec<usize>,
    /// The sums or products of the members that the data do determine.
    pub determined: Vec<Combination>,
}
