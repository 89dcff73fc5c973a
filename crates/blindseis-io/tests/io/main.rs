//! Tests through the public interface, against bytes that are put together here.

mod arrays;
mod atomic;
mod convert;
mod damage;
mod fixture;
mod habits;
mod headers;
mod logs;
mod rsf;
mod samples;
mod seg2;
mod segy;
mod su;
mod tables;
mod wavelets;
