//! The options that choose what is fitted, and how.

use phasefit_base::number::listed;
use phasefit_fit::{ErrorModel, FitOptions, Optimizer, Starts};
use phasefit_model::edit::Change;
use phasefit_model::{Limits, Model, Setting};

use super::console::Console;
use super::failure::Failure;
use super::input::{ParsedProject, find_parameter};
use super::values::{ERROR_MODELS, assignment, choice, count, named_range, pair, positive};

const OPTIMIZERS: [(&str, Optimizer); 4] = [
    ("auto", Optimizer::Auto),
    ("trust-region", Optimizer::TrustRegion),
    ("nelder-mead", Optimizer::NelderMead),
    ("none", Optimizer::None),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Fit")]
pub struct OptimizerOptions {
    /// `auto` searches globally, `none` only evaluates, and the others make one local fit [default: auto]
    #[arg(long, value_name = "NAME", value_parser = choice(OPTIMIZERS))]
    optimizer: Option<Optimizer>,
    /// The noise of every series without a `measure` line; `constant` is the plain sum of squares [default: constant]
    #[arg(long, value_name = "MODEL", value_parser = choice(ERROR_MODELS))]
    errors: Option<ErrorModel>,
    /// Fit a parameter from this start value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    guess: Vec<(String, f64)>,
    /// Drop every start value, such as the nominal values of a PEtab problem
    #[arg(long)]
    forget_starts: bool,
    /// Keep a parameter within limits; may be repeated
    #[arg(long, value_name = "NAME=LOW:HIGH", value_parser = named_range)]
    limits: Vec<(String, [f64; 2])>,
    /// Fit a parameter on a log scale, which keeps its sign; may be repeated
    #[arg(long, value_name = "NAME")]
    log_scale: Vec<String>,
    /// Start from the best point of a grid over the limits, with N points for each parameter or for one
    #[arg(long, value_name = "N|NAME=N", value_parser = grid_points, value_delimiter = ',')]
    grid: Vec<(Option<String>, usize)>,
    /// Make M fits from random starts, and keep the best
    #[arg(long, value_name = "M", value_parser = count, conflicts_with = "grid")]
    starts: Option<usize>,
    /// Multiply the work that the global search may do [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    effort: Option<u32>,
    /// Stop when the parameters change by less than this share
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true)]
    parameter_tolerance: Option<f64>,
    /// Stop when the RSS changes by less than this share
    #[arg(long, value_name = "X", value_parser = positive, allow_hyphen_values = true)]
    rss_tolerance: Option<f64>,
    /// Cap on the iterations of a local fit
    #[arg(long, value_name = "N", value_parser = count)]
    max_iterations: Option<usize>,
    /// Cap on the solves of a local fit
    #[arg(long, value_name = "N", value_parser = count)]
    max_evaluations: Option<usize>,
    /// One seed gives one result [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn grid_points(text: &str) -> Result<(Option<String>, usize), String> {
    match pair(text) {
        Ok((name, points)) => Ok((Some(name), count(&points)?)),
        Err(_) => Ok((None, count(text)?)),
    }
}

impl OptimizerOptions {
    pub(super) fn apply(&self, opened: &mut ParsedProject, console: &Console) -> Result<(), Failure> {
        let measured = opened.model.series_names().enumerate();
        let stated: Vec<&str> = measured
            .filter(|&(series, _)| opened.model.measure_of(series).is_some())
            .map(|own| own.1)
            .collect();
        if self.errors.is_some() && !stated.is_empty() {
            console.note(format!(
                "--errors does not apply to {}, whose noise the model states.",
                listed(&stated)
            ));
        }
        let fitted = opened.model.parameters.iter().filter(|own| self.forget_starts && own.is_fitted());
        let labels: Vec<String> = fitted.map(|own| own.label()).collect();
        opened.change(
            labels.iter().map(|own| (own.as_str(), Change::Setting(Setting::Fitted { start: None }))),
        )?;
        let guesses = self
            .guess
            .iter()
            .map(|(name, start)| (name, Change::Setting(Setting::Fitted { start: Some(*start) })));
        let limits = self
            .limits
            .iter()
            .map(|&(ref name, [lower, upper])| (name, Change::Limits(Some(Limits { lower, upper }))));
        let logs = self.log_scale.iter().map(|name| (name, Change::LogScale(true)));
        opened.change(guesses.chain(limits).chain(logs).map(|(name, change)| (name.as_str(), change)))?;

        let old = opened.project.fit.clone();
        opened.project.fit = FitOptions {
            optimizer: self.optimizer.unwrap_or(old.optimizer),
            errors: self.errors.unwrap_or(old.errors),
            starts: self.grid(&opened.model)?.or(self.starts.map(Starts::Random)).unwrap_or(old.starts),
            parameter_tolerance: self.parameter_tolerance.unwrap_or(old.parameter_tolerance),
            rss_tolerance: self.rss_tolerance.unwrap_or(old.rss_tolerance),
            max_iterations: self.max_iterations.or(old.max_iterations),
            max_evaluations: self.max_evaluations.or(old.max_evaluations),
            effort: self.effort.unwrap_or(old.effort),
            seed: self.seed.unwrap_or(old.seed),
            ..old
        };
        Ok(())
    }

    /// Returns the grid that `--grid` asks for. Without a number of points for all, the parameters that have
    /// none of their own stay at their start values.
    fn grid(&self, model: &Model) -> Result<Option<Starts>, Failure> {
        let (mut points, mut points_by_label) = (1, Vec::new());
        for (name, count) in &self.grid {
            let Some(name) = name else {
                points = *count;
                continue;
            };
            let (name, experiment) = name.split_at(name.find('[').unwrap_or(name.len()));
            let label = model.parameters[find_parameter(model, name)?].label();
            points_by_label.push((label + experiment, *count));
        }
        Ok((!self.grid.is_empty()).then_some(Starts::Grid { points, points_by_label }))
    }
}
