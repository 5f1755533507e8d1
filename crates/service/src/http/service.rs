//! The state that the routes share.

use std::sync::Arc;

use hushsum::aggregator::AggregatorKey;
use tokio::sync::Semaphore;
use zeroize::Zeroizing;

use super::origins::Origins;
use crate::engines::Engines;
use crate::error::ServeError;
use crate::groups_file::WatchedGroups;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::Store;
use crate::views::Views;

/// What every route can reach.
pub(crate) struct Service {
    pub engines: Engines,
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

pub(super) fn hash_token(token: &str) -> [u8; 32] {
    blake3::derive_key("hushsum 1 service token", token.as_bytes())
}

impl Service {
    /// Opens the store and starts the engines. Gives the token too, if it is new.
    pub async fn start(
        keys: Vec<AggregatorKey>,
        settings: Arc<Settings>,
    ) -> Result<(Arc<Service>, Option<Zeroizing<String>>), ServeError> {
        let fits_in_header = |token: &str| !token.is_empty() && token.bytes().all(|it| it.is_ascii_graphic());
        if settings.token.as_ref().is_some_and(|token| !fits_in_header(token)) {
            return Err(ServeError::Token);
        }
        let origins = Origins::new(&settings.origins)?;
        let ids: Vec<_> = keys.iter().map(|key| *key.cohort().id()).collect();
        if let Some(at) = (0..ids.len()).find(|&at| ids[..at].contains(&ids[at])) {
            return Err(ServeError::SameCohort(ids[at]));
        }
        let groups = settings.groups.as_deref().map(WatchedGroups::open).transpose()?;
        let (store, metrics) = (Store::open(&settings.store).await?, Arc::new(Metrics::new()));
        let engines = Engines::new(store.clone(), settings.clone(), metrics.clone(), groups);
        for key in keys {
            engines.add(key, &settings.journals).await?;
        }
        engines.add_successors().await?;
        engines.check_groups().await?;
        // The token comes last, so that no failed start can make one that nobody sees.
        let (token_hash, new_token) = match &settings.token {
            Some(token) => (hash_token(token), None),
            None => {
                let token = Zeroizing::new(hex::encode(&hushsum::random_seed()?.expose()[..20]));
                let stored = store.reader().await?.token_hash(&hash_token(&token)).await?;
                (stored, (stored == hash_token(&token)).then_some(token))
            }
        };
        let budget = Arc::new(Semaphore::new(settings.upload_budget as usize));
        let (connections, views) =
            (Arc::new(Semaphore::new(settings.max_connections as usize)), Views::default());
        let service =
            Service { engines, store, settings, metrics, views, origins, token_hash, budget, connections };
        Ok((Arc::new(service), new_token))
    }
}
