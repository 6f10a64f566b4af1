"""The durability of data under an erasure code. Rates are per year, of 365 days.

Data are stored as k *data shards* and m *parity shards*, any k of which restore them. They are lost
when m + 1 shards are missing at once. *MTTDL* is the mean time to that data loss, and a probability
of loss of 10⁻ˣ is a durability of x *nines*. Keeping c copies is the code 1 + (c − 1).
"""

from derivations.papers.storage.model import Durability, durability, fewest_parity_shards
from derivations.papers.storage.simulation import simulate_loss_rate

__all__ = ["Durability", "durability", "fewest_parity_shards", "simulate_loss_rate"]
