"""What other features may add to the pages of open fails."""

from app.rules.pair import Pair
from app.site.slots import HtmlSlot

PAIR_PANELS: HtmlSlot[[Pair]] = HtmlSlot()  # beside a matched pair that fails
