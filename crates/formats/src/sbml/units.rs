//! Spells SBML's units as short labels, such as `mmol/(L*s)`.

use phasefit_base::number::exact;
use rustc_hash::FxHashMap;

use super::xml::Element;

const SYMBOLS: [(&str, &str); 12] = [
    ("mole", "mol"),
    ("litre", "L"),
    ("liter", "L"),
    ("second", "s"),
    ("metre", "m"),
    ("meter", "m"),
    ("gram", "g"),
    ("kilogram", "kg"),
    ("volt", "V"),
    ("ampere", "A"),
    ("farad", "F"),
    ("siemens", "S"),
];
const PREFIXES: [(f64, &str); 9] = [
    (1.0, ""),
    (1e3, "k"),
    (1e-1, "d"),
    (1e-2, "c"),
    (1e-3, "m"),
    (1e-6, "µ"),
    (1e-9, "n"),
    (1e-12, "p"),
    (1e-15, "f"),
];
const TIMES: [(f64, &str); 5] =
    [(60.0, "min"), (3600.0, "h"), (86_400.0, "d"), (604_800.0, "week"), (31_536_000.0, "year")];

/// Base units with their powers.
type Factors = Vec<(String, f64)>;

/// The units that a model defines. Level 2's defaults are left out, since few authors mean them.
pub struct Units<'a> {
    defined: FxHashMap<&'a str, Factors>,
}

fn base(kind: &str, size: f64) -> String {
    let symbol = SYMBOLS.iter().find(|own| own.0 == kind).map_or(kind, |own| own.1);
    let is_near = |own: &&(f64, &str)| (size / own.0 - 1.0).abs() < 1e-9;
    match (TIMES.iter().find(is_near), PREFIXES.iter().find(is_near)) {
        (Some((_, name)), _) if kind == "second" => (*name).into(),
        (_, Some((_, prefix))) if symbol != kind || prefix.is_empty() => format!("{prefix}{symbol}"),
        _ => format!("({} {symbol})", exact(size)),
    }
}

impl<'a> Units<'a> {
    pub fn read(model: Element<'a>) -> Result<Self, String> {
        let mut defined = FxHashMap::default();
        for definition in model.list("listOfUnitDefinitions") {
            let mut factors = Factors::new();
            for unit in definition.list("listOfUnits").filter(|own| own.get("kind") != Some("dimensionless"))
            {
                let size = unit.number("multiplier")?.unwrap_or(1.0)
                    * 10_f64.powf(unit.number("scale")?.unwrap_or(0.0));
                factors.push((base(unit.require("kind")?, size), unit.number("exponent")?.unwrap_or(1.0)));
            }
            defined.insert(definition.require("id")?, factors);
        }
        Ok(Self { defined })
    }

    fn factors(&self, id: &str) -> Option<Factors> {
        self.defined.get(id).cloned().or_else(|| match id {
            "" | "substance" | "volume" | "area" | "length" | "time" => None,
            "dimensionless" => Some(Vec::new()),
            _ => Some(vec![(base(id, 1.0), 1.0)]),
        })
    }

    /// The label of one unit, or of its quotient by another. It is empty if either is unknown.
    pub fn label(&self, above: &str, below: Option<&str>) -> String {
        let inverse = below.map_or(Some(Vec::new()), |own| self.factors(own));
        let (Some(mut factors), Some(inverse)) = (self.factors(above), inverse) else { return String::new() };
        factors.extend(inverse.into_iter().map(|(name, power)| (name, -power)));
        let [above, below] = [1.0, -1.0].map(|sign| {
            let spelt =
                factors.iter().filter(|own| sign * own.1 > 0.0).map(|(name, power)| match sign * power {
                    1.0 => name.clone(),
                    power => format!("{name}^{}", exact(power)),
                });
            spelt.collect::<Vec<_>>()
        });
        let top = if above.is_empty() { "1".into() } else { above.join("*") };
        match &below[..] {
            [] => above.join("*"),
            [only] => format!("{top}/{only}"),
            _ => format!("{top}/({})", below.join("*")),
        }
    }
}
