//! Puts the store, the engines and the token together at the start.

use std::sync::Arc;

use hushsum::aggregator::AggregatorKey;
use hushsum::wire::CohortId;
use tokio::sync::Semaphore;
use zeroize::Zeroizing;

use crate::engines::Engines;
use crate::error::ServeError;
use crate::http::{Origins, Service, hash_token};
use crate::series::Series;
use crate::settings::Settings;
use crate::store::Store;

/// Everything behind the routes, and the token if it is new.
pub(super) async fn assemble(
    keys: Vec<AggregatorKey>,
    settings: Arc<Settings>,
) -> Result<(Arc<Service>, Option<Zeroizing<String>>), ServeError> {
    if settings
        .token
        .as_ref()
        .is_some_and(|token| token.is_empty() || !token.bytes().all(|it| it.is_ascii_graphic()))
    {
        return Err(ServeError::Token);
    }
    let origins = Origins::new(&settings.origins)?;
    let ids: Vec<CohortId> = keys.iter().map(|key| *key.cohort().id()).collect();
    if let Some(at) = (0..ids.len()).find(|&at| ids[..at].contains(&ids[at])) {
        return Err(ServeError::SameCohort(ids[at]));
    }
    let (store, metrics) = (Store::open(&settings.store).await?, Arc::default());
    let engines = Engines::new(store.clone(), settings.clone(), Arc::clone(&metrics));
    for key in keys {
        engines.add(key).await?;
    }
    let series = Series::default();
    series.catch_up(&store, &engines).await?;
    // The token comes last, so that no failed start can make one that nobody sees.
    let (token_hash, new_token) = match &settings.token {
        Some(token) => (hash_token(token), None),
        None => {
            let token = Zeroizing::new(hex::encode(&hushsum::random_seed()?.expose()[..20]));
            let stored = store.reader().await?.token_hash(&hash_token(&token)).await?;
            (stored, (stored == hash_token(&token)).then_some(token))
        }
    };
    let [budget, connections] = [settings.upload_budget, settings.max_connections]
        .map(|permits| Arc::new(Semaphore::new(permits as usize)));
    let views = Default::default();
    Ok((
        Arc::new(Service {
            engines,
            series,
            store,
            settings,
            metrics,
            views,
            origins,
            token_hash,
            budget,
            connections,
        }),
        new_token,
    ))
}
