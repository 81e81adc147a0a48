//! The window.

mod autosave;
mod context;
mod convergence;
mod data_panel;
mod export;
mod file_dialog;
mod fitting;
#[cfg(test)]
mod harness;
#[cfg(feature = "benchmarks")]
mod headless;
mod lab;
mod launch;
mod model_panel;
mod paint;
mod phase_view;
mod plot;
mod preferences;
mod session;
mod solver_panel;
#[cfg(test)]
mod tests;
mod theme;
mod time_series;
mod uncertainty;
mod widgets;
mod window;

#[cfg(feature = "benchmarks")]
pub use headless::HeadlessWindow;
pub use launch::run_window;
