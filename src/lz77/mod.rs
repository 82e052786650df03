//! Turns bytes into literal and match tokens.

mod chain;
pub mod costs;
pub mod histogram;
pub mod lazy;
pub mod token;
mod window;

use alloc::boxed::Box;
use alloc::vec;

/// An array on the heap that is never on the stack.
fn zeroed_array<T: Copy + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().unwrap_or_else(|_| unreachable!("the vector has N items"))
}
