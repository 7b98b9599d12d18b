//! 3×3 convolution by Winograd's F(2×2, 3×3), which takes 16 multiplications for four outputs in place of 36.

use pulp::Simd;

use super::{Buffer, Matrix, PANEL, pitch};
use crate::Affine;

/// The tiles transformed at a time. With a layer's weights they should fit the second-level cache.
const TILES: usize = 24;

const G: [[f64; 3]; 4] = [[1.0, 0.0, 0.0], [0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.0, 0.0, 1.0]];

/// A matrix from input to output channels for each of the 16 places of `G · kernel · Gᵀ`.
pub(crate) fn pack(map: &Affine, weight: &[f32]) -> Vec<Matrix> {
    let channels = map.input[0];
    let matrix = |place: usize| {
        Matrix::new(pitch(channels), map.outputs, |channel, output| {
            let term = |at: usize| {
                G[place / 4][at / 3] * G[place % 4][at % 3] * f64::from(weight[(output * channels + channel) * 9 + at])
            };
            if channel < channels { (0..9).map(term).sum::<f64>() as f32 } else { 0.0 }
        })
    };
    (0..16).map(matrix).collect()
}

#[inline(always)]
pub(crate) fn convolve<S: Simd>(
    simd: S,
    map: &Affine,
    matrices: &[Matrix],
    input: &[f32],
    output: &mut [f32],
    scratch: &mut Buffer,
) {
    let ([channels, rows, columns], out_pitch) = (map.input, pitch(map.outputs));
    let in_pitch = pitch(channels);
    let down = rows.div_ceil(2);
    let across = columns.div_ceil(2);
    let tiles = input.len() / (rows * columns * in_pitch) * down * across;
    // The cell that is `by` below and to the right of the corner of a tile's input, if it is on the grid.
    let cell = |tile: usize| {
        let state = tile / (down * across);
        let top = tile / across % down * 2;
        let left = tile % across * 2;
        move |by: [usize; 2]| {
            let row = (top + by[0]).wrapping_sub(1);
            let column = (left + by[1]).wrapping_sub(1);
            (row < rows && column < columns).then(|| (state * rows + row) * columns + column)
        }
    };
    // One more cache line keeps the 16 planes out of each other's cache sets.
    let in_plane = TILES * in_pitch + PANEL;
    let out_plane = TILES * out_pitch + PANEL;
    let (zeros, rest) = scratch.resized(in_pitch + 16 * (in_plane + out_plane)).split_at_mut(in_pitch);
    let (spread, products) = rest.split_at_mut(16 * in_plane);
    zeros.fill(0.0);
    let lanes = S::F32_LANES;
    let zeros = &*zeros;
    for first in (0..tiles).step_by(TILES) {
        let count = TILES.min(tiles - first);
        for index in 0..count {
            let (cell, mut cells) = (cell(first + index), [S::as_simd_f32s(zeros).0; 16]);
            for (place, vectors) in cells.iter_mut().enumerate() {
                if let Some(cell) = cell([place / 4, place % 4]) {
                    *vectors = S::as_simd_f32s(&input[cell * in_pitch..][..in_pitch]).0;
                }
            }
            spread_tile(simd, &cells, S::as_mut_simd_f32s(&mut spread[index * in_pitch..]).0, in_plane / lanes);
        }
        for (place, matrix) in matrices.iter().enumerate() {
            let product = &mut products[place * out_plane..][..count * out_pitch];
            matrix.multiply(simd, &spread[place * in_plane..][..count * in_pitch], product);
        }
        let products = S::as_simd_f32s(products).0;
        let output = S::as_mut_simd_f32s(output).0;
        for index in 0..count {
            let cell = cell(first + index);
            let vectors = out_pitch / lanes;
            let cells = [cell([1, 1]), cell([1, 2]), cell([2, 1]), cell([2, 2])];
            for vector in 0..vectors {
                let sums = collect_tile(simd, &products[index * vectors + vector..], out_plane / lanes);
                for (cell, sum) in cells.iter().zip(sums) {
                    if let Some(cell) = cell {
                        output[cell * vectors + vector] = sum;
                    }
                }
            }
        }
    }
}

/// `Bᵀ · cells · B`, with each of its 16 places going to a plane of its own.
#[inline(always)]
fn spread_tile<S: Simd>(simd: S, cells: &[&[S::f32s]; 16], planes: &mut [S::f32s], plane: usize) {
    #[inline(always)]
    fn mix<S: Simd>(simd: S, [a, b, c, d]: [S::f32s; 4]) -> [S::f32s; 4] {
        [simd.sub_f32s(a, c), simd.add_f32s(b, c), simd.sub_f32s(c, b), simd.sub_f32s(b, d)]
    }
    for vector in 0..cells[0].len() {
        let mut rows = [[simd.splat_f32s(0.0); 4]; 4];
        for (row, [a, b, c, d]) in rows.iter_mut().zip(cells.as_chunks().0) {
            *row = mix(simd, [a[vector], b[vector], c[vector], d[vector]]);
        }
        for column in 0..4 {
            let mixed = mix(simd, [rows[0][column], rows[1][column], rows[2][column], rows[3][column]]);
            for (row, mixed) in mixed.into_iter().enumerate() {
                planes[(row * 4 + column) * plane + vector] = mixed;
            }
        }
    }
}

/// `Aᵀ · products · A`: the tile's four outputs, row by row.
#[inline(always)]
fn collect_tile<S: Simd>(simd: S, planes: &[S::f32s], plane: usize) -> [S::f32s; 4] {
    #[inline(always)]
    fn mix<S: Simd>(simd: S, [a, b, c, d]: [S::f32s; 4]) -> [S::f32s; 2] {
        [simd.add_f32s(simd.add_f32s(a, b), c), simd.sub_f32s(simd.sub_f32s(b, c), d)]
    }
    let mut rows = [[simd.splat_f32s(0.0); 2]; 4];
    for (index, row) in rows.iter_mut().enumerate() {
        let first = index * 4 * plane;
        *row = mix(simd, [planes[first], planes[first + plane], planes[first + 2 * plane], planes[first + 3 * plane]]);
    }
    let left = mix(simd, [rows[0][0], rows[1][0], rows[2][0], rows[3][0]]);
    let right = mix(simd, [rows[0][1], rows[1][1], rows[2][1], rows[3][1]]);
    [left[0], right[0], left[1], right[1]]
}
