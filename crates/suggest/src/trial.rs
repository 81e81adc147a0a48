//! Fits one variant to the data, and scores it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_fit::{BriefFit, FitOptions, Optimizer, Problem};
use phasefit_model::{Limits, Role, Setting, parse};
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;

use crate::base::{Base, Origin};
use crate::data::Data;
use crate::noise::{Noise, price};
use crate::request::Family;
use crate::tuning::fits::{KNEE_REACH, REWEIGHTINGS, SETTLED, WORK_TO_BUILD};
use crate::tuning::priors;
use crate::writing::{Draft, Meaning, Reader, Written};

/// What all trials of one search share.
pub struct Setup<'a> {
    pub data: &'a Data,
    pub bases: &'a [Base],
    pub without: &'a [Family],
    pub seed: u64,
    pub cancel: &'a Cancel,
}

/// A variant that has been fitted.
#[derive(Clone)]
pub struct Fitted {
    pub draft: Draft,
    pub predicted: Vec<f64>,
    pub noise: Noise,
    /// Lower is better. It is on the scale of −2 ln L.
    pub score: f64,
    /// The number of fitted parameters that are not initial values.
    pub size: usize,
}

/// A variant, ready to be solved and fitted.
pub struct Trial {
    pub problem: Problem,
    pub written: Written,
    /// The draft's value for each unknown.
    pub values: Vec<f64>,
}

/// How a fit begins.
#[derive(Clone, Debug, PartialEq)]
pub enum Approach {
    /// From the draft's values, which are expected to lead to this score. If they do not, it is nudged too.
    Direct(f64),
    /// From the draft's values, pulled towards the measurements at first.
    Nudged,
    /// From these starts of the global search.
    Search(Range<usize>),
}

impl Setup<'_> {
    pub fn base(&self, draft: &Draft) -> &Base {
        &self.bases[draft.structure.base]
    }

    /// Builds a variant with these weights. It fails where the text and the data do not go together.
    pub fn trial(&self, draft: &Draft, deviations: &[f64], reader: Reader) -> Result<Trial, String> {
        let (base, unfit) = (self.base(draft), || "the model does not have each measured series".to_owned());
        let written = draft.written(base, self.data, reader);
        let mut model = parse(&written.text).map_err(|_| unfit())?;
        for parameter in model.parameters.iter_mut().filter(|own| own.is_fitted()) {
            let label = parameter.label();
            // A stated value spares the fit its guesses, and tells it the parameter's size.
            let size = match written.parameters.iter().find(|own| own.0 == label) {
                _ if !draft.has_values => None,
                Some(&(_, Meaning::Knee(_), value)) => {
                    parameter.log_scale = true;
                    parameter.limits = Some(Limits { lower: value / KNEE_REACH, upper: value * KNEE_REACH });
                    Some(value)
                }
                Some(&(.., value)) => {
                    parameter.limits = Some(Limits::NONE);
                    Some(value)
                }
                None => match (parameter.role, self.data.target_of(&parameter.name)) {
                    (Role::Initial(_), Some(target)) => Some(0.1 * self.data.extents[target].peak()),
                    _ => draft.others.get(&label).filter(|&&value| value > 0.0).copied(),
                },
            };
            // Noise takes a measurement under 0, but a negative start would let wrong terms set an outbreak's timing.
            if matches!(parameter.role, Role::Initial(state) if base.amounts[state])
                && parameter.stated_value().is_none_or(|own| own >= 0.0)
            {
                parameter.limits.get_or_insert(Limits { lower: 0.0, ..Limits::NONE });
            }
            parameter.setting = Setting::Fitted { start: parameter.stated_value().or(size) };
        }
        let experiments = self.data.for_model(&model, deviations).ok_or_else(unfit)?;
        // Without an optimiser, a model whose values are all fixed is no error.
        let options = FitOptions { seed: self.seed, optimizer: Optimizer::None, ..FitOptions::default() };
        let system = Arc::new(System::new(Arc::new(model)));
        let problem = Problem::new(system, experiments.into(), SolverSettings::default(), options)
            .map_err(|error| error.to_string())?;
        let value = |(unknown, &guess): (&phasefit_fit::Unknown, &f64)| {
            let own = written
                .parameters
                .iter()
                .find(|own| own.0 == unknown.label && draft.has_values)
                .map(|own| own.2);
            own.or(draft.others.get(&unknown.label).copied()).unwrap_or(guess)
        };
        let values = problem.unknowns().iter().zip(problem.start()).map(value).collect();
        Ok(Trial { problem, written, values })
    }

    /// Fits a draft with these weights, and again with its own noise if it scores under `worth_refining`.
    pub fn fit(
        &self,
        draft: &Draft,
        approach: &Approach,
        (deviations, worth_refining): (&[f64], f64),
        work: &mut u64,
    ) -> Option<Fitted> {
        *work += WORK_TO_BUILD;
        let trial = self.trial(draft, deviations, Reader::Search).ok()?;
        let local = |is_nudged: bool, work: &mut u64| {
            self.scored(
                draft,
                &trial,
                trial.problem.fit_briefly(&trial.values, is_nudged, self.cancel, work)?,
            )
        };
        let mut best = match approach {
            Approach::Search(starts) => {
                self.scored(draft, &trial, trial.problem.search_briefly(starts.clone(), self.cancel, work)?)?
            }
            Approach::Nudged => local(true, work)?,
            Approach::Direct(expected) => match local(false, work) {
                Some(fitted) if fitted.score < *expected => fitted,
                direct => {
                    direct.into_iter().chain(local(true, work)).min_by(|a, b| a.score.total_cmp(&b.score))?
                }
            },
        };
        for _ in 0..if best.score < worth_refining { REWEIGHTINGS } else { 0 } {
            *work += WORK_TO_BUILD;
            let trial = self.trial(&best.draft, &best.noise.deviations, Reader::Search).ok()?;
            let fit = trial.problem.fit_briefly(&trial.values, false, self.cancel, work);
            let Some(again) = fit.and_then(|fit| self.scored(&best.draft, &trial, fit)) else { break };
            let gain = best.score - again.score;
            best = if gain > 0.0 { again } else { best };
            if gain < SETTLED {
                break;
            }
        }
        if best.score < worth_refining {
            let trial = self.trial(&best.draft, deviations, Reader::Search).ok()?;
            if trial.problem.variation(&trial.values, self.cancel).has_unseen_cycles() {
                return None;
            }
        }
        Some(best)
    }

    fn scored(&self, from: &Draft, trial: &Trial, fit: BriefFit) -> Option<Fitted> {
        let (mut draft, mut coefficients, mut starts) = (from.clone(), Vec::new(), 0);
        (draft.others, draft.has_values) = (Default::default(), true);
        for (unknown, &value) in trial.problem.unknowns().iter().zip(&fit.estimates) {
            match trial.written.parameters.iter().find(|own| own.0 == unknown.label).map(|own| own.1) {
                Some(Meaning::Coefficient(term)) => {
                    draft.coefficients[term] = if from.coefficients[term] < 0.0 { -value } else { value }
                }
                Some(Meaning::Knee(knee)) => _ = draft.knees.insert(knee, value),
                _ => _ = draft.others.insert(unknown.label.clone(), value),
            }
            match trial.problem.model().parameters[unknown.parameter].role {
                Role::Coefficient => coefficients.push(unknown.parameter),
                Role::Initial(_) => starts += 1,
            }
        }
        let base = self.base(&draft);
        // A curve that only rises or falls needs no state that nobody measured.
        if base.origin != Origin::User
            && base.has_hidden_causes()
            && !self.data.turns(&fit.predicted, priors::TURN)
        {
            return None;
        }
        let (noise, size) = (Noise::of(self.data, &fit.predicted), BTreeSet::from_iter(&coefficients).len());
        let score = noise.deviance + price(self.data, coefficients.len(), starts) + self.prior(&draft, size);
        score.is_finite().then_some(Fitted { draft, predicted: fit.predicted, noise, score, size })
    }

    /// The price of a variant beyond that of its unknowns.
    fn prior(&self, draft: &Draft, size: usize) -> f64 {
        let (base, structure) = (self.base(draft), &draft.structure);
        let terms = structure.terms.iter().zip(&draft.coefficients);
        let of_terms: f64 =
            terms.map(|(term, &value)| term.shape.prior(&term.flow, value, &base.amounts)).sum();
        let of_base = match base.origin {
            Origin::Known(_) if !structure.terms.is_empty() => priors::CHANGED_TEMPLATE,
            Origin::Known(_) if base.has_hidden_causes() => 0.0,
            Origin::Known(_) => {
                -priors::WELL_KNOWN - priors::WELL_KNOWN_PER_PARAMETER * size.saturating_sub(2) as f64
            }
            Origin::Empty | Origin::User => 0.0,
        };
        let hidden = match base.origin != Origin::User && base.has_hidden_causes() {
            true => priors::HIDDEN_STATES + priors::TERM_BESIDE_HIDDEN_STATES * structure.terms.len() as f64,
            false => 0.0,
        };
        of_terms
            + priors::CANCELLING * draft.cancelling_pairs() as f64
            + of_base
            + hidden
            + priors::DROPPED * structure.dropped.len() as f64
    }
}
