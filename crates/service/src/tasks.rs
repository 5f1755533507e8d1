//! Work that runs apart from its caller. Types are erased on the way, so that tokio's tasks are compiled once.

use std::any::Any;
use std::pin::Pin;

use tokio::task::JoinError;

pub(crate) type Task<T = ()> = Pin<Box<dyn Future<Output = T> + Send>>;

type Erased = Box<dyn Any + Send>;

/// Runs long arithmetic off the threads that serve requests.
pub(crate) async fn compute<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let work: Box<dyn FnOnce() -> Erased + Send> = Box::new(|| Box::new(work()));
    match tokio::task::spawn_blocking(work).await.map_err(JoinError::try_into_panic) {
        Ok(value) => restore(value),
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is stopping, and is about to drop this task too.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// Starts work that goes on if its caller is dropped. It gives `None` if it panics, or the runtime stops.
pub(crate) fn detach<T: Send + 'static>(work: Task<T>) -> impl Future<Output = Option<T>> {
    let work: Task<Erased> = Box::pin(async { Box::new(work.await) as Erased });
    let running = tokio::spawn(work);
    async { running.await.ok().map(restore) }
}

fn restore<T: 'static>(value: Erased) -> T {
    *value.downcast().expect("the work returns this type")
}
