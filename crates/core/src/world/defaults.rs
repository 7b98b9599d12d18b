//! The settings that planners take in a world, where a user leaves them out.

/// Settings of the world's paper, for some planners.
#[derive(Clone, Copy, Debug)]
pub struct Defaults {
    /// A planner's name, or a [`defaults_group`](crate::Capabilities::defaults_group).
    pub planners: &'static str,
    /// The settings, as in `select=uct,c=100`.
    pub settings: &'static str,
    /// They apply only if this key has this value. `net` stands for any network.
    pub condition: Option<(&'static str, &'static str)>,
}

impl Defaults {
    /// Settings for one planner, or for a group of them.
    pub const fn of(planners: &'static str, settings: &'static str) -> Self {
        Self { planners, settings, condition: None }
    }

    /// The same, only for planners in which `key` has `value`.
    pub const fn when(self, key: &'static str, value: &'static str) -> Self {
        Self { condition: Some((key, value)), ..self }
    }
}
