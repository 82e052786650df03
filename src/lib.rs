//! A fast DEFLATE codec and archiver.
