//! One module for each command.

mod common;
pub mod figure1;
pub mod leak;
mod plot;
pub mod table1;
pub mod table2;
