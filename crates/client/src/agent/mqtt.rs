//! The messages of one MQTT topic.

use std::hash::{BuildHasher, RandomState};
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use jiff::Timestamp;
use rumqttc::{Client, ConnectionError, MqttOptions, Packet, QoS, StateError, SubscribeReasonCode};

use super::error::{AgentError, BrokerFault, Skip};
use super::event::Event;
use super::input::Arrival;
use super::line::MAX_LEN;
use crate::backoff::Backoff;

const PORT: u16 = 1883;
const KEEP_ALIVE: Duration = Duration::from_secs(10);

/// A longer packet ends the connection. A shorter one that is too long for a value is only skipped.
const MAX_PACKET_LEN: usize = 16 * MAX_LEN;

/// A topic at a broker. It has no `Debug`, since it holds the password.
pub struct Subscription {
    pub(super) address: String,
    options: MqttOptions,
    topic: String,
}

impl Subscription {
    /// Reads `mqtt://HOST[:PORT]/TOPIC`.
    pub fn new(address: &str) -> Result<Subscription, AgentError> {
        let (host, port, topic) = parse(address)?;
        // A broker drops a client when another comes with its name.
        let name = format!("hushsum{:016x}", RandomState::new().hash_one(std::process::id()));
        let mut options = MqttOptions::new(name, host, port);
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(MAX_PACKET_LEN, MAX_PACKET_LEN);
        Ok(Subscription { address: address.to_owned(), options, topic: topic.to_owned() })
    }

    /// Logs in to the broker with these.
    pub fn log_in(&mut self, user: String, password: String) {
        self.options.set_credentials(user, password);
    }

    /// Passes messages on for as long as anybody listens, and connects again whenever it must.
    pub(super) fn watch(&self, arrivals: &SyncSender<Arrival>) {
        let (mut backoff, mut told) = (Backoff::default(), None);
        loop {
            let mut heard = None;
            let Some(trouble) = self.listen(arrivals, &mut heard) else { return };
            if let Some(heard) = heard {
                (backoff, told) = (Backoff::default(), None);
                _ = arrivals.send(Arrival::Gap(heard, Timestamp::now()));
            }
            if told.as_ref() != Some(&trouble) {
                let (host, port) = self.options.broker_address();
                _ = arrivals.send(Arrival::Event(Event::BrokerFailed { host, port, fault: trouble.clone() }));
                told = Some(trouble);
            }
            std::thread::sleep(backoff.next_wait());
        }
    }

    /// Serves one connection, and says why it ended. Once subscribed, `heard` is when the broker last spoke.
    fn listen(&self, arrivals: &SyncSender<Arrival>, heard: &mut Option<Timestamp>) -> Option<BrokerFault> {
        let (client, mut connection) = Client::new(self.options.clone(), 1);
        client.subscribe(&self.topic, QoS::AtLeastOnce).ok()?;
        loop {
            let packet = match connection.recv().ok()? {
                Ok(rumqttc::Event::Incoming(packet)) => packet,
                Ok(rumqttc::Event::Outgoing(_)) => continue,
                Err(error) => return Some(fault_of(&error)),
            };
            let now = Timestamp::now();
            *heard = heard.and(Some(now));
            match packet {
                Packet::SubAck(answer) if answer.return_codes.contains(&SubscribeReasonCode::Failure) => {
                    return Some(BrokerFault::Topic);
                }
                Packet::SubAck(_) => {
                    *heard = Some(now);
                    arrivals.send(Arrival::Gap(now, now)).ok()?;
                    arrivals.send(Arrival::Event(Event::Subscribed(self.topic.clone()))).ok()?;
                }
                // The broker marks what it had kept from before the subscription, and that may be of any age.
                Packet::Publish(message) if message.retain => {}
                Packet::Publish(message) => {
                    let text =
                        (message.payload.len() <= MAX_LEN).then(|| String::from_utf8_lossy(&message.payload));
                    arrivals.send(Arrival::Text(now, text.map(String::from).ok_or(Skip::Long))).ok()?;
                }
                _ => {}
            }
        }
    }
}

fn fault_of(error: &ConnectionError) -> BrokerFault {
    match error {
        ConnectionError::ConnectionRefused(code) => BrokerFault::Login(format!("{code:?}")),
        ConnectionError::Io(error) | ConnectionError::MqttState(StateError::Io(error)) => {
            BrokerFault::Network(error.kind())
        }
        _ => BrokerFault::Protocol,
    }
}

fn parse(address: &str) -> Result<(&str, u16, &str), AgentError> {
    let rest = address.strip_prefix("mqtt://").ok_or(AgentError::Broker)?;
    let (broker, topic) = rest.split_once('/').ok_or(AgentError::Broker)?;
    if broker.contains('@') {
        return Err(AgentError::LoginInAddress);
    }
    let (host, port) = match broker.rsplit_once(':').filter(|_| !broker.ends_with(']')) {
        Some((host, port)) => (host, port.parse().map_err(|_| AgentError::Broker)?),
        None => (broker, PORT),
    };
    if host.is_empty() || topic.is_empty() || topic.len() > usize::from(u16::MAX) {
        return Err(AgentError::Broker);
    }
    if topic.contains(['+', '#']) { Err(AgentError::Wildcard) } else { Ok((host, port, topic)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_names_one_topic_and_no_login() {
        assert_eq!(parse("mqtt://hub/tele/meter").unwrap(), ("hub", 1883, "tele/meter"));
        assert_eq!(parse("mqtt://[::1]:11//a").unwrap(), ("[::1]", 11, "/a"));
        assert_eq!(parse("mqtt://[::1]/a").unwrap(), ("[::1]", 1883, "a"));
        for address in ["hub/a", "mqtts://hub/a", "mqtt://hub", "mqtt://hub/", "mqtt:///a", "mqtt://hub:x/a"]
        {
            assert!(matches!(parse(address), Err(AgentError::Broker)), "{address}");
        }
        assert!(matches!(parse("mqtt://me:secret@hub/a"), Err(AgentError::LoginInAddress)));
        assert!(matches!(parse("mqtt://hub/tele/+/power"), Err(AgentError::Wildcard)));
    }
}
