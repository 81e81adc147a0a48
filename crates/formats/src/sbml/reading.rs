//! Reads the XML of levels 2 and 3 into a network, and refuses by name what a network cannot hold.

use phasefit_base::number::{counted, listed_up_to};
use phasefit_model::EventOptions;
use rustc_hash::FxHashMap;

use super::math::{Math, Operator};
use super::mathml::{formula, lambda};
use super::network::{Event, Function, Kind, Network, Quantity, Reaction, Species, Trigger};
use super::units::Units;
use super::xml::{self, Element};

/// A note lists this many names at most.
const NAMES_LISTED: usize = 5;
/// The packages that only draw a model or sort its parts.
const HARMLESS_PACKAGES: [&str; 3] = ["layout", "render", "groups"];

pub fn read(text: &str) -> Result<Network, String> {
    let document = xml::parse(text)?;
    let root = Element(document.root_element());
    if root.tag() != "sbml" {
        return Err(format!("it is XML of the kind “{}”, and not SBML", root.tag()));
    }
    let level = root.require("level")?;
    if !matches!(level, "2" | "3") {
        return Err(format!("it is SBML of level {level}, and only levels 2 and 3 can be read"));
    }
    let model = root.child("model").ok_or("it holds no model")?;
    let mut reader =
        Reader { model, units: Units::read(model)?, network: Network::default(), is_level_2: level == "2" };
    reader.check_packages(root)?;
    reader.heading();
    reader.quantities()?;
    model.list("listOfReactions").try_for_each(|own| reader.reaction(own))?;
    reader.rules()?;
    model.list("listOfEvents").try_for_each(|own| reader.event(own))?;
    for definition in model.list("listOfFunctionDefinitions") {
        let key = definition.require("id")?.into();
        reader.network.functions.extend(lambda(definition)?.map(|(arguments, body)| Function {
            key,
            arguments,
            body,
        }));
    }
    reader.note_gaps();
    Ok(reader.network)
}

struct Reader<'a> {
    model: Element<'a>,
    units: Units<'a>,
    network: Network,
    is_level_2: bool,
}

/// The package that a namespace belongs to.
fn package(namespace: &str) -> Option<&str> {
    let rest = namespace.strip_prefix("http://www.sbml.org/sbml/level3/")?;
    rest.split('/').nth(1).filter(|&own| own != "core")
}

fn label(element: Element) -> String {
    element.get("name").filter(|&name| Some(name) != element.get("id")).unwrap_or_default().into()
}

/// Lists a few names for a note.
pub fn some_of(names: &[&str]) -> String {
    listed_up_to(NAMES_LISTED, names)
}

impl<'a> Reader<'a> {
    fn check_packages(&mut self, root: Element) -> Result<(), String> {
        let mut drawn = Vec::new();
        let is_remark = |node: roxmltree::Node| matches!(node.tag_name().name(), "annotation" | "notes");
        for node in root.0.descendants().skip(1) {
            let spaces =
                node.attributes().filter_map(|own| own.namespace()).chain(node.tag_name().namespace());
            for name in spaces.filter_map(package).filter(|_| !node.ancestors().any(is_remark)) {
                if !HARMLESS_PACKAGES.contains(&name) {
                    return Err(Element(node)
                        .fault(format!("it uses the SBML package “{name}”, which Phasefit does not read")));
                }
                drawn.extend((!drawn.contains(&name)).then_some(name));
            }
        }
        let note = |name| format!("The package “{name}” is left out. It has no effect on the equations.");
        self.network.notes.extend(drawn.into_iter().map(note));
        Ok(())
    }

    /// The model's name, and links to its paper and its entry in a database.
    fn heading(&mut self) {
        let model = self.model;
        self.network.heading.extend(model.get("name").or(model.get("id")).map(String::from));
        let annotation = model.child("annotation").into_iter().flat_map(|own| own.0.descendants());
        for node in annotation {
            let Some(link) = node.attributes().find(|own| own.name() == "resource").map(|own| own.value())
            else {
                continue;
            };
            let qualifier = node.ancestors().nth(2).map_or("", |own| own.tag_name().name());
            let link = match link.strip_prefix("urn:miriam:") {
                Some(rest) => format!("https://identifiers.org/{}", rest.replacen(':', "/", 1)),
                None => link.into(),
            };
            match qualifier {
                "isDescribedBy" => self.network.heading.push(format!("Paper: {link}")),
                "is" if link.contains("BIOMD") => self.network.heading.push(format!("Source: {link}")),
                _ => {}
            }
        }
        self.network.time_unit = self.units.label(model.get("timeUnits").unwrap_or("time"), None);
    }

    fn insert(&mut self, element: Element, quantity: Quantity) -> Result<(), String> {
        let key = element.require("id")?;
        if !super::is_identifier(key) {
            return Err(
                element.fault("an id has letters, digits and underscores only, and begins with no digit")
            );
        }
        let quantity = Quantity { key: key.into(), description: label(element), ..quantity };
        self.network.insert(quantity).map_err(|cause| element.fault(cause))
    }

    fn parameter(&self, element: Element) -> Result<Quantity, String> {
        let unit = self.units.label(element.get("units").unwrap_or_default(), None);
        Ok(Quantity { start: element.number("value")?.map(Math::Number), unit, ..Quantity::default() })
    }

    fn quantities(&mut self) -> Result<(), String> {
        let (model, mut sizes) = (self.model, FxHashMap::default());
        for element in model.list("listOfCompartments") {
            let (is_point, usual) = match element.number("spatialDimensions")? {
                Some(0.0) => (true, ["", ""]),
                Some(1.0) => (false, ["lengthUnits", "length"]),
                Some(2.0) => (false, ["areaUnits", "area"]),
                _ => (false, ["volumeUnits", "volume"]),
            };
            let (units, size) =
                (element.get("units").or(model.get(usual[0])).unwrap_or(usual[1]), element.number("size")?);
            sizes.insert(element.require("id")?, (units, is_point && (self.is_level_2 || size.is_none())));
            let (unit, start) =
                (self.units.label(units, None), size.or(is_point.then_some(1.0)).map(Math::Number));
            self.insert(element, Quantity { kind: Kind::Compartment, unit, start, ..Quantity::default() })?;
        }
        for element in model.list("listOfSpecies") {
            let compartment = element.require("compartment")?;
            let unknown = || element.fault(format!("there is no compartment {compartment}"));
            let &(size_units, is_point) = sizes.get(compartment).ok_or_else(unknown)?;
            let (is_amount, size) =
                (is_point || element.flag("hasOnlySubstanceUnits", false)?, Math::name(compartment));
            let start = match (element.number("initialAmount")?, element.number("initialConcentration")?) {
                (Some(amount), _) if !is_amount => Some(Math::Number(amount).over(size)),
                (None, Some(concentration)) if is_amount => Some(Math::Number(concentration).times(size)),
                (amount, concentration) => amount.or(concentration).map(Math::Number),
            };
            let substance =
                element.get("substanceUnits").or(model.get("substanceUnits")).unwrap_or("substance");
            let kind = Kind::Species(Species {
                compartment: compartment.into(),
                is_amount,
                is_boundary: element.flag("boundaryCondition", false)? || element.flag("constant", false)?,
                factor: element.get("conversionFactor").or(model.get("conversionFactor")).map(String::from),
            });
            let unit = self.units.label(substance, (!is_amount).then_some(size_units));
            self.insert(element, Quantity { kind, unit, start, ..Quantity::default() })?;
        }
        model.list("listOfParameters").try_for_each(|element| self.insert(element, self.parameter(element)?))
    }

    fn reaction(&mut self, element: Element<'a>) -> Result<(), String> {
        let key = element.require("id")?;
        if element.flag("fast", false)? {
            return Err(element.fault(format!("{key} is a fast reaction, which Phasefit does not solve")));
        }
        let mut sides = [Vec::new(), Vec::new()];
        for (side, list) in sides.iter_mut().zip(["listOfReactants", "listOfProducts"]) {
            for reference in element.list(list) {
                let species = reference.require("species")?;
                if self.network.get(species).and_then(Quantity::species).is_none() {
                    return Err(reference.fault(format!("there is no species {species}")));
                }
                let stated = Math::Number(reference.number("stoichiometry")?.unwrap_or(1.0));
                let mut count = reference
                    .child("stoichiometryMath")
                    .map(formula)
                    .transpose()?
                    .flatten()
                    .unwrap_or(stated);
                if let Some(id) = reference.get("id") {
                    let value = Some(std::mem::replace(&mut count, Math::name(id)));
                    let (start, rule) = if self.is_level_2 { (None, value) } else { (value, None) };
                    self.insert(
                        reference,
                        Quantity { kind: Kind::Implicit, start, rule, ..Quantity::default() },
                    )?;
                }
                side.push((count, species.to_owned()));
            }
        }
        let (law, mut locals) = (element.child("kineticLaw"), FxHashMap::default());
        for local in
            law.iter().flat_map(|own| own.list("listOfParameters").chain(own.list("listOfLocalParameters")))
        {
            let (id, quantity) =
                (local.require("id")?, Quantity { description: label(local), ..self.parameter(local)? });
            locals.insert(id, self.network.add(&format!("{id}_{key}"), quantity));
        }
        let rate = law
            .map(formula)
            .transpose()?
            .flatten()
            .map(|own| own.with(|name| locals.get(name).map(|own| Math::name(own))));
        if rate.is_none() {
            self.network
                .notes
                .push(format!("The reaction {key} has no rate law, so its rate is taken as 0."));
        }
        let rule = rate.or(Some(Math::Number(0.0)));
        self.insert(element, Quantity { kind: Kind::Implicit, rule, ..Quantity::default() })?;
        self.network.reactions.push(Reaction {
            key: key.into(),
            sides,
            is_reversible: element.flag("reversible", true)?,
        });
        Ok(())
    }

    fn target(&mut self, element: Element, attribute: &str) -> Result<&mut Quantity, String> {
        let key = element.require(attribute)?;
        let target =
            self.network.get_mut(key).ok_or_else(|| element.fault(format!("{key} is not defined")))?;
        if target.rule.is_some() {
            return Err(element.fault(format!("{key} is already given by a rule")));
        }
        Ok(target)
    }

    fn rules(&mut self) -> Result<(), String> {
        for element in self.model.list("listOfInitialAssignments") {
            if let Some(value) = formula(element)? {
                self.target(element, "symbol")?.start = Some(value);
            }
        }
        for element in self.model.list("listOfRules") {
            let Some(value) = formula(element)? else { continue };
            if !matches!(element.tag(), "assignmentRule" | "rateRule") {
                return Err(element.fault("it has an algebraic rule, which Phasefit does not solve"));
            }
            let target = self.target(element, "variable")?;
            if target.rate.is_some() {
                return Err(element.fault(format!("{} is already given by a rule", target.key)));
            }
            *(if element.tag() == "rateRule" { &mut target.rate } else { &mut target.rule }) = Some(value);
        }
        Ok(())
    }

    fn event(&mut self, element: Element<'a>) -> Result<(), String> {
        let inner = |tag| element.child(tag).map(formula).transpose().map(Option::flatten);
        let mut assignments: Vec<(String, Math)> = Vec::new();
        for assignment in element.list("listOfEventAssignments") {
            if let Some(value) = formula(assignment)? {
                assignments.push((self.target(assignment, "variable")?.key.clone(), value));
            }
        }
        let description = element.get("name").or(element.get("id")).unwrap_or_default().to_owned();
        let (Some(trigger), Some(condition), false) =
            (element.child("trigger"), inner("trigger")?, assignments.is_empty())
        else {
            let name =
                if description.is_empty() { "An event".into() } else { format!("The event {description}") };
            self.network
                .notes
                .push(format!("{name} is left out, since it has no trigger or changes nothing."));
            return Ok(());
        };
        let options = EventOptions {
            delay: inner("delay")?.filter(|own| *own != Math::Number(0.0)),
            priority: inner("priority")?,
            fires_at_start: !trigger.flag("initialValue", true)?,
            can_lapse: !trigger.flag("persistent", true)?,
            uses_earlier_values: element.flag("useValuesFromTriggerTime", true)?,
        };
        let trigger = Trigger::When(as_condition(condition));
        self.network.events.push(Event {
            description,
            trigger,
            options,
            assignments,
            keeps_concentrations: false,
        });
        Ok(())
    }

    fn note_gaps(&mut self) {
        let constraints = self.model.list("listOfConstraints").count();
        let Network { quantities, notes, .. } = &mut self.network;
        let sizeless = quantities
            .iter_mut()
            .filter(|own| own.kind == Kind::Compartment && own.start.is_none() && own.rule.is_none());
        let names: Vec<&str> = sizeless
            .map(|own| {
                own.start = Some(Math::Number(1.0));
                own.key.as_str()
            })
            .collect();
        notes.extend(
            (!names.is_empty())
                .then(|| format!("The file gives no size for {}, so it is taken as 1.", some_of(&names))),
        );
        notes.extend((constraints > 0).then(|| {
            format!(
                "The file has {}, which Phasefit does not check. No equation depends on them.",
                counted(constraints, "constraint")
            )
        }));
    }
}

/// A trigger in the form that `when` takes, in which the solver can find every change.
fn as_condition(trigger: Math) -> Math {
    let both = |operator, [first, second]: [&'static str; 2], a: Math, b: Math| {
        Math::Apply(operator, vec![a.clone().compared(first, b.clone()), a.compared(second, b)])
    };
    match trigger {
        _ if trigger.value().is_some() => trigger,
        // Time passes each value once, so reaching it is the same as being at it.
        Math::Apply(Operator::Compare("=="), sides) if sides.len() == 2 && sides.contains(&Math::Time) => {
            Math::Apply(Operator::Compare(if sides[0] == Math::Time { ">=" } else { "<=" }), sides)
        }
        Math::Apply(Operator::Compare("=="), sides) => {
            let signs = ["<=", ">="].map(|sign| Math::Apply(Operator::Compare(sign), sides.clone()));
            Math::Apply(Operator::And, signs.into())
        }
        Math::Apply(Operator::Compare("!="), sides) => {
            both(Operator::Or, ["<", ">"], sides[0].clone(), sides[1].clone())
        }
        Math::Apply(Operator::Compare(_) | Operator::And | Operator::Or | Operator::Not, _) => trigger,
        number => both(Operator::Or, ["<", ">"], number, Math::Number(0.0)),
    }
}
