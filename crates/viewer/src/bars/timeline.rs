//! The timeline: a lane for each side, with a block for each move.

use egui::{Align2, FontId, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};
use plyscope_core::format;
use plyscope_store::{Cursor, Origin, SIDE_NAMES, Side, Status};

use crate::{Time, UiContext, paint::colour, theme::SMALL};

const HELP: &str = "Drag to scrub. Each block is a move. A dot marks a reward, a ring a loss, a cut a move by hand, and a red tick a breakpoint.";

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>) {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), 40.0), Sense::click_and_drag());
    if cx.subjects.is_empty() {
        return;
    }
    let palette = cx.palette;
    let painter = ui.painter();
    let lockstep = cx.source.lockstep();
    let track = Rect::from_min_max(area.min + vec2(22.0, 14.0), area.max - vec2(84.0, 1.0));
    let moves_of = |side: &Side| side.trace.moves();
    let moves = cx.source.sides.iter().map(moves_of).max().unwrap_or(0).max(1);
    let x_of = |progress: f64| track.left() + track.width() * (progress / f64::from(moves)) as f32;
    let text = |at, align, text: &str, ink| painter.text(at, align, text, FontId::proportional(SMALL), colour(ink));
    let head = x_of(lockstep.progress(cx.view.cursor));

    let lane_height = track.height() / cx.source.sides.len() as f32;
    for (index, side) in cx.source.sides.iter().enumerate() {
        let y = track.top() + lane_height * (index as f32 + 0.5);
        let tint = palette.sides[index];
        text(pos2(track.left() - 6.0, y), Align2::RIGHT_CENTER, SIDE_NAMES[index], tint);
        let gap = if track.width() / moves as f32 >= 5.0 { 1.0 } else { 0.0 };
        // Moves narrower than a point are drawn several to a block.
        let stride = (moves as f32 / track.width()).ceil().max(1.0) as u32;
        for ply in (0..moves_of(side)).step_by(stride as usize) {
            let block =
                Rect::from_x_y_ranges(x_of(ply.into())..=x_of(f64::from(ply + stride)) - gap, y - 4.0..=y + 4.0);
            painter.rect_filled(block, gap, colour(palette.panel.mixed(tint, 0.3)));
            painter.rect_filled(
                block.with_max_x(head.clamp(block.left(), block.right().max(block.left()))),
                gap,
                colour(tint),
            );
            let Some(play) = side.trace.plays().get(ply as usize) else { continue };
            let at = block.center();
            match play.rewards.first() {
                Some(&reward) if reward >= 0.5 => _ = painter.circle_filled(at, 2.2, colour(palette.ink)),
                Some(&reward) if reward <= -0.5 => {
                    _ = painter.circle_stroke(at, 1.8, Stroke::new(1.0, colour(palette.ink)))
                }
                _ => {}
            }
            if play.by_hand {
                painter
                    .line_segment([at + vec2(-3.0, 5.0), at + vec2(3.0, -5.0)], Stroke::new(2.0, colour(palette.ink)));
            }
        }
        let verdict = match &side.status {
            Status::Finished(episode) if episode.solved => format!("solved in {}", episode.moves),
            Status::Finished(_) if side.game.traits().puzzle => "not solved".into(),
            Status::Finished(episode) => format::counted(episode.moves, "move"),
            Status::Failed(_) => "failed".into(),
            Status::Cut(_) => "cut off".into(),
            Status::Damaged(_) => "not whole".into(),
            Status::Running if side.origin != Origin::Live => "reading…".into(),
            Status::Running => "searching…".into(),
            _ => "more to come".into(),
        };
        text(pos2(track.right() + 8.0, y), Align2::LEFT_CENTER, &verdict, tint);
    }

    // Of hits that are closer than the eye can tell, the first stands for all.
    let mut hits = cx.viewer.probes.stops.as_ref().map_or(&[][..], |stops| stops.hits());
    while let Some(first) = hits.first() {
        let x = x_of(lockstep.progress(first.at));
        let (near, later) = hits.split_at(hits.partition_point(|hit| x_of(lockstep.progress(hit.at)) < x + 3.0).max(1));
        for side in (0..cx.source.sides.len()).filter(|&side| near.iter().take(64).any(|hit| hit.side == side)) {
            let tick =
                Rect::from_center_size(pos2(x, track.top() + lane_height * (side as f32 + 0.5)), vec2(2.0, 12.0));
            painter.rect(
                tick,
                1.0,
                colour(palette.danger),
                Stroke::new(0.7, colour(palette.panel)),
                egui::StrokeKind::Outside,
            );
        }
        hits = later;
    }

    if let Some(ply) = lockstep.parting() {
        let x = x_of(f64::from(ply) + 1.0);
        let y = track.top();
        painter.add(Shape::convex_polygon(
            vec![pos2(x - 4.5, y - 9.0), pos2(x + 4.5, y - 9.0), pos2(x, y - 1.0)],
            colour(palette.danger),
            Stroke::NONE,
        ));
        let (offset, align) =
            if x < track.right() - 60.0 { (8.0, Align2::LEFT_CENTER) } else { (-8.0, Align2::RIGHT_CENTER) };
        let label = text(pos2(x + offset, y - 7.0), align, &format!("they part at move {}", ply + 1), palette.danger);
        let mark = ui.interact(label.expand2(vec2(13.0, 0.0)), ui.id().with("parting"), Sense::click());
        cx.wire(mark.on_hover_cursor(egui::CursorIcon::PointingHand), Time::Parting);
    }
    painter.rect(
        Rect::from_x_y_ranges(head - 1.5..=head + 1.5, track.y_range()),
        1.5,
        colour(palette.ink),
        Stroke::new(1.0, colour(palette.panel)),
        egui::StrokeKind::Outside,
    );

    let mut marked = None;
    for (number, (.., bookmark)) in (1..).zip(cx.source.bookmarks()) {
        let flag = Rect::from_center_size(
            pos2(x_of(lockstep.progress(lockstep.settle(bookmark.at))), track.top() - 6.0),
            vec2(13.0, 12.0),
        );
        painter.line_segment(
            [flag.center(), pos2(flag.center().x, track.bottom())],
            Stroke::new(1.0, colour(palette.pointed)),
        );
        painter.rect_filled(flag, 3.0, colour(palette.pointed));
        painter.text(
            flag.center(),
            Align2::CENTER_CENTER,
            number.to_string(),
            FontId::proportional(10.0),
            colour(palette.pointed.contrast()),
        );
        let flag = ui
            .interact(flag.expand(2.0), ui.id().with(number), Sense::click())
            .on_hover_cursor(egui::CursorIcon::PointingHand);
        marked = marked
            .or(flag.on_hover_text(format!("Bookmark {number}\n{}", bookmark.note)).clicked().then_some(bookmark.at));
    }

    let progress_at = |x: f32| f64::from(((x - track.left()) / track.width()).clamp(0.0, 1.0)) * f64::from(moves);
    let target: Option<Cursor> = response.interact_pointer_pos().map(|at| lockstep.at_progress(progress_at(at.x)));
    if let Some(at) = response.hover_pos() {
        response.on_hover_text_at_pointer(format!("Move {}\n{HELP}", (progress_at(at.x) as u32).min(moves - 1) + 1));
    }
    if let Some(target) = marked.or(target) {
        cx.send(Time::Jump(target));
    }
}
