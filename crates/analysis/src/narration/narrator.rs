//! Events and nodes in plain sentences.

use plyscope_core::{
    Action, Choice, Event, Formula, Game, NodeId, Player, Selection, Term, Tree, Turn, ValueSource, WhatIfEvent,
    format::{count, counted, number, short_number},
};

use crate::explain::explainers;

/// Tells what goes on in one tree.
#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// The game, which names the actions.
    pub game: &'a Game,
}

impl Narrator<'_> {
    /// The name of the action that leads to `node`.
    pub fn action_to(&self, node: usize) -> String {
        let node = &self.tree.nodes()[node];
        self.action_at(node.parent().unwrap_or(0), node.action)
    }

    /// A heading for `node`.
    pub fn name(&self, node: usize) -> String {
        match self.tree.nodes()[node].depth {
            0 => "The root".into(),
            depth if self.tree.is_chance(node) => format!("Chance after {}, depth {depth}", self.action_to(node)),
            _ if self.tree.is_minimax() => {
                let way: Vec<_> =
                    self.tree.path_to(node).into_iter().skip(1).map(|slot| self.action_to(slot)).collect();
                format!("After {}", way.join("; "))
            }
            depth if self.tree.is_outcome(node) => {
                format!("Child {} of {}, depth {depth}", count(self.ordinal(node)), self.action_to(node))
            }
            depth => {
                let mover = self.tree.nodes()[node].parent().and_then(|parent| self.player_at(parent));
                let mover = mover.map_or(String::new(), |mover| format!("{mover} "));
                format!("Depth {depth}, after {mover}{}", self.action_to(node))
            }
        }
    }

    /// Which of its chance node's children the node in `slot` is, from 1.
    pub fn ordinal(&self, slot: usize) -> usize {
        let siblings = self.tree.nodes()[slot].parent().into_iter().flat_map(|parent| self.tree.children(parent));
        1 + siblings.take_while(|&sibling| sibling != slot).count()
    }

    /// The first and last moves of the way from the root to `node`.
    pub fn way_to(&self, node: usize) -> String {
        const MAX_MOVES: usize = 5;
        let path = self.tree.path_to(node).into_iter().skip(1).filter(|&slot| !self.tree.is_outcome(slot));
        let path: Vec<_> = path.collect();
        let names = |slots: &[usize]| slots.iter().map(|&slot| self.action_to(slot)).collect::<Vec<_>>().join(", ");
        match path.len() {
            0 => "the root".into(),
            1..=MAX_MOVES => names(&path),
            length => format!("{} … {} ({length})", names(&path[..2]), names(&path[length - 1..])),
        }
    }

    /// `node` by its id and the way to it, as a message names it.
    pub fn node(&self, node: usize) -> String {
        if node == 0 {
            "the root".into()
        } else {
            format!("node {} ({})", self.tree.nodes()[node].id.0, self.way_to(node))
        }
    }

    /// In a word, why the move to `node` is ruled out.
    pub fn ban(&self, node: usize) -> &'static str {
        if self.tree.is_forbidden(node) { "barred" } else { "loop" }
    }

    /// Who is to move at `node`, in a game for two.
    pub fn player_at(&self, node: usize) -> Option<&'static str> {
        let Turn::Player(player) = self.tree.nodes().get(node)?.turn? else { return None };
        self.player_name(player)
    }

    /// What `player` is called, in a game for two.
    pub fn player_name(&self, player: Player) -> Option<&'static str> {
        self.game.players().get(usize::from(player)).copied()
    }

    /// What is special about `node`, if anything is.
    pub fn remark(&self, node: usize) -> Option<String> {
        let tree = self.tree;
        let this = &self.tree.nodes()[node];
        if tree.is_forbidden(node) {
            return Some("A what-if has forbidden this move.".into());
        }
        if let Some(ancestor) = tree.repeated(node) {
            let verdict = if tree.avoids_loops { "Ruled out as a loop" } else { "A loop" };
            return Some(format!("{verdict}: it has the state of {}.", self.place(ancestor)));
        }
        match (this.turn, tree.transpositions(node).count()) {
            _ if this.solved => Some("This state is solved.".into()),
            (Some(Turn::Over), _) if self.game.has_separate_agents() => {
                Some("The game ends here for the agent.".into())
            }
            (Some(Turn::Over), _) => {
                let absorbed = explainers(tree).find_map(|family| family.remark(*self, node));
                let absorbed = absorbed.map_or(String::new(), |absorbed| format!(" {absorbed}"));
                Some(format!("The game ends here.{absorbed}"))
            }
            (Some(Turn::Chance), _) => {
                Some(format!("A chance node with {}.", counted(tree.children(node).count(), "child")))
            }
            (_, 0) => explainers(tree).find_map(|family| family.remark(*self, node)),
            (_, transpositions) => {
                let what = if !tree.has_values() { "vector" } else { "statistics" };
                Some(format!("A transposition: it shares its {what} with {}.", counted(transpositions, "other node")))
            }
        }
    }

    /// The name of `action` in the state of `node`.
    pub fn action_at(&self, node: usize, action: Action) -> String {
        self.game.action_name(self.tree.state(node).unwrap_or_default(), action)
    }

    /// The node `id` by its depth.
    pub fn place(&self, id: NodeId) -> String {
        match self.tree.slot(id).map(|node| self.tree.nodes()[node].depth) {
            Some(0) => "the root".into(),
            Some(depth) if self.tree.slot(id).is_some_and(|slot| self.tree.is_chance(slot)) => {
                format!("the chance node at depth {depth}")
            }
            Some(depth) => format!("the node at depth {depth}"),
            None => format!("node {}", id.0),
        }
    }

    /// One sentence about the event that has just been applied to the tree.
    pub fn tell(&self, event: &Event) -> String {
        let tree = self.tree;
        match event {
            _ if let Some(sentence) = explainers(tree).find_map(|family| family.narrate(*self, event)) => sentence,
            Event::Begin(_) if tree.inherited > 1 => {
                format!("A new search begins, with {} kept from the last.", counted(tree.inherited, "node"))
            }
            Event::Begin(_) => "A new search begins from a bare root.".into(),
            Event::Priors { node, priors } if priors.iter().all(|prior| *prior == priors[0]) => {
                format!("Gave the moves at {} equal priors.", self.place(*node))
            }
            Event::Priors { node, .. } => format!("Mixed Dirichlet noise into the priors at {}.", self.place(*node)),
            Event::PassBegin => format!("Pass {} starts at the root.", count(tree.passes)),
            Event::Select(selection) => self.why(selection),
            Event::Reach { node, outcome } => {
                format!("Played the move to {} in the model: it pays {}.", self.place(*node), number(outcome.reward))
            }
            Event::Expand { node, .. }
                if tree.slot(*node).is_some_and(|slot| tree.nodes()[slot].turn == Some(Turn::Everyone)) =>
            {
                let action = self.action_to(tree.nodes().len() - 1);
                format!("Played {action} at {} for the first time.", self.place(*node))
            }
            Event::Expand { node, children } => self.expansion(*node, children.len()),
            Event::Rollout(rollout) => {
                let end = if rollout.solved {
                    "a solution".into()
                } else {
                    format!("a state worth {}", number(rollout.end_value))
                };
                format!("Rolled out {} outside the tree, to {end}.", counted(rollout.steps.len(), "move"))
            }
            Event::Value { node, value, source } => {
                format!("Valued {} at {}: {}.", self.place(*node), number(*value), self.source(*source))
            }
            Event::Backup(backup) => format!(
                "Backed up {} {} {} to {}, whose mean is now {}.",
                counted(backup.weight, "return"),
                if backup.weight == 1 { "of" } else { "averaging" },
                number(backup.total / f64::from(backup.weight)),
                self.place(backup.node),
                number(tree.stat(tree.pass.focus).mean().unwrap_or(f64::NAN)),
            ),
            Event::PassEnd => self.pass(),
            Event::Choose { action: Some(action), by } | Event::Commit { action: Some(action), by } => {
                self.choice(*action, *by)
            }

            Event::Choose { by: Choice::Person, .. } | Event::Commit { by: Choice::Person, .. } => {
                "It is a person's move.".into()
            }
            Event::Play(play) if self.game.has_separate_agents() => {
                let game = self.game;
                let players = (0..).zip(self.game.players()).zip(&play.actions);
                let root = tree.state(0).unwrap_or_default();
                let movers = players.filter(|((player, _), _)| game.actions(root, *player).len() > 1);
                let moves: Vec<_> =
                    movers.map(|((_, name), &action)| format!("{name} {}", self.action_at(0, action))).collect();
                format!("Played{}: {}.", if play.by_hand { ", with a move by hand" } else { "" }, moves.join(", "))
            }
            Event::Play(play) if !self.game.players().is_empty() => {
                let movers =
                    tree.nodes().first().and_then(|root| root.turn).map(|turn| turn.movers(2)).unwrap_or_default();
                let describe = |(player, &action)| {
                    format!("{} played {}", self.player_name(player).unwrap_or_default(), self.action_at(0, action))
                };
                let moves: Vec<_> = movers.zip(&play.actions).map(describe).collect();
                format!("{}{}.", moves.join(", and "), if play.by_hand { ", by hand" } else { "" })
            }
            Event::Choose { .. } | Event::Commit { .. } => "There is no legal move.".into(),
            Event::Play(play) => format!(
                "{} {}, for a reward of {}.",
                if play.by_hand { "You played" } else { "Played" },
                play.actions.iter().map(|&action| self.action_at(0, action)).collect::<Vec<_>>().join(" and "),
                play.rewards.iter().map(|&reward| short_number(reward)).collect::<Vec<_>>().join(" and "),
            ),
            Event::WhatIf(WhatIfEvent::Forbid { node }) => {
                format!("A what-if forbids {}, which leads to {}.", self.action_to(tree.pass.focus), self.place(*node))
            }
            Event::WhatIf(WhatIfEvent::Revalue { value, .. }) => {
                format!("A what-if gives a known state the value {}.", number(*value))
            }
            Event::Tally(_) => "The planner gave these statistics whole, without the passes that made them.".into(),
            Event::Summary(_) => {
                format!("Made {}, of which only the root's statistics were kept.", counted(tree.passes, "pass"))
            }
            _ => "The planner noted something that only it has.".into(),
        }
    }

    /// Why a selection went as it did.
    pub fn why(&self, selection: &Selection) -> String {
        let is_bare = selection.formula == Formula::Table || selection.terms.is_empty() && !self.tree.is_minimax();
        if let Some(child) = self.tree.slot(selection.child).filter(|_| is_bare) {
            return format!("Went down by {} from {}.", self.action_to(child), self.place(selection.node));
        }
        if let Some(sentence) = explainers(self.tree).find_map(|family| family.selection(*self, selection)) {
            return sentence;
        }
        let children = self.tree.slot(selection.node).into_iter().flat_map(|node| self.tree.children(node));
        let (won, lost): (Vec<(usize, &Term)>, Vec<_>) =
            children.zip(&selection.terms).partition(|&(child, _)| self.tree.nodes()[child].id == selection.child);
        let Some(&(winner, term)) = won.first() else { return "Selected a child.".into() };
        let rival = lost.iter().filter(|(_, term)| term.allowed).max_by(|a, b| a.1.total().total_cmp(&b.1.total()));
        let show = |term: &Term| number(term.total().into());
        let reason = match rival {
            _ if selection.formula == Formula::Ordered => "a what-if sends the pass this way".into(),
            None => "no other move is allowed".into(),
            Some(_) if selection.formula == Formula::Prior => "it was drawn from the prior".into(),
            Some(_) if term.bonus.is_infinite() => "it has not been tried".into(),
            Some(_) if selection.terms.iter().all(|term| term.visits == 0) => {
                "nothing has been tried, and no prior is higher".into()
            }
            Some((rival, other)) if other.total() == term.total() => {
                format!("it tied with {} at {}", self.action_to(*rival), show(term))
            }
            Some((rival, other)) => {
                let edge = if other.value > term.value { "thanks to its bonus, " } else { "" };
                format!("{edge}its {} beats {} for {}", show(term), show(other), self.action_to(*rival))
            }
        };
        format!("Selected {} at {}: {reason}.", self.action_to(winner), self.place(selection.node))
    }

    fn expansion(&self, node: NodeId, children: usize) -> String {
        let tree = self.tree;
        let new = tree.nodes().len().saturating_sub(children)..tree.nodes().len();
        let loops = new.clone().filter(|&child| tree.is_avoided(child)).count();
        let remark = match loops {
            _ if new.clone().any(|child| tree.nodes()[child].solved) => ", and one of them is a solution".into(),
            0 => String::new(),
            1 => ", of which 1 is ruled out as a loop".into(),
            _ => format!(", of which {loops} are ruled out as loops"),
        };
        format!("Expanded {}: {}{remark}.", self.place(node), counted(children, "move"))
    }

    fn source(&self, source: ValueSource) -> &'static str {
        match source {
            ValueSource::Mean => "the mean of all returns from its state so far",
            ValueSource::BestAction => "the best of its action values",
            ValueSource::Override => "a what-if says so",
            ValueSource::Rollout => "the return of its rollout",
            ValueSource::Terminal if self.tree.nodes()[self.tree.pass.focus].solved => {
                "it is solved, so no more is to come"
            }
            ValueSource::Terminal => "the game ends there",
            ValueSource::DeadEnd => "a dead end, with no move allowed",
            _ => "the estimate of its state",
        }
    }

    fn pass(&self) -> String {
        let tree = self.tree;
        let pass = &self.tree.pass;
        let mut clauses = Vec::new();
        if pass.expansions > 0 {
            clauses.push(format!("expanded {}", counted(pass.expansions, "node")));
        }
        if let Some(rollout) = tree.rollouts().next_back().filter(|_| pass.rolled_out) {
            clauses.push(format!("rolled out {}", counted(rollout.steps.len(), "move")));
        }
        match (pass.source, pass.path.last()) {
            (Some(ValueSource::DeadEnd), _) => clauses.push("met a dead end".into()),
            (Some(ValueSource::Terminal), Some(&last)) if tree.nodes()[last].solved => {
                clauses.push("reached a solution".into())
            }
            (Some(ValueSource::Terminal), _) => clauses.push("reached the game's end".into()),
            _ => {}
        }
        let way = match pass.path.get(1) {
            Some(&first) => format!("began with {}, went to depth {}", self.action_to(first), pass.selections.len()),
            None => "stayed at the root".into(),
        };
        format!("Pass {} {}.", count(tree.passes), [vec![way], clauses].concat().join(" and "))
    }

    /// Why the search chose the move that it did.
    pub fn choice(&self, action: Action, by: Choice) -> String {
        let tree = self.tree;
        let name = self.action_at(0, action);
        let child = tree.children(0).find(|&child| tree.nodes()[child].action == action);
        match (by, child) {
            _ if let Some(sentence) = explainers(tree).find_map(|family| family.choice(*self, action, by)) => sentence,
            (Choice::Judgement | Choice::Readout, _) => format!("Chose {name}."),
            (Choice::Remote, _) => format!("The other program chose {name}."),
            (Choice::Lapse, _) => format!("The other program was late or gone, so it plays {name}."),
            _ if self.game.has_separate_agents()
                && self.game.actions(tree.state(0).unwrap_or_default(), tree.agent).len() < 2 =>
            {
                format!("{} is out of the game.", self.player_name(tree.agent).unwrap_or_default())
            }
            (Choice::Script, _) => format!("The script chose {name}."),
            (Choice::Value, Some(child)) => {
                format!("Chose {name}: it has the highest value, {}.", number(tree.q(child).unwrap_or(f64::NAN)))
            }
            (Choice::Visits, Some(child)) => {
                format!("Chose {name}: it has the most visits, {}.", count(tree.stat(child).visits))
            }
            (Choice::Prior, _) => format!("Chose {name}: nothing was tried, and no prior is higher."),
            _ => format!("Chose {name} by a random draw."),
        }
    }
}
