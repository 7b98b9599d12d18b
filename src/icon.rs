//! The program's icon: a small tree with one line lit, on a square of 64.

type Colour = [u8; 3];

/// A line with round ends, by its ends, half its width and its colour. One of no length is a disc.
type Stroke = ([f32; 2], [f32; 2], f32, Colour);

const GROUND: Colour = [0x1b, 0x20, 0x2b];
const EDGE: Colour = [0x8a, 0x93, 0xa6];
const PASS: Colour = [0xff, 0x6f, 0xb5];
const CORNER: f32 = 14.0;

/// Each node's place, radius, colour and parent, and whether the lit line goes through it.
const NODES: [([f32; 2], f32, Colour, usize, bool); 6] = [
    ([30.0, 14.0], 6.5, [0x35, 0xb7, 0x79], 0, true),
    ([17.0, 32.0], 5.0, [0x31, 0x78, 0x9e], 0, false),
    ([41.0, 32.0], 6.0, [0x90, 0xd7, 0x43], 0, true),
    ([13.0, 50.0], 4.0, [0x5a, 0x5c, 0xb0], 1, false),
    ([31.0, 50.0], 4.5, [0x21, 0x91, 0x8c], 2, false),
    ([50.0, 50.0], 6.0, [0xfd, 0xe7, 0x25], 2, true),
];

fn strokes() -> impl Iterator<Item = Stroke> {
    let edges = NODES.map(
        |(at, _, _, parent, is_lit)| {
            if is_lit { (NODES[parent].0, at, 2.2, PASS) } else { (NODES[parent].0, at, 1.2, EDGE) }
        },
    );
    edges.into_iter().skip(1).chain(NODES.map(|(at, radius, colour, ..)| (at, at, radius, colour)))
}

pub fn svg() -> String {
    let hex = |[red, green, blue]: Colour| format!("#{red:02x}{green:02x}{blue:02x}");
    let shape = |([x, y], to, reach, colour): Stroke| match [x, y] == to {
        true => format!("<circle cx='{x}' cy='{y}' r='{reach}' fill='{}'/>\n", hex(colour)),
        false => format!(
            "<path d='M{x} {y}L{} {}' stroke='{}' stroke-width='{}'/>\n",
            to[0],
            to[1],
            hex(colour),
            2.0 * reach
        ),
    };
    let ground = hex(GROUND);
    let shapes = strokes().map(shape).collect::<String>();
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 64 64'>\n\
         <rect width='64' height='64' rx='{CORNER}' fill='{ground}'/>\n{shapes}</svg>\n"
    )
}

/// Its 64×64 pixels as red, green, blue and alpha.
#[cfg(feature = "window")]
pub fn pixels() -> Vec<u8> {
    use bevy::math::{Vec2, Vec3};

    let pixel = |index: u16| {
        let at = Vec2::new(f32::from(index % 64), f32::from(index / 64)) + 0.5;
        let cover = |nearest: Vec2, reach: f32| (reach + 0.5 - at.distance(nearest)).clamp(0.0, 1.0);
        let paint = |below: Vec3, (from, to, reach, colour): Stroke| {
            let (from, along) = (Vec2::from(from), Vec2::from(to) - Vec2::from(from));
            let share = ((at - from).dot(along) / along.length_squared().max(1.0)).clamp(0.0, 1.0);
            below.lerp(colour.map(f32::from).into(), cover(from + share * along, reach))
        };
        let alpha = cover(at.clamp(Vec2::splat(CORNER), Vec2::splat(64.0 - CORNER)), CORNER);
        strokes().fold(GROUND.map(f32::from).into(), paint).extend(255.0 * alpha).to_array().map(|part| part as u8)
    };
    (0..64 * 64).flat_map(pixel).collect()
}
