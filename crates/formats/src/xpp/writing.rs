//! Writes the model's text, in the order of the file and with its comments.

use phasefit_base::number::exact;
use phasefit_model::{capacity, is_line_end};
use rustc_hash::FxHashMap;

use super::Fault;
use super::expression::{Level, Translator};
use super::names::{Names, Role, is_reserved};
use super::options::Options;
use super::statements::{Kind, Statement, leading_number};

/// What an event may set that is a switch of XPPAUT's, and not part of the model.
const SWITCHES: [&str; 3] = ["out_put", "no_interp", "arret"];
const VALUES_PER_LINE: usize = 4;
const MAX_NOTES: usize = 10;

#[derive(Default)]
pub struct Written {
    pub text: String,
    /// For each line of the text, its line in the file.
    pub origins: Vec<usize>,
    pub notes: Vec<String>,
}

struct Writer<'a> {
    names: &'a Names,
    options: &'a Options<'a>,
    translator: Translator<'a>,
    written: Written,
    /// For each state with an initial value, the index of the last statement that gives one.
    last_initial: FxHashMap<usize, usize>,
    line: usize,
}

pub fn write(statements: &[Statement], names: &Names, options: &Options) -> Result<Written, Fault> {
    let (mut last_initial, mut pasts) = (FxHashMap::default(), FxHashMap::default());
    for (index, Statement { kind, line, .. }) in statements.iter().enumerate() {
        match kind {
            Kind::Initials(pairs) => {
                last_initial.extend(pairs.iter().filter_map(|(name, _)| Some((names.index_of(name)?, index))))
            }
            Kind::Start { name, formula, .. } => {
                last_initial.extend(names.index_of(name).map(|state| (state, index)));
                pasts.extend(names.index_of(name).map(|state| (state, (*line, *formula))));
            }
            _ => {}
        }
    }
    let mut writer = Writer {
        names,
        options,
        translator: Translator::new(names),
        written: Written::default(),
        last_initial,
        line: 1,
    };
    let written = statements.iter().enumerate().try_for_each(|(index, own)| writer.statement(index, own));
    written.and_then(|()| writer.finish(&pasts)).map_err(|cause| Fault { line: writer.line, cause })?;
    Ok(writer.written)
}

impl Writer<'_> {
    fn push(&mut self, line: &str) -> Result<(), String> {
        let text = &mut self.written.text;
        if !(line.is_empty() && (text.is_empty() || text.ends_with("\n\n"))) {
            *text += line;
            text.push('\n');
            self.written.origins.push(self.line);
        }
        if text.len() > capacity::TEXT_BYTES {
            Err("written out, the model is too large".into())
        } else {
            Ok(())
        }
    }

    fn note(&mut self, text: &str) {
        if self.written.notes.len() < MAX_NOTES {
            self.written.notes.push(format!("Line {}: {text}.", self.line));
        }
    }

    fn spelling(&self, name: &str) -> &str {
        self.names.get(name).map_or("", |entry| &entry.spelling)
    }

    fn initial(&self, spelling: &str, value: &str) -> String {
        format!("{spelling}({}) = {value}", exact(self.options.start()))
    }

    fn statement(&mut self, index: usize, statement: &Statement) -> Result<(), String> {
        self.line = statement.line;
        let parts = self.parts(index, &statement.kind)?;
        let mut lines: Vec<String> = parts.chunks(VALUES_PER_LINE).map(|own| own.join("; ")).collect();
        let comment = statement.comment.map(|text| text.replace(is_line_end, " "));
        match (comment.map(|text| format!("# {}", text.trim()).trim_end().to_owned()), lines.last_mut()) {
            (Some(comment), Some(last)) => *last += &format!("  {comment}"),
            (Some(comment), None) => lines.push(comment),
            (None, None) if matches!(statement.kind, Kind::Nothing) => lines.push(String::new()),
            (None, _) => {}
        }
        lines.iter().try_for_each(|line| self.push(line))
    }

    /// Returns the statements of the model that one of the file's becomes.
    fn parts(&mut self, index: usize, kind: &Kind) -> Result<Vec<String>, String> {
        Ok(match *kind {
            Kind::Nothing | Kind::Options(_) => Vec::new(),
            Kind::Parameters(ref pairs) => {
                pairs.iter().map(|&(name, value)| self.parameter(name, value)).collect::<Result<_, _>>()?
            }
            Kind::Initials(ref pairs) => {
                let mut last: Vec<(&str, f64)> = Vec::new();
                let mut seen = rustc_hash::FxHashSet::default();
                last.extend(pairs.iter().rev().filter(|(name, _)| seen.insert(name.to_lowercase())));
                last.iter()
                    .rev()
                    .filter_map(|&(name, value)| self.start(index, name, &exact(value)))
                    .collect()
            }
            Kind::Start { name, formula, is_worked_out } => {
                let value = match is_worked_out {
                    true => {
                        self.translator.bind("t", format!("({})", exact(self.options.start())));
                        let value = self.translator.translate(formula);
                        self.translator.bound.clear();
                        value?.text
                    }
                    false => exact(leading_number(formula)),
                };
                self.start(index, name, &value).into_iter().collect()
            }
            Kind::Rate(name, formula) => {
                let rate = self.translator.translate(formula)?.text;
                vec![format!("{}' = {rate}", self.spelling(name))]
            }
            Kind::Formula(name, formula) | Kind::Derived(name, formula) => {
                let value = self.translator.translate(formula)?.text;
                vec![format!("{} = {value}", self.spelling(name))]
            }
            Kind::Aux(_, formula) => {
                let Some(name) = self.names.outputs.get(&index) else { return Ok(Vec::new()) };
                let value = self.translator.translate(formula)?;
                // A bare number would be a parameter, and an output is a series.
                vec![format!("{name}{} = {}", if value.has_names() { "" } else { "(t)" }, value.text)]
            }
            Kind::Function { name, ref arguments, body } => vec![self.function(name, arguments, body)?],
            Kind::Global { sign, test, ref assignments } => {
                self.event(sign, test, assignments)?.into_iter().collect()
            }
        })
    }

    fn parameter(&self, name: &str, value: f64) -> Result<String, String> {
        let (spelling, shown) = (self.spelling(name), exact(value));
        if !value.is_finite() {
            return Err(format!("the value of {name} is too large"));
        } else if self.names.get(name).is_some_and(|entry| entry.is_reset) {
            return Ok(format!("{spelling}' = 0; {}", self.initial(spelling, &shown)));
        }
        let slider = self.options.slider(name).filter(|[low, high]| (low..=high).contains(&&value));
        let limits = slider.map(|[low, high]| format!(" in [{}, {}]", exact(low), exact(high)));
        Ok(format!("{spelling} = {shown}{}", limits.unwrap_or_default()))
    }

    /// Returns a state's initial value, unless a later statement gives another.
    fn start(&mut self, statement: usize, name: &str, value: &str) -> Option<String> {
        let Some(state) =
            self.names.index_of(name).filter(|&own| self.names.entries[own].role == Role::State)
        else {
            self.note(&format!("{name} is not a state, so its initial value was left out"));
            return None;
        };
        (self.last_initial[&state] == statement).then(|| self.initial(self.spelling(name), value))
    }

    fn function(&mut self, name: &str, arguments: &[&str], body: &str) -> Result<String, String> {
        let mut spellings = Vec::new();
        for (place, argument) in arguments.iter().enumerate() {
            // It may hide only the name that it hides in the file.
            let known = self
                .names
                .get(argument)
                .filter(|entry| entry.role != Role::Function)
                .map(|entry| entry.spelling.clone());
            let spelling =
                known.filter(|own| !is_reserved(own)).unwrap_or_else(|| self.names.unused(argument));
            self.translator.bind(&format!("arg{}", place + 1), spelling.clone());
            self.translator.bind(argument, spelling.clone());
            spellings.push(spelling);
        }
        let body = self.translator.translate(body);
        self.translator.bound.clear();
        Ok(format!("{}({}) = {}", self.spelling(name), spellings.join(", "), body?.text))
    }

    fn event(
        &mut self,
        sign: f64,
        test: &str,
        assignments: &[(&str, &str)],
    ) -> Result<Option<String>, String> {
        let test = self.translator.translate(test)?.at(Level::Sum);
        let timing = match sign {
            0.0 if test == "t" => "at 0".into(),
            0.0 => {
                self.note("an event of sign 0 needs its test to be exactly 0, which a step hardly ever hits, so it was left out");
                return Ok(None);
            }
            _ => format!("when {test} {} 0", if sign > 0.0 { ">=" } else { "<=" }),
        };
        // XPPAUT assigns in turn and a model all at once, so each change is written into the later ones.
        let mut changes: Vec<(String, String)> = Vec::new();
        for &(name, formula) in assignments {
            if SWITCHES.contains(&name.to_lowercase().as_str()) {
                self.note(&format!("{name} steers XPPAUT's own run, so it was left out"));
                continue;
            }
            let target = self.names.get(name).filter(|entry| entry.role == Role::State || entry.is_reset);
            let target = target
                .ok_or(format!("an event can change only states and parameters, and {name} is neither"))?;
            let value = self.translator.translate(formula)?;
            changes.retain(|(earlier, _)| *earlier != target.spelling);
            changes.push((target.spelling.clone(), value.text.clone()));
            self.translator.bound.push((name.to_lowercase(), value));
        }
        self.translator.bound.clear();
        let changes: Vec<String> = changes.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        Ok((!changes.is_empty()).then(|| format!("{timing}: {}", changes.join("; "))))
    }

    /// Adds what XPPAUT takes for granted. `pasts` has the line and the formula of each state's last `x(0)=`.
    fn finish(&mut self, pasts: &FxHashMap<usize, (usize, &str)>) -> Result<(), String> {
        self.push("")?;
        let states = || self.names.entries.iter().enumerate().filter(|(_, entry)| entry.role == Role::State);
        let unset = states().filter(|(state, _)| !self.last_initial.contains_key(state));
        let zeros: Vec<String> = unset.map(|(_, entry)| self.initial(&entry.spelling, "0")).collect();
        let delayed: Vec<_> = states().filter(|(state, _)| self.translator.delayed.contains(state)).collect();
        zeros.chunks(VALUES_PER_LINE).try_for_each(|own| self.push(&own.join("; ")))?;
        for (state, entry) in &delayed {
            let (line, formula) = pasts.get(state).copied().unwrap_or((self.line, "0"));
            self.line = line;
            let past = self.translator.translate(formula)?.text;
            self.push(&format!("history {} = {past}", entry.spelling))?;
        }
        if let Some(name) = self.translator.remainder.take() {
            self.push(&format!("{name}(a, b) = mod(a, abs(b)) + if(a < 0 and b < 0 and mod(a, abs(b)) > 0, 2*b, 0)  # XPPAUT's mod"))?;
        }
        let notes = [
            (
                !delayed.is_empty() && self.options.number("delay").is_none(),
                "Without the option “delay”, XPPAUT takes each delay as 0. Here they are as written.",
            ),
            (
                self.options.number("dt").is_some_and(|step| step < 0.0),
                "The file's negative step runs time backwards in XPPAUT. Here it runs forwards.",
            ),
        ];
        self.written.notes.extend(notes.into_iter().filter(|note| note.0).map(|note| note.1.to_owned()));
        self.written.text.truncate(self.written.text.trim_end().len());
        self.written.text.push('\n');
        Ok(())
    }
}
