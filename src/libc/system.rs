//! The contracts of the functions that talk to the operating system.

use super::contract::Gives::*;
use super::contract::Size::*;
use super::contract::Use::*;
use super::contract::{Contract, Gives, Use};
use super::kept::{Record, Slot};

const INT_MAX: i128 = i32::MAX as i128;
/// Any number that is not negative, or -1.
const NUMBER: Gives = UpTo(i64::MAX as i128);
/// Linux allows no more open files.
pub const LAST_DESCRIPTOR: i128 = (1 << 30) - 1;
const DESCRIPTOR: Gives = UpTo(LAST_DESCRIPTOR);
const PATH_MAX: u64 = 4096;
const IN: Use = In(One);
const OUT: Use = Out(One);
const CHANGED: Use = InOut(One);
/// An `fd_set`.
const SET: Use = Opt(&Updated(One));
/// An interval and a first time.
const TIMER: Use = Sent(One);
const STR_OR_NULL: Use = Opt(&Str);

/// For standard C, whose names no program may use for something else.
#[rustfmt::skip]
pub const STANDARD: &[Contract] = &[
    ("feof ferror", &[Stream], Between(0, INT_MAX)),
    ("clearerr rewind", &[Stream], Any),
    ("fseek", &[Stream], Status),
    ("ftell", &[Stream], NUMBER),
    ("fgetpos", &[Stream, OUT], Code),
    ("fsetpos", &[Stream, IN], Code),
    ("remove", &[Str], Status),
    ("rename", &[Str, Str], Status),
    ("tmpnam", &[Opt(&Named(Bytes(20)))], Same(0)),
    ("rand", &[], Between(0, INT_MAX)),
    ("srand", &[], Between(0, 0)),
    ("getenv", &[Str], Variable),
    ("system", &[STR_OR_NULL], Any),
    ("strerror", &[], Message),
    ("localeconv", &[], Static(Record::Conventions)),
    ("clock", &[], Any),
    ("mblen", &[Opt(&In(Bytes(1)))], UpTo(16)),
];

/// These apply only where a system header declares the function.
#[rustfmt::skip]
pub const POSIX: &[Contract] = &[
    // Files.
    ("open shm_open", &[Str, OpenFlags], DESCRIPTOR),
    ("creat", &[Str], DESCRIPTOR),
    ("openat", &[Plain, Str, OpenFlags], DESCRIPTOR),
    ("dup dup2 dup3 eventfd epoll_create epoll_create1 timerfd_create posix_openpt", &[], DESCRIPTOR),
    ("close fsync fdatasync ftruncate fchmod fchown fchdir flock lockf grantpt unlockpt", &[], Status),
    ("read pread", &[Plain, Received(Arg(2)), Plain], Count(2)),
    ("write pwrite", &[Plain, Sent(Arg(2)), Plain], Count(2)),
    ("readv preadv recvmsg recvmmsg", &[Plain, Scatter], NUMBER),
    ("writev pwritev sendmsg", &[Plain, Gather], NUMBER),
    ("lseek sysconf fpathconf", &[], NUMBER),
    ("pathconf", &[Str], NUMBER),
    ("ioctl fcntl", &[Plain, Plain, Scatter], Any),
    ("prctl", &[Plain, Scatter], Any),
    ("pipe pipe2", &[Descriptors], Status),
    ("stat lstat statvfs", &[Str, OUT], Status),
    ("fstat fstatvfs", &[Plain, OUT], Status),
    ("fstatat", &[Plain, Str, OUT], Status),
    ("access chdir chroot chmod chown lchown mkdir mkfifo mknod rmdir unlink truncate shm_unlink", &[Str], Status),
    ("faccessat fchmodat fchownat mkdirat unlinkat", &[Plain, Str], Status),
    ("link symlink", &[Str, Str], Status),
    ("utime", &[Str, Opt(&Sent(One))], Status),
    ("utimes", &[Str, Opt(&Times(2))], Status),
    ("futimens", &[Plain, Opt(&Times(2))], Status),
    ("readlink", &[Str, Received(Arg(2)), Plain], Count(2)),
    ("readlinkat", &[Plain, Str, Received(Arg(3)), Plain], Count(3)),
    ("getcwd", &[Opt(&Named(Arg(1))), Plain], SameOrNew(0)),
    ("realpath", &[Str, Opt(&Named(Bytes(PATH_MAX)))], SameOrNew(1)),
    ("umask", &[], Between(0, 0o777)),
    ("sync", &[], Any),
    ("opendir", &[Str], Opened),
    ("fdopendir", &[], Opened),
    ("readdir", &[Stream], Entry),
    ("closedir", &[Stream], Closed),
    ("rewinddir flockfile funlockfile setlinebuf", &[Stream], Any),
    ("fileno dirfd", &[Stream], DESCRIPTOR),
    ("fseeko", &[Stream], Status),
    ("ftello", &[Stream], NUMBER),
    ("fnmatch", &[Str, Str], Code),
    ("globfree regfree", &[Ended], Any),
    ("regcomp", &[OUT, Str], Code),
    ("regexec", &[IN, Str, Plain, Opt(&Out(Each(2)))], Code),
    ("shmat sbrk", &[], MemoryOrMinusOne),
    ("mprotect msync madvise mlock munlock mlockall munlockall shmdt", &[], Status),
    ("shmget", &[], NUMBER),
    // Waiting.
    ("select", &[Plain, SET, SET, SET, Opt(&Updated(One))], NUMBER),
    ("pselect", &[Plain, SET, SET, SET, Opt(&Times(1)), Opt(&IN)], NUMBER),
    ("epoll_ctl", &[Plain, Plain, Plain, Opt(&Registered)], Status),
    ("epoll_wait", &[Plain, Received(Each(2)), Plain], Count(2)),
    ("sleep alarm", &[], Within(0, u32::MAX as i128)),
    ("usleep sched_yield", &[], Status),
    ("nanosleep", &[Times(1), Opt(&Remaining)], Status),
    ("adjtime", &[Opt(&Times(1)), Opt(&OUT)], Status),
    ("clock_nanosleep", &[Plain, Plain, Times(1), Opt(&Remaining)], Code),
    // Clocks.
    ("settimeofday", &[Opt(&Times(1)), Opt(&Sent(One))], Status),
    ("clock_settime", &[Plain, Times(1)], Status),
    ("setrlimit", &[Plain, Sent(One)], Status),
    ("sched_setparam", &[Plain, IN], Status),
    ("clock_getres", &[Plain, Opt(&OUT)], Status),
    ("getitimer timerfd_gettime getrlimit getrusage sched_getparam", &[Plain, OUT], Status),
    ("setitimer", &[Plain, Opt(&TIMER), Opt(&OUT)], Status),
    ("timerfd_settime", &[Plain, Plain, TIMER, Opt(&OUT)], Status),
    ("times", &[Opt(&OUT)], Any),
    ("tzset", &[], Any),
    // Terminals.
    ("isatty", &[], Within(0, 1)),
    ("ttyname ptsname getlogin", &[], TextOrNull),
    ("ttyname_r", &[Plain, Named(Arg(2)), Plain], Code),
    ("getlogin_r", &[Named(Arg(1)), Plain], Code),
    ("tcgetattr", &[Plain, OUT], Status),
    ("tcsetattr sched_setscheduler", &[Plain, Plain, IN], Status),
    ("tcdrain tcflow tcflush tcsendbreak tcsetpgrp", &[], Status),
    ("cfgetispeed cfgetospeed", &[IN], Any),
    ("cfsetispeed cfsetospeed cfsetspeed", &[CHANGED], Status),
    ("cfmakeraw", &[CHANGED], Any),
    // Sockets.
    ("socket", &[], DESCRIPTOR),
    ("socketpair", &[Plain, Plain, Plain, Descriptors], Status),
    ("bind connect", &[Plain, Address(Arg(2)), Plain], Status),
    ("listen shutdown", &[], Status),
    ("accept accept4", &[Plain, Opt(&Received(Via(2))), Opt(&CHANGED)], DESCRIPTOR),
    ("getsockname getpeername", &[Plain, Received(Via(2)), CHANGED], Status),
    ("setsockopt", &[Plain, Plain, Plain, In(Arg(4)), Plain], Status),
    ("getsockopt", &[Plain, Plain, Plain, Received(Via(4)), CHANGED], Status),
    ("send", &[Plain, Sent(Arg(2)), Plain, Plain], Count(2)),
    ("sendto", &[Plain, Sent(Arg(2)), Plain, Plain, Opt(&Address(Arg(5))), Plain], Count(2)),
    ("recv", &[Plain, Received(Arg(2)), Plain, Plain], Count(2)),
    ("recvfrom", &[Plain, Received(Arg(2)), Plain, Plain, Opt(&Received(Via(5))), Opt(&CHANGED)], Count(2)),
    ("inet_addr if_nametoindex", &[Str], Any),
    ("inet_aton", &[Str, Opt(&OUT)], Truth),
    ("inet_ntoa", &[], Text),
    ("gai_strerror hstrerror strsignal nl_langinfo", &[], Message),
    ("getaddrinfo", &[STR_OR_NULL, STR_OR_NULL, Opt(&IN), Handle], Code),
    ("getifaddrs", &[Handle], Status),
    ("freeaddrinfo freeifaddrs", &[Plain], Released),
    ("getnameinfo", &[Address(Arg(1)), Plain, Opt(&Named(Arg(3))), Plain, Opt(&Named(Arg(5))), Plain], Code),
    ("gethostbyname", &[Str], Static(Record::Host)),
    ("gethostbyaddr", &[Sent(Arg(1)), Plain], Static(Record::Host)),
    ("getprotobyname", &[Str], Static(Record::Protocol)),
    ("getprotobynumber", &[], Static(Record::Protocol)),
    ("getservbyname", &[Str, STR_OR_NULL], Static(Record::Service)),
    ("gethostname", &[Named(Arg(1)), Plain], Status),
    // Processes and users.
    ("getpid gettid", &[], Between(1, 1 << 22)),
    ("getppid getpgrp", &[], Between(0, 1 << 22)),
    ("fork setsid getsid getpgid tcgetpgrp", &[], UpTo(1 << 22)),
    ("getuid geteuid getgid getegid nice getpriority gethostid setlogmask closelog", &[], Any),
    ("setuid seteuid setgid setegid setreuid setregid setpgid setpriority daemon", &[], Status),
    ("setgroups", &[Plain, Sent(Each(0))], Status),
    ("initgroups unsetenv", &[Str], Status),
    ("getpwnam", &[Str], Static(Record::User)),
    ("getpwuid", &[], Static(Record::User)),
    ("getgrnam", &[Str], Static(Record::Group)),
    ("getgrgid", &[], Static(Record::Group)),
    ("dlerror", &[], TextOrNull),
    ("sched_get_priority_min sched_get_priority_max sched_getscheduler", &[], UpTo(255)),
    ("getpagesize", &[], Between(4096, 1 << 18)),
    ("uname", &[OUT], Status),
    ("setenv", &[Str, Str], Status),
    ("putenv", &[Kept(Slot::Environment)], Code),
    ("openlog", &[Opt(&Kept(Slot::Log))], Any),
    ("dlopen", &[STR_OR_NULL], MemoryOrNull),
    ("dlsym", &[Plain, Str], MemoryOrNull),
    // Random numbers.
    ("random lrand48", &[], Between(0, INT_MAX)),
    ("rand_r", &[Updated(One)], Between(0, INT_MAX)),
    ("mrand48", &[], Between(-INT_MAX - 1, INT_MAX)),
    ("drand48", &[], Fraction),
    ("srandom srand48", &[], Between(0, 0)),
    ("getrandom", &[Received(Arg(1)), Plain], Count(1)),
    ("getentropy", &[Random(Arg(1)), Plain], Status),
    ("arc4random_buf", &[Random(Arg(1)), Plain], Any),
];

pub const TIME_ZONE: &[&str] = &["tzname", "timezone", "daylight", "_tzname", "_timezone", "_daylight"];

/// The library's variables, besides `errno`, that a function of the tables may change.
pub fn variables_set_by(name: &str) -> &'static [&'static str] {
    match name {
        "tzset" => TIME_ZONE,
        "gethostbyname" | "gethostbyaddr" | "getaddrinfo" | "getnameinfo" => &["h_errno"],
        _ => &[],
    }
}
