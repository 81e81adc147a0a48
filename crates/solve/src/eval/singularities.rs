//! Where the equations divide by 0 or take the root of 0: poles, removable singularities and roots that run out.

use phasefit_model::{Binary, Differentiator, Expr, Graph, Node, Unary, Variable};

use super::builder::{Builder, rebuild, varies};
use super::function::{Function, Pattern};
use super::magnitude::magnitudes;

/// A denominator under this share of its terms has lost too many digits. The first-order limit that takes its
/// place errs by the square of this.
const NEARLY_ZERO: f64 = 1e-5;
/// Near a removable singularity, the numerator follows the denominator to within this share.
const REMOVABLE_MISMATCH: f64 = 1e-3;
/// A numerator under this share of its terms is 0 but for rounding.
const NUMERATOR_ROUNDING: f64 = 1e-12;
/// A ratio of polynomials in exp(u) has reached its limit at this u, and its square does not yet overflow.
const SATURATED_EXPONENT: f64 = 100.0;
/// A difference under a root counts as 0 below this share of its terms: far below the usual tolerance, and far
/// above rounding.
const ROOT_DEAD_ZONE: f64 = 1e-10;

/// Everything that `roots` divide by.
pub(super) fn denominators(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut found = Vec::new();
    for expr in graph.needed_by(roots) {
        match graph.node(expr) {
            Node::Binary(Binary::Divide, _, denominator) => found.push(denominator),
            Node::Binary(Binary::Power, base, exponent) if looks_negative(graph, exponent) => {
                found.push(base)
            }
            Node::Unary(Unary::Tan, angle) => found.push(graph.unary(Unary::Cos, angle)),
            _ => {}
        }
    }
    found
}

fn looks_negative(graph: &Graph, expr: Expr) -> bool {
    graph
        .as_constant(expr)
        .map_or(matches!(graph.node(expr), Node::Unary(Unary::Negate, _)), |value| value < 0.0)
}

/// The factors of `products` that vary and can vanish. A square hides the change of sign that its base shows.
pub(super) fn varying_factors(graph: &Graph, products: &[Expr]) -> Vec<Expr> {
    let (mut factors, mut seen, mut pending) =
        (Vec::new(), rustc_hash::FxHashSet::default(), products.to_vec());
    while let Some(expr) = pending.pop() {
        if !seen.insert(expr) || !varies(graph, expr) {
            continue;
        }
        match graph.node(expr) {
            Node::Binary(Binary::Multiply, a, b) => pending.extend([a, b]),
            Node::Binary(Binary::Divide | Binary::Power, a, _)
            | Node::Unary(Unary::Negate | Unary::Sqrt | Unary::Abs, a) => pending.push(a),
            Node::Unary(Unary::Exp, _) => {}
            _ => factors.push(expr),
        }
    }
    factors
}

impl Builder {
    /// The function of `values`, which takes the limit where a quotient is 0/0 or ∞/∞.
    pub(super) fn regular_function(&mut self, values: &[Expr], pattern: &Pattern) -> Function {
        let pattern = pattern.clone();
        self.with_limits(values, move |builder, values| builder.function(values, &pattern))
    }

    /// What `build` makes of `values`, falling back on what it makes of their limits.
    pub(super) fn with_limits(
        &mut self,
        values: &[Expr],
        build: impl Fn(&mut Self, &[Expr]) -> Function + Send + 'static,
    ) -> Function {
        let denominators = denominators(&mut self.graph, values);
        let inside = self.graph.needed_by(&denominators);
        let can_vanish = |&expr: &Expr| {
            matches!(
                self.graph.node(expr),
                Node::Binary(Binary::Subtract, ..) | Node::Variable(Variable::Time | Variable::State(_))
            )
        };
        let can_overflow = inside.iter().any(|&expr| is_exponential(&self.graph, expr));
        if !can_overflow && !inside.iter().any(can_vanish) {
            return build(self, values);
        }
        let (mut snapshot, values) = (self.clone(), values.to_vec());
        let plain = with_exact_zeros(&mut self.graph, &values);
        let function = build(self, &plain);
        // An overflow can leave a value finite and its derivatives undefined.
        let checked = if can_overflow { function.layout().length() } else { function.layout().values };
        function.or_else(checked, move || {
            let values = without_overflow(&mut snapshot.graph, &values);
            let values = with_removable_limits(&mut snapshot.graph, &values);
            build(&mut snapshot, &values)
        })
    }
}

fn is_exponential(graph: &Graph, expr: Expr) -> bool {
    matches!(graph.node(expr), Node::Unary(Unary::Exp | Unary::Cosh, _))
}

/// Makes a denominator `1 - exp(u)` exactly 0 when it is nearly so, since rounding would give a finite quotient
/// with no right digit.
fn with_exact_zeros(graph: &mut Graph, values: &[Expr]) -> Vec<Expr> {
    rebuild(graph, values, |graph, _, node| {
        let Node::Binary(Binary::Divide, a, b) = node else { return None };
        let is_exp = |expr| matches!(graph.node(expr), Node::Unary(Unary::Exp, _));
        let cancels = |&expr: &Expr| match graph.node(expr) {
            Node::Binary(Binary::Subtract, x, y) => {
                (is_exp(x) && y == Expr::ONE) || (is_exp(y) && x == Expr::ONE)
            }
            Node::Binary(Binary::Add, x, y) => {
                (is_exp(x) && graph.as_constant(y) == Some(-1.0))
                    || (is_exp(y) && graph.as_constant(x) == Some(-1.0))
            }
            _ => false,
        };
        let factors = match graph.node(b) {
            Node::Binary(Binary::Multiply, x, y) => [x, y],
            _ => [b; 2],
        };
        let difference = factors.into_iter().find(cancels)?;
        let (size, least) = (graph.unary(Unary::Abs, difference), graph.constant(NEARLY_ZERO));
        let is_lost = graph.binary(Binary::Less, size, least);
        let denominator = graph.select(is_lost, Expr::ZERO, b);
        Some(graph.divide(a, denominator))
    })
}

/// Caps the one exponential in a denominator, as in a steep logistic curve, where the quotient has saturated.
fn without_overflow(graph: &mut Graph, values: &[Expr]) -> Vec<Expr> {
    rebuild(graph, values, |graph, _, node| {
        let Node::Binary(Binary::Divide, a, b) = node else { return None };
        let exponentials: Vec<Expr> =
            graph.needed_by(&[b]).into_iter().filter(|&one| is_exponential(graph, one)).collect();
        let [only] = exponentials[..] else { return None };
        let (cap, undefined) = (graph.constant(SATURATED_EXPONENT), graph.constant(f64::NAN));
        let capped = rebuild(graph, &[a, b], |graph, original, node| {
            let Node::Unary(operator @ (Unary::Exp | Unary::Cosh), exponent) = node else { return None };
            let size = if operator == Unary::Cosh { graph.unary(Unary::Abs, exponent) } else { exponent };
            let is_small = graph.binary(Binary::LessOrEqual, size, cap);
            // With two huge exponentials the cap would change their ratio.
            let exponent = if original == only {
                graph.binary(Binary::Min, size, cap)
            } else {
                graph.select(is_small, size, undefined)
            };
            Some(graph.unary(operator, exponent))
        });
        Some(graph.divide(capped[0], capped[1]))
    })
}

fn with_removable_limits(graph: &mut Graph, values: &[Expr]) -> Vec<Expr> {
    // The factor that vanishes with a denominator may stand outside its quotient, as in k/(k - l)*(…).
    let merged = rebuild(graph, values, |graph, _, node| {
        let Node::Binary(Binary::Multiply, a, b) = node else { return None };
        let [(a, a_under), (b, b_under)] = [a, b].map(|factor| match graph.node(factor) {
            Node::Binary(Binary::Divide, over, under) => (over, under),
            _ => (factor, Expr::ONE),
        });
        let (over, under) = (graph.multiply(a, b), graph.multiply(a_under, b_under));
        Some(graph.divide(over, under))
    });
    rebuild(graph, &merged, |graph, original, node| match (graph.node(original), node) {
        (Node::Binary(Binary::Divide, a, b), Node::Binary(_, over, under))
            if graph.as_constant(b).is_none() =>
        {
            let ([takes_limit, limit], quotient) = (removable_limit(graph, a, b), graph.divide(over, under));
            Some(graph.select(takes_limit, limit, quotient))
        }
        _ => None,
    })
}

/// Whether both parts of a quotient vanish so that it has one limit from every side, and that limit by
/// l'Hôpital's rule.
fn removable_limit(graph: &mut Graph, numerator: Expr, denominator: Expr) -> [Expr; 2] {
    // A value that is switched between constants counts as a variable. Inputs are gone, so their numbers are free.
    let mut switched = Vec::new();
    let parts = rebuild(graph, &[numerator, denominator], |graph, original, node| {
        let is_switched = match node {
            Node::Select(_, a, b) => {
                [a, b].into_iter().any(|branch| graph.as_constant(branch).is_some_and(f64::is_finite))
            }
            _ => matches!(
                node,
                Node::Unary(Unary::Floor | Unary::Sign, _)
                    | Node::Binary(Binary::Less | Binary::LessOrEqual, ..)
            ),
        };
        is_switched.then(|| {
            switched.push(original);
            graph.variable(Variable::Input(switched.len() - 1))
        })
    });
    let (a, b, variables) = (parts[0], parts[1], graph.variables_in(&parts));
    let mut calculus = Differentiator::default();
    let mut gradient = |graph: &mut Graph, of| {
        variables.iter().map(|&by| calculus.derivative(graph, of, by)).collect::<Vec<_>>()
    };
    let dot = |graph: &mut Graph, x: &[Expr], y: &[Expr]| {
        x.iter().zip(y).fold(Expr::ZERO, |sum, (&x, &y)| {
            let product = graph.multiply(x, y);
            graph.add(sum, product)
        })
    };
    let scaled = |graph: &mut Graph, factor: f64, value| {
        let factor = graph.constant(factor);
        graph.multiply(factor, value)
    };
    let (of_a, of_b) = (gradient(graph, a), gradient(graph, b));
    let (aa, ab, bb) = (dot(graph, &of_a, &of_a), dot(graph, &of_a, &of_b), dot(graph, &of_b, &of_b));
    let ratio = graph.divide(ab, bb);
    // The ratio of the slopes changes twice as fast as the quotient does, and this term takes half of that back.
    let of_ratio = gradient(graph, ratio);
    let (drift, distance) = (dot(graph, &of_ratio, &of_b), graph.divide(b, bb));
    let drift = graph.multiply(drift, distance);
    let correction = scaled(graph, 0.5, drift);
    let limit = graph.subtract(ratio, correction);

    let terms = magnitudes(graph, &parts);
    let (size, least) = (graph.unary(Unary::Abs, b), scaled(graph, NEARLY_ZERO, terms[1]));
    let is_near = graph.binary(Binary::LessOrEqual, size, least);
    let expected = graph.multiply(ratio, b);
    let miss = graph.subtract(a, expected);
    let (miss, expected) = (graph.unary(Unary::Abs, miss), graph.unary(Unary::Abs, expected));
    let (share, rounding) =
        (scaled(graph, REMOVABLE_MISMATCH, expected), scaled(graph, NUMERATOR_ROUNDING, terms[0]));
    let allowed = graph.add(share, rounding);
    let vanishes_too = graph.binary(Binary::LessOrEqual, miss, allowed);
    let (along, whole) = (graph.multiply(ratio, ab), scaled(graph, 1.0 - REMOVABLE_MISMATCH, aa));
    let are_parallel = graph.binary(Binary::LessOrEqual, whole, along);
    let is_removable = graph.binary(Binary::And, vanishes_too, are_parallel);
    let takes_limit = graph.binary(Binary::And, is_near, is_removable);
    let restored = graph.substitute(&[takes_limit, limit], |variable| match variable {
        Variable::Input(index) => Some(switched[index]),
        _ => None,
    });
    [restored[0], restored[1]]
}

/// Writes `u/sqrt(abs(u))` and `u*abs(u)^q` as `sign(u)` times a power of `abs(u)`, which is defined at 0.
pub(super) fn with_signed_powers(graph: &mut Graph, rates: &[Expr]) -> Vec<Expr> {
    rebuild(graph, rates, |graph, _, node| {
        let Node::Binary(operator @ (Binary::Multiply | Binary::Divide), a, b) = node else { return None };
        let orders = [(a, b), (b, a)].into_iter().take(if operator == Binary::Multiply { 2 } else { 1 });
        orders.into_iter().find_map(|(product, power)| {
            let (size, exponent) = match graph.node(power) {
                Node::Unary(Unary::Sqrt, size) => (size, graph.constant(0.5)),
                Node::Binary(Binary::Power, size, exponent) => (size, exponent),
                _ => return None,
            };
            let Node::Unary(Unary::Abs, base) = graph.node(size) else { return None };
            let exponent = if operator == Binary::Divide { graph.negate(exponent) } else { exponent };
            let may_be_root =
                graph.as_constant(exponent).is_none_or(|exponent| exponent > -1.0 && exponent < 0.0);
            let signed = with_sign_for(graph, product, base, DEEPEST_FACTOR).filter(|_| may_be_root)?;
            let exponent = graph.add(exponent, Expr::ONE);
            let power = graph.binary(Binary::Power, size, exponent);
            Some(graph.multiply(signed, power))
        })
    })
}

/// `product` with its factor `base` replaced by the sign of that, or `None` if it has no such factor.
fn with_sign_for(graph: &mut Graph, product: Expr, base: Expr, depth: u32) -> Option<Expr> {
    let is_mirrored = matches!(
        (graph.node(product), graph.node(base)),
        (Node::Binary(Binary::Subtract, a, b), Node::Binary(Binary::Subtract, c, d)) if (a, b) == (d, c)
    );
    if product == base || is_mirrored {
        let sign = graph.unary(Unary::Sign, base);
        return Some(if is_mirrored { graph.negate(sign) } else { sign });
    }
    let depth = depth.checked_sub(1)?;
    match graph.node(product) {
        Node::Unary(Unary::Negate, a) => with_sign_for(graph, a, base, depth).map(|a| graph.negate(a)),
        Node::Binary(Binary::Divide, a, b) => {
            with_sign_for(graph, a, base, depth).map(|a| graph.divide(a, b))
        }
        Node::Binary(Binary::Multiply, a, b) => [(a, b), (b, a)].into_iter().find_map(|(one, other)| {
            with_sign_for(graph, one, base, depth).map(|one| graph.multiply(one, other))
        }),
        _ => None,
    }
}

/// Gives each difference of states under a root a thin dead zone, in which it counts as 0.
///
/// Two tanks that level by `sqrt(h1 - h2)` meet in a finite time, at a point with an infinite slope where every
/// solver chatters. The edge of the zone is an ordinary switch, which the solution crosses or slides along.
pub(super) fn with_root_dead_zones(graph: &mut Graph, rates: &[Expr]) -> Vec<Expr> {
    rebuild(graph, rates, |graph, _, node| match node {
        Node::Unary(Unary::Sqrt, base) => {
            let base = with_dead_zone(graph, base, DEEPEST_FACTOR);
            Some(graph.unary(Unary::Sqrt, base))
        }
        Node::Binary(Binary::Power, base, exponent)
            if graph.as_constant(exponent).is_none_or(|exponent| exponent > 0.0 && exponent < 1.0) =>
        {
            let base = with_dead_zone(graph, base, DEEPEST_FACTOR);
            Some(graph.binary(Binary::Power, base, exponent))
        }
        _ => None,
    })
}

/// How far into a product a difference is looked for. Shared factors could make the walk exponential.
const DEEPEST_FACTOR: u32 = 6;

fn with_dead_zone(graph: &mut Graph, expr: Expr, depth: u32) -> Expr {
    if depth == 0 || !graph.has_state(&[expr]) {
        return expr;
    }
    let inner = |graph: &mut Graph, expr| with_dead_zone(graph, expr, depth - 1);
    match graph.node(expr) {
        Node::Binary(Binary::Subtract, _, term) => {
            // The zone is where the difference has one sign with the margin added, and the other with it taken off.
            let share = graph.constant(ROOT_DEAD_ZONE);
            let margin = graph.multiply(share, term);
            let [above, below] = [Binary::Add, Binary::Subtract].map(|operator| {
                let edge = graph.binary(operator, expr, margin);
                graph.binary(Binary::Less, Expr::ZERO, edge)
            });
            let is_outside = graph.binary(Binary::Equal, above, below);
            graph.select(is_outside, expr, Expr::ZERO)
        }
        Node::Unary(operator @ (Unary::Abs | Unary::Negate), a) => {
            let a = inner(graph, a);
            graph.unary(operator, a)
        }
        Node::Binary(operator @ (Binary::Multiply | Binary::Min | Binary::Max), a, b) if a != b => {
            let (a, b) = (inner(graph, a), inner(graph, b));
            graph.binary(operator, a, b)
        }
        Node::Binary(Binary::Divide, a, b) => {
            let a = inner(graph, a);
            graph.divide(a, b)
        }
        _ => expr,
    }
}
