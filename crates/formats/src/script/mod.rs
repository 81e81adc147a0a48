//! Exports a model as a script that reproduces its curves in Python, R or MATLAB.
//!
//! Each language has a template with the code that solves the model and prints the result. This module writes
//! the values and the functions that go into it.

mod code;
mod jumps;
mod language;
mod names;
#[cfg(test)]
mod tests;

use code::Printer;
pub use language::Language;
use names::Identifiers;
use phasefit_base::Signal;
use phasefit_base::number::rounded;
use phasefit_model::{Expr, Graph, Model, Trigger, Variable};
use rustc_hash::FxHashMap;

const POINTS: usize = 201;
/// The absolute tolerance of each state, as a fraction of its largest value.
const TOLERANCE: f64 = 1e-12;
/// The least number of steps over the time span, if the equations switch at unknown times.
const PULSE_STEPS: f64 = 5000.0;

/// The simulation that a script repeats, with what Phasefit's own solution shows about it.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    /// The value of each of the model's parameters, in the model's order.
    pub parameters: &'a [f64],
    /// The signal of each of the model's inputs, in the model's order.
    pub inputs: &'a [Signal],
    /// The time at which the simulation starts, and at which the initial values hold.
    pub start: f64,
    /// The time at which the simulation ends.
    pub end: f64,
    /// The computed values of each series. Their magnitudes set the script's absolute tolerances.
    pub series: &'a [Vec<f64>],
    /// Whether Phasefit needed its stiff solver. If so, a MATLAB script uses `ode15s` and not `ode45`.
    pub is_stiff: bool,
}

/// Returns the text of a script in `language` that simulates `model` as `solved` describes.
pub fn write(language: Language, model: &Model, solved: &Solved) -> String {
    let printer = Printer {
        language,
        identifiers: Identifiers::new(language),
        variables: [(Variable::Time, "t".into())].into_iter().collect(),
        formulas: FxHashMap::default(),
        tables: FxHashMap::default(),
        temporaries: 0,
    };
    let mut script = Script {
        language,
        model,
        graph: model.graph.clone(),
        printer,
        slots: FxHashMap::default(),
        functions: Vec::new(),
        flags: Vec::new(),
    };
    script.name_series();
    script.write_values(solved);
    script.write_functions();
    script.write_settings(solved);
    script.filled_template()
}

struct Script<'a> {
    language: Language,
    model: &'a Model,
    graph: Graph,
    printer: Printer,
    /// The text that replaces each `{{slot}}` of the template.
    slots: FxHashMap<&'static str, String>,
    functions: Vec<String>,
    /// The names of the template's `@if` sections that are kept.
    flags: Vec<&'static str>,
}

impl Script<'_> {
    fn flag(&mut self, flag: &'static str, is_set: bool) {
        self.flags.extend(is_set.then_some(flag));
    }

    fn name_series(&mut self) {
        let (model, printer) = (self.model, &mut self.printer);
        let names: Vec<String> = model.series_names().map(|name| printer.identifiers.claim(name)).collect();
        let (states, formulas) = names.split_at(model.states.len());
        printer.variables.extend((0..).map(Variable::State).zip(states.iter().cloned()));
        printer
            .formulas
            .extend(model.formulas.iter().map(|formula| formula.value).zip(formulas.iter().cloned()));
        let quote = self.language.pick('"', '"', '\'');
        let quoted: Vec<String> = names.iter().map(|name| format!("{quote}{name}{quote}")).collect();
        let names = if self.language == Language::R {
            self.language.vector(&quoted)
        } else {
            self.language.list(&quoted)
        };
        self.slots.insert("names", names);
    }

    fn write_values(&mut self, solved: &Solved) {
        let (language, printer) = (self.language, &mut self.printer);
        let mut lines = Vec::new();
        for (index, (parameter, &value)) in self.model.parameters.iter().zip(solved.parameters).enumerate() {
            let label = parameter.label();
            let name = printer.identifiers.claim(&label.replace("(start)", "_start"));
            let unit =
                if parameter.unit.is_empty() { String::new() } else { format!("[{}]", parameter.unit) };
            let original = if name.trim_end_matches("_start") == parameter.name { "" } else { &label };
            let remark = [original, &parameter.description, &unit].join(" ");
            let line = language.assignment(&name, &language.number(value));
            lines.push(if remark.trim().is_empty() {
                line
            } else {
                format!("{line}  {}", language.comment(remark.trim()))
            });
            printer.variables.insert(Variable::Parameter(index), name);
        }
        let mut tables = Vec::new();
        for (index, input) in self.model.inputs.iter().enumerate() {
            let name = printer.identifiers.claim(input);
            let signal = solved.inputs.get(index);
            if let Some(signal) =
                signal.filter(|signal| signal.values.windows(2).any(|pair| pair[0] != pair[1]))
            {
                let table = printer.identifiers.claim(&format!("{name}_rows"));
                let column = |values: &Vec<f64>| {
                    language.vector(&values.iter().map(|&value| language.number(value)).collect::<Vec<_>>())
                };
                lines.push(language.comment(&format!("The times and the values of the input {input}")));
                lines.push(
                    language.assignment(&table, &language.list(&[&signal.times, &signal.values].map(column))),
                );
                printer.tables.insert(index, table.clone());
                tables.push(table);
            } else {
                let value = signal.and_then(|signal| signal.values.first()).map_or(f64::NAN, |&value| value);
                lines.push(format!(
                    "{}  {}",
                    language.assignment(&name, &language.number(value)),
                    language.comment("An input")
                ));
            }
            printer.variables.insert(Variable::Input(index), name);
        }
        self.flag("inputs", !tables.is_empty());
        self.slots.extend([("values", lines.join("\n")), ("tables", language.list(&tables))]);
    }

    fn define(&mut self, remark: &str, name: &str, arguments: &str, results: &[Expr]) {
        let function = self.printer.function(&self.graph, name, arguments, results);
        self.functions.push(format!("{}\n{function}", self.language.comment(remark)));
    }

    fn write_functions(&mut self) {
        let model = self.model;
        let states: Vec<Expr> =
            (0..model.states.len()).map(|index| self.graph.variable(Variable::State(index))).collect();
        let switches = jumps::switches(&mut self.graph, &model.rates());
        let has_states = !states.is_empty();
        let has_jumps =
            !switches.times.is_empty() || !model.events.is_empty() || !self.printer.tables.is_empty();
        if has_states {
            self.define("The differential equations", "rates", "t, state", &model.rates());
            let initial: Vec<Expr> = model.states.iter().map(|state| state.initial).collect();
            self.define("The states at the start time", "initial_state", "t", &initial);
        }
        let series: Vec<Expr> =
            states.iter().copied().chain(model.formulas.iter().map(|formula| formula.value)).collect();
        self.define("What is printed and plotted", "series", "t, state", &series);
        if has_states && has_jumps {
            self.define("Times at which the equations switch", "breaks", "t", &switches.times);
            self.write_events(&states);
        }
        self.flag("states", has_states);
        self.flag("curve", !has_states);
        self.flag(if has_jumps { "stepped" } else { "smooth" }, has_states);
        self.flag("pulses", switches.has_unlisted);
        self.flag("choices", self.functions.iter().any(|function| function.contains("choose(")));
        self.slots.insert("functions", self.functions.join(self.language.pick("\n\n\n", "\n\n", "\n\n")));
    }

    fn write_events(&mut self, states: &[Expr]) {
        let (mut scheduled, mut schedule, mut resets, mut levels) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (start, endless) = (self.graph.variable(Variable::Time), self.graph.constant(f64::INFINITY));
        for (index, event) in self.model.events.iter().enumerate() {
            let mut after = states.to_vec();
            event.assignments.iter().for_each(|&(state, value)| after[state] = value);
            let name = self.printer.identifiers.claim(&format!("event{}", index + 1));
            self.define(
                &format!("The states after the event on line {} of the model", event.line),
                &name,
                "t, state",
                &after,
            );
            let handle = format!("{}{name}", self.language.pick("", "", "@"));
            match event.trigger {
                Trigger::At(time) => schedule.extend([time, Expr::ONE, time]),
                Trigger::Every { period, from, to } => {
                    schedule.extend([from.unwrap_or(start), period, to.unwrap_or(endless)])
                }
                Trigger::When(condition) => levels.push(jumps::level(&mut self.graph, condition)),
            }
            if matches!(event.trigger, Trigger::When(_)) { &mut resets } else { &mut scheduled }.push(handle);
        }
        if !scheduled.is_empty() {
            self.define(
                "The first time, the period and the last time of each timed event",
                "schedule",
                "t",
                &schedule,
            );
        }
        if !resets.is_empty() {
            self.define(
                "Each is positive while the condition of its event holds",
                "levels",
                "t, state",
                &levels,
            );
        }
        self.flag("scheduled", !scheduled.is_empty());
        self.flag("conditions", !resets.is_empty());
        self.slots
            .extend([("scheduled", self.language.list(&scheduled)), ("resets", self.language.list(&resets))]);
    }

    fn write_settings(&mut self, solved: &Solved) {
        let language = self.language;
        let tolerance = |state: usize| {
            let values = solved.series.get(state).into_iter().flatten().filter(|value| value.is_finite());
            let largest = values.fold(0.0, |largest: f64, value| largest.max(value.abs()));
            rounded(TOLERANCE * if largest > 0.0 { largest } else { 1.0 }, 1)
        };
        self.slots.extend([
            ("start", language.number(solved.start)),
            ("end", language.number(solved.end)),
            ("points", POINTS.to_string()),
            ("tolerances", language.vector(&(0..self.model.states.len()).map(tolerance).collect::<Vec<_>>())),
            ("longest_step", rounded((solved.end - solved.start) / PULSE_STEPS, 2)),
            ("solver", if solved.is_stiff { "ode15s" } else { "ode45" }.into()),
        ]);
    }

    /// Fills in the template. Inserted text is never searched for slots, so a model cannot inject any.
    fn filled_template(&self) -> String {
        let (mut script, mut kept) = (String::new(), Vec::new());
        for line in self.language.template().lines() {
            if let Some(flag) = line.strip_prefix("@if ") {
                kept.push(self.flags.contains(&flag));
            } else if let (Some(last), "@else") = (kept.last_mut(), line) {
                *last = !*last;
            } else if line == "@end" {
                kept.pop();
            } else if !kept.contains(&false) {
                let slot =
                    line.split_once("{{").and_then(|(before, rest)| Some((before, rest.split_once("}}")?)));
                script += &slot.map_or(line.into(), |(before, (name, after))| {
                    [before, &self.slots[name], after].concat()
                });
                script.push('\n');
            }
        }
        script
    }
}
