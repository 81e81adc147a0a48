//! Puts a network's text together, section by section.

use phasefit_base::number::exact;
use phasefit_model::{capacity, is_line_end, parse};
use rustc_hash::{FxHashMap, FxHashSet};

use super::math::{Math, Operator};
use super::network::{Event, Kind, Network, Quantity, Trigger, wish_of};
use super::printing::{ATOM, Printer, Scope};
use super::{amounts, functions};

/// A list of names goes on in another statement after this many characters.
const LONGEST_LIST: usize = 90;

/// A line about a steady state, in terms of the network's keys.
pub struct Settling {
    /// `None` for the start.
    pub time: Option<Math>,
    pub condition: Option<Math>,
    pub settings: Vec<(String, Math)>,
}

/// A network as model text.
pub struct Written {
    pub text: String,
    /// The name in the text of each quantity's key.
    pub names: FxHashMap<String, String>,
    pub notes: Vec<String>,
}

/// Writes a network that starts at the time `start`, and checks that the text is a model.
pub fn write(mut network: Network, start: f64, settlings: &[Settling]) -> Result<Written, String> {
    functions::inline_awkward(&mut network)?;
    let amounts = amounts::introduce(&mut network)?;
    let mut mentions =
        |test: fn(&Math) -> bool| network.formulas_mut().any(|own| own.any(&mut |part| test(part)));
    let has_delays = mentions(|part| matches!(part, Math::Apply(Operator::Delay, _)));
    let time_runs = mentions(|part| *part == Math::Time);
    if has_delays {
        prepare_for_delays(&mut network, start);
    }
    let mut writer =
        Writer { printer: Printer::new(&network, &amounts, start), reacting: network.reacting() };
    let text = writer.text(settlings, has_delays, time_runs)?;
    if let Err(errors) = parse(&text) {
        let line: String =
            text.lines().nth(errors[0].line - 1).unwrap_or_default().chars().take(LONGEST_LIST).collect();
        return Err(match text.len() {
            ..=capacity::TEXT_BYTES if errors[0].span.end > 0 => {
                format!("“{line}” does not make a valid model. {}", errors[0].cause)
            }
            _ => format!("it does not make a valid model. {}", errors[0].cause),
        });
    }
    let names =
        network.quantities.iter().map(|own| (own.key.clone(), writer.printer.name_of(&own.key))).collect();
    Ok(Written { text, names, notes: network.notes.clone() })
}

/// Before the start nothing moves, but for a constant whose initial assignment follows time. That becomes a state,
/// since only a state can have a history.
fn prepare_for_delays(network: &mut Network, start: f64) {
    let has_begun = Math::Time.compared(">=", Math::Number(start));
    let since_start = |rate: &Math| {
        Math::Apply(Operator::Piecewise, vec![rate.clone(), has_begun.clone(), Math::Number(0.0)])
    };
    for formula in network.formulas_mut() {
        *formula = formula.replaced(&mut |part| {
            matches!(part, Math::Apply(Operator::RateOf, _)).then(|| since_start(part))
        });
    }
    let states = network.states();
    let is_constant = |own: &&Quantity| {
        own.rule.is_none() && !states.contains(own.key.as_str()) && network.has_history(&own.key)
    };
    let keys: Vec<String> =
        network.quantities.iter().filter(is_constant).map(|own| own.key.clone()).collect();
    for key in keys {
        network.get_mut(&key).into_iter().for_each(|own| own.rate = Some(Math::Number(0.0)));
    }
}

/// Text from the file, as it can stand in a comment or between quotation marks.
fn one_line(text: &str) -> String {
    let words = text.split(|own: char| own.is_whitespace() || own.is_control() || is_line_end(own));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").replace('"', "”")
}

fn quoted(description: &str) -> String {
    if description.is_empty() { String::new() } else { format!(" \"{}\"", one_line(description)) }
}

/// What follows a value: the description and the unit. After a formula, a unit alone could be read as a factor.
fn labels(quantity: &Quantity, is_number: bool) -> String {
    let is_safe = |own: &char| own.is_alphanumeric() || " ()*/^.-_".contains(*own);
    let unit: String = quantity.unit.chars().filter(is_safe).collect();
    match quoted(&quantity.description) {
        description if unit.is_empty() || unit.matches('(').count() != unit.matches(')').count() => {
            description
        }
        description if description.is_empty() && !is_number => format!(" \"\" [{unit}]"),
        description => format!("{description} [{unit}]"),
    }
}

/// Statements that each list some of the names between `head` and `tail`.
fn lists(head: &str, names: &[String], tail: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for name in names {
        match lines.last_mut().filter(|line| line.len() + name.len() < LONGEST_LIST) {
            Some(line) => *line += &format!(", {name}"),
            None => lines.push(format!("{head} {name}")),
        }
    }
    lines.into_iter().map(|line| line + tail).collect()
}

struct Writer<'a> {
    printer: Printer<'a>,
    reacting: FxHashSet<&'a str>,
}

impl<'a> Writer<'a> {
    fn each(
        &mut self,
        line: impl Fn(&mut Self, &'a Quantity) -> Result<Option<String>, String>,
    ) -> Result<Vec<String>, String> {
        self.printer.network.quantities.iter().filter_map(|own| line(self, own).transpose()).collect()
    }

    fn text(&mut self, settlings: &[Settling], has_delays: bool, time_runs: bool) -> Result<String, String> {
        let network = self.printer.network;
        let (schemes, compartments) = (self.schemes()?, self.compartments()?);
        let (rates, mut initial) = (self.each(Self::rate)?, self.each(Self::initial_value)?);
        if has_delays {
            initial.extend(self.each(Self::history)?);
        }
        let mut events =
            settlings.iter().map(|own| self.settling(own, time_runs)).collect::<Result<Vec<_>, _>>()?;
        for event in &network.events {
            events.push(self.event(event)?);
        }
        let (observables, mut definitions) = (self.each(Self::observable)?, self.definitions()?);
        let mut reactions = Vec::new();
        for (reaction, scheme) in network.reactions.iter().zip(schemes) {
            let Some((quantity, (scheme, law))) = network.get(&reaction.key).zip(scheme) else { continue };
            let rate =
                if self.printer.is_used(&reaction.key) { self.printer.name_of(&reaction.key) } else { law };
            let rate = if rate.starts_with('-') { format!("({rate})") } else { rate };
            let name = if quantity.description.is_empty() { &reaction.key } else { &quantity.description };
            reactions.push(format!("{scheme} : rate {rate}{}", quoted(name)));
        }
        let mut take = |is_wanted: fn(&Quantity) -> bool| -> Vec<String> {
            network
                .quantities
                .iter()
                .filter(|own| is_wanted(own))
                .filter_map(|own| definitions.remove(&own.key))
                .collect()
        };
        let (fitted, formulas) =
            (take(|own| matches!(own.kind, Kind::Fitted(_))), take(|own| own.rule.is_some()));
        let constants = take(|_| true);
        let functions = network.functions.iter().filter_map(|own| definitions.remove(&own.key)).collect();
        let inputs = network.quantities.iter().filter(|own| own.kind == Kind::Input);
        let inputs: Vec<String> = inputs.map(|own| self.printer.name_of(&own.key)).collect();
        let sections = [
            ("Reactions", [reactions, compartments].concat()),
            ("Rates", rates),
            ("Formulas", formulas),
            ("Events", events),
            ("Measured series", observables),
            ("Conditions, from the table", lists("input", &inputs, " per experiment")),
            ("Fitted values", fitted),
            ("Initial values", initial),
            ("Constants", constants),
            (
                "Functions and further definitions",
                [functions, std::mem::take(&mut self.printer.helpers)].concat(),
            ),
            ("In the file, but without effect", self.unused()),
        ];
        let time =
            Some(&network.time_unit).filter(|own| !own.is_empty()).map(|own| format!("Time is in {own}"));
        let heading: String =
            network.heading.iter().chain(&time).map(|own| format!("# {}\n", one_line(own))).collect();
        let sections = sections.iter().filter(|own| !own.1.is_empty());
        let text = heading
            + &sections
                .map(|(title, lines)| format!("\n# {title}\n{}\n", lines.join("\n")))
                .collect::<String>();
        Ok(text.trim_start().into())
    }

    /// The arrow and the rate law of each reaction that changes anything.
    fn schemes(&mut self) -> Result<Vec<Option<(String, String)>>, String> {
        let (network, mut schemes) = (self.printer.network, Vec::new());
        for reaction in &network.reactions {
            let mut sides = [Vec::new(), Vec::new()];
            for (side, written) in reaction.sides.iter().zip(&mut sides) {
                for (count, key) in side.iter().filter(|own| self.reacting.contains(own.1.as_str())) {
                    let factor =
                        network.get(key).and_then(|own| own.species()?.factor.as_deref()).map(Math::name);
                    let count = factor.into_iter().fold(self.stoichiometry(count), Math::times);
                    let name = self.printer.name_of(key);
                    written.push(match count {
                        Math::Number(1.0) => name,
                        Math::Number(_) => {
                            format!("{} {name}", self.printer.bound(&count, Scope::Now, ATOM)?)
                        }
                        _ => format!("({}) {name}", self.printer.print(&count, Scope::Now)?),
                    });
                }
            }
            let arrow = if reaction.is_reversible { "<->" } else { "->" };
            let scheme = format!("{} {arrow} {}", sides[0].join(" + "), sides[1].join(" + "));
            let law = network
                .get(&reaction.key)
                .and_then(|own| own.rule.as_ref())
                .filter(|_| scheme.trim() != arrow);
            let law = law.map(|law| self.printer.print(law, Scope::Now)).transpose()?;
            schemes.push(law.map(|law| (scheme.trim().to_owned(), law)));
        }
        Ok(schemes)
    }

    /// A stoichiometry that has an identifier but never changes is written as its number.
    fn stoichiometry(&self, count: &Math) -> Math {
        let own = if let Math::Name(key) = count { self.printer.network.get(key) } else { None };
        let fixed =
            own.filter(|own| own.kind == Kind::Implicit && !self.printer.states.contains(own.key.as_str()));
        let number = fixed
            .and_then(|own| own.rule.as_ref().or(own.start.as_ref()))
            .filter(|own| matches!(own, Math::Number(_)));
        number.unwrap_or(count).clone()
    }

    fn compartments(&mut self) -> Result<Vec<String>, String> {
        let (network, mut members) = (self.printer.network, FxHashMap::<&str, Vec<String>>::default());
        for own in network.quantities.iter().filter(|own| self.reacting.contains(own.key.as_str())) {
            if let Some(species) = own.species().filter(|own| !own.is_amount) {
                members.entry(&species.compartment).or_default().push(self.printer.name_of(&own.key));
            }
        }
        let mut lines = Vec::new();
        for (size, names) in
            network.quantities.iter().filter_map(|own| members.get_key_value(own.key.as_str()))
        {
            lines.extend(lists(
                &format!("compartment {}:", self.printer.print(&Math::name(size), Scope::Now)?),
                names,
                "",
            ));
        }
        Ok(lines)
    }

    fn is_state(&self, quantity: &Quantity) -> bool {
        self.printer.states.contains(quantity.key.as_str())
    }

    fn rate(&mut self, own: &Quantity) -> Result<Option<String>, String> {
        if !self.is_state(own) || self.reacting.contains(own.key.as_str()) {
            return Ok(None);
        }
        let rate = self.printer.print(own.rate.as_ref().unwrap_or(&Math::Number(0.0)), Scope::Now)?;
        Ok(Some(format!("{}' = {rate}", self.printer.name_of(&own.key))))
    }

    fn initial_value(&mut self, own: &Quantity) -> Result<Option<String>, String> {
        if !self.is_state(own) {
            return Ok(None);
        }
        let value = own.start.as_ref().map(|start| self.printer.print(start, Scope::Start)).transpose()?;
        let value = value.map_or(" shared".into(), |value| format!(" = {value}"));
        Ok(Some(format!(
            "{}({}){value}{}",
            self.printer.name_of(&own.key),
            exact(self.printer.start),
            labels(own, true)
        )))
    }

    fn history(&mut self, own: &Quantity) -> Result<Option<String>, String> {
        let Some(start) =
            own.start.as_ref().filter(|_| self.is_state(own) && self.printer.network.has_history(&own.key))
        else {
            return Ok(None);
        };
        Ok(Some(format!(
            "history {} = {}",
            self.printer.name_of(&own.key),
            self.printer.print(start, Scope::Before(&Math::Time))?
        )))
    }

    fn observable(&mut self, own: &Quantity) -> Result<Option<String>, String> {
        let (Kind::Observable(kind, word, noise), Some(rule)) = (&own.kind, &own.rule) else {
            return Ok(None);
        };
        let noise =
            noise.as_ref().map_or(Ok("data".into()), |noise| self.printer.print(noise, Scope::Now))?;
        let (name, formula) = (self.printer.name_of(&own.key), self.printer.print(rule, Scope::Now)?);
        // With (t), it is a series even if it is only a number.
        let head = if rule.names().is_empty() { format!("{name}(t)") } else { name.clone() };
        Ok(Some(format!(
            "{head} = {formula}{}\nmeasure {name} as {kind} with {word} = {noise}",
            labels(own, false)
        )))
    }

    fn settling(&mut self, own: &Settling, time_runs: bool) -> Result<String, String> {
        let mut line = match &own.time {
            Some(time) => format!("reach steady state at {}", self.printer.print(time, Scope::Now)?),
            None => "start at steady state".into(),
        };
        for (place, (key, value)) in own.settings.iter().enumerate() {
            let (name, value) =
                (self.printer.print(&Math::name(key), Scope::Now)?, self.printer.print(value, Scope::Now)?);
            line += &format!("{} {name} = {value}", if place == 0 { " with" } else { "," });
        }
        if let Some(condition) = &own.condition {
            line += &format!(", if {}", self.printer.print(condition, Scope::Now)?);
        }
        Ok(line + if time_runs { ", as time runs" } else { "" })
    }

    fn event(&mut self, event: &Event) -> Result<String, String> {
        let (options, events) = (&event.options, &self.printer.network.events);
        let remark =
            Some(one_line(&event.description)).filter(|own| !own.is_empty()).map(|own| format!("  # {own}"));
        let mut line = match &event.trigger {
            Trigger::At(time) => format!("at {}", exact(*time)),
            Trigger::When(condition) => match condition.value() {
                None => format!("when {}", self.printer.print(condition, Scope::Now)?),
                Some(value) if value != 0.0 && options.fires_at_start => {
                    format!("when t >= {}", exact(self.printer.start))
                }
                Some(_) => return Ok(format!("# The event {} never fires", one_line(&event.description))),
            },
        };
        for (word, formula) in [("after", &options.delay), ("priority", &options.priority)] {
            if let Some(formula) = formula {
                line += &format!(", {word} {}", self.printer.print(formula, Scope::Now)?);
            }
        }
        // Two of the options mean something only if time or another event can come before its turn.
        let can_wait = options.delay.is_some() || events.len() > 1;
        let reads_changes =
            event.assignments.iter().any(|own| self.printer.can_change(&own.1, options.delay.is_some()));
        let clauses = [
            (options.fires_at_start, ", even at the start"),
            (options.can_lapse && can_wait, ", unless it ends"),
            (options.uses_earlier_values && can_wait && reads_changes, ", using earlier values"),
        ];
        line.extend(clauses.into_iter().filter(|own| own.0).map(|own| own.1));
        for (place, (key, value)) in event.assignments.iter().enumerate() {
            let (name, value) = (self.printer.name_of(key), self.printer.print(value, Scope::Now)?);
            line += &format!("{} {name} = {value}", if place == 0 { ":" } else { ";" });
        }
        Ok(line + &remark.unwrap_or_default())
    }

    /// The lines of all rules and fitted values, and of whatever else the text has come to name, by their keys.
    fn definitions(&mut self) -> Result<FxHashMap<String, String>, String> {
        let network = self.printer.network;
        for own in &network.quantities {
            let is_shown = own.rule.is_some() && !matches!(own.kind, Kind::Implicit | Kind::Observable(..));
            if is_shown || matches!(own.kind, Kind::Fitted(_)) {
                self.printer.print(&Math::name(&own.key), Scope::Now)?;
            }
        }
        let (mut lines, mut done) = (FxHashMap::default(), 0);
        while done < self.printer.used.len() || !self.printer.owed.is_empty() {
            if let Some((rule, name)) = self.printer.owed.pop() {
                let line = format!("{name} = {}", self.printer.print(rule, Scope::Start)?);
                self.printer.helpers.push(line);
                continue;
            }
            let key = self.printer.used[done].clone();
            lines.extend(self.definition(&key)?.map(|line| (key, line)));
            done += 1;
        }
        Ok(lines)
    }

    fn definition(&mut self, key: &str) -> Result<Option<String>, String> {
        let (network, name) = (self.printer.network, self.printer.name_of(key));
        let Some(own) = network.get(key) else {
            let Some(function) = network.functions.iter().find(|own| own.key == key) else { return Ok(None) };
            let arguments: Vec<String> =
                function.arguments.iter().map(|own| self.printer.argument(own)).collect();
            let body = self.printer.print(&function.body, Scope::Function(&function.arguments))?;
            return Ok(Some(format!("{name}({}) = {body}", arguments.join(", "))));
        };
        let (formula, scope) = match (&own.kind, &own.rule, &own.start) {
            (Kind::Fitted(declaration), ..) => {
                return Ok(Some(format!("{name} {declaration}{}", labels(own, true))));
            }
            (Kind::Input | Kind::Observable(..), ..) => return Ok(None),
            _ if self.is_state(own) => return Ok(None),
            (_, Some(rule), _) => (rule, Scope::Now),
            (.., Some(start)) => (start, Scope::Start),
            _ => {
                return Ok(Some(format!(
                    "{name} in [-inf, inf]{}  # The file gives no value",
                    labels(own, true)
                )));
            }
        };
        let is_number = matches!(formula, Math::Number(value) if value.is_finite());
        Ok(Some(format!("{name} = {}{}", self.printer.print(formula, scope)?, labels(own, is_number))))
    }

    /// Comments for the constants, reactions and functions that nothing depends on.
    fn unused(&self) -> Vec<String> {
        let network = self.printer.network;
        let is_idle = |own: &&Quantity| {
            let is_constant = matches!(own.kind, Kind::Parameter | Kind::Compartment | Kind::Species(_))
                && !self.is_state(own);
            is_constant && !self.printer.is_used(&own.key)
        };
        let constants = network.quantities.iter().filter(is_idle).map(|own| {
            let value = own.start.as_ref().and_then(Math::value).map(|value| format!(" = {}", exact(value)));
            format!("# {}{}{}", one_line(wish_of(&own.key)), value.unwrap_or_default(), labels(own, true))
        });
        let reactions = network.reactions.iter().filter(|own| {
            !self.printer.is_used(&own.key)
                && own.sides.iter().flatten().all(|own| !self.reacting.contains(own.1.as_str()))
        });
        let functions = network.functions.iter().filter(|own| !self.printer.is_used(&own.key));
        let reactions = reactions.map(|own| format!("# The reaction {}", own.key));
        constants
            .chain(reactions)
            .chain(functions.map(|own| format!("# The function {}", one_line(&own.key))))
            .collect()
    }
}
