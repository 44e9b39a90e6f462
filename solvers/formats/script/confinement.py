"""Confines the calling process for good. Linux only.

Landlock limits which files it can open, seccomp which system calls it can make, and rlimits how much it can use.
"""

import ctypes
import errno
import math
import os
import resource
import site
import sys
import sysconfig
import zoneinfo
from collections.abc import Iterable
from pathlib import Path

_OPEN_FILES = 256
_CAPABILITY_VERSION_3 = 0x20080522
_CLONE_THREAD = 0x10000
_SYSTEM_FILES = (
    "/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache", "/etc/localtime",
    "/etc/mime.types", "/dev/urandom", "/sys/devices/system/cpu",
)  # fmt: skip
_SYSTEM_CALLS = """
    read readv pread64 write writev pwrite64 lseek close close_range dup dup2 dup3 pipe pipe2 fsync fdatasync ftruncate
    flock stat lstat fstat newfstatat statx fstatfs access faccessat faccessat2 readlink readlinkat getdents64 getcwd
    chdir fchdir mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2 umask
    mmap munmap mremap mprotect madvise brk mbind membarrier
    rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack restart_syscall alarm setitimer
    futex set_robust_list rseq sched_yield sched_getaffinity getcpu exit exit_group
    poll ppoll select pselect6 epoll_create1 epoll_ctl epoll_wait epoll_pwait
    nanosleep clock_nanosleep clock_gettime clock_getres gettimeofday time
    getpid getppid gettid getuid geteuid getgid getegid getrusage times uname sysinfo getrandom getrlimit
"""
# Duplicating and flagging descriptors. F_SETOWN, for one, would let the script signal other processes.
_FCNTL_COMMANDS = (0, 1, 2, 3, 4, 5, 6, 7, 1030)
_IOCTL_COMMANDS = (0x5450, 0x5451)  # FIONCLEX and FIOCLEX


def confine(scratch: str, seconds: float, memory_bytes: int, disk_bytes: int) -> None:
    """Raises OSError, with the reason, unless every layer is in place."""
    _require_means()
    _limit_resources(seconds, memory_bytes, disk_bytes)
    restrict(writable=[Path(scratch)])


def restrict(*, readable: Iterable[Path] = (), writable: Iterable[Path] = ()) -> None:
    """The same without limits on resources. The process keeps the libraries, these files, and these folders."""
    _require_means()
    _limit_files(readable, writable)
    _drop_capabilities()
    _limit_system_calls()


def _require_means() -> None:
    if sys.platform != "linux":
        raise OSError("only Linux has the means")
    if len(list(Path("/proc/self/task").iterdir())) > 1:
        raise OSError("the process already has threads, which would stay free")
    # Loading libseccomp runs ldconfig, so it has to come before the rest.
    try:
        import pyseccomp  # noqa: F401
    except RuntimeError as error:
        raise OSError("the library libseccomp is not installed") from error


def _limit_resources(seconds: float, memory_bytes: int, disk_bytes: int) -> None:
    for kind, wanted in (
        (resource.RLIMIT_AS, memory_bytes),
        (resource.RLIMIT_CPU, math.ceil(seconds) + 1),
        (resource.RLIMIT_FSIZE, disk_bytes),
        (resource.RLIMIT_NOFILE, _OPEN_FILES),
        (resource.RLIMIT_CORE, 0),
    ):
        _, hard = resource.getrlimit(kind)
        limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(kind, (limit, limit))


def _drop_capabilities() -> None:
    header, nothing = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0), (ctypes.c_uint32 * 6)()
    if ctypes.CDLL(None, use_errno=True).capset(header, nothing):
        raise OSError(ctypes.get_errno(), "capabilities cannot be dropped")


def readable_paths() -> list[Path]:
    """Python, its packages and the system's libraries. Of a checkout, only the library itself."""
    python = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
    libraries = (Path(sys.base_prefix) / "lib", Path(__file__).resolve().parents[2])
    paths = [*libraries, *map(Path, (*python, *site.getsitepackages(), *zoneinfo.TZPATH, *_SYSTEM_FILES))]
    return [path for path in paths if path.exists()]


def _limit_files(readable: Iterable[Path], writable: Iterable[Path]) -> None:
    from py_landlock import AccessFs, Landlock, LandlockError

    read = AccessFs.READ_FILE | AccessFs.READ_DIR
    write = AccessFs.WRITE_FILE | AccessFs.TRUNCATE
    arrange = AccessFs.MAKE_REG | AccessFs.MAKE_DIR | AccessFs.REMOVE_FILE | AccessFs.REMOVE_DIR | AccessFs.REFER
    try:
        # Not strict, because seccomp denies whatever an older Landlock does not know of.
        rules = Landlock(strict=False)
        for path in (*readable_paths(), *filter(Path.exists, readable)):
            rules.add_path_rule(path, access=read if path.is_dir() else AccessFs.READ_FILE)
        rules.add_path_rule(os.devnull, access=AccessFs.READ_FILE | write)
        rules.add_path_rule(*filter(Path.exists, writable), access=read | write | arrange)
        rules.apply()
    except LandlockError as error:
        raise OSError(f"Landlock, which Linux has had since 5.13, is not available: {error}") from error


def _limit_system_calls() -> None:
    """What is not listed fails: sockets, new processes, signals to others, links, changes of mode or owner."""
    import pyseccomp as seccomp

    rules = seccomp.SyscallFilter(seccomp.ERRNO(errno.EPERM))

    def allow(call: str, *conditions: object) -> None:
        if seccomp.resolve_syscall(seccomp.Arch.NATIVE, call) != -1:
            rules.add_rule(seccomp.ALLOW, call, *conditions)

    for call in _SYSTEM_CALLS.split():
        allow(call)
    for call, flags in (("open", 1), ("openat", 2)):
        # Before Linux 6.2, Landlock let a file that was opened for reading be truncated.
        for mask, value in ((os.O_TRUNC, 0), (os.O_ACCMODE, os.O_WRONLY), (os.O_ACCMODE, os.O_RDWR)):
            allow(call, seccomp.Arg(flags, seccomp.MASKED_EQ, mask, value))
    for call, commands in (("fcntl", _FCNTL_COMMANDS), ("ioctl", _IOCTL_COMMANDS)):
        for command in commands:
            allow(call, seccomp.Arg(1, seccomp.EQ, command))
    for call in ("kill", "tgkill"):
        allow(call, seccomp.Arg(0, seccomp.EQ, os.getpid()))
    allow("prlimit64", seccomp.Arg(0, seccomp.EQ, 0))
    allow("clone", seccomp.Arg(0, seccomp.MASKED_EQ, _CLONE_THREAD, _CLONE_THREAD))
    # The flags of clone3 are out of a filter's sight. Told that it does not exist, the C library uses clone.
    rules.add_rule(seccomp.ERRNO(errno.ENOSYS), "clone3")
    rules.load()
