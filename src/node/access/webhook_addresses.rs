//! Where a webhook may be sent. By default only HTTPS to a public address, so that none can reach into our own network.

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, LazyLock};

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::{Certificate, Url};

/// Ranges that are not globally reachable, by IANA's registries. Some of the IPv6 ranges carry an IPv4 address inside.
static NOT_PUBLIC: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 \
     192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 \
     ::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20"
        .split_whitespace()
        .map(|range| range.parse().expect("it is a range"))
        .collect()
});

#[derive(Clone, Debug, Default)]
pub struct Allowed {
    /// The ranges of `--webhook-allow`, to which plain HTTP may go too.
    pub ranges: Arc<[IpNet]>,
    /// The certificates of `--webhook-ca-cert`, which are trusted beside the system's.
    pub authorities: Arc<[Certificate]>,
}

impl Allowed {
    pub fn admits(&self, address: IpAddr, is_https: bool) -> bool {
        let address = address.to_canonical();
        let has = |ranges: &[IpNet]| ranges.iter().any(|range| range.contains(&address));
        has(&self.ranges) || (is_https && !has(&NOT_PUBLIC))
    }

    /// The checks that need no DNS lookup. An IP literal bypasses the resolver, so it must be checked here.
    pub fn check(&self, url: &Url) -> Result<(), &'static str> {
        let is_https = url.scheme() == "https";
        if !is_https && (url.scheme() != "http" || self.ranges.is_empty()) {
            return Err(
                "use https://, or start the node with --webhook-allow for plain HTTP to a range of your own",
            );
        }
        let host = url.host_str().ok_or("it has no host")?;
        match host.trim_matches(['[', ']']).parse() {
            Ok(address) if !self.admits(address, is_https) => Err(REFUSED),
            _ => Ok(()),
        }
    }
}

pub const REFUSED: &str = "its address is not a public one for HTTPS, and --webhook-allow does not admit it";

/// A resolver that returns only allowed addresses. Checking at connect time defeats DNS rebinding.
pub struct Guard<R> {
    pub resolver: R,
    pub allowed: Allowed,
    pub is_https: bool,
}

impl<R: Resolve> Resolve for Guard<R> {
    fn resolve(&self, name: Name) -> Resolving {
        let (found, allowed, is_https) = (self.resolver.resolve(name), self.allowed.clone(), self.is_https);
        Box::pin(async move {
            let admitted: Vec<SocketAddr> =
                found.await?.filter(|address| allowed.admits(address.ip(), is_https)).collect();
            if admitted.is_empty() {
                return Err(REFUSED.into());
            }
            Ok(Box::new(admitted.into_iter()) as Addrs)
        })
    }
}

pub struct SystemResolver;

impl Resolve for SystemResolver {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            Ok(Box::new(tokio::net::lookup_host(format!("{}:0", name.as_str())).await?) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowing(range: &str) -> Allowed {
        Allowed { ranges: [range.parse().unwrap()].into(), ..Allowed::default() }
    }

    #[test]
    fn only_https_to_a_public_address_is_admitted_unless_its_range_is_allowed() {
        let private = "0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.0.9 172.31.255.255 192.168.0.1 224.0.0.1 255.255.255.255 \
                       :: ::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 fd00::1 fe80::1 ff02::1";
        for address in private.split_whitespace() {
            assert!(!Allowed::default().admits(address.parse().unwrap(), true), "{address}");
        }
        for address in ["9.255.255.255", "172.32.0.0", "100.128.0.0", "2600::1", "::ffff:11.0.0.0"] {
            let admits = |is_https| allowing("10.0.0.0/8").admits(address.parse().unwrap(), is_https);
            assert_eq!((admits(true), admits(false)), (true, false), "{address}");
        }
        assert!(allowing("10.0.0.0/8").admits("10.1.2.3".parse().unwrap(), false));
    }

    #[test]
    fn an_address_is_seen_however_it_is_written() {
        let check = |url: &str| Allowed::default().check(&url.parse().unwrap());
        for host in
            ["127.0.0.1", "2130706433", "0x7f.1", "[::1]", "[::ffff:7f00:1]", "public.invalid@10.0.0.1"]
        {
            assert_eq!(check(&format!("https://{host}/")), Err(REFUSED), "{host}");
        }
        assert!(check("http://hooks.invalid/").is_err() && check("ftp://hooks.invalid/").is_err());
        assert_eq!(check("https://hooks.invalid/"), Ok(()));
    }

    struct Fake(&'static [&'static str]);

    impl Resolve for Fake {
        fn resolve(&self, _: Name) -> Resolving {
            let addresses = self.0.iter().map(|address| SocketAddr::new(address.parse().unwrap(), 0));
            Box::pin(std::future::ready(Ok(Box::new(addresses) as Addrs)))
        }
    }

    #[tokio::test]
    async fn a_name_gives_only_the_addresses_that_are_admitted() {
        let look_up = async |addresses, is_https| {
            let guard = Guard { resolver: Fake(addresses), allowed: allowing("10.0.0.0/8"), is_https };
            let found =
                guard.resolve("hooks.invalid".parse().unwrap()).await.map_err(|error| error.to_string())?;
            Ok(found.map(|address| address.ip().to_string()).collect::<Vec<_>>().join(" "))
        };
        let mixed = &["127.0.0.1", "11.0.0.1", "10.0.0.1"];
        assert_eq!(look_up(mixed, true).await, Ok("11.0.0.1 10.0.0.1".to_owned()));
        assert_eq!(look_up(mixed, false).await, Ok("10.0.0.1".to_owned()));
        assert_eq!(look_up(&["192.168.0.1"], true).await, Err(REFUSED.to_owned()));
    }
}
