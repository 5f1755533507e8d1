//! The routes.

mod access;
mod documents;
mod keepers;
mod openapi;
mod operations;
mod origins;
mod renewal;
mod response;
mod results;
mod routes;
mod selection;
mod service;
mod submissions;
mod upload;

pub(crate) use response::overloaded;
pub(crate) use routes::{respond, router};
pub(crate) use service::Service;
