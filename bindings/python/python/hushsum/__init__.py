"""Private sums: many members send encrypted reports, and one untrusted server learns only a noisy total.

    import hushsum
    hushsum.plan(members=1000, range=(0, 5), epsilon=1).expected_error
    hushsum.simulate("readings.csv", range=(0, 5), epsilon=1).plot()

Options are the command's, with underscores, and so are the files and the bytes. Every refusal is an `Error`.
`hushsum.flower` has private federated learning.
"""

from ._client import Client
from ._errors import Error, Warning
from ._files import (
    admit,
    aggregate,
    answer,
    close,
    combine,
    encrypt,
    gateway,
    identity,
    init,
    inspect,
    join,
    leave,
    renew,
)
from ._native import (
    VERSION,
    Aggregator,
    Cohort,
    Dealer,
    Founder,
    Keeper,
    Member,
    Opened,
    Plan,
    PublicIdentity,
    RemoteKeeper,
    RemoteMember,
    Tally,
)
from ._study import plan, read, simulate, tabulate
from ._tables import Columns, Readings, Results

__version__ = VERSION

__all__ = [
    "Aggregator",
    "Client",
    "Cohort",
    "Columns",
    "Dealer",
    "Error",
    "Founder",
    "Keeper",
    "Member",
    "Opened",
    "Plan",
    "PublicIdentity",
    "Readings",
    "RemoteKeeper",
    "RemoteMember",
    "Results",
    "Tally",
    "Warning",
    "admit",
    "aggregate",
    "answer",
    "close",
    "combine",
    "encrypt",
    "gateway",
    "identity",
    "init",
    "inspect",
    "join",
    "leave",
    "plan",
    "read",
    "renew",
    "simulate",
    "tabulate",
]
