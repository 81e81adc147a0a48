//! Arithmetic on vectors padded to whole groups of four, so that loops become vector instructions with no
//! remainder. No fused or reordered operations: every processor gives the same bits.

use std::array::from_fn;

pub const LANES: usize = 4;
pub type Lanes = [f64; LANES];

pub fn zeros(length: usize) -> Vec<f64> {
    vec![0.0; length.next_multiple_of(LANES)]
}

#[inline(always)]
pub fn groups(vector: &[f64], count: usize) -> &[Lanes] {
    &vector.as_chunks().0[..count]
}

#[inline(always)]
pub fn weighted_sum<const K: usize>(start: Lanes, terms: &[(f64, &[Lanes]); K], group: usize) -> Lanes {
    let mut sum = start;
    for (weight, term) in terms {
        let term = term[group];
        sum = from_fn(|lane| sum[lane] + weight * term[lane]);
    }
    sum
}

/// `out = base + Σ weight·term`
#[inline(always)]
pub fn combine<const K: usize>(out: &mut [f64], base: &[f64], terms: [(f64, &[f64]); K]) {
    let out = out.as_chunks_mut::<LANES>().0;
    let base = groups(base, out.len());
    let terms: [_; K] = from_fn(|index| (terms[index].0, groups(terms[index].1, out.len())));
    for group in 0..out.len() {
        out[group] = weighted_sum(base[group], &terms, group);
        keep_groups_apart();
    }
}

/// Stops the optimiser from vectorising across groups, which would shuffle every lane. It emits no code.
#[inline(always)]
pub fn keep_groups_apart() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Covers a range of columns with blocks that fit the registers. The body sees each block's first column, and its
/// width as a constant.
macro_rules! in_blocks {
    ($columns:expr, |$first:ident, $width:ident| $body:expr) => {{
        let std::ops::Range { start: mut $first, end } = $columns;
        in_blocks!(@ $first, end, $width, $body, 16 8 4 2 1);
    }};
    (@ $first:ident, $end:ident, $width:ident, $body:expr, $($size:literal)*) => {$(
        while $end.saturating_sub($first) / $size > 0 {
            const $width: usize = $size;
            $body;
            $first += $size;
        }
    )*};
}
pub(crate) use in_blocks;

pub fn is_finite(vector: &[f64]) -> bool {
    vector.iter().all(|value| value.is_finite())
}

/// log₂ of a positive number to within 0.09, from its bits. Step control needs no more.
#[inline(always)]
pub fn rough_log2(value: f64) -> f64 {
    (value.to_bits() as i64 - ONE_BITS) as f64 / MANTISSA_RANGE
}

/// The inverse of [`rough_log2`], for powers between −1000 and 1000.
#[inline(always)]
pub fn rough_exp2(power: f64) -> f64 {
    f64::from_bits(((power * MANTISSA_RANGE) as i64 + ONE_BITS) as u64)
}

const ONE_BITS: i64 = 1.0_f64.to_bits() as i64;
const MANTISSA_RANGE: f64 = (1_u64 << 52) as f64;
