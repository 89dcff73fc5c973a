//! The estimators on sections with a known answer.

mod paper;
mod search;
