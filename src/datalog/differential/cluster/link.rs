//! A connection as timely sees it: one that never fails.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::Arc,
    thread,
};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::watch::Watch;

#[derive(Clone)]
pub(super) struct Link {
    pub stream: Arc<TcpStream>,
    pub process: usize,
    pub watch: Arc<Watch>,
}

impl Link {
    /// timely's thread would panic at an error. It sleeps instead, until this process ends.
    fn outlast(&self, outcome: io::Result<usize>) -> io::Result<usize> {
        if let Ok(count @ 1..) = outcome {
            return Ok(count);
        }
        self.watch.lose(self.process);
        loop {
            thread::park();
        }
    }
}

/// Tries again when a signal has interrupted the call.
fn uninterrupted(mut call: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.outlast(uninterrupted(|| (&*self.stream).read(buffer)))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.outlast(uninterrupted(|| (&*self.stream).write(bytes)))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    /// It blocks from the start, which is all that timely asks for.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// The connection stays open until the process ends, so that its end always means that.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
