//! The players that do not search: random, scripted and human.

use plyscope_core::{
    Begin, Capabilities, Choice, Decision, Environment, Estimate, Estimators, Event, Formula, NewNode, NodeId,
    Numbering, Observer, Outcome, Pace, Planner, Player, Recipe, Rng, RootAction, Scope, Script, SearchError, StatLink,
    encode_state,
};
use rand::seq::IndexedRandom;

plyscope_core::params! {
    /// The random player has no parameters.
    pub struct RandomParams {}
}

plyscope_core::params! {
    /// A person has no parameters.
    pub struct PersonParams {}
}

plyscope_core::params! {
    /// The scripted player has no parameters.
    pub struct SimpleParams {}
}

macro_rules! unsearched {
    ($($params:ty: $choice:expr),*) => {$(
        impl Recipe for $params {
    const CAPABILITIES: Capabilities = Capabilities { is_person: matches!($choice, Choice::Person), ..Capabilities::NONE };

            fn budget(&self) -> String {
                String::new()
            }

            fn estimate(&self) -> Option<(Estimate, f64)> {
                None
            }

            fn build<E: Environment, O: Observer>(
                &self,
                env: &E,
                _estimators: Estimators<'_, E>,
            ) -> Result<Box<dyn Planner<E, O>>, SearchError> {
                Ok(Box::new(Unsearched::new(env, $choice)?))
            }
        }
    )*};
}

unsearched!(RandomParams: Choice::Drawn, SimpleParams: Choice::Script, PersonParams: Choice::Person);

/// The planner whose moves `script` fetches from another program.
pub fn remote_player<E: Environment, O: Observer>(script: Box<dyn Script<E>>) -> Box<dyn Planner<E, O>> {
    Box::new(Unsearched { by: Choice::Remote, script: Some(script), next: Numbering::default() })
}

/// Its tree is a bare root. For a person it chooses nothing, and the move comes by hand.
struct Unsearched<E> {
    by: Choice,
    script: Option<Box<dyn Script<E>>>,
    next: Numbering,
}

impl<E: Environment> Unsearched<E> {
    fn new(env: &E, by: Choice) -> Result<Self, SearchError> {
        let script = || env.script().ok_or_else(|| SearchError::Unsuited("this world has no scripted player".into()));
        Ok(Self { by, script: (by == Choice::Script).then(script).transpose()?, next: Numbering::default() })
    }
}

impl<E: Environment, O: Observer> Planner<E, O> for Unsearched<E> {
    fn numbering(&self) -> Numbering {
        self.next
    }

    fn take_over(&mut self, numbering: Numbering) {
        self.next = numbering;
    }

    fn finish(&mut self, reward: f64) {
        if let Some(script) = &mut self.script {
            script.finish(reward);
        }
    }

    fn plan(
        &mut self,
        env: &E,
        state: &E::State,
        player: Player,
        rng: &mut Rng,
        observer: &mut O,
    ) -> Result<Decision, SearchError> {
        observer.emit(|| {
            let turn = env.turn(state);
            let solved = env.is_solved(state);
            let outcome = Some(Outcome { state: encode_state(state), reward: 0.0, turn, solved, repeats: None });
            let stat = StatLink::Fresh { scope: Scope::State, estimate: None };
            Event::Begin(Box::new(Begin {
                agent: player,
                root: NewNode { id: NodeId(self.next.node), action: 0, prior: 1.0, stat, outcome },
                discount: 1.0,
                formula: Formula::Prior,
                avoids_loops: false,
                pace: Pace::Expansions,
            }))
        });
        self.next = Numbering { node: self.next.node + 1, stat: self.next.stat + 1 };
        let mut actions = Vec::new();
        env.actions(state, player, &mut actions);
        let action = match &mut self.script {
            Some(script) => (!actions.is_empty()).then(|| script.act(env, state, player, rng)),
            None => (self.by == Choice::Drawn).then(|| actions.choose(rng).copied()).flatten(),
        };
        let timeout = self.script.as_mut().and_then(|script| script.lapse());
        observer.emit(|| Event::Choose { action, by: if timeout.is_some() { Choice::Lapse } else { self.by } });
        let share = |candidate| {
            if self.script.is_some() { f64::from(Some(candidate) == action) } else { 1.0 / actions.len() as f64 }
        };
        let root = actions.iter().map(|&action| RootAction::new(action, 0, None, false, share(action))).collect();
        Ok(Decision { action, root, nodes: 1, timeout, ..Decision::default() })
    }
}
