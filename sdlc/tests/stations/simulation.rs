//! Both stations against each other.

#[path = "line.rs"]
mod line;

#[test]
fn every_message_arrives_once_and_in_order_on_a_bad_line() {
    let seeds = std::env::var("BLUEWIRE_SEEDS").map_or(128, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut line = line::Line::new(seed as u8);
        for _ in 0..100 {
            line::disturb(&mut line, rng.u8(..));
            line.turn(|| [0, 2, 1, 1, 1, 1, 1, 1][rng.usize(..8)]);
        }
        line::assert_recovers(&mut line);
    }
}
