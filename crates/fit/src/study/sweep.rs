//! The solver settings that a study runs through.

use phasefit_base::number::{counted, grouped, rounded, sentence};
use phasefit_solve::{FixedStep, Method, Scenario, SolverSettings, fixed_step_count};
use serde::{Deserialize, Serialize};

const MAX_SETTINGS: usize = 200;

/// Every fixed-step method with every step, and every adaptive one with every tolerance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sweep {
    /// The solvers to try.
    pub methods: Vec<Method>,
    /// The steps of the fixed-step solvers.
    pub steps: Vec<FixedStep>,
    /// The relative tolerances of the adaptive solvers.
    pub tolerances: Vec<f64>,
}

impl Default for Sweep {
    fn default() -> Self {
        Self {
            methods: vec![Method::Euler, Method::Ab2, Method::Rk4, Method::Rk45],
            steps: [100, 300, 1000, 3000].map(FixedStep::Count).into(),
            tolerances: vec![1e-3, 1e-5, 1e-7, 1e-9],
        }
    }
}

impl Sweep {
    /// Every setting, method after method, or why there are none or too many.
    pub fn settings(&self, base: SolverSettings) -> Result<Vec<SolverSettings>, String> {
        if self.methods.is_empty() {
            return Err("Choose at least one solver.".into());
        }
        let mut all = Vec::new();
        for &method in &self.methods {
            let (base, before) = (SolverSettings { method, ..base }, all.len());
            if method.is_adaptive() {
                all.extend(
                    self.tolerances
                        .iter()
                        .map(|&relative_tolerance| SolverSettings { relative_tolerance, ..base }),
                );
            } else {
                all.extend(self.steps.iter().map(|&step| SolverSettings { step, ..base }));
            }
            if all.len() == before {
                let missing = if method.is_adaptive() { "tolerance" } else { "step" };
                return Err(format!("{} needs at least one {missing}.", method.label()));
            }
            if all.len() > MAX_SETTINGS {
                return Err(format!(
                    "A study takes at most {MAX_SETTINGS} settings. Choose fewer solvers or steps."
                ));
            }
        }
        all.iter().try_for_each(SolverSettings::check).map_err(sentence)?;
        Ok(all)
    }
}

/// Refuses settings whose fixed steps through all `scenarios` add up to more than `most`.
pub(super) fn check_steps(
    settings: &[SolverSettings],
    scenarios: &[Scenario],
    most: u64,
) -> Result<(), String> {
    let mut total = 0_u64;
    for setting in settings.iter().filter(|setting| !setting.method.is_adaptive()) {
        for scenario in scenarios {
            total += fixed_step_count(setting.step, scenario).map_err(sentence)?;
        }
    }
    if total > most {
        let (total, most) = (grouped(total), grouped(most));
        return Err(format!(
            "These settings add up to {total} steps, and this study's limit is {most}. Use larger steps."
        ));
    }
    Ok(())
}

/// A setting without its method, such as `step 0.04`, `1,000 steps` or `tolerance 1e-6`.
pub fn describe_fineness(setting: &SolverSettings) -> String {
    match setting.step {
        _ if setting.method.is_adaptive() => format!("tolerance {:e}", setting.relative_tolerance),
        FixedStep::Size(size) => format!("step {}", rounded(size, 6)),
        FixedStep::Count(count) => counted(count as usize, "step"),
        FixedStep::Data => "the data's times".into(),
    }
}

/// A setting in words, such as `RK4, step 0.04`.
pub fn describe_setting(setting: &SolverSettings) -> String {
    format!("{}, {}", setting.method.label(), describe_fineness(setting))
}
