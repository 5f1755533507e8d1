//! The state that the routes share.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::origins::Origins;
use crate::engines::Engines;
use crate::metrics::Metrics;
use crate::series::Series;
use crate::settings::Settings;
use crate::store::Store;
use crate::views::Views;

/// What every route can reach.
pub(crate) struct Service {
    pub engines: Engines,
    pub series: Series,
    pub store: Store,
    pub settings: Arc<Settings>,
    pub metrics: Arc<Metrics>,
    pub views: Views,
    pub origins: Origins,
    pub token_hash: [u8; 32],
    /// A permit for each byte of uploads that may be in memory.
    pub budget: Arc<Semaphore>,
    /// A permit for each connection.
    pub connections: Arc<Semaphore>,
}

pub(super) type Shared = axum::extract::State<Arc<Service>>;
