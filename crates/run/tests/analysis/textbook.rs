//! UCT as a textbook has it, with a switch for each mistake that people make in it.

use plyscope_core::{
    Backup, Begin, Choice, Environment, Event, Formula, NewNode, NodeId, Outcome, Pace, Scope, Selection, StatLink,
    Stream, Term, Turn, ValueSource, encode_state, seeded,
};

const GAMMA: f64 = 0.9;
const C: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    None,
    VirtualLoss,
    RootLeftOut,
    LeafTwice,
    MeanOverwritten,
    ParentsValue,
    NoReward,
    RewardTwice,
    NoRewardInQ,
    NoDiscount,
    DiscountTwice,
    SignFlipped,
    OpponentHelps,
    EndExpanded,
    EndEstimated,
    PriorsUnnormalised,
    IllegalMove,
    Nan,
    ChildsCount,
    LowestScore,
    LeastVisitedPlayed,
}

struct Node<S> {
    state: S,
    action: u32,
    reward: f64,
    children: Vec<usize>,
    sum: f64,
    visits: u64,
}

pub struct Textbook<'a, E: Environment> {
    env: &'a E,
    nodes: Vec<Node<E::State>>,
    fault: Fault,
    from_pass: u32,
    pass: u32,
    /// The first pass in which the fault has made a difference.
    pub struck: Option<u32>,
    pub events: Vec<Event>,
}

impl<'a, E: Environment> Textbook<'a, E> {
    /// One search in which `fault` is made from a pass on.
    pub fn search(env: &'a E, passes: u32, fault: Fault, from_pass: u32) -> Self {
        let mut own = Self { env, nodes: Vec::new(), fault, from_pass, pass: 0, struck: None, events: Vec::new() };
        let (root, formula) = (own.add(env.start(), 0, 0.0, 1.0), Formula::Uct { c: C });
        own.events.push(Event::Begin(Box::new(Begin {
            agent: 0,
            root,
            discount: GAMMA,
            formula,
            avoids_loops: false,
            pace: Pace::Leaves,
        })));
        for pass in 1..=passes {
            own.pass = pass;
            own.events.push(Event::PassBegin);
            own.simulate();
            own.events.push(Event::PassEnd);
        }
        let mut moves = own.nodes[0].children.clone();
        moves.sort_by_key(|&child| own.nodes[child].visits);
        let played = moves[if own.errs(Fault::LeastVisitedPlayed) { 0 } else { moves.len() - 1 }];
        own.events.push(Event::Choose { action: Some(own.nodes[played].action), by: Choice::Visits });
        own
    }

    fn errs(&mut self, fault: Fault) -> bool {
        let errs = self.fault == fault && self.pass >= self.from_pass;
        self.struck = self.struck.or(errs.then_some(self.pass));
        errs
    }

    fn add(&mut self, state: E::State, action: u32, reward: f64, prior: f32) -> NewNode {
        let outcome =
            Outcome { state: encode_state(&state), reward, turn: self.env.turn(&state), solved: false, repeats: None };
        self.nodes.push(Node { state, action, reward, children: Vec::new(), sum: 0.0, visits: 0 });
        let (id, stat) = (NodeId(self.nodes.len() as u32 - 1), StatLink::Fresh { scope: Scope::State, estimate: None });
        NewNode { id, action, prior, stat, outcome: Some(outcome) }
    }

    fn simulate(&mut self) {
        let mut path = vec![0];
        while !self.nodes[path[path.len() - 1]].children.is_empty() {
            path.push(self.select(path[path.len() - 1]));
        }
        let leaf = path[path.len() - 1];
        let is_over = self.env.turn(&self.nodes[leaf].state) == Turn::Over;
        if !is_over || self.errs(Fault::EndExpanded) {
            self.expand(leaf);
        }
        let (mut value, source) = match is_over && !self.errs(Fault::EndEstimated) {
            true => (0.0, ValueSource::Terminal),
            false => {
                (if self.errs(Fault::Nan) { f64::NAN } else { 1.0 + (leaf as f64).sin() / 2.0 }, ValueSource::Estimate)
            }
        };
        self.events.push(Event::Value { node: NodeId(leaf as u32), value, source });
        if self.errs(Fault::ParentsValue) {
            value += 0.123;
        }
        for &node in path.iter().rev() {
            let times = match node {
                0 if self.errs(Fault::RootLeftOut) => 0,
                _ => 1 + usize::from(node == leaf && self.errs(Fault::LeafTwice)),
            };
            (0..times).for_each(|_| self.back_up(node, value));
            value = self.cross(self.nodes[node].reward, value);
        }
    }

    fn cross(&mut self, reward: f64, later: f64) -> f64 {
        match () {
            () if self.errs(Fault::NoReward) => GAMMA * later,
            () if self.errs(Fault::RewardTwice) => 2.0 * reward + GAMMA * later,
            () if later != 0.0 && self.errs(Fault::NoDiscount) => reward + later,
            () if later != 0.0 && self.errs(Fault::DiscountTwice) => reward + GAMMA * GAMMA * later,
            () if self.errs(Fault::SignFlipped) => -(reward + GAMMA * later),
            () => reward + GAMMA * later,
        }
    }

    fn back_up(&mut self, node: usize, total: f64) {
        (self.nodes[node].sum, self.nodes[node].visits) = (self.nodes[node].sum + total, self.nodes[node].visits + 1);
        self.events.push(Event::Backup(Backup {
            node: NodeId(node as u32),
            total,
            weight: 1,
            reward: 0.0,
            discount: 1.0,
            player: 0,
        }));
    }

    fn expand(&mut self, node: usize) {
        let (state, mut actions, mut children) = (self.nodes[node].state.clone(), Vec::new(), Vec::new());
        if let Turn::Player(player) = self.env.turn(&state) {
            self.env.actions(&state, player, &mut actions);
        }
        let prior = if self.errs(Fault::PriorsUnnormalised) { 0.8 } else { 1.0 } / actions.len().max(1) as f32;
        for &action in &actions {
            let step = self.env.step(&state, &[action], &mut seeded(0, 0, Stream::Planner));
            children.push(self.add(step.state, action, step.rewards[0], prior));
        }
        if actions.is_empty() || self.errs(Fault::IllegalMove) {
            children.push(self.add(state, 99, 0.0, prior));
        }
        self.nodes[node].children = children.iter().map(|child| child.id.0 as usize).collect();
        self.events.push(Event::Expand { node: NodeId(node as u32), children });
    }

    fn select(&mut self, node: usize) -> usize {
        let (children, mut sign) =
            (self.nodes[node].children.clone(), self.env.turn(&self.nodes[node].state).sign_for(0));
        let is_tried = self.nodes[children[0]].visits > 0;
        if sign < 0.0 && is_tried && self.errs(Fault::OpponentHelps) {
            sign = 1.0;
        }
        if node == 0 && self.errs(Fault::VirtualLoss) {
            self.nodes[children[0]].visits += 1;
        }
        if node == 0 && self.errs(Fault::MeanOverwritten) {
            self.nodes[children[0]].sum = 0.77;
        }
        let (all, mut terms) = (children.iter().map(|&child| self.nodes[child].visits).sum(), Vec::new());
        for &child in &children {
            let Node { sum, visits, reward, .. } = self.nodes[child];
            let reward = if self.errs(Fault::NoRewardInQ) { 0.0 } else { reward };
            let value = if visits == 0 { 0.0 } else { sign * (reward + GAMMA * sum / visits as f64) };
            let bonus =
                Formula::Uct { c: C }.bonus(visits, if self.errs(Fault::ChildsCount) { visits } else { all }, 0.0);
            terms.push(Term { visits, value: value as f32, bonus: bonus as f32, allowed: true });
        }
        let order = if self.errs(Fault::LowestScore) { -1.0 } else { 1.0 };
        let best = (0..terms.len())
            .rev()
            .max_by(|&a, &b| (order * terms[a].total()).total_cmp(&(order * terms[b].total())))
            .unwrap();
        let [node, child] = [node, children[best]].map(|node| NodeId(node as u32));
        self.events.push(Event::Select(Selection { node, child, formula: Formula::Uct { c: C }, terms: terms.into() }));
        children[best]
    }
}
