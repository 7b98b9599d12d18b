//! The plot of searches whose players keep strategies.

use kurbo::Point;
use plyscope_core::matrix::exploitability;
use plyscope_draw::{
    Palette, Subject,
    chart::{Chart, Series, YAxis},
};

use crate::strategies::{StrategySnapshot, StrategyTree};

/// What best replies would gain against the root's two strategies, after each pass.
pub fn exploitability_chart(subjects: &[Subject<'_>], palette: &Palette) -> Chart {
    let gaps = |subject: &Subject<'_>| {
        let tree = subject.model.tree();
        let truth = subject.side.game.payoffs();
        let searched = tree.matrix(0);
        let gap = |snapshot: &StrategySnapshot| match (truth, &snapshot.strategies[..]) {
            (Some(truth), strategies) => truth.exploitability(strategies),
            (None, [rows, columns]) if [rows.len(), columns.len()] == [searched.len(), searched.first()?.len()] => {
                Some(exploitability(|row, column| searched[row][column].value.unwrap_or(0.0), rows, columns))
            }
            _ => None,
        };
        tree.strategy_history()
            .iter()
            .filter_map(|snapshot| {
                Some(Point::new(snapshot.visits as f64, gap(snapshot).filter(|gap| gap.is_finite())?))
            })
            .collect()
    };
    let (title, help) = match subjects.iter().all(|subject| subject.side.game.payoffs().is_some()) {
        true => (
            "Exploitability by pass",
            "What the two players together would gain by their best replies to the root's strategies, by the true \
                 payoffs. It is 0 at an equilibrium.",
        ),
        false => (
            "Exploitability in its matrix",
            "What the two players together would gain by their best replies to the root's strategies after each pass. \
                 The true payoffs are not known, so this goes by the root's matrix as it now stands, imputed entries included.",
        ),
    };
    let series = Series::by_side(subjects, palette, gaps);
    let reach = subjects.iter().map(|subject| subject.passes().1.len()).max().unwrap_or(0) as f64;
    Chart { y_axis: YAxis::FromZero, reach, ..Chart::new(title, help, ["pass", "exploitability"], series) }
}
