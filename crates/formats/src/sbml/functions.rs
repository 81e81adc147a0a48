//! Writes out the calls of those functions that model text cannot hold, and puts the rest in order.

use rustc_hash::FxHashMap;

use super::limits;
use super::math::{Math, Operator};
use super::network::{Function, Network};

/// Leaves only functions that have arguments, and read nothing but their present values.
pub fn inline_awkward(network: &mut Network) -> Result<(), String> {
    let mut pending = std::mem::take(&mut network.functions);
    let (mut done, mut budget) = (FxHashMap::<String, (Function, bool)>::default(), limits::OPERATIONS);
    // Level 3 lets a function call one that is defined later.
    for _ in 0..limits::DEPTH {
        let lacks = |part: &Math| matches!(part, Math::Call(name, _) if !done.contains_key(name));
        let ready: Vec<Function>;
        (pending, ready) = pending.into_iter().partition(|own| own.body.any(&mut |part| lacks(part)));
        for mut function in ready {
            function.body = inlined(&function.body, &done, &mut budget)?;
            let is_awkward = function.arguments.is_empty()
                || function.body.any(&mut |part| match part {
                    Math::Name(name) => !function.arguments.contains(name),
                    Math::Time | Math::Apply(Operator::Delay | Operator::RateOf, _) => true,
                    _ => false,
                });
            network.functions.extend((!is_awkward).then(|| function.clone()));
            done.insert(function.key.clone(), (function, is_awkward));
        }
    }
    for formula in network.formulas_mut() {
        *formula = inlined(formula, &done, &mut budget)?;
    }
    Ok(())
}

fn inlined(
    math: &Math,
    functions: &FxHashMap<String, (Function, bool)>,
    budget: &mut usize,
) -> Result<Math, String> {
    let mut operands =
        || math.operands().iter().map(|own| inlined(own, functions, budget)).collect::<Result<Vec<_>, _>>();
    let (name, values) = match math {
        Math::Call(name, _) => (name, operands()?),
        Math::Apply(operator, _) => return Ok(Math::apply(*operator, operands()?)),
        leaf => return Ok(leaf.clone()),
    };
    let (Function { arguments, body, .. }, is_awkward) =
        functions.get(name).ok_or_else(|| format!("the function {name} is not defined, or calls itself"))?;
    if arguments.len() != values.len() {
        return Err(format!(
            "the function {name} takes {} values, but gets {}",
            arguments.len(),
            values.len()
        ));
    } else if !is_awkward {
        return Ok(Math::Call(name.clone(), values));
    }
    let ((size, depth), (own_size, own_depth)) =
        (Math::Call(String::new(), values.clone()).extent(), body.extent());
    let left =
        budget.checked_sub(size.saturating_mul(own_size)).filter(|_| depth + own_depth <= limits::DEPTH);
    *budget = left.ok_or("its functions are too large to write out")?;
    Ok(body.with(|name| Some(values[arguments.iter().position(|own| own == name)?].clone())))
}
