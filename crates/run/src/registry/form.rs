//! A spec beside the declarations of its parameters, as forms and scenes need it.

use plyscope_core::params::{Param, ParamError, Params, Spec};

pub(super) fn idle<P: Params>(spec: &Spec) -> Vec<&'static str> {
    P::from_spec(spec).map(|params| params.idle()).unwrap_or_default()
}

/// A spec beside the declarations of its parameters.
#[derive(Clone, Debug)]
pub struct Form {
    /// The declarations.
    pub params: Vec<Param>,
    /// The spec, with a checked value for every parameter, in their order.
    pub spec: Spec,
    /// The parameters that have no effect with these values.
    pub idle: Vec<&'static str>,
    /// Those of them that have no effect in this world, whatever the others are.
    pub foreign: Vec<&'static str>,
}

impl Form {
    /// The form for any struct of parameters.
    pub fn of<P: Params>(spec: &Spec) -> Result<Self, ParamError> {
        Self::new(&spec.name, P::declared(), spec, idle::<P>)
    }

    pub(super) fn new(
        name: &str,
        params: Vec<Param>,
        spec: &Spec,
        idle: fn(&Spec) -> Vec<&'static str>,
    ) -> Result<Self, ParamError> {
        let mut spec = spec.completed(&params)?;
        name.clone_into(&mut spec.name);
        Ok(Self { idle: idle(&spec), foreign: Vec::new(), params, spec })
    }
}
