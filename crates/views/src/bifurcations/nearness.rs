//! Says how near a fit is to a bifurcation.
//!
//! The bifurcation moves with the other estimates, which are correlated with the one that varies. So that one's own
//! interval does not tell on which side the system is, and the distance gets an error of its own.

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_bifurcation::{Bifurcation, Diagram, shifts};
use phasefit_model::{Parameter, Role};
use phasefit_stats::Findings;

use super::{Found, Outcome};

/// With more other estimates than this, finding the point again for each would take too long.
const MAX_OTHERS: usize = 30;
/// Each is moved by this share of its size or of its standard error, whichever is less.
const STEP: f64 = 1e-3;
/// A parameter that would move the point by less than this share of the distance, if it doubled, does not move it.
const NO_EFFECT: f64 = 1e-4;

/// Returns the point that matters most at `value`: the nearest, preferring those that a simulation would show.
pub(super) fn nearest(diagram: &Diagram, value: f64) -> Option<&Bifurcation> {
    let has_visible = diagram.points.iter().any(|point| point.is_visible);
    let distance = |point: &Bifurcation| (point.sample.parameter - value).abs();
    let points = diagram.points.iter().filter(|point| point.is_visible || !has_visible);
    points.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// Returns the sentence for a diagram that was made at the fit's estimates. It finds the point once more for each.
pub fn nearness(found: &Found, findings: Findings, cancel: &Cancel) -> Option<String> {
    let Outcome::Branches(diagram) = &found.outcome else { return None };
    let (estimates, name) = (&findings.analysis.estimates, diagram.request.name_of(diagram.request.sweep));
    let own = estimates.iter().position(|own| own.label == name && !own.has_no_effect)?;
    let point = nearest(diagram, estimates[own].value)?;
    if estimates[own].std_error.is_none() {
        return Some(format!(
            "The data do not determine {name}, so they do not say how near a bifurcation is."
        ));
    }
    let differs =
        |own: &Parameter| own.role == Role::Coefficient && (own.per_experiment || own.effect.is_some());
    let has_several =
        findings.problem.experiments().len() > 1 && diagram.request.model.parameters.iter().any(differs);
    let whose = if has_several { "For the experiment that is drawn, the" } else { "The" };
    let distance = point.sample.parameter - estimates[own].value;
    let (side, size, mark) =
        (if distance > 0.0 { "below" } else { "above" }, distance.abs(), point.kind.mark());
    let doubt = match slopes(diagram, point, findings, (own, size), cancel) {
        None => "if the other estimates are exact".into(),
        Some(slopes) => match findings.analysis.reach_of(&slopes) {
            None => "but that rests on undetermined values".into(),
            Some(reach) if reach >= size => "but the data allow either side".into(),
            // The far end is left unsaid. Far from the point the data say ever less, which a linear error misses.
            Some(reach) => format!("and at least {} {side} it with 95% confidence", rounded(size - reach, 2)),
        },
    };
    Some(format!("{whose} fitted {name} is {} {side} the nearest {mark} point, {doubt}.", rounded(size, 2)))
}

/// Returns the slope of the distance against each estimate that changes it.
fn slopes(
    diagram: &Diagram,
    point: &Bifurcation,
    findings: Findings,
    (own, distance): (usize, f64),
    cancel: &Cancel,
) -> Option<Vec<(usize, f64)>> {
    let (request, estimates) = (&diagram.request, &findings.analysis.estimates);
    let mut others = Vec::new();
    for (index, parameter) in request.model.parameters.iter().enumerate() {
        // An initial value moves an equilibrium only through a conserved total.
        let matters = parameter.role == Role::Coefficient || !diagram.totals.is_empty();
        if index != request.sweep.parameter && parameter.is_fitted() && matters {
            // A value for each experiment, or a subject's own, has no estimate of this label and size.
            let value = request.conditions.parameters[index];
            let estimate =
                estimates.iter().position(|own| own.label == parameter.label() && own.value == value)?;
            let sizes = [value.abs(), estimates[estimate].std_error.unwrap_or(0.0)];
            let size = sizes.into_iter().filter(|size| size.is_normal()).reduce(f64::min).unwrap_or(1.0);
            others.push((estimate, (index, STEP * size)));
        }
    }
    (others.len() <= MAX_OTHERS).then_some(())?;
    let (indices, steps): (Vec<usize>, Vec<_>) = others.into_iter().unzip();
    let moving =
        indices.into_iter().zip(shifts(request, point, &steps, cancel)?).filter(|&(index, slope)| {
            estimates[index].std_error.is_some()
                || (slope * estimates[index].value).abs() > NO_EFFECT * distance
        });
    Some(moving.chain([(own, -1.0)]).collect())
}
