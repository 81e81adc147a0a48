//! The panel for choosing the solver and the fitting method. It is collapsed until it is wanted.

use eframe::egui;
use phasefit_base::number;
use phasefit_fit::{ErrorModel, FitOptions, Optimizer, Starts};
use phasefit_model::Parameter;
use phasefit_project::Derived;
use phasefit_solve::{FixedStep, Interpolation, Method, SolverSettings};

use super::context::PanelContext;
use super::widgets;
use super::widgets::NumberField;

/// A value, its label and its tooltip.
type Choice<'a, T> = (T, &'a str, &'a str);

const OPTIMIZERS: [Choice<Optimizer>; 4] = [
    (
        Optimizer::Auto,
        Optimizer::Auto.label(),
        "Looks for the best optimum anywhere, and needs no start values.",
    ),
    (
        Optimizer::TrustRegion,
        Optimizer::TrustRegion.label(),
        "One local least-squares fit, with exact derivatives.",
    ),
    (
        Optimizer::NelderMead,
        Optimizer::NelderMead.label(),
        "One local fit by the simplex method, as in fminsearch.",
    ),
    (
        Optimizer::None,
        Optimizer::None.label(),
        "Only evaluates the model at its start values, with its likelihood.",
    ),
];

const ERROR_MODELS: [Choice<ErrorModel>; 11] = [
    (
        ErrorModel::Constant,
        "Constant",
        "The plain sum of squares, weighted where the data give standard deviations.",
    ),
    (ErrorModel::PerSeries, "Per series", "Each series has its own scatter, which is estimated too."),
    (ErrorModel::Log, "Logarithmic", "Differences of logarithms, for positive values over several decades."),
    (ErrorModel::Proportional, "Proportional", "The scatter grows in proportion to the model's value."),
    (ErrorModel::Poisson, "Poisson", "Counts whose variance equals their mean."),
    (
        ErrorModel::NegativeBinomial,
        "Negative binomial",
        "Counts that scatter more than Poisson counts, as most do.",
    ),
    (
        ErrorModel::Normal,
        "Normal",
        "Normal errors by maximum likelihood, with a fitted size for each series.",
    ),
    (ErrorModel::Lognormal, "Lognormal", "Errors that are factors, with a fitted size for each series."),
    (
        ErrorModel::Combined,
        "Combined",
        "A constant error and a proportional one together, as in most assays.",
    ),
    (ErrorModel::Student, "Student's t", "Errors with heavy tails, so that a few outliers do little harm."),
    (ErrorModel::Laplace, "Laplace", "The least absolute deviations, which follow the median."),
];

const INTERPOLATIONS: [Choice<Interpolation>; 3] = [
    (Interpolation::Hermite, "Cubic Hermite", "Uses the values and the rates at both ends of a step."),
    (Interpolation::Linear, "Linear", "A straight line across each step."),
    (Interpolation::Pchip, "PCHIP", "A cubic that never overshoots the values."),
];

const POSITIVE: std::ops::RangeInclusive<f64> = f64::MIN_POSITIVE..=f64::MAX;
const FIELD_WIDTH: f32 = 90.0;

/// Shows the solver panel, and makes any change to its settings an edit.
pub fn ui(ui: &mut egui::Ui, cx: &mut PanelContext) {
    let (mut solver, mut options) = (cx.project.solver, cx.project.fit.clone());
    let is_changed = solver != SolverSettings::default() || options != FitOptions::default();
    widgets::section_header_ui(ui, "Solver and method", |ui| {
        if is_changed && widgets::button_ui(ui, "Reset", "Go back to the automatic settings").clicked() {
            (solver, options) = Default::default();
        }
    });
    let folded = egui::CollapsingHeader::new(summary(&solver, &options)).id_salt("settings").show_unindented(
        ui,
        |ui| {
            egui::Grid::new("settings").num_columns(2).min_col_width(130.0).show(ui, |ui| {
                solver_ui(ui, &mut solver, cx.derived.span(cx.selection.experiment));
                method_ui(ui, &mut options, cx.derived);
                stopping_ui(ui, &mut options);
            });
        },
    );
    folded
        .header_response
        .accessible_name("Solver settings")
        .on_hover_text("Choose the solver, the optimiser and the error model");
    if solver != cx.project.solver || options != cx.project.fit {
        cx.edit("change settings", |project| (project.solver, project.fit) = (solver, options));
    }
}

/// Lists the choices that are not automatic, so that the collapsed panel hides no surprise.
fn summary(solver: &SolverSettings, options: &FitOptions) -> String {
    let parts = [
        (solver.method != Method::Auto).then(|| solver.method.label().to_owned()),
        (options.optimizer != Optimizer::Auto).then(|| options.optimizer.label().to_owned()),
        matches!(options.starts, Starts::Grid { .. }).then(|| "grid".to_owned()),
        matches!(options.starts, Starts::Random(_)).then(|| "random starts".to_owned()),
        options.only.as_ref().map(|state| format!("only {state}")),
        (options.errors != ErrorModel::Constant).then(|| match options.errors {
            errors if errors.is_least_squares() => {
                format!("{} errors", label_of(&ERROR_MODELS, &errors).to_lowercase())
            }
            errors => format!("{} errors", errors.kind().name()),
        }),
    ];
    let mut parts: Vec<String> = parts.into_iter().flatten().collect();
    if let Some(initial) = parts.first_mut().and_then(|first| first.get_mut(..1)) {
        initial.make_ascii_uppercase();
    }
    match parts.len() {
        0 => "Automatic".into(),
        1..=2 => parts.join(" · "),
        count => format!("{} · {} more", parts[..2].join(" · "), count - 2),
    }
}

fn solver_ui(ui: &mut egui::Ui, solver: &mut SolverSettings, (start, end): (f64, f64)) {
    let methods = Method::ALL.map(|method| (method, method.label(), method.description()));
    choice_row_ui(ui, "Solver", &mut solver.method, &methods);
    if solver.method.is_adaptive() {
        let relative =
            NumberField::new("Relative tolerance", &mut solver.relative_tolerance).range(1e-14..=0.5);
        number_row_ui(
            ui,
            "Relative tolerance",
            "The error allowed in each step, as a share of the value",
            relative,
        );
        let absolute =
            NumberField::optional("Absolute tolerance", &mut solver.absolute_tolerance).range(POSITIVE);
        number_row_ui(
            ui,
            "Absolute tolerance",
            "The error allowed near zero. Left empty, it follows each state's scale",
            absolute.placeholder("auto"),
        );
        let largest = NumberField::optional("Largest step", &mut solver.largest_step).range(POSITIVE);
        number_row_ui(ui, "Largest step", "No step is longer than this", largest.placeholder("none"));
        return;
    }
    let (size, count) = match solver.step {
        FixedStep::Size(size) => (size, ((end - start) / size).ceil().max(1.0) as u64),
        FixedStep::Count(count) => (number::round_to((end - start) / count as f64, 3), count),
        FixedStep::Data => ((end - start) / 1000.0, 1000),
    };
    let steps = [
        (FixedStep::Size(size), "By size", "Steps of one length. Only the last is shortened."),
        (FixedStep::Count(count), "By count", "This many equal steps over the whole span."),
        (FixedStep::Data, "At the data's times", "One step from each measurement to the next."),
    ];
    choice_row_ui(ui, "Steps", &mut solver.step, &steps);
    match &mut solver.step {
        FixedStep::Size(size) => number_row_ui(
            ui,
            "Step size",
            "In the units of time",
            NumberField::new("Step size", size).range(POSITIVE),
        ),
        FixedStep::Count(count) => {
            let mut steps = *count as usize;
            count_row_ui(ui, "Number of steps", "Over the whole span", &mut steps, 1);
            *count = steps as u64;
        }
        FixedStep::Data => {}
    }
    choice_row_ui(ui, "Between steps", &mut solver.interpolation, &INTERPOLATIONS);
}

fn method_ui(ui: &mut egui::Ui, options: &mut FitOptions, derived: &Derived) {
    let model = derived.model();
    let has_lines = model.is_some_and(|model| !model.measures.is_empty());
    choice_row_ui(
        ui,
        if has_lines { "Errors of other series" } else { "Errors" },
        &mut options.errors,
        &ERROR_MODELS,
    );
    choice_row_ui(ui, "Optimiser", &mut options.optimizer, &OPTIMIZERS);
    let kept = |fresh: Starts| {
        if std::mem::discriminant(&fresh) == std::mem::discriminant(&options.starts) {
            options.starts.clone()
        } else {
            fresh
        }
    };
    let starts = [
        (Starts::Given, "The start values", "The values in the model's text, where it gives any."),
        (
            kept(Starts::Grid { points: 5, points_by_label: Vec::new() }),
            "A grid over the limits",
            "The best point of the grid starts the fit.",
        ),
        (
            kept(Starts::Random(20)),
            "Random starts",
            "Several fits in parallel. The Convergence tab compares them.",
        ),
    ];
    choice_row_ui(ui, "Start from", &mut options.starts, &starts);
    match &mut options.starts {
        Starts::Given => {}
        Starts::Grid { points, points_by_label } => grid_ui(ui, points, points_by_label, derived),
        Starts::Random(count) => count_row_ui(ui, "Number of starts", "How many fits to make", count, 1),
    }
    let states = model.map_or(&[][..], |model| &model.states);
    if states.len() > 1 || options.only.is_some() {
        let labels: Vec<String> = states.iter().map(|state| format!("Only {}", state.name)).collect();
        let tip = "Fit this equation alone, with the other states replaced by their measurements.";
        let single =
            states.iter().zip(&labels).map(|(state, label)| (Some(state.name.clone()), label.as_str(), tip));
        let choices: Vec<_> =
            [(None, "All together", "One joint fit of every equation.")].into_iter().chain(single).collect();
        choice_row_ui(ui, "Equations", &mut options.only, &choices);
    }
}

fn grid_ui(ui: &mut egui::Ui, points: &mut usize, own: &mut Vec<(String, usize)>, derived: &Derived) {
    count_row_ui(ui, "Grid points", "For each parameter that has no number of its own below", points, 1);
    let Some(model) = derived.model() else { return };
    let labels: Vec<String> = model
        .parameters
        .iter()
        .filter(|parameter| parameter.is_fitted())
        .map(|parameter| parameter.label())
        .collect();
    for label in &labels {
        let before = own.iter().find(|(name, _)| name == label).map(|&(_, count)| count);
        let mut count = before;
        optional_count_row_ui(
            ui,
            &format!("Points for {label}"),
            "The grid's density along this parameter",
            &mut count,
            &points.to_string(),
        );
        if count != before {
            own.retain(|(name, _)| name != label && labels.contains(name));
            own.extend(count.map(|count| (label.clone(), count)));
        }
    }
    let count_for = |parameter: &Parameter| match derived.experiments().len() {
        // Each experiment's value is an axis of its own, with the usual number of points.
        experiments @ 2.. if parameter.per_experiment => (*points as f64).powi(experiments as i32),
        _ => own.iter().find(|(name, _)| *name == parameter.label()).map_or(*points, |&(_, count)| count)
            as f64,
    };
    let total: f64 =
        model.parameters.iter().filter(|parameter| parameter.is_fitted()).map(count_for).product();
    ui.label("In all");
    ui.weak(if total < 1e15 {
        number::counted(total as usize, "point")
    } else {
        format!("{} points", number::rounded(total, 2))
    });
    ui.end_row();
}

fn stopping_ui(ui: &mut egui::Ui, options: &mut FitOptions) {
    if options.optimizer == Optimizer::Auto {
        let mut effort = options.effort as usize;
        count_row_ui(ui, "Search effort", "Multiplies the work that the search may do", &mut effort, 1);
        options.effort = u32::try_from(effort).unwrap_or(u32::MAX);
    } else if options.optimizer != Optimizer::None {
        let parameters =
            NumberField::new("Parameter tolerance", &mut options.parameter_tolerance).range(0.0..=1.0);
        number_row_ui(
            ui,
            "Parameter tolerance",
            "Stop when the parameters change by less than this share",
            parameters,
        );
        let rss = NumberField::new("RSS tolerance", &mut options.rss_tolerance).range(0.0..=1.0);
        number_row_ui(ui, "RSS tolerance", "Stop when the RSS changes by less than this share", rss);
        optional_count_row_ui(
            ui,
            "Most iterations",
            "Stop after this many steps of the optimiser",
            &mut options.max_iterations,
            "auto",
        );
        optional_count_row_ui(
            ui,
            "Most evaluations",
            "Stop after this many solves of the model",
            &mut options.max_evaluations,
            "auto",
        );
    }
    let mut seed = options.seed as usize;
    count_row_ui(ui, "Seed", "One seed always gives one result, on any computer", &mut seed, 0);
    options.seed = seed as u64;
}

fn label_of<'a, T: PartialEq>(choices: &[Choice<'a, T>], value: &T) -> &'a str {
    choices.iter().find(|(own, ..)| own == value).map_or("", |(_, label, _)| label)
}

fn choice_row_ui<T: Clone + PartialEq>(ui: &mut egui::Ui, name: &str, value: &mut T, choices: &[Choice<T>]) {
    ui.label(name);
    let tip = choices.iter().find(|(own, ..)| own == value).map_or(name, |(.., tip)| tip);
    let combo =
        egui::ComboBox::from_id_salt(name).selected_text(label_of(choices, value)).width(180.0).height(400.0);
    let shown = combo.truncate().show_ui(ui, |ui| {
        for (choice, label, tip) in choices {
            ui.selectable_value(value, choice.clone(), *label).on_hover_text(*tip);
        }
    });
    shown.response.accessible_name(name).on_hover_text(tip);
    ui.end_row();
}

fn number_row_ui(ui: &mut egui::Ui, name: &str, tip: &str, field: NumberField) {
    ui.label(name).on_hover_text(tip);
    ui.push_id(name, |ui| ui.add(field.width(FIELD_WIDTH)).on_hover_text(tip));
    ui.end_row();
}

fn count_row_ui(ui: &mut egui::Ui, name: &str, tip: &str, count: &mut usize, least: usize) {
    number_row_ui(ui, name, tip, NumberField::count(name, count).range(least as f64..=1e15));
}

fn optional_count_row_ui(
    ui: &mut egui::Ui,
    name: &str,
    tip: &str,
    count: &mut Option<usize>,
    placeholder: &str,
) {
    let mut value = count.map(|count| count as f64);
    number_row_ui(
        ui,
        name,
        tip,
        NumberField::optional(name, &mut value).range(1.0..=1e15).placeholder(placeholder),
    );
    *count = value.map(|value| value.round() as usize);
}
