"""Run a command without root's rights. Arguments: online or offline, then the command."""

import ctypes
import fcntl
import os
import socket
import struct
import sys

NEW_NETWORK, SET_FLAGS, UP, NOBODY = 0x40000000, 0x8914, 1, 65534

if sys.argv[1] == "offline":
    if ctypes.CDLL(None).unshare(NEW_NETWORK) == 0:
        fcntl.ioctl(socket.socket(), SET_FLAGS, struct.pack("16sH22x", b"lo", UP))
        print("It had only a loopback interface.", flush=True)
    else:
        print("Only root can take the network away, so only Go's proxy was off.", flush=True)
    os.environ["GOPROXY"] = "off"
if os.getuid() == 0:
    os.setgroups([])
    os.setgid(NOBODY)
    os.setuid(NOBODY)
os.execv(sys.argv[2], sys.argv[2:])
