//! How the store fails.

use sqlx::postgres::PgDatabaseError;
use sqlx::sqlite::SqliteError;

/// Why the store cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The database refused, or cannot be reached.
    #[error(
        "the store failed: {0}\nhelp: check its path or address, that it is running, and that its disk has room"
    )]
    Database(Box<dyn std::error::Error + Send + Sync>),
    /// A URL of some other database.
    #[error(
        "hushsum has no store for {0}:// addresses\nhelp: pass the path of a SQLite file, or a postgres:// URL"
    )]
    Scheme(String),
    /// A database with somebody else's tables.
    #[error(
        "the store holds tables that are not hushsum's\nhelp: give hushsum a new file, or an empty database"
    )]
    Foreign,
    /// A database that another release has migrated.
    #[error(
        "the store has migration {0}, which this release does not know\n\
         help: run the release that last used it, or a later one"
    )]
    UnknownSchema(i64),
    /// A row that hushsum cannot have written.
    #[error("the store holds a damaged {0}\nhelp: restore it from a backup")]
    Damaged(&'static str),
    /// A PostgreSQL URL that cannot be read.
    #[error(
        "the store's URL cannot be used: {0}\n\
         help: write it like postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host, and percent-encode \
         any punctuation in the password"
    )]
    Url(String),
    /// A parameter of a PostgreSQL URL, or a variable that stands for one, that would have no effect.
    #[error("hushsum cannot honour the PostgreSQL parameter {name}\nhelp: {help}")]
    Parameter {
        /// Its name, or its place if the name may be part of a password.
        name: String,
        /// What to do.
        help: String,
    },
    /// A PostgreSQL server that has no TLS, or whose certificate is not trusted.
    #[error(
        "cannot talk securely to the store: {0}\n\
         help: check that it serves TLS under that name; for a private authority, put sslrootcert=FILE in the \
         URL, with that authority's PEM certificate"
    )]
    Tls(Box<dyn std::error::Error + Send + Sync>),
    /// A PostgreSQL server that turns the user away.
    #[error(
        "the store denies access: {0}\nhelp: check the user, the password, and that the user owns the database"
    )]
    Denied(Box<dyn std::error::Error + Send + Sync>),
    /// A database that takes no writes.
    #[error(
        "the store is read-only\n\
         help: name the primary server and not a standby; for SQLite, check that the file and its folder can be \
         written"
    )]
    ReadOnly,
}

const SQLITE_BUSY: u32 = 5;
const SQLITE_READONLY: u32 = 8;

impl StoreError {
    pub(super) fn is_sqlite_busy(&self) -> bool {
        let StoreError::Database(cause) = self else { return false };
        cause.downcast_ref().and_then(sqlite_code) == Some(SQLITE_BUSY)
    }
}

fn sqlite_code(error: &sqlx::Error) -> Option<u32> {
    let error = error.as_database_error()?;
    let code = error.try_downcast_ref::<SqliteError>().and(error.code())?;
    // The bytes above the lowest tell kinds of it apart.
    code.parse::<u32>().ok().map(|code| code & 0xff)
}

fn postgres_code(error: &sqlx::Error) -> Option<&str> {
    error.as_database_error()?.try_downcast_ref().map(PgDatabaseError::code)
}

fn is_about_tls(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Tls(_) => true,
        sqlx::Error::Io(cause) => cause.get_ref().is_some_and(|inner| inner.is::<rustls::Error>()),
        _ => false,
    }
}

pub(crate) type Result<T> = std::result::Result<T, StoreError>;

/// Sorts a failure by what mends it.
pub(crate) fn failed(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> StoreError {
    let cause = cause.into();
    let Some(error) = cause.downcast_ref() else { return StoreError::Database(cause) };
    match (sqlite_code(error), postgres_code(error)) {
        (Some(SQLITE_READONLY), _) | (_, Some("25006")) => StoreError::ReadOnly,
        // No such user, a wrong password, no such database, and no privilege.
        (_, Some("28000" | "28P01" | "3D000" | "42501")) => StoreError::Denied(cause),
        _ if is_about_tls(error) => StoreError::Tls(cause),
        _ => StoreError::Database(cause),
    }
}
