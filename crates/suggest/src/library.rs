//! Lists the shapes and flows that may be added to a model.

use crate::data::Extent;
use crate::request::Family;
use crate::term::Factor::{
    self, Cosine, Decay, Falling, Log, Power, Rising, Sine, Size, SquareRoot, Surface,
};
use crate::term::{Flow, Shape, Term};
use crate::tuning::library::{ANGLES, FEW_VARIABLES, RADIANS_PER_POINT, SOME_VARIABLES};

/// The terms that one base may gain.
pub struct Library {
    pub shapes: Vec<Shape>,
    pub flows: Vec<Flow>,
    /// For each shape, the flows that it may take.
    pub flows_of: Vec<Vec<usize>>,
}

impl Library {
    /// `extents` has one entry for each variable, and `equations` lists the states that can gain a term.
    /// With a `degree` there are only monomials up to it. The `present` terms are always there.
    pub fn new(
        extents: &[Extent],
        equations: &[usize],
        (without, degree): (&[Family], Option<u8>),
        present: &[Term],
    ) -> Self {
        let mut shapes = monomials(extents.len());
        shapes.extend(extents.iter().enumerate().flat_map(|(variable, _)| curves(variable, extents)));
        shapes.retain(|shape| shape.family().is_none_or(|family| !without.contains(&family)));
        shapes.retain(|shape| degree.is_none_or(|most| shape.degree().is_some_and(|own| own <= most)));
        shapes.extend(present.iter().map(|term| term.shape.clone()));
        shapes.sort();
        shapes.dedup();
        let mut flows = flows(equations);
        flows.retain(|flow| flow.0.len() == 1 || !without.contains(&Family::Flows));
        let flows_of = |shape: &Shape| (0..flows.len()).filter(|&flow| suits(shape, &flows[flow])).collect();
        Self { flows_of: shapes.iter().map(flows_of).collect(), shapes, flows }
    }
}

/// The terms of the first and second degree that are ordinary reactions or losses, the likeliest first.
/// Each has the sign of its coefficient.
pub fn plain_terms(equations: &[usize], amounts: &[bool], without: &[Family]) -> Vec<(Term, f64)> {
    let mut shapes = monomials(amounts.len());
    shapes.retain(|shape| {
        shape.family().is_none_or(|family| family == Family::Products && !without.contains(&family))
    });
    let mut all = Vec::new();
    for flow in
        flows(equations).into_iter().filter(|flow| flow.0.len() == 1 || !without.contains(&Family::Flows))
    {
        for shape in shapes.iter().filter(|shape| suits(shape, &flow)) {
            all.extend([1.0, -1.0].map(|sign| (Term { shape: shape.clone(), flow: flow.clone() }, sign)));
        }
    }
    all.sort_by(|a, b| {
        a.0.shape.prior(&a.0.flow, a.1, amounts).total_cmp(&b.0.shape.prior(&b.0.flow, b.1, amounts))
    });
    all
}

fn monomials(variables: usize) -> Vec<Shape> {
    let mut all: Vec<Vec<usize>> = vec![Vec::new()];
    for degree in 0..3 {
        let longer = all.iter().filter(|own| own.len() == degree).flat_map(|own| {
            (own.last().copied().unwrap_or(0)..variables).map(|next| [own.as_slice(), &[next]].concat())
        });
        all.extend(longer.collect::<Vec<_>>());
    }
    all.retain(|own| own.len() < 3 || variables <= SOME_VARIABLES || own[0] == own[2]);
    let powers = |own: Vec<usize>| {
        own.chunk_by(|a, b| a == b).map(|same| (same[0], Power(same.len() as u8))).collect()
    };
    all.into_iter().map(powers).map(Shape).collect()
}

/// The shapes that end with a curved function of `x`. The more variables there are, the fewer multiply it.
fn curves(x: usize, extents: &[Extent]) -> Vec<Shape> {
    let (extent, count) = (extents[x], extents.len());
    let others = || (0..count).filter(move |&other| other != x);
    let mut all = Vec::new();
    let mut add = |factor: Factor, with_itself: bool, most_variables: usize| {
        let cofactors = others().filter(|_| count <= most_variables).chain(with_itself.then_some(x));
        all.push(Shape(vec![(x, factor)]));
        all.extend(cofactors.map(|other| Shape(vec![(other, Power(1)), (x, factor)])));
    };
    if extent.is_amount() {
        add(Rising(1), false, usize::MAX);
        add(Falling(1), false, SOME_VARIABLES);
        add(Rising(2), false, FEW_VARIABLES);
        add(Falling(2), true, FEW_VARIABLES);
        add(Rising(4), false, 0);
        add(Falling(4), false, 0);
        add(SquareRoot, false, FEW_VARIABLES);
        add(Surface, false, 0);
        add(Log, true, FEW_VARIABLES);
    }
    add(Decay, true, 0);
    let is_angle = |extent: Extent| {
        let is_followed = extent.highest - extent.lowest <= RADIANS_PER_POINT * extent.count as f64;
        ANGLES.contains(&extent.peak()) && is_followed && count <= FEW_VARIABLES
    };
    if is_angle(extent) {
        add(Sine, false, FEW_VARIABLES);
        add(Cosine, false, FEW_VARIABLES);
        all.extend((0..count).filter(|&y| is_angle(extents[y])).map(|y| Shape(vec![(y, Sine), (x, Cosine)])));
    }
    if !extent.is_amount() {
        all.push(Shape(vec![(x, Power(1)), (x, Size)]));
    }
    all
}

/// Each equation alone, each two and each three with every choice of signs, and two of one for one of another.
fn flows(equations: &[usize]) -> Vec<Flow> {
    let mut all = Vec::new();
    for (first, &a) in equations.iter().enumerate() {
        all.push(Flow(vec![(a, 1)]));
        for (second, &b) in equations.iter().enumerate().skip(first + 1) {
            all.extend(
                [(1, -1), (1, 1), (2, -1), (1, -2)].map(|(of_a, of_b)| Flow(vec![(a, of_a), (b, of_b)])),
            );
            for &c in &equations[second + 1..] {
                all.extend(
                    [(1, -1), (-1, 1), (-1, -1)].map(|(of_b, of_c)| Flow(vec![(a, 1), (b, of_b), (c, of_c)])),
                );
            }
        }
    }
    all
}

/// Whether a flow could be a reaction with this rate. Two things are needed to make one, or one splits in two.
fn suits(shape: &Shape, flow: &Flow) -> bool {
    let is_in_shape = |state: usize| shape.0.iter().any(|own| own.0 == state);
    let has_a_source = flow.0.iter().any(|own| is_in_shape(own.0));
    match flow.0.as_slice() {
        [_] => true,
        [(state, 2 | -2), (other, _)] | [(other, _), (state, 2 | -2)] => {
            shape.0 == [(*state, Power(2))] || shape.0 == [(*other, Power(1))]
        }
        [_, _] => has_a_source,
        _ => has_a_source && matches!(shape.degree(), Some(1 | 2)),
    }
}
