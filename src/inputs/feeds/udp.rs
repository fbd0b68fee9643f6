//! Listens to the lines of CTS, UTDF or ITCH, by multicast or unicast. Any number of nodes may.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::task::Poll;
use std::time::Duration;

use anyhow::{Context, Result};
use socket2::{Domain, Socket, Type};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;
use tokio::sync::watch;

use super::mold;
use super::receiver::{Lines, Receiver};
use super::reporter::{REPORT_EVERY, Reporter};
use crate::node::Lease;

const ASK_CHECK_EVERY: Duration = Duration::from_millis(20);
const RECEIVE_BUFFER_BYTES: usize = 16 << 20;
const DATAGRAM_BYTES_MAX: usize = 65_535;

/// A source's sockets, bound before anything is stored.
pub struct Bound {
    config: Lines,
    sockets: Vec<(std::net::UdpSocket, Role)>,
}

#[derive(Clone, Copy)]
struct Role {
    line: usize,
    /// The socket sends this line's retransmission requests, and gets the replies.
    asks: bool,
}

pub fn bind(config: Lines) -> Result<Bound> {
    let mut sockets = Vec::new();
    for (line, copies) in config.lines.iter().enumerate() {
        for address in copies {
            let socket =
                listen(*address, config.interface).with_context(|| format!("cannot listen on {address}"))?;
            sockets.push((socket, Role { line, asks: false }));
        }
        if let Some(server) = config.rerequest.get(line) {
            let any: IpAddr = if server.is_ipv4() {
                Ipv4Addr::UNSPECIFIED.into()
            } else {
                std::net::Ipv6Addr::UNSPECIFIED.into()
            };
            let socket = listen((any, 0).into(), None)?;
            // Only that server's replies are then received.
            socket.connect(server).with_context(|| format!("cannot reach {server}"))?;
            sockets.push((socket, Role { line, asks: true }));
        }
    }
    Ok(Bound { config, sockets })
}

fn listen(address: SocketAddr, interface: Option<Ipv4Addr>) -> std::io::Result<std::net::UdpSocket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    socket.set_nonblocking(true)?;
    // The system may give less, which the docs say how to raise.
    let _ = socket.set_recv_buffer_size(RECEIVE_BUFFER_BYTES);
    #[cfg(target_os = "linux")]
    let _ = rustix::net::sockopt::set_socket_recv_buffer_size_force(&socket, RECEIVE_BUFFER_BYTES);
    if let IpAddr::V4(group) = address.ip()
        && group.is_multicast()
    {
        socket.set_reuse_address(true)?;
        socket.join_multicast_v4(&group, &interface.unwrap_or(Ipv4Addr::UNSPECIFIED))?;
    }
    // To the group and not to every address, since the lines of both tapes share their ports.
    socket.bind(&address.into())?;
    Ok(socket.into())
}

pub async fn run(Bound { config, sockets }: Bound, reporter: Reporter, lease: Lease) {
    let register = |(socket, role)| (UdpSocket::from_std(socket).expect("this runs in a runtime"), role);
    let sockets: Vec<(UdpSocket, Role)> = sockets.into_iter().map(register).collect();
    let (stopping, (is_live, live)) = (reporter.service.stopping.clone(), watch::channel(true));
    let mut receiver = Receiver::new(config, reporter);
    if receiver.config.trades {
        let stores = receiver.handler.queues.stores_trades.clone();
        tokio::spawn(stopping.run_until_cancelled_owned(store_trades_in_turn(lease, live, stores)));
    }
    let every = if receiver.config.rerequest.is_empty() { REPORT_EVERY } else { ASK_CHECK_EVERY };
    let mut ticks = tokio::time::interval(every);
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let (mut buffer, mut last) = (vec![0; DATAGRAM_BYTES_MAX], 0);
    loop {
        tokio::select! {
            biased;
            _ = ticks.tick() => {
                ask(&mut receiver, &sockets);
                receiver.report();
                let has_a_live_line = receiver.has_a_live_line();
                is_live.send_if_modified(|live| std::mem::replace(live, has_a_live_line) != has_a_live_line);
            }
            (position, length) = receive(&sockets, last + 1, &mut buffer) => {
                let Role { line, asks } = sockets[position].1;
                last = position;
                receiver.take(line, &buffer[..length], asks);
                if asks {
                    ask(&mut receiver, &sockets);
                }
            }
        }
    }
}

/// Every node takes the statuses, whose repeats change nothing. A repeated trade would count twice.
async fn store_trades_in_turn(
    mut lease: Lease,
    mut is_live: watch::Receiver<bool>,
    stores: watch::Sender<bool>,
) {
    while is_live.wait_for(|live| *live).await.is_ok() {
        lease.take(|| {}).await;
        stores.send_replace(true);
        lease.during(async { is_live.wait_for(|live| !*live).await.map(drop) }).await;
        stores.send_replace(false);
    }
}

fn ask(receiver: &mut Receiver, sockets: &[(UdpSocket, Role)]) {
    for (socket, role) in sockets.iter().filter(|(_, role)| role.asks) {
        if let Some((session, numbers)) = receiver.ask(role.line) {
            // A request that fails to send is retried, like one that is lost.
            let _ = socket.try_send(&mold::request(&session, numbers.start, numbers.end - numbers.start));
        }
    }
}

/// The next datagram's socket index and length. The sockets take turns, from `first`.
async fn receive(sockets: &[(UdpSocket, Role)], first: usize, buffer: &mut [u8]) -> (usize, usize) {
    std::future::poll_fn(|context| {
        for position in (first..first + sockets.len()).map(|position| position % sockets.len()) {
            let mut read = ReadBuf::new(buffer);
            match sockets[position].0.poll_recv(context, &mut read) {
                Poll::Ready(Ok(())) => return Poll::Ready((position, read.filled().len())),
                // The retransmission server is down. The error is reported once, and the socket still works.
                Poll::Ready(Err(_)) => context.waker().wake_by_ref(),
                Poll::Pending => {}
            }
        }
        Poll::Pending
    })
    .await
}
