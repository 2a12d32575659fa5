"""Usage: python install_prolog.py FOLDER

Installs SWI-Prolog from conda-forge into the folder. It needs py-rattler, and no root.
"""

import asyncio
import sys

import rattler


async def install(folder: str) -> None:
    system = rattler.VirtualPackage.detect()
    packages = await rattler.solve(["conda-forge"], ["swi-prolog>=9.2"], virtual_packages=system)
    await rattler.install(packages, target_prefix=folder, show_progress=False)


if __name__ == "__main__":
    asyncio.run(install(sys.argv[1]))
