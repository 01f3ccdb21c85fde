"""The life of a mount: mounting, going into the background, serving, and ending cleanly."""

import gc
import logging
import os
import re
import signal
import sys
import tempfile
from collections.abc import Callable

import pyfuse3
import trio

from msgfs.errors import AccessError
from msgfs.fuse import pacing
from msgfs.fuse.edits import Edits
from msgfs.fuse.operations import Operations
from msgfs.fuse.refusals import Log, logger
from msgfs.sources import formats
from msgfs.sources.settings import Settings
from msgfs.sources.tree import Tree

#: Requests in hand at once. Those that wait for one busy source must not use all of them up.
_TASKS = 4096


def run(tree: Tree, mountpoint: str, settings: Settings, *, foreground: bool) -> None:
    """Mount, and serve until the mount ends. A process that starts a daemon exits in here."""
    operations = Operations(tree, settings)
    if not (settings.read_only or tree.source.lower().endswith(formats.BOOK_SUFFIXES)):
        # Without these, the first save of a message would take five times as long.
        import msgfs.cfb.verify
        import msgfs.msg.rules.plan  # noqa: F401
    _mount(operations, mountpoint, _kernel_options(tree.source, settings))
    try:
        if foreground:
            logging.basicConfig(format="msgfs: %(message)s")
        else:
            _detach(mountpoint)
        _tune_interpreter()
        trio.run(_serve, operations.edits, operations.log)
    finally:
        pyfuse3.close()
        operations.edits.finish_at_exit()


def _kernel_options(source: str, settings: Settings) -> set[str]:
    # umount(8) finds a user's entry in fstab by this name. pyfuse3 takes only ASCII.
    name = re.sub(r"[^ -~]|[,\\]", "_", source)
    options = {f"fsname={name}", "subtype=msgfs", *settings.kernel}
    if settings.is_shared:
        options.add("default_permissions")
    if settings.read_only:
        options.add("ro")
    return options


def _mount(operations: Operations, mountpoint: str, options: set[str]) -> None:
    said = _stderr_of(lambda: pyfuse3.init(operations, mountpoint, options))
    if said is None:
        return
    if "user_allow_other" in said:
        raise AccessError("allow_other needs the line user_allow_other in /etc/fuse.conf")
    raise AccessError(
        f"cannot mount on {mountpoint} ({said}); install the package fuse3 and use a mount point "
        "of your own, or use `msgfs unpack`"
    )


def _stderr_of(mount: Callable[[], None]) -> str | None:
    """Mount. If that fails, give what libfuse and fusermount3 have printed, on one line."""
    with tempfile.TemporaryFile() as caught:
        saved = os.dup(2)
        os.dup2(caught.fileno(), 2)
        try:
            mount()
        except RuntimeError as error:
            caught.seek(0)
            return " ".join(caught.read().decode(errors="replace").split()) or str(error)
        finally:
            os.dup2(saved, 2)
            os.close(saved)
    return None


def _detach(mountpoint: str) -> None:
    if os.fork():
        # Once the daemon is gone, only closing the device here keeps the question from hanging.
        os.closerange(3, 1 << 16)
        try:
            os.stat(mountpoint)
        except OSError as error:
            print(f"msgfs: the mount on {mountpoint} failed: {error.strerror}", file=sys.stderr)
            os._exit(1)
        os._exit(0)
    os.setsid()
    os.chdir("/")
    null = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(null, descriptor)
    os.close(null)
    logger.addHandler(_Syslog())


class _Syslog(logging.Handler):
    """Sends the log of a daemon in the background to syslog."""

    def emit(self, record: logging.LogRecord) -> None:
        import syslog

        syslog.openlog("msgfs", syslog.LOG_PID, syslog.LOG_DAEMON)
        syslog.syslog(syslog.LOG_WARNING, self.format(record).replace("\0", " "))


def _tune_interpreter() -> None:
    # A worker thread would otherwise hold up each step of the loop for 5 ms.
    sys.setswitchinterval(0.0002)
    # The item cache calls the collector when there is much to collect.
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)


async def _serve(edits: Edits, log: Log) -> None:
    if pacing.fits():
        pacing.install()
    else:
        log.note("", f"pacing is off for pyfuse3 {pyfuse3.__version__}, so requests take longer")
    async with trio.open_nursery() as nursery:
        nursery.start_soon(edits.watch_the_time)
        await nursery.start(_end_on_signal)
        await pyfuse3.main(min_tasks=4, max_tasks=_TASKS)
        nursery.cancel_scope.cancel()


async def _end_on_signal(task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED) -> None:
    """End the mount on a signal. Requests in hand, saves among them, are finished first."""
    with trio.open_signal_receiver(signal.SIGTERM, signal.SIGINT, signal.SIGHUP) as signals:
        task_status.started()
        async for _ in signals:
            pyfuse3.terminate()
