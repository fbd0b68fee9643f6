//! Listens to the lines of CTS, UTDF or ITCH, by multicast or unicast. Any number of nodes may.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::task::Poll;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use socket2::{Domain, Socket, Type};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;
use tokio::sync::watch;

use super::courier::Courier;
use super::file::Lines;
use super::itch::Dating;
use super::line::{Harvest, Line};
use super::packet::Decoder;
use super::reporter::{Finding, REPORT_EVERY, Reporter};
use super::sequence::{Moment, Span};
use super::{hours, mold};
use crate::service::Lease;
use crate::service::SourceState;

/// How long the other copy has to bring what one lost, and how long when it can be asked for.
const COPY_WAIT: Duration = Duration::from_millis(500);
const REQUEST_WAIT: Duration = Duration::from_secs(2);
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
    /// It sends this line's requests, and gets the replies.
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

/// A line, and how it has been heard.
struct Listened {
    line: Line,
    heard_at: Option<Instant>,
    /// How old its last stamped packet was, if that was too old, and when it came.
    late_by: Option<(Duration, Instant)>,
}

struct Listener {
    config: Lines,
    sockets: Vec<(UdpSocket, Role)>,
    lines: Vec<Listened>,
    decoder: Decoder,
    courier: Courier,
    harvest: Harvest,
    started: Instant,
    is_heard: watch::Sender<bool>,
}

pub async fn run(Bound { config, sockets }: Bound, reporter: Reporter, lease: Lease) {
    let courier = Courier::new(reporter, config.trades);
    let register = |(socket, role)| (UdpSocket::from_std(socket).expect("this runs in a runtime"), role);
    let (is_heard, heard) = watch::channel(true);
    let stores_trades = courier.lanes.stores_trades.clone();
    let takes_trades = config.trades;
    let listener = Listener {
        sockets: sockets.into_iter().map(register).collect(),
        lines: config
            .lines
            .iter()
            .map(|_| Listened { line: Line::default(), heard_at: None, late_by: None })
            .collect(),
        decoder: Decoder::new(config.protocol, Dating::By(courier.reporter.service.now())),
        config,
        courier,
        harvest: Harvest::default(),
        started: Instant::now(),
        is_heard,
    };
    if takes_trades {
        let stopping = listener.courier.reporter.service.stopping.clone();
        tokio::spawn(stopping.run_until_cancelled_owned(store_trades_in_turn(lease, heard, stores_trades)));
    }
    listener.listen().await;
}

/// Every node takes the statuses, whose repeats change nothing. A repeated trade would count twice.
async fn store_trades_in_turn(
    mut lease: Lease,
    mut heard: watch::Receiver<bool>,
    stores: watch::Sender<bool>,
) {
    while heard.wait_for(|heard| *heard).await.is_ok() {
        lease.take(|| {}).await;
        stores.send_replace(true);
        lease.during(async { heard.wait_for(|heard| !*heard).await.map(drop) }).await;
        stores.send_replace(false);
    }
}

impl Listener {
    async fn listen(mut self) {
        let every = if self.config.rerequest.is_empty() { REPORT_EVERY } else { ASK_CHECK_EVERY };
        let mut ticks = tokio::time::interval(every);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let (mut buffer, mut last) = (vec![0; DATAGRAM_BYTES_MAX], 0);
        loop {
            tokio::select! {
                biased;
                _ = ticks.tick() => self.look_over(),
                (place, length) = receive(&self.sockets, last + 1, &mut buffer) => {
                    last = place;
                    self.take(self.sockets[place].1, &buffer[..length]);
                }
            }
        }
    }

    fn take(&mut self, role: Role, bytes: &[u8]) {
        let reporter = &self.courier.reporter;
        let (moment, listened) = (reporter.moment(), &mut self.lines[role.line]);
        self.decoder.itch.dating = if reporter.is_drill() {
            Dating::From(moment.now.date())
        } else {
            Dating::By(moment.now + Duration::from_hours(12))
        };
        let (state, nights) = (reporter.service.view.state(), self.config.nights);
        let is_real = |at| hours::is_real(at, state.calendar(), nights);
        let is_readable =
            listened.line.take(&mut self.decoder, (bytes, role.asks), moment, is_real, &mut self.harvest);
        drop(state);
        if is_readable {
            listened.heard_at = Some(moment.steady);
            if let Some(sent_at) = self.harvest.sent_at {
                listened.late_by = reporter.lateness(sent_at, moment.now).map(|age| (age, moment.steady));
            }
        }
        self.courier.take(&mut self.harvest, moment.now);
        if self.harvest.lost {
            listened.line.note_loss(moment.now);
        }
        self.courier.reporter.count(&self.harvest, is_readable.then_some(moment.now));
        self.harvest = Harvest { news: std::mem::take(&mut self.harvest.news), ..Harvest::default() };
        if role.asks {
            self.ask(moment.steady);
        }
    }

    fn ask(&mut self, steady: Instant) {
        for (socket, role) in self.sockets.iter().filter(|(_, role)| role.asks) {
            if let Some((session, numbers)) = self.lines[role.line].line.ask(steady) {
                // One that is not sent is made again, like one that is lost.
                let _ = socket.try_send(&mold::request(&session, numbers.start, numbers.end - numbers.start));
            }
        }
    }

    fn look_over(&mut self) {
        let moment = self.courier.reporter.moment();
        self.ask(moment.steady);
        let wait = if self.config.rerequest.is_empty() { COPY_WAIT } else { REQUEST_WAIT };
        let gaps: u64 =
            self.lines.iter_mut().map(|listened| listened.line.find_gaps(wait, moment.steady)).sum();
        self.courier.reporter.monitor.change(|health| health.gaps += gaps);

        let finding = self.finding(moment);
        let silence_max = self.courier.reporter.silence_max;
        let any_heard = self
            .lines
            .iter()
            .any(|listened| listened.heard_at.unwrap_or(self.started).elapsed() < silence_max);
        self.is_heard.send_if_modified(|heard| std::mem::replace(heard, any_heard) != any_heard);
        self.courier.report(finding);
    }

    fn finding(&self, moment: Moment) -> Finding {
        let mut spans = Vec::new();
        for (listened, copies) in self.lines.iter().zip(&self.config.lines) {
            if moment.steady - listened.heard_at.unwrap_or(self.started) >= self.courier.reporter.silence_max
            {
                return Finding::Silent(format!("nothing of use comes on the line of {}", copies[0]));
            }
            // MoldUDP64's heartbeats have no stamp, so on a quiet line nothing else would end this.
            if let Some((late_by, at)) = listened.late_by
                && moment.steady - at < self.courier.reporter.silence_max
            {
                return Finding::Failed(format!(
                    "the line of {} is {} seconds late",
                    copies[0],
                    late_by.as_secs()
                ));
            }
            spans.extend(listened.line.span());
        }
        let Some(through) =
            spans.iter().map(|span| span.through).min().filter(|_| spans.len() == self.lines.len())
        else {
            let any_heard = self.lines.iter().any(|listened| listened.heard_at.is_some());
            return Finding::Waiting(if any_heard { SourceState::Live } else { SourceState::Connecting });
        };
        Finding::Heard {
            span: Span { after: spans.iter().filter_map(|span| span.after).max(), through },
            gap_at: self.lines.iter().filter_map(|listened| listened.line.gap_at()).max(),
            position: None,
        }
    }
}

/// The next datagram, and its socket's place. The sockets take turns, from `first`.
async fn receive(sockets: &[(UdpSocket, Role)], first: usize, buffer: &mut [u8]) -> (usize, usize) {
    std::future::poll_fn(|context| {
        for place in (first..first + sockets.len()).map(|place| place % sockets.len()) {
            let mut read = ReadBuf::new(buffer);
            match sockets[place].0.poll_recv(context, &mut read) {
                Poll::Ready(Ok(())) => return Poll::Ready((place, read.filled().len())),
                // A request's server is not there. The error is told once, and the socket goes on.
                Poll::Ready(Err(_)) => context.waker().wake_by_ref(),
                Poll::Pending => {}
            }
        }
        Poll::Pending
    })
    .await
}
