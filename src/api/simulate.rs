use phasefit_base::number::listed;
use phasefit_solve as solve;
use phasefit_solve::{Budget, Cause, FixedStep, Scenario, SolverSettings};

use super::{Error, Model};

/// A way to solve differential equations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Dormand-Prince, changing to the stiff solver when the model needs it.
    #[default]
    Auto,
    /// Adaptive explicit Runge-Kutta 5(4).
    DormandPrince,
    /// An adaptive implicit method, for models with very unequal rates.
    Stiff,
    /// Explicit Euler, with this step.
    Euler(f64),
    /// Classical Runge-Kutta, with this step.
    Rk4(f64),
}

/// The settings of the ODE solver. Start from [`Default::default`] and change what you need.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolverOptions {
    /// The integration method.
    pub method: Method,
    /// The error that an adaptive step may have, as a share of the value. `None` leaves it to Phasefit.
    pub relative_tolerance: Option<f64>,
    /// The error that an adaptive step may have near zero. `None` follows each state's scale.
    pub absolute_tolerance: Option<f64>,
}

/// A model's states and formulas at the times that were asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    series: Vec<(String, Vec<f64>)>,
    warning: Option<String>,
}

impl Solution {
    /// Returns why the values cannot be trusted from some time on, if a second, tighter solve does not confirm
    /// them. That happens when a chaotic model is followed for long.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Returns the names of the states, then those of the formulas.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.series.iter().map(|(name, _)| name.as_str())
    }

    /// Returns a value for each time, if the model has a state or formula of this name.
    pub fn series(&self, name: &str) -> Option<&[f64]> {
        self.series.iter().find(|(own, _)| own == name).map(|(_, values)| values.as_slice())
    }
}

impl SolverOptions {
    pub(super) fn settings(&self) -> SolverSettings {
        let usual = SolverSettings::default();
        let (method, step) = match self.method {
            Method::Auto => (solve::Method::Auto, usual.step),
            Method::DormandPrince => (solve::Method::Rk45, usual.step),
            Method::Stiff => (solve::Method::Stiff, usual.step),
            Method::Euler(size) => (solve::Method::Euler, FixedStep::Size(size)),
            Method::Rk4(size) => (solve::Method::Rk4, FixedStep::Size(size)),
        };
        let relative_tolerance = self.relative_tolerance.unwrap_or(usual.relative_tolerance);
        SolverSettings {
            method,
            step,
            relative_tolerance,
            absolute_tolerance: self.absolute_tolerance,
            ..usual
        }
    }
}

impl Model {
    /// Solves the model from its start time, or from the first of `times` if it states none. A parameter that
    /// is to be fitted has its start value.
    ///
    /// ```
    /// let model = phasefit::Model::parse("x' = -k*x; x(0) = 8")?.with_value("k", 2_f64.ln())?;
    /// let solution = model.simulate(&[1.0, 3.0], &Default::default())?;
    /// let x = solution.series("x").unwrap_or_default();
    /// assert!((x[0] - 4.0).abs() < 1e-6 && (x[1] - 1.0).abs() < 1e-6);
    /// # Ok::<(), phasefit::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `times` do not ascend, a parameter has no value, the model has an input, or the solve fails.
    pub fn simulate(&self, times: &[f64], options: &SolverOptions) -> Result<Solution, Error> {
        let model = self.system.model();
        let open = model.parameters.iter().filter(|parameter| parameter.stated_value().is_none());
        let open: Vec<String> = open.map(|parameter| parameter.label()).collect();
        if !open.is_empty() {
            return Err(Error::bad_input(format!("the model gives no value for {}", listed(&open))));
        }
        let start = model.start_time.or(times.first().copied()).unwrap_or(0.0);
        if !(times.is_sorted() && times.iter().all(|&time| time.is_finite() && time >= start)) {
            return Err(Error::bad_input("the times must ascend from the model's start time"));
        }
        let parameters: Vec<f64> =
            model.parameters.iter().filter_map(|parameter| parameter.stated_value()).collect();
        let end = times.last().copied().unwrap_or(start);
        let scenario = Scenario { parameters: &parameters, start, end, ..Scenario::default() };
        let trace =
            solve::checked_sample(&self.system, &scenario, &options.settings(), &Budget::default(), times);
        match trace.failure {
            Some(error) if matches!(error.cause, Cause::Refused(_)) => Err(Error::bad_input(error)),
            Some(error) => Err(Error::failed(error)),
            None => Ok(Solution {
                series: model.series_names().map(str::to_owned).zip(trace.series).collect(),
                warning: trace.doubt.map(|doubt| doubt.message),
            }),
        }
    }
}
