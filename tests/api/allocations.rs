//! What the API allocates beyond the search itself, by a counting allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Read;

use lockstep::{Regex, bytes};

struct Counting;

thread_local! {
    /// How many blocks this thread has asked for, and the size of the largest.
    static SEEN: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (count, largest) = SEEN.get();
        SEEN.set((count + 1, largest.max(layout.size())));
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The count and the largest size of the blocks that `work` asks for once it is warm.
fn allocations<T>(mut work: impl FnMut() -> T) -> (usize, usize) {
    for _ in 0..100 {
        work();
    }
    SEEN.set((0, 0));
    work();
    SEEN.get()
}

#[test]
fn groups_allocate_at_most_once() {
    let few = Regex::new(r"(?<y>\d+)-(\d+)-(\d+)").unwrap();
    let many = Regex::new(r"(o)(n) (\d)(\d)(\d)(\d)-(\d)(\d)").unwrap();
    let (date, mut spans) = ("on 1968-06-01", many.capture_locations());
    assert_eq!(allocations(|| few.captures(date).unwrap().name("y")).0, 0);
    assert_eq!(allocations(|| many.captures(date).unwrap()).0, 1);
    assert_eq!(allocations(|| many.captures_read(&mut spans, date).unwrap()).0, 0);
    assert_eq!(allocations(|| many.split(date).count()).0, 0);
}

#[test]
fn a_pattern_is_not_compiled_until_a_haystack_holds_the_strings_that_it_needs() {
    for (pattern, lacking, holding) in [
        (r"\w+@example\.\w+", "write to nobody", "write to me@example.org"),
        (r"(?i)(?:quiz|jazz)\d+", "test 12", "JAZZ12"),
        (r"\d+(kHz)+", "440 Hz", "44kHz"),
    ] {
        let re = Regex::new(pattern).unwrap();
        SEEN.set((0, 0));
        assert!(!re.is_match(lacking) && re.find(lacking).is_none(), "{pattern}");
        assert_eq!(SEEN.get().0, 0, "{pattern}");
        assert!(re.is_match(holding) && SEEN.get().0 > 0, "{pattern}");
    }
}

#[test]
fn replacing_allocates_nothing_for_each_match() {
    let re = Regex::new("(a)(b)(c)(d)").unwrap();
    let haystack = "abcd ".repeat(100);
    assert_eq!(allocations(|| re.replace_all(&haystack, "$4$1")).0, 2);
    assert_eq!(allocations(|| re.replace_all("none", "$4$1")).0, 0);
}

#[test]
fn short_stream_matches_allocate_nothing() {
    let mut stream = bytes::Regex::new(r"(\w+)=(\w+)").unwrap().stream();
    let chunk = b"key=value other=thing ".repeat(200);
    let (count, _) = allocations(|| {
        stream.feed(&chunk).unwrap();
        assert!(stream.next_captures().is_some());
        assert_eq!(std::iter::from_fn(|| stream.next_match()).count(), 399);
    });
    assert_eq!(count, 0);
}

#[test]
fn a_reader_holds_little_of_a_long_stream() {
    let re = bytes::Regex::new(r"b\w*").unwrap();
    SEEN.set((0, 0));
    let text = std::io::repeat(b'a').take(20 << 20).chain(&b"b"[..]);
    assert_eq!(re.find_reader(text).next().unwrap().unwrap().start(), 20 << 20);
    assert!(SEEN.get().1 < 1 << 20, "{:?}", SEEN.get());
}
