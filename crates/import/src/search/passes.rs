//! A pass line as events. Its backups are what the planner's own statistics have gained, so that they can be checked.

use plyscope_core::{Backup, Event, Formula, Player, Scope, Selection, Term, Turn, ValueSource};
use smallvec::SmallVec;

use super::{
    Output, Remark, RemarkKind,
    line::{PassLine, Stats},
    tree::Search,
};

/// The share of a sum by which it may be off, since planners often keep theirs in single precision.
const ROUNDING: f64 = 1e-6;

type Terms = SmallVec<[Term; 4]>;

pub(super) fn fallen(id: &str, before: u64, now: u64) -> Remark {
    Remark::new(RemarkKind::CountFell, format!("the visits of node `{id}` have fallen from {before} to {now}"))
}

impl Search {
    pub(crate) fn pass(&mut self, line: &PassLine, out: &mut Vec<Output>) -> Result<(), Remark> {
        let (entries, stats) = self.read_path(line)?;
        self.has_passes = true;
        self.tally(None, [0], 0, out);
        self.emit(Event::PassBegin, out);
        self.expand_waiting(|entry| entries.contains(&entry), out);
        let mut path = vec![0];
        for (depth, pair) in entries.windows(2).enumerate() {
            let slot = path[depth];
            let place = self.places[&(pair[0], pair[1])];
            // A child that was created for this pass was not selected, so it has no terms.
            let is_new = self.slots[slot].1 + 1 == self.entries[pair[0]].edges.len() && self.slots[slot].1 == place;
            self.expand(slot, usize::MAX, out);
            let child = self.tree.children(slot).nth(place).unwrap_or(slot);
            let scores = line.scores.as_ref().and_then(|scores| scores.get(depth)?.as_deref());
            self.select(slot, child, if is_new { Terms::new() } else { self.terms(slot, place, scores) }, out);
            self.entries[pair[1]].slot = Some(child);
            path.push(child);
        }
        let leaf = path[path.len() - 1];
        let last = entries[entries.len() - 1];
        self.expand(leaf, usize::MAX, out);
        self.expand_waiting(|_| false, out);
        let owner = self.known(line.player).unwrap_or(self.owner(last));
        let value = line.value.map(|value| self.convert_viewpoint(value, 1, owner));
        if let Some(value) = value {
            let usual = if self.entries[last].is_over { ValueSource::Terminal } else { ValueSource::Estimate };
            let node = self.tree.nodes()[leaf].id;
            self.emit(Event::Value { node, value, source: line.source.unwrap_or(usual) }, out);
        }
        self.back_up(&path, &stats, value, out);
        self.emit(Event::PassEnd, out);
        Ok(())
    }

    fn known(&self, player: Option<Player>) -> Option<Player> {
        player.filter(|_| !self.world.game.players().is_empty())
    }

    /// The entries of a pass from the root on, each with its statistics after it.
    fn read_path(&self, line: &PassLine) -> Result<(Vec<usize>, Vec<Stats>), Remark> {
        let entry = |id: &String| self.ids.get(id).copied().ok_or_else(|| format!("node `{id}` is not in the tree"));
        let mut entries = match &line.leaf {
            Some(leaf) => self.way_to(entry(leaf)?),
            None if line.path.is_empty() => return Err("a pass needs its `path` or its `leaf`".into()),
            None => line.path.iter().map(entry).collect::<Result<_, _>>()?,
        };
        let given = entries.len();
        let lengths =
            [line.visits.as_ref().map(Vec::len), line.means.as_ref().map(Vec::len), line.totals.as_ref().map(Vec::len)];
        if lengths.iter().flatten().any(|&length| length != given) {
            let cause = "`visits`, `values` and `totals` must each have one item for each of the path's";
            return Err(format!("{cause} {given} nodes").into());
        }
        let stats = |index: usize| Stats {
            visits: line.visits.as_ref().and_then(|all| all[index]),
            mean: line.means.as_ref().and_then(|all| all[index]),
            total: line.totals.as_ref().and_then(|all| all[index]),
        };
        let mut stats: Vec<_> = (0..given).map(stats).collect();
        if entries[0] != 0 {
            entries.insert(0, 0);
            stats.insert(0, Stats::default());
        }
        let named = |index: usize| {
            line.path.get(index + given - entries.len()).or(line.leaf.as_ref()).cloned().unwrap_or_default()
        };
        if let Some(index) =
            (1..entries.len()).find(|&index| !self.places.contains_key(&(entries[index - 1], entries[index])))
        {
            return Err(format!("node `{}` is no child of the one before it on the path", named(index)).into());
        }
        for (index, now) in stats.iter().enumerate().filter_map(|(index, stats)| Some((index, stats.visits?))) {
            let before = self.entries[entries[index]].visits;
            match now.checked_sub(before) {
                None => return Err(fallen(&named(index), before, now)),
                Some(gain) if gain > u32::MAX.into() => {
                    return Err(format!("the visits of node `{}` have risen by billions", named(index)).into());
                }
                Some(_) => {}
            }
        }
        Ok((entries, stats))
    }

    fn way_to(&self, leaf: usize) -> Vec<usize> {
        let mut way: Vec<_> = std::iter::successors(Some(leaf), |&entry| self.entries[entry].first_parent).collect();
        way.reverse();
        way
    }

    pub(crate) fn select(&mut self, slot: usize, child: usize, terms: Terms, out: &mut Vec<Output>) {
        let [node, child] = [slot, child].map(|slot| self.tree.nodes()[slot].id);
        self.emit(Event::Select(Selection { node, child, formula: self.header.formula, terms }), out);
    }

    /// The terms by which child number `won` has won at `slot`, as far as they can be told.
    fn terms(&self, slot: usize, won: usize, scores: Option<&[Option<f64>]>) -> Terms {
        let tree = &self.tree;
        let formula = self.header.formula;
        if tree.nodes()[slot].turn == Some(Turn::Chance) || formula == Formula::Undeclared && scores.is_none() {
            return Terms::new();
        }
        let mut terms: Terms = tree.terms(slot).into();
        // plyscope negates the other player's values, while the planner subtracts them from the sum of the returns.
        let shift = if tree.sign(slot) < 0.0 { self.return_sum() as f32 } else { 0.0 };
        terms.iter_mut().filter(|term| term.visits == 0).for_each(|term| term.value -= shift);
        if let Some(scores) = scores.filter(|scores| scores.len() == terms.len()) {
            for (term, score) in terms.iter_mut().zip(scores) {
                (term.allowed, term.bonus) =
                    (score.is_some(), score.map_or(0.0, |score| score as f32 - shift - term.value));
            }
            return terms;
        }
        // Programs differ in the parent's count. The one by which the winner wins is taken to be theirs.
        let sum = terms.iter().map(|term| term.visits).sum::<u64>();
        let with = |total: u64| -> Terms {
            let bonus = |(term, child): (&Term, usize)| Term {
                bonus: formula.bonus(term.visits, total, tree.nodes()[child].prior.into()) as f32,
                ..*term
            };
            terms.iter().zip(tree.children(slot)).map(bonus).collect()
        };
        let mut ways = [tree.stat(slot).visits, sum, sum + 1, tree.stat(slot).visits + 1].into_iter().map(with);
        ways.find(|terms| terms.iter().all(|other| other.total() <= terms[won].total())).unwrap_or(terms)
    }

    /// Emits the backups of a pass. Where the line gives no statistics for a node, the correct backup is assumed.
    fn back_up(&mut self, path: &[usize], stats: &[Stats], value: Option<f64>, out: &mut Vec<Output>) {
        let discount = self.header.discount;
        let mut later = value.unwrap_or(0.0);
        let mut reward_below = None;
        for (&slot, stats) in path.iter().zip(stats).rev() {
            let entry = self.slots[slot].0;
            let node = self.tree.nodes()[slot];
            let from_state = later;
            if !self.tree.is_chance(slot) {
                later = node.reward + discount * later;
            }
            let is_action = self.tree.stat(slot).scope == Scope::Action;
            let expected = if is_action { later } else { from_state };
            let owner = self.owner(entry);
            let before = &self.entries[entry];
            let weight = stats.visits.map_or(1, |now| now.saturating_sub(before.visits));
            let now = Stats { visits: Some(before.visits + weight), ..*stats };
            let reported =
                now.total().map(|total| (total, self.convert_viewpoint(total - before.total, weight, owner)));
            let total = match reported {
                Some((sum, gain))
                    if value.is_none() || (gain - expected).abs() > ROUNDING * (1.0 + sum.abs()) || gain.is_nan() =>
                {
                    gain
                }
                _ => expected * weight as f64,
            };
            let sum = reported.map_or(before.total + self.convert_viewpoint(total, weight, owner), |(sum, _)| sum);
            self.entries[entry].is_tallied = false;
            (self.entries[entry].visits, self.entries[entry].total) = (now.visits.unwrap_or(0), sum);
            let crossed = if is_action && !self.tree.is_chance(slot) { Some(node.reward) } else { reward_below };
            let (reward, discount) = crossed.map_or((0.0, 1.0), |reward| (reward as f32, discount as f32));
            if weight > 0 || total != 0.0 {
                let weight = weight as u32;
                let player = self.agent();
                self.emit(Event::Backup(Backup { node: node.id, total, weight, reward, discount, player }), out);
            }
            reward_below = Some(node.reward).filter(|_| !is_action);
        }
    }
}
