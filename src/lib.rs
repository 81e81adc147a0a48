//! Fit differential equations to measurements and explore how they behave.
//!
//! Phasefit is first a desktop application, `phasefit`, and a command, `phasefit-cli`. This is its small Rust
//! interface: parse or load a [`Model`] and [`Data`], then [`Model::simulate`] or [`Model::fit`]. Depend on
//! it with `default-features = false` to leave out the window.
//!
//! ```
//! use phasefit::{Data, FitOptions, Model};
//!
//! // No start values are needed.
//! let model = Model::parse("x' = -k*x")?;
//! let data = Data::parse("t,x\n0,8.1\n1,3.9\n2,2.1\n3,1.0\n4,0.5")?;
//! let fit = model.fit(&data, &FitOptions::default())?;
//!
//! let rate = fit.estimate("k").ok_or("k is fitted")?;
//! let [low, high] = rate.ci95.ok_or("the data determine k")?;
//! assert!(low < 2_f64.ln() && 2_f64.ln() < high);
//! for warning in &fit.warnings {
//!     eprintln!("{}", warning.message);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! In the source, `src/` holds the application: this interface in `api`, the window in `app` and the command
//! line in `cli`. The engine is in `crates/`. Start reading at `api/fit.rs`, which shows a whole fit in one
//! function, and then at `app/mod.rs` or `cli/mod.rs`.

mod api;
#[cfg(feature = "gui")]
mod app;
mod cli;

pub use api::{
    Data, Error, ErrorKind, ErrorModel, Estimate, Fit, FitOptions, Method, Model, Optimizer, Solution,
    SolverOptions, Warning,
};
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub use app::HeadlessWindow;
#[cfg(feature = "gui")]
#[doc(hidden)]
pub use app::run_window;
#[doc(hidden)]
pub use cli::run_command_line;
