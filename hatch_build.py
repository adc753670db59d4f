"""Compiles the estimator's kernels whenever sieye is built or installed."""

import runpy
import sysconfig
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Run alone, since the package's own dependencies are not installed yet.
COMPILING = runpy.run_path(str(Path(__file__).parent / "sieye" / "estimator" / "kernels" / "compiling.py"))


class CompileKernels(BuildHookInterface):
    def dependencies(self):
        return [] if COMPILING["find_compiler"]() else ["ziglang>=0.13"]

    def initialize(self, version, build_data):
        folder = COMPILING["BUILT"]
        libraries = [COMPILING["compile_into"](folder, variant) for variant in COMPILING["VARIANTS"]]
        for outdated in set(folder.glob("*.so")) - set(libraries):
            outdated.unlink()
        if version != "editable":
            build_data["artifacts"] += [f"/{path.relative_to(self.root)}" for path in libraries]
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(tag=f"py3-none-{platform}", pure_python=False)
