//! One affine map, packed for the vector unit.
//!
//! Activations lie cell by cell, with each cell's channels side by side and padded to a [`pitch`]. Every output adds
//! its terms in one fixed order, so it does not depend on what else is in the batch. All that touches vectors is
//! `inline(always)`, which is how it gets the instruction set that was chosen at run time.

mod matrix;
mod winograd;

use matrix::{Matrix, PANEL};
use pulp::Simd;

use crate::{Affine, Reach};

/// The room that one cell's channels take.
pub(crate) fn pitch(channels: usize) -> usize {
    channels.next_multiple_of(PANEL)
}

/// Numbers that start at a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    numbers: Vec<f32>,
    start: usize,
    length: usize,
}

impl Buffer {
    /// Changes the length. What it then holds is left over from earlier, or zero.
    pub(crate) fn resized(&mut self, length: usize) -> &mut [f32] {
        if self.numbers.len() < length + PANEL {
            self.numbers = vec![0.0; length + PANEL];
            self.start = self.numbers.as_ptr().align_offset(PANEL * size_of::<f32>()).min(PANEL);
        }
        self.length = length;
        &mut self.numbers[self.start..][..length]
    }

    pub(crate) fn numbers(&self) -> &[f32] {
        &self.numbers[self.start..][..self.length]
    }
}

#[derive(Debug)]
enum Method {
    /// Each state, or each cell, is already one row of the product.
    Rows(Matrix),
    /// Each window is copied into a row.
    Windows {
        matrix: Matrix,
        kernel: usize,
        stride: usize,
    },
    Winograd(Vec<Matrix>),
}

#[derive(Debug)]
pub(crate) struct Packed {
    pub(crate) map: Affine,
    method: Method,
    /// Padded with zeros, like the matrices, so that padding stays zero from layer to layer.
    pub(crate) bias: Vec<f32>,
}

impl Packed {
    pub(crate) fn new(map: &Affine, weight: &[f32], bias: &[f32]) -> Self {
        let ([channels, rows, columns], outputs) = (map.input, map.outputs);
        // PyTorch puts the channel before the place, and we put it after.
        let reordered = |places: usize, pitch: usize| {
            Matrix::new(places * pitch, outputs, |row, output| {
                let place = row / pitch;
                let channel = row % pitch;
                if channel < channels { weight[(output * channels + channel) * places + place] } else { 0.0 }
            })
        };
        let method = match map.reach {
            Reach::All => Method::Rows(reordered(rows * columns, pitch(channels))),
            Reach::Window { kernel: 1, stride: 1 } => Method::Rows(reordered(1, pitch(channels))),
            Reach::Window { kernel: 3, stride: 1 } if channels >= PANEL / 2 => {
                Method::Winograd(winograd::pack(map, weight))
            }
            Reach::Window { kernel, stride } => {
                Method::Windows { matrix: reordered(kernel * kernel, channels), kernel, stride }
            }
        };
        let mut bias = bias.to_vec();
        bias.resize(pitch(outputs), 0.0);
        Self { map: map.clone(), method, bias }
    }

    /// Multiplies a batch by the weight, and leaves the bias to the caller.
    #[inline(always)]
    pub(crate) fn multiply<'a, S: Simd>(
        &self,
        simd: S,
        input: &[f32],
        output: &'a mut Buffer,
        scratch: &mut Buffer,
    ) -> &'a mut [f32] {
        let ([channels, rows, columns], [outputs, out_rows, out_columns]) = (self.map.input, self.map.output());
        let state = rows * columns * pitch(channels);
        let out_state = out_rows * out_columns * pitch(outputs);
        let output = output.resized(input.len() / state * out_state);
        match &self.method {
            Method::Rows(matrix) => matrix.multiply(simd, input, output),
            Method::Winograd(matrices) => winograd::convolve(simd, &self.map, matrices, input, output, scratch),
            Method::Windows { matrix, kernel, stride } => {
                let windows = scratch.resized(out_columns * kernel * kernel * channels);
                for (input, output) in input.chunks_exact(state).zip(output.chunks_exact_mut(out_state)) {
                    for (row, output) in output.chunks_exact_mut(out_columns * pitch(outputs)).enumerate() {
                        self.gather(input, row, *kernel, *stride, windows);
                        matrix.multiply(simd, windows, output);
                    }
                }
            }
        }
        output
    }

    /// Copies the windows of one row of the output.
    #[inline(always)]
    fn gather(&self, state: &[f32], out_row: usize, kernel: usize, stride: usize, windows: &mut [f32]) {
        let [channels, rows, columns] = self.map.input;
        windows.fill(0.0);
        for (out_column, window) in windows.chunks_exact_mut(kernel * kernel * channels).enumerate() {
            for (down, line) in window.chunks_exact_mut(kernel * channels).enumerate() {
                let row = (out_row * stride + down).wrapping_sub(kernel / 2);
                for (across, cell) in line.chunks_exact_mut(channels).enumerate() {
                    let column = (out_column * stride + across).wrapping_sub(kernel / 2);
                    if row < rows && column < columns {
                        cell.copy_from_slice(&state[(row * columns + column) * pitch(channels)..][..channels]);
                    }
                }
            }
        }
    }
}
