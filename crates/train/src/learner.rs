//! A network in libtorch, built from the same plan as the one that the explorer runs.

use std::collections::BTreeMap;

use plyscope_core::Rng;
use plyscope_nets::{Affine, Block, Design, NetError, Part, Plan, Reach, Weights};
use rand::RngExt;
use tch::{Device, Kind, Tensor};

pub struct Map {
    pub affine: Affine,
    pub weight: Tensor,
    pub bias: Tensor,
}

pub struct Learner {
    pub design: Design,
    pub plan: Plan<Map>,
    pub device: Device,
}

pub fn to_device(numbers: &[f32], shape: &[usize], device: Device) -> Tensor {
    let shape: Vec<_> = shape.iter().map(|&side| side as i64).collect();
    Tensor::from_slice(numbers).view(&shape[..]).to_device(device)
}

pub fn to_host(tensor: &Tensor) -> plyscope_nets::Tensor {
    let count = tensor.numel();
    let mut data = vec![0.0; count];
    tensor.detach().to_device(Device::Cpu).contiguous().copy_data(&mut data, count);
    plyscope_nets::Tensor { shape: tensor.size().into_iter().map(|side| side as usize).collect(), data }
}

/// Glorot's uniform weights and zero biases, as in Keras. The maps that `is_zero` accepts start at zero.
pub fn random_weights(design: &Design, is_zero: impl Fn(&str) -> bool, rng: &mut Rng) -> Result<Weights, NetError> {
    let tensor = |(name, shape): (String, Vec<usize>)| {
        let limit = match shape[..] {
            [outputs, inputs, ref kernel @ ..] if !is_zero(&name) => {
                (6.0 / ((outputs + inputs) * kernel.iter().product::<usize>()) as f32).sqrt()
            }
            _ => 0.0,
        };
        let data = (0..shape.iter().product()).map(|_: usize| limit * rng.random_range(-1.0..1.0) + 0.0).collect();
        (name, plyscope_nets::Tensor { shape, data })
    };
    Ok(Weights {
        design: design.clone(),
        notes: Default::default(),
        tensors: design.plan()?.tensors().map(tensor).collect(),
    })
}

impl Map {
    fn apply(&self, input: &Tensor) -> Tensor {
        match self.affine.reach {
            Reach::All if input.dim() == 2 => input.linear(&self.weight, Some(&self.bias)),
            Reach::All => input.flatten(1, -1).linear(&self.weight, Some(&self.bias)).unsqueeze(-1).unsqueeze(-1),
            Reach::Window { kernel, stride } => {
                let input = as_grid(input);
                input.conv2d(&self.weight, Some(&self.bias), [stride as i64; 2], [kernel as i64 / 2; 2], [1, 1], 1)
            }
        }
    }
}

fn as_grid(x: &Tensor) -> Tensor {
    if x.dim() == 2 { x.unsqueeze(-1).unsqueeze(-1) } else { x.shallow_clone() }
}

/// `x` is a batch of grids, or of plain rows.
fn run(plan: &Plan<Map>, mut x: Tensor) -> Tensor {
    for block in &plan.trunk {
        x = match block {
            Block::Plain(map) => map.apply(&x).relu(),
            Block::Residual { first, pool, second } => {
                let x = if pool.is_some() { as_grid(&x) } else { x };
                let mut hidden = first.apply(&x);
                if let Some(pool) = pool {
                    let pooled = [x.mean_dim(&[2, 3][..], true, Kind::Float), x.adaptive_max_pool2d([1, 1]).0];
                    hidden += pool.apply(&Tensor::cat(&pooled, 1));
                }
                let mut sum = second.apply(&hidden.relu_());
                sum += x;
                sum.relu_()
            }
        };
    }
    let by_cell = |head: Tensor| if head.dim() == 2 { head } else { head.permute([0, 2, 3, 1]).flatten(1, -1) };
    Tensor::cat(&plan.heads.iter().map(|head| by_cell(head.apply(&x))).collect::<Vec<_>>(), 1)
}

impl Learner {
    /// `design` with the tensors of `weights`, which must fit it.
    pub fn new(design: &Design, weights: &Weights, device: Device) -> Result<Self, NetError> {
        let plan = design.plan()?;
        weights.check(&plan)?;
        let plan = plan.convert(&|affine| {
            let [weight, bias] = affine
                .tensors()
                .map(|(name, shape)| to_device(&weights.tensors[&name].data, &shape, device).set_requires_grad(true));
            Map { affine: affine.clone(), weight, bias }
        });
        Ok(Self { design: design.clone(), plan, device })
    }

    pub fn parameters(&self) -> impl Iterator<Item = (String, &Tensor)> {
        self.plan
            .maps()
            .flat_map(|map| map.affine.tensors().into_iter().map(|(name, _)| name).zip([&map.weight, &map.bias]))
    }

    pub fn tensors(&self) -> BTreeMap<String, plyscope_nets::Tensor> {
        self.parameters().map(|(name, tensor)| (name, to_host(tensor))).collect()
    }

    /// A row of outputs for each state in `inputs`.
    pub fn forward(&self, inputs: &[f32]) -> Tensor {
        let [channels, rows, columns] = self.design.input;
        let inputs = to_device(inputs, &[inputs.len() / self.design.inputs(), channels, rows, columns], self.device);
        if matches!(self.plan.trunk.first(), Some(Block::Plain(first)) if first.affine.reach == Reach::All) {
            return run(&self.plan, inputs.flatten(1, -1));
        }
        // With the channels last in memory, the convolutions need not reorder them at every layer.
        run(&self.plan, inputs.permute([0, 2, 3, 1]).contiguous().permute([0, 3, 1, 2]))
    }

    /// A row of outputs for each row of `inputs`. It must be a learned search.
    pub fn part(&self, part: Part, inputs: &Tensor) -> Tensor {
        run(&self.plan.parts[part as usize], inputs.shallow_clone())
    }

    pub fn infer(&self, inputs: &[f32]) -> Vec<f32> {
        tch::no_grad(|| to_host(&self.forward(inputs)).data)
    }
}
