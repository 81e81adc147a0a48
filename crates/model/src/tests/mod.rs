mod calculus;
mod instants;
mod language;
mod measures;
mod messages;
mod sturdiness;

use crate::testing::model;
