//! Starting and stopping the service.

mod listener;
mod running;
mod signals;
mod stall;
mod tls;

pub use running::Server;
