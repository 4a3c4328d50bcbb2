"""Debian in qemu: emulated in software, with no network device, and a root shell on a serial port."""

import shlex
import socket
import subprocess
import time
from contextlib import suppress

from tests.support import eventually

PATIENCE_S = 1800
END = "--- exit status"


class Machine:
    """Its disk is a copy-on-write layer in `work`, which lasts over reboots and power cuts."""

    def __init__(self, image, work, payload):
        self._image, self._work, self._process = image, work, None
        overlay = ("-f", "qcow2", "-F", "raw", "-b", image / "debian.img", work / "disk.qcow2")
        subprocess.run(["qemu-img", "create", "-q", *overlay], check=True)
        subprocess.run(["mke2fs", "-q", "-t", "ext2", "-d", payload, work / "payload.img", "32M"], check=True)

    def power_on(self):
        image, work = self._image, self._work
        (work / "shell").unlink(missing_ok=True)
        self._process = subprocess.Popen(
            [
                *("qemu-system-x86_64", "-accel", "tcg", "-m", "1024", "-nodefaults", "-display", "none"),
                # Its clock counts instructions, so the daemon's deadlines hold however busy the host is.
                *("-icount", "shift=0,sleep=on", "-nic", "none", "-no-reboot"),
                *("-kernel", image / "vmlinuz", "-initrd", image / "initrd.img"),
                *("-append", "root=/dev/vda console=ttyS0 quiet mitigations=off"),
                *("-drive", f"file={work}/disk.qcow2,if=virtio,cache=unsafe"),
                *("-drive", f"file={work}/payload.img,if=virtio,format=raw,readonly=on"),
                *("-chardev", f"file,id=console,path={work}/console.log,append=on"),
                *("-serial", "chardev:console"),
                *("-serial", f"unix:{work}/shell,server=on,wait=on", "-serial", "null"),
            ],
            stderr=(log := (work / "qemu.log").open("a")),
        )
        log.close()
        self._shell = socket.socket(socket.AF_UNIX)
        eventually(lambda: not self._shell.connect_ex(str(work / "shell")), "qemu to start")
        self._shell.settimeout(PATIENCE_S)
        self._lines = self._shell.makefile(errors="replace")
        assert any("booted" in line for line in self._lines), (work / "console.log").read_text()

    def cut_power(self):
        """Whatever the guest has not yet written to its disk is lost."""
        if self._process:
            # On SIGTERM qemu stops the processor dead, and closes the image as the guest had written it.
            self._process.terminate()
            self._process.wait()
            with suppress(AttributeError):
                self._lines.close()
            self._shell.close()

    def reboot(self):
        self._shell.sendall(b"systemctl reboot\n")
        self._process.wait(PATIENCE_S)
        self.cut_power()
        self.power_on()

    def attempt(self, script):
        """The exit status of some lines of shell, and all that they printed."""
        started = time.monotonic()
        self._shell.sendall(f"bash -ec {shlex.quote(script)} </dev/null 2>&1 | cat; ".encode())
        self._shell.sendall(f'printf "\\n%s %s\\n" "{END}" "${{PIPESTATUS[0]}}"\n'.encode())
        said = ""
        for line in self._lines:
            if line.startswith(END):
                print(f"# {script}  [{time.monotonic() - started:.0f} s]\n{said.strip()}".strip(), flush=True)
                return int(line.split()[-1]), said.strip()
            said += line
        raise AssertionError(f"the machine stopped during: {script}")

    def run(self, script):
        status, said = self.attempt(script)
        if status:
            _, journal = self.attempt("journalctl -n 40 -u 'crossing*' | grep -v '\"change\"'")
            raise AssertionError(f"status {status} from: {script}\n{said}\n{journal}")
        return said

    def until(self, condition):
        """Wait up to two minutes of the guest's time for a line of shell to succeed."""
        return self.run(f"for _ in $(seq 120); do if {condition}; then exit; fi; sleep 1; done; false")
