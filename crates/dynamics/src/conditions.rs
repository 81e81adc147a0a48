//! The values that are held fixed while the states vary.

/// The values of everything that the rates depend on, apart from the states.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions {
    /// A value for each of the model's parameters, in the model's order.
    pub parameters: Vec<f64>,
    /// A constant value for each of the model's inputs, in the model's order.
    pub inputs: Vec<f64>,
    /// The time at which rates that depend on time are evaluated.
    pub time: f64,
}
