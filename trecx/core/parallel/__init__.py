"""Private to the kernel: plugins import from `trecx.core`."""
