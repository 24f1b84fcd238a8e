"""Adds the compiled kernels to a wheel or an editable install, where they can be compiled."""

import runpy
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version, build_data):
        kernels = runpy.run_path(str(Path(self.root, "build_kernels.py")))
        try:
            compiled = kernels["build"]()
        except (kernels["BuildError"], OSError) as error:
            self.app.display_warning(f"{error}\nsgpsolve will use its slower NumPy build.")
            return
        if compiled and version != "editable":
            build_data.update(pure_python=False, infer_tag=True)
            build_data["artifacts"].append("sgpsolve/_compiled")
