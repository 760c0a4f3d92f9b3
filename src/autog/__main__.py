import os
import sys

from autog.relay import ADDRESS, relay

if ADDRESS in os.environ:
    sys.exit(relay(os.environ[ADDRESS]))
else:
    from autog.cli import main

    main()
