"""A dependency installs a package named `tests`, which would hide this folder but for this file."""
