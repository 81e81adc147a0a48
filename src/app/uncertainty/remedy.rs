//! Shows a warning about a fit with buttons for its remedies, and applies them.

use eframe::egui;
use phasefit_base::number::{counted, listed, round_to, rounded};
use phasefit_fit::{ErrorModel, Optimizer};
use phasefit_model::edit::Change;
use phasefit_model::{Dependence, Limits, Parameter, Setting, edit};
use phasefit_project::{Fit, Shared};
use phasefit_solve::Method;
use phasefit_stats::{Remedy, Warning, WarningKind};

use super::refits::Refits;
use crate::app::context::{Action, PanelContext};
use crate::app::widgets;
use crate::app::widgets::Tone;

/// The significant digits of a value that is written into the model to fix it.
const FIXED_DIGITS: usize = 6;

/// Shows a warning and its remedies. The buttons are left out while the fit is stale or being replaced.
pub fn warning_ui(
    ui: &mut egui::Ui,
    cx: &mut PanelContext,
    fit: &Shared<Fit>,
    warning: &Warning,
    refits: &mut Refits,
) {
    let is_current = cx.derived.current_fit() == Some(fit) && !cx.is_fitting;
    let texts: Vec<_> = warning
        .remedies
        .iter()
        .filter(|_| is_current)
        .map(|remedy| texts(remedy, warning.kind, fit))
        .collect();
    let actions: Vec<(&str, &str)> = texts.iter().map(|(label, tip)| (label.as_str(), *tip)).collect();
    let tone = if warning.kind.is_advice() { Tone::Info } else { Tone::Warning };
    if let Some(clicked) = widgets::notice_ui(ui, tone, &warning.message, &actions) {
        apply(&warning.remedies[clicked], cx, fit, refits);
    }
}

fn parameter_of(fit: &Fit, unknown: usize) -> &Parameter {
    &fit.problem.model().parameters[fit.problem.unknowns()[unknown].parameter]
}

/// Whether no search was made. A population keeps no record of its own, which is that of its pooled fit.
fn is_local(fit: &Fit) -> bool {
    fit.outcome.search.is_none() && fit.outcome.population.is_none()
}

/// Returns the label and the tooltip of a remedy's button.
fn texts(remedy: &Remedy, kind_of_warning: WarningKind, fit: &Fit) -> (String, &'static str) {
    match remedy {
        Remedy::Fix(fixed) => {
            let names: Vec<String> =
                fixed.iter().map(|&(unknown, _)| parameter_of(fit, unknown).label()).collect();
            let names = if names.len() > 3 { counted(names.len(), "parameter") } else { listed(&names) };
            (
                format!("Fix {names}"),
                "Hold at the present value and fit the rest again. \
                 If you know the true value, type it in afterwards",
            )
        }
        Remedy::Release(unknowns) => {
            let label = if unknowns.len() == 1 { "Remove the limit" } else { "Remove the limits" };
            (label.into(), "Let the fit go past the limit, and fit again")
        }
        Remedy::Limit(unknown, limits) => {
            let is_lower = limits.lower != fit.problem.unknowns()[*unknown].limits.lower;
            let (side, value) = if is_lower { ("above", limits.lower) } else { ("below", limits.upper) };
            (
                format!("Keep {} {side} {}", parameter_of(fit, *unknown).label(), rounded(value, 3)),
                "Rule the other optimum out, if you know that it cannot be right, and fit again",
            )
        }
        Remedy::RefineFrom(_) => match kind_of_warning {
            WarningKind::NotConverged => ("Carry on".into(), "Fit again from where this fit ended"),
            WarningKind::BetterOptimum => {
                ("Use the better fit".into(), "Fit again from the point that the profile found")
            }
            _ => ("Show the other optimum".into(), "Make it the result. Undo brings this one back"),
        },
        Remedy::Posterior => (
            "Draw the posterior".into(),
            "Find the probability of every value, given the data and the priors",
        ),
        Remedy::Share(unknowns) => {
            let names: Vec<String> =
                unknowns.iter().map(|&unknown| parameter_of(fit, unknown).label()).collect();
            (format!("Share {}", listed(&names)), "Give all experiments one value, and fit again")
        }
        Remedy::SearchLonger if is_local(fit) => (
            "Search everywhere".into(),
            "This fit only went downhill from its start. Look for a better optimum",
        ),
        Remedy::SearchLonger => ("Search longer".into(), "Look harder for a better optimum"),
        Remedy::SuggestTerms => ("Suggest a term".into(), "Find which term would describe the data better"),
        Remedy::AutomaticSolver => {
            ("Use the automatic solver".into(), "Let the solver choose its own steps, and fit again")
        }
        Remedy::Profile => {
            ("Show profiles".into(), "Find the intervals by fitting again at a series of values")
        }
        Remedy::Errors(errors) => {
            let name = match errors {
                ErrorModel::Constant => "constant errors",
                ErrorModel::PerSeries => "errors per series",
                ErrorModel::Log => "log errors",
                other => &format!("{} errors", other.kind().name()),
            };
            (format!("Use {name}"), "Change the error model and fit again")
        }
        Remedy::Measure(dependence, series) => {
            let kind = series[0].1;
            let label = match dependence {
                Dependence::Cumulative if kind.is_count() && kind_of_warning == WarningKind::RunningTotal => {
                    "Fit the increments as counts".into()
                }
                Dependence::Cumulative if kind_of_warning < WarningKind::WrongNoise => {
                    "Fit the increments".into()
                }
                Dependence::Correlated if kind_of_warning == WarningKind::Pattern => {
                    "Allow for correlated errors".into()
                }
                Dependence::Independent if kind_of_warning == WarningKind::Pattern => {
                    "Use independent errors".into()
                }
                _ => format!("Use {} noise", kind.name()),
            };
            (label, "Write that into the model as a measure line, and fit again")
        }
        Remedy::Average => ("Average the readings".into(), "Fit the mean of the readings at each time"),
        Remedy::LeaveOut(points) => (
            format!("Leave out {}", counted(points.len(), "point")),
            "Fit without them. Click one in the time series to bring it back",
        ),
    }
}

fn apply(remedy: &Remedy, cx: &mut PanelContext, fit: &Shared<Fit>, refits: &mut Refits) {
    match remedy {
        Remedy::Fix(fixed) => {
            let short = |value: f64| round_to(value, FIXED_DIGITS);
            let fix = |&(unknown, value): &(usize, f64)| {
                (
                    unknown,
                    Change::Setting(Setting::Fixed(
                        fit.analysis.estimates[unknown].limits.clamp(short(value)),
                    )),
                )
            };
            change_parameters(cx, fit, "fix parameter", fixed.iter().map(fix));
        }
        Remedy::Release(unknowns) => {
            let release = |&unknown: &usize| {
                let own = &fit.analysis.estimates[unknown];
                let is_lower = own.limit() == own.limits.lower;
                let limits = if is_lower {
                    Limits { upper: own.limits.upper, ..Limits::NONE }
                } else {
                    Limits { lower: own.limits.lower, ..Limits::NONE }
                };
                (unknown, Change::Limits(Some(limits)))
            };
            change_parameters(cx, fit, "remove limit", unknowns.iter().map(release));
        }
        Remedy::Limit(unknown, limits) => {
            edit_parameters(cx, fit, "set limit", std::iter::once((*unknown, Change::Limits(Some(*limits)))));
            // Only a new search can tell that no other optimum is left.
            cx.request(Action::Fit);
        }
        Remedy::RefineFrom(estimates) => cx.request(Action::RefineFrom(fit.name_estimates(estimates))),
        Remedy::SearchLonger if is_local(fit) => {
            cx.edit("search everywhere", |project| project.fit.optimizer = Optimizer::Auto);
            cx.request(Action::Fit);
        }
        Remedy::SearchLonger => cx.request(Action::SearchLonger),
        Remedy::SuggestTerms => cx.request(Action::Suggest),
        Remedy::Posterior => refits.sample_and_show(cx, fit),
        Remedy::Share(unknowns) => change_parameters(
            cx,
            fit,
            "share parameter",
            unknowns.iter().map(|&unknown| (unknown, Change::PerExperiment(false))),
        ),
        Remedy::Profile => refits.profile_and_show(cx, fit),
        Remedy::Errors(errors) => {
            cx.edit("change error model", |project| project.fit.errors = *errors);
            cx.request(Action::Fit);
        }
        Remedy::Measure(dependence, series) => {
            cx.edit("change the noise", |project| {
                for &(series, kind) in series {
                    project.model = edit::with_measure(
                        &project.model,
                        fit.problem.model().series_name(series),
                        *dependence,
                        kind,
                    );
                }
            });
            cx.request(Action::Fit);
        }
        Remedy::Average => {
            cx.edit("average the readings", |project| project.data.mapping.averages_replicates = true);
            cx.request(Action::RefineFrom(fit.estimates()));
        }
        Remedy::AutomaticSolver => {
            cx.edit("change solver", |project| project.solver.method = Method::Auto);
            cx.request(Action::RefineFrom(fit.estimates()));
        }
        Remedy::LeaveOut(points) => {
            cx.edit("leave out points", |project| {
                points.iter().for_each(|&point| project.data.set_left_out(point, true))
            });
            cx.request(Action::Refit);
        }
    }
}

/// Edits the parameter behind each unknown, and fits again from the estimates.
fn change_parameters(
    cx: &mut PanelContext,
    fit: &Fit,
    label: &str,
    changes: impl Iterator<Item = (usize, Change)>,
) {
    edit_parameters(cx, fit, label, changes);
    cx.request(Action::RefineFrom(fit.estimates()));
}

fn edit_parameters(
    cx: &mut PanelContext,
    fit: &Fit,
    label: &str,
    changes: impl Iterator<Item = (usize, Change)>,
) {
    let Some(model) = cx.derived.model() else { return };
    let place = |unknown: usize| {
        model.parameters.iter().position(|parameter| parameter.label() == parameter_of(fit, unknown).label())
    };
    let changes: Vec<_> = changes.filter_map(|(unknown, change)| Some((place(unknown)?, change))).collect();
    cx.edit(label, |project| project.model = edit::apply(&project.model, model, &changes));
}
