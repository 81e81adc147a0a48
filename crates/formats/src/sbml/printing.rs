//! Prints formulas as model text, and gathers the further lines that they need.

use phasefit_base::number::exact;
use phasefit_model::is_free_name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::limits;
use super::math::{EXTRA_FUNCTIONS, Math, Operator};
use super::network::{Network, Quantity, wish_of};

/// Names that the language allows, but that some statement or the table of measurements reads in its own way.
const AWKWARD: &str = "Inf infinity infty dt measure history change varies prior rate compartment reach of \
                       time experiment series value sd";
/// A name is cut to this length, which leaves room for a number.
const LONGEST_NAME: usize = 90;
/// A part that lies within this many brackets gets a line of its own, well before the language's limit.
const DEEPEST_BRACKET: usize = 40;

// How tightly each kind of operation binds.
const OR: u8 = 0;
const AND: u8 = 1;
const COMPARISON: u8 = 2;
const SUM: u8 = 3;
const PRODUCT: u8 = 4;
const SIGN: u8 = 5;
const POWER: u8 = 6;
pub const ATOM: u8 = 7;

/// What the names in a formula stand for.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Now,
    Start,
    /// The values before the start, at the time that this formula gives.
    Before(&'a Math),
    /// The arguments of a function.
    Function(&'a [String]),
}

pub struct Printer<'a> {
    pub network: &'a Network,
    /// For each species that is a formula of its amount, the key of that.
    amounts: &'a FxHashMap<String, String>,
    pub states: FxHashSet<&'a str>,
    /// The keys whose values can change at all, and those that an event can change.
    varying: FxHashSet<&'a str>,
    jumping: FxHashSet<&'a str>,
    /// The start time.
    pub start: f64,
    names: FxHashMap<String, String>,
    taken: FxHashSet<String>,
    /// The quantities and functions that have been named, in the order in which they first were.
    pub used: Vec<String>,
    is_used: FxHashSet<String>,
    /// The definitions that are not the model's own.
    pub helpers: Vec<String>,
    /// The rules whose value at the start has been named but not yet defined, each with that name.
    pub owed: Vec<(&'a Math, String)>,
    budget: usize,
    /// How deep the printing has recursed, and within how many brackets it is.
    depth: usize,
    brackets: usize,
}

impl<'a> Printer<'a> {
    pub fn new(network: &'a Network, amounts: &'a FxHashMap<String, String>, start: f64) -> Self {
        let (states, (names, taken, used, is_used, helpers, owed)) = (network.states(), Default::default());
        let (varying, budget) = (network.following(states.clone(), true), limits::OPERATIONS);
        let mut printer = Self {
            network,
            amounts,
            states,
            varying,
            jumping: network.following(network.assigned(), false),
            start,
            names,
            taken,
            used,
            is_used,
            helpers,
            owed,
            budget,
            depth: 0,
            brackets: 0,
        };
        // Identifiers that need no change choose first.
        let keys =
            network.quantities.iter().map(|own| &own.key).chain(network.functions.iter().map(|own| &own.key));
        let (plain, others): (Vec<_>, Vec<_>) =
            keys.partition(|key| is_usable(key) && !network.wishes.contains_key(*key));
        plain.into_iter().chain(others).for_each(|key| _ = printer.name_of(key));
        printer
    }

    /// The name of a key in the text.
    pub fn name_of(&mut self, key: &str) -> String {
        if let Some(name) = self.names.get(key) {
            return name.clone();
        }
        let wish = self.network.wishes.get(key).map_or(wish_of(key), String::as_str);
        let name = free_name(wish, |own| self.taken.contains(own));
        self.taken.insert(name.clone());
        self.names.insert(key.into(), name.clone());
        name
    }

    /// The same, with a note that the text needs its definition. It also returns whether that is new.
    fn mention(&mut self, key: &str) -> (String, bool) {
        let is_new = self.is_used.insert(key.into());
        self.used.extend(is_new.then(|| key.into()));
        (self.name_of(key), is_new)
    }

    pub fn is_used(&self, key: &str) -> bool {
        self.is_used.contains(key)
    }

    /// Whether an event can change a formula's value, or with `over_time` whether anything can.
    pub fn can_change(&self, math: &Math, over_time: bool) -> bool {
        math.any(&mut |part| match part {
            Math::Name(key) => if over_time { &self.varying } else { &self.jumping }.contains(key.as_str()),
            Math::Apply(Operator::RateOf, _) => true,
            other => over_time && *other == Math::Time,
        })
    }

    pub fn print(&mut self, math: &Math, scope: Scope) -> Result<String, String> {
        self.bound(math, scope, OR)
    }

    /// Prints in brackets unless the outermost operation binds at least as tightly as `least`.
    pub fn bound(&mut self, math: &Math, scope: Scope, least: u8) -> Result<String, String> {
        self.budget = self.budget.checked_sub(1).ok_or("its formulas are too large to write out")?;
        if self.depth > 2 * limits::DEPTH {
            return Err("its formulas are nested too deeply, or are defined in terms of themselves".into());
        }
        let is_nested = usize::from(binding(math) < least || matches!(binding(math), SIGN | POWER | ATOM));
        if self.brackets > DEEPEST_BRACKET
            && !math.operands().is_empty()
            && !matches!(scope, Scope::Function(_))
        {
            return self.helper("part", "", math, scope);
        }
        (self.depth, self.brackets) = (self.depth + 1, self.brackets + is_nested);
        let (text, own) = self.unbound(math, scope)?;
        (self.depth, self.brackets) = (self.depth - 1, self.brackets - is_nested);
        Ok(if own < least { format!("({text})") } else { text })
    }

    /// Gives a formula a line of its own, and returns its name.
    fn helper(&mut self, stem: &str, argument: &str, math: &Math, scope: Scope) -> Result<String, String> {
        let (name, brackets) =
            (self.name_of(&format!("{stem}#{}", self.names.len())), std::mem::take(&mut self.brackets));
        let body = self.print(math, scope)?;
        self.helpers.push(format!("{name}{argument} = {body}"));
        self.brackets = brackets;
        Ok(name)
    }

    fn joined(
        &mut self,
        operands: &[Math],
        scope: Scope,
        sign: &str,
        [first, rest]: [u8; 2],
    ) -> Result<String, String> {
        let bounds = [first].into_iter().chain(std::iter::repeat(rest));
        let parts = operands.iter().zip(bounds).map(|(own, least)| self.bound(own, scope, least));
        Ok(parts.collect::<Result<Vec<_>, _>>()?.join(sign))
    }

    fn unbound(&mut self, math: &Math, scope: Scope) -> Result<(String, u8), String> {
        let (operator, operands) = match (math, scope) {
            (&Math::Number(value), _) => return Ok(self.number(value)),
            (Math::Pi, _) => return Ok(("pi".into(), ATOM)),
            (Math::Time, Scope::Start) => return Ok(self.number(self.start)),
            (Math::Time, Scope::Before(time)) if *time != Math::Time => {
                return self.unbound(time, Scope::Start);
            }
            (Math::Time, _) => return Ok(("t".into(), ATOM)),
            (Math::Name(key), _) => return self.read(key, scope),
            (Math::Call(key, operands), _) => {
                return Ok((
                    format!("{}({})", self.mention(key).0, self.joined(operands, scope, ", ", [OR; 2])?),
                    ATOM,
                ));
            }
            (Math::Apply(operator, operands), _) => (*operator, operands),
        };
        let text = match operator {
            Operator::Or => self.joined(operands, scope, " or ", [AND; 2])?,
            Operator::And => self.joined(operands, scope, " and ", [COMPARISON; 2])?,
            Operator::Not => format!("not {}", self.bound(&operands[0], scope, ATOM)?),
            Operator::Compare(sign) => self.joined(operands, scope, &format!(" {sign} "), [SUM; 2])?,
            Operator::Add => self.joined(operands, scope, " + ", [SUM, PRODUCT])?.replace(" + -", " - "),
            Operator::Subtract => self.joined(operands, scope, " - ", [SUM, PRODUCT])?,
            Operator::Multiply => self.joined(operands, scope, "*", [PRODUCT; 2])?,
            Operator::Divide => self.joined(operands, scope, "/", [PRODUCT, POWER])?,
            Operator::Negate => format!("-{}", self.bound(&operands[0], scope, POWER)?),
            Operator::Power => self.joined(operands, scope, "^", [ATOM; 2])?,
            Operator::Function(name) => {
                format!("{}({})", self.function(name), self.joined(operands, scope, ", ", [OR; 2])?)
            }
            Operator::Piecewise => {
                let rest =
                    Math::function("piecewise", operands[2..].to_vec()).unwrap_or(Math::Number(f64::NAN));
                format!(
                    "if({})",
                    self.joined(&[operands[1].clone(), operands[0].clone(), rest], scope, ", ", [OR; 2])?
                )
            }
            Operator::Delay => return self.past(&operands[0], &operands[1], scope),
            Operator::RateOf => return self.rate_of(&operands[0], scope),
        };
        Ok((text, binding(math)))
    }

    /// The language has no word for a number that is not finite, so one is computed from a parameter that is 0.
    fn number(&mut self, value: f64) -> (String, u8) {
        if value.is_finite() {
            return (exact(value + 0.0), if value < 0.0 { SIGN } else { ATOM });
        }
        let (zero, is_new) = self.mention("zero#");
        self.helpers.extend(is_new.then(|| format!("{zero} = 0 \"Makes infinite and undefined values\"")));
        (format!("{}/{zero}", if value.is_nan() { zero.clone() } else { exact(value.signum()) }), SUM)
    }

    fn function(&mut self, name: &str) -> String {
        let Some((_, body)) = EXTRA_FUNCTIONS.iter().find(|own| own.0 == name) else { return name.into() };
        let (own, is_new) = self.mention(&format!("{name}#"));
        self.helpers.extend(is_new.then(|| format!("{own}(x) = {body}")));
        own
    }

    fn quantity(&self, key: &str) -> Result<&'a Quantity, String> {
        self.network.get(key).ok_or_else(|| format!("a formula uses {key}, which is not defined"))
    }

    /// The name of a function's argument. It may hide a quantity, but not another function.
    pub fn argument(&mut self, argument: &str) -> String {
        let hides_function = self.network.functions.iter().any(|own| own.key == argument);
        if is_usable(argument) && !hides_function {
            argument.into()
        } else {
            self.name_of(&format!("{argument}#argument"))
        }
    }

    fn read(&mut self, key: &str, scope: Scope) -> Result<(String, u8), String> {
        if matches!(scope, Scope::Function(arguments) if arguments.iter().any(|own| own == key)) {
            return Ok((self.argument(key), ATOM));
        }
        let (quantity, is_state) = (self.quantity(key)?, self.states.contains(key));
        let name = match (scope, &quantity.rule, &quantity.start) {
            (Scope::Before(_), Some(formula), _) | (Scope::Before(_), _, Some(formula))
                if self.network.has_history(key) =>
            {
                return Ok((self.bound(formula, scope, ATOM)?, ATOM));
            }
            (Scope::Start | Scope::Before(_), ..) if is_state => {
                format!("{}({})", self.name_of(key), exact(self.start))
            }
            (Scope::Start | Scope::Before(_), Some(rule), _) if self.varying.contains(key) => {
                let (name, is_new) = self.mention(&format!("{}_start#{key}", wish_of(key)));
                self.owed.extend(is_new.then(|| (rule, name.clone())));
                name
            }
            _ => self.mention(key).0,
        };
        Ok((name, ATOM))
    }

    fn past(&mut self, value: &Math, lag: &Math, scope: Scope) -> Result<(String, u8), String> {
        let earlier = |now: &Math| Math::Apply(Operator::Subtract, vec![now.clone(), lag.clone()]);
        let name = match (scope, value) {
            (Scope::Before(now), _) => return self.unbound(value, Scope::Before(&earlier(now))),
            (Scope::Start, _) => return self.unbound(value, Scope::Before(&earlier(&Math::Time))),
            (_, Math::Name(key)) if self.states.contains(key.as_str()) => self.name_of(key),
            _ => self.helper("past", "(t)", value, scope)?,
        };
        Ok((format!("{name}(t - {})", self.bound(lag, scope, PRODUCT)?), ATOM))
    }

    fn rate_of(&mut self, target: &Math, scope: Scope) -> Result<(String, u8), String> {
        let Math::Name(key) = target else { return Err("rateOf takes one identifier".into()) };
        let (quantity, rate_of) =
            (self.quantity(key)?, |key: &str| Math::Apply(Operator::RateOf, vec![Math::name(key)]));
        let rate = match (self.amounts.get(key), quantity.species()) {
            (Some(amount), Some(species)) => {
                let dilution = target.clone().times(rate_of(&species.compartment));
                Math::apply(Operator::Subtract, vec![rate_of(amount), dilution])
                    .over(Math::name(&species.compartment))
            }
            _ if !self.varying.contains(key.as_str()) => Math::Number(0.0),
            _ if quantity.rule.is_some() => {
                return Err(format!("it asks for the rate of {key}, which a rule gives"));
            }
            _ if matches!(scope, Scope::Now) => return Ok((self.name_of(key) + "'", ATOM)),
            _ => quantity.rate.clone().unwrap_or_else(|| self.turnover(quantity)),
        };
        Ok((self.bound(&rate, scope, ATOM)?, ATOM))
    }

    /// The rate that the reactions give a quantity.
    fn turnover(&self, quantity: &Quantity) -> Math {
        let Some(species) = quantity.species().filter(|own| !own.is_boundary) else {
            return Math::Number(0.0);
        };
        let mut terms = Vec::new();
        for reaction in &self.network.reactions {
            for (side, sign) in reaction.sides.iter().zip([-1.0, 1.0]) {
                let counts = side.iter().filter(|own| own.1 == quantity.key).map(|own| own.0.clone());
                terms.extend(
                    counts.map(|count| Math::Number(sign).times(count).times(Math::name(&reaction.key))),
                );
            }
        }
        let amount = species
            .factor
            .iter()
            .map(|own| Math::name(own))
            .fold(Math::apply(Operator::Add, terms), Math::times);
        if species.is_amount { amount } else { amount.over(Math::name(&species.compartment)) }
    }
}

fn binding(math: &Math) -> u8 {
    let Math::Apply(operator, _) = math else { return ATOM };
    match operator {
        Operator::Or => OR,
        Operator::And => AND,
        Operator::Not | Operator::Compare(_) => COMPARISON,
        Operator::Add | Operator::Subtract => SUM,
        Operator::Multiply | Operator::Divide => PRODUCT,
        Operator::Negate => SIGN,
        Operator::Power => POWER,
        Operator::Function(_) | Operator::Piecewise | Operator::Delay | Operator::RateOf => ATOM,
    }
}

fn is_usable(name: &str) -> bool {
    let is_plain = name.len() <= LONGEST_NAME + 8 && super::is_identifier(name);
    is_plain && is_free_name(name) && !AWKWARD.split(' ').any(|own| own == name)
}

/// A usable name like `wish` for which `is_taken` does not hold.
fn free_name(wish: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let letters =
        wish.chars().take(LONGEST_NAME).map(|own| if own.is_ascii_alphanumeric() { own } else { '_' });
    let stem: String = Some('_')
        .filter(|_| !wish.starts_with(|own: char| !own.is_ascii_digit()))
        .into_iter()
        .chain(letters)
        .collect();
    let numbered = (2..).map(|number| format!("{stem}_{number}"));
    let first = if is_usable(&stem) { stem.clone() } else { format!("{stem}_") };
    [first].into_iter().chain(numbered).find(|own| !is_taken(own)).unwrap_or_default()
}
