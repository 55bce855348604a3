//! A compiler hands lvlog its own flow graph, and asks which registers must survive a call.
//!
//! Run it with `cargo run --example own_graph`.

use lvlog::{FactsBuilder, Point};

struct Instruction {
    text: &'static str,
    reads: &'static [&'static str],
    writes: Option<&'static str>,
    next: &'static [usize],
}

const CODE: [Instruction; 6] = [
    Instruction { text: "sum = 0", reads: &[], writes: Some("sum"), next: &[1] },
    Instruction { text: "if n == 0 goto 5", reads: &["n"], writes: None, next: &[2, 5] },
    Instruction { text: "t = call f(n)", reads: &["n"], writes: Some("t"), next: &[3] },
    Instruction { text: "sum += t", reads: &["sum", "t"], writes: Some("sum"), next: &[4] },
    Instruction { text: "n -= 1; goto 1", reads: &["n"], writes: Some("n"), next: &[1] },
    Instruction { text: "return sum", reads: &["sum"], writes: None, next: &[] },
];

fn main() -> Result<(), lvlog::Error> {
    let mut builder = FactsBuilder::new();
    for (index, instruction) in CODE.iter().enumerate() {
        let label = index.to_string();
        for next in instruction.next {
            builder.add_flow(&label, &next.to_string());
        }
        for register in instruction.reads {
            builder.add_gen(&label, register);
        }
        if let Some(register) = instruction.writes {
            builder.add_kill(&label, register);
        }
    }
    let facts = builder.build();
    let liveness = lvlog::solve(&facts)?;

    for (index, call) in CODE.iter().enumerate().filter(|(_, code)| code.text.contains("call")) {
        let live = liveness.live_at(&index.to_string(), Point::Exit).into_iter().flatten();
        let saved: Vec<&str> = live.filter(|&register| Some(register) != call.writes).collect();
        println!("save across `{}`: {}", call.text, saved.join(", "));
    }
    Ok(())
}
