//! Where fixed steps end.

use phasefit_base::number::{grouped, rounded};

use super::scenario::Scenario;
use super::settings::FixedStep;

/// About a minute's work for a small model.
pub const MAX_FIXED_STEPS: u64 = 1_000_000_000;
/// A grid point within this share of a step is taken as reached, so that rounding leaves no slivers.
const SLIVER: f64 = 1e-7;

/// How many steps the scenario takes, or why it is refused.
pub fn fixed_step_count(step: FixedStep, scenario: &Scenario) -> Result<u64, String> {
    let count = match step {
        FixedStep::Size(size) => ((scenario.end - scenario.start) / size - SLIVER).ceil(),
        FixedStep::Count(count) => count as f64,
        FixedStep::Data if scenario.data_times.is_empty() => {
            return Err("steps at the data's times need data; give a step size or a count instead".into());
        }
        FixedStep::Data => scenario.data_times.len() as f64,
    };
    if count > MAX_FIXED_STEPS as f64 {
        let count = if count < 1e18 { grouped(count as u64) } else { rounded(count, 3) };
        return Err(format!(
            "that would take {count} steps, and the limit is {}; use a larger step",
            grouped(MAX_FIXED_STEPS)
        ));
    }
    Ok(count as u64)
}

#[derive(Default)]
pub struct FixedGrid {
    /// Before the uniform steps. Empty unless they follow the data.
    listed: Vec<f64>,
    origin: f64,
    size: f64,
}

impl FixedGrid {
    pub fn lay(&mut self, step: FixedStep, scenario: &Scenario) {
        let span = scenario.end - scenario.start;
        self.listed.clear();
        (self.origin, self.size) = match step {
            FixedStep::Size(size) => (scenario.start, size),
            FixedStep::Count(count) => (scenario.start, span / count as f64),
            FixedStep::Data => {
                self.listed.extend(scenario.data_times);
                self.listed.dedup();
                // A forecast goes on at the data's mean spacing.
                match self.listed[..] {
                    [first, .., last] => (last, (last - first) / (self.listed.len() - 1) as f64),
                    _ => (scenario.start, span),
                }
            }
        };
    }

    pub fn next_after(&self, time: f64, limit: f64) -> f64 {
        let sliver = (SLIVER * self.size).max(2.0 * f64::EPSILON * time.abs());
        let next = match self.listed.get(self.listed.partition_point(|&listed| listed <= time + sliver)) {
            Some(&listed) => listed,
            None => self.origin + (((time + sliver - self.origin) / self.size).floor() + 1.0) * self.size,
        };
        if next > limit - sliver { limit } else { next.max(time.next_up()) }
    }
}
