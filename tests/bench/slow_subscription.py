"""Makes the real LabRecorder slow to subscribe to one of Paradigm's streams."""

import subprocess
from pathlib import Path


def slow_subscription(folder, stream, seconds):
    """The environment for that. The file `delayed` appears in the folder when it takes effect."""
    library = folder / "slow_subscription.so"
    values = {
        "REQUEST": f'"Source-Id: {stream}@"',
        "SECONDS": seconds,
        "WITNESS": f'"{folder / "delayed"}"',
    }
    defines = [f"-D{name}={value}" for name, value in values.items()]
    source = Path(__file__).with_suffix(".c")
    subprocess.run(["cc", "-shared", "-fPIC", *defines, source, "-ldl", "-o", library], check=True)
    return {"LD_PRELOAD": str(library)}
