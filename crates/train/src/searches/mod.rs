//! MCTSnet's loss. A batch of searches is done again in libtorch, with the backups of all of them side by side.

#[cfg(test)]
mod tests;

use plyscope_nets::Part;
use plyscope_run::samples::{Backup, GATE_SHIFT, SearchTrace, Settings};
use tch::{Kind, Tensor};

use crate::{
    learner::{Learner, to_device},
    replay::Losses,
};

/// Added to a logit, it rules the action out.
const NEVER: f32 = -1e4;

/// Backups of which none needs another's result. Their memories are numbered through the whole batch.
#[derive(Default)]
struct Wave {
    parents: Vec<i64>,
    children: Vec<i64>,
    edges: Vec<f32>,
}

/// The order in which a batch's backups are made.
struct Schedule {
    waves: Vec<Wave>,
    /// For each search, its root's number, and the wave and the place in it of the backup that ends each simulation.
    roots: Vec<(usize, Vec<[usize; 2]>)>,
}

impl Schedule {
    fn new(traces: &[SearchTrace], inputs: usize, actions: usize) -> Self {
        let mut waves = Vec::<Wave>::new();
        let mut roots = Vec::new();
        let mut first = 0;
        for trace in traces {
            // The first wave that may read each memory, and the first that may change it. A wave reads before it writes.
            let count = trace.inputs.len() / inputs;
            let (mut readable, mut writable, mut ends) = (vec![0; count], vec![0; count], Vec::new());
            for backup @ &Backup { parent, child, .. } in &trace.backups {
                let wave = readable[parent].max(readable[child]).max(writable[parent]);
                (readable[parent], writable[child]) = (wave + 1, wave.max(writable[child]));
                waves.resize_with(waves.len().max(wave + 1), Wave::default);
                waves[wave].parents.push((first + parent) as i64);
                waves[wave].children.push((first + child) as i64);
                waves[wave].edges.extend(backup.edge(actions));
                ends.extend((parent == 0).then_some([wave, waves[wave].parents.len() - 1]));
            }
            roots.push((first, ends));
            first += count;
        }
        Self { waves, roots }
    }
}

/// Searches with their networks.
pub struct Searches<'a> {
    pub traces: &'a [SearchTrace],
    pub learner: &'a Learner,
}

fn squash(numbers: &Tensor) -> Tensor {
    numbers / (numbers.abs() + 1.0)
}

impl Searches<'_> {
    fn actions(&self) -> usize {
        self.learner.design.search.map_or(0, |search| search.actions)
    }

    fn rows(&self, numbers: &[f32], width: usize) -> Tensor {
        to_device(numbers, &[numbers.len() / width, width], self.learner.device)
    }

    fn indices(&self, indices: &[i64]) -> Tensor {
        Tensor::from_slice(indices).to_device(self.learner.device)
    }

    /// A row for each set of actions, with 0 for those in it.
    fn masks(&self, sets: impl Iterator<Item = impl IntoIterator<Item = usize>>) -> Tensor {
        let mut masks = Vec::new();
        for set in sets {
            let start = masks.len();
            masks.resize(start + self.actions(), NEVER);
            set.into_iter().for_each(|action| masks[start + action] = 0.0);
        }
        self.rows(&masks, self.actions())
    }

    /// The logarithm of each search's readout, before its first simulation and after each: [search, simulation, action].
    pub fn readouts(&self) -> Tensor {
        let learner = self.learner;
        let actions = self.actions();
        let Schedule { waves, roots } = Schedule::new(self.traces, learner.design.inputs(), actions);
        let inputs: Vec<_> = self.traces.iter().map(|trace| &trace.inputs[..]).collect();
        let mut memories = squash(&learner.forward(&inputs.concat()));
        let firsts = self.indices(&roots.iter().map(|root| root.0 as i64).collect::<Vec<_>>());
        let mut history = vec![memories.index_select(0, &firsts)];
        for wave in &waves {
            let parents = self.indices(&wave.parents);
            let before = memories.index_select(0, &parents);
            let children = memories.index_select(0, &self.indices(&wave.children));
            let input = Tensor::cat(&[&before, &children, &self.rows(&wave.edges, 1 + actions)], 1);
            let heads = learner.part(Part::Backup, &input).chunk(2, 1);
            let after = before.lerp_tensor(&squash(&heads[1]), &(&heads[0] - f64::from(GATE_SHIFT)).sigmoid());
            _ = memories.index_copy_(0, &parents, &after);
            history.push(after);
        }

        // Where each wave's results start in the history.
        let sizes = [roots.len()].into_iter().chain(waves.iter().map(|wave| wave.parents.len()));
        let starts: Vec<_> = sizes.scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size))).skip(1).collect();
        let simulations = roots.iter().map(|root| root.1.len()).max().unwrap_or(0);
        let mut places = Vec::new();
        for (search, (_, ends)) in roots.iter().enumerate() {
            let root_rows: Vec<_> =
                [search].into_iter().chain(ends.iter().map(|[wave, place]| starts[*wave] + place)).collect();
            places.extend((0..=simulations).map(|done| root_rows[done.min(ends.len())] as i64));
        }
        let logits = learner.part(Part::Readout, &Tensor::cat(&history, 0).index_select(0, &self.indices(&places)));
        let allowed = self.masks(self.traces.iter().map(|trace| trace.readout.iter().map(|readout| readout.0)));
        (logits.view([roots.len() as i64, -1, actions as i64]) + allowed.unsqueeze(1)).log_softmax(2, Kind::Float)
    }

    /// ℓ, the cross-entropy of the oracle's moves taken together: [search, simulation].
    pub fn errors(&self) -> Tensor {
        let best = self.masks(self.traces.iter().map(|trace| trace.best.iter().copied()));
        -(self.readouts() + best.unsqueeze(1)).logsumexp(2, false)
    }

    pub fn losses(&self, settings: &Settings) -> Losses {
        let errors = self.errors();
        let last = errors.select(1, -1).mean(Kind::Float);
        let loss = &last * (1.0 - settings.anytime) + errors.mean(Kind::Float) * settings.anytime;
        // With no simulations or a uniform π some networks have no part in the loss, and libtorch must still reach them.
        let idle: Vec<_> = self.learner.parameters().map(|(_, tensor)| tensor.view(-1).get(0)).collect();
        let mut objective = &loss + Tensor::stack(&idle, 0).sum(Kind::Float) * 0.0;
        if self.traces.iter().any(|trace| !trace.draws.is_empty()) {
            objective += self.steering_loss(&errors.detach(), settings);
        }
        Losses { objective, shown: [Some(loss), None, Some(last)] }
    }

    /// Anytime credit assignment: −Σ R·log π over the draws, less a bonus for π's entropy.
    pub fn steering_loss(&self, errors: &Tensor, settings: &Settings) -> Tensor {
        let searches = errors.size()[0];
        let simulations = errors.size()[1] - 1;
        let rewards = errors.narrow(1, 0, simulations) - errors.narrow(1, 1, simulations);
        let weight = |later: i64, earlier: i64| {
            if later < earlier { 0.0 } else { settings.credit.powi((later - earlier) as i32) as f32 }
        };
        let weights: Vec<_> = (0..simulations.pow(2)).map(|at| weight(at / simulations, at % simulations)).collect();
        let returns = rewards.mm(&self.rows(&weights, simulations as usize));
        // The mean over the batch does not depend on any one draw, so taking it off only lowers the variance.
        let returns = &returns - returns.mean_dim(0, true, Kind::Float) * f64::from(searches > 1);

        let draws = || self.traces.iter().flat_map(|trace| &trace.draws);
        let of_search = |(search, trace): (i64, &SearchTrace)| {
            trace.draws.iter().map(|draw| search * simulations + draw.simulation as i64).collect::<Vec<_>>()
        };
        let places: Vec<_> = (0..).zip(self.traces).flat_map(of_search).collect();
        let inputs = draws().map(|draw| &draw.input[..]).collect::<Vec<_>>().concat();
        let priors: Vec<_> = draws().flat_map(|draw| &draw.prior).copied().collect();
        let logits = self.learner.part(Part::Policy, &self.rows(&inputs, inputs.len() / places.len()))
            + self.rows(&priors, self.actions())
            + self.masks(draws().map(|draw| draw.allowed.iter().copied()));
        let log_policy = logits.log_softmax(1, Kind::Float);
        let drawn = self.indices(&draws().map(|draw| draw.drawn as i64).collect::<Vec<_>>()).unsqueeze(1);
        let credit =
            log_policy.gather(1, &drawn, false).view(-1) * returns.view(-1).index_select(0, &self.indices(&places));
        let entropy = -(log_policy.exp() * &log_policy).sum(Kind::Float);
        -(credit.sum(Kind::Float) + entropy * settings.entropy) / searches as f64
    }
}
