//! Typesets a model's equations as they were written, so that formulas and functions keep their names.

mod notation;
mod terms;
#[cfg(test)]
mod tests;

use notation::{Notation, latex_text};
use phasefit_base::number::round_to;
use phasefit_model as model;
use phasefit_model::tree::{Declaration, EventRule, Form, MeasureRule, SettlingRule, Statement, Timing};
use phasefit_model::{Binary, Model, Role};

const DIGITS: usize = 6;

/// Typesets the equations in `text` as one `<math>` element, or as an empty string if there are none.
pub fn mathml(text: &str) -> String {
    equations(Notation::MathMl, text)
}

/// Typesets the equations and a table of parameters as LaTeX, to paste into a document.
///
/// `values` has one entry for each parameter of `model`, which must have been parsed from `text`.
pub fn latex(text: &str, model: &Model, values: &[f64]) -> String {
    let notation = Notation::Latex;
    let mut latex = format!(
        "% Needs \\usepackage{{amsmath}} and \\usepackage[T1]{{fontenc}}\n{}",
        equations(notation, text)
    );
    if model.parameters.is_empty() {
        return latex;
    }
    latex +=
        "\n\\begin{tabular}{lrll}\n  \\hline\n  Parameter & Value & Unit & Description \\\\\n  \\hline\n";
    for (parameter, &value) in model.parameters.iter().zip(values) {
        let base = parameter.name.trim_end_matches('\'');
        let mut name = notation.primed(notation.name(base), parameter.name.len() - base.len());
        if parameter.role != Role::Coefficient {
            name = notation.applied(
                name,
                &[model.start_time.map_or_else(|| notation.name("t_0"), |time| notation.number(time))],
            );
        }
        let value = notation.number(round_to(value, DIGITS));
        let remark =
            format!("{} {}", parameter.description, if parameter.is_fitted() { "" } else { "(fixed)" });
        latex += &format!(
            "  ${name}$ & ${value}$ & {} & {} \\\\\n",
            latex_text(&parameter.unit),
            latex_text(remark.trim())
        );
    }
    latex + "  \\hline\n\\end{tabular}\n"
}

fn equations(notation: Notation, text: &str) -> String {
    let (statements, time) = model::statements(text);
    let line = |statement: &Statement| match statement {
        Statement::Declaration(declaration) => equation(notation, declaration, &time),
        Statement::Event(rule) => Some(event(notation, rule, &time)),
        Statement::Inputs { .. }
        | Statement::NoisePrior(_)
        | Statement::Together(_)
        | Statement::Reaction(_)
        | Statement::Compartment(_) => None,
        Statement::Settling(rule) => Some(settling(notation, rule, &time)),
        Statement::Dose(rule) => {
            let states: Vec<String> = rule.states.iter().map(|name| notation.variable(name)).collect();
            let lag = rule.lag.iter().flat_map(|lag| [notation.words(", after "), notation.term(lag)]);
            let parts =
                [notation.words(" receives "), notation.term(&rule.amount), notation.words(" at each dose")];
            Some([notation.listed(&states), notation.row(&parts.into_iter().chain(lag).collect::<Vec<_>>())])
        }
        Statement::History(rule) => Some([
            notation.applied(notation.variable(&rule.state), &[notation.name(&time)]),
            notation.row(&[
                notation.sign("="),
                notation.term(&rule.value),
                notation.words("  before the start"),
            ]),
        ]),
        Statement::Measure(rule) => Some(measure(notation, rule)),
    };
    let lines: Vec<[String; 2]> = statements.iter().filter_map(line).collect();
    if lines.is_empty() { String::new() } else { notation.aligned(&lines) }
}

/// Typesets the two sides of a declaration. It is `None` for a plain value, which belongs in a table.
fn equation(notation: Notation, declaration: &Declaration, time: &str) -> Option<[String; 2]> {
    let (name, term) =
        (&declaration.head.name, &declaration.value.as_ref().filter(|value| !value.fitted)?.term);
    let mut has_names = false;
    term.walk(&mut |part| has_names |= part.name().is_some());
    let left = match &declaration.head.form {
        _ if declaration.is_rate() => {
            let raised = |base: String| {
                if name.order() == 1 {
                    base
                } else {
                    notation.power(&base, &notation.number(name.order() as f64))
                }
            };
            let gap = if name.base().chars().count() > 1 { notation.gap() } else { String::new() };
            let above = notation.row(&[raised(notation.upright("d")), gap, notation.base(name)]);
            notation.fraction(&above, &notation.row(&[notation.upright("d"), raised(notation.name(time))]))
        }
        Form::OfTime => notation.applied(notation.variable(name), &[notation.name(time)]),
        Form::Function(arguments) => notation.applied(
            notation.variable(name),
            &arguments.iter().map(|argument| notation.name(argument)).collect::<Vec<_>>(),
        ),
        _ if !has_names || term.is_word("data") => return None,
        Form::Initial(moment, _) => notation.initial(name, *moment),
        Form::Plain => notation.variable(name),
    };
    Some([left, notation.row(&[notation.sign("="), notation.term(term)])])
}

fn settling(notation: Notation, rule: &SettlingRule, time: &str) -> [String; 2] {
    let mut parts = match &rule.time {
        Some(own) => vec![notation.sign("="), notation.term(own), notation.words(": steady state")],
        None => vec![notation.words(" starts at the steady state")],
    };
    for (place, (name, value)) in rule.settings.iter().enumerate() {
        let words = notation.words(if place == 0 { " with " } else { ", " });
        parts.extend([words, notation.variable(name), notation.sign("="), notation.term(value)]);
    }
    parts.extend(rule.condition.iter().flat_map(|own| [notation.words(", if "), notation.term(own)]));
    parts.extend(rule.time_runs.then(|| notation.words(", as time runs")));
    [notation.name(time), notation.row(&parts)]
}

fn measure(notation: Notation, rule: &MeasureRule) -> [String; 2] {
    let words: Vec<&str> = rule.dependence.word().into_iter().chain([rule.kind.name()]).collect();
    let mut parts = vec![notation.words(&format!(" is measured with {} noise", words.join(" ")))];
    if let Some(term) = &rule.spread {
        let words = rule.kind.value_names().first().map_or(" out of ".into(), |name| format!(", {name} = "));
        parts.extend([notation.words(&words), notation.term(term)]);
    }
    let names: Vec<String> = rule.series.iter().map(|name| notation.variable(name)).collect();
    [notation.listed(&names), notation.row(&parts)]
}

fn event(notation: Notation, rule: &EventRule, time: &str) -> [String; 2] {
    let mut parts = Vec::new();
    for (index, change) in rule.assignments.iter().enumerate() {
        let state = notation.variable(&change.state);
        if index > 0 {
            parts.extend([notation.words(", "), state.clone()]);
        }
        parts.push(notation.sign("←"));
        parts.extend(match change.operator {
            None => vec![notation.term(&change.value)],
            Some(Binary::Add) => vec![state, notation.sign("+"), notation.term(&change.value)],
            Some(Binary::Subtract) => vec![state, notation.sign("−"), notation.factor(&change.value)],
            Some(Binary::Divide) => vec![notation.fraction(&state, &notation.term(&change.value))],
            Some(_) => vec![state, notation.sign("⋅"), notation.factor(&change.value)],
        });
    }
    match &rule.timing {
        Timing::At(times) => {
            let times: Vec<String> = times.iter().map(|time| notation.term(time)).collect();
            parts.extend([
                notation.words("  at "),
                notation.name(time),
                notation.sign("="),
                notation.listed(&times),
            ]);
        }
        Timing::Every { period, from, to } => {
            for (words, term) in
                [("  every ", Some(period)), (" from ", from.as_ref()), (" to ", to.as_ref())]
            {
                parts.extend(term.into_iter().flat_map(|term| [notation.words(words), notation.term(term)]));
            }
        }
        Timing::When(condition) => parts.extend([notation.words("  when "), notation.term(condition)]),
    }
    let options = &rule.options;
    for (words, term) in [(", after ", &options.delay), (", priority ", &options.priority)] {
        parts.extend(term.iter().flat_map(|term| [notation.words(words), notation.term(term)]));
    }
    let clauses = [
        (options.fires_at_start, ", even at the start"),
        (options.can_lapse, ", unless it ends"),
        (options.uses_earlier_values, ", using earlier values"),
    ];
    parts.extend(clauses.into_iter().filter(|own| own.0).map(|own| notation.words(own.1)));
    [notation.variable(&rule.assignments[0].state), notation.row(&parts)]
}
