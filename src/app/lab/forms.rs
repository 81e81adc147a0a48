//! The settings of each study.

use eframe::egui::{self, Label, TextEdit};
use phasefit_base::number::{counted, rounded};
use phasefit_fit::ErrorModel;
use phasefit_fit::study::{Quantity, describe_fineness};
use phasefit_model::{Model, Role};
use phasefit_project::lab::{
    AccuracySettings, ComparisonSettings, DriftSettings, LabSettings, SampleSettings, StudyKind,
};
use phasefit_solve::{MAX_FIXED_STEPS, Method, SolverSettings};

use super::fields;
use super::fields::{Choice, FIELD_WIDTH, choice_ui, number_ui};
use crate::app::context::PanelContext;
use crate::app::theme;
use crate::app::widgets::NumberField;

/// The most times to simulate. The command line allows more, since it does not hold them as a table.
const MAX_POINTS: f64 = 100_000.0;

const NOISES: [Choice<ErrorModel>; 9] = [
    (ErrorModel::Constant, "Constant", "Normal noise of one size, in the units of the series"),
    (ErrorModel::PerSeries, "Per series", "Normal noise in proportion to each series' root mean square"),
    (ErrorModel::Proportional, "Proportional", "Normal noise in proportion to each value"),
    (ErrorModel::Log, "Logarithmic", "Log-normal noise, which keeps the sign of each value"),
    (ErrorModel::Poisson, "Poisson", "Counts whose variance equals their mean"),
    (
        ErrorModel::NegativeBinomial,
        "Negative binomial",
        "Counts with this share of scatter on top of Poisson's",
    ),
    (ErrorModel::Combined, "Combined", "Proportional noise with a constant part"),
    (ErrorModel::Student, "Student's t", "Noise with occasional outliers"),
    (ErrorModel::Laplace, "Laplace", "Noise with exponential tails"),
];

pub fn form_ui(ui: &mut egui::Ui, cx: &mut PanelContext, kind: StudyKind, settings: &mut LabSettings) {
    let Some(model) = cx.derived.model() else { return };
    let (start, end) = cx.derived.span(cx.selection.experiment);
    let invariant =
        (kind == StudyKind::Drift).then(|| Quantity::lotka_volterra(model, cx.values())).flatten();
    egui::Grid::new("form").num_columns(2).min_col_width(74.0).max_col_width(FIELD_WIDTH).show(ui, |ui| {
        match kind {
            StudyKind::Comparison => comparison_ui(ui, &mut settings.comparison, end - start),
            StudyKind::Drift => drift_ui(ui, &mut settings.drift, end - start, invariant.is_some()),
            StudyKind::Accuracy => return accuracy_ui(ui, &mut settings.accuracy, end - start, model),
            StudyKind::Samples => samples_ui(ui, &mut settings.samples, model),
        }
        let mut typed = end;
        let field = NumberField::new("Solve until", &mut typed).range(start.next_up()..=f64::MAX);
        number_ui(ui, "Until", "The end time, here and in the time series", field);
        if typed != end {
            cx.edit("change the end time", |project| project.view.end_time = Some(typed));
        }
    });
    if let Some(invariant) = invariant.filter(|_| settings.drift.formula.trim().is_empty()) {
        let tip =
            "For prey u and predators v with u' = αu − βuv and v' = δuv − γv, V = δu − γ ln u + βv − α ln v";
        let text = format!("This is Lotka-Volterra, which keeps\n{}", invariant.definition());
        ui.add(Label::new(theme::weak(text).small()).wrap()).on_hover_text(tip);
    }
}

fn comparison_ui(ui: &mut egui::Ui, settings: &mut ComparisonSettings, span: f64) {
    fields::methods_ui(ui, &mut settings.sweep.methods);
    fields::steps_and_tolerances_ui(ui, &mut settings.sweep, span);
    // The choice is named by the steps, or by the tolerances when no solver takes fixed steps.
    let mut leader = settings.sweep.clone();
    leader.methods = leader
        .methods
        .iter()
        .copied()
        .min_by_key(|method: &Method| method.is_adaptive())
        .into_iter()
        .collect();
    let names: Vec<String> =
        leader.settings(SolverSettings::default()).iter().flatten().map(describe_fineness).collect();
    if names.len() > 1 {
        let tip = "Draw each solver with this step, or with the tolerance at the same place in its list";
        let each = names.iter().enumerate().map(|(rank, name)| (Some(rank), name.as_str(), tip));
        let choices: Vec<_> = each.chain([(None, "All", "Draw every solver with every step")]).collect();
        let before = (!settings.overlays_all).then_some(settings.overlaid.min(names.len() - 1));
        let mut chosen = before;
        choice_ui(ui, "Overlay", &mut chosen, &choices);
        if chosen != before {
            (settings.overlays_all, settings.overlaid) = (chosen.is_none(), chosen.unwrap_or(0));
        }
    }
}

fn drift_ui(ui: &mut egui::Ui, settings: &mut DriftSettings, span: f64, has_invariant: bool) {
    let hint = if has_invariant { "the invariant V" } else { "such as x^2 + y^2" };
    fields::row_ui(
        ui,
        "Formula",
        "Any formula of the model's names, or the name of one of its formulas",
        |ui| {
            let field =
                TextEdit::singleline(&mut settings.formula).hint_text(hint).desired_width(FIELD_WIDTH);
            ui.add(field).accessible_name("Formula")
        },
    );
    fields::methods_ui(ui, &mut settings.sweep.methods);
    let tasks = [
        (false, "Use given steps", "Run each solver with the steps or tolerances below"),
        (
            true,
            "Find the steps",
            "Take ten times more steps, or a tenth of the tolerance, until the drift stays under a bound",
        ),
    ];
    choice_ui(ui, "Task", &mut settings.searches, &tasks);
    if !settings.searches {
        return fields::steps_and_tolerances_ui(ui, &mut settings.sweep, span);
    }
    let bound = NumberField::new("Bound", &mut settings.bound).range(f64::MIN_POSITIVE..=f64::MAX);
    number_ui(ui, "Bound", "How far the quantity may move from its start value", bound);
    let mut most = settings.most_steps as usize;
    let field = NumberField::count("Most steps", &mut most).range(10.0..=MAX_FIXED_STEPS as f64);
    number_ui(ui, "Most steps", "The search gives up beyond this many", field);
    settings.most_steps = most as u64;
}

fn accuracy_ui(ui: &mut egui::Ui, settings: &mut AccuracySettings, span: f64, model: &Model) {
    fields::methods_ui(ui, &mut settings.sweep.methods);
    fields::steps_and_tolerances_ui(ui, &mut settings.sweep, span);
    let truths = [
        (false, "A tight fit", "Measure errors against a fit with very small tolerances"),
        (
            true,
            "True values",
            "Measure errors against values that you know. An empty field takes the start value",
        ),
    ];
    choice_ui(ui, "Against", &mut settings.knows_truth, &truths);
    let fitted = model
        .parameters
        .iter()
        .filter(|parameter| parameter.is_fitted() && parameter.role == Role::Coefficient);
    for parameter in fitted.filter(|_| settings.knows_truth) {
        let before = settings.true_values.get(&parameter.name).copied();
        let (mut value, name) = (before, format!("True {}", parameter.name));
        let start = parameter.stated_value().map_or("needed".into(), |start| rounded(start, 6));
        let field = NumberField::optional(&name, &mut value).placeholder(&start);
        number_ui(ui, &parameter.name, "The true value. Left empty, it is the start value", field);
        if value != before {
            settings.true_values.remove(&parameter.name);
            settings.true_values.extend(value.map(|value| (parameter.name.clone(), value)));
        }
    }
}

fn samples_ui(ui: &mut egui::Ui, settings: &mut SampleSettings, model: &Model) {
    let taken: Vec<&str> =
        settings.sampling(model).series.into_iter().map(|series| model.series_name(series)).collect();
    let summary =
        if (1..=3).contains(&taken.len()) { taken.join(", ") } else { counted(taken.len(), "column") };
    fields::multi_select_ui(ui, "Measure", (&summary, "The states and formulas to take samples of"), |ui| {
        for (series, name) in model.series_names().enumerate() {
            let mut is_taken = settings.takes(model, series);
            if ui.checkbox(&mut is_taken, name).on_hover_text("Take samples of this").changed() {
                settings.series.insert(name.into(), is_taken);
            }
        }
    });
    let points = NumberField::count("Number of times", &mut settings.points).range(2.0..=MAX_POINTS);
    number_ui(ui, "Times", "How many evenly spaced times, both ends included", points);
    let stated =
        settings.sampling(model).series.into_iter().map(|series| Some(model.measure_of(series)?.kind));
    match stated.collect::<Option<Vec<_>>>().as_deref() {
        Some([first, rest @ ..]) => {
            let name = if rest.iter().all(|kind| kind == first) { first.name() } else { "as in the model" };
            fields::row_ui(ui, "Noise", "The model's measure lines choose the kind", |ui| ui.label(name));
        }
        _ => choice_ui(ui, "Noise", &mut settings.noise.kind, &NOISES),
    }
    let (label, factor) =
        if settings.noise.kind == ErrorModel::Constant { ("Size", 1.0) } else { ("Size (%)", 100.0) };
    let mut size = factor * settings.noise.level;
    let field = NumberField::new("Size of the noise", &mut size).range(0.0..=1e300);
    number_ui(
        ui,
        label,
        "The standard deviation of the noise. A series with a measure line gets that kind",
        field,
    );
    if size != factor * settings.noise.level {
        settings.noise.level = size / factor;
    }
    let mut seed = settings.seed as usize;
    number_ui(
        ui,
        "Seed",
        "One seed always gives the same noise",
        NumberField::count("Seed of the noise", &mut seed),
    );
    settings.seed = seed as u64;
}
