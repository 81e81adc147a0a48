//! Revises by the profiles which estimates are only loosely determined. A standard error can mislead either way.

use super::Findings;
use crate::diagnostics::agreeing;
use crate::profile::End;
use crate::warning::{Warning, WarningKind, few};

/// An interval that reaches further than this many times the estimate leaves its order of magnitude open.
const FAR: f64 = 9.0;
/// One that stays within this factor of the estimate on both sides is tight, whatever the standard error says.
const TIGHT: f64 = 3.0;

impl Findings<'_> {
    /// Returns whether the data determine an estimate only loosely: by its profile if that is clear, and else by its
    /// standard error.
    pub fn is_loose(self, index: usize) -> bool {
        let own = &self.analysis.estimates[index];
        let is_ordinary = index < self.outcome.estimates.len()
            && own.is_determined
            && !own.is_at_limit
            && !own.is_near_zero;
        let Some(profile) = self.profiles.and_then(|all| all.of(index)).filter(|_| is_ordinary) else {
            return own.is_loose;
        };
        let is_far = |end: &End| match *end {
            End::Crossed(value) | End::Limit(value) => (value - own.value).abs() > FAR * own.value.abs(),
            End::Open => true,
            End::Unfinished => false,
        };
        let is_tight =
            |end: &End| end.crossing().is_some_and(|at| (1.0 / TIGHT..TIGHT).contains(&(at / own.value)));
        profile.ends.iter().any(is_far) || (own.is_loose && !profile.ends.iter().all(is_tight))
    }

    /// Returns the analysis's warnings, with that of loose estimates made anew if there are profiles.
    pub(super) fn revised_warnings(self) -> Vec<Warning> {
        let mut warnings = self.analysis.warnings.clone();
        if self.profiles.is_none() {
            return warnings;
        }
        warnings.retain(|warning| warning.kind != WarningKind::WeaklyDetermined);
        let loose: Vec<usize> = (0..self.outcome.estimates.len()).filter(|&own| self.is_loose(own)).collect();
        let labels: Vec<_> = loose.iter().map(|&own| &self.analysis.estimates[own].label).collect();
        let message = format!(
            "{} {} only loosely determined: values many times larger or smaller fit as well.",
            few(&labels),
            agreeing(&loose, "is", "are")
        );
        warnings
            .extend((!loose.is_empty()).then(|| Warning::new(WarningKind::WeaklyDetermined, loose, message)));
        warnings.sort_by_key(|warning| warning.kind);
        warnings
    }
}
