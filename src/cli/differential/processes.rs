//! Finds the addresses of a run's processes: in the file of `--hosts`, or by starting children.
//!
//! With `--processes N` this process becomes process 0, and starts the others with its own
//! arguments. Each child takes a free port on loopback and prints its address. It then reads a line
//! with the addresses of all. Its standard input ends when its parent does, and then so does the
//! child.

use std::{
    env,
    io::{self, BufRead, BufReader, Write},
    net::{Ipv4Addr, TcpListener},
    path::Path,
    process::{self, Child, Command, Stdio},
    thread,
};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, counted, quoted},
        io::read_source,
    },
    cli::console::Console,
};

/// Tells a child which process it is.
const VARIABLE: &str = "LVLOG_CHILD_PROCESS";

/// Ends the processes when it is dropped.
#[derive(Default)]
pub(super) struct Children(Vec<Child>);

/// Which process this is: 0, unless a parent has started it.
pub(super) fn own_number() -> usize {
    env::var(VARIABLE).ok().and_then(|number| number.parse().ok()).unwrap_or(0)
}

impl Children {
    /// The addresses of all processes, and a listener at that of this one.
    pub fn listen(&mut self, count: usize) -> Result<(Vec<String>, TcpListener)> {
        let mut listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
            let own = listener.local_addr()?.to_string();
            let addresses =
                if own_number() == 0 { self.start(own, count)? } else { report_to_parent(&own)? };
            Ok((addresses, listener))
        };
        listen().map_err(|cause| Error::io("start", format!("{count} processes"), &cause))
    }

    fn start(&mut self, own: String, count: usize) -> io::Result<Vec<String>> {
        for number in 1..count {
            let mut command = Command::new(env::current_exe()?);
            command.args(env::args_os().skip(1)).env(VARIABLE, number.to_string());
            // Their warnings are this process's own, and their errors reach it over the network.
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
            self.0.push(command.spawn()?);
        }
        let mut addresses = vec![own];
        for output in self.0.iter_mut().filter_map(|child| child.stdout.take()) {
            let message = format!("process {} has ended before the run began", addresses.len());
            let ended = || io::Error::other(message);
            addresses.push(BufReader::new(output).lines().next().ok_or_else(ended)??);
        }
        for input in self.0.iter_mut().filter_map(|child| child.stdin.as_mut()) {
            // A child that has ended is missed, and named, when the processes connect.
            let _ = writeln!(input, "{}", addresses.join(" "));
        }
        Ok(addresses)
    }

    pub fn has_ended(&mut self, process: usize) -> bool {
        let child = process.checked_sub(1).and_then(|position| self.0.get_mut(position));
        child.is_some_and(|child| !matches!(child.try_wait(), Ok(None)))
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        for child in &mut self.0 {
            // These fail only for a child that is gone.
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

fn report_to_parent(own: &str) -> io::Result<Vec<String>> {
    writeln!(io::stdout(), "{own}")?;
    let line = io::stdin().lines().next().ok_or(io::ErrorKind::UnexpectedEof)??;
    thread::Builder::new().spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(2)
    })?;
    Ok(line.split(' ').map(str::to_owned).collect())
}

/// Each process keeps three threads and two connections for every other.
pub(super) const MAX_PROCESSES: usize = 64;

/// The addresses of all processes, and a listener at that of this one.
pub(super) fn listen(
    path: &Path,
    process: usize,
    console: &Console,
) -> Result<(Vec<String>, TcpListener)> {
    let source = console.with_warnings(|warnings| read_source(path, warnings))?;
    let lines = addresses(&source)?;
    let Some(&own) = lines.get(process) else {
        let message = format!(
            "there is no process {process}: {} lists {}",
            source.name,
            counted(lines.len(), "host")
        );
        return Err(Error::invalid(message).help("the first line is process 0".to_owned()));
    };
    let listener = TcpListener::bind(source.slice(own)).map_err(|cause| {
        (Error::io("listen on", source.slice(own), &cause).at(source.place(own), "")).help(format!(
            "this is the line of process {process}; it must name this machine, and a free port"
        ))
    })?;
    Ok((lines.into_iter().map(|line| source.slice(line).to_owned()).collect(), listener))
}

/// Blank lines, and comments after `#`, do not count.
fn addresses(source: &Source) -> Result<Vec<Span>> {
    let mut addresses = Vec::new();
    for line in (1..).map_while(|number| source.line_span(number)) {
        let written = source.slice(line).split('#').next().unwrap_or_default().trim_end();
        let (address, end) = (written.trim_start(), line.start() + written.len());
        let span = Span::new(end - address.len(), end);
        if address.is_empty() {
            continue;
        } else if !is_address(address) {
            return Err((source.error(span, format!("{} is no host:port", quoted(address))))
                .help("a line is like `10.0.0.7:7000`, `node2:7000` or `[::1]:7000`".to_owned()));
        } else if addresses.iter().any(|&earlier| source.slice(earlier) == address) {
            return Err(source.error(span, format!("{} is listed twice", quoted(address))));
        } else if addresses.len() == MAX_PROCESSES {
            return Err(too_many_processes().at(source.place(span), ""));
        }
        addresses.push(span);
    }
    Ok(addresses)
}

fn is_address(text: &str) -> bool {
    let is_host = |host: &str| !host.is_empty() && host.chars().all(|c| c.is_ascii_graphic());
    text.rsplit_once(':')
        .is_some_and(|(host, port)| is_host(host) && port.parse().is_ok_and(|port: u16| port > 0))
}

pub(super) fn too_many_processes() -> Error {
    Error::limit(format!("a run has at most {MAX_PROCESSES} processes"))
}
