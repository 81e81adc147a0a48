//! Checks the values, limits and labels of parameters.

use phasefit_base::number::exact;

use super::lower::Lowerer;
use super::priors::check_effect;
use super::symbols::SymbolInfo;
use crate::checked::{Limits, Parameter, Role, Setting};
use crate::diagnostic::{Checked, Diagnostic};
use crate::prior::Effect;
use crate::syntax::tree::{AttributeKind, Term};

impl SymbolInfo<'_> {
    /// Returns the symbol's description and its unit. Either may be empty.
    pub fn labels(&self) -> (String, String) {
        let (mut description, mut unit) = (String::new(), String::new());
        for attribute in &self.attributes {
            match &attribute.kind {
                AttributeKind::Description(text) => description.clone_from(text),
                AttributeKind::Unit(text) => unit.clone_from(text),
                _ => {}
            }
        }
        (description, unit)
    }

    /// Refuses attributes that only a parameter can have, such as limits.
    pub fn check_as_formula(&self, label: &str) -> Checked<()> {
        let Some(attribute) = self.attributes.iter().find(|attribute| attribute.kind.concerns_fitting())
        else {
            return Ok(());
        };
        let cause = format!("{label} is given by a formula, so it cannot have {}", attribute.kind.title());
        Err(Diagnostic::error(attribute.span, cause)
            .advise("Set this on the parameters in the formula")
            .into())
    }
}

impl Lowerer<'_> {
    /// Builds a parameter from its declarations.
    ///
    /// `fixed` holds the values of the fixed coefficients, which start values and limits may use.
    pub fn parameter(&mut self, info: &SymbolInfo, role: Role, fixed: &[Option<f64>]) -> Checked<Parameter> {
        let is_initial = role != Role::Coefficient;
        let setting = match info.value {
            None => Setting::Fitted { start: None },
            Some(value) if is_initial && value.term.is_word("data") => {
                if value.fitted {
                    Setting::Fitted { start: None }
                } else {
                    Setting::FromData
                }
            }
            Some(value) if value.fitted => Setting::Fitted { start: Some(self.number(&value.term, fixed)?) },
            Some(value) => Setting::Fixed(self.number(&value.term, fixed)?),
        };
        let (description, unit) = info.labels();
        let name = info.name.clone();
        let mut parameter = Parameter {
            name,
            role,
            setting,
            limits: None,
            per_experiment: is_initial,
            effect: None,
            prior: None,
            log_scale: false,
            description,
            unit,
        };
        for attribute in &info.attributes {
            match &attribute.kind {
                AttributeKind::Limits(lower, upper) => {
                    parameter.limits = Some(self.limits(lower, upper, fixed)?)
                }
                AttributeKind::PerExperiment(separate) => parameter.per_experiment = *separate,
                &AttributeKind::Varies { is_normal } => {
                    (parameter.per_experiment, parameter.effect) =
                        (true, Some(Effect { is_normal, group: None }))
                }
                AttributeKind::LogScale => parameter.log_scale = true,
                AttributeKind::Description(_) | AttributeKind::Unit(_) | AttributeKind::Prior(_) => {}
            }
        }
        for attribute in &info.attributes {
            match &attribute.kind {
                AttributeKind::Prior(rule) => {
                    parameter.prior = Some(self.prior(rule, parameter.limits, fixed)?)
                }
                AttributeKind::Varies { .. } => check_effect(&parameter, attribute.span)?,
                _ => {}
            }
        }
        if let (Some(value), Some(written)) = (parameter.stated_value(), info.value) {
            let (span, label) = (written.term.span, parameter.label());
            if let Some(limits) = parameter.limits.filter(|limits| limits.clamp(value) != value) {
                let [value, lower, upper, nearest] =
                    [value, limits.lower, limits.upper, limits.clamp(value)].map(exact);
                let cause = format!("The value {value} of {label} is outside its limits [{lower}, {upper}]");
                return Err(Diagnostic::error(span, cause)
                    .advise("Change the value or the limits")
                    .fix(span, nearest)
                    .into());
            }
            if parameter.log_scale && parameter.is_fitted() && value == 0.0 {
                let error = Diagnostic::error(span, format!("{label} cannot start at 0 on a log scale"));
                return Err(error
                    .advise("Give a start value of the right sign, or remove “log scale”")
                    .into());
            }
        }
        Ok(parameter)
    }

    fn limits(&mut self, lower: &Term, upper: &Term, fixed: &[Option<f64>]) -> Checked<Limits> {
        let limits = Limits { lower: self.limit(lower, fixed)?, upper: self.limit(upper, fixed)? };
        let span = lower.span.to(upper.span);
        if limits.lower == limits.upper {
            let error = Diagnostic::error(span, "The two limits are equal");
            return Err(error.advise("To fix a parameter, write its value with “=”").into());
        }
        if limits.lower > limits.upper {
            let cause = format!(
                "The lower limit {} is above the upper limit {}",
                exact(limits.lower),
                exact(limits.upper)
            );
            let swapped = format!("{}, {}", &self.text[upper.span.range()], &self.text[lower.span.range()]);
            return Err(Diagnostic::error(span, cause).advise("Swap them").fix(span, swapped).into());
        }
        Ok(limits)
    }
}
