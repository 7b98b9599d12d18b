//! Movies. Each frame's cursor is fixed before any is drawn, so a slow machine makes the same movie.

use std::collections::BTreeSet;

use plyscope_core::Error;
use plyscope_draw::Drawing;
use plyscope_store::{Cursor, Lockstep, Unit};
use plyscope_system::files::Output;
use rayon::prelude::*;

use crate::{
    Format, FrozenEpisode, Job, Point, Progress,
    episode::ExportView,
    ffmpeg, gif, go_on,
    options::wrong,
    raster::{Frame, Raster},
    still,
};

/// The seconds that the steps take when no speed is given.
const USUAL_SECONDS: f64 = 15.0;
/// The most seconds of one rest on a move, and of all rests together.
const REST: f64 = 0.45;
const ALL_RESTS: f64 = 12.0;
const OPENING: f64 = 0.4;
const CLOSING: f64 = 1.2;
/// Captions of events can be read up to this many steps a second.
const READABLE: f64 = 4.0;
const MAX_FRAMES: f64 = 500_000.0;

/// Takes a movie's frames in order.
pub(crate) trait Encoder {
    fn add(&mut self, frame: &Frame) -> Result<(), Error>;
    fn finish(self: Box<Self>) -> Result<(), Error>;
}

pub(crate) fn make(
    job: &Job,
    episode: &FrozenEpisode,
    output: Output,
    progress: Progress<'_>,
) -> Result<BTreeSet<String>, Error> {
    let mut export_view = ExportView::new(job, episode)?;
    let options = &job.options;
    let from = options.from()?.cursor(export_view.sides, Cursor::start_of)?;
    let to = match options.to()? {
        // A range may reach past the end, since nobody knows an episode's length beforehand.
        Point::Move(number) => export_view.lockstep().settle(Cursor::end_of(number - 1)),
        point => point.cursor(export_view.sides, Cursor::end_of)?,
    };
    if to < from {
        return Err(wrong("`to` comes before `from`"));
    }
    let (cursors, speed) = schedule(&export_view.lockstep(), from, to, job)?;

    let (width, height) = options.pixels()?;
    // The colour of H.264 and VP9 comes in squares of four pixels.
    let pixels = if job.format == Format::Gif {
        (width, height)
    } else {
        (width.next_multiple_of(2), height.next_multiple_of(2))
    };
    let (size, scale) = options.points(job.format, pixels);
    let mut encoder: Box<dyn Encoder> = match job.format {
        Format::Gif => Box::new(gif::Gif::new(output, pixels, options.fps, options.palette())?),
        format => Box::new(ffmpeg::Ffmpeg::start(output, format, pixels, options.fps)?),
    };
    export_view.show(from, f64::INFINITY)?;
    export_view
        .models
        .iter_mut()
        .for_each(|model| model.seconds_a_move = (options.unit() == Unit::Move).then(|| 1.0 / speed));
    let raster = Raster::new(pixels, scale);
    let mut done = 0;
    for batch in cursors.chunks(2 * rayon::current_num_threads().min(8)) {
        go_on(progress, done, cursors.len() as u64)?;
        let draw = |&cursor| {
            export_view.show(cursor, 1.0 / f64::from(options.fps))?;
            still::draw(job, episode, &export_view, size, speed <= READABLE)
        };
        let drawings = batch.iter().map(draw).collect::<Result<Vec<Drawing>, Error>>()?;
        let runs: Vec<_> = drawings.chunk_by(|a, b| a == b).collect();
        for (frame, run) in runs.par_iter().map(|run| raster.paint(&run[0])).collect::<Vec<_>>().iter().zip(runs) {
            run.iter().try_for_each(|_| encoder.add(frame))?;
        }
        done += batch.len() as u64;
    }
    encoder.finish().map(|()| export_view.warnings)
}

/// The cursor of each frame, and the steps a second.
fn schedule(lockstep: &Lockstep<'_>, from: Cursor, to: Cursor, job: &Job) -> Result<(Vec<Cursor>, f64), Error> {
    let unit = job.options.unit();
    let fps = f64::from(job.options.fps);
    // Each stop comes with the share of a step that it takes to get there.
    let step = |&(at, _): &(Cursor, f64)| {
        let next = lockstep.next(at, unit).filter(|_| at < to)?.min(to);
        Some((next, at.length_of_step(next, unit)))
    };
    let stops = || std::iter::successors(Some((from, 0.0)), step);
    let rests_at = |at: Cursor| unit != Unit::Move && at.is_after_search();
    let (steps, rests) =
        stops().fold((0.0, 0.0), |(steps, rests), (at, length)| (steps + length, rests + f64::from(rests_at(at))));
    let speed = if job.options.speed > 0.0 { job.options.speed } else { f64::max(steps / USUAL_SECONDS, 2.0) };
    let rest = REST.min(ALL_RESTS / rests);
    let frames = (OPENING + steps / speed + rests * rest + CLOSING) * fps;
    if frames > MAX_FRAMES {
        return Err(wrong(&format!("the movie would have {frames:.0} frames: raise `speed`, or shorten the range")));
    }

    let mut cursors = Vec::new();
    let mut shown = from;
    let mut time = OPENING;
    let mut hold = |cursor, until: f64| cursors.resize(cursors.len().max((until * fps).round() as usize), cursor);
    for (at, length) in stops().skip(1) {
        time += length / speed;
        hold(shown, time);
        shown = at;
        time += if rests_at(at) { rest } else { 0.0 };
    }
    hold(shown, time + CLOSING);
    if cursors.last() != Some(&shown) {
        cursors.push(shown);
    }
    Ok((cursors, speed))
}
