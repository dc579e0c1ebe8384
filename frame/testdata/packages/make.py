"""Writes the two files that haven cannot, for make.R: Stata's floats in a code page, and a SAS catalog."""

import ctypes

import pandas as pd


def write_floats() -> None:
    floats = pd.Series([1.1, 0.07, 123456792, None], dtype="float32")
    pd.DataFrame({"x": floats, "town": ["Malmö", "Sablé", "a", "b"]}).to_stata("floats.dta", write_index=False)


def write_catalog() -> None:
    """Calls ReadStat's own writer, which its command does not offer."""
    readstat = ctypes.CDLL("libreadstat.so.1")
    readstat.readstat_writer_init.restype = ctypes.c_void_p
    readstat.readstat_add_label_set.restype = ctypes.c_void_p
    writer = ctypes.c_void_p(readstat.readstat_writer_init())
    double = 5  # READSTAT_TYPE_DOUBLE
    labels = ctypes.c_void_p(readstat.readstat_add_label_set(writer, double, b"ARMF"))
    for code, label in enumerate([b"placebo", b"low", b"high"], start=1):
        readstat.readstat_label_double_value(labels, ctypes.c_double(code), label)
    with open("formats.sas7bcat", "wb") as out:
        signature = ctypes.CFUNCTYPE(ctypes.c_ssize_t, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p)
        sink = signature(lambda data, size, _: out.write(ctypes.string_at(data, size)))
        readstat.readstat_set_data_writer(writer, sink)
        readstat.readstat_begin_writing_sas7bcat(writer, None)
        readstat.readstat_end_writing(writer)


write_floats()
write_catalog()
