//! Draws from the posterior, with their summaries and what they warn of.
//!
//! `target.rs` is the density in the coordinates of `frame.rs`, `sampling.rs` runs the chains, and `mixing.rs`
//! tells whether they agree.

mod bands;
mod frame;
mod mixing;
mod sampling;
mod target;

use phasefit_base::number::{counted, grouped, round_to};
use phasefit_fit::TruncatedPrior;
use phasefit_model::{Family, Prior};
pub use sampling::Sampling;
use serde::{Deserialize, Serialize};

use crate::diagnostics::agreeing;
use crate::distributions::{mean, quantile, root_mean_square};
use crate::estimate::Estimate;
use crate::findings::Findings;
use crate::warning::{Warning, WarningKind, few};
use crate::{noise, priors};

/// A value with no prior gets a normal one around 0, this many times as wide as the value is large.
const DEFAULT_WIDTH: f64 = 10.0;
/// An undetermined value has run off if it is this many times its expected size.
const RUN_OFF: f64 = 1e3;
/// A size of noise with no prior gets a log-normal one around its estimate, with this standard deviation.
const DEFAULT_LOG_WIDTH: f64 = 2.0;
/// A negative binomial's size is as good as infinite past this, so its default prior is centred no higher.
const LARGE_SIZE: f64 = 100.0;
/// Chains disagree past this R-hat, and quantiles are rough under this many effective draws (Vehtari et al. 2021).
const MAX_RHAT: f64 = 1.05;
const LEAST_EFFECTIVE: f64 = 400.0;
/// Under this many, the summaries are not to be trusted at all.
const TOO_FEW_EFFECTIVE: f64 = 100.0;
/// More divergent draws than this share mean that part of the posterior is missed.
const TOLERATED_DIVERGENCE: f64 = 0.002;
/// A posterior only returns its prior if its middle 90% holds this share of the prior.
const RETURNS_THE_PRIOR: f64 = 0.75;
/// A default prior decides an interval if that holds this share of it. It is so wide that data which tell the value hold far less.
const RESTS_ON_THE_DEFAULT: f64 = 0.35;

/// The draws of several chains from the posterior of a fit's unknowns and then its noise values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Posterior {
    /// The draws, chain after chain. The chains are equally long.
    pub draws: Vec<Vec<f64>>,
    /// The number of chains.
    pub chains: usize,
    /// The draws whose path broke off, because the posterior curved too sharply or the model could not be solved.
    pub divergences: usize,
    /// A summary of each value.
    pub summaries: Vec<Summary>,
}

/// What the draws say about one value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The quantiles at 2.5, 5, 50, 95 and 97.5%.
    pub quantiles: [f64; 5],
    /// The effective number of draws, from their ranks.
    pub ess: f64,
    /// Split R-hat, from ranks. It is 1 where the chains agree.
    pub rhat: f64,
}

/// One value of a posterior, with the prior that it has there.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// Its label, its value in the fit, and its limits.
    pub estimate: Estimate,
    /// Its prior.
    pub prior: TruncatedPrior,
    /// Whether the model states that prior.
    pub is_stated: bool,
}

impl Posterior {
    fn new(chains: Vec<Vec<Vec<f64>>>, divergences: usize) -> Self {
        let mut posterior =
            Self { chains: chains.len(), draws: chains.concat(), divergences, summaries: Vec::new() };
        let summary = |index: usize| {
            let mut values = posterior.values_of(index);
            let (ess, rhat) = mixing::ess_and_rhat(&values, posterior.chains);
            values.sort_unstable_by(f64::total_cmp);
            let centre = mean(values.iter().copied());
            let sd = root_mean_square(values.iter().map(|value| value - centre));
            Summary {
                mean: centre,
                sd,
                quantiles: [0.025, 0.05, 0.5, 0.95, 0.975].map(|share| quantile(&values, share)),
                ess,
                rhat,
            }
        };
        posterior.summaries = (0..posterior.draws[0].len()).map(summary).collect();
        posterior
    }

    /// Returns one value in every draw.
    pub fn values_of(&self, index: usize) -> Vec<f64> {
        self.draws.iter().map(|draw| draw[index]).collect()
    }

    /// Returns the correlation of two values over the draws.
    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        crate::distributions::correlation(self.draws.iter().map(|draw| (draw[a], draw[b])))
    }

    fn has_diverged(&self) -> bool {
        self.divergences as f64 > TOLERATED_DIVERGENCE * self.draws.len() as f64
    }

    pub(crate) fn has_shape(&self, count: usize) -> bool {
        self.summaries.len() == count
            && self.chains > 0
            && !self.draws.is_empty()
            && self.draws.len().is_multiple_of(self.chains)
            && self.draws.iter().all(|draw| draw.len() == count && draw.iter().all(|value| value.is_finite()))
    }
}

impl Findings<'_> {
    /// Lists the values of a posterior: the unknowns, then the noise. Each has its stated prior or else a wide default.
    pub fn sampled(self) -> Vec<Sampled> {
        let (problem, residuals, count) =
            (self.problem, &self.analysis.residuals, self.outcome.estimates.len());
        let noise = if residuals.values.is_empty() { Vec::new() } else { noise::values(problem) };
        let estimates = self.analysis.estimates[..count]
            .iter()
            .cloned()
            .chain(noise.iter().map(|own| own.estimate(problem, residuals)));
        let sampled = |(index, (estimate, stated)): (usize, (Estimate, Option<TruncatedPrior>))| {
            let (limits, noise) = (estimate.limits, index.checked_sub(count).map(|place| noise[place]));
            let centre = limits.clamp(0.0);
            // Where an undetermined value has run off to says nothing about its size.
            let has_run_off = index < count
                && !estimate.is_determined
                && estimate.value.abs() > RUN_OFF * problem.typical_size(index);
            let distance = if has_run_off { 0.0 } else { (estimate.value - centre).abs() };
            // One digit makes a default prior easy to state.
            let around_zero =
                |size: f64| (Family::Normal, [centre, round_to(DEFAULT_WIDTH * size.max(distance), 1)]);
            let (family, arguments) = match noise {
                Some(own) if matches!(own.name, "constant" | "relative") => around_zero(
                    own.typical_size(problem, residuals).max(0.1 * estimate.value) * DEFAULT_WIDTH,
                ),
                Some(own) if own.name != "correlation" => {
                    let centre =
                        if own.name == "size" { estimate.value.min(LARGE_SIZE) } else { estimate.value };
                    (Family::Lognormal, [centre.ln().round() + 0.0, DEFAULT_LOG_WIDTH])
                }
                _ if limits.lower.is_finite() && limits.upper.is_finite() => {
                    (Family::Uniform, [limits.lower, limits.upper])
                }
                _ => {
                    let error = estimate
                        .std_error
                        .filter(|_| !estimate.is_loose || estimate.limits.lower < 0.0)
                        .unwrap_or(0.0);
                    let is_informative = estimate.is_determined && !estimate.is_at_limit;
                    around_zero(if is_informative { error } else { error.max(problem.typical_size(index)) })
                }
            };
            let prior = stated.unwrap_or_else(|| {
                TruncatedPrior::new(Prior { family, arguments, is_of_log: false }, limits)
            });
            Sampled { estimate, prior, is_stated: stated.is_some() }
        };
        estimates.zip(priors::stated(problem)).enumerate().map(sampled).collect()
    }

    /// Says whether the posterior can be trusted, and which priors it used where the model gave none.
    pub fn posterior_warnings(self) -> Vec<Warning> {
        let Some(posterior) = self.posterior else { return Vec::new() };
        let (sampled, mut warnings) = (self.sampled(), Vec::new());
        let those = |holds: &dyn Fn(&Sampled, &Summary) -> bool| -> Vec<usize> {
            (0..sampled.len()).filter(|&index| holds(&sampled[index], &posterior.summaries[index])).collect()
        };
        let names = |found: &[usize]| {
            few(&found.iter().map(|&index| &sampled[index].estimate.label).collect::<Vec<_>>())
        };
        let mut warn = |kind, found: &[usize], message: String| {
            let unknowns: Vec<usize> =
                found.iter().copied().filter(|&index| index < self.analysis.estimates.len()).collect();
            warnings.extend((!found.is_empty()).then(|| Warning::new(kind, unknowns, message)));
        };
        let unmixed = those(&|_, own| own.rhat > MAX_RHAT);
        let worst = posterior.summaries.iter().map(|own| own.rhat).fold(1.0, f64::max);
        let message = format!(
            "The chains disagree about {} (R-hat {worst:.2}), so the posterior is not to be trusted. Take more draws, or give firmer priors.",
            names(&unmixed)
        );
        warn(WarningKind::ChainsDisagree, &unmixed, message);
        let least = posterior.summaries.iter().map(|own| own.ess).fold(f64::INFINITY, f64::min);
        let rough = those(&|_, own| own.ess < LEAST_EFFECTIVE && unmixed.is_empty());
        let message = format!(
            "The draws of {} are worth as few as {least:.0} independent ones, so the ends of the intervals are rough. Take more draws.",
            names(&rough)
        );
        warn(
            if least < TOO_FEW_EFFECTIVE { WarningKind::ChainsDisagree } else { WarningKind::FewDraws },
            &rough,
            message,
        );
        let held = |own: &Sampled, summary: &Summary| {
            own.prior.share_under(summary.quantiles[3]) - own.prior.share_under(summary.quantiles[1])
        };
        let returned = those(&|own, summary| own.is_stated && held(own, summary) > RETURNS_THE_PRIOR);
        let message = format!(
            "The posterior of {} only returns {}: the data add little.",
            names(&returned),
            agreeing(&returned, "its prior", "their priors")
        );
        warn(WarningKind::PriorDecides, &returned, message);
        let open = those(&|own, summary| {
            let level = if own.prior.prior.family == Family::Normal {
                RESTS_ON_THE_DEFAULT
            } else {
                RETURNS_THE_PRIOR
            };
            !own.is_stated && (!own.estimate.is_determined || held(own, summary) > level)
        });
        let message = format!(
            "The data do not settle {}, so {} from the default prior and {} nothing. Give a prior that says what you know.",
            names(&open),
            agreeing(&open, "its interval comes", "their intervals come"),
            agreeing(&open, "means", "mean")
        );
        // Noise that the data leave open, such as the size of Poisson-like counts, spoils no other value.
        let is_only_noise = open.iter().all(|&index| index >= self.outcome.estimates.len());
        warn(
            if is_only_noise { WarningKind::PriorDecides } else { WarningKind::DefaultDecides },
            &open,
            message,
        );
        let defaults = those(&|own, _| !own.is_stated);
        let used: Vec<String> = defaults
            .iter()
            .map(|&index| format!("{} for {}", sampled[index].prior.prior, sampled[index].estimate.label))
            .collect();
        warn(
            WarningKind::DefaultPriors,
            &defaults,
            format!(
                "Where the model gives no prior, the posterior used a wide one within the limits: {}.",
                few(&used)
            ),
        );
        if posterior.has_diverged() {
            let message = format!(
                "{} of {} diverged, so part of the posterior may be missed. Firmer priors or limits usually cure that.",
                grouped(posterior.divergences as u64),
                counted(posterior.draws.len(), "draw")
            );
            warnings.push(Warning::new(WarningKind::Divergences, [], message));
        }
        warnings.sort_by_key(|warning| warning.kind);
        warnings
    }
}
