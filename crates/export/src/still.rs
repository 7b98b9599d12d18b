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
    let mut cast = ExportView::new(job, episode)?;
    let cursor = match &job.view {
        Some(view) => view.cursor,
        None => job.options.at()?.cursor(cast.sides, Cursor::choice_of)?,
    };
    cast.show(cursor, f64::INFINITY)?;
    if charts(job, &cast).iter().flat_map(|chart| &chart.series).all(|series| series.points.is_empty())
        && job.options.is_plot()
    {
        cast.warnings.insert("the plot is empty: this world or this point has nothing for it".into());
    }
    let panels = job.options.panels(job.format)?;
    let is_drawn = |panel: &&dyn Panel| cast.sides.iter().any(|side| panel.has_figure(side));
    if !(panels.world || panels.tree || panels.plots || panels.families.iter().any(is_drawn))
        && let Some(panel) = panels.families.first()
    {
        cast.warnings.insert(format!("the picture is empty: {}", panel.why_empty()));
    }
    let pixels = job.options.pixels()?;
    let (size, scale) = job.options.points(job.format, pixels);
    let sheet = || draw(job, episode, &cast, size, true);
    match job.format {
        Format::Png => {
            let frame = Raster::new(pixels, scale).paint(&sheet()?);
            output.write(|out| Ok(frame.write_png(out)?))
        }
        Format::Svg => output.finish(svg::document(&sheet()?, size, episode.title()).as_bytes()),
        Format::Dot => output.write(|out| dot::write(&cast.subjects(), episode.title(), out)),
        _ if job.options.plot == Plot::None => output.write(|out| tables::write_nodes_at(&cast.subjects(), out)),
        _ => output.write(|out| tables::write_charts(&charts(job, &cast), cast.subjects(), out)),
    }?;
    Ok(cast.warnings)
}

/// A figure as the files `NAME.svg` and `NAME.png`, each with its name.
pub fn figure_files(name: &str, figure: &Figure, palette: &Palette) -> Result<[(String, Vec<u8>); 2], Error> {
    const SIZE: Size = Size::new(880.0, 380.0);
    let (drawing, mut png) = (figure.draw(SIZE, palette), Vec::new());
    let frame = Raster::new((SIZE.width as u32 * 2, SIZE.height as u32 * 2), 2.0).paint(&drawing);
    frame.write_png(&mut png).map_err(|cause| Error::Input(format!("cannot encode {name}.png: {cause}")))?;
    Ok([(format!("{name}.svg"), svg::document(&drawing, SIZE, &figure.title).into()), (format!("{name}.png"), png)])
}

fn charts(job: &Job, cast: &ExportView<'_>) -> Vec<Chart> {
    let (subjects, palette) = (cast.subjects(), job.options.palette());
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

/// The picture of `cast` as it stands.
pub(crate) fn draw(
    job: &Job,
    episode: &FrozenEpisode,
    cast: &ExportView<'_>,
    size: plyscope_draw::Size,
    tells_events: bool,
) -> Result<Drawing, Error> {
    let panels = job.options.panels(job.format)?;
    let charts = if panels.plots { charts(job, cast) } else { Vec::new() };

    Ok(Sheet {
        title: episode.title(),
        subjects: &cast.subjects(),
        charts: &charts,
        panels,
        view: &cast.view,
        tells_events,
        size,
        palette: job.options.palette(),
    }
    .draw())
}
