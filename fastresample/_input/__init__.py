"""Checks what users pass, and turns it into the few forms that the kernels take."""
