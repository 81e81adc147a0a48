//! Says in one model how the experiments differ: by inputs from the table, initial values and events.

use phasefit_model::EventOptions;
use rustc_hash::FxHashSet;

use super::experiments::{Changes, Experiment};
use crate::sbml::amounts::FIRST_OF_ALL;
use crate::sbml::math::{Math, Operator};
use crate::sbml::network::{Event, Kind, Network, Quantity, Trigger};
use crate::sbml::writing::Settling;

/// What the conditions add to a network besides its own changes.
pub struct Encoding {
    /// The key of each input, with its value in each experiment.
    pub columns: Vec<(String, Vec<f64>)>,
    pub settlings: Vec<Settling>,
    /// The model's start time, and how far each experiment's times are moved to start then.
    pub start: f64,
    pub shifts: Vec<f64>,
}

struct Encoder<'a> {
    network: &'a mut Network,
    experiments: &'a [Experiment],
    columns: Vec<(String, Vec<f64>)>,
    /// The values that inputs have on the way to the first steady state.
    settings: Vec<(String, Math)>,
}

/// A target's value on the way to the first steady state and afterwards, in each experiment.
type Values = Vec<[Math; 2]>;

fn find<'a>(changes: &'a Changes, key: &str) -> Option<&'a Math> {
    changes.iter().find(|own| own.0 == key).map(|own| &own.1)
}

/// The place of `item` in `known`, counted from 1. It is added if it is new.
fn number_of<T: PartialEq>(known: &mut Vec<T>, item: T) -> f64 {
    let place = known.iter().position(|own| *own == item).unwrap_or(known.len());
    known.extend((place == known.len()).then_some(item));
    (place + 1) as f64
}

/// The formula that is each value from its number on. It halves the list, so that it nests little.
fn choice(selector: &str, values: impl Iterator<Item = (usize, Math)>) -> Math {
    fn halved(selector: &str, values: &[(usize, Math)]) -> Math {
        let (low, high) = values.split_at(values.len() / 2);
        if low.is_empty() {
            return high[0].1.clone();
        }
        let is_low = Math::name(selector).compared("<", Math::Number(high[0].0 as f64));
        Math::Apply(Operator::Piecewise, vec![halved(selector, low), is_low, halved(selector, high)])
    }
    let mut values: Vec<_> = values.collect();
    values.dedup_by(|a, b| a.1 == b.1);
    halved(selector, &values)
}

pub fn encode(
    network: &mut Network,
    experiments: &[Experiment],
    is_version_1: bool,
) -> Result<Encoding, String> {
    let start = experiments[0].periods[0].0;
    let shifts: Vec<f64> = experiments.iter().map(|own| start - own.periods[0].0).collect();
    let (targets, moving) = targets(network, experiments);
    let mut encoder = Encoder { network, experiments, columns: Vec::new(), settings: Vec::new() };
    let mut settings = Vec::new();
    for key in targets {
        let values = encoder.values(&key, moving.contains(&key), is_version_1)?;
        settings.extend(values.map(|values| (key, values)));
    }
    encoder.settings(settings, &moving);
    encoder.later_changes(&moving, &shifts);
    if shifts.iter().any(|&shift| shift != 0.0) {
        encoder.shift_time(&shifts);
    }
    let settlings = encoder.settlings(&shifts);
    Ok(Encoding { columns: encoder.columns, settlings, start, shifts })
}

/// All targets in order, and those of them that change during an experiment.
fn targets(network: &Network, experiments: &[Experiment]) -> (Vec<String>, FxHashSet<String>) {
    let states = network.states();
    let later =
        experiments.iter().flat_map(|own| &own.periods[1..]).flat_map(|own| &own.1).map(|own| own.0.as_str());
    let varying = network.following(states.iter().copied().chain(later).collect(), true);
    let (mut all, mut seen, mut moving) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for own in experiments {
        for (key, value) in own.before.iter().chain(own.periods.iter().map(|own| &own.1)).flatten() {
            let reads_state = value.any(&mut |part| match part {
                Math::Name(name) => varying.contains(name.as_str()) || name == key,
                other => *other == Math::Time,
            });
            all.extend(seen.insert(key).then(|| key.clone()));
            moving.extend((reads_state || varying.contains(key.as_str())).then(|| key.clone()));
        }
    }
    (all, moving)
}

impl Encoder<'_> {
    /// A formula for numbers that may differ between the experiments.
    fn column(&mut self, wish: &str, values: Vec<f64>) -> Math {
        if values.iter().all(|&own| own == values[0]) {
            return Math::Number(values[0]);
        }
        let key = self.network.add(wish, Quantity { kind: Kind::Input, ..Quantity::default() });
        self.columns.push((key.clone(), values));
        Math::Name(key)
    }

    /// Makes `key` a constant or an input with these numbers before and after the steady state.
    fn set_numbers(&mut self, key: &str, values: &[[f64; 2]]) {
        let settled =
            self.experiments.iter().zip(values).filter(|own| own.0.before.is_some()).map(|own| own.1);
        if let Some(usual) = settled.clone().next().filter(|_| settled.clone().any(|own| own[0] != own[1])) {
            let before = self
                .experiments
                .iter()
                .zip(values)
                .map(|(own, values)| if own.before.is_some() { values[0] } else { usual[0] });
            let before =
                self.column(&format!("{}_before", crate::sbml::network::wish_of(key)), before.collect());
            self.settings.push((key.into(), before));
        }
        let (after, Some(own)) = (values.iter().map(|own| own[1]), self.network.get_mut(key)) else { return };
        own.start = Some(Math::Number(values[0][1]));
        if after.clone().any(|own| own != values[0][1]) {
            own.kind = Kind::Input;
            self.columns.push((key.into(), after.collect()));
        }
    }

    /// For a target that moves these are its initial values. It is `None` if no first period sets it.
    fn values(&self, key: &str, moves: bool, is_version_1: bool) -> Result<Option<Values>, String> {
        let quantity = self.network.get(key).filter(|own| !matches!(own.kind, Kind::Fitted(_)));
        let default =
            &quantity.ok_or_else(|| format!("{key} is both estimated and set by a condition"))?.start;
        let first = |own: &Experiment| find(own.before.as_ref().unwrap_or(&own.periods[0].1), key).cloned();
        if moves && self.experiments.iter().all(|own| first(own).is_none()) {
            return Ok(None);
        }
        let values = |own: &Experiment| {
            let missing = || format!("{key} has no value in the model, and {} gives it none", own.name);
            let before = first(own)
                .map(|own| own.with(|name| default.clone().filter(|_| name == key)))
                .or(default.clone());
            // In version 2 a change lasts until the next, and in version 1 each condition starts from the model.
            let kept = if is_version_1 { default } else { &before };
            let after = if moves { before.as_ref() } else { find(&own.periods[0].1, key).or(kept.as_ref()) };
            Ok([before.clone().ok_or_else(missing)?, after.cloned().ok_or_else(missing)?])
        };
        self.experiments.iter().map(values).collect::<Result<_, _>>().map(Some)
    }

    /// Numbers become columns. Formulas are chosen by one column that numbers their combinations.
    fn settings(&mut self, settings: Vec<(String, Values)>, moving: &FxHashSet<String>) {
        let mut chosen = Vec::new();
        for (key, values) in settings {
            let finite = |own: &Math| own.value().filter(|own| own.is_finite());
            let numbers: Option<Vec<[f64; 2]>> =
                values.iter().map(|[a, b]| Some([finite(a)?, finite(b)?])).collect();
            let is_same = values.iter().flatten().all(|own| *own == values[0][0]);
            let start = match numbers {
                _ if is_same => values[0][0].clone(),
                Some(numbers) if moving.contains(&key) => {
                    self.column(&format!("{key}_initial"), numbers.iter().map(|own| own[0]).collect())
                }
                Some(numbers) if self.network.get(&key).is_some_and(|own| own.species().is_none()) => {
                    self.set_numbers(&key, &numbers);
                    continue;
                }
                _ => {
                    chosen.push((key, values));
                    continue;
                }
            };
            self.network.get_mut(&key).into_iter().for_each(|own| own.start = Some(start.clone()));
        }
        if chosen.is_empty() {
            return;
        }
        let mut combinations: Vec<Vec<&Math>> = Vec::new();
        let mut number = |own: usize, side: usize| {
            number_of(&mut combinations, chosen.iter().map(|target| &target.1[own][side]).collect())
        };
        let numbers: Vec<[f64; 2]> =
            (0..self.experiments.len()).map(|own| [number(own, 0), number(own, 1)]).collect();
        let selector = self.network.add("condition", Quantity::default());
        self.set_numbers(&selector, &numbers);
        for (place, (key, _)) in chosen.iter().enumerate() {
            let formula = choice(&selector, (1..).zip(combinations.iter().map(|own| own[place].clone())));
            self.network.get_mut(key).into_iter().for_each(|own| own.start = Some(formula.clone()));
        }
    }

    /// One event for each time at which any experiment changes something that moves.
    fn later_changes(&mut self, moving: &FxHashSet<String>, shifts: &[f64]) {
        let mut protocols: Vec<Vec<(f64, Changes)>> = Vec::new();
        let number = |(own, shift): (&Experiment, &f64)| {
            let later = own.periods[usize::from(own.before.is_none())..].iter();
            let moved = |changes: &Changes| {
                changes.iter().filter(|own| moving.contains(&own.0)).cloned().collect::<Changes>()
            };
            let periods =
                later.map(|(time, changes)| (time + shift, moved(changes))).filter(|own| !own.1.is_empty());
            [0.0, number_of(&mut protocols, periods.collect())]
        };
        let numbers: Vec<[f64; 2]> = self.experiments.iter().zip(shifts).map(number).collect();
        let mut times: Vec<f64> = protocols.iter().flatten().map(|own| own.0).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let has_events = !self.network.events.is_empty();
        if times.is_empty() {
            return;
        }
        let selector = self.network.add("protocol", Quantity::default());
        // Only a condition can fire on the way to the steady state, so only then must it be switched off.
        self.set_numbers(
            &selector,
            &numbers.iter().map(|own| [own[usize::from(!has_events)], own[1]]).collect::<Vec<_>>(),
        );
        for time in times {
            let changes: Vec<Option<&Changes>> =
                protocols.iter().map(|own| own.iter().find(|own| own.0 == time).map(|own| &own.1)).collect();
            let mut assignments = Changes::new();
            for (key, _) in changes.iter().flatten().copied().flatten() {
                let values = changes
                    .iter()
                    .map(|own| own.and_then(|own| find(own, key)).cloned().unwrap_or(Math::name(key)));
                assignments.extend(
                    find(&assignments, key)
                        .is_none()
                        .then(|| (key.clone(), choice(&selector, (1..).zip(values)))),
                );
            }
            // The model's own events at that time must come after these changes.
            let is_due = [
                Math::Time.compared(">=", Math::Number(time)),
                Math::name(&selector).compared(">", Math::Number(0.0)),
            ];
            let (trigger, priority) = match has_events {
                true => (
                    Trigger::When(Math::Apply(Operator::And, is_due.into())),
                    Some(Math::Number(FIRST_OF_ALL)),
                ),
                false => (Trigger::At(time), None),
            };
            let options = EventOptions { priority, fires_at_start: has_events, ..EventOptions::default() };
            let description = "A change of conditions".into();
            self.network.events.push(Event {
                description,
                trigger,
                options,
                assignments,
                keeps_concentrations: true,
            });
        }
    }

    /// Gives the model's own formulas the time of each experiment, since the table's is moved.
    fn shift_time(&mut self, shifts: &[f64]) {
        let own_time =
            Math::Apply(Operator::Subtract, vec![Math::Time, self.column("time_shift", shifts.to_vec())]);
        let added = |own: &mut Event| own.keeps_concentrations.then(|| own.trigger.clone());
        let triggers: Vec<_> = self.network.events.iter_mut().map(added).collect();
        for formula in self.network.formulas_mut() {
            *formula = formula.replaced(&mut |part| (*part == Math::Time).then(|| own_time.clone()));
        }
        for (event, trigger) in self.network.events.iter_mut().zip(triggers) {
            event.trigger = trigger.unwrap_or(event.trigger.clone());
        }
        self.network.notes.push(
            "The experiments start at different times, so their times are moved to start together.".into(),
        );
    }

    fn settlings(&mut self, shifts: &[f64]) -> Vec<Settling> {
        let (experiments, mut settlings) = (self.experiments, Vec::new());
        if self.network.states().is_empty() {
            return settlings;
        }
        let mut flag = |wish, test: fn(&Experiment) -> bool| {
            let flag = self.column(wish, experiments.iter().map(|own| f64::from(test(own))).collect());
            (flag != Math::Number(0.0)).then(|| Some(flag).filter(|own| own.value().is_none()))
        };
        let (first, last) =
            (flag("is_equilibrated", |own| own.before.is_some()), flag("is_steady", |own| own.is_steady));
        settlings.extend(first.map(|condition| Settling {
            time: None,
            condition,
            settings: std::mem::take(&mut self.settings),
        }));
        if let Some(condition) = last {
            let times = experiments
                .iter()
                .zip(shifts)
                .map(|(own, shift)| own.periods[own.periods.len() - 1].0 + shift);
            settlings.push(Settling {
                time: Some(self.column("steady_from", times.collect())),
                condition,
                settings: Vec::new(),
            });
        }
        settlings
    }
}
