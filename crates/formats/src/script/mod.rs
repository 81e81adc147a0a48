//! Exports a model as a script that reproduces its curves in Python, R or MATLAB.
//!
//! Each language has a template with the code that solves the model and prints the result. This module writes
//! the values and the functions that go into it. Phasefit's own solution shows what another solver will need:
//! `easing.rs` mends the places where it would stall, `stretches.rs` keeps it from stepping over a pulse, and
//! `check.rs` chooses the values by which the script can tell that it has gone wrong anyway.

mod check;
mod code;
mod course;
mod easing;
mod jumps;
mod language;
mod names;
mod stretches;
#[cfg(test)]
mod tests;

pub use check::probe_times;
use code::Printer;
use course::largest;
use easing::Easing;
use jumps::Switches;
pub use language::Language;
use names::Identifiers;
use phasefit_base::Signal;
use phasefit_base::number::rounded;
use phasefit_model::{Expr, Graph, Model, Trigger, Variable};
use rustc_hash::FxHashMap;
use stretches::Stretch;

/// The number of times that a script prints.
const POINTS: usize = 201;
/// The absolute tolerance of each state, as a fraction of its largest value or of a trough that it
/// grows back from.
const TOLERANCE: f64 = 1e-12;
/// The least number of steps over the time span. A wider bump than this needs no stretch of its own.
const USUAL_STEPS: f64 = 200.0;
/// The same if the equations switch at unknown times, so that pulses are still found after values change.
const PULSE_STEPS: f64 = 5000.0;
/// The digits of the values that a script is checked by, which is more than the check can tell apart.
const CHECK_DIGITS: usize = 7;

/// A solution at some times.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    /// The times, ascending.
    pub times: &'a [f64],
    /// For each of the model's series, a value for each time.
    pub series: &'a [Vec<f64>],
}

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
    /// The solution with at least two points for each step, unless it was thinned to fewer.
    pub curves: Points<'a>,
    /// The solution at [`probe_times`], as far as it got.
    pub probes: Points<'a>,
    /// The number of steps that the solve took.
    pub steps: u64,
    /// Whether the solve reached the end. If not, the script says that it is checked only in part.
    pub is_complete: bool,
    /// Whether Phasefit needed its stiff solver. If so, a MATLAB script uses `ode15s` and not `ode45`.
    pub is_stiff: bool,
}

/// Returns the text of a script in `language` that simulates `model` as `solved` describes.
///
/// A formula with `change` is left out, with a comment that says so.
pub fn write(language: Language, model: &Model, solved: &Solved) -> String {
    let is_kept = |series: usize| model.per_interval(series).is_none();
    let left_out: Vec<&str> =
        model.series_names().enumerate().filter(|own| !is_kept(own.0)).map(|own| own.1).collect();
    if left_out.is_empty() {
        return write_all(language, model, solved, &[]);
    }
    let formulas = model.formulas.iter().filter(|formula| formula.per_interval.is_none()).cloned().collect();
    let [curves, probes] = [solved.curves, solved.probes].map(|points| {
        points
            .series
            .iter()
            .enumerate()
            .filter(|own| is_kept(own.0))
            .map(|own| own.1.clone())
            .collect::<Vec<_>>()
    });
    let (curves, probes) =
        (Points { series: &curves, ..solved.curves }, Points { series: &probes, ..solved.probes });
    write_all(
        language,
        &Model { formulas, ..model.clone() },
        &Solved { curves, probes, ..*solved },
        &left_out,
    )
}

fn write_all(language: Language, model: &Model, solved: &Solved, left_out: &[&str]) -> String {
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
        solved,
        graph: model.graph.clone(),
        printer,
        slots: FxHashMap::default(),
        functions: Vec::new(),
        flags: Vec::new(),
    };
    script.name_series();
    script.write_values();
    for name in left_out {
        let remark = language
            .comment(&format!("{name} is left out, since it is a change from one measurement to the next"));
        script.slots.entry("values").or_default().push_str(&format!("\n{remark}"));
    }
    script.write_functions();
    script.write_settings();
    script.write_check();
    script.filled_template()
}

/// Returns whether an input changes with time.
fn varies(signal: &Signal) -> bool {
    signal.values.windows(2).any(|pair| pair[0] != pair[1])
}

struct Script<'a> {
    language: Language,
    model: &'a Model,
    solved: &'a Solved<'a>,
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

    fn write_values(&mut self) {
        let (language, solved, printer) = (self.language, self.solved, &mut self.printer);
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
            if let Some(signal) = signal.filter(|signal| varies(signal)) {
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

    /// Writes a function, in which a root gives 0 if the solver has put its base just below that.
    fn define(&mut self, remark: &str, name: &str, arguments: &str, results: &[Expr]) {
        let easing = Easing::for_results(&self.graph, results, self.solved);
        self.define_eased(remark, name, arguments, results, &easing);
    }

    fn define_eased(&mut self, remark: &str, name: &str, arguments: &str, results: &[Expr], easing: &Easing) {
        let named = self.graph.needed_by(results).into_iter();
        let (formulas, names): (Vec<Expr>, Vec<String>) =
            named.filter_map(|expr| Some((expr, self.printer.formulas.get(&expr)?.clone()))).unzip();
        let eased = easing.apply(&mut self.graph, &[results, &formulas].concat());
        let (results, formulas) = eased.split_at(results.len());
        let names =
            std::mem::replace(&mut self.printer.formulas, formulas.iter().copied().zip(names).collect());
        let function = self.printer.function(&self.graph, name, arguments, results);
        self.printer.formulas = names;
        self.functions.push(format!("{}\n{function}", self.language.comment(remark)));
    }

    fn write_functions(&mut self) {
        let (model, rates) = (self.model, self.model.rates());
        let states: Vec<Expr> =
            (0..model.states.len()).map(|index| self.graph.variable(Variable::State(index))).collect();
        let conditions = model.events.iter().filter_map(|event| match event.trigger {
            Trigger::When(condition) => Some(condition),
            _ => None,
        });
        let switching: Vec<Expr> = rates.iter().copied().chain(conditions).collect();
        let switches = jumps::switches(&mut self.graph, &switching, self.solved);
        let easing = Easing::for_rates(&mut self.graph, &rates, self.solved);
        let has_stretches = self.write_steps(&switches, &easing);
        let has_states = !states.is_empty();
        let has_jumps = has_stretches
            || easing.is_steep()
            || !(switches.times.is_empty() && switches.cycles.is_empty() && switches.unlisted.is_empty())
            || !(model.events.is_empty() && self.printer.tables.is_empty());
        if has_states {
            let remark = if easing.is_steep() {
                "The differential equations. A root or switch that a state comes to rest on has a tiny ramp"
            } else {
                "The differential equations"
            };
            self.define_eased(remark, "rates", "t, state", &rates, &easing);
            let initial: Vec<Expr> = model.states.iter().map(|state| state.initial).collect();
            self.define("The states at the start time", "initial_state", "t", &initial);
        }
        let series: Vec<Expr> =
            states.iter().copied().chain(model.formulas.iter().map(|formula| formula.value)).collect();
        self.define("What is printed and plotted", "series", "t, state", &series);
        if !switches.times.is_empty() {
            self.define("Times at which the equations switch", "breaks", "t", &switches.times);
        }
        if !switches.cycles.is_empty() {
            let remark = "One time and the period of each switch that repeats";
            self.define(remark, "cycles", "t", switches.cycles.as_flattened());
        }
        self.write_events(&states);
        self.flag("breaks", !switches.times.is_empty());
        self.flag("cycles", !switches.cycles.is_empty());
        self.flag("states", has_states);
        self.flag("curve", !has_states);
        self.flag(if has_jumps { "stepped" } else { "smooth" }, has_states);
        self.flag("choices", self.functions.iter().any(|function| function.contains("choose(")));
        self.slots.insert("functions", self.functions.join(self.language.pick("\n\n\n", "\n\n", "\n\n")));
    }

    /// Writes the solver and the limits on its steps. Returns whether some stretches have their own.
    fn write_steps(&mut self, switches: &Switches, easing: &Easing) -> bool {
        let (language, solved) = (self.language, self.solved);
        let least_steps = if switches.has_unlisted_times { PULSE_STEPS } else { USUAL_STEPS };
        let sharp = switches.unlisted.iter().filter(|(switch, _)| !easing.is_ramp(*switch));
        let modes: Vec<Expr> = sharp.map(|&(_, mode)| mode).collect();
        let usual_step = (solved.end - solved.start) / least_steps;
        let row = |Stretch { from, to, step }| {
            // The margin is wider than the rounding.
            let [from, to] =
                [from - step, to + step].map(|time| language.number(check::to_resolution(time, step)));
            vec![from, to, rounded(step, 2)]
        };
        let found =
            stretches::find(&self.graph, &self.model.rates(), &modes, solved, usual_step, easing.is_steep());
        let rows: Vec<Vec<String>> = found.into_iter().map(row).collect();
        // LSODA finds out by itself that equations are stiff, except on a ramp that is near its tolerance.
        let solver = if easing.is_steep() {
            language.pick("Radau", "lsode", "ode15s")
        } else {
            language.pick("LSODA", "lsoda", if solved.is_stiff { "ode15s" } else { "ode45" })
        };
        self.flag("stretches", !rows.is_empty());
        self.slots.extend([
            ("stretches", language.matrix(&rows, 3)),
            ("least_steps", least_steps.to_string()),
            ("solver", solver.into()),
        ]);
        !rows.is_empty()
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

    /// Returns the largest magnitude of each of the first `count` series, or 1 for one that is always 0.
    fn sizes(&self, count: usize) -> impl Iterator<Item = f64> {
        let sizes = self.solved.curves.series[..count].iter().map(|values| largest(values));
        sizes.map(|size| if size > 0.0 { size } else { 1.0 })
    }

    fn write_settings(&mut self) {
        let (language, solved) = (self.language, self.solved);
        let tolerance = |(size, values): (f64, &Vec<f64>)| {
            rounded(TOLERANCE * course::deepest_trough(values).unwrap_or(size), 1)
        };
        let tolerances: Vec<String> =
            self.sizes(self.model.states.len()).zip(solved.curves.series).map(tolerance).collect();
        self.slots.extend([
            ("start", language.number(solved.start)),
            ("end", language.number(solved.end)),
            ("intervals", (POINTS - 1).to_string()),
            ("tolerances", language.vector(&tolerances)),
        ]);
    }

    /// Writes the values to check. Formulas follow from the states, so they count only in a model without any.
    fn write_check(&mut self) {
        let (language, probes) = (self.language, self.solved.probes);
        let count =
            if self.model.states.is_empty() { self.model.formulas.len() } else { self.model.states.len() };
        let short = |value: f64, size: f64| match value {
            _ if !value.is_finite() => language.number(f64::NAN),
            _ if value.abs() < TOLERANCE * size => "0".into(),
            _ => rounded(value, CHECK_DIGITS),
        };
        let sizes: Vec<f64> = self.sizes(count).collect();
        let row = |probe: usize| {
            let values = probes.series.iter().zip(&sizes).map(|(values, &size)| short(values[probe], size));
            [language.number(probes.times[probe])].into_iter().chain(values).collect()
        };
        let rows: Vec<Vec<String>> = check::telling_probes(probes, count).into_iter().map(row).collect();
        let allowed: Vec<String> =
            self.sizes(count).map(|size| rounded(language.allowed_error() * size, 1)).collect();
        let reached = self.solved.curves.times.last().unwrap_or(&self.solved.start);
        self.flag("unfinished", !self.solved.is_complete);
        self.slots.extend([
            ("expected", language.matrix(&rows, count + 1)),
            ("allowed", language.vector(&allowed)),
            ("reached", rounded(*reached, CHECK_DIGITS)),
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
