//! Plays a small world of one's own.

include!("world.rs");

fn main() -> Result<(), plyscope_engine::Error> {
    println!("{:?}", plyscope_engine::play(Count, "mcts:passes=500,value=zero", 0)?);
    Ok(())
}
