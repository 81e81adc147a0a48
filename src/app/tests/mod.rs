//! The window as a user works it.

mod exploring;
mod figures;
mod files;
mod fitting;
mod keyboard;
mod layout;
mod mistakes;
mod networks;
mod random_actions;

use phasefit_project::testing::growth;

use super::harness::TestWindow;

fn growth_window() -> TestWindow {
    TestWindow::with_project(growth())
}

impl TestWindow {
    fn rss(&self) -> f64 {
        self.derived().current_fit().expect("there is no current fit").outcome.rss
    }

    fn menu(&mut self, menu: &str, item: &str) {
        self.click(menu);
        self.click(item);
    }

    /// Starts a fit that reports its start and then has far more to do than any test waits for.
    fn start_endless_fit(&mut self) {
        self.edit(|project| project.fit.starts = phasefit_fit::Starts::Random(50_000));
        self.press("Fit");
        self.step_until(|window| {
            window.state().session.fitting.run().is_some_and(|run| !run.history.is_empty())
        });
    }
}
