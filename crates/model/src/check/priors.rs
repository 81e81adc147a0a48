//! Checks priors, and which values vary together.

use super::lower::Lowerer;
use super::symbols::Symbol;
use crate::checked::{Limits, Parameter, Role};
use crate::diagnostic::{Checked, Diagnostic, Span};
use crate::prior::{Family, NoisePrior, Prior};
use crate::syntax::tree::{PriorRule, Statement};

impl Lowerer<'_> {
    /// Evaluates a prior, which must leave room within `limits`.
    pub fn prior(
        &mut self,
        rule: &PriorRule,
        limits: Option<Limits>,
        fixed: &[Option<f64>],
    ) -> Checked<Prior> {
        let (family, mut arguments) = (rule.family, [0.0; 2]);
        for (place, term) in rule.arguments.iter().enumerate() {
            arguments[place] = self.number(term, fixed).map_err(|_| {
                Diagnostic::error(term.span, "A prior is given by finite numbers")
                    .advise("Use only numbers and fixed parameters here")
            })?;
            let is_size = match family {
                Family::Uniform => false,
                Family::Gamma | Family::Beta | Family::Exponential | Family::Rayleigh => true,
                _ => place == 1,
            };
            if is_size && arguments[place] <= 0.0 {
                let cause = format!("The {} of a prior must be above 0", family.arguments()[place]);
                return Err(Diagnostic::error(term.span, cause).into());
            }
        }
        let (prior, limits) =
            (Prior { family, arguments, is_of_log: rule.is_of_log }, limits.unwrap_or(Limits::NONE));
        let cause = match prior.support() {
            [low, high] if low >= high => "The low end of a uniform prior must be under its high end",
            [low, high] if low >= limits.upper || high <= limits.lower => {
                "This prior allows no value within the limits"
            }
            _ => return Ok(prior),
        };
        Err(Diagnostic::error(rule.span, cause).into())
    }

    pub fn noise_priors(
        &mut self,
        statements: &[Statement],
        fixed: &[Option<f64>],
    ) -> Checked<Vec<NoisePrior>> {
        let mut priors: Vec<NoisePrior> = Vec::new();
        for statement in statements {
            let Statement::NoisePrior(rule) = statement else { continue };
            let (series, name) = (self.measurable(&rule.series)?, rule.value.text.clone());
            if priors.iter().any(|earlier| (earlier.series, &earlier.name) == (series, &name)) {
                let cause = format!("{name}({}) already has a prior", rule.series.text);
                return Err(Diagnostic::error(rule.prior.span, cause).advise("Keep one of the two").into());
            }
            let limits =
                Limits { lower: 0.0, upper: if name == "correlation" { 1.0 } else { f64::INFINITY } };
            priors.push(NoisePrior { series, name, prior: self.prior(&rule.prior, Some(limits), fixed)? });
        }
        Ok(priors)
    }

    /// Puts the values of each `vary together` line in one group. One that does not vary yet does so log-normally.
    pub fn group_effects(&self, statements: &[Statement], parameters: &mut [Parameter]) -> Checked<()> {
        for (group, statement) in
            statements.iter().filter(|own| matches!(own, Statement::Together(_))).enumerate()
        {
            let Statement::Together(heads) = statement else { continue };
            for head in heads {
                let refuse = |why: &str, advice: &str| {
                    Box::new(Diagnostic::error(head.span, format!("{} {why}", head.name.text)).advise(advice))
                };
                let index = match self.symbols.get(&head.name.text) {
                    Some(Symbol::Coefficient(index)) => Some(index),
                    Some(Symbol::State(state)) => {
                        parameters.iter().position(|own| own.role == Role::Initial(state))
                    }
                    _ => None,
                };
                let parameter = &mut parameters
                    [index.ok_or_else(|| refuse("is not a parameter", "Name only fitted values here"))?];
                if parameter.effect.get_or_insert_default().group.replace(group).is_some() {
                    return Err(refuse(
                        "already varies together with others",
                        "List them all once, on one line",
                    ));
                }
                parameter.per_experiment = true;
                check_effect(parameter, head.span)?;
            }
        }
        Ok(())
    }
}

/// Refuses a value that cannot vary as it is said to.
pub fn check_effect(parameter: &Parameter, span: Span) -> Checked<()> {
    let (Some(effect), label) = (parameter.effect, parameter.label()) else { return Ok(()) };
    let (why, advice) = if !parameter.is_fitted() {
        ("is fixed, so it cannot vary", "Write ~ in place of = to fit its typical value")
    } else if !effect.is_normal && !parameter.can_vary_by_factors() {
        ("may be 0 or change its sign, so it cannot vary by factors", "Write “varies normal”")
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(span, format!("{label} {why}")).advise(advice).into())
}
