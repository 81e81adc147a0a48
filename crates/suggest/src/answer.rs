//! Turns the fitted variants into a short list of different models, with what must be said about it.

use phasefit_base::Cancel;
use phasefit_base::number::{capitalised, counted, rounded};
use phasefit_fit::Objective;
use phasefit_model::{edit, parse};
use rayon::prelude::*;

use crate::base::Origin;
use crate::data::Data;
use crate::probe::{Curves, Parting, Probe, probes};
use crate::trial::{Fitted, Setup, Trial};
use crate::tuning::list::{ALIKE, DRAWN_POINTS, LENGTH, PATTERN, REACH, UNEXPLAINED};
use crate::tuning::priors::BLOWS_UP;
use crate::writing::Reader;

/// What the search has found so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// The suggestions, best first. There are none if nothing beats a constant.
    pub candidates: Vec<Candidate>,
    /// Where those that fit alike part, if they do.
    pub parting: Option<Parting>,
    /// What the user must know before believing them.
    pub caveats: Vec<Caveat>,
    /// The number of models that were fitted.
    pub tried: usize,
    /// The share of the search that is done, roughly.
    pub progress: f32,
}

/// One suggested model.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// The name of the well-known model that it is.
    pub name: Option<String>,
    /// How it differs from the user's model, such as `adds - k1*x^2 to x'`. It is `None` without such a model.
    pub changes: Option<Vec<String>>,
    /// Its text, with the estimates as start values.
    pub model: String,
    /// The fitted values: each parameter's label, its experiment if each has its own, and the value.
    pub estimates: Vec<(String, Option<String>, f64)>,
    /// The plain sum of squared residuals at those values.
    pub rss: f64,
    /// The number of fitted parameters, initial values apart.
    pub terms: usize,
    /// How far its score is behind the best, on the scale of −2 ln L.
    pub behind: f64,
    /// Its curves in each experiment, by name.
    pub curves: Vec<(String, Curves)>,
}

/// Something to say about a list.
#[derive(Clone, Debug, PartialEq)]
pub struct Caveat {
    /// A name for scripts.
    pub kind: &'static str,
    /// One or two sentences.
    pub message: String,
}

impl Candidate {
    /// Whether the data do not tell it from the best.
    pub fn fits_alike(&self) -> bool {
        self.behind < ALIKE
    }

    /// Whether it is the user's model as it stands.
    pub fn is_unchanged(&self) -> bool {
        self.changes.as_ref().is_some_and(Vec::is_empty)
    }

    /// Its name, or how it differs from the user's model.
    pub fn title(&self) -> Option<String> {
        let Some(changes) = &self.changes else { return self.name.clone() };
        Some(if changes.is_empty() {
            "Your model as it is".into()
        } else {
            capitalised(&changes.join(", and "))
        })
    }

    /// Its score against the best, in a few words.
    pub fn standing(&self) -> String {
        match self.behind {
            0.0 => "best".into(),
            ..100.0 => format!("{:.1} behind", self.behind),
            _ => format!("{:.0} behind", self.behind),
        }
    }
}

struct Probed<'a> {
    fitted: &'a Fitted,
    score: f64,
    curves: Vec<Curves>,
    /// The same after a fit with weights that all share, by which two spellings of one model agree.
    compared: Vec<Curves>,
}

impl Answer {
    /// `ranked` is best first. `whole` has the data before they were thinned, a model must beat `bar`, and
    /// the list is made from `looked_at` of them.
    pub(crate) fn new(
        setup: &Setup,
        whole: &Data,
        ranked: &[&Fitted],
        (bar, looked_at): (f64, usize),
    ) -> Self {
        let data = setup.data;
        if ranked.first().is_none_or(|best| best.score >= bar) {
            let message =
                "No equation describes these data better than a constant does, so none is suggested.";
            return Self {
                caveats: vec![Caveat { kind: "no_dynamics", message: message.into() }],
                ..Self::default()
            };
        }
        let probes = probes(data, setup.bases[0].targets.iter().flatten().copied());
        let listed = different(setup, ranked, &probes, (bar, looked_at));
        let (mut listed, mut candidates): (Vec<Probed>, Vec<Candidate>) = listed
            .into_iter()
            .filter_map(|own| candidate(setup, whole, own.fitted).map(|shown| (own, shown)))
            .unzip();
        let Some((best, least)) = listed.first().map(|own| (own.fitted, own.score)) else {
            return Self::default();
        };
        candidates.iter_mut().zip(&listed).for_each(|(shown, own)| shown.behind = own.score - least);
        listed.truncate(candidates.iter().filter(|own| own.fits_alike()).count());
        let noise = |target: usize| {
            let rows = data.runs.iter().filter(|run| run.target == target).flat_map(|run| run.rows.clone());
            rows.map(|row| best.noise.deviations[row]).fold(0.0, f64::max)
        };
        let curves: Vec<&[Curves]> = listed.iter().map(|own| own.curves.as_slice()).collect();
        let parting =
            Parting::of(&curves, &probes, data, &(0..data.names.len()).map(noise).collect::<Vec<_>>());
        let caveats =
            [misfit(data, best), (listed.len() > 1).then(|| alike(data, listed.len(), parting.as_ref()))];
        let message = "These are hypotheses. Intervals from a fit to the same data will be too narrow, because they \
                       ignore that the model was chosen from many.";
        let caveats =
            caveats.into_iter().flatten().chain([Caveat { kind: "selection", message: message.into() }]);
        Self { candidates, parting, caveats: caveats.collect(), ..Self::default() }
    }
}

/// The best models, without those that are another in disguise or another with a needless term.
fn different<'a>(
    setup: &Setup,
    ranked: &[&'a Fitted],
    probes: &[Probe],
    (bar, looked_at): (f64, usize),
) -> Vec<Probed<'a>> {
    let is_users =
        |own: &Fitted| setup.base(&own.draft).origin == Origin::User && own.draft.structure.is_the_base();
    // A flexible fit takes up part of a drift, so what correlation is left understates it. The data count less.
    let doubt = ranked[0].noise.correlation / (1.0 + ranked[0].noise.correlation);
    let weights = &ranked[0].noise.deviations;
    let score = |own: &Fitted| own.score - doubt * own.noise.deviance;
    let mut ranked: Vec<&Fitted> =
        ranked.iter().copied().filter(|own| own.score < bar || is_users(own)).collect();
    ranked.sort_by(|a, b| score(a).total_cmp(&score(b)));
    let is_padded = |at: usize| {
        let (own, structure) = (ranked[at], &ranked[at].draft.structure);
        let is_named = matches!(setup.base(&own.draft).origin, Origin::Known(_)) && structure.is_the_base();
        let has_core = |core: &&Fitted| {
            structure.extends(&core.draft.structure) && score(core) < score(own) - ALIKE / 2.0
        };
        !is_named && ranked[..at].iter().any(has_core)
    };
    let near = (0..ranked.len()).take_while(|&at| score(ranked[at]) < score(ranked[0]) + REACH);
    let near =
        near.filter(|&at| !is_padded(at)).map(|at| ranked[at]).filter(|own| !is_users(own)).take(looked_at);
    let probed = |fitted: &'a Fitted| {
        let trial = setup.trial(&fitted.draft, &fitted.noise.deviations, Reader::Search).ok()?;
        let curves = Curves::probed(&trial, setup.data, probes);
        let price = if curves.iter().all(Curves::is_whole) { 0.0 } else { BLOWS_UP };
        let mut common = setup.trial(&fitted.draft, weights, Reader::Search).ok()?;
        let fit = common.problem.fit_briefly(&common.values, false, &Cancel::default(), &mut 0);
        common.values = fit.map_or(common.values, |fit| fit.estimates);
        Some(Probed {
            fitted,
            score: score(fitted) + price,
            curves,
            compared: Curves::probed(&common, setup.data, probes),
        })
    };
    let users = ranked.iter().copied().find(|own| is_users(own));
    let all: Vec<&Fitted> = users.into_iter().chain(near).collect();
    let mut all: Vec<Probed> = all.into_par_iter().filter_map(probed).collect();
    all.sort_by(|a, b| a.score.total_cmp(&b.score));
    let mut listed: Vec<Probed> = Vec::new();
    for own in all {
        let is_twin = |other: &Probed| {
            other.compared.iter().zip(&own.compared).all(|(a, b)| a.is_same_as(b, setup.data))
        };
        if is_users(own.fitted) || (listed.len() < LENGTH && !listed.iter().any(is_twin)) {
            listed.push(own);
        }
    }
    listed
}

fn candidate(setup: &Setup, whole: &Data, fitted: &Fitted) -> Option<Candidate> {
    let (base, draft) = (setup.base(&fitted.draft), &fitted.draft);
    // The numbers come from the text that the user gets, so that they hold for it.
    let plain = vec![1.0; whole.values.len()];
    let trial =
        Setup { data: whole, ..*setup }.trial(draft, &plain, Reader::User { has_measures: false }).ok()?;
    let Trial { problem, values, written } = &trial;
    let rss = Objective::new(problem, &Cancel::default()).rss(values).ok()?;
    let estimates: Vec<(String, Option<String>, f64)> = (problem.unknowns().iter().zip(values))
        .map(|(unknown, &value)| {
            let experiment = unknown.experiment.map(|own| whole.experiments[own].name.clone());
            (problem.model().parameters[unknown.parameter].label(), experiment, value)
        })
        .collect();
    let text = draft.written(base, whole, Reader::User { has_measures: true }).text;
    let model = parse(&text).ok()?;
    let first =
        |parameter: &phasefit_model::Parameter| estimates.iter().find(|own| own.0 == parameter.label());
    let starts: Vec<f64> =
        model.parameters.iter().map(|own| first(own).map_or(f64::NAN, |own| own.2)).collect();
    let mut settings = edit::start_values(&model, &starts);
    settings.retain(|own| starts[own.0].is_finite());

    let dropped = draft.structure.dropped.iter().map(|&piece| format!("drops {}", base.source.pieces[piece]));
    let added = written.additions.iter().zip(base.equations()).filter(|own| !own.0.is_empty());
    let added = added.map(|(terms, state)| {
        format!("adds {} to {}'", terms.trim_start().trim_start_matches("+ "), base.variables[state])
    });
    let curves = |(index, experiment): (usize, &phasefit_base::Experiment)| {
        let most = experiment.series.iter().map(|own| own.times.len()).max().unwrap_or(0);
        let points = (2 * most).clamp(DRAWN_POINTS.start, DRAWN_POINTS.end);
        (experiment.name.clone(), Curves::of(&trial, whole, (index, None), points))
    };
    Some(Candidate {
        name: match &base.origin {
            Origin::Known(name) if draft.structure.is_the_base() => Some(name.clone()),
            _ => None,
        },
        changes: (base.origin == Origin::User).then(|| dropped.chain(added).collect()),
        model: edit::apply(&text, &model, &settings),
        rss,
        terms: fitted.size,
        behind: 0.0,
        curves: whole.experiments.iter().enumerate().map(curves).collect(),
        estimates,
    })
}

/// Says so if even the best model leaves a pattern, or most of a series' movement.
fn misfit(data: &Data, best: &Fitted) -> Option<Caveat> {
    let squares = |target: usize| {
        let (mut left, mut total) = (0.0, 0.0);
        for run in data.runs.iter().filter(|run| run.target == target) {
            let mean = data.values[run.rows.clone()].iter().sum::<f64>() / run.rows.len() as f64;
            left += run.rows.clone().map(|row| (data.values[row] - best.predicted[row]).powi(2)).sum::<f64>();
            total += run.rows.clone().map(|row| (data.values[row] - mean).powi(2)).sum::<f64>();
        }
        left / total
    };
    let what = if best.noise.correlation >= PATTERN {
        "leaves a pattern in its residuals"
    } else if data.measured().all(|target| squares(target) > UNEXPLAINED) {
        "explains less than half of how the data vary"
    } else {
        return None;
    };
    let message = format!(
        "Even the first model {what}. Something may act that was not measured, or that has no term here, such as a \
         season or a delay."
    );
    Some(Caveat { kind: "misfit", message })
}

fn alike(data: &Data, count: usize, parting: Option<&Parting>) -> Caveat {
    let advice = parting.map_or(
        "They also predict the same within the noise, so only more precise data could.".into(),
        |own| {
            let (name, time) = (&data.names[own.series], rounded(own.time, 4));
            let like = if data.experiments.len() > 1 {
                format!(" like experiment {}", data.experiments[0].name)
            } else {
                String::new()
            };
            let run = match own.probe {
                Probe::Longer => format!("a longer run{like}"),
                Probe::Start(target, value) => {
                    format!("a run{like} that starts with {} at {}", data.names[target], rounded(value, 2))
                }
            };
            format!("To tell them apart, measure {name} near t = {time} in {run}.")
        },
    );
    let message = format!(
        "The first {} fit alike: these data do not decide between them. {advice}",
        counted(count, "model")
    );
    Caveat { kind: "alike", message }
}
