//! The handle of a service that runs.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use hushsum::aggregator::AggregatorKey;
use tokio::runtime::Runtime;
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio_rustls::TlsAcceptor;
use zeroize::Zeroizing;

use super::listener::{self, DRAIN, bind};
use super::signals::{Command, Signals};
use super::tls;
use crate::error::ServeError;
use crate::http::Service;
use crate::settings::Settings;

/// The service, running on threads of its own. Dropping it finishes the requests in hand, then stops it.
///
/// Its methods block, so call them outside any asynchronous runtime.
pub struct Server {
    url: String,
    new_token: Option<Zeroizing<String>>,
    /// Weak, because its connections must be dropped inside the runtime.
    service: Weak<Service>,
    acceptor: watch::Sender<Option<TlsAcceptor>>,
    stop: watch::Sender<bool>,
    /// Says whether the service stopped because it was told to.
    running: Option<JoinHandle<bool>>,
    signals: Option<Signals>,
    runtime: Runtime,
}

impl Server {
    /// Opens the store, and starts to serve the cohorts of these keys.
    pub fn start(keys: Vec<AggregatorKey>, settings: Settings) -> Result<Server, ServeError> {
        let runtime = Runtime::new().map_err(ServeError::System)?;
        let acceptor = settings.tls.as_ref().map(tls::acceptor).transpose()?;
        let unbound = |error| ServeError::Listen(settings.listen, error);
        let socket = runtime.block_on(async { bind(settings.listen) }).map_err(unbound)?;
        let scheme = if acceptor.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", socket.local_addr().map_err(unbound)?);

        let (service, new_token) = runtime.block_on(Service::start(keys, Arc::new(settings)))?;
        let (stop, stopping) = watch::channel(false);
        let (acceptor, latest_acceptor) = watch::channel(acceptor);
        let weak = Arc::downgrade(&service);
        let running = runtime.spawn(async move {
            // The engines' tasks never end, so one that does has panicked. A restart is then the safe course.
            let orderly = tokio::select! {
                () = listener::serve(socket, latest_acceptor, service.clone(), stopping) => true,
                () = service.engines.crash() => false,
                () = service.engines.watch() => false,
                () = service.engines.watch_groups() => false,
            };
            _ = tokio::time::timeout(DRAIN, service.engines.stop()).await;
            orderly
        });
        Ok(Server {
            url,
            new_token,
            service: weak,
            acceptor,
            stop,
            running: Some(running),
            signals: None,
            runtime,
        })
    }

    /// Where it listens, like `http://127.0.0.1:8470`.
    pub fn url(&self) -> String {
        self.url.clone()
    }

    /// The token, if this start made it. The store keeps only its hash, so it can never be shown again.
    pub fn new_token(&self) -> Option<&str> {
        self.new_token.as_deref().map(String::as_str)
    }

    /// Starts to serve one more cohort, and says whether it is new. `journal` is as in [`Settings::journals`].
    pub fn add_key(&self, key: AggregatorKey, journal: Option<PathBuf>) -> Result<bool, ServeError> {
        self.runtime.block_on(async {
            let service = self.service.upgrade().ok_or(ServeError::Crashed)?;
            service.engines.add(key, journal.as_slice()).await
        })
    }

    /// Reads the certificate and its key again, for new connections. After an error the old ones stay in use.
    pub fn reload_certificate(&self) -> Result<(), ServeError> {
        let _inside = self.runtime.enter();
        let service = self.service.upgrade().ok_or(ServeError::Crashed)?;
        self.acceptor.send_replace(service.settings.tls.as_ref().map(tls::acceptor).transpose()?);
        Ok(())
    }

    /// Catches Ctrl-C, SIGTERM and, if asked, SIGHUP, for [`Server::wait`]. Call it before saying that the service is up.
    pub fn catch_signals(&mut self, with_hangup: bool) -> Result<(), ServeError> {
        let _inside = self.runtime.enter();
        self.signals = Some(Signals::catch(with_hangup).map_err(ServeError::System)?);
        Ok(())
    }

    /// Serves until Ctrl-C or SIGTERM is caught, then finishes the requests in hand. It calls `reload` whenever SIGHUP
    /// is caught, and serves requests meanwhile.
    pub fn wait(mut self, reload: &dyn Fn(&Server)) -> Result<(), ServeError> {
        let Some(mut running) = self.running.take() else { return Ok(()) };
        let orderly = loop {
            let Some(signals) = &mut self.signals else { break self.runtime.block_on(running) };
            let next = self.runtime.block_on(async {
                tokio::select! {
                    command = signals.next() => ControlFlow::Continue(command),
                    ended = &mut running => ControlFlow::Break(ended),
                }
            });
            match next {
                ControlFlow::Continue(Command::Reload) => reload(&self),
                ControlFlow::Continue(Command::Stop) => {
                    self.stop.send_replace(true);
                    tracing::info!("stopping");
                    break self.runtime.block_on(running);
                }
                ControlFlow::Break(ended) => break ended,
            }
        };
        if orderly.unwrap_or(false) { Ok(()) } else { Err(ServeError::Crashed) }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.send_replace(true);
        if let Some(running) = self.running.take() {
            _ = self.runtime.block_on(running);
        }
    }
}

impl std::fmt::Debug for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Server").field("url", &self.url).finish_non_exhaustive()
    }
}
