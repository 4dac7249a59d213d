"""The BIDS files of a dataset, written from its journals and recordings."""

from paradigm.export.bids.update import export_dataset

__all__ = ["export_dataset"]
