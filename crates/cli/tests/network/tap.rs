//! A proxy that notes every report and answer on its way to the service.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use hushsum::{Message, Messages};

/// A mask is named by the kind of its message, the cohort, the sender and the round.
pub type Mask = (&'static str, [u8; 8], u32, u32);

/// The different messages that have been sent under each mask, and the number of all requests.
#[derive(Clone, Default)]
pub struct Tap(pub Arc<Mutex<HashMap<Mask, HashSet<Vec<u8>>>>>, pub Arc<Mutex<usize>>);

impl Tap {
    pub fn between(listener: TcpListener, service: String) -> Tap {
        let tap = Tap::default();
        let own = tap.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (tap, service) = (own.clone(), service.clone());
                thread::spawn(move || tap.relay(&client, &service));
            }
        });
        tap
    }

    fn relay(&self, client: &TcpStream, service: &str) -> io::Result<()> {
        let upstream = TcpStream::connect(service)?;
        [client, &upstream].iter().try_for_each(|end| end.set_nodelay(true))?;
        let hang_up = || [client, &upstream].iter().for_each(|end| _ = end.shutdown(Shutdown::Both));
        thread::scope(|scope| {
            scope.spawn(|| (io::copy(&mut &upstream, &mut &*client), hang_up()));
            let mut requests = BufReader::new(client);
            while self.pass_on(&mut requests, &upstream).is_ok() {}
            hang_up();
        });
        Ok(())
    }

    fn pass_on(&self, requests: &mut impl BufRead, mut upstream: &TcpStream) -> io::Result<()> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if requests.read_line(&mut head)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        *self.1.lock().unwrap() += 1;
        let length =
            head.to_lowercase().lines().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok());
        let mut body = Vec::new();
        requests.take(length.unwrap_or(0)).read_to_end(&mut body)?;
        for message in Messages::new(&body[..]).flatten().flatten() {
            let (sender, round) = match &message {
                Message::Report(report) => (report.member(), report.round()),
                Message::Answer(answer) => (answer.keeper(), answer.round()),
                _ => continue,
            };
            let mask = (message.noun(), message.cohort(), sender, round);
            self.0.lock().unwrap().entry(mask).or_default().insert(message.as_bytes().into());
        }
        upstream.write_all(&[head.as_bytes(), &body].concat())
    }
}
