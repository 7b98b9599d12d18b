//! The optimisers. They are written out here because tch cannot save the state of libtorch's own.

use std::collections::BTreeMap;

use plyscope_nets::{NetError, OPTIMISER_PREFIX, Weights};
use plyscope_run::samples::{Optimiser as Kind, Settings};
use tch::Tensor;

use crate::learner::{Learner, to_device, to_host};

// Keras's constants, which the paper's runs had.
const MOMENTUM: f64 = 0.9;
const RMSPROP_MEMORY: f64 = 0.9;
const ADAM_MEMORY: f64 = 0.999;
const EPSILON: f64 = 1e-7;

const MUON_MOMENTUM: f64 = 0.95;
/// Muon takes full steps from the first update on, so its learning rate rises over this many.
const MUON_RISE: f64 = 50.0;

struct Slot {
    name: String,
    parameter: Tensor,
    /// Running means of the gradient and of its square.
    moments: [Tensor; 2],
}

pub struct Optimiser {
    settings: Settings,
    slots: Vec<Slot>,
}

fn moment_name(parameter: &str, order: usize) -> String {
    format!("{OPTIMISER_PREFIX}{parameter}.moment{}", order + 1)
}

impl Optimiser {
    /// Takes its state from `saved`, as far as that has any.
    pub fn new(settings: &Settings, learner: &Learner, saved: &Weights) -> Result<Self, NetError> {
        let slot = |(name, parameter): (String, &Tensor)| {
            let shape = &saved.tensors[&name].shape;
            let moment = |order| match saved.tensors.get_key_value(&moment_name(&name, order)) {
                Some((_, moment)) if moment.shape == *shape => Ok(to_device(&moment.data, shape, learner.device)),
                Some((name, moment)) => {
                    Err(NetError(format!("`{name}` has the shape {:?}, and needs {shape:?}", moment.shape)))
                }
                None => Ok(parameter.detach().zeros_like()),
            };
            Ok(Slot { moments: [moment(0)?, moment(1)?], parameter: parameter.shallow_clone(), name })
        };
        Ok(Self { settings: settings.clone(), slots: learner.parameters().map(slot).collect::<Result<_, _>>()? })
    }

    pub fn state(&self) -> BTreeMap<String, plyscope_nets::Tensor> {
        let moments = |slot: &Slot| [0, 1].map(|order| (moment_name(&slot.name, order), to_host(&slot.moments[order])));
        self.slots.iter().flat_map(moments).collect()
    }

    /// Makes update `number`, counted from 1, down the gradient of `loss`.
    pub fn step(&mut self, loss: &Tensor, number: u64) {
        let parameters: Vec<_> = self.slots.iter().map(|slot| &slot.parameter).collect();
        let gradients = Tensor::run_backward(&[loss], &parameters, false, false);
        let kind = self.settings.optimiser;
        let decay = self.settings.weight_decay;
        let rate = rate(&self.settings, number);
        let _no_grad = tch::no_grad_guard();
        for (Slot { name, parameter, moments: [first, second] }, mut gradient) in self.slots.iter_mut().zip(gradients) {
            let is_weight = parameter.dim() > 1;
            if is_weight && kind == Kind::Muon {
                *parameter *= 1.0 - rate * decay;
            } else if is_weight && decay > 0.0 {
                gradient = gradient.g_add(&(&*parameter * (2.0 * decay)));
            }
            let direction = match kind {
                Kind::Sgd => {
                    *first *= MOMENTUM;
                    first.g_add_(&gradient)
                }
                Kind::RmsProp => &gradient / (second.lerp_(&gradient.square(), 1.0 - RMSPROP_MEMORY).sqrt() + EPSILON),
                Kind::Muon if is_weight && !name.contains("heads.") => {
                    orthogonal(&gradient.lerp(&first.lerp_(&gradient, 1.0 - MUON_MOMENTUM), MUON_MOMENTUM))
                }
                Kind::Adam | Kind::Muon => {
                    let unbiased = |moment: Tensor, memory: f64| moment / (1.0 - memory.powf(number as f64));
                    let mean = unbiased(first.lerp_(&gradient, 1.0 - MOMENTUM), MOMENTUM);
                    mean / (unbiased(second.lerp_(&gradient.square(), 1.0 - ADAM_MEMORY), ADAM_MEMORY).sqrt() + EPSILON)
                }
            };
            *parameter -= direction * rate;
        }
    }
}

fn rate(settings: &Settings, number: u64) -> f64 {
    let total = f64::from(settings.max_updates);
    let number = number as f64;
    let cooling = total * settings.cool_down;
    let fall = if cooling > 0.0 { (total + 1.0 - number) / cooling } else { 1.0 };
    let rise = if settings.optimiser == Kind::Muon { number / MUON_RISE } else { 1.0 };
    settings.learning_rate * rise.min(fall).clamp(0.0, 1.0)
}

/// `update` with its singular values brought near to each other by the Newton-Schulz steps of Jordan et al.'s Muon,
/// and scaled so that a learning rate means what it does to Adam.
fn orthogonal(update: &Tensor) -> Tensor {
    let matrix = update.flatten(1, -1);
    let rows = matrix.size()[0];
    let columns = matrix.size()[1];
    let wide = |matrix: Tensor| if rows > columns { matrix.tr() } else { matrix };
    let mut x = wide(&matrix / (matrix.norm() + 1e-12));
    for _ in 0..5 {
        let gram = x.mm(&x.tr());
        x = (gram.mm(&gram) * 2.0315 - gram * 4.775).mm(&x) + x * 3.4445;
    }
    wide(x).reshape(update.size()) * (0.2 * (rows.max(columns) as f64).sqrt())
}
