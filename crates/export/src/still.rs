//! Files about one point of an episode.

use std::collections::BTreeSet;

use plyscope_figure::{
    Drawing, Palette, Size, chance,
    curves::Figure,
    memory,
    plots::{Chart, Subject},
    scenarios,
    sheet::Sheet,
    strategies,
};
use plyscope_lab::{Cursor, Error, Side, files::Output};

use plyscope_search::Schedule;

use crate::{Footage, Format, Job, dot, footage::Cast, options::Plot, raster::Raster, svg, tables};

pub(crate) fn make(job: &Job, footage: &Footage, output: Output) -> Result<BTreeSet<String>, Error> {
    let mut cast = Cast::new(job, footage)?;
    let cursor = job.cursor.map_or_else(|| job.options.at()?.cursor(cast.sides, Cursor::choice_of), Ok)?;
    cast.show(cursor, f64::INFINITY)?;
    if charts(job, &cast).iter().flat_map(|chart| &chart.series).all(|series| series.points.is_empty())
        && job.options.is_plot()
    {
        cast.warnings.insert("the plot is empty: this world or this point has nothing for it".into());
    }
    let panels = job.options.panels(job.format)?;
    let has_own = |side: &Side| {
        panels.chance && side.game.traits().chance
            || panels.strategies && strategies::are_kept(side)
            || panels.scenario && scenarios::are_used(side)
            || panels.memory && memory::is_kept(side)
    };
    if !(panels.world || panels.tree || panels.plots || cast.sides.iter().any(has_own)) {
        let cause = if panels.chance {
            "this world has no chance"
        } else if panels.memory {
            "these planners keep no vectors"
        } else if panels.scenario {
            "these planners have no scenarios"
        } else {
            "these planners keep no strategies"
        };
        cast.warnings.insert(format!("the picture is empty: {cause}"));
    }
    let pixels = job.options.pixels()?;
    let (size, scale) = job.options.points(job.format, pixels);
    let sheet = || draw(job, footage, &cast, size, true);
    match job.format {
        Format::Png => {
            let frame = Raster::new(pixels, scale).paint(&sheet()?);
            output.write(|out| Ok(frame.write_png(out)?))
        }
        Format::Svg => output.finish(svg::document(&sheet()?, size, footage.title()).as_bytes()),
        Format::Dot => output.write(|out| dot::write(&cast.subjects(), footage.title(), out)),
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

fn charts(job: &Job, cast: &Cast<'_>) -> Vec<Chart> {
    let (subjects, palette) = (cast.subjects(), job.options.palette());
    match job.options.plot {
        Plot::None => Chart::all(&subjects, palette),
        Plot::Depths => vec![Chart::depths(&subjects, palette)],
        Plot::PassDepth => vec![Chart::pass_depths(&subjects, palette)],
        Plot::Error => vec![Chart::errors(&subjects, palette)],
        Plot::Exploitability => vec![Chart::exploitability(&subjects, palette)],
        Plot::Growth => {
            let growth = |subject: &Subject<'_>| {
                let node = (subject.index, chance::focus(subject.scenery.tree(), None, false)?);
                Some(Chart::growth(&subjects, node, Schedule::USUAL, palette))
            };
            subjects.iter().find_map(growth).into_iter().collect()
        }
        Plot::Room => subjects.iter().map(|subject| Chart::rooms(subject, palette)).collect(),
        Plot::Values => subjects.iter().map(|subject| Chart::root_values(subject, palette)).collect(),
    }
}

/// The picture of `cast` as it stands.
pub(crate) fn draw(
    job: &Job,
    footage: &Footage,
    cast: &Cast<'_>,
    size: plyscope_figure::Size,
    tells_events: bool,
) -> Result<Drawing, Error> {
    let panels = job.options.panels(job.format)?;
    let charts = if panels.plots { charts(job, cast) } else { Vec::new() };
    let (subjects, palette, mut overlays) = (cast.subjects(), job.options.palette(), job.overlays);
    overlays.perspective = job.options.perspective().unwrap_or(overlays.perspective);
    Ok(Sheet {
        title: footage.title(),
        subjects: &subjects,
        charts: &charts,
        panels,
        overlays,
        heatmaps: &cast.heatmaps,
        tells_events,
        size,
        palette,
    }
    .draw())
}
