//! The search: rounds in which the best models propose neighbours, and those are fitted.
//!
//! Rounds have a fixed size and the budget counts work, so the answer depends on the seed and on nothing else.

use std::collections::BTreeMap;

use phasefit_base::Cancel;
use phasefit_base::number::{counted, grouped};
use phasefit_model::Model;
use rayon::prelude::*;

use crate::answer::{Answer, Caveat};
use crate::base::{Base, Origin};
use crate::data::Data;
use crate::library::plain_terms;
use crate::linear::Along;
use crate::noise::{Noise, score_of_constants};
use crate::request::Request;
use crate::screen::{Proposal, proposals};
use crate::trial::{Approach, Fitted, Setup};
use crate::tuning::screen::{AFRESH, AROUND_A_FIT, Breadth, FORGETTING, FROM_THE_DATA, PLAIN};
use crate::tuning::{list, priors, rounds};
use crate::writing::{Draft, Reader, Structure};

/// Searches for equations. `report` gets the answer so far after each round. If `cancel` asks, the answer is
/// that of the rounds that were finished. The error says why the request cannot be searched.
pub fn suggest(
    request: &Request,
    cancel: &Cancel,
    report: &(dyn Fn(Answer) + Sync),
) -> Result<Answer, String> {
    let whole = Data::new(&request.names, &request.experiments)?;
    let data = whole.thinned();
    let bases = Base::all(request, &data)?;
    let setup = Setup { data: &data, bases: &bases, without: &request.without, seed: request.seed, cancel };
    let deviations = Noise::first_deviations(&data);
    setup.trial(&Draft::default(), &deviations, Reader::Search)?;
    let bar = score_of_constants(&data) - priors::BEYOND_CONSTANTS;
    let mut search =
        Search { setup: &setup, deviations, tried: BTreeMap::new(), work: 0, guided_at: f64::INFINITY };
    let answer = |search: &Search, looked_at: usize| {
        let mut answer = Answer::new(&setup, &whole, &search.ranked(), (bar, looked_at));
        answer.caveats.extend(left_aside(request, &whole, &data, &bases[0].model));
        answer
    };

    search.fit_bases();
    if search.ranked().is_empty() && !cancel.is_requested() {
        return Err(match bases[0].origin {
            Origin::User => "the model cannot be solved over the data, or has nearly as many unknowns as there are measurements",
            _ => "there are too few measurements for this many series",
        }
        .into());
    }
    let (mut idle, mut may_try_blindly, mut so_far) = (0, true, Answer::default());
    while idle < rounds::PATIENCE && search.work < rounds::MAX_WORK && !cancel.is_requested() {
        let (before, done) = (search.best_score(), so_far.progress);
        if before < bar && idle == 0 {
            so_far = answer(&search, list::LOOKED_AT_IN_PASSING);
        }
        let by_rounds = done + (1.0 - done) / (rounds::PATIENCE - idle + 1) as f32;
        so_far.progress = by_rounds.max(search.work as f32 / rounds::MAX_WORK as f32);
        so_far.tried = search.tried.len();
        report(so_far.clone());
        let has_run = search.round();
        idle = if search.best_score() < before - rounds::IMPROVEMENT { 0 } else { idle + 1 };
        if (!has_run || idle == rounds::PATIENCE)
            && std::mem::take(&mut may_try_blindly)
            && search.try_blindly()
        {
            idle = 0;
        } else if !has_run {
            break;
        }
    }
    search.look_again_at_known_models();
    let mut answer = Answer { tried: search.tried.len(), progress: 1.0, ..answer(&search, list::LOOKED_AT) };
    if cancel.is_requested() {
        answer.caveats.retain(|own| own.kind != "no_dynamics");
        let message = "The search was stopped early, so better models may have been missed.".into();
        answer.caveats.insert(0, Caveat { kind: "stopped", message });
    } else if search.work >= rounds::MAX_WORK && idle < rounds::PATIENCE - 1 {
        let message = "The search ran out of time while it was still gaining, so better models were probably missed. \
                       Fewer series or fewer families of terms would help.";
        answer.caveats.insert(0, Caveat { kind: "stopped", message: message.into() });
    }
    Ok(answer)
}

/// What the search did not use of the request.
fn left_aside(request: &Request, whole: &Data, searched: &Data, model: &Model) -> Vec<Caveat> {
    let given: usize =
        request.experiments.iter().flat_map(|own| &own.series).map(|own| own.values.len()).sum();
    let (exact, used) = (whole.values.len(), searched.values.len());
    let censored = (given > exact).then(|| {
        ("censored", format!("The search leaves out {}.", counted(given - exact, "censored value")))
    });
    let thinned = (exact > used).then(|| {
        let [used, exact] = [used, exact].map(|count| grouped(count as u64));
        ("thinned", format!("The search used {used} of the {exact} measurements, evenly spread."))
    });
    let noise = (!model.measures.is_empty()).then(|| {
        let message =
            "The search weighs the data by a noise of its own. The measure lines are kept for your fit.";
        ("own_noise", message.to_owned())
    });
    [censored, thinned, noise].into_iter().flatten().map(|(kind, message)| Caveat { kind, message }).collect()
}

/// What is known of one structure.
#[derive(Default)]
struct Record {
    best: Option<Fitted>,
    attempts: usize,
    /// Its score when it proposed neighbours.
    expanded_at: Option<f64>,
}

struct Search<'a> {
    setup: &'a Setup<'a>,
    /// The weights of the next fits: those of the best model so far.
    deviations: Vec<f64>,
    tried: BTreeMap<Structure, Record>,
    work: u64,
    /// The score of the last model whose curves guided a fresh start.
    guided_at: f64,
}

impl Search<'_> {
    fn ranked(&self) -> Vec<&Fitted> {
        let mut all: Vec<&Fitted> = self.tried.values().filter_map(|record| record.best.as_ref()).collect();
        all.sort_by(|a, b| a.score.total_cmp(&b.score));
        all
    }

    fn best_score(&self) -> f64 {
        self.ranked().first().map_or(f64::INFINITY, |best| best.score)
    }

    fn fit_all(&mut self, tasks: &[(Draft, Approach)]) {
        for batch in tasks.chunks(rounds::BATCH).take_while(|_| !self.setup.cancel.is_requested()) {
            if self.work > rounds::MAX_WORK + rounds::OVERRUN {
                return;
            }
            let margin = rounds::REFINED_WITHIN + rounds::REFINED_PER_POINT * self.deviations.len() as f64;
            let weights = (self.deviations.as_slice(), self.best_score() + margin);
            let fit = |(draft, approach): &(Draft, Approach)| {
                let mut work = 0;
                (self.setup.fit(draft, approach, weights, &mut work), work)
            };
            let results: Vec<_> = batch.par_iter().with_max_len(1).map(fit).collect();
            for ((draft, _), (fitted, work)) in batch.iter().zip(results) {
                let record = self.tried.entry(draft.structure.clone()).or_default();
                let both = record.best.take().into_iter().chain(fitted);
                record.best = both.min_by(|a, b| a.score.total_cmp(&b.score));
                record.attempts += 1;
                self.work += work;
            }
        }
        if let Some(best) = self.ranked().first().filter(|best| best.size > 0) {
            self.deviations = best.noise.deviations.clone();
        }
    }

    fn searches(base: usize, batches: std::ops::Range<usize>) -> impl Iterator<Item = (Draft, Approach)> {
        let draft = Draft { structure: Structure { base, ..Structure::default() }, ..Draft::default() };
        let starts = |batch: usize| batch * rounds::STARTS..(batch + 1) * rounds::STARTS;
        batches.map(move |batch| (draft.clone(), Approach::Search(starts(batch))))
    }

    fn fit_bases(&mut self) {
        let tasks = self.setup.bases.iter().enumerate().flat_map(|(index, base)| match base.origin {
            Origin::Empty => vec![(Draft::default(), Approach::Direct(f64::INFINITY))],
            Origin::Known(_) => Self::searches(index, 0..1).collect(),
            Origin::User => Self::searches(index, 0..rounds::SEARCHES_OF_OWN_MODEL).collect(),
        });
        self.fit_all(&tasks.collect::<Vec<_>>());
    }

    /// Gives more starts to each well-known model that the best could be, so that it gets its name.
    fn look_again_at_known_models(&mut self) {
        let Some((size, score)) = self.ranked().first().map(|best| (best.size, best.score)) else { return };
        let may_be_it = |&base: &usize| {
            let own =
                self.tried.get(&Structure { base, ..Structure::default() }).and_then(|own| own.best.as_ref());
            own.is_some_and(|own| own.size == size && own.score > score + rounds::REACH)
        };
        let again = (1..self.setup.bases.len()).filter(may_be_it);
        let tasks: Vec<_> =
            again.flat_map(|base| Self::searches(base, 1..rounds::SEARCHES_FOR_A_NAME)).collect();
        self.fit_all(&tasks);
    }

    /// The models to expand next: the first base, the best of its variants, and the best of all.
    fn parents(&self) -> Vec<Fitted> {
        let ranked = self.ranked();
        let is_fresh = |own: &Fitted| {
            self.tried[&own.draft.structure].expanded_at.is_none_or(|then| own.score < then - rounds::REACH)
        };
        let root = ranked.iter().find(|own| own.draft.structure == Structure::default());
        let leader = ranked.iter().find(|own| own.draft.structure.base == 0);
        let near = ranked.iter().take_while(|own| own.score < ranked[0].score + rounds::REACH);
        let is_first = self.tried.values().all(|record| record.expanded_at.is_none());
        let mut parents: Vec<Fitted> = Vec::new();
        for own in root.filter(|_| is_first).into_iter().chain(leader).chain(near).filter(|own| is_fresh(own))
        {
            let is_twin = |other: &Fitted| {
                other.draft.structure.base <= own.draft.structure.base
                    && other.size <= own.size
                    && (other.noise.deviance - own.noise.deviance).abs() < rounds::TWINS
            };
            let is_padded =
                |core: &&Fitted| core.score < own.score && own.draft.structure.extends(&core.draft.structure);
            let is_old = parents.iter().any(is_twin) || ranked.iter().any(is_padded);
            if parents.len() < rounds::PARENTS && (!is_old || parents.is_empty() && is_first) {
                parents.push(Fitted::clone(own));
            }
        }
        parents
    }

    /// Expands the best models and fits what they propose. Returns whether there was any to expand.
    fn round(&mut self) -> bool {
        let (setup, parents) = (self.setup, self.parents());
        let first_deviations = Noise::first_deviations(setup.data);
        let plain: &[Breadth] = if setup.bases[0].targets.len() > 1 { &PLAIN } else { &[] };
        let mut screens: Vec<(&Fitted, Along, &Breadth, &[f64])> = Vec::new();
        for parent in &parents {
            let base = setup.base(&parent.draft);
            if parent.draft.structure == Structure::default() && base.is_measured_whole(setup.data) {
                screens.extend(
                    FORGETTING
                        .map(|times| (parent, Along::Data(times), &FROM_THE_DATA, &first_deviations[..])),
                );
                screens.extend(
                    plain.iter().map(|own| (parent, Along::Data(FORGETTING[0]), own, &first_deviations[..])),
                );
            }
            if base.origin != Origin::Empty || parent.size > 0 {
                screens.push((parent, Along::Solution, &AROUND_A_FIT, &parent.noise.deviations));
            }
            self.tried.entry(parent.draft.structure.clone()).or_default().expanded_at = Some(parent.score);
        }
        let guide = self.guide();
        if let Some([root, guide]) = &guide {
            screens.push((root, Along::Curves(guide, FORGETTING[1]), &AFRESH, &guide.noise.deviations));
            screens.extend(
                plain
                    .iter()
                    .map(|own| (root, Along::Curves(guide, FORGETTING[1]), own, &guide.noise.deviations[..])),
            );
            self.guided_at = guide.score;
        }
        let screen = |&(parent, along, breadth, deviations): &(&Fitted, Along, &Breadth, &[f64])| {
            let mut work = 0;
            (proposals(setup, parent, (along, breadth), deviations, &mut work), work)
        };
        let screened: Vec<_> = screens.par_iter().with_max_len(1).map(screen).collect();
        let mut tasks: Vec<(Draft, Approach)> = Vec::new();
        for ((parent, along, breadth, _), (proposals, work)) in screens.into_iter().zip(screened) {
            self.work += work;
            let chosen = self.worth_fitting(parent, proposals, (along, breadth), &tasks);
            tasks.extend(chosen);
        }
        tasks.sort_by_key(|own| own.0.structure.terms.len());
        self.fit_all(&tasks);
        !tasks.is_empty() || !parents.is_empty()
    }

    /// The empty model, and the best of its variants if that has gained much. A search that has wandered into
    /// wrong terms with right curves gets out by starting again along those.
    fn guide(&self) -> Option<[Fitted; 2]> {
        let root = self.tried.get(&Structure::default())?.best.as_ref()?;
        let leader = self.ranked().into_iter().find(|own| own.draft.structure.base == 0)?;
        let is_new = leader.size > 1 && leader.score < self.guided_at - rounds::PROMISING;
        (is_new && self.setup.bases[0].origin == Origin::Empty).then(|| [root.clone(), leader.clone()])
    }

    /// Tries plain terms in the user's model by the global search, if the best still leaves a pattern. A screen
    /// is blind where a model fits badly and has states that nothing measures. Returns whether that gained.
    fn try_blindly(&mut self) -> bool {
        let (base, before) = (&self.setup.bases[0], self.best_score());
        let has_pattern = self.ranked().first().is_some_and(|best| best.noise.correlation > 0.0);
        if base.origin != Origin::User || !has_pattern {
            return false;
        }
        let task = |(term, sign)| {
            let structure = Structure { terms: vec![term], ..Structure::default() };
            (
                Draft { structure, coefficients: vec![sign], ..Draft::default() },
                Approach::Search(0..rounds::STARTS / 2),
            )
        };
        let terms = plain_terms(&base.equations(), &base.amounts, self.setup.without);
        self.fit_all(&terms.into_iter().take(rounds::BLIND_TRIALS).map(task).collect::<Vec<_>>());
        self.best_score() < before - rounds::IMPROVEMENT
    }

    fn worth_fitting(
        &self,
        parent: &Fitted,
        proposals: Vec<Proposal>,
        (along, breadth): (Along, &Breadth),
        queued: &[(Draft, Approach)],
    ) -> Vec<(Draft, Approach)> {
        let mut counts: BTreeMap<(usize, bool), usize> = BTreeMap::new();
        let mut chosen = Vec::new();
        for Proposal { draft, size, expected, is_one_step } in proposals {
            let is_forecast = along.is_solution();
            // A fit that fell far short of what another parent expects may have missed its minimum.
            let is_open = self.tried.get(&draft.structure).is_none_or(|record| {
                let score = record.best.as_ref().map_or(f64::INFINITY, |own| own.score);
                is_forecast && record.attempts < rounds::ATTEMPTS && score > expected + rounds::REACH
            });
            let is_promising =
                !is_forecast || size < parent.size || expected < parent.score + rounds::PROMISING;
            let count = counts.entry((size, is_one_step)).or_default();
            let allowed = if is_forecast && size.abs_diff(parent.size) > 1 {
                breadth.fitted / 2
            } else {
                breadth.fitted
            };
            if is_open
                && is_promising
                && *count < allowed
                && queued.iter().all(|own| own.0.structure != draft.structure)
            {
                *count += 1;
                let hoped = if expected < parent.score + rounds::PROMISING {
                    expected.max(parent.score) + rounds::REACH
                } else {
                    f64::INFINITY
                };
                chosen.push((draft, if is_forecast { Approach::Direct(hoped) } else { Approach::Nudged }));
            }
        }
        chosen
    }
}
