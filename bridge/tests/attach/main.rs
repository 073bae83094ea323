//! `Attach` between a host and TN3270 clients, with no sockets and in virtual time.

mod displays;
mod printers;
mod restless;
mod rig;

#[test]
fn a_restless_host_and_clients_leave_it_sound() {
    let seeds = std::env::var("BLUEWIRE_SEEDS").map_or(40, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let mut choices = [0; 1024];
        fastrand::Rng::with_seed(seed).fill(&mut choices);
        eprintln!("seed {seed}");
        restless::run(&choices);
    }
}
