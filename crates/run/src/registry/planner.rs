//! What the registry knows of a planner.

use plyscope_bridge::{Address, RemoteParams};
use plyscope_core::{
    Capabilities, Defaults, Estimate,
    params::{Param, ParamError, Spec, Value, find},
};

use super::{Form, PLANNERS, WorldKind};

/// A planner that can be named.
pub struct PlannerKind {
    /// Its name in specs and scenes.
    pub name: &'static str,
    /// Its name in headings.
    pub(crate) title: &'static str,
    /// What it is.
    pub about: &'static str,
    /// What it declares about itself.
    pub capabilities: Capabilities,
    pub(super) defaults: &'static str,
    pub(super) declared: fn() -> Vec<Param>,
    pub(super) idle: fn(&Spec) -> Vec<&'static str>,
    pub(super) budget: fn(&Spec) -> Result<String, ParamError>,
    pub(crate) estimate: fn(&Spec) -> Option<(Estimate, f64)>,
}

impl PlannerKind {
    /// The planner called `name`.
    pub fn named(name: &str) -> Result<&'static Self, ParamError> {
        find(PLANNERS, |planner| planner.name, name, "planner")
    }

    /// The form for this planner, filled in from `spec`, with the defaults that it has in `world`.
    pub fn form(&self, spec: &Spec, world: Option<&WorldKind>) -> Result<Form, ParamError> {
        let mut params = (self.declared)();
        let of_world = world.iter().flat_map(|world| world.planner_defaults()).filter(|defaults| self.takes(defaults));
        for (settings, condition) in
            [(self.defaults, None)].into_iter().chain(of_world.map(|defaults| (defaults.settings, defaults.condition)))
        {
            let holds = |(key, wanted): (&str, &str)| {
                let form = Form::new(self.name, params.clone(), spec, self.idle).ok()?;
                let param = spec.param(&params, key).ok()?;
                let value = form.spec.get(key)?;
                Some(*value == wanted.into() || wanted == "net" && param.kind.names_file(value))
            };
            if condition.is_none_or(|condition| holds(condition) == Some(true)) {
                let defaults = format!("{}:{settings}", self.name).parse::<Spec>()?.completed(&params)?;
                params.iter_mut().zip(defaults.values()).for_each(|(param, (_, value))| param.default = value.clone());
            }
        }
        Form::new(self.name, params, spec, self.idle)
    }

    /// A heading for its form, such as `STS 64×4`, or under chance `MCTS 200×1, refining`.
    pub(crate) fn label(&self, form: &Form, world: &WorldKind) -> String {
        let has_chance = !world.is_foreign;
        let is_shown = |chance: &&Value| !form.idle.contains(&"chance") && (has_chance || **chance != "sample".into());
        let chance = form.spec.get("chance").filter(is_shown);

        let chance =
            chance.map_or(String::new(), |chance| format!(", {}", chance.to_string().replace("sample", "sampling")));
        format!("{} {}{chance}", self.title, (self.budget)(&form.spec).unwrap_or_default()).trim_end().to_owned()
    }

    /// What the planner of `spec` declares. One that is not known declares nothing.
    pub fn capabilities_of(spec: &Spec) -> Capabilities {
        Self::named(&spec.name).map_or(Capabilities::NONE, |kind| kind.capabilities)
    }

    /// Whether these defaults of a world are meant for it.
    pub fn takes(&self, defaults: &Defaults) -> bool {
        [self.name, self.capabilities.defaults_group].contains(&defaults.planners)
    }
}

/// Whether `planner` stands for a person.
pub fn is_person(planner: &Spec) -> bool {
    PlannerKind::capabilities_of(planner).is_person
}

/// The planner that `text` names. It may be one or several addresses, with commas, and then the keys of `remote`.
pub fn planner_at(text: &str) -> Result<Spec, ParamError> {
    let (keys, addresses): (Vec<_>, Vec<_>) = text.split(',').partition(|part| part.contains('='));
    let is_address = |first: &&str| {
        first.contains("://")
            || Address::parse(first).is_some()
                && PlannerKind::named(first.split(':').next().unwrap_or_default()).is_err()
    };
    if !addresses.first().filter(|first| text.starts_with(**first)).is_some_and(is_address) {
        return text.parse();
    }
    let mut spec: Spec = format!("{}:{}", RemoteParams::NAME, keys.join(",")).parse()?;
    spec.set("address", addresses.join(";").as_str().into());
    Ok(spec)
}
