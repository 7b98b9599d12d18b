//! The matrix product that every layer comes down to.

use pulp::Simd;

use super::{Buffer, pitch};

/// The columns that are stored together: one cache line, which is two vectors of AVX2 or one of AVX-512.
pub(crate) const PANEL: usize = 16;
/// The panels that a single row is multiplied by together.
const PANELS_PER_STRIP: usize = 3;

/// The right-hand side of a product, stored panel by panel.
#[derive(Debug)]
pub(crate) struct Matrix {
    depth: usize,
    width: usize,
    panels: Buffer,
}

impl Matrix {
    pub(crate) fn new(depth: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let mut panels = Buffer::default();
        let numbers = panels.resized(depth * pitch(columns));
        for column in 0..columns {
            for row in 0..depth {
                numbers[(column / PANEL * depth + row) * PANEL + column % PANEL] = entry(row, column);
            }
        }
        Self { depth, width: pitch(columns), panels }
    }

    /// `product = left · self`
    #[inline(always)]
    pub(crate) fn multiply<S: Simd>(&self, simd: S, left: &[f32], product: &mut [f32]) {
        // Six rows of two vectors fill twelve of AVX2's sixteen registers.
        const ROWS: usize = 6;
        let panels = self.panels.numbers().as_chunks().0;
        // With a single row each addition waits for the last, so process several panels at once to hide that latency.
        let done =
            if product.len() == self.width { self.width / (PANELS_PER_STRIP * PANEL) * PANELS_PER_STRIP } else { 0 };
        for (panels, product) in panels[..done * self.depth]
            .chunks_exact(PANELS_PER_STRIP * self.depth)
            .zip(product.chunks_exact_mut(PANELS_PER_STRIP * PANEL))
        {
            strip(simd, left, panels, product);
        }
        for (index, panel) in panels.chunks_exact(self.depth).enumerate().skip(done) {
            for (left, product) in left.chunks(ROWS * self.depth).zip(product.chunks_mut(ROWS * self.width)) {
                let rows = product.len() / self.width;
                let product = &mut product[index * PANEL..];
                match rows {
                    1 => tile::<S, 1>(simd, left, panel, product, self.width),
                    2 => tile::<S, 2>(simd, left, panel, product, self.width),
                    3 => tile::<S, 3>(simd, left, panel, product, self.width),
                    4 => tile::<S, 4>(simd, left, panel, product, self.width),
                    5 => tile::<S, 5>(simd, left, panel, product, self.width),
                    _ => tile::<S, ROWS>(simd, left, panel, product, self.width),
                }
            }
        }
    }
}

/// The vectors of a panel that are summed together: two, unless one fills it.
const fn vectors_per_step<S: Simd>() -> usize {
    assert!(PANEL.is_multiple_of(S::F32_LANES));
    if S::F32_LANES == PANEL { 1 } else { 2 }
}

#[inline(always)]
fn tile<S: Simd, const ROWS: usize>(simd: S, left: &[f32], panel: &[[f32; PANEL]], product: &mut [f32], width: usize) {
    let vectors = const { vectors_per_step::<S>() };
    let depth = panel.len();
    let mut rows = [&left[..depth]; ROWS];
    for row in 1..ROWS {
        rows[row] = &left[row * depth..][..depth];
    }
    for first in (0..PANEL / S::F32_LANES).step_by(vectors) {
        let mut sums = [[simd.splat_f32s(0.0); 2]; ROWS];
        for term in 0..depth {
            let weights = S::as_simd_f32s(&panel[term]).0;
            for row in 0..ROWS {
                let factor = simd.splat_f32s(rows[row][term]);
                for vector in 0..vectors {
                    sums[row][vector] = simd.mul_add_e_f32s(factor, weights[first + vector], sums[row][vector]);
                }
            }
        }
        for row in 0..ROWS {
            S::as_mut_simd_f32s(&mut product[row * width..][..PANEL]).0[first..first + vectors]
                .copy_from_slice(&sums[row][..vectors]);
        }
    }
}

/// One row times [`PANELS_PER_STRIP`] panels.
#[inline(always)]
fn strip<S: Simd>(simd: S, row: &[f32], panels: &[[f32; PANEL]], product: &mut [f32]) {
    let depth = row.len();
    let vectors = const { vectors_per_step::<S>() };
    let panels: [_; PANELS_PER_STRIP] = [&panels[..depth], &panels[depth..][..depth], &panels[2 * depth..][..depth]];
    for first in (0..PANEL / S::F32_LANES).step_by(vectors) {
        let mut sums = [[simd.splat_f32s(0.0); 2]; PANELS_PER_STRIP];
        for (term, &factor) in row.iter().enumerate() {
            let factor = simd.splat_f32s(factor);
            for panel in 0..PANELS_PER_STRIP {
                let weights = S::as_simd_f32s(&panels[panel][term]).0;
                for vector in 0..vectors {
                    sums[panel][vector] = simd.mul_add_e_f32s(factor, weights[first + vector], sums[panel][vector]);
                }
            }
        }
        for panel in 0..PANELS_PER_STRIP {
            S::as_mut_simd_f32s(&mut product[panel * PANEL..][..PANEL]).0[first..first + vectors]
                .copy_from_slice(&sums[panel][..vectors]);
        }
    }
}
