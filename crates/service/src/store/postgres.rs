//! A PostgreSQL URL, read as libpq would. sqlx passes over what it does not know, so each parameter is judged here.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use url::Url;

use super::error::{Result, StoreError};

/// What sqlx honours by itself, beside `options[NAME]`.
const PASSED_ON: [&str; 13] = [
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "options",
    "application_name",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "statement-cache-capacity",
];

/// What is honoured here, and libpq's variable for it.
const OWN: [(&str, &str); 4] = [
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
];

/// What cannot be changed: its name, its variable, and the values that ask for no more than happens anyway.
const FIXED: [(&str, &str, &[&str]); 16] = [
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("client_encoding", "PGCLIENTENCODING", &["UTF8", "UTF-8", "auto"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", &["disable"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("service", "PGSERVICE", &[]),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", &["TLSv1.3"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcompression", "PGSSLCOMPRESSION", &["0"]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    ("sslnegotiation", "PGSSLNEGOTIATION", &["postgres"]),
    ("sslsni", "PGSSLSNI", &["1"]),
];

/// A server, and what is asked of a connection to it.
pub(super) struct Target {
    pub options: PgConnectOptions,
    pub connect_timeout: Option<Duration>,
    /// Whether a connection that cannot write is turned down.
    pub must_write: bool,
}

/// A parameter's value, and the name under which it was given.
struct Given {
    name: String,
    value: String,
}

impl Given {
    fn refused(&self, help: impl Into<String>) -> StoreError {
        StoreError::Parameter { name: self.name.clone(), help: help.into() }
    }
}

impl Target {
    /// `variable` looks in the environment, which fills in what the URL leaves out.
    pub fn parse(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Target> {
        let mut url = Url::parse(url).map_err(|error| StoreError::Url(error.to_string()))?;
        if url.fragment().is_some() {
            return Err(StoreError::Url("it has a #".into()));
        }
        let mut given = take_parameters(&mut url)?;
        for (name, source) in OWN.into_iter().chain(FIXED.map(|(name, source, _)| (name, source))) {
            if let Some(value) = variable(source) {
                given.entry(name).or_insert(Given { name: source.into(), value });
            }
        }
        given.retain(|_, it| !it.value.is_empty());
        check_fixed(&given)?;

        let mut options = PgConnectOptions::from_url(&url).map_err(|it| StoreError::Url(it.to_string()))?;
        if options.get_host().contains(',') {
            return Err(StoreError::Url("it names several hosts".into()));
        }
        if options.get_application_name().is_none() {
            options = options.application_name("hushsum");
        }
        let usual_root = variable("HOME").map(|home| Path::new(&home).join(".postgresql/root.crt"));
        let options = with_trust(options, given.get("sslmode"), given.get("sslrootcert"), usual_root)?;
        Ok(Target {
            options: options.disable_statement_logging(),
            connect_timeout: given.get("connect_timeout").map_or(Ok(None), timeout)?,
            must_write: given.get("target_session_attrs").map_or(Ok(false), must_write)?,
        })
    }
}

/// Leaves in the URL only what sqlx honours, and gives the rest.
fn take_parameters(url: &mut Url) -> Result<BTreeMap<&'static str, Given>> {
    // A stray ? or & in a password turns the rest of it into a parameter's name, which must not be quoted.
    let mut may_be_secret = url.query().is_some_and(|query| query.contains('@'));
    let pairs: Vec<(String, String)> = url.query_pairs().into_owned().collect();
    url.set_query(None);
    let mut given = BTreeMap::new();
    for (place, (name, value)) in (1..).zip(pairs) {
        let usual_name = match name.as_str() {
            "ssl-mode" => "sslmode",
            "ssl-root-cert" | "ssl-ca" => "sslrootcert",
            name => name,
        };
        let mut known = OWN.iter().map(|it| it.0).chain(FIXED.iter().map(|it| it.0));
        if let Some(known) = known.find(|&known| known == usual_name) {
            given.insert(known, Given { name, value });
        } else if PASSED_ON.contains(&usual_name) || (name.starts_with("options[") && name.ends_with(']')) {
            may_be_secret |= name == "password";
            url.query_pairs_mut().append_pair(&name, &value);
        } else {
            let name =
                if may_be_secret { format!("number {place}") } else { name.escape_debug().to_string() };
            let help = "remove it, or check its spelling. hushsum takes sslmode, sslrootcert, sslcert, sslkey, \
                        target_session_attrs, connect_timeout, options, application_name, host, hostaddr, port, \
                        dbname, user and password";
            return Err(StoreError::Parameter { name, help: help.into() });
        }
    }
    Ok(given)
}

fn check_fixed(given: &BTreeMap<&str, Given>) -> Result<()> {
    for (name, _, harmless) in FIXED {
        let Some(given) = given.get(name) else { continue };
        if !harmless.iter().any(|value| value.eq_ignore_ascii_case(&given.value)) {
            return Err(given.refused(match harmless {
                [] => "remove it, since hushsum has no such feature".into(),
                _ => format!("remove it, or set it to {}", harmless.join(" or ")),
            }));
        }
    }
    Ok(())
}

fn timeout(given: &Given) -> Result<Option<Duration>> {
    let seconds: i32 = given.value.parse().map_err(|_| given.refused("give it in whole seconds"))?;
    Ok((seconds > 0).then(|| Duration::from_secs(seconds.unsigned_abs().into())))
}

fn must_write(given: &Given) -> Result<bool> {
    match given.value.as_str() {
        "any" => Ok(false),
        "read-write" | "primary" => Ok(true),
        _ => Err(given.refused("the service has to write, so set it to read-write, primary or any")),
    }
}

/// sqlx looks at an authority only in the two verifying modes. Here, one that is named is always checked.
fn with_trust(
    options: PgConnectOptions,
    mode: Option<&Given>,
    root: Option<&Given>,
    usual_root: Option<PathBuf>,
) -> Result<PgConnectOptions> {
    use PgSslMode::{Allow, Disable, Prefer, Require, VerifyCa, VerifyFull};
    let modes = "set it to disable, allow, prefer, require, verify-ca or verify-full";
    let mode =
        mode.map(|mode| mode.value.parse::<PgSslMode>().map_err(|_| mode.refused(modes))).transpose()?;
    let (mode, authority) = match (mode, root) {
        (Some(Disable), _) => (Disable, Vec::new()),
        (None | Some(VerifyFull), Some(root)) if root.value == "system" => (VerifyFull, Vec::new()),
        (_, Some(root)) if root.value == "system" => {
            return Err(root.refused("anybody can get a public certificate, so set sslmode=verify-full"));
        }
        (mode, Some(root)) => {
            let mode = if matches!(mode, Some(VerifyFull)) { VerifyFull } else { VerifyCa };
            let is_inline = root.value.trim_start().starts_with("-----BEGIN");
            (mode, if is_inline { root.value.clone().into_bytes() } else { authority(root.value.as_ref())? })
        }
        (None, None) => (Prefer, Vec::new()),
        (Some(mode @ (Allow | Prefer)), None) => (mode, Vec::new()),
        (Some(mode), None) => match usual_root.filter(|path| path.exists()) {
            Some(path) => (if matches!(mode, Require) { VerifyCa } else { mode }, authority(&path)?),
            None => (mode, Vec::new()),
        },
    };
    Ok(options.ssl_mode(mode).ssl_root_cert_from_pem(authority))
}

fn authority(path: &Path) -> Result<Vec<u8>> {
    let unusable = |fault: String| StoreError::Tls(format!("sslrootcert {}: {fault}", path.display()).into());
    let pem = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
    if !CertificateDer::pem_slice_iter(&pem).any(|certificate| certificate.is_ok()) {
        return Err(unusable("this holds no certificate".into()));
    }
    Ok(pem)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(query: &str, variables: &[(&str, &str)]) -> Result<Target> {
        let variable = |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        Target::parse(&format!("postgres://me:hunter2@localhost/sums?{query}"), variable)
    }

    #[test]
    fn what_is_not_honoured_is_refused_by_name_and_no_password_is_quoted() {
        for (query, fault) in [
            ("ssl_mode=require", "parameter ssl_mode"),
            ("sslmode=hunter2", "parameter sslmode"),
            ("sslpassword=hunter2", "parameter sslpassword"),
            ("channel_binding=require", "parameter channel_binding"),
            ("sslcrl=revoked.pem", "parameter sslcrl"),
            ("target_session_attrs=standby", "parameter target_session_attrs"),
            ("connect_timeout=soon", "parameter connect_timeout"),
            ("sslmode=require&sslrootcert=system", "parameter sslrootcert"),
            ("sslmode=require&sslrootcert=missing.crt", "sslrootcert missing.crt: "),
            ("sslmode=require&sslrootcert=Cargo.toml", "holds no certificate"),
            ("password=a&hunter2", "parameter number 2"),
            ("hunter2@localhost/sums", "parameter number 1"),
            ("password=a#hunter2&sslmode=require", "it has a #"),
            ("host=one,two", "several hosts"),
        ] {
            let message = parse(query, &[]).err().expect(query).to_string();
            assert!(message.contains(fault) && message.contains("\nhelp: "), "{message}");
            assert!(!message.contains("hunter2"), "{message}");
        }
        for (name, value) in [("PGSSLMODE", "verify_full"), ("PGCHANNELBINDING", "require")] {
            assert!(parse("", &[(name, value)]).err().expect(name).to_string().contains(name));
        }
    }

    #[test]
    fn the_rest_takes_effect() {
        let query = "application_name=sums&connect_timeout=7&target_session_attrs=read-write&gssencmode=disable\
                     &options=-c%20search_path%3Dsums&port=6000";
        let Target { options, connect_timeout, must_write } =
            parse(query, &[("PGGSSENCMODE", "require")]).unwrap();
        assert_eq!((connect_timeout, must_write), (Some(Duration::from_secs(7)), true));
        assert_eq!(
            (options.get_application_name(), options.get_options(), options.get_port()),
            (Some("sums"), Some("-c search_path=sums"), 6000)
        );
    }

    #[test]
    fn an_authority_is_checked_wherever_it_is_named() {
        let home = tempfile::tempdir().unwrap();
        let root = home.path().join(".postgresql/root.crt");
        std::fs::create_dir(root.parent().unwrap()).unwrap();
        std::fs::write(&root, rcgen::generate_simple_self_signed([]).unwrap().cert.pem()).unwrap();
        let (home, root) = (home.path().to_str().unwrap(), root.to_str().unwrap());
        for (query, variable, mode) in [
            ("sslmode=require", None, "Require"),
            ("sslmode=require&sslrootcert=ROOT", None, "VerifyCa"),
            ("ssl-mode=prefer&ssl-ca=ROOT", None, "VerifyCa"),
            ("sslmode=verify-full&sslrootcert=ROOT", None, "VerifyFull"),
            ("sslmode=disable&sslrootcert=ROOT", None, "Disable"),
            ("sslrootcert=system", None, "VerifyFull"),
            ("sslmode=require", Some(("PGSSLROOTCERT", root)), "VerifyCa"),
            ("sslmode=require", Some(("HOME", home)), "VerifyCa"),
            ("", Some(("HOME", home)), "Prefer"),
        ] {
            let target = parse(&query.replace("ROOT", root), variable.as_slice()).unwrap();
            assert_eq!(format!("{:?}", target.options.get_ssl_mode()), mode, "{query}");
        }
    }
}
