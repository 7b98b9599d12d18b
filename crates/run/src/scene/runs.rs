//! A scene's specs with their defaults filled in, as editable forms and as planner setups.

use std::sync::Arc;

use plyscope_core::{
    Error,
    params::{ParamError, Spec},
};

use super::Scene;
use crate::{
    PlannerSetup, network,
    registry::{Form, PlannerKind, WorldKind},
};

impl Scene {
    /// The world's parameters with their values.
    pub fn env_form(&self) -> Result<Form, Error> {
        Ok(WorldKind::named(&self.env.name)?.form(&self.env)?)
    }

    /// The parameters of planner `side` with their values.
    pub fn planner_form(&self, side: usize) -> Result<Form, Error> {
        let spec = self.planners.get(side).ok_or_else(|| Error::Input(format!("the scene has no planner {side}")))?;
        self.form_of(spec)
    }

    /// The parameters of any planner in the scene's world, with their values.
    pub fn form_of(&self, planner: &Spec) -> Result<Form, Error> {
        let world = WorldKind::named(&self.env.name)?;
        let mut form = PlannerKind::named(&planner.name)?.form(planner, Some(world))?;
        form.foreign = world.idle_planner_keys(&self.env);
        form.idle.extend(&form.foreign);
        Ok(form)
    }

    /// How each planner plays the scene's episode.
    pub fn runs(&self) -> Result<Vec<PlannerSetup>, Error> {
        (0..self.planners.len()).map(|side| self.planner_setup(side)).collect()
    }

    /// How planner `side` plays the scene's episode.
    pub fn planner_setup(&self, side: usize) -> Result<PlannerSetup, Error> {
        let form = self.planner_form(side)?;
        let other = (0..self.planners.len()).find(|&other| other != side);
        let mut setup = self.setup_for(&form, other.map(|other| self.planner_form(other)).transpose()?.as_ref())?;
        setup.by_hand = self.by_hand.iter().filter(|hand| hand.side == side).cloned().collect();
        self.add_what_ifs(side, &mut setup)?;
        let world = WorldKind::named(&self.env.name)?;
        let players = world.players.len();
        setup.agent = self.agent;
        if let Some(agent) = self.agent.filter(|&agent| !world.separate_agents || usize::from(agent) >= players) {
            return Err(ParamError(format!("`{}` has no agent {agent} to watch", self.env.name)).into());
        }
        if let Some(opponent) = &self.opponent {
            if players == 0 {
                return Err(ParamError(format!("`{}` has one player, so it takes no opponent", self.env.name)).into());
            }
            let opponent = self.setup_for(&self.form_of(opponent)?, Some(&form))?;
            setup.opponent = Some(Box::new(opponent));
        }
        Ok(setup)
    }

    /// The setup for `form`. If `beside` would have the same label, the first setting that differs is appended.
    pub fn setup_for(&self, form: &Form, beside: Option<&Form>) -> Result<PlannerSetup, Error> {
        let world = WorldKind::named(&self.env.name)?;
        let label_of = |form: &Form| PlannerKind::named(&form.spec.name).map(|kind| kind.label(form, world));
        let mut label = label_of(form)?;
        if let Some(other) = beside {
            let differing =
                form.spec.values().find(|(key, value)| other.spec.get(key) != Some(value) && !form.idle.contains(key));
            if let (Some((key, value)), true) = (differing, label_of(other)? == label)
                && *value != "".into()
            {
                label = format!("{label}, {key}={}", network::short_name(&value.to_string()));
            }
        }
        let kind = PlannerKind::named(&form.spec.name)?;
        Ok(PlannerSetup {
            planner: form.spec.clone(),
            capabilities: kind.capabilities,
            label,
            opponent: None,
            by_hand: Vec::new(),
            what_if: Vec::new(),
            successors: Vec::new(),
            agent: None,
            most_moves: u32::MAX,
            world: world.network,
            bundled_network: if kind.capabilities.is_learned {
                (world.bundled_search)(&self.env).unwrap_or_default()
            } else {
                (world.bundled_network)(&self.env)
            },
            estimate: (kind.estimate)(&form.spec),
            model: Arc::default(),
            recorded_hash: None,
        })
    }
}
