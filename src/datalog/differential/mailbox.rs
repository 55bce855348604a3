//! Messages between workers, over timely's channels.

use std::{collections::VecDeque, time::Duration};

use timely::{
    Bincode, ExchangeData,
    communication::{Pull, Push},
    worker::Worker,
};

/// How long a worker sleeps before it looks at the alarm again.
pub(super) const NAP: Duration = Duration::from_millis(50);

/// The sender, and what it says.
type Envelope<T> = Bincode<(usize, T)>;

pub(super) struct Mailbox<T> {
    index: usize,
    senders: Vec<Box<dyn Push<Envelope<T>>>>,
    receiver: Box<dyn Pull<Envelope<T>>>,
    /// By sender.
    arrived: Vec<VecDeque<T>>,
}

impl<T: ExchangeData + Clone> Mailbox<T> {
    /// All workers must make their mailboxes in the same order.
    pub fn new(worker: &Worker) -> Self {
        // No operator has this address, since none is to be woken.
        let (senders, receiver) = worker.allocate(worker.new_identifier(), [usize::MAX].into());
        Self {
            index: worker.index(),
            senders,
            receiver,
            arrived: vec![VecDeque::new(); worker.peers()],
        }
    }

    pub fn send(&mut self, to: usize, message: T) {
        self.senders[to].send((self.index, message).into());
        self.senders[to].done();
    }

    pub fn send_to_all(&mut self, message: &T) {
        (0..self.senders.len()).for_each(|to| self.send(to, message.clone()));
    }

    pub fn take(&mut self, from: usize) -> Option<T> {
        while let Some(Bincode { payload: (sender, message) }) = self.receiver.recv() {
            self.arrived[sender].push_back(message);
        }
        self.arrived[from].pop_front()
    }
}
