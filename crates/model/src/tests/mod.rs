mod calculus;
mod language;
mod messages;
mod sturdiness;

use crate::testing::model;
