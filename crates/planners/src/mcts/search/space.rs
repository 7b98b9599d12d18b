//! The space in which the distance between two outcomes is measured.

use plyscope_core::{Environment, Estimator, Rng, SearchError, Turn, params::find};

use super::{Chance, Space};
use crate::chance::Point;

/// Limits the axis names, because they are repeated in every search's events.
const MAX_NAMED: usize = 64;

/// Turns states into points.
pub(super) struct Embedding {
    space: Space,
    /// The coordinates that count, or none for all.
    kept: Vec<usize>,
    /// The names of the first of those.
    pub axes: Vec<String>,
    discount: f64,
    all: Vec<f32>,
}

impl Embedding {
    /// Embeds the start state as a trial, so that an unavailable space fails before the search begins.
    pub(super) fn new<E: Environment>(
        chance: &Chance,
        discount: f64,
        env: &E,
        estimator: &mut dyn Estimator<E>,
    ) -> Result<Self, SearchError> {
        let mut this = Self { space: chance.space, kept: Vec::new(), axes: Vec::new(), discount, all: Vec::new() };
        let start = env.start();
        let rng = &mut plyscope_core::seeded(0, 0, plyscope_core::Stream::Planner);
        let count = this.point(env, estimator, &start, rng)?.len();
        let names = match chance.space {
            Space::State => env.coordinate_names(),
            Space::Hidden => Vec::new(),
            Space::ActionValues => {
                (0..count).map(|action| format!("Q({})", env.action_name(&start, action as u32))).collect()
            }
        };
        let count = count.max(names.len());
        for word in chance.coordinates.split([',', ' ', '+']).filter(|word| !word.is_empty()) {
            let axis = match word.parse::<usize>() {
                Ok(axis) if axis < count => Ok(axis),
                Err(_) if chance.space != Space::State && env.coordinate_names().iter().any(|name| name == word) => {
                    Err(format!("`{word}` is one of the world's own, so it needs `space=state`"))
                }
                Err(_) if !names.is_empty() => {
                    let numbered: Vec<_> = names.iter().enumerate().collect();
                    find(&numbered, |name| name.1, word, "coordinate").map(|name| name.0).map_err(|cause| cause.0)
                }
                _ => Err(format!("`{word}` is none of the {count} coordinates, which are numbered from 0")),
            };
            this.kept.push(axis.map_err(|cause| SearchError::Unsuited(format!("`coordinates`: {cause}")))?);
        }
        this.kept.sort_unstable();
        this.kept.dedup();
        let name = |&axis: &usize| names.get(axis).cloned().unwrap_or_else(|| format!("unit {axis}"));
        this.axes = if this.kept.is_empty() { names.clone() } else { this.kept.iter().map(name).collect() };
        this.axes.truncate(MAX_NAMED);
        Ok(this)
    }

    /// The point of `state`. A network says nothing about a game that is over, so there it may be empty.
    pub(super) fn point<E: Environment>(
        &mut self,
        env: &E,
        estimator: &mut dyn Estimator<E>,
        state: &E::State,
        rng: &mut Rng,
    ) -> Result<Point, SearchError> {
        self.all.clear();
        match (self.space, env.turn(state)) {
            (Space::State, _) => env.coordinates(state, &mut self.all),
            (Space::Hidden, Turn::Player(_)) => estimator.hidden(env, state, &mut self.all)?,
            (Space::ActionValues, Turn::Player(player)) => {
                let mut actions = Vec::new();
                env.actions(state, player, &mut actions);
                let values = estimator.action_values(env, state, &actions, self.discount, rng)?;
                self.all.resize(actions.last().map_or(0, |&last| last as usize + 1), 0.0);
                actions.iter().zip(values).for_each(|(&action, value)| self.all[action as usize] = value as f32);
            }
            _ => {}
        }
        if self.kept.is_empty() || self.all.is_empty() {
            return Ok(self.all[..].into());
        }
        Ok(self.kept.iter().map(|&axis| self.all.get(axis).copied().unwrap_or(0.0)).collect())
    }
}
