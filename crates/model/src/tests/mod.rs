mod calculus;
mod delays;
mod instants;
mod language;
mod measures;
mod messages;
mod priors;
mod reactions;
mod sturdiness;

use crate::testing::model;
