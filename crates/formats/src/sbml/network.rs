//! A reaction network as SBML describes it. PEtab adds to one before it becomes text.

use phasefit_model::EventOptions;
use rustc_hash::FxHashMap;

use super::math::Math;

#[derive(Clone, Default)]
pub struct Network {
    /// The lines of the comment at the top.
    pub heading: Vec<String>,
    pub time_unit: String,
    pub quantities: Vec<Quantity>,
    places: FxHashMap<String, usize>,
    /// The names that some keys would like in the text, in the place of their identifiers.
    pub wishes: FxHashMap<String, String>,
    pub functions: Vec<Function>,
    pub reactions: Vec<Reaction>,
    pub events: Vec<Event>,
    /// Sentences for the user about what was assumed or left out.
    pub notes: Vec<String>,
}

/// Anything that a formula can name.
#[derive(Clone, Default)]
pub struct Quantity {
    /// Its identifier. One that is made here has `#` and a number after the name that it would like.
    pub key: String,
    pub description: String,
    pub unit: String,
    pub kind: Kind,
    /// Its value at the start, in which every name has its value at the start.
    pub start: Option<Math>,
    /// Its value at all times.
    pub rule: Option<Math>,
    /// Its rate of change.
    pub rate: Option<Math>,
}

#[derive(Clone, Default, PartialEq)]
pub enum Kind {
    #[default]
    Parameter,
    Compartment,
    Species(Species),
    /// A reaction's rate or a stoichiometry, which has a line of its own only if a formula names it.
    Implicit,
    /// A value to fit, with what follows its name in the text.
    Fitted(String),
    /// A value that the table of measurements gives for each experiment.
    Input,
    /// What is measured, with the kind of its noise, the word for its size, and a formula for that unless the table
    /// gives it.
    Observable(&'static str, &'static str, Option<Math>),
}

#[derive(Clone, Default, PartialEq)]
pub struct Species {
    pub compartment: String,
    /// Whether its name stands for an amount, and not a concentration.
    pub is_amount: bool,
    /// Whether reactions leave it as it is.
    pub is_boundary: bool,
    /// The parameter that converts a reaction's extent to its units.
    pub factor: Option<String>,
}

#[derive(Clone)]
pub struct Function {
    pub key: String,
    pub arguments: Vec<String>,
    pub body: Math,
}

#[derive(Clone)]
pub struct Reaction {
    /// The quantity whose rule is its rate.
    pub key: String,
    /// The reactants and the products, each with its stoichiometry.
    pub sides: [Vec<(Math, String)>; 2],
    pub is_reversible: bool,
}

#[derive(Clone)]
pub struct Event {
    pub description: String,
    pub trigger: Trigger,
    pub options: EventOptions<Math>,
    pub assignments: Vec<(String, Math)>,
    /// Whether a change of a compartment keeps concentrations, as in PEtab, and not amounts.
    pub keeps_concentrations: bool,
}

#[derive(Clone)]
pub enum Trigger {
    When(Math),
    At(f64),
}

impl Network {
    pub fn get(&self, key: &str) -> Option<&Quantity> {
        self.places.get(key).map(|&place| &self.quantities[place])
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Quantity> {
        self.places.get(key).map(|&place| &mut self.quantities[place])
    }

    /// Adds a quantity, unless its key is taken.
    pub fn insert(&mut self, quantity: Quantity) -> Result<(), String> {
        if self.places.insert(quantity.key.clone(), self.quantities.len()).is_some() {
            return Err(format!("{} is defined twice", quantity.key));
        }
        self.quantities.push(quantity);
        Ok(())
    }

    /// Adds a quantity that would like to be called `wish`, and returns its key.
    pub fn add(&mut self, wish: &str, quantity: Quantity) -> String {
        let key = format!("{}#{}", wish_of(wish), self.quantities.len());
        self.places.insert(key.clone(), self.quantities.len());
        self.quantities.push(Quantity { key: key.clone(), ..quantity });
        key
    }

    /// Every formula outside the functions.
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Math> {
        let of_quantities = self.quantities.iter_mut().flat_map(|own| {
            let noise = if let Kind::Observable(.., noise) = &mut own.kind { noise.as_mut() } else { None };
            own.start.iter_mut().chain(&mut own.rule).chain(&mut own.rate).chain(noise)
        });
        let counts =
            self.reactions.iter_mut().flat_map(|own| own.sides.iter_mut().flatten()).map(|own| &mut own.0);
        let of_events = self.events.iter_mut().flat_map(|own| {
            let trigger =
                if let Trigger::When(condition) = &mut own.trigger { Some(condition) } else { None };
            let options = own.options.delay.iter_mut().chain(&mut own.options.priority);
            own.assignments.iter_mut().map(|own| &mut own.1).chain(trigger).chain(options)
        });
        of_quantities.chain(counts).chain(of_events)
    }
}

/// The name that a key would like in the text.
pub fn wish_of(key: &str) -> &str {
    key.split('#').next().unwrap_or(key)
}

impl Quantity {
    pub fn species(&self) -> Option<&Species> {
        if let Kind::Species(species) = &self.kind { Some(species) } else { None }
    }
}
