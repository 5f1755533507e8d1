//! Connections: how many, how slow, and how they end.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::stall::WriteTimeout;
use crate::http::{self, Service};

/// How long a stopping service waits for the requests in hand.
pub(super) const DRAIN: Duration = Duration::from_secs(10);
/// How many connections over the limit are told so at once. Any more are just closed.
const SPARE_CONNECTIONS: usize = 64;
/// How long one of those may take over its request.
const SPARE_TIMEOUT: Duration = Duration::from_secs(2);
/// The most that a connection buffers, give or take one read.
const BUFFER_LEN: usize = 64 << 10;
/// The most bytes in a request's first line and headers.
const HEAD_LEN: usize = 64 << 10;

/// A stream with or without TLS. Behind one type, hyper is compiled once for both.
trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

struct Connection {
    service: Arc<Service>,
    router: Router,
    /// Whether it is over the limit, and gets one refusal.
    spare: bool,
    stopping: watch::Receiver<bool>,
}

pub(super) fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Unix this lets a restart take the port at once. On Windows it would let any program share it.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    // Members report on the same tick, so their connections come in bursts.
    socket.listen(4096)
}

/// Accepts connections until told to stop, then lets their requests finish.
pub(super) async fn serve(
    socket: TcpListener,
    acceptor: watch::Receiver<Option<TlsAcceptor>>,
    service: Arc<Service>,
    mut stopping: watch::Receiver<bool>,
) {
    let (router, refuser) =
        (http::router(service.clone()), Router::new().fallback(async || http::overloaded("connections")));
    let (spares, mut connections) = (Arc::new(Semaphore::new(SPARE_CONNECTIONS)), JoinSet::new());
    loop {
        let accepted = tokio::select! {
            accepted = socket.accept() => accepted,
            Some(_) = connections.join_next() => continue,
            _ = stopping.changed() => break,
        };
        let stream = match accepted {
            Ok((stream, _)) => stream,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection; check the limit on open files");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        let regular = service.connections.clone().try_acquire_owned();
        let spare = regular.is_err();
        let Ok(permit) = regular.or_else(|_| spares.clone().try_acquire_owned()) else { continue };
        let router = if spare { refuser.clone() } else { router.clone() };
        let connection = Connection { service: service.clone(), router, spare, stopping: stopping.clone() };
        let acceptor = acceptor.borrow().clone();
        connections.spawn(async move {
            connection.run(stream, acceptor).await;
            drop(permit);
        });
    }
    drop(socket);
    _ = timeout(DRAIN, async { while connections.join_next().await.is_some() {} }).await;
}

impl Connection {
    fn patience(&self) -> Duration {
        if self.spare { SPARE_TIMEOUT } else { self.service.settings.client_timeout }
    }

    async fn run(self, stream: TcpStream, acceptor: Option<TlsAcceptor>) {
        _ = stream.set_nodelay(true);
        let stream = WriteTimeout::new(stream, self.patience());
        match acceptor {
            None => self.serve(Box::new(stream)).await,
            Some(acceptor) => match timeout(self.patience(), acceptor.accept(stream)).await {
                Ok(Ok(stream)) => self.serve(Box::new(stream)).await,
                _ => tracing::debug!("a TLS handshake failed"),
            },
        }
    }

    async fn serve(mut self, stream: Box<dyn Stream>) {
        let (router, service) = (TowerToHyperService::new(self.router.clone()), self.service.clone());
        let routes = service_fn(|request| http::respond(&service, &router, request));
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.patience())
            .max_buf_size(BUFFER_LEN)
            .max_header_size(HEAD_LEN)
            .keep_alive(!self.spare)
            .serve_connection(TokioIo::new(stream), routes);
        let mut connection = std::pin::pin!(connection);
        tokio::select! {
            _ = connection.as_mut() => return,
            _ = self.stopping.changed() => connection.as_mut().graceful_shutdown(),
        }
        _ = connection.await;
    }
}
