use plyscope_engine::{Action, Depicted, Environment, Picture, Player, Rng, Step, Traits, Turn};

/// Count to ten in steps of one or two. Each step costs 1.
struct Count;

impl Environment for Count {
    type State = u32;

    fn traits(&self) -> Traits {
        Traits::solitaire(-1.0..=0.0, -10.0..=0.0, 10)
    }
    fn start(&self) -> u32 {
        0
    }
    fn turn(&self, &count: &u32) -> Turn {
        if count >= 10 { Turn::Over } else { Turn::Player(0) }
    }
    fn actions(&self, _: &u32, _: Player, actions: &mut Vec<Action>) {
        actions.extend([1, 2]);
    }
    fn step(&self, count: &u32, actions: &[Action], _: &mut Rng) -> Step<u32> {
        Step::solo(count + actions[0], -1.0)
    }
    fn action_name(&self, _: &u32, action: Action) -> String {
        format!("add {action}")
    }
}

impl Depicted for Count {
    fn picture(&self, count: &u32) -> Picture {
        Picture::Text(count.to_string())
    }
}
