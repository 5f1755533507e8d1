//! The `hushsum` command, run as its users run it.

#![cfg(unix)]

mod checked;
mod closing;
mod corrections;
mod dealer;
mod groups;
mod keeper_noise;
mod keepers;
mod lost;
mod manual;
mod measures;
mod messages;
mod pairwise;
mod panels;
mod proofs;
mod renewal;
mod samples;
mod shell;
mod simulate;
mod streams;
mod tables;
mod vectors;
mod wrong_seed;
