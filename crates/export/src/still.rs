//! Files about one point of an episode.

use std::collections::BTreeSet;

use plyscope_core::Error;
use plyscope_draw::{
    Drawing, Palette, Size, Subject,
    chart::{Chart, Figure},
    panel::Panel,
    sheet::Sheet,
};
use plyscope_planners::{chance, scenarios, strategies};
use plyscope_store::Cursor;
use plyscope_system::files::Output;

use crate::{Format, FrozenEpisode, Job, dot, episode::ExportView, options::Plot, raster::Raster, svg, tables};

pub(crate) fn make(job: &Job, episode: &FrozenEpisode, output: Output) -> Result<BTreeSet<String>, Error> {
    let mut export_view = ExportView::new(job, episode)?;
    let cursor = match &job.view {
        Some(view) => view.cursor,
        None => job.options.at()?.cursor(export_view.sides, Cursor::choice_of)?,
    };
    export_view.show(cursor, f64::INFINITY)?;
    if charts(job, &export_view).iter().flat_map(|chart| &chart.series).all(|series| series.points.is_empty())
        && job.options.is_plot()
    {
        export_view.warnings.insert("the plot is empty: this world or this point has nothing for it".into());
    }
    let panels = job.options.panels(job.format)?;
    let is_drawn = |panel: &&dyn Panel| export_view.sides.iter().any(|side| panel.has_figure(side));
    if !(panels.world || panels.tree || panels.plots || panels.families.iter().any(is_drawn))
        && let Some(panel) = panels.families.first()
    {
        export_view.warnings.insert(format!("the picture is empty: {}", panel.why_empty()));
    }
    let pixels = job.options.pixels()?;
    let (size, scale) = job.options.points(job.format, pixels);
    let sheet = || draw(job, episode, &export_view, size, true);
    match job.format {
        Format::Png => {
            let frame = Raster::new(pixels, scale).paint(&sheet()?);
            output.write(|out| Ok(frame.write_png(out)?))
        }
        Format::Svg => output.finish(svg::document(&sheet()?, size, episode.title()).as_bytes()),
        Format::Dot => output.write(|out| dot::write(&export_view.subjects(), episode.title(), out)),
        _ if job.options.plot == Plot::None => output.write(|out| tables::write_nodes_at(&export_view.subjects(), out)),
        _ => output.write(|out| tables::write_charts(&charts(job, &export_view), export_view.subjects(), out)),
    }?;
    Ok(export_view.warnings)
}

/// A figure as the files `NAME.svg` and `NAME.png`, each with its name.
pub fn figure_files(name: &str, figure: &Figure, palette: &Palette) -> Result<[(String, Vec<u8>); 2], Error> {
    const SIZE: Size = Size::new(880.0, 380.0);
    let drawing = figure.draw(SIZE, palette);
    let mut png = Vec::new();
    let frame = Raster::new((SIZE.width as u32 * 2, SIZE.height as u32 * 2), 2.0).paint(&drawing);
    frame.write_png(&mut png).map_err(|cause| Error::Input(format!("cannot encode {name}.png: {cause}")))?;
    Ok([(format!("{name}.svg"), svg::document(&drawing, SIZE, &figure.title).into()), (format!("{name}.png"), png)])
}

fn charts(job: &Job, export_view: &ExportView<'_>) -> Vec<Chart> {
    let subjects = export_view.subjects();
    let palette = job.options.palette();
    match job.options.plot {
        Plot::None => Chart::all(&subjects, palette),
        Plot::Depths => vec![Chart::depths(&subjects, palette)],
        Plot::PassDepth => vec![Chart::pass_depths(&subjects, palette)],
        Plot::Error => vec![Chart::errors(&subjects, palette)],
        Plot::Exploitability => vec![strategies::exploitability_chart(&subjects, palette)],
        Plot::Growth => {
            let growth = |subject: &Subject<'_>| {
                let node = (subject.index, chance::diagram::focus(subject.model.tree(), None, false)?);
                Some(chance::growth_chart(&subjects, node, chance::Schedule::USUAL, palette))
            };
            subjects.iter().find_map(growth).into_iter().collect()
        }
        Plot::Room => subjects.iter().map(|subject| scenarios::room_chart(subject, palette)).collect(),
        Plot::Values => subjects.iter().map(|subject| Chart::root_values(subject, palette)).collect(),
    }
}

/// Draws `export_view` at its current cursor.
pub(crate) fn draw(
    job: &Job,
    episode: &FrozenEpisode,
    export_view: &ExportView<'_>,
    size: Size,
    narrates_events: bool,
) -> Result<Drawing, Error> {
    let panels = job.options.panels(job.format)?;
    let charts = if panels.plots { charts(job, export_view) } else { Vec::new() };

    Ok(Sheet {
        title: episode.title(),
        subjects: &export_view.subjects(),
        charts: &charts,
        panels,
        view: &export_view.view,
        narrates_events,
        size,
        palette: job.options.palette(),
    }
    .draw())
}
