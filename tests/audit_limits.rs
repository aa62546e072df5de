//! An audit that reaches its limit on work ends by itself.

mod common;

use common::iabc;

#[test]
fn a_long_ring_ends_and_says_what_was_skipped() {
    iabc("audit circulant:1000:1,999 -f 0 -k 1 --random 1000000")
        .exits(3)
        .says("the limit on work is reached")
        .says("1000000 random executions skipped");
}
