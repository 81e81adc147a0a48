//! The desktop window, built with egui.
//!
//! Start reading at `window/mod.rs`, which gives the order of work in one frame, and then at `context.rs`,
//! which is what every panel is given. The panels are `model_panel`, `data_panel`, `solver_panel`,
//! `time_series`, `phase_view`, `convergence`, `uncertainty` and `lab`. They draw with `plot`, `widgets` and
//! `theme`. Tests drive the whole window through `harness`.

mod autosave;
mod context;
mod convergence;
mod data_panel;
mod each;
mod exploring;
mod export;
mod file_dialog;
mod fitting;
#[cfg(test)]
mod harness;
#[cfg(feature = "benchmarks")]
mod headless;
mod lab;
mod launch;
mod layouts;
mod log;
mod model_panel;
mod paint;
mod phase_view;
mod platform;
mod plot;
mod preferences;
mod series_list;
mod session;
mod solver_panel;
mod styles;
mod suggestions;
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
