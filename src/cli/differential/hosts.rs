//! `--hosts FILE --process I`.

use std::{net::TcpListener, path::Path};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, counted, quoted},
        io::read_source,
    },
    cli::console::Console,
};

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
