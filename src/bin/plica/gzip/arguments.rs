//! The flags of GNU gzip, and some of pigz's.

use std::ffi::OsString;

use clap::{ArgAction, Command, CommandFactory, Parser, ValueHint, value_parser};

/// The description of `plica gzip`, for the parser, the help and the manual.
pub fn command() -> Command {
    Arguments::command()
}

/// Do what GNU gzip does, with its flags and exit statuses
#[derive(Parser)]
#[command(
    name = "gzip",
    bin_name = "plica gzip",
    version = concat!("(Plica) ", env!("CARGO_PKG_VERSION")),
    max_term_width = 100,
    args_override_self = true,
    infer_long_args = true,
    disable_help_flag = true,
    after_help = "\
Each FILE is replaced by FILE.gz, or the other way round. -d also reads compress's .Z and a ZIP
archive of one entry. A link to plica named gzip, gunzip, zcat, pigz or unpigz acts as that program.

Examples:
  plica gzip -9 server.log                  replaces it with server.log.gz
  plica gzip -dc server.log.gz | grep ERROR
  tar -I 'plica gzip' -cf src.tar.gz src

Exit status: 0 all done, 1 an error or wrong usage, 2 a warning."
)]
pub struct Arguments {
    /// The files; with none, or for -, standard input goes to standard output
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<OsString>,
    /// Write to standard output, and keep the files
    #[arg(short = 'c', long, alias = "to-stdout")]
    pub stdout: bool,
    /// Restore compressed files
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,
    /// Replace existing files, accept links and terminals; with -dc, copy what is not compressed
    #[arg(short, long)]
    pub force: bool,
    /// Do not remove the input
    #[arg(short, long)]
    pub keep: bool,
    /// Print the sizes of compressed files; with -v, also method, CRC-32 and time
    #[arg(short, long)]
    pub list: bool,
    /// Check compressed files, and write nothing
    #[arg(short, long)]
    pub test: bool,
    /// Take every file below the folders that are named
    #[arg(short, long)]
    pub recursive: bool,
    /// The ending of compressed files [default: .gz, or .zz with -z]
    #[arg(short = 'S', long, value_name = "SUFFIX")]
    pub suffix: Option<OsString>,
    /// Leave the name and time out of the header; with -d, ignore them, as is the default
    // The aliases are gzip's abbreviations, which `--no-time` would make ambiguous.
    #[arg(short, long, aliases = ["no", "no-"], overrides_with = "name")]
    pub no_name: bool,
    /// Put the name and time in the header, as is the default; with -d, give them to the output
    #[arg(short = 'N', long)]
    pub name: bool,
    /// As -n, for the time alone
    #[arg(short = 'm', long, overrides_with = "time")]
    pub no_time: bool,
    /// As -N, for the time alone
    #[arg(short = 'M', long)]
    pub time: bool,
    /// Print no warnings
    #[arg(short, long, alias = "silent", overrides_with = "verbose")]
    pub quiet: bool,
    /// Print each file's name and how much was saved
    #[arg(short, long)]
    pub verbose: bool,
    /// Level 1
    #[arg(short = '1', long, overrides_with_all = ["best", "level"])]
    pub fast: bool,
    /// Level 9
    #[arg(short = '9', long, overrides_with = "level")]
    pub best: bool,
    /// 0 stores, 12 is smallest; -0 to -9 are short for it, and -11 is level 12 [default: 6]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(0..=12))]
    pub level: Option<u8>,
    /// Keep a change in the input from changing all later output, for rsync and backups
    #[arg(long, short_alias = 'R')]
    pub rsyncable: bool,
    /// Compress each 128 KiB without regard to the rest, so that what follows damage can be recovered
    #[arg(short, long)]
    pub independent: bool,
    /// Have the output on the disk before the input is removed
    #[arg(long, short_alias = 'Y')]
    pub synchronous: bool,
    /// Write zlib in place of gzip; with -d, read it too
    #[arg(short, long)]
    pub zlib: bool,
    /// Give no warning for other data after the compressed data
    // The alias is an abbreviation that `--independent` would make ambiguous.
    #[arg(long, alias = "i")]
    pub ignore_trailing: bool,
    /// Number of threads, which changes only the speed [default: one for each core]
    #[arg(short, long, visible_short_alias = 'j', visible_alias = "threads", value_name = "N")]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub processes: Option<u32>,
    /// Has no effect, as in gzip on Unix
    #[arg(short, long, hide = true)]
    pub ascii: bool,
    /// Has no effect, as in gzip
    #[arg(short, long, alias = "blocksize", value_name = "N", hide = true)]
    pub bits: Option<u64>,
    /// Print the licence
    #[arg(short = 'L', long)]
    pub license: bool,
    /// Print help
    #[arg(short, long, short_alias = 'H', action = ArgAction::Help)]
    help: Option<bool>,
}
