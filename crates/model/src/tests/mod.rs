mod calculus;
mod instants;
mod language;
mod messages;
mod sturdiness;

use crate::testing::model;
