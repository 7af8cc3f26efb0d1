"""The virtual hardware around the firmware.

It runs in the firmware's own interpreter, so it keeps to the MicroPython subset and, once built,
allocates nothing: the firmware locks the heap.
"""
