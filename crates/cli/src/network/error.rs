//! The faults that only the network commands can have.

/// Why a network command stops.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(
        "this is no address to listen on\nhelp: write it like 127.0.0.1:8470, 0.0.0.0:8470 or [::1]:8470"
    )]
    Address,
    #[error("{0} could not be sent in time\nhelp: nothing is lost: the next run sends what is in {1}")]
    Unsent(String, String),
    #[error("HUSHSUM_MQTT_PASSWORD is set, and no user\nhelp: set HUSHSUM_MQTT_USER too")]
    NoMqttUser,
    #[error(
        "this invitation names no service\n\
         help: ask the owner for one made with --server URL, or use `hushsum join` with it"
    )]
    Serviceless,
    #[error(
        "this invitation is cut short, or is not one that starts a member\n\
         help: copy the whole line. The owner makes such lines with `hushsum admit --new`"
    )]
    NoTicket,
    #[error(
        "this is neither an invitation nor comes with a key\nhelp: pass an invitation's line or file, or an address and --key"
    )]
    NoKey,
    #[error(
        "a keeper needs its identity\nhelp: pass the file whose public half the owner has, like --identity north.id"
    )]
    NoIdentity,
}
