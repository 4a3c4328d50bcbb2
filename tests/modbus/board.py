"""A Modbus device that shares no code with ours: libmodbus, which comes with mbpoll, serves its tables."""

import ctypes
import ctypes.util
import os
import select
import socket
import threading
import tty
from contextlib import ExitStack

import pytest

_LIBRARY = ctypes.util.find_library("modbus")
needs_libmodbus = pytest.mark.skipif(not _LIBRARY, reason="libmodbus is not installed")
TRANSPORTS = ("tcp", "serial", "gateway")


class _Mapping(ctypes.Structure):
    _fields_ = (
        ("sizes_and_starts", ctypes.c_int * 8),
        ("coils", ctypes.POINTER(ctypes.c_uint8)),
        ("inputs", ctypes.POINTER(ctypes.c_uint8)),
        ("input_registers", ctypes.POINTER(ctypes.c_uint16)),
        ("registers", ctypes.POINTER(ctypes.c_uint16)),
    )


class Board:
    """It has `size` of everything, and refuses any address beyond. `tables` can be read and written."""

    def __init__(self, transport, unit, size=8):
        self._lib = lib = ctypes.CDLL(_LIBRARY)
        lib.modbus_new_tcp.restype = lib.modbus_new_rtu.restype = ctypes.c_void_p
        lib.modbus_mapping_new.restype = ctypes.POINTER(_Mapping)
        self._context = ctypes.c_void_p(
            lib.modbus_new_tcp(None, 0)
            if transport == "tcp"
            else lib.modbus_new_rtu(b"unopened", 9600, ctypes.c_char(b"N"), 8, 1)
        )
        lib.modbus_set_slave(self._context, unit)
        self._mapping = lib.modbus_mapping_new(size, size, size, size)
        self.tables, self._owned, self._listener = self._mapping.contents, ExitStack(), None
        if transport == "serial":
            self._open = [self._line()]
        else:
            self._listener = self._owned.enter_context(socket.create_server(("127.0.0.1", 0)))
            self._open = [self._listener]
            self.url = (
                f"modbus{'-rtu' * (transport == 'gateway')}://127.0.0.1:{self._listener.getsockname()[1]}"
            )
        self._done, self._thread = threading.Event(), threading.Thread(target=self._serve)

    def _line(self):
        ours, theirs = (self._owned.enter_context(os.fdopen(end, "r+b", 0)) for end in os.openpty())
        tty.setraw(theirs)
        self.url = f"modbus-rtu://{os.ttyname(theirs.fileno())}?baud=115200"
        return ours

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._done.set()
        self._thread.join()
        self._owned.close()

    def _serve(self):
        request = ctypes.create_string_buffer(260)
        while not self._done.is_set():
            for ready in select.select(self._open, [], [], 0.05)[0]:
                if ready is self._listener:
                    self._open.append(self._owned.enter_context(ready.accept()[0]))
                    continue
                self._lib.modbus_set_socket(self._context, ready.fileno())
                if (size := self._lib.modbus_receive(self._context, request)) > 0:
                    self._lib.modbus_reply(self._context, request, size, self._mapping)
                elif size < 0 and self._listener:
                    self._open.remove(ready)
