// Every id in a message is a small allocation, and this allocator makes those several times cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    baton::unstable::run_command_line()
}
