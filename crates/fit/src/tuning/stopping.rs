//! When the search believes that its best minimum is the global one.

/// What a search must have done before it stops.
pub struct StoppingRule {
    /// The independent starts that must reach the best minimum.
    pub agreed: usize,
    /// The starts that must be made, unless `work` is done first.
    pub starts: usize,
    /// The work that excuses a slow model from the rest of those starts.
    pub work: u64,
}

/// For residuals that look like noise, which leave little room for a better fit.
pub const AFTER_WHITE_NOISE: StoppingRule = StoppingRule { agreed: 4, starts: 48, work: 150_000_000 };
/// For residuals with a pattern, which either a better minimum or a better model would explain.
pub const AFTER_A_PATTERN: StoppingRule = StoppingRule { agreed: 8, starts: 160, work: 500_000_000 };
/// For large residuals. Many starts agree on a flat line through the data, so agreement says little.
pub const AFTER_A_MISFIT: StoppingRule = StoppingRule { agreed: 12, starts: 600, work: 1_200_000_000 };
/// A problem is easy if at least this share of its starts reach the best minimum, and no other is worth reporting.
pub const EASY_SHARE: f64 = 0.5;
/// The three rules for a problem like others that were easy. Eight starts all miss such a minimum once in 256
/// times, and then they would have to agree on a worse one whose residuals look like noise.
pub const WHEN_EASY: [StoppingRule; 3] = [
    StoppingRule { agreed: 4, starts: 8, work: AFTER_WHITE_NOISE.work },
    StoppingRule { agreed: 6, starts: 16, work: AFTER_A_PATTERN.work },
    StoppingRule { agreed: 4, starts: 16, work: AFTER_A_MISFIT.work },
];
/// Caps the starts that a rule asks for, since a problem with few unknowns has few minima.
pub const MAX_STARTS_PER_UNKNOWN: usize = 90;
/// When the budget runs out, this many starts still count as agreement. Two can agree by chance.
pub const MIN_AGREEING: usize = 3;
/// A best minimum that too few starts reached may still be confirmed, if its residuals are white and hold
/// less than this share of the data's variance. No other minimum could then fit much better.
pub const NOISE_SHARE: f64 = 0.05;
/// That takes this many degrees of freedom, and two for each unknown, or whiteness says little.
pub const MIN_DOF_TO_CONFIRM: usize = 30;
/// It is then perturbed by up to this many mutants. It stands if none beats it and [`MIN_AGREEING`] return.
pub const CONFIRMING_MUTANTS: usize = 16;
/// The further work that they may take.
pub const CONFIRMING_WORK: u64 = super::budget::MAX_WORK / 3;
/// Residuals are large when they hold this share of the data's variance, which noise seldom does.
pub const LARGE_RESIDUAL_SHARE: f64 = 0.2;
/// Pooling a population leaves a pattern by itself, and up to this share of the variance.
pub const POOLED_SHARE: f64 = 0.5;
/// Residuals have a pattern when their autocorrelation is this many standard errors: a test at 10%.
pub const AUTOCORRELATION_Z: f64 = 1.3;
/// A smaller autocorrelation than this is no pattern, however many points make it significant.
pub const MIN_AUTOCORRELATION: f64 = 0.03;
