//! A network behind the estimator's interface, with a cache for one episode.

use std::{ops::Range, sync::Arc};

use plyscope_core::{Action, Encoder, Environment, Estimator, Rng, SearchError, Trainable, Turn, World, look_ahead};
use plyscope_planners::learned::Networks;
use rustc_hash::FxHashMap;

use super::{FALLBACK_HINT, Model, Nets, heads, observation_kind};

/// The cache is emptied when it takes about this many bytes.
const CACHE_BYTES: usize = 64 << 20;

struct Cached<E: Environment> {
    model: Arc<Model>,
    encoder: Box<dyn Encoder<E>>,
    discount: f64,
    /// Where each head stands among a state's outputs.
    value: Option<Range<usize>>,
    actions: Option<Range<usize>>,
    macros: Option<(Range<usize>, Range<usize>)>,
    policy: Option<Range<usize>>,
    /// Where the outputs of each input start in `outputs`.
    starts: FxHashMap<E::State, usize>,
    outputs: Vec<f32>,
    inputs: Vec<f32>,
}

pub(crate) fn estimator<W: World>(
    model: &Arc<Model>,
    env: &W::Env,
    discount: f64,
) -> Result<Box<dyn Estimator<W::Env>>, SearchError> {
    let design = &model.design;
    if model.world != W::Networks::NETWORK {
        return Err(unfit(model, &format!("it is made for `{}`, and this is `{}`", model.world, W::NAME)));
    }
    let encoder =
        W::Networks::encoder(env, observation_kind(design), design.input).map_err(|cause| unfit(model, &cause.0))?;
    if let Some(network) = &model.search {
        return Ok(Box::new(Networks(Box::new(Nets::new(Arc::clone(network), encoder, None)))));
    }
    Ok(Box::new(Cached {
        model: Arc::clone(model),
        encoder,
        discount,
        value: design.head(heads::VALUE),
        actions: design.head(heads::ACTIONS),
        macros: design.head(heads::ODDS).zip(design.head(heads::DELAYS)),
        policy: design.head(heads::POLICY),
        starts: FxHashMap::default(),
        outputs: Vec::new(),
        inputs: Vec::new(),
    }))
}

fn unfit(model: &Model, cause: &str) -> SearchError {
    let cause = format!("{} does not fit: {cause}", model.name);
    if model.search.is_some() { SearchError::Estimator(cause) } else { SearchError::Unfit(cause + FALLBACK_HINT) }
}

impl<E: Environment> Cached<E> {
    /// Where each state's outputs start. Those that the cache lacks are worked out in one batch.
    fn look_up(&mut self, env: &E, states: &[E::State]) -> Result<Vec<usize>, SearchError> {
        if size_of_val(&self.outputs[..]) + self.starts.len() * 2 * size_of::<(E::State, usize)>() > CACHE_BYTES {
            self.clear_cache();
        }
        let inputs = self.model.design.inputs();
        let outputs = self.model.design.outputs();
        self.inputs.clear();
        let start = |state| {
            *self.starts.entry(self.encoder.representative(env, state)).or_insert_with(|| {
                let waiting = self.inputs.len() / inputs;
                self.inputs.resize((waiting + 1) * inputs, 0.0);
                self.encoder.encode(env, state, &mut self.inputs[waiting * inputs..]);
                self.outputs.len() + waiting * outputs
            })
        };
        let starts = states.iter().map(start).collect();
        if !self.inputs.is_empty() {
            self.model.forward.run(&self.inputs, &mut self.outputs).inspect_err(|_| self.clear_cache())?;
        }
        Ok(starts)
    }

    fn clear_cache(&mut self) {
        self.starts.clear();
        self.outputs.clear();
    }

    fn output(&self, start: usize, head: &Range<usize>, index: usize) -> Result<f64, SearchError> {
        match self.outputs[start..][head.clone()].get(index) {
            Some(&number) if number.is_finite() => Ok(number.into()),
            Some(number) => Err(SearchError::Estimator(format!("{} gives {number}", self.model.name))),
            None => {
                Err(unfit(&self.model, &format!("a head has {} outputs, and this needs {}", head.len(), index + 1)))
            }
        }
    }

    fn by_action(
        &mut self,
        env: &E,
        state: &E::State,
        actions: &[Action],
        head: &Range<usize>,
    ) -> Result<Vec<f64>, SearchError> {
        let start = self.look_up(env, std::slice::from_ref(state))?[0];
        actions.iter().map(|&action| self.output(start, head, action as usize)).collect()
    }

    fn value(&mut self, env: &E, state: &E::State, start: usize) -> Result<f64, SearchError> {
        let mut best = None::<f64>;
        let mut consider = |value: f64| best = Some(best.map_or(value, |best| best.max(value)));
        if let Some(head) = &self.value {
            consider(self.output(start, head, 0)?);
        } else if let Some((odds, delays)) = &self.macros {
            for step in self.encoder.macro_moves(env, state, self.discount) {
                consider(match step.slot {
                    Some(slot) => step
                        .value(self.output(start, odds, slot)?, self.model.caution * self.output(start, delays, slot)?),
                    None => step.reward,
                });
            }
        } else if let (Some(head), Turn::Player(player)) = (&self.actions, env.turn(state)) {
            let mut actions = Vec::new();
            env.actions(state, player, &mut actions);
            for action in actions {
                consider(self.output(start, head, action as usize)?);
            }
        } else {
            return Err(unfit(&self.model, "it has no head for values"));
        }
        Ok(best.map_or(0.0, |best| self.as_value(env, state, best)))
    }

    fn as_value(&self, env: &E, state: &E::State, output: f64) -> f64 {
        output * self.model.value_scale + self.encoder.offset(env, state)
    }
}

impl<E: Environment> Estimator<E> for Cached<E> {
    fn values(&mut self, env: &E, states: &[E::State], values: &mut Vec<f64>) -> Result<(), SearchError> {
        for (state, start) in states.iter().zip(self.look_up(env, states)?) {
            values.push(self.value(env, state, start)?);
        }
        Ok(())
    }

    fn action_values(
        &mut self,
        env: &E,
        state: &E::State,
        actions: &[Action],
        discount: f64,
        rng: &mut Rng,
    ) -> Result<Vec<f64>, SearchError> {
        match self.actions.clone() {
            Some(head) => {
                let outputs = self.by_action(env, state, actions, &head)?;
                Ok(outputs.into_iter().map(|output| self.as_value(env, state, output)).collect())
            }
            None => look_ahead(self, env, state, actions, discount, rng),
        }
    }

    fn logits(&mut self, env: &E, state: &E::State, actions: &[Action]) -> Result<Option<Vec<f64>>, SearchError> {
        self.policy.clone().map(|head| self.by_action(env, state, actions, &head)).transpose()
    }

    fn hidden(&mut self, env: &E, state: &E::State, units: &mut Vec<f32>) -> Result<(), SearchError> {
        self.inputs.clear();
        self.inputs.resize(self.model.design.inputs(), 0.0);
        self.encoder.encode(env, state, &mut self.inputs);
        self.model.forward.hidden(&self.inputs, units);
        Ok(())
    }
}
