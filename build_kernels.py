"""Compiles every module that has a .pxd file beside it, into `sgpsolve/_compiled`.

Installing runs this through `hatch_build.py`. After editing a kernel in a clone, run it directly:
it needs Cython and setuptools, and compiles only what has changed. `SGPSOLVE_BUILD` may be
`checked` for bounds checks on every index, or `numpy` to compile nothing.
"""

from __future__ import annotations

import hashlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PACKAGE = ROOT / "sgpsolve"
PRIMITIVES = PACKAGE / "algebra" / "elementwise.pxd"
CACHE = Path(os.environ.get("SGPSOLVE_BUILD_CACHE", ROOT / "build"))
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
SHARED = "sgpsolve._compiled._cyutility"
"""Cython's support code, which would otherwise be most of every module's compile time."""

DIRECTIVES = (
    "language_level=3,annotation_typing=False,infer_types=True,cdivision=True,cpow=True,"
    "wraparound=False,auto_pickle=False,binding=False,"
    "boundscheck={checked},initializedcheck={checked},nonecheck={checked}"
)
# Fused multiply-adds would break the outward rounding of intervals.
C_FLAGS = ["-O2", "-g0", "-w", "-ftree-vectorize", "-fno-math-errno", "-ffp-contract=off"]
COMPILE = """
import sys, setuptools
name, *flags = sys.argv[1:]
module = setuptools.Extension(name, ["module.c"], extra_compile_args=flags)
setuptools.setup(ext_modules=[module], packages=[], script_args=["-q", "build_ext", "-b", "out"])
"""


class BuildError(Exception):
    pass


def translated(source: str) -> str:
    """The source with its primitives in their compiled form, and its line numbers unchanged."""
    source = source.replace("from math import", "from cython.cimports.libc.math import")
    source = re.sub(
        r"(cython\.cimports\.libc\.math import .*)\binf\b", r"\1HUGE_VAL as inf", source
    )
    source = re.sub(r"from (sgpsolve\.algebra\.elementwise) ", r"from cython.cimports.\1 ", source)
    source = re.sub(r"^ +each,$|(?<= )each, |, each$", "", source, flags=re.MULTILINE)
    return source.replace(" in each(", " in range(")


def headers(header: Path) -> set[Path]:
    """A .pxd file, and those that it imports in turn."""
    names = re.findall(r"^from (sgpsolve\S+) cimport", header.read_text("utf-8"), re.MULTILINE)
    imported = (ROOT / (name.replace(".", "/") + ".pxd") for name in names)
    return {header, PRIMITIVES}.union(*map(headers, imported))


def binary(name: str, checked: bool, pool: ThreadPoolExecutor) -> Future[Path]:
    """The module's binary, from the cache if these very sources were compiled before."""
    files = {}
    if name != SHARED:
        stem = ROOT / name.replace(".", "/")
        files = {path: path.read_text("utf-8") for path in headers(stem.with_suffix(".pxd"))}
        files[stem.with_suffix(".py")] = translated(stem.with_suffix(".py").read_text("utf-8"))
    sources = sorted((path.relative_to(ROOT).as_posix(), text) for path, text in files.items())
    directives = DIRECTIVES.format(checked=checked)
    key = hashlib.sha256(repr((sources, directives, C_FLAGS, version("Cython"))).encode())
    cached = CACHE / f"{name}-{key.hexdigest()[:16]}{SUFFIX}"
    if cached.exists():
        return pool.submit(Path, cached)
    CACHE.mkdir(parents=True, exist_ok=True)
    scratch = tempfile.TemporaryDirectory(dir=CACHE)
    write_c(name, sources, directives, Path(scratch.name).resolve())
    return pool.submit(compile_c, name, scratch, cached)


def write_c(name: str, sources: list[tuple[str, str]], directives: str, scratch: Path) -> None:
    """Cython runs in this process, since starting it costs more than translating a module."""
    from Cython.Compiler import Main, Options

    if name == SHARED:
        run(["-m", "cython", "-X", directives, "--generate-shared", "_cyutility.c"], scratch)
        (scratch / "_cyutility.c").rename(scratch / "module.c")
        return
    for relative, text in sources:
        (scratch / relative).parent.mkdir(parents=True, exist_ok=True)
        (scratch / relative).write_text(text, "utf-8")
        for package in Path(relative).parents[:-1]:
            (scratch / package / "__init__.py").touch()
    options = Main.CompilationOptions(
        Main.default_options,
        compiler_directives=Options.parse_directive_list(directives),
        shared_utility_qualified_name=SHARED,
        include_path=[str(scratch)],
        output_file=str(scratch / "module.c"),
    )
    if Main.compile(str(scratch / f"{name.replace('.', '/')}.py"), options).num_errors:
        raise BuildError(f"Cython could not translate {name}.")


def compile_c(name: str, scratch: tempfile.TemporaryDirectory, target: Path) -> Path:
    with scratch as folder:
        run(["-c", COMPILE, name, *([] if sys.platform == "win32" else C_FLAGS)], Path(folder))
        return next(Path(folder, "out").rglob(f"*{SUFFIX}")).replace(target)


def run(arguments: list[str], folder: Path) -> None:
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(done.stdout + done.stderr)


def build() -> bool:
    """Replace the binaries, and tell whether there are any. A BuildError leaves none."""
    runtime = runpy.run_path(str(PACKAGE / "algebra" / "build.py"))
    folder, choice = runtime["BINARIES"], os.environ.get("SGPSOLVE_BUILD")
    shutil.rmtree(folder, ignore_errors=True)
    if choice == "numpy":
        return False
    kernels = sorted(set(PACKAGE.rglob("*.pxd")) - {PRIMITIVES})
    lines = ["compiled, with bounds checks" if choice == "checked" else "compiled"]
    for path in (PRIMITIVES, *kernels, *(kernel.with_suffix(".py") for kernel in kernels)):
        lines.append(f"{runtime['checksum'](path)} {path.relative_to(PACKAGE).as_posix()}")
    names = [".".join(kernel.relative_to(ROOT).with_suffix("").parts) for kernel in kernels]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        shared = binary(SHARED, False, pool).result()  # first, so a missing compiler is soon known
        jobs = [binary(name, choice == "checked", pool) for name in names]
    binaries = [job.result() for job in jobs]
    for name, source in zip([SHARED, *names], [shared, *binaries], strict=True):
        parts = name.removeprefix("sgpsolve.").removeprefix("_compiled.").split(".")
        target = folder.joinpath(*parts[:-1], parts[-1] + SUFFIX)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, target)
    runtime["MANIFEST"].write_text("\n".join(lines) + "\n")
    return True


if __name__ == "__main__":
    try:
        build()
    except BuildError as error:
        sys.exit(str(error))
