//! The charts of the search at the cursor.

use egui::{Ui, vec2};
use plyscope_draw::chart::Chart;

use crate::{Time, UiContext, theme::PADDING, widgets};

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let area = ui.max_rect().shrink2(vec2(PADDING.into(), 4.0));
    let charts = Chart::all(&cx.subjects, cx.palette);
    for (index, (chart, rect)) in charts.iter().zip(widgets::grid(area, charts.len())).enumerate() {
        // The last charts are by pass, one for each side.
        let by_pass = (index + cx.subjects.len()).checked_sub(charts.len()).map(|side| &cx.subjects[side]);
        let Some((x, subject)) = widgets::chart(ui, rect, chart, by_pass.is_some(), cx.palette).zip(by_pass) else {
            continue;
        };
        let passes = subject.passes().1;
        if let Some(pass) = passes.get(x.round().max(1.0) as usize - 1).or(passes.last()) {
            cx.send(Time::Jump(cx.source.lockstep().at_position(&subject.side.trace, pass.end)));
        }
    }
}
