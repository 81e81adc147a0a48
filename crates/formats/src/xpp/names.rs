//! What each name is. XPPAUT ignores case, so every use takes the spelling of the line that defines the name.

use phasefit_model::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fault;
use super::statements::{Kind, Statement};

/// The words that cannot be names in a model.
const RESERVED: [&str; 13] =
    ["and", "or", "not", "in", "per", "shared", "start", "data", "t", "inf", "Inf", "infinity", "infty"];

/// `shift` counts along the names of one role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Parameter,
    State,
    Formula,
    Function,
}

pub struct Entry {
    /// The spelling in the model.
    pub spelling: String,
    pub role: Role,
    /// A parameter's value.
    pub value: Option<f64>,
    /// Whether it is a parameter that an event changes, and so has to be a state.
    pub is_reset: bool,
}

#[derive(Default)]
pub struct Names {
    /// In the order of their definitions.
    pub entries: Vec<Entry>,
    by_key: FxHashMap<String, usize>,
    /// The spelling of the `aux` in each statement that has one, unless it only repeats a series.
    pub outputs: FxHashMap<usize, String>,
    taken: FxHashSet<String>,
}

impl Names {
    pub fn collect(statements: &[Statement]) -> Result<Self, Fault> {
        let mut names = Self::default();
        for Statement { line, kind, .. } in statements {
            let defined: Vec<(&str, Role, Option<f64>)> = match kind {
                Kind::Parameters(pairs) => {
                    pairs.iter().map(|&(name, value)| (name, Role::Parameter, Some(value))).collect()
                }
                Kind::Derived(name, _) => vec![(name, Role::Parameter, None)],
                Kind::Rate(name, _) => vec![(name, Role::State, None)],
                Kind::Formula(name, _) => vec![(name, Role::Formula, None)],
                Kind::Function { name, .. } => vec![(name, Role::Function, None)],
                _ => Vec::new(),
            };
            for (name, role, value) in defined {
                let key = name.to_lowercase();
                if ["t", "pi"].contains(&key.as_str())
                    || names.by_key.insert(key, names.entries.len()).is_some()
                {
                    return Err(Fault { line: *line, cause: format!("{name} is already defined") });
                }
                names.entries.push(Entry { spelling: name.into(), role, value, is_reset: false });
            }
        }
        names.taken = names.entries.iter().map(|entry| entry.spelling.clone()).collect();
        for index in 0..names.entries.len() {
            if is_reserved(&names.entries[index].spelling) {
                names.entries[index].spelling = names.claim(&names.entries[index].spelling.clone());
            }
        }
        for (index, statement) in statements.iter().enumerate() {
            match &statement.kind {
                Kind::Aux(name, formula) => names.add_output(index, name, formula),
                Kind::Global { assignments, .. } => {
                    for own in
                        assignments.iter().filter_map(|(name, _)| names.by_key.get(&name.to_lowercase()))
                    {
                        names.entries[*own].is_reset = names.entries[*own].value.is_some();
                    }
                }
                _ => {}
            }
        }
        Ok(names)
    }

    /// An output may share its name with anything. It takes the name from a formula, and yields it to the rest.
    fn add_output(&mut self, statement: usize, name: &str, formula: &str) {
        let namesake =
            self.by_key.get(&name.to_lowercase()).copied().filter(|&own| self.entries[own].spelling == name);
        let role = namesake.map(|own| self.entries[own].role);
        if formula.trim().eq_ignore_ascii_case(name) && matches!(role, Some(Role::State | Role::Formula)) {
            return;
        }
        let mut spelling = self.claim(name);
        if let Some(own) = namesake.filter(|_| role == Some(Role::Formula)) {
            std::mem::swap(&mut spelling, &mut self.entries[own].spelling);
        }
        self.outputs.insert(statement, spelling);
    }

    /// Returns a usable name like `wanted` that nothing else has.
    pub fn unused(&self, wanted: &str) -> String {
        let mut name = wanted.replace(|own: char| !own.is_ascii_alphanumeric(), "_");
        if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
            name.insert(0, 'x');
        }
        let first = name.clone();
        for attempt in 1.. {
            if !is_reserved(&name) && !self.taken.contains(&name) {
                break;
            }
            name = if attempt == 1 {
                format!("{first}_")
            } else {
                format!("{first}_{}", self.taken.len() + attempt)
            };
        }
        name
    }

    fn claim(&mut self, wanted: &str) -> String {
        let name = self.unused(wanted);
        self.taken.insert(name.clone());
        name
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.by_key.get(&name.to_lowercase()).copied()
    }

    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.index_of(name).map(|index| &self.entries[index])
    }

    /// Returns the name of the same role that is defined this many places after the one with this index.
    pub fn shifted(&self, index: usize, places: i64) -> Option<usize> {
        let is_alike = |&own: &usize| self.entries[own].role == self.entries[index].role;
        match usize::try_from(places) {
            Ok(forwards) => (index..self.entries.len()).filter(is_alike).nth(forwards),
            Err(_) => (0..=index).rev().filter(is_alike).nth(usize::try_from(places.unsigned_abs()).ok()?),
        }
    }
}

pub fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name) || Builtin::named(name).is_some() || name.starts_with('_')
}
