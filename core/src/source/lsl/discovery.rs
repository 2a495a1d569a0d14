//! Asks the network for its streams, as liblsl does.
//!
//! The crate's own search awaits its answers on a random port, which a firewall blocks. It knows the
//! interfaces only on Linux, and sends every broadcast to each of 33 ports.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant};

use labstream_net::{Config, StreamInfo};
use labstream_proto::discovery::{build_query, parse_answer};
use socket2::{Domain, SockRef, Socket, Type};

use super::POLL;

/// liblsl's pause between two waves of one search.
const WAVE: Duration = Duration::from_millis(500);
const MOST_FOUND: usize = 1000;
const LONGEST_DATAGRAM: usize = 1 << 16;

/// One address of one of this computer's interfaces.
#[derive(Clone, Copy)]
struct Interface {
    address: IpAddr,
    index: u32,
    /// Reaches its whole subnet. Most systems send 255.255.255.255 by the default interface only.
    broadcast: Option<Ipv4Addr>,
}

fn interfaces() -> Vec<Interface> {
    let all = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let interface = |own: if_addrs::Interface| Interface {
        address: own.ip(),
        index: own.index.unwrap_or(0),
        broadcast: if let if_addrs::IfAddr::V4(address) = &own.addr { address.broadcast } else { None },
    };
    all.filter(|own| !own.is_loopback()).map(interface).collect()
}

/// Where one wave goes, and for a multicast by which interface.
fn targets(config: &Config, interfaces: &[Interface]) -> Vec<(SocketAddr, Option<Interface>)> {
    let (mut targets, port) = (Vec::new(), config.multicast_port);
    let resolved =
        |name: &String| (name.as_str(), 0).to_socket_addrs().into_iter().flatten().map(|peer| peer.ip());
    let mut peers = Vec::from_iter(config.known_peers.iter().flat_map(resolved));
    for address in config.multicast_addresses.iter().filter_map(|address| address.parse::<IpAddr>().ok()) {
        let own = interfaces.iter().filter(|interface| interface.address.is_ipv4() == address.is_ipv4());
        if address.is_multicast() {
            targets.extend(own.map(|&interface| ((address, port).into(), Some(interface))));
        } else if address == Ipv4Addr::BROADCAST {
            targets.extend(own.filter_map(|interface| Some(((interface.broadcast?, port).into(), None))));
        } else {
            peers.push(address);
        }
        targets.push(((address, port).into(), None));
    }
    peers.extend((!config.allow_ipv4).then_some(IpAddr::from(Ipv6Addr::LOCALHOST)));
    peers.sort();
    peers.dedup();
    // Only one of a computer's streams hears what is sent to the shared port, so each is asked on its own.
    targets.extend(peers.iter().flat_map(|&peer| ports(config).map(move |port| ((peer, port).into(), None))));
    targets
}

fn ports(config: &Config) -> std::ops::Range<u16> {
    config.base_port..config.base_port.saturating_add(config.port_range)
}

/// On one of the ports that a lab's firewall leaves open for LSL, if any is free.
fn bind(any: IpAddr, config: &Config) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address((any, 0).into()), Type::DGRAM, None)?;
    if any.is_ipv6() {
        socket.set_only_v6(true)?;
        socket.set_multicast_hops_v6(config.multicast_ttl)?;
    } else {
        socket.set_broadcast(true)?;
        socket.set_multicast_ttl_v4(config.multicast_ttl)?;
    }
    let bind_to = |port: u16| socket.bind(&SocketAddr::new(any, port).into());
    // From the top, since streams take theirs from the bottom.
    if !ports(config).rev().any(|port| bind_to(port).is_ok()) {
        bind_to(0)?;
    }
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

fn send_wave(
    socket: &UdpSocket,
    targets: &[(SocketAddr, Option<Interface>)],
    query: &str,
    id: &str,
) -> io::Result<()> {
    let own = socket.local_addr()?;
    let (message, options) = (build_query(query, own.port(), id), SockRef::from(socket));
    for (target, interface) in targets.iter().filter(|(target, _)| target.is_ipv4() == own.is_ipv4()) {
        let chosen = match interface.map_or((own.ip(), 0), |interface| (interface.address, interface.index)) {
            _ if !target.ip().is_multicast() => Ok(()),
            (IpAddr::V4(address), _) => options.set_multicast_if_v4(&address),
            (IpAddr::V6(_), index) => options.set_multicast_if_v6(index),
        };
        // An interface that is down must not keep the others from being searched.
        chosen.and_then(|()| socket.send_to(&message, target)).ok();
    }
    Ok(())
}

/// A stream leaves its own address blank, for whoever hears it to fill in.
fn answer(datagram: &[u8], from: SocketAddr, id: &str) -> Option<StreamInfo> {
    let mut info =
        StreamInfo::from_shortinfo_xml(&parse_answer(datagram).filter(|answer| answer.query_id == id)?.xml)?;
    match from {
        SocketAddr::V4(from) => info.v4address = from.ip().to_string(),
        SocketAddr::V6(from) if from.scope_id() == 0 => info.v6address = from.ip().to_string(),
        SocketAddr::V6(from) => info.v6address = format!("{}%{}", from.ip(), from.scope_id()),
    }
    Some(info)
}

/// Every stream of the configured session that answers within `duration`.
pub(super) fn search(duration: Duration) -> io::Result<Vec<StreamInfo>> {
    let config = labstream_net::config::get();
    let families = [
        (config.allow_ipv4, Ipv4Addr::UNSPECIFIED.into()),
        (config.allow_ipv6, Ipv6Addr::UNSPECIFIED.into()),
    ];
    let (sockets, failures): (Vec<_>, Vec<_>) = families
        .into_iter()
        .filter(|(is_allowed, _)| *is_allowed)
        .map(|(_, any)| bind(any, config))
        .partition(Result::is_ok);
    let sockets: Vec<UdpSocket> =
        if sockets.is_empty() { failures } else { sockets }.into_iter().collect::<io::Result<_>>()?;
    let (targets, id) = (targets(config, &interfaces()), labstream_net::make_query_id());
    let query = format!("session_id='{}'", config.session_id);
    let (start, mut waves, mut datagram) = (Instant::now(), 0, vec![0; LONGEST_DATAGRAM]);
    let mut found = Vec::<StreamInfo>::new();
    while start.elapsed() < duration {
        if start.elapsed() >= waves * WAVE {
            sockets.iter().try_for_each(|socket| send_wave(socket, &targets, &query, &id))?;
            waves += 1;
        }
        std::thread::sleep(POLL);
        for socket in &sockets {
            for _ in 0..MOST_FOUND {
                match socket.recv_from(&mut datagram) {
                    Ok((length, from)) => {
                        let is_new = |info: &StreamInfo| {
                            found.len() < MOST_FOUND && found.iter().all(|old| old.uid != info.uid)
                        };
                        let new = answer(&datagram[..length], from, &id).filter(is_new);
                        found.extend(new);
                    }
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                    // Windows reports here that an earlier query met a closed port.
                    Err(_) => {}
                }
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use labstream_net::config::Ini;

    use super::*;

    #[test]
    fn a_wave_leaves_by_every_interface_and_reaches_other_computers_on_one_port_only() {
        let config = Config::from_ini(&Ini::parse("").unwrap(), "");
        let interfaces = [1, 2].map(|net| Interface {
            address: [10, 0, net, 5].into(),
            index: net.into(),
            broadcast: Some([10, 0, net, 255].into()),
        });
        let mut outward = targets(&config, &interfaces);
        outward.retain(|(target, _)| !target.ip().is_loopback());
        assert!(outward.len() < 20 && outward.iter().all(|(target, _)| target.port() == 16571));
        for own in interfaces {
            assert!(outward.iter().any(|(target, _)| Some(target.ip()) == own.broadcast.map(IpAddr::from)));
            assert_eq!(
                outward.iter().filter(|(_, by)| by.is_some_and(|by| by.index == own.index)).count(),
                3
            );
        }
    }
}
