"""CSDR Portal. The public interface is listed in docs/interface.md; these modules are internal."""

import atexit
import gc

# Starting up and calculating make many small objects and few cycles. At Python's default, which looks for cycles after
# every 700 new objects, looking takes a tenth of a command's time.
gc.set_threshold(50_000)
atexit.register(gc.freeze)  # nor is there any use in looking at the end
