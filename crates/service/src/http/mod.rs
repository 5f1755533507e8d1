//! The routes.

mod access;
mod keepers;
mod operations;
mod origins;
mod records;
mod renewal;
mod response;
mod results;
mod routes;
mod service;
mod upload;
mod views;

pub(crate) use access::hash_token;
pub(crate) use origins::{Origins, share_with};
pub(crate) use response::{finish, overloaded};
pub(crate) use routes::router;
pub(crate) use service::Service;
