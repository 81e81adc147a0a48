//! Puts the table of parameters into a network: values, limits, scales and priors.

use std::f64::consts::LN_10;

use phasefit_base::number::exact;

use super::files::{Files, Row};
use crate::sbml::math::Math;
use crate::sbml::network::{Kind, Network, Quantity};
use crate::sbml::reading::some_of;

/// Version 2 has no scales, so a value whose limits are positive and this many times apart is fitted by factors.
const WIDE_RANGE: f64 = 1e3;

pub fn apply(files: &Files, network: &mut Network) -> Result<(), String> {
    let (mut outside, mut of_log, mut seen) = (Vec::new(), Vec::new(), rustc_hash::FxHashSet::default());
    let states: Vec<String> = network.states().into_iter().map(String::from).collect();
    for row in &files.parameters {
        let (id, nominal) = (row.id("parameterId")?, row.number("nominalValue")?);
        if !seen.insert(id) {
            return Err(row.fault(format!("{id} is listed twice")));
        }
        let key = super::entity(files, id);
        if network.get(key).is_none() {
            network.insert(Quantity { key: key.into(), ..Quantity::default() })?;
        }
        let is_estimated = match row.get("estimate").to_lowercase().as_str() {
            "1" | "1.0" | "true" => true,
            "0" | "0.0" | "false" => false,
            _ => return Err(row.fault("its estimate is neither true nor false")),
        };
        let (mut kind, mut start) = (None, nominal.map(Math::Number));
        if is_estimated {
            let (declaration, is_outside) = declaration(row, nominal, files.is_version_1)?;
            outside.extend(is_outside.then_some(id));
            let family = [row.get("objectivePriorType"), row.get("priorDistribution")].concat();
            of_log.extend((declaration.ends_with("of log") && family.starts_with("log")).then_some(id));
            kind = Some(Kind::Fitted(declaration));
        } else if nominal.is_none() {
            return Err(row.fault(format!("{id} is not estimated, so it needs a nominal value")));
        }
        if let Some(kind) = kind.take_if(|_| states.iter().any(|own| own == key)) {
            start = Some(Math::Name(
                network.add(&format!("{key}_initial"), Quantity { kind, ..Quantity::default() }),
            ));
        }
        let own = network.get_mut(key).filter(|own| own.rule.is_none());
        let own = own.ok_or_else(|| row.fault(format!("{id} is given by a rule of the model")))?;
        (own.kind, own.start) = (kind.unwrap_or(own.kind.clone()), start);
        // Many tables hold LaTeX there, or the identifier again.
        let name = row.get("parameterName");
        if !name.is_empty() && name != id && !name.contains(['\\', '{', '$']) {
            own.description = name.into();
        }
    }
    let mut note = |names: &[&str], text: &str| {
        network.notes.extend((!names.is_empty()).then(|| text.replace("NAMES", &some_of(names))));
    };
    note(&outside, "The nominal value of NAMES lies outside the bounds, which are widened to hold it.");
    note(
        &of_log,
        "The prior of NAMES has its mode on the log scale here, so a fit may end a little higher than PEtab's.",
    );
    Ok(())
}

/// What follows the name of an estimated value, and whether its limits had to be widened.
fn declaration(row: &Row, nominal: Option<f64>, is_version_1: bool) -> Result<(String, bool), String> {
    let stated = [
        row.number("lowerBound")?.unwrap_or(f64::NEG_INFINITY),
        row.number("upperBound")?.unwrap_or(f64::INFINITY),
    ];
    let nominal = nominal.filter(|own| own.is_finite());
    let [lower, upper] = nominal.map_or(stated, |own| [stated[0].min(own), stated[1].max(own)]);
    if stated[0] > stated[1] {
        return Err(row.fault("its lower bound is above its upper bound"));
    } else if lower == upper && lower.is_finite() {
        return Ok((format!("= {}", exact(lower)), false));
    }
    let base = match row.get("parameterScale") {
        "log10" => Some(LN_10),
        "log" => Some(1.0),
        "" | "lin" => None,
        other => return Err(row.fault(format!("there is no scale {other}"))),
    };
    let is_by_factors =
        if is_version_1 { base.is_some() } else { lower > 0.0 && upper >= WIDE_RANGE * lower };
    let parts = [
        nominal.map(|own| format!("~ {}", exact(own))),
        Some(format!("in [{}, {}]", exact(lower), exact(upper))),
        (is_by_factors && nominal != Some(0.0)).then(|| "log scale".into()),
        prior(row, base)?.map(|own| format!("prior {own}")),
    ];
    Ok((parts.into_iter().flatten().collect::<Vec<_>>().join(" "), [lower, upper] != stated))
}

/// `base` is the natural logarithm of the base of the parameter's scale.
fn prior(row: &Row, base: Option<f64>) -> Result<Option<String>, String> {
    let family = [row.get("objectivePriorType"), row.get("priorDistribution")].concat();
    let values =
        row.list("objectivePriorParameters").chain(row.list("priorParameters")).map(str::parse::<f64>);
    let values = values
        .collect::<Result<Vec<_>, _>>()
        .map_err(|_| row.fault("the prior's parameters are not numbers"))?;
    let scaled =
        |word, a: f64, b: f64| (word, vec![a * base.unwrap_or(1.0), b * base.unwrap_or(1.0)], base.is_some());
    let (word, values, is_of_log) = match (family.as_str(), &values[..]) {
        ("", _) | ("uniform" | "parameterScaleUniform", []) => return Ok(None),
        (word @ ("uniform" | "normal" | "laplace" | "cauchy"), [_, _]) | (word @ "rayleigh", [_]) => {
            (word, values, false)
        }
        ("logNormal" | "log-normal", [_, _]) => ("lognormal", values, false),
        ("logLaplace" | "log-laplace", [_, _]) => ("laplace", values, true),
        ("log-uniform", &[low, high]) => ("uniform", vec![low.ln(), high.ln()], true),
        ("parameterScaleUniform", &[low, high]) => scaled("uniform", low, high),
        ("parameterScaleNormal", &[mean, sd]) => scaled("normal", mean, sd),
        ("parameterScaleLaplace", &[location, scale]) => scaled("laplace", location, scale),
        ("gamma", &[shape, scale]) => ("gamma", vec![shape, scale.recip()], false),
        ("chisquare", &[freedom]) => ("gamma", vec![freedom / 2.0, 0.5], false),
        ("exponential", &[scale]) => ("exponential", vec![scale.recip()], false),
        (other, _) => {
            return Err(row.fault(format!("there is no prior {other} with {} parameters", values.len())));
        }
    };
    let values: Vec<String> = values.into_iter().map(exact).collect();
    Ok(Some(format!("{word}({}){}", values.join(", "), if is_of_log { " of log" } else { "" })))
}
