//! Tests through the public interface, against bytes that are put together here.

mod arrays;
mod atomic;
mod convert;
mod damage;
mod fixture;
mod samples;
mod segy;
mod su;
mod tables;
mod wavelets;
