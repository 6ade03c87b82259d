"""When the package was imported."""

import time

#: A source file that is younger than this may not be the one that this process runs.
IMPORTED_AT = time.time()
