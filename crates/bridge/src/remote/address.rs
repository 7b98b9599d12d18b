//! Where somebody else's agent listens.

use std::{fmt, net::IpAddr};

use http::Uri;
use plyscope_core::params::{Params, Spec};

use super::RemoteParams;

/// An address with its scheme, and no slash at its end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address(String);

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Address {
    /// Parses an HTTP address. Without a scheme it needs a port, so that a typo is not taken for a host.
    pub fn parse(text: &str) -> Option<Self> {
        let (text, has_scheme) = (text.trim().trim_end_matches('/'), text.contains("://"));
        let whole = if has_scheme { text.to_owned() } else { format!("http://{text}") };
        let uri = whole.parse::<Uri>().ok().filter(|uri| uri.scheme_str() == Some("http"))?;
        let is_plain =
            uri.authority()?.as_str().chars().all(|letter| letter.is_ascii_alphanumeric() || ".-_:[]".contains(letter));
        (is_plain && !uri.host()?.is_empty() && (has_scheme || uri.port().is_some())).then_some(Self(whole))
    }

    /// Those that `planner` would call.
    pub(crate) fn all_in(planner: &Spec) -> Vec<Self> {
        let is_remote = planner.is_named(RemoteParams::NAME);
        let params = RemoteParams::from_spec(planner).ok().filter(|_| is_remote);
        params.and_then(|params| params.addresses().ok()).unwrap_or_default()
    }

    /// Whether it is a host and a port on this machine, with nothing after them.
    pub(crate) fn is_plain_loopback(&self) -> bool {
        let Ok(uri) = self.0.parse::<Uri>() else { return false };
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_loopback =
            host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        is_loopback && uri.authority().is_some_and(|authority| self.0["http://".len()..] == *authority.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_host_and_port_of_this_machine_is_plain_loopback() {
        let is_plain = |text| Address::parse(text).unwrap().is_plain_loopback();
        for text in ["127.0.0.1:80", "http://localhost:10080/", "http://[::1]:1", "127.8.8.8:1"] {
            assert!(is_plain(text), "{text}");
        }
        let others = ["127.0.0.1:80/admin", "127.0.0.1:80?x", "127.0.0.1:80#x", "localhost.example:80", "192.0.2.1:80"];
        for text in others {
            assert!(!is_plain(text), "{text}");
        }
    }
}
