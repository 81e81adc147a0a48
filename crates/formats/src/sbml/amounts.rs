//! Finds what changes in a network, and keeps amounts for the species whose compartment does.
//!
//! SBML conserves amounts when a compartment changes. Such a species becomes a formula, its amount over the size.

use phasefit_model::EventOptions;
use rustc_hash::{FxHashMap, FxHashSet};

use super::math::{Math, Operator};
use super::network::{Event, Kind, Network, Quantity, Species, Trigger};

/// The priority of an event that must come before all of the model's own.
pub const FIRST_OF_ALL: f64 = 1e300;

/// Stands for no new concentration, since none is so far below 0.
const UNSET: f64 = -1e100;

impl Network {
    /// The keys that events assign.
    pub fn assigned(&self) -> FxHashSet<&str> {
        self.events.iter().flat_map(|own| &own.assignments).map(|own| own.0.as_str()).collect()
    }

    /// The species that reactions change.
    pub fn reacting(&self) -> FxHashSet<&str> {
        let is_free = |own: &Quantity| {
            own.species().is_some_and(|own| !own.is_boundary) && own.rule.is_none() && own.rate.is_none()
        };
        let species =
            self.reactions.iter().flat_map(|own| own.sides.iter().flatten()).map(|own| own.1.as_str());
        species.filter(|key| self.get(key).is_some_and(is_free)).collect()
    }

    /// The keys that need a differential equation.
    pub fn states(&self) -> FxHashSet<&str> {
        let with_rates = self.quantities.iter().filter(|own| own.rate.is_some()).map(|own| own.key.as_str());
        with_rates.chain(self.assigned()).chain(self.reacting()).collect()
    }

    /// Whether time stands in a quantity's rule or initial assignment, which then also gives its past.
    pub fn has_history(&self, key: &str) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![key]);
        while let Some(own) = pending.pop().and_then(|key| self.get(key)) {
            let Some(formula) = own.rule.as_ref().or(own.start.as_ref()) else { continue };
            if formula.any(&mut |part| *part == Math::Time) {
                return true;
            }
            pending.extend(formula.names().into_iter().filter(|&name| seen.insert(name)));
        }
        false
    }

    /// `causes`, and the keys whose rules depend on any of them, or with `on_time` on time.
    pub fn following<'a>(&'a self, mut causes: FxHashSet<&'a str>, on_time: bool) -> FxHashSet<&'a str> {
        let mut readers: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        for (key, rule) in
            self.quantities.iter().filter_map(|own| Some((own.key.as_str(), own.rule.as_ref()?)))
        {
            rule.names().into_iter().for_each(|name| readers.entry(name).or_default().push(key));
            causes.extend((on_time && rule.any(&mut |part| *part == Math::Time)).then_some(key));
        }
        let mut pending: Vec<&str> = causes.iter().copied().collect();
        while let Some(key) = pending.pop() {
            pending.extend(readers.remove(key).into_iter().flatten().filter(|&reader| causes.insert(reader)));
        }
        causes
    }
}

/// Returns the key of the amount of each species that now has one.
pub fn introduce(network: &mut Network) -> Result<FxHashMap<String, String>, String> {
    let with_rates = network.quantities.iter().filter(|own| own.rate.is_some()).map(|own| own.key.as_str());
    let drifting = network.following(with_rates.chain(network.reacting()).collect(), true);
    let jumping = network.following(network.assigned(), false);
    let mut movers = Vec::new();
    for own in network.quantities.iter().filter(|own| own.rule.is_none()) {
        let Some(species) = own.species().filter(|own| !own.is_amount) else { continue };
        let size = species.compartment.as_str();
        let has_rule = network.get(size).is_some_and(|own| own.rule.is_some());
        if own.rate.is_some() && jumping.contains(size) && drifting.contains(size) && has_rule {
            return Err(format!(
                "{} has a rate rule, and a rule changes its compartment both by events and over time",
                own.key
            ));
        } else if jumping.contains(size) || (drifting.contains(size) && own.rate.is_none()) {
            movers.push((own.clone(), species.clone(), drifting.contains(size)));
        }
    }
    let mut amounts = FxHashMap::default();
    for (own, species, drifts) in movers {
        let (size, name) = (Math::name(&species.compartment), Math::name(&own.key));
        let growth = drifts.then(|| name.times(Math::Apply(Operator::RateOf, vec![size.clone()])));
        let amount = Quantity {
            kind: Kind::Species(Species { is_amount: true, ..species }),
            start: own.start.map(|start| start.times(size.clone())),
            rate: own.rate.map(|rate| {
                Math::apply(Operator::Add, [rate.times(size.clone())].into_iter().chain(growth).collect())
            }),
            ..Quantity::default()
        };
        let key = network.add(&format!("{}_amount", own.key), amount);
        if let Some(species) = network.get_mut(&own.key) {
            (species.rule, species.rate) = (Some(Math::name(&key).over(size)), None);
        }
        amounts.insert(own.key, key);
    }
    for (_, species) in network.reactions.iter_mut().flat_map(|own| own.sides.iter_mut().flatten()) {
        amounts.get(species).inspect(|&amount| species.clone_from(amount));
    }
    for event in std::mem::take(&mut network.events) {
        convert_event(network, event, &amounts);
    }
    Ok(amounts)
}

fn convert_event(network: &mut Network, mut event: Event, amounts: &FxHashMap<String, String>) {
    let written = event.assignments.clone();
    let new_value = |key: &str| written.iter().find(|own| own.0 == key).map(|own| own.1.clone());
    if event.keeps_concentrations {
        let is_resized = |own: &&Quantity| {
            let has_new_size = own.species().is_some_and(|own| new_value(&own.compartment).is_some());
            has_new_size && amounts.contains_key(&own.key) && new_value(&own.key).is_none()
        };
        let kept =
            network.quantities.iter().filter(is_resized).map(|own| (own.key.clone(), Math::name(&own.key)));
        event.assignments.extend(kept);
    }
    for (key, value) in &mut event.assignments {
        let (Some(amount), Some(species)) = (amounts.get(key), network.get(key).and_then(Quantity::species))
        else {
            continue;
        };
        let size = Math::name(&species.compartment);
        if event.options.delay.is_none() || !event.options.uses_earlier_values {
            let new_size = new_value(&species.compartment).filter(|_| event.keeps_concentrations);
            (*key, *value) = (amount.clone(), value.clone().times(new_size.unwrap_or(size)));
            continue;
        }
        // The concentration is that of earlier, but the size is that of now. So a second event multiplies them.
        let unset = Quantity { start: Some(Math::Number(UNSET)), ..Quantity::default() };
        *key = network.add(&format!("{key}_new"), unset);
        network.events.push(Event {
            description: "Turns a new concentration into an amount".into(),
            trigger: Trigger::When(Math::Apply(
                Operator::Not,
                vec![Math::name(key).compared("==", Math::Number(UNSET))],
            )),
            options: EventOptions { priority: Some(Math::Number(FIRST_OF_ALL)), ..EventOptions::default() },
            assignments: vec![
                (amount.clone(), Math::name(key).times(size)),
                (key.clone(), Math::Number(UNSET)),
            ],
            keeps_concentrations: false,
        });
    }
    network.events.push(event);
}
