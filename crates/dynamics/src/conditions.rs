//! The values that are held fixed while the states vary.

/// Everything but the states that the rates depend on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions {
    pub parameters: Vec<f64>,
    pub inputs: Vec<f64>,
    pub time: f64,
}
