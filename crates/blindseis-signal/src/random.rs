use rand::SeedableRng;

/// The random generator used throughout.
pub type Stream = rand_chacha::ChaCha8Rng;

/// The stream that `seed` assigns to one piece of work, such as `[trace, chain]`.
///
/// Work that draws only from its own stream gives the same bits on any number of threads.
pub fn stream(seed: u64, key: &[u64]) -> Stream {
    let mut rng = Stream::seed_from_u64(seed);
    rng.set_stream(key.iter().fold(0, |hash: u64, &part| {
        let mixed = (hash ^ part).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mixed ^ (mixed >> 29)
    }));
    rng
}
