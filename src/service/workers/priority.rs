//! Thread priorities, which only Linux has. Elsewhere, short and long work share the cores evenly.

/// Steps of niceness below the daemon's own. A thread can go down, but not up again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Full = 0,
    Lower = 10,
    Lowest = 15,
}

#[derive(Debug, Clone, Copy)]
pub struct ThreadId(#[cfg(target_os = "linux")] rustix::process::Pid);

#[cfg(target_os = "linux")]
impl ThreadId {
    pub fn current() -> Self {
        Self(rustix::thread::gettid())
    }

    pub fn lower_to(self, priority: Priority) {
        use rustix::process::{getpid, getpriority_process, setpriority_process};
        // Where a sandbox forbids this, the work still gives way.
        let _ = getpriority_process(Some(getpid()))
            .and_then(|own| setpriority_process(Some(self.0), own + priority as i32));
    }
}

#[cfg(not(target_os = "linux"))]
impl ThreadId {
    pub fn current() -> Self {
        Self()
    }

    pub fn lower_to(self, _: Priority) {}
}
