"""The default implementations of the kernel's protocols."""
