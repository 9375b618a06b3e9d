//! Long work gives way to short requests.
//!
//! A low priority decides who runs next, but does not shorten a thread's turn of some milliseconds. So while
//! short requests are coming, long loops also offer their core, many times a millisecond. They do not always,
//! since on a busy host that gives the core to other programs.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};

const OFFER_EVERY: Duration = Duration::from_micros(40);
const EXPECTED_FOR: Duration = Duration::from_secs(2);

/// Zero when no short request is expected, as in every process but the daemon.
static EXPECTED_UNTIL: AtomicU64 = AtomicU64::new(0);
static HELPER_SETUP: OnceLock<fn()> = OnceLock::new();

thread_local! {
    static NEXT_OFFER: Cell<u64> = const { Cell::new(0) };
}

/// In microseconds on this module's own clock.
fn from_now(wait: Duration) -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    (START.elapsed() + wait).as_micros() as u64
}

pub fn expect_short_requests() {
    EXPECTED_UNTIL.store(from_now(EXPECTED_FOR), Relaxed);
}

/// This thread's work may itself be short.
pub fn keep_core_for(grace: Duration) {
    NEXT_OFFER.set(from_now(grace));
}

#[inline]
pub fn give_way() {
    if EXPECTED_UNTIL.load(Relaxed) != 0 {
        offer_core();
    }
}

#[cold]
fn offer_core() {
    let now = from_now(Duration::ZERO);
    if now > EXPECTED_UNTIL.load(Relaxed) {
        EXPECTED_UNTIL.store(0, Relaxed);
    } else if now >= NEXT_OFFER.get() {
        std::thread::yield_now();
        keep_core_for(OFFER_EVERY);
    }
}

/// What a thread that long work starts must do first, such as lowering its priority.
pub fn set_up_helpers_with(setup: fn()) {
    HELPER_SETUP.get_or_init(|| setup);
}

pub fn begin_helping() {
    HELPER_SETUP.get().inspect(|setup| setup());
}
