//! The colour scales of the sides' trees.

use plyscope_store::{SIDE_NAMES, Side};

use super::Layout;
use crate::{Subject, ValueScale, depict::depicters};

/// One scale for all sides, so that a colour means the same in each, unless their values are in different units.
#[derive(Clone, Debug)]
pub struct Scales {
    /// Each with its title.
    titled: Vec<(String, ValueScale)>,
    first_side: usize,
}

/// What a side's values are called, and whether they are of joint moves, which have a scale of their own.
fn unit(side: &Side) -> (&'static str, bool) {
    let name = depicters(side.trace.families()).find_map(|depicter| depicter.value_name(side));
    (name.unwrap_or("return from root"), side.expands_joint_moves())
}

impl Default for Scales {
    fn default() -> Self {
        Self { titled: vec![(String::new(), ValueScale::default())], first_side: 0 }
    }
}

impl Scales {
    /// The scales that cover these sides' trees.
    pub fn covering(subjects: &[Subject<'_>]) -> Self {
        let Some(first) = subjects.first() else { return Self::default() };
        let scale =
            |subjects: &[Subject<'_>]| Layout::value_scale(subjects.iter().map(|subject| &subject.model.layout));
        let separate = |subject: &Subject<'_>| {
            let name = unit(subject.side).0.replace(" from root", "");
            (format!("{}: {name}", SIDE_NAMES[subject.index]), scale(&[*subject]))
        };
        let titled = match subjects.iter().all(|other| unit(other.side) == unit(first.side)) {
            true => vec![(unit(first.side).0.to_owned(), scale(subjects))],
            false => subjects.iter().map(separate).collect(),
        };
        Self { titled, first_side: first.index }
    }

    /// The scale of one side.
    pub fn of(&self, side: usize) -> ValueScale {
        self.titled.get(side.wrapping_sub(self.first_side)).unwrap_or(&self.titled[0]).1
    }

    /// Each scale with its title, for a legend.
    pub fn titled(&self) -> &[(String, ValueScale)] {
        &self.titled
    }
}
