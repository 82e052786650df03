//! Makes large arrays directly on the heap, where `Box::new` might first build them on the stack.

use alloc::boxed::Box;
use alloc::vec;

/// `N` copies of `item`. The array is never on the stack.
pub fn boxed_array<T: Clone, const N: usize>(item: T) -> Box<[T; N]> {
    vec![item; N].try_into().unwrap_or_else(|_| unreachable!("the vector has N items"))
}
