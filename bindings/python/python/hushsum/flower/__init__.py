"""Private federated learning in Flower: the server learns each round's noisy sum of updates, and no node's own.

An app on the Message API changes by one line on each side:

    app = ClientApp(mods=[PrivateMod(total_epsilon=8, keepers=fingerprints)])
    strategy = PrivateStrategy(FedAvg(), clip=1.0, total_epsilon=8, keepers=fingerprints)

Each of the keepers gets its fingerprint from `keeper_fingerprint`.
"""

from ._mod import PrivateMod
from ._node import keeper_fingerprint
from ._strategy import PrivateStrategy

__all__ = ["PrivateMod", "PrivateStrategy", "keeper_fingerprint"]
