//! A graph's own estimates, and its true values.

use plyscope_core::{Estimator, SearchError};

use super::{Graph, Mdp};

/// Value iteration gives up after visiting this many edges.
const MAX_WORK: usize = 200_000_000;

/// A value for each state.
pub(super) struct Table(Vec<f64>);

impl Table {
    pub(crate) fn estimates(mdp: &Mdp) -> Self {
        Self(mdp.states.iter().map(|vertex| vertex.value).collect())
    }

    /// By value iteration. A state with no edges is worth 0.
    pub(crate) fn exact(mdp: &Mdp, discount: f64) -> Result<Self, SearchError> {
        let mut values = vec![0.0; mdp.states.len()];
        let sweep_work: usize = mdp.states.iter().map(|vertex| 1 + vertex.edges.len()).sum();
        for _ in 0..(MAX_WORK / sweep_work).max(100) {
            let mut changed = false;
            for (index, vertex) in mdp.states.iter().enumerate().rev() {
                let returns = vertex.edges.iter().map(|edge| edge.reward + discount * values[edge.to as usize]);
                let value = returns.reduce(f64::max).unwrap_or(0.0);
                changed |= (value - values[index]).abs() > 1e-13 * (1.0 + value.abs());
                values[index] = value;
            }
            if !changed {
                return Ok(Self(values));
            }
        }
        let cause = "the graph's exact values do not settle: with rewards on a cycle, `gamma` must be well below 1";
        Err(SearchError::Estimator(cause.into()))
    }
}

/// Whether a goal can be reached from each state.
pub(super) fn lead_to_goal(mdp: &Mdp) -> Vec<bool> {
    let mut sources = vec![Vec::new(); mdp.states.len()];
    for (index, vertex) in mdp.states.iter().enumerate() {
        vertex.edges.iter().for_each(|edge| sources[edge.to as usize].push(index));
    }
    let mut open: Vec<_> = (0..mdp.states.len()).filter(|&index| mdp.states[index].goal).collect();
    let mut alive = vec![false; mdp.states.len()];
    while let Some(index) = open.pop() {
        if !std::mem::replace(&mut alive[index], true) {
            open.extend(&sources[index]);
        }
    }
    alive
}

impl Estimator<Graph> for Table {
    fn values(&mut self, _graph: &Graph, states: &[u32], values: &mut Vec<f64>) -> Result<(), SearchError> {
        values.extend(states.iter().map(|&state| self.0[state as usize]));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_is_worth_its_discounted_sum_and_without_a_discount_has_no_value() {
        let json = r#"{"states": [{"edges": [{"to": 0, "reward": 1}, {"to": 1, "reward": 3}]}, {"terminal": true}]}"#;
        let mdp = Mdp::read(json.as_bytes()).unwrap();
        assert_eq!(Table::exact(&mdp, 0.5).unwrap().0, [3.0, 0.0]);
        assert!((Table::exact(&mdp, 0.9).unwrap().0[0] - 10.0).abs() < 1e-9);
        assert!(Table::exact(&mdp, 1.0).is_err());
    }
}
