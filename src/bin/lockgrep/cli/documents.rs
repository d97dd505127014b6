//! What the program prints about itself, besides its help.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use ignore::types::TypesBuilder;

use super::flags::Document;

pub fn generate(document: Document, mut command: Command, out: &mut Vec<u8>) -> io::Result<()> {
    let shell = match document {
        Document::Man => return clap_mangen::Man::new(command).render(out),
        Document::Bash => Shell::Bash,
        Document::Elvish => Shell::Elvish,
        Document::Fish => Shell::Fish,
        Document::Powershell => Shell::PowerShell,
        Document::Zsh => Shell::Zsh,
    };
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, out);
    Ok(())
}

pub fn list_types(types: &TypesBuilder, out: &mut Vec<u8>) -> io::Result<()> {
    types
        .definitions()
        .iter()
        .try_for_each(|kind| writeln!(out, "{}: {}", kind.name(), kind.globs().join(", ")))
}
