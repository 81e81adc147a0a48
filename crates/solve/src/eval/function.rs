//! Formulas of time and state, together with their derivatives by the fitted parameters.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use multiversion::multiversion;
use phasefit_model::{Differentiator, Expr, Graph, Variable};

use super::program::Program;
use super::tape::Tape;
use crate::vector::in_blocks;

/// Up to this many products, the chain rule is written out. Past it, vector loops are faster to run and to compile.
const MAX_UNROLLED_PRODUCTS: usize = 600;

/// How values and their sensitivities share one vector: the values, then a row of `columns` for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The number of values.
    pub values: usize,
    /// The number of sensitivities that each value has.
    pub columns: usize,
}

impl Layout {
    /// The length of the whole vector.
    pub fn length(self) -> usize {
        self.values * (1 + self.columns)
    }

    /// Where one value's sensitivities stand.
    pub fn row(self, value: usize) -> Range<usize> {
        let first = self.values + value * self.columns;
        first..first + self.columns
    }
}

/// Which sensitivities a solve carries, and which of them can ever differ from 0.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// The parameter behind each column.
    pub parameters: Vec<usize>,
    /// Further parameters, by which only the values are differentiated.
    pub direct: Vec<usize>,
    /// For each state, for each column.
    pub live: Vec<Vec<bool>>,
}

impl Pattern {
    pub fn plain(states: usize) -> Self {
        Self { parameters: Vec::new(), direct: Vec::new(), live: vec![Vec::new(); states] }
    }

    pub fn layout(&self) -> Layout {
        Layout { values: self.live.len(), columns: self.parameters.len() }
    }
}

/// Maps a state and its sensitivities to some values and theirs. Clones share the compiled code.
#[derive(Clone)]
pub struct Function {
    program: Arc<Program>,
    /// Present when the program gives only partial derivatives.
    chain: Option<Arc<Chain>>,
    layout: Layout,
    fallback: Option<Arc<Fallback>>,
}

/// A slower form of a function that takes limits, for the points at which the plain one is not finite.
struct Fallback {
    /// How many of the outputs are checked.
    checked: usize,
    function: LazyLock<Function, Box<dyn FnOnce() -> Function + Send>>,
}

/// How the partial derivatives, which follow the values in a program's output, enter the chain rule.
#[derive(Default)]
struct Chain {
    /// For each value, its entries in `sources`, and the columns in which any of them can differ from 0.
    rows: Vec<(Range<usize>, Range<usize>)>,
    /// For each derivative by a state, where that state's sensitivities begin.
    sources: Vec<usize>,
    /// For each derivative by a parameter, the output that it is added to. These come last.
    targets: Vec<usize>,
}

struct Partial {
    value: usize,
    by: Variable,
    slope: Expr,
}

impl Function {
    pub(super) fn new(
        graph: &mut Graph,
        calculus: &mut Differentiator,
        values: &[Expr],
        pattern: &Pattern,
    ) -> Self {
        let (input, layout) = (
            pattern.layout(),
            Layout { values: values.len(), columns: pattern.parameters.len() + pattern.direct.len() },
        );
        let column_of = |parameter| {
            pattern.parameters.iter().chain(&pattern.direct).position(|&fitted| fitted == parameter)
        };
        let live_columns =
            |state: usize| (0..input.columns).filter(move |&column| pattern.live[state][column]);
        let mut partials = Vec::new();
        let mut products = 0;
        for (value, &expr) in values.iter().enumerate().filter(|_| layout.columns > 0) {
            for by in graph.variables_in(&[expr]) {
                let reach = match by {
                    Variable::State(state) => live_columns(state).count(),
                    Variable::Parameter(parameter) => usize::from(column_of(parameter).is_some()),
                    Variable::Time | Variable::Input(_) => 0,
                };
                if reach > 0 {
                    products += reach;
                    partials.push(Partial { value, by, slope: calculus.derivative(graph, expr, by) });
                }
            }
        }

        let mut outputs = values.to_vec();
        let (mut chain, mut by_parameters) =
            (Chain { rows: vec![(0..0, 0..0); values.len()], ..Chain::default() }, Vec::new());
        let is_unrolled = products <= MAX_UNROLLED_PRODUCTS && layout.length() <= 4 * MAX_UNROLLED_PRODUCTS;
        if is_unrolled {
            outputs.resize(layout.length(), Expr::ZERO);
        }
        for Partial { value, by, slope } in partials {
            let row = layout.row(value).start;
            match by {
                Variable::State(state) if is_unrolled => {
                    for column in live_columns(state) {
                        let sensitivity = graph.variable(Variable::State(input.row(state).start + column));
                        let product = graph.multiply(slope, sensitivity);
                        outputs[row + column] = graph.add(outputs[row + column], product);
                    }
                }
                Variable::State(state) => {
                    let (Some(first), Some(last)) =
                        (live_columns(state).next(), live_columns(state).next_back())
                    else {
                        continue;
                    };
                    let (next, (entries, columns)) = (chain.sources.len(), &mut chain.rows[value]);
                    if Range::is_empty(entries) {
                        (*entries, *columns) = (next..next, first..first);
                    }
                    (entries.end, *columns) = (next + 1, columns.start.min(first)..columns.end.max(last + 1));
                    chain.sources.push(input.row(state).start);
                    outputs.push(slope);
                }
                Variable::Parameter(parameter) => match column_of(parameter).map(|column| row + column) {
                    Some(to) if is_unrolled => outputs[to] = graph.add(outputs[to], slope),
                    Some(to) => {
                        chain.targets.push(to);
                        by_parameters.push(slope);
                    }
                    None => {}
                },
                Variable::Time | Variable::Input(_) => {}
            }
        }
        outputs.extend(by_parameters);
        let program = Arc::new(Program::new(Tape::new(graph, &outputs)));
        Self {
            program,
            chain: (!is_unrolled && layout.columns > 0).then(|| chain.into()),
            layout,
            fallback: None,
        }
    }

    /// Adds a function of the same layout, built when first needed, for when the first `checked` outputs are not
    /// all finite.
    pub(super) fn or_else(self, checked: usize, build: impl FnOnce() -> Self + Send + 'static) -> Self {
        Self {
            fallback: Some(Arc::new(Fallback { checked, function: LazyLock::new(Box::new(build)) })),
            ..self
        }
    }

    /// The layout of the output.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// About how many operations one run takes.
    pub fn cost(&self) -> usize {
        let row_cost =
            |(entries, columns): &(Range<usize>, Range<usize>)| entries.len() * (8 + columns.len() / 2);
        let chain_cost =
            |chain: &Chain| chain.rows.iter().map(row_cost).sum::<usize>() + 2 * chain.targets.len();
        self.program.length() + self.chain.as_deref().map_or(0, chain_cost)
    }

    /// Compiles now rather than when it proves hot.
    pub fn compile(&self) {
        self.program.compile();
    }

    /// A way to call this function on one thread.
    pub fn evaluator(&self) -> Evaluator {
        let partials =
            self.chain.as_ref().map_or(0, |own| self.layout.values + own.sources.len() + own.targets.len());
        Evaluator {
            function: self.clone(),
            slots: self.program.blank_slots(),
            partials: vec![0.0; partials],
            constants: Vec::new(),
            fallback: None,
        }
    }
}

/// A function with its own working memory, for one thread.
#[derive(Clone)]
pub struct Evaluator {
    function: Function,
    slots: Vec<f64>,
    partials: Vec<f64>,
    /// The last constants, kept only for a function that has a fallback.
    constants: Vec<f64>,
    fallback: Option<Box<Evaluator>>,
}

impl Evaluator {
    /// The layout of the output.
    pub fn layout(&self) -> Layout {
        self.function.layout
    }

    /// Sets the parameters and inputs for later runs; see [`super::System::constants`].
    pub fn load(&mut self, constants: &[f64]) {
        self.function.program.load(&mut self.slots, constants);
        if self.function.fallback.is_some() {
            constants.clone_into(&mut self.constants);
            self.fallback.iter_mut().for_each(|fallback| fallback.load(constants));
        }
    }

    /// Writes the values and their sensitivities to `out`.
    #[inline(always)]
    pub fn run(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        match &self.function.chain {
            None => self.function.program.run(&mut self.slots, time, state, out),
            Some(chain) => {
                self.function.program.run(&mut self.slots, time, state, &mut self.partials);
                apply_chain_rule(chain, self.function.layout, &self.partials, state, out);
            }
        }
        if let Some(fallback) = &self.function.fallback
            && !out[..fallback.checked].iter().all(|value| value.is_finite())
        {
            self.run_fallback(time, state, out);
        }
    }

    #[cold]
    #[inline(never)]
    fn run_fallback(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        let Some(Fallback { function, .. }) = self.function.fallback.as_deref() else { return };
        let evaluator = self.fallback.get_or_insert_with(|| {
            let mut evaluator = Box::new(function.evaluator());
            evaluator.load(&self.constants);
            evaluator
        });
        evaluator.run(time, state, out);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn apply_chain_rule(chain: &Chain, layout: Layout, partials: &[f64], state: &[f64], out: &mut [f64]) {
    let (values, slopes) = partials.split_at(layout.values);
    out[..layout.values].copy_from_slice(values);
    out[layout.values..layout.length()].fill(0.0);
    for (value, (entries, columns)) in chain.rows.iter().enumerate() {
        let (row, terms) =
            (&mut out[layout.row(value)], (&chain.sources[entries.clone()], &slopes[entries.clone()]));
        in_blocks!(columns.clone(), |first, WIDTH| {
            row[first..first + WIDTH].copy_from_slice(&weighted_rows::<WIDTH>(terms, &state[first..]))
        });
    }
    chain.targets.iter().zip(&slopes[chain.sources.len()..]).for_each(|(&to, slope)| out[to] += slope);
}

/// The sum over the terms of each one's weight times the `WIDTH` entries from its start.
#[inline(always)]
fn weighted_rows<const WIDTH: usize>((starts, weights): (&[usize], &[f64]), entries: &[f64]) -> [f64; WIDTH] {
    let mut sum = [0.0; WIDTH];
    for (&start, weight) in starts.iter().zip(weights) {
        let own = &entries[start..start + WIDTH];
        sum = std::array::from_fn(|lane| sum[lane] + weight * own[lane]);
    }
    sum
}
