//! The options that choose a solver.

use phasefit_solve::{FixedStep, Interpolation, Method, SolverSettings};

use super::console::Console;
use super::failure::Failure;
use super::values::{choice, count, positive};

const INTERPOLATIONS: [(&str, Interpolation); 3] =
    [("hermite", Interpolation::Hermite), ("linear", Interpolation::Linear), ("pchip", Interpolation::Pchip)];

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverOptions {
    /// The first three are adaptive, and the rest take fixed steps [default: auto]
    #[arg(long, value_name = "NAME", value_parser = method())]
    solver: Option<Method>,
    /// Relative tolerance of an adaptive solver
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true)]
    rtol: Option<f64>,
    /// Absolute tolerance of an adaptive solver [default: follows each state's scale]
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true)]
    atol: Option<f64>,
    /// Largest step of an adaptive solver
    #[arg(long, value_name = "H", value_parser = positive, allow_hyphen_values = true)]
    max_step: Option<f64>,
    /// Size of a fixed step, or `data` to step from row to row
    #[arg(long, value_name = "H|data", value_parser = step, allow_hyphen_values = true)]
    step: Option<FixedStep>,
    /// Number of fixed steps over the whole span [default: 1000]
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "step")]
    steps: Option<usize>,
    /// How values between fixed steps are found [default: hermite]
    #[arg(long, value_name = "NAME", value_parser = choice(INTERPOLATIONS))]
    interpolation: Option<Interpolation>,
}

pub fn method() -> impl clap::builder::TypedValueParser<Value = Method> {
    choice(Method::ALL.map(|method| (method.key(), method)))
}

pub fn step(text: &str) -> Result<FixedStep, String> {
    if text == "data" { Ok(FixedStep::Data) } else { positive(text).map(FixedStep::Size) }
}

impl SolverOptions {
    pub(super) fn apply(&self, settings: &mut SolverSettings, console: &Console) -> Result<(), Failure> {
        let step = self.step.or(self.steps.map(|count| FixedStep::Count(count as u64)));
        *settings = SolverSettings {
            method: self.solver.unwrap_or(settings.method),
            relative_tolerance: self.rtol.unwrap_or(settings.relative_tolerance),
            absolute_tolerance: self.atol.or(settings.absolute_tolerance),
            largest_step: self.max_step.or(settings.largest_step),
            step: step.unwrap_or(settings.step),
            interpolation: self.interpolation.unwrap_or(settings.interpolation),
            ..*settings
        };
        let name = settings.method.key();
        if settings.method.is_adaptive() {
            if step.is_some() || self.interpolation.is_some() {
                let unused = "--step, --steps and --interpolation have no effect";
                console.warn(
                    "option",
                    format!("The {name} solver chooses its own steps, so {unused}. Try --solver rk4."),
                );
            }
        } else if self.rtol.or(self.atol).or(self.max_step).is_some() {
            let unused = "--rtol, --atol and --max-step have no effect";
            console.warn("option", format!("The {name} solver takes fixed steps, so {unused}. Use --step."));
        }
        settings.check().map_err(Failure::BadInput)
    }
}
