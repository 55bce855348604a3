//! Real processes on loopback, and what happens when one of them fails.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::{Child, ChildStdout, Stdio},
};

use super::{PATHS, with_paths};
use crate::sandbox::Sandbox;

/// Ends its process when it is dropped, so that a failed test leaves none behind.
struct Running {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Running {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        let mut command = sandbox.command(&format!("datalog {arguments}"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        Self { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn commit(&mut self, changes: &str) -> String {
        writeln!(self.child.stdin.as_ref().unwrap(), "{changes}commit").unwrap();
        let lines = self.answers.by_ref().lines().map(Result::unwrap);
        Vec::from_iter(lines.take_while(|line| line != "commit")).join("\n")
    }

    /// Waits for its end, while its standard input stays open. Gives the status and the messages.
    fn outcome(&mut self) -> (i32, String) {
        let mut errors = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        (self.child.wait().unwrap().code().unwrap(), errors)
    }

    fn assert_stops(&mut self, parts: &[&str]) {
        let (status, errors) = self.outcome();
        assert!(
            status == 2 && parts.iter().all(|part| errors.contains(part)),
            "{status}: {errors}"
        );
        assert!(!errors.contains("panic"), "{errors}");
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Writes `hosts`, with ports that were free a moment ago.
fn hosts<const N: usize>(sandbox: &Sandbox) -> [String; N] {
    let listeners = [(); N].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let addresses = listeners.each_ref().map(|listener| listener.local_addr().unwrap().to_string());
    sandbox.write("hosts", format!("# On one machine.\n\n{}\n", addresses.join("\n")));
    addresses
}

fn member(sandbox: &Sandbox, process: usize, arguments: &str) -> Running {
    Running::start(
        sandbox,
        &format!("--hosts hosts --process {process} -D out{process} {arguments}"),
    )
}

#[test]
fn the_first_process_writes_the_outputs() {
    let sandbox = with_paths();
    hosts::<2>(&sandbox);
    let mut processes = [(1, "paths.dl -j 3"), (0, "paths.dl -j 2")]
        .map(|(process, rest)| member(&sandbox, process, rest));
    assert_eq!(
        processes.each_mut().map(Running::outcome),
        [(0, String::new()), (0, String::new())]
    );
    assert_eq!(sandbox.read("out0/path.csv"), "a\tb\na\tc\nb\tc\n");
    assert!(!sandbox.path("out1").exists());
}

#[test]
fn when_a_process_is_killed_the_others_stop_and_name_it() {
    for victim in [0, 2] {
        let sandbox = with_paths();
        let addresses = hosts::<3>(&sandbox);
        let mut processes =
            Vec::from([0, 1, 2].map(|process| member(&sandbox, process, "paths.dl --updates -")));
        assert_eq!(
            processes[0].commit("-edge\ta\tb\n+edge\tc\tb\n"),
            "+path\tb\tb\n+path\tc\tb\n+path\tc\tc\n-path\ta\tb\n-path\ta\tc"
        );
        drop(processes.remove(victim));
        let message = format!("process {victim} ({}) was lost", addresses[victim]);
        processes.iter_mut().for_each(|process| process.assert_stops(&[&message]));
        assert!(!sandbox.path("out0").exists());
    }
}

#[test]
fn a_process_that_never_comes_is_named() {
    let sandbox = with_paths();
    let addresses = hosts::<2>(&sandbox);
    for process in [0, 1] {
        let message = format!(
            "process {} ({}) did not come within 1 second",
            1 - process,
            addresses[1 - process]
        );
        member(&sandbox, process, "paths.dl --wait 1").assert_stops(&[&message]);
    }
}

#[test]
fn processes_with_other_rules_or_inputs_refuse_to_start() {
    let sandbox = with_paths();
    sandbox.write("other.dl", PATHS.replace("path(a, c) :-", "path(c, a) :-"));
    sandbox.write("rows/edge.facts", "a\tb\nc\tb\n");
    sandbox.write("symbols/edge.facts", "a\tb\nb\td\n");
    for (arguments, difference) in [
        ("other.dl", "other rules"),
        ("paths.dl --wrap", "other rules or options"),
        ("paths.dl --no-optimise globs", "other rules or options"),
        ("paths.dl -F rows", "other rows of `edge`"),
        ("paths.dl -F symbols", "other symbols"),
        ("paths.dl -F absent", "cannot read absent"),
    ] {
        hosts::<2>(&sandbox);
        let mut processes = [member(&sandbox, 0, "paths.dl"), member(&sandbox, 1, arguments)];
        processes[0].assert_stops(&[difference, "process 1"]);
        processes[1].assert_stops(&[difference]);
        assert!(!sandbox.path("out0").exists());
    }
}

#[test]
fn another_version_is_refused() {
    let sandbox = with_paths();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let [own] = hosts(&sandbox);
    sandbox.write("hosts", format!("{}\n{own}\n", listener.local_addr().unwrap()));
    let mut process = member(&sandbox, 1, "paths.dl");
    // Stands in for process 0: it sends each greeting back, as that of another version.
    let answer = |stream: std::io::Result<TcpStream>| {
        let (mut stream, mut greeting) = (stream.unwrap(), String::new());
        BufReader::new(&stream).read_line(&mut greeting).unwrap();
        let greeting = greeting
            .replace(env!("CARGO_PKG_VERSION"), "0.0.1")
            .replace("\"process\":1", "\"process\":0");
        stream.write_all(greeting.as_bytes()).unwrap();
        stream
    };
    let _connections = Vec::from_iter(listener.incoming().take(2).map(answer));
    process.assert_stops(&["another version", "0.0.1"]);
}

#[test]
fn a_bad_list_of_hosts_is_refused_with_its_line() {
    let sandbox = with_paths();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap();
    for (text, process, parts) in [
        (format!("{taken}\nlocalhost\n"), 0, ["hosts:2", "is no host:port"]),
        (format!("{taken}\n{taken}\n"), 0, ["hosts:2", "is listed twice"]),
        (format!("\n{taken}\n"), 0, ["hosts:2", "cannot listen on"]),
        (format!("{taken}\n"), 1, ["no process 1", "lists 1 host"]),
    ] {
        sandbox.write("hosts", text);
        sandbox.refuses(&format!("datalog paths.dl --hosts hosts --process {process}"), &parts);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn children_end_with_their_parent() {
    use std::{fs, thread, time::Duration};

    let sandbox = with_paths();
    let in_sandbox = || {
        let folders = fs::read_dir("/proc")
            .unwrap()
            .filter_map(|it| it.ok()?.path().join("cwd").read_link().ok());
        folders.filter(|folder| *folder == sandbox.path("").canonicalize().unwrap()).count()
    };
    let mut parent = Running::start(&sandbox, "paths.dl --processes 3 --updates -");
    assert_eq!(parent.commit(""), "");
    assert_eq!(in_sandbox(), 3);
    drop(parent);
    let mut waits = (0..400).map(|_| thread::sleep(Duration::from_millis(50)));
    assert!(waits.any(|()| in_sandbox() == 0));
}
