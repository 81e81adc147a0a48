//! Defines the operators of the expression graph and how they are evaluated.

/// An operator with one operand.
///
/// Conditions are numbers: operators give 1 for true and 0 for false, and take anything but 0 as true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// The negation, `-x`.
    Negate,
    /// The logical negation, which is 1 where `x` is 0 and 0 elsewhere.
    Not,
    /// The exponential function, `e^x`.
    Exp,
    /// The natural logarithm, which the language calls `log` or `ln`.
    Ln,
    /// The logarithm to base 10.
    Log10,
    /// The square root, which is NaN for a negative operand.
    Sqrt,
    /// The absolute value.
    Abs,
    /// The sign, which is -1, 0 or 1.
    Sign,
    /// The largest whole number that is not above `x`.
    Floor,
    /// The sine of an angle in radians.
    Sin,
    /// The cosine of an angle in radians.
    Cos,
    /// The tangent of an angle in radians.
    Tan,
    /// The inverse sine, in radians from -π/2 to π/2.
    Asin,
    /// The inverse cosine, in radians from 0 to π.
    Acos,
    /// The inverse tangent, in radians from -π/2 to π/2.
    Atan,
    /// The hyperbolic sine.
    Sinh,
    /// The hyperbolic cosine.
    Cosh,
    /// The hyperbolic tangent.
    Tanh,
}

/// An operator with two operands, `a` and `b`. Comparisons and logic give 1 for true and 0 for false.
///
/// Other operations are built from these: `a > b` as `b < a`, `step(x)` as `0 <= x`, and `mod(a, b)` as
/// `a - b*floor(a/b)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// The sum, `a + b`.
    Add,
    /// The difference, `a - b`.
    Subtract,
    /// The product, `a * b`.
    Multiply,
    /// The quotient, `a / b`.
    Divide,
    /// The power, `a^b`, which is NaN for a negative `a` and a fractional `b`.
    Power,
    /// The smaller operand, or NaN if either is NaN.
    Min,
    /// The larger operand, or NaN if either is NaN.
    Max,
    /// The angle of the point with y = `a` and x = `b`, in radians from -π to π.
    Atan2,
    /// The comparison `a < b`.
    Less,
    /// The comparison `a <= b`.
    LessOrEqual,
    /// The comparison `a == b`, with no tolerance.
    Equal,
    /// The conjunction, which is true where neither operand is 0.
    And,
    /// The disjunction, which is true where at least one operand is not 0.
    Or,
    /// The value that the state or input `a` had a time `b` ago. Only a solve knows the past. Anything else takes
    /// it as the present value, which it is at rest.
    Delayed,
}

impl Unary {
    /// Evaluates the operator at `x`. Outside its domain the result is NaN or infinite.
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Not => f64::from(x == 0.0),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
        }
    }
}

impl Binary {
    /// Evaluates the operator on `a` and `b`. Outside its domain the result is NaN or infinite.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            // `f64::min` and `f64::max` ignore a NaN operand, which would hide an undefined value.
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => a.atan2(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::Delayed => a,
        }
    }
}
