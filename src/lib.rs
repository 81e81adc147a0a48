//! Fit differential equations to measurements and explore how they behave.

// Part of the engine serves only the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

#[cfg(feature = "gui")]
mod app;
mod cancel;
mod cli;
mod data;
mod eval;
mod export;
mod figure;
mod fit;
mod jobs;
mod model;
mod number;
mod phase;
mod project;
mod solve;
mod stats;
mod study;

#[cfg(feature = "benchmarks")]
#[doc(hidden)]
#[path = "../benches/suite/mod.rs"]
pub mod benchmarks;

#[cfg(feature = "gui")]
#[doc(hidden)]
pub use app::run_window;
#[doc(hidden)]
pub use cli::run_command_line;
