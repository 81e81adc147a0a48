//! Writes a network as the XML of SBML level 3 version 2.

use phasefit_base::markup::escaped;
use phasefit_base::number::exact;

use crate::sbml::math::{Math, Operator};
use crate::sbml::network::{Event, Kind, Network, Quantity, Reaction, Trigger};

const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

fn symbol(name: &str) -> String {
    format!(
        r#"<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{name}">{name}</csymbol>"#
    )
}

fn is_condition(math: &Math) -> bool {
    matches!(math, Math::Apply(Operator::Compare(_) | Operator::And | Operator::Or | Operator::Not, _))
}

/// Few programs mix truth and numbers, so each is converted where the other is wanted.
fn condition(math: &Math) -> String {
    if is_condition(math) { content(math) } else { content(&math.clone().compared("!=", Math::Number(0.0))) }
}

fn number(math: &Math) -> String {
    let as_number =
        || Math::Apply(Operator::Piecewise, vec![Math::Number(1.0), math.clone(), Math::Number(0.0)]);
    if is_condition(math) { content(&as_number()) } else { content(math) }
}

fn content(math: &Math) -> String {
    let (operator, operands) = match math {
        Math::Number(value) if value.is_nan() => return "<notanumber/>".into(),
        Math::Number(f64::INFINITY) => return "<infinity/>".into(),
        Math::Number(f64::NEG_INFINITY) => return "<apply><minus/><infinity/></apply>".into(),
        Math::Number(value) => {
            return match exact(*value).split_once('e') {
                Some((digits, power)) => format!(r#"<cn type="e-notation">{digits}<sep/>{power}</cn>"#),
                None => format!("<cn>{}</cn>", exact(*value)),
            };
        }
        Math::Pi => return "<pi/>".into(),
        Math::Time => return symbol("time"),
        Math::Name(key) => return format!("<ci>{key}</ci>"),
        Math::Call(key, operands) => {
            return format!(
                "<apply><ci>{key}</ci>{}</apply>",
                operands.iter().map(number).collect::<String>()
            );
        }
        Math::Apply(operator, operands) => (*operator, operands),
    };
    let tag = match operator {
        Operator::Piecewise => {
            let piece = |own: &[Math]| match own {
                [value, holds] => format!("<piece>{}{}</piece>", number(value), condition(holds)),
                _ => format!("<otherwise>{}</otherwise>", number(&own[0])),
            };
            return format!("<piecewise>{}</piecewise>", operands.chunks(2).map(piece).collect::<String>());
        }
        Operator::Or => "or",
        Operator::And => "and",
        Operator::Not => "not",
        Operator::Add => "plus",
        Operator::Multiply => "times",
        Operator::Negate | Operator::Subtract => "minus",
        Operator::Divide => "divide",
        Operator::Power => "power",
        Operator::Compare("<") => "lt",
        Operator::Compare("<=") => "leq",
        Operator::Compare(">") => "gt",
        Operator::Compare(">=") => "geq",
        Operator::Compare("==") => "eq",
        Operator::Compare(_) => "neq",
        Operator::Function("log") => "ln",
        Operator::Function("log10") => "log",
        Operator::Function("sqrt") => "root",
        Operator::Function("asin") => "arcsin",
        Operator::Function("acos") => "arccos",
        Operator::Function("atan") => "arctan",
        Operator::Function(name) => name,
        Operator::Delay => "delay",
        Operator::RateOf => "rateOf",
    };
    let head = if matches!(operator, Operator::Delay | Operator::RateOf) {
        symbol(tag)
    } else {
        format!("<{tag}/>")
    };
    let operand =
        if matches!(operator, Operator::And | Operator::Or | Operator::Not) { condition } else { number };
    format!("<apply>{head}{}</apply>", operands.iter().map(operand).collect::<String>())
}

/// An element around some MathML.
fn with_math(tag: &str, attributes: &str, content: &str) -> String {
    format!(r#"<{tag}{attributes}><math xmlns="{MATHML}">{content}</math></{tag}>"#)
}

/// A list with an item on each line, or nothing if it has no items.
fn list(tag: &str, depth: usize, items: impl Iterator<Item = String>) -> String {
    let margin = "  ".repeat(depth);
    let lines: String = items.map(|item| format!("{margin}  {item}\n")).collect();
    if lines.is_empty() { lines } else { format!("{margin}<listOf{tag}>\n{lines}{margin}</listOf{tag}>\n") }
}

fn named(own: &Quantity) -> String {
    let name = Some(&own.description)
        .filter(|name| !name.is_empty())
        .map(|name| format!(r#" name="{}""#, escaped(name)));
    format!(r#"id="{}"{}"#, own.key, name.unwrap_or_default())
}

/// The start of a quantity as an attribute, if it is a number.
fn stated(own: &Quantity, attribute: &str) -> String {
    if let Some(Math::Number(value)) = own.start {
        format!(r#" {attribute}="{}""#, exact(value))
    } else {
        String::new()
    }
}

fn reaction(network: &Network, own: &Reaction) -> Option<String> {
    let (quantity, side) = (network.get(&own.key)?, |tag, side: &[(Math, String)]| {
        let reference = |(count, species): &(Math, String)| match (count, count.value()) {
            (Math::Name(id), _) => {
                format!(r#"<speciesReference id="{id}" species="{species}" constant="false"/>"#)
            }
            (_, value) => format!(
                r#"<speciesReference species="{species}" stoichiometry="{}" constant="true"/>"#,
                exact(value.unwrap_or(1.0))
            ),
        };
        list(tag, 4, side.iter().map(reference))
    });
    let mut modifiers = quantity.rule.as_ref()?.names();
    modifiers.retain(|key| {
        network.get(key).is_some_and(|own| own.species().is_some())
            && own.sides.iter().flatten().all(|own| own.1 != *key)
    });
    modifiers.sort_unstable();
    modifiers.dedup();
    Some(format!(
        "<reaction {} reversible=\"{}\">\n{}{}{}        {}\n      </reaction>",
        named(quantity),
        own.is_reversible,
        side("Reactants", &own.sides[0]),
        side("Products", &own.sides[1]),
        list(
            "Modifiers",
            4,
            modifiers.iter().map(|key| format!(r#"<modifierSpeciesReference species="{key}"/>"#))
        ),
        with_math("kineticLaw", "", &number(quantity.rule.as_ref()?)),
    ))
}

fn event(own: &Event) -> String {
    let (options, holds) = match &own.trigger {
        Trigger::When(holds) => (&own.options, holds.clone()),
        Trigger::At(time) => (&own.options, Math::Time.compared(">=", Math::Number(*time))),
    };
    let flags = format!(r#" initialValue="{}" persistent="{}""#, !options.fires_at_start, !options.can_lapse);
    let others = [("priority", &options.priority), ("delay", &options.delay)];
    let others = others.into_iter().filter_map(|(tag, own)| Some(with_math(tag, "", &number(own.as_ref()?))));
    let parts: String = [with_math("trigger", &flags, &condition(&holds))]
        .into_iter()
        .chain(others)
        .map(|own| format!("        {own}\n"))
        .collect();
    let assignments = own
        .assignments
        .iter()
        .map(|(key, value)| with_math("eventAssignment", &format!(r#" variable="{key}""#), &number(value)));
    let assignments = list("EventAssignments", 4, assignments);
    format!(
        "<event useValuesFromTriggerTime=\"{}\">\n{parts}{assignments}      </event>",
        options.uses_earlier_values
    )
}

pub fn write(network: &Network) -> String {
    let (all, states) = (|| network.quantities.iter(), network.states());
    let constant = |own: &Quantity| own.rule.is_none() && !states.contains(own.key.as_str());
    let functions = network.functions.iter().map(|own| {
        let arguments: String =
            own.arguments.iter().map(|name| format!("<bvar><ci>{name}</ci></bvar>")).collect();
        with_math(
            "functionDefinition",
            &format!(r#" id="{}""#, own.key),
            &format!("<lambda>{arguments}{}</lambda>", number(&own.body)),
        )
    });
    let unstated = all().filter_map(Quantity::species).find(|own| network.get(&own.compartment).is_none());
    let compartments = all()
        .filter(|own| own.kind == Kind::Compartment)
        .map(|own| {
            format!(
                r#"<compartment {}{} spatialDimensions="3" constant="{}"/>"#,
                named(own),
                stated(own, "size"),
                constant(own)
            )
        })
        .chain(unstated.map(|own| {
            format!(
                r#"<compartment id="{}" size="1" spatialDimensions="3" constant="true"/>"#,
                own.compartment
            )
        }));
    let species = all().filter_map(|own| Some((own, own.species()?))).map(|(own, species)| {
        format!(
            r#"<species {} compartment="{}"{} hasOnlySubstanceUnits="{}" boundaryCondition="false" constant="false"/>"#,
            named(own),
            species.compartment,
            stated(own, if species.is_amount { "initialAmount" } else { "initialConcentration" }),
            species.is_amount
        )
    });
    let parameters = all().filter(|own| own.kind == Kind::Parameter).map(|own| {
        format!(r#"<parameter {}{} constant="{}"/>"#, named(own), stated(own, "value"), constant(own))
    });
    let starts = all().filter_map(|own| {
        let start = own.start.as_ref().filter(|start| !matches!(start, Math::Number(_)))?;
        Some(with_math("initialAssignment", &format!(r#" symbol="{}""#, own.key), &number(start)))
    });
    let reactions: rustc_hash::FxHashSet<&String> = network.reactions.iter().map(|own| &own.key).collect();
    let rules = all().filter(|own| !reactions.contains(&own.key)).filter_map(|own| {
        let tag = if own.rule.is_some() { "assignmentRule" } else { "rateRule" };
        Some(with_math(
            tag,
            &format!(r#" variable="{}""#, own.key),
            &number(own.rule.as_ref().or(own.rate.as_ref())?),
        ))
    });
    [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
        "<sbml xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" version=\"2\">\n  <model>\n".into(),
        list("FunctionDefinitions", 2, functions),
        list("Compartments", 2, compartments),
        list("Species", 2, species),
        list("Parameters", 2, parameters),
        list("InitialAssignments", 2, starts),
        list("Rules", 2, rules),
        list("Reactions", 2, network.reactions.iter().filter_map(|own| reaction(network, own))),
        list("Events", 2, network.events.iter().map(event)),
        "  </model>\n</sbml>\n".into(),
    ]
    .concat()
}
