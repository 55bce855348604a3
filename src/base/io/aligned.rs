//! Writes a file in whole blocks. Linux caches such a block in one piece, which takes about half
//! as long as for a write that starts and ends anywhere.

use std::io::{self, Write};

const BLOCK_BYTES: usize = 256 << 10;

/// It must be flushed: dropping it loses the last block.
pub(super) struct AlignedWriter<W> {
    out: W,
    block: Vec<u8>,
}

impl<W: Write> AlignedWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, block: Vec::with_capacity(BLOCK_BYTES) }
    }

    fn write_block(&mut self) -> io::Result<()> {
        self.out.write_all(&self.block).map(|()| self.block.clear())
    }
}

impl<W: Write> Write for AlignedWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            self.write_block()?;
        }
        let taken = bytes.len().min(BLOCK_BYTES - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_block()?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_block_is_short() {
        let mut writer = AlignedWriter::new(Vec::new());
        let bytes = Vec::from_iter((0..3 * BLOCK_BYTES + 5).map(|at| (at % 251) as u8));
        for piece in bytes.chunks(100_000) {
            writer.write_all(piece).unwrap();
            assert_eq!(writer.out.len() % BLOCK_BYTES, 0);
        }
        writer.flush().unwrap();
        assert!(writer.out == bytes);
    }
}
