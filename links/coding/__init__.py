"""Error-correcting codes and interleavers."""
