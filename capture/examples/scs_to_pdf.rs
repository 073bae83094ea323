//! Turns an SNA character string into a PDF:
//! `cargo run -p bluewire-capture --features pdf --example scs_to_pdf JOB OUT.pdf`.
//!
//! With no arguments it prints a job of two pages into memory.

use std::error::Error;
use std::fs;
use std::io::Write;

use bluewire_capture::page::PdfWriter;
use bluewire_capture::scs::{Options, Printer};
use bluewire_capture::termtables::CP037;

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, job, out] = &std::env::args_os().collect::<Vec<_>>()[..] {
        return print(&fs::read(job)?, fs::File::create(out)?);
    }
    // HI, a form feed, and HO.
    let mut pdf = Vec::new();
    print(&[0xC8, 0xC9, 0x0C, 0xC8, 0xD6], &mut pdf)?;
    let text = String::from_utf8_lossy(&pdf);
    assert!(text.starts_with("%PDF") && text.contains("/Count 2") && text.contains("(HO)"));
    println!("made a PDF of two pages and {} bytes", pdf.len());
    Ok(())
}

fn print(mut job: &[u8], out: impl Write) -> Result<(), Box<dyn Error>> {
    let mut printer = Printer::new(Options::default());
    let mut pdf = PdfWriter::new(out, &CP037);
    while let Some(event) = printer.print(&mut job) {
        pdf.write(event?)?;
    }
    while let Some(event) = printer.flush() {
        pdf.write(event)?;
    }
    for omission in pdf.finish()? {
        eprintln!("{omission}");
    }
    Ok(())
}
